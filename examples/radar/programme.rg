# A whole programme, from the contract's requirement to the verdict at a review.
# The data in failures.csv and fixes.csv are made up.
title = "Radar reliability growth programme"
author = "Reliability engineering"
date = 2026-12-14
document = "RR-014, revision B"
marking = "Company confidential"
unit = h

let requirement = 55 h

# 1. The requirement sets the length of the demonstration test that ends the programme.
plan acceptance: demonstration {
  mtbf = requirement
  confidence = 80%
  systems = 2
  allowed_failures = 10
}

# 2. To pass that test four times in five, the radar must do better than the requirement.
plan programme: crow_extended {
  goal_mtbf = acceptance.mtbf_to_pass(probability = 80%)
  design_margin = 1.5
  effectiveness = 72%
  management_strategy = 94%
  discovery_beta = 0.72

  phase "Prototype" { end = 1500 h; fix_delay = 400 h }
  phase "Qualification" { duration = 6 weeks; fix_delay = 1.5 weeks; pace = 350 h per week }
  phase "Pilot production" { duration = 6 weeks; fix_delay = 1 week; pace = 500 h per week }
}

# 3. The failure log is tracked against that plan.
data log: failure_times { file = "failures.csv"; end = 5200 h }

data fixes: effectiveness { file = "fixes.csv" }

# Stated factors may be optimistic, so the forecast learns from the tested fixes what they achieve.
analysis forecast: mode_by_mode {
  data = log
  effectiveness = fixes
  realised = normal(90%, 15%)
  plan = programme
}

# How would that forecast have done at five earlier points of this test?
analysis past: backtest { analysis = forecast }

# This is the published model. Report it too if the contract names it.
analysis track: continuous_evaluation {
  data = log
  effectiveness = fixes
  plan = programme
}

# All that is printed before the second section leads the report.
section "Summary"
note "The contract requires an MTBF of ", requirement, ". To pass its demonstration four times in ",
  "five, the radar must reach ", programme.goal_mtbf, ", which is the goal of the programme."
print forecast.pass_probability(test = acceptance) as "Chance of passing the demonstration"
print forecast.time_to(probability = 60%) as "Test time for a 60% chance of the goal"

section "Outlook"
report forecast as "Forecast to the end of testing"

section "Evidence"
report past as "How earlier forecasts turned out"
report track as "Progress against the plan"

section "Planning basis"
report programme as "Growth plan"
report acceptance as "Demonstration test"

# 4. The run fails if the plan misses its goal, or the test is unlikely to reach it or is behind.
require programme.final_mtbf >= programme.goal_mtbf as "The plan reaches its goal"
require forecast.probability >= 50% as "The goal is more likely than not"
require track.on_track as "The test is not behind the plan"
