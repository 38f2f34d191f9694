# What will the gearbox warranty cost? From monthly shipments and their claims, both made up.
title = "Gearbox warranty forecast"
unit = month

let cover = 24 months
let claim_cost = 850

# The last three lots are still to be shipped.
data shipped: register { file = "shipments.csv" }

data claims: incidents {
  file = "claims.csv"
  register = shipped
  as_of = 2026-09-30
  warranty = cover
}

analysis fit: power_law { data = claims }

analysis observed: mcf { data = claims }

let coming = fit.fleet_failures(within = 12 months)

print fit.beta
print fit.goodness_of_fit
print fit.expected_failures(at = cover) as "Claims for each gearbox"
print coming as "Claims in the next 12 months"
print coming * claim_cost as "Their expected cost"
print coming.upper * claim_cost as "Their cost at the upper limit"
plot observed.failures(compare = fit)
