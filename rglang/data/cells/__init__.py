"""Cells as they were written, and how they are read as numbers, dates and text."""
