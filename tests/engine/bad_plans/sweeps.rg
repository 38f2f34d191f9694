let x = 1
plan p: crow_extended {
  goal_mtbf = 56 h; design_margin = 1.35
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
}
sweep a { vary { y = [1] }; collect { z = x } }
sweep b { vary { x = [1] }; collect { z = p.finl_mtbf } }
sweep c { vary { x = 3 } }
