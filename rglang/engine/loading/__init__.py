"""Loads a plan, with its includes and `--set` values, into one table of names."""
