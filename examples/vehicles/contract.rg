# What the contract requires of the vehicle, and the growth that was planned. All is made up.
unit = mi

let required_mmbsa = 600 mi
let required_mmbeff = 400 mi

# Both planning curves rest on one schedule and one strategy.
let first_phase = 10_000 mi
let second_phase = 22_000 mi
let third_phase = 40_000 mi
let last_phase = 60_000 mi
let delay = 2000 mi
let fix_effectiveness = 70%
let share_to_fix = 95%

plan sa_plan: pm2 {
  measure = "MMBSA"
  initial_mtbf = 520 mi
  goal_mtbf = 1100 mi
  effectiveness = fix_effectiveness
  management_strategy = share_to_fix
  phase "Phase 1" { end = first_phase; fix_delay = delay }
  phase "Phase 2" { end = second_phase; fix_delay = delay }
  phase "Phase 3" { end = third_phase; fix_delay = delay }
  phase "Phase 4" { end = last_phase; fix_delay = delay }
}

plan eff_plan: pm2 {
  measure = "MMBEFF"
  initial_mtbf = 320 mi
  goal_mtbf = 700 mi
  effectiveness = fix_effectiveness
  management_strategy = share_to_fix
  phase "Phase 1" { end = first_phase; fix_delay = delay }
  phase "Phase 2" { end = second_phase; fix_delay = delay }
  phase "Phase 3" { end = third_phase; fix_delay = delay }
  phase "Phase 4" { end = last_phase; fix_delay = delay }
}

plan operational: demonstration {
  measure = "MMBSA"
  mtbf = required_mmbsa
  confidence = 80%
  systems = 4
  allowed_failures = 12
  degradation = 10%
}

# A plan that includes this file takes its definitions, but not these outputs.
report sa_plan
report eff_plan
