"""Turns a run's results into text, JSON, documents, workbooks and figures. Private."""
