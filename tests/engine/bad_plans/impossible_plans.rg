plan p: crow_extended {
  initial_mtbf = 20; goal_mtbf = 70
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
}
plan q: crow_extended {
  goal_mtbf = 56 h; design_margin = 1.35
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
  phase "One" { end = 400; fix_delay = 500 }
}
plan r: crow_extended {
  goal_mtbf = 56 h; design_margin = 1.35
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
  phase "One" { end = 900 }; phase "Two" { end = 800 }
}
plan s: crow_extended {
  goal_mtbf = 56
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
}
plan t: demonstration { mtbf = 500; test_time = 100; systems = 2 }
