"""Workbooks as their owners see them: a reader for each format, and the table on a sheet."""
