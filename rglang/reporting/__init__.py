"""Carries out a plan's statements, and gives the results the words that a reader needs. Private."""
