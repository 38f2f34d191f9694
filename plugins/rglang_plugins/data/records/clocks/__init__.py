"""Each system's window and each incident's age, by the calendar or by a meter."""
