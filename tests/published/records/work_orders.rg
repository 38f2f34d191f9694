# An asset list and its work orders, with dates and no ages. The data are made up.
unit = day

data assets: register {
  file = "assets.csv"
  columns { end = "Retired" }
}

data log: incidents {
  file = "work_orders.csv"
  register = assets
  as_of = 2026-11-30
}

analysis fit: power_law { data = log }

analysis mean: mcf { data = log }

require log.exposure == 82722 +- 0.83  # computed
require log.failures == 161
require fit.beta == 1.5742 +- 0.0016  # computed
require fit.expected_failures(at = 5 years) == 3.19123 +- 0.0032  # computed
require mean.expected_failures(at = 1500) == 2.30532 +- 0.0023  # computed
