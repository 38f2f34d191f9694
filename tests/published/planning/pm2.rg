# PM2, with made-up inputs

plan p: pm2 {
  initial_mtbf = 25; goal_mtbf = 90
  effectiveness = 0.8; management_strategy = 0.95
  phase "DT1" { end = 8000; fix_delay = 1000 }
  phase "DT2" { end = 18000; fix_delay = 1500 }
  phase "DT3" { end = 32000; fix_delay = 2000 }
}

plan shots: pm2_discrete {
  initial_reliability = 0.8987; goal_reliability = 0.9639
  effectiveness = 0.8; management_strategy = 0.95
  phase "Flight" { end = 200 }
}

require p.final_mtbf == 90 +- 0.018  # computed
require p.nominal_mtbf(at = 5000) == 59.3056 +- 0.012  # computed
require p.phases["DT1"].end_mtbf == 65.9328 +- 0.013  # computed
require p.mtbf(at = 8010) == 65.9328 +- 0.013  # computed
require p.expected_modes(at = 5000) == 85.38 +- 0.017  # computed
require shots.nominal_reliability(at = 60) == 0.947464 +- 0.00019  # computed
