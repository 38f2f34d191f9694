unit = h
unit = h
let a = 1
let a = 2
plan p: crow_extended {
  goal_mtbf = 56 h; design_margin = 1.35
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
  discovery_beta = 0.6
}
