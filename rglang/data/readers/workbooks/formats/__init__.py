"""A reader for each format of workbook."""
