"""Brings a plan's output folder up to date, without harming the user's own files."""
