"""Writes Word files and slides, with the look of a firm's template."""
