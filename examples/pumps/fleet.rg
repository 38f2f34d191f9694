# Is the fleet getting worse, which pumps are the bad actors, did the retrofit help, and what will
# next year need? The asset list and the work orders are made up.
title = "Cooling pumps: annual review"
unit = day
currency = "GBP"
date = 2026-10-05

let opened = 2024-01-01  # the pumps are older than their work orders
let today = 2026-09-30

# The dates under 'Retrofit' are for the analyses, and are not when the pumps left service.
data pumps: register { file = "assets.csv"; ignore = ["Retrofit"] }

data repairs: incidents {
  file = "work_orders.csv"
  columns { mode = "Code"; description = "Fault" }
  where { Work = "Repair" }
  register = pumps
  start = opened
  as_of = today
}

data servicing: incidents {
  file = "work_orders.csv"
  where { Work = "Service" }
  register = pumps
  start = opened
  as_of = today
}

# Each pump has a rate of its own, which its retrofit multiplies.
analysis fit: power_law {
  data = repairs
  variation = true
  modifications = ["Retrofit"]
}

analysis ram: availability { data = repairs; planned = servicing }

analysis parts: power_law {
  data = repairs
  by = "mode"
  variation = true
  modifications = ["Retrofit"]
}

let repairs_prevented = percent(1 - fit.ratio(of = "Retrofit"))

section "The answers"
print fit.beta as "Ageing, β (above 1, the pumps are getting worse)"
print repairs_prevented as "Repairs that the retrofit prevents"
print percent(ram.availability) as "Availability"
print fit.forecast_failures(months = 12) as "Repairs to expect in the next 12 months"
print parts["F01"].forecast_failures(months = 12) as "Of those repairs, seal kits"
print parts["F02"].forecast_failures(months = 12) as "Of those repairs, bearing sets"
print parts["F03"].forecast_failures(months = 12) as "Of those repairs, impellers"
print fit.forecast_cost(months = 12) as "Cost of all the repairs in the next 12 months"
print fit.systems(sort_by = "relative_rate", descending = true, top = 3, columns = ["system", "failures", "relative_rate", "lower", "upper"]) as "The worst pumps (a bad actor's whole interval is above 1)"

section "Evidence"
plot fit.failures as "Repairs by age"
print fit.goodness_of_fit as "Does the model fit the repairs so far?"
print fit.overhaul(repair_cost = 1_600, overhaul_cost = 9_000) as "Best age for an overhaul"
print ram.mttr
plot ram.modes
plot fit.forecast

require repairs_prevented.lower > 0% as "The retrofit helped"
require ram.availability >= 98% as "The pumps are available enough"
