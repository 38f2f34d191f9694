"""Meter readings and use by period, and the usage that they give on any date."""
