"""Records as their owners keep them: registers, meter readings, incidents and returns."""
