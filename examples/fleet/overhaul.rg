# When should these pumps be overhauled? The asset list and the work orders are made up.
title = "Pump overhaul interval"
unit = day

let repair = 1_800
let overhaul = 9_000

data pumps: register { file = "assets.csv" }

data repairs: incidents {
  file = "work_orders.csv"
  register = pumps
  as_of = 2026-09-30
  where { work = "Repair" }
}

data inspections: incidents {
  file = "work_orders.csv"
  register = pumps
  as_of = 2026-09-30
  where { work = "Inspection" }
}

analysis fit: power_law { data = repairs }

analysis observed: mcf { data = repairs }

analysis ram: availability { data = repairs; planned = inspections }

let best = fit.overhaul(repair_cost = repair, overhaul_cost = overhaul)

report fit
print best as "Best age for an overhaul"
print fit.cost_rate(at = best, repair_cost = repair, overhaul_cost = overhaul) as "Cost at that age"
print fit.fleet_failures(within = 1 year) as "Repairs in the next year"
plot fit.cost(repair_cost = repair, overhaul_cost = overhaul)
plot observed.failures(compare = fit)
report ram as "Pump availability and repair time"

require fit.beta.lower > 1 as "The pumps wear out, so an overhaul can pay"
