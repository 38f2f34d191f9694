"""Sweeps and searches, which rerun a plan over varied constants."""
