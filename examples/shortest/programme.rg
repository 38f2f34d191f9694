# What is the shortest programme with an 80% chance of passing its demonstration? When does it end?
# Allowing more failures makes the demonstration longer, but the growth test before it shorter.
title = "Shortest programme to acceptance"

let hours = 2000 h  # the length of the growth test
let allowed = 30  # the number of failures that the demonstration allows
let weekly = 350 h per week

plan acceptance: demonstration {
  mtbf = 40 h
  confidence = 80%
  systems = 1
  allowed_failures = allowed
}

plan programme: crow_extended {
  initial_mtbf = 25 h
  goal_mtbf = acceptance.mtbf_to_pass(probability = 80%)
  effectiveness = 75%
  management_strategy = 95%
  discovery_beta = 0.7
  start = 2027-01-04

  phase "Prototype" { end = 700 h; fix_delay = 1 week; pace = weekly }
  phase "Pilot" { start = 2027-02-01; end = hours; fix_delay = 1 week; pace = weekly }
}

sweep shortest {
  vary { hours = between(1000 h, 40_000 h); allowed = range(15, 50) }
  minimize = hours + acceptance.test_time
  such_that = programme.final_mtbf >= acceptance.mtbf_to_pass(probability = 80%)
  collect {
    chance = acceptance.pass_probability(mtbf = programme.final_mtbf)
    growth_ends = programme.end_date
  }
}

print shortest.best.hours as "Growth testing"
print shortest.best.allowed as "Failures to allow in the demonstration"
print shortest.best.objective as "Testing in all"
print shortest.best.chance as "Chance of passing"
print shortest.best.growth_ends as "Last day of growth testing"
plot shortest.curve as "Testing in all, against the failures allowed"

require shortest.best.growth_ends <= 2027-12-31 as "Growth testing ends within the year"
