# When should these pumps be overhauled? The data are made up; some pumps were bought used.
title = "Pump overhaul interval"

let repair = 1_800
let overhaul = 9_000

data pumps: systems { file = "pumps.csv" }

analysis fit: power_law { data = pumps }
analysis observed: mcf { data = pumps }

let best = fit.overhaul(repair_cost = repair, overhaul_cost = overhaul)

report fit
print best as "Best age for an overhaul"
print fit.cost_rate(at = best, repair_cost = repair, overhaul_cost = overhaul) as "Cost at that age"
print fit.fleet_failures(within = 1000 h) as "Repairs in the fleet's next 1000 h"
plot fit.cost(repair_cost = repair, overhaul_cost = overhaul)
plot observed.failures(compare = fit)

require fit.beta.lower > 1 as "The pumps wear out, so an overhaul can pay"
