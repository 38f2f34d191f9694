# A review of a vehicle growth test, straight from its FRACAS workbook. The data are made up.
title = "Vehicle growth test"
author = "Reliability engineering"
date = review
document = "VR-007"
marking = "Company confidential"
unit = km

# To rerun this as of an earlier date: rgrun review.rg --set review=2026-05-29
let review = 2026-10-02
let contract = 500 km

data odometer: readings { file = "fracas.xlsx"; sheet = "Weekly odometer" }

data actions: effectiveness { file = "fracas.xlsx"; sheet = "Actions" }

data scores: table { file = "fracas.xlsx"; sheet = "Scoring" }

data log: incidents {
  file = "fracas.xlsx"
  sheet = "Incidents"
  lookup { table = scores; key = "TIR No." }
  readings = odometer
  fixes = actions
  as_of = review
  unless { scoring = "Non-chargeable" }
}

analysis fit: crow_amsaa { data = log }

analysis track: continuous_evaluation { data = log; effectiveness = actions }

analysis forecast: mode_by_mode {
  data = log
  realised = normal(90%, 15%)
  until = 120_000 km
  fix_delay = 8000 km
}

analysis ram: availability { data = log; speed = 25 km per h }

sweep reviews {
  vary { review = range(2026-03-31, 2026-09-30, 1 month) }
  collect { mtbf = fit.mtbf; failures = log.failures }
}

section "Where the test stands"
note "On ", review, " the MTBF stands at ", fit.mtbf, ", against a requirement of ", contract, "."
report fit as "Vehicle MTBF"
print log.systems as "Each vehicle's distance and failures"

section "Availability"
report ram as "Vehicle availability and repair time"

section "Outlook"
print track.nominal_projected_mtbf as "MTBF once the open fixes are in"
plot forecast.outlook
plot track.modes
plot reviews.curve as "The MTBF as each month's review saw it"

require fit.mtbf(confidence = 80%, sides = 1).lower >= contract as "Contract MTBF"
require ram.availability(confidence = 80%, sides = 1).lower >= 85% as "Contract availability"
require ram.mttr(confidence = 80%, sides = 1).upper <= 3 h as "Contract repair time"
