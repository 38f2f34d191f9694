"""The phases, dates, table and figure of a growth plan."""
