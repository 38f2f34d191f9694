# The records of the vehicle test, read from its FRACAS workbook. The data are made up.
# Each review includes this file, so the workbook and the scoring rules are written only once.
unit = mi

# To rerun a review as of an earlier date: rgrun review.rg --set review=2026-08-28
let review = 2026-10-02
let book = "fracas.xlsx"

data odometer: readings {
  file = book
  sheet = "Weekly odometer"
  unit = km
}

data actions: effectiveness { file = book; sheet = "Actions" }

data scores: table { file = book; sheet = "Scoring" }

# A system abort ends the mission.
data aborts: incidents {
  measure = "MMBSA"
  file = book
  sheet = "Incidents"
  lookup { table = scores; key = "TIR No." }
  where { scoring = "Mission" }
  readings = odometer
  fixes = actions
  as_of = review
}

# The failures of essential functions include the aborts.
data essential: incidents {
  measure = "MMBEFF"
  file = book
  sheet = "Incidents"
  lookup { table = scores; key = "TIR No." }
  where { scoring = ["Mission", "Essential"] }
  readings = odometer
  fixes = actions
  as_of = review
}

# Run this file by itself to check the records. A plan that includes it does not print this.
print essential.systems
