"""Checks a block's settings, builds its model, and asks the model for results."""
