# The failure log and the factors are those of IEC 61164:2004, example A.4.3.
title = "Projecting delayed fixes"

data log: failure_times { file = "failures.csv"; end = 4000 h }

data fixes: effectiveness {
  mode = range(1, 16, 1)
  factor = [0.7, 0.7, 0.8, 0.8, 0.9, 0.9, 0.5, 0.8, 0.9, 0.7, 0.7, 0.6, 0.6, 0.7, 0.7, 0.5]
}

analysis growth: crow_extended { data = log; effectiveness = fixes }
analysis cautious: crow_extended { data = log; effectiveness = 60% }

report growth
print cautious.projected_mtbf as "Projected MTBF if each fix is only 60% effective"

# A projection's bounds are too narrow to rely on, so the requirement is on the demonstrated MTBF.
require growth.demonstrated_mtbf(confidence = 80%, sides = 1).lower >= 70 h
