"""Names, units, settings checked against schemas, evaluation order and sweeps. Private."""
