"""Finds the header row, and what each header says of its column."""
