plan p: crow_extended {
  goal_mtbf = 56 h; design_margin = 1.35
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
  phase "One" { end = 1500 h; fix_delay = 2 weeks }
}
plan q: crow_extended {
  goal_mtbf = 56 h; design_margin = 1.35
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
  fix_delay = 1 week
}
