"""Health surveys: from people's records, or from a table of shares or counts, to the cells that the methods read."""
