"""The data that a model is fitted to: as one timeline, or as systems by age."""
