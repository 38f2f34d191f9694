# What will the gearbox warranty cost? The data, from 80 early vehicles, are made up.
title = "Gearbox warranty forecast"
unit = km

let warranty = 60_000 km
let vehicles = 12_000
let claim_cost = 850

data fleet: systems { file = "gearboxes.csv" }

analysis fit: power_law { data = fleet }
analysis observed: mcf { data = fleet }

let claims = fit.expected_failures(at = warranty, systems = vehicles)

print fit.beta
print fit.goodness_of_fit
print fit.expected_failures(at = warranty) as "Claims for each vehicle"
print claims as "Claims in all"
print claims * claim_cost as "Expected cost"
print claims.upper * claim_cost as "Cost at the upper bound"
print fit.fleet_failures(within = 10_000 km) as "Claims from these 80 in their next 10,000 km"
plot observed.failures(compare = fit)
