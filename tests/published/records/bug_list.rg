# A bug tracker's export, newest first. The data are made up.
unit = day

data log: incidents {
  file = "bugs.csv"
  start = 2026-08-10
  as_of = 2026-12-07
}

analysis fit: crow_amsaa { data = log }

require log.exposure == 120 +- 0.00012  # computed
require fit.beta == 1.01164 +- 0.001  # computed
require fit.date_of(time = 130.5) == 2026-12-18
