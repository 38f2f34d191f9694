"""Planning and analysing an early-life test."""
