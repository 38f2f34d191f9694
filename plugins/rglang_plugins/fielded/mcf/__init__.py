"""Nelson's mean cumulative function."""
