# This plan fits, simulates and sweeps an in-house model. Install this folder with pip, or run:
#   rgrun trial.rg --plugin rglang_log_linear.py
# The data are made up.
title = "A log-linear intensity"

let end = 1000 h

data log: failure_times {
  end = end
  time = [12, 31, 48, 77, 95, 126, 160, 181, 224, 262, 310, 366, 402, 478, 560, 655, 790, 940]
}

analysis fit: log_linear { data = log }

simulation study: refit { analysis = fit; runs = 200 }

sweep quiet_hours {
  vary { end = range(1000 h, 1400 h, 100 h) }
  collect { mtbf = fit.mtbf }
}

report fit
print study.mtbf as "MTBF that a repeat of the test might show"
print quiet_hours.rows as "If the test ran on without a failure"

require fit.slope.upper < 0 as "Reliability is growing"
