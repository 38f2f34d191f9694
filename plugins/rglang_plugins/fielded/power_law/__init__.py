"""The power law for the systems of a fleet, each against its own age."""
