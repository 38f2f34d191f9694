let a = b + 1
let b = p.final_mtbf
plan p: crow_extended {
  goal_mtbf = a; design_margin = 1.35
  effectiveness = 70%
  management_strategy = 95%; discovery_beta = 0.7
}
print a
