# Monthly shipments, the last two still to come, and their claims. One claim is on the day of delivery. The data are made up.
unit = day

data shipped: register {
  file = "shipments.csv"
}

data log: incidents {
  file = "claims.csv"
  register = shipped
  as_of = 2026-06-30
  warranty = 12 months
}

analysis fit: power_law { data = log }

analysis mean: mcf { data = log }

require log.exposure == 4.22188e+06 +- 4.2e+03  # computed
require log.failures == 423
require fit.beta == 1.28025 +- 0.0013  # computed
require fit.expected_failures(at = 1 year) == 0.0389778 +- 3.9e-05  # computed
require mean.expected_failures(at = 300) == 0.0299118 +- 3e-05  # computed
