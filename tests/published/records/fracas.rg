# Incidents, weekly odometer readings and corrective actions. One vehicle never fails. The data are made up.
unit = mi

data odometer: readings {
  file = "fracas.xlsx"; sheet = "Weekly odometer"
}

data actions: effectiveness {
  file = "fracas.xlsx"; sheet = "Actions"
}

data log: incidents {
  file = "fracas.xlsx"; sheet = "Incidents"
  readings = odometer
  fixes = actions
  unless { scoring = "Non-chargeable" }
}

data july: incidents {
  file = "fracas.xlsx"; sheet = "Incidents"
  readings = odometer
  fixes = actions
  unless { scoring = "Non-chargeable" }
  as_of = 2026-07-31
}

data drive: incidents {
  file = "fracas.xlsx"; sheet = "Incidents"
  readings = odometer
  fixes = actions
  unless { scoring = "Non-chargeable" }
  where { subsystem = "drive" }
}

analysis fit: crow_amsaa { data = log }

analysis then: crow_amsaa { data = july }

analysis part: crow_amsaa { data = drive }

analysis track: continuous_evaluation { data = log; effectiveness = actions }

require log.exposure == 29086 +- 29  # computed
require log.failures == 63
require fit.beta == 0.671596 +- 0.00067  # computed
require fit.mtbf == 687.44 +- 0.69  # computed
require fit.mtbf(at = 2026-07-31) == 598.86 +- 0.6  # computed
require july.exposure == 19109.9 +- 19  # computed
require july.failures == 55
require then.mtbf == 437.948 +- 0.44  # computed
require drive.exposure == 29086 +- 29  # computed
require part.mtbf == 1847.15 +- 1.8  # computed
require track.unfixed_fraction == 0.571429 +- 0.00057  # computed
require track.nominal_projected_mtbf == 1384.16 +- 1.4  # computed
