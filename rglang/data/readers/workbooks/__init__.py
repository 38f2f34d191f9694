"""Workbooks as their owners see them: the table on a sheet, and what is hidden around it."""
