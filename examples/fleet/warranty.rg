# What will the gearbox warranty cost next year? The monthly shipments and the claims are made up.
title = "Gearbox warranty forecast"
unit = month

let cover = 24 months

# A plain power law would call 200,000 enough. Once lots and seasons are allowed for, it is not.
let reserve = 225_000

# The lots after September 2026 are planned shipments. The forecast covers only the listed lots.
data shipped: register { file = "shipments.csv" }

data claims: incidents {
  file = "claims.csv"
  register = shipped
  as_of = 2026-09-30
  warranty = cover
  # If claims take time to reach you, add: reporting_lag = 3 months
}

# Lots drift and scatter, and claims go with the season. Limits that ignore this are too narrow.
analysis fit: power_law {
  data = claims
  lots = differ
  seasons = true
}

analysis observed: mcf { data = claims }

let next_year = fit.forecast_cost(months = 12)

print next_year as "Cost of claims in the next 12 months"
print fit.forecast_failures(months = 12) as "Claims in the next 12 months"
print fit.fleet_cost(within = 3 years) as "Cost until every listed gearbox is out of warranty"
print observed.expected_cost(at = cover) as "Mean cost of one gearbox over its warranty"
print fit.forecast as "Month by month"
plot fit.forecast

# The forecast can be trusted only if the model fits the claims so far, so check the fit.
print fit.beta
print fit.lot_trend
print fit.goodness_of_fit
plot observed.failures(compare = fit)
plot fit.lots
plot fit.seasons

require next_year.upper <= reserve as "The reserve covers next year, with 95% confidence"
