"""The mathematics of the power law, which tracking, projection, fleets and simulation share."""
