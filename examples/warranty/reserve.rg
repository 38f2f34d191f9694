# How often does each revision fail in its first year, did the second improve, and what should be
# set aside for next year? The monthly shipments and the claims are made up.
title = "Gearbox warranty review"
unit = month
currency = "USD"
date = 2026-10-05

let reserve = 200_000

# The lots after September 2026 are planned shipments. The forecast covers only the listed lots.
data shipped: register { file = "shipments.csv" }

data claims: incidents {
  file = "claims.csv"
  register = shipped
  as_of = 2026-09-30
  warranty = 24 months
  # If claims take time to reach you, add: reporting_lag = 3 months
}

analysis revisions: mcf { data = claims; by = "Revision" }

# Lots drift and scatter, and claims may go with the season. Limits that ignore this are too narrow.
analysis fit: power_law {
  data = claims
  covariates = ["Revision"]
  lots = differ
  seasons = true
}

let first_a = 100 * revisions["A"].expected_failures(at = 1 year)
let first_b = 100 * revisions["B"].expected_failures(at = 1 year)
let claims_saved_per_hundred = 100 * revisions.difference(of = "A", less = "B", at = 1 year)
let coming_cost = fit.forecast_cost(months = 12)

section "The answers"
print first_a as "Revision A: claims per hundred units in the first year"
print first_b as "Revision B: claims per hundred units in the first year"
print claims_saved_per_hundred as "Fewer claims per hundred units with revision B"
print fit.forecast_failures(months = 12) as "Claims in the next 12 months"
print coming_cost as "Cost of claims in the next 12 months"

section "The two revisions"
plot revisions.failures as "Claims for each unit, by age"
print revisions.groups(at = 1 year, columns = ["group", "expected_cost", "expected_cost_lower", "expected_cost_upper"]) as "Cost of claims for each unit in its first year"

section "Next year"
plot fit.forecast
print fit.forecast as "Month by month"
print fit.goodness_of_fit as "Does the model fit the claims so far?"

require claims_saved_per_hundred.lower > 0 as "Revision B is better than revision A"
require coming_cost.upper <= reserve as "The reserve covers next year, with 95% confidence"
