"""Availability and repair time, from the outages of failure data."""
