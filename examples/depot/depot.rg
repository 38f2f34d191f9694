# This plan asks whether an overhaul helped. Install this folder with pip, or run:
#   rgrun depot.rg --plugin rglang_depot.py --write rst
# The data are made up.
title = "The depot's test rig"

data log: depot_tickets { file = "tickets.csv" }

analysis step: rate_step { data = log; change = 400 h }

analysis flat: constant_rate { data = log; by = "part" }

analysis smooth: crow_amsaa { data = log }

analysis choice: comparison { models = [step, flat, smooth] }

analysis past: backtest { analysis = step }

report step
report choice
report past

print flat.groups as "Failures by part"
print step.mtbf(at = 2026-02-01) as "MTBF before the overhaul"

require step.mtbf.lower >= 100 h as "The MTBF is now at least 100 h"
