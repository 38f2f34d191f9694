"""The columns, checks and filters that every log of failures shares."""
