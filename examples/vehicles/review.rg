# A quarterly review of a vehicle growth test. The data are made up.
title = "Vehicle growth test: quarterly review"
author = "Reliability engineering"
date = review
document = "VR-007"
marking = "Company confidential"
unit = mi

# The contract judges by one-sided bounds at 80%, so the review shows no other kind.
confidence = 80%

# The workbook, and the logs 'aborts' and 'essential' that come from it.
include "records.rg"

# The requirements, the planning curves and the operational test.
include "contract.rg"

let last_review = 2026-06-26

analysis sa: continuous_evaluation {
  data = aborts
  effectiveness = actions
  plan = sa_plan
  sides = 1
}

analysis eff: continuous_evaluation {
  data = essential
  effectiveness = actions
  plan = eff_plan
  sides = 1
}

analysis forecast: mode_by_mode {
  data = aborts
  plan = sa_plan
  realised = normal(90%, 15%)
  sides = 1
}

analysis ram: availability {
  data = essential
  speed = 15 mi per h
  sides = 1
}

analysis quarter: progress { data = essential; previous = last_review }

let passing = percent(forecast.pass_probability(test = operational))
let shown = ["mode", "failures", "open"]

# All that is printed before the second section leads the report.
section "Summary"
print sa.demonstrated_mtbf as "Mean miles between system aborts (MMBSA)"
print eff.demonstrated_mtbf as "Mean miles between essential function failures (MMBEFF)"
print ram.mttr as "Mean time to repair (MTTR)"
print ram.availability as "Operational availability"
print passing as "Chance of passing the operational test, after Phase 4"
note "Since ", last_review, " the vehicles have run ", quarter.exposure, ". The MMBSA has gone ",
  "from ", sa.demonstrated_mtbf(at = last_review).value, " to ", sa.demonstrated_mtbf.value,
  ", and the MMBEFF from ", eff.demonstrated_mtbf(at = last_review).value, " to ",
  eff.demonstrated_mtbf.value, "."
note "Essential function failures since then: ", quarter.failures, ", of which ",
  quarter.recurrences, " came after their mode's fix. New failure modes: ", quarter.new_modes,
  ". Fixes made: ", quarter.fixes, "."
print eff.modes(sort_by = "failures", descending = true, top = 5, columns = shown) as "Worst modes (MMBEFF)"
plot sa.programme as "MMBSA against its planning curve"

section "Since the last review"
report quarter as "What changed"

section "Reliability"
report sa as "System aborts (MMBSA)"
report eff as "Essential function failures (MMBEFF)"
report forecast as "Forecast of the MMBSA"
report operational as "Operational test"

section "Availability"
report ram as "Availability and repair time"

require sa.demonstrated_mtbf.lower >= required_mmbsa as "MMBSA"
require eff.demonstrated_mtbf.lower >= required_mmbeff as "MMBEFF"
require ram.mttr.upper <= 3 h as "Repair time"
require ram.availability.lower >= 85% as "Availability"
