"""Reads inline tables, files and workbooks into typed columns that remember their rows. Private."""
