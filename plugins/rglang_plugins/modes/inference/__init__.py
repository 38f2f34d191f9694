"""The posterior of the modes' rates and factors, and the forecast that follows from it."""
