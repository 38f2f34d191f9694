"""Inline tables, CSV files and workbooks to typed columns that remember their rows. Private."""
