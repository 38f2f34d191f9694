"""What every kind of data on several systems shares: windows, timelines and groups."""
