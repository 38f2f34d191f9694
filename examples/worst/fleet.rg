# Which subsystem fails most, and which depot? The fleet list and its faults are made up.
title = "Bus fleet: worst subsystem and worst depot"
unit = day

data buses: register { file = "buses.csv" }

data faults: incidents {
  file = "faults.csv"
  register = buses
  as_of = 2026-09-30
}

# The subsystem describes a fault, so each subsystem's exposure is the service time of all the buses.
# With 'variation', the limits and the tests allow for some buses failing more often than others.
analysis subsystems: constant_rate {
  data = faults
  by = "Subsystem"
  variation = true
}

# The depot describes a bus, so each depot's exposure is the service time of its own buses only.
analysis depots: constant_rate {
  data = faults
  by = "Depot"
  variation = true
}

analysis ageing: mcf { data = faults; by = "Depot" }

print subsystems.groups as "Subsystems"
print subsystems.groups.row(1).group as "Worst subsystem"
print subsystems["Doors"].intensity * 1 year * 450 as "Cost of door faults for a bus, each year"
plot subsystems.groups

# The largest depot has the most faults, but not the shortest time between faults.
print depots.groups as "Depots"
print depots.same_rate as "Do the depots differ?"
print min(depots.groups.mtbf) as "MTBF of the worst depot"
plot depots.groups(goal = 80 days)
plot ageing.failures
print ageing.same_rate(method = pooled) as "Do they differ at the same age, by the pooled test?"

require depots["Harbour"].mtbf.upper < depots.mtbf as "Harbour is clearly worse than the fleet"
