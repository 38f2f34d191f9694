"""A programme followed mode by mode: its forecast from data, and its simulation from a plan."""
