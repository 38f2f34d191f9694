# What is the chance that this programme meets its goal, and which assumption matters most?
# The programme and the ranges are made up.
title = "Risk to the goal"
seed = 1

let goal = 56 h
let initial = 26 h
let factor = 70%
let strategy = 95%
let delay = 2 weeks

plan programme: crow_extended {
  initial_mtbf = initial
  goal_mtbf = goal
  effectiveness = factor
  management_strategy = strategy
  discovery_beta = 0.7

  phase "Prototype" { end = 1500 h; fix_delay = delay; pace = 250 h per week }
  phase "Qualification" { duration = 6 weeks; fix_delay = delay; pace = 350 h per week }
  phase "Pilot" { duration = 6 weeks; fix_delay = delay; pace = 500 h per week }
}

sweep risk {
  runs = 10_000
  vary {
    initial = triangular(24 h, 26 h, 28 h)
    factor = triangular(65%, 70%, 76%)
    strategy = uniform(92%, 97%)
    delay = uniform(1 week, 4 weeks)
  }
  collect { final = programme.final_mtbf; met = programme.final_mtbf >= goal }
}

sweep what_if {
  vary { delay = range(1 week, 5 weeks, 1 week); factor = [68%, 70%, 72%] }
  collect { final = programme.final_mtbf }
}

print risk.met as "Chance of meeting the goal"
print risk.final as "Final MTBF"
plot risk.histogram
plot risk.tornado
plot what_if.curve

require risk.met >= 50% as "The goal is more likely met than not"
