"""Runs an analysis with `by` on each group of its data."""
