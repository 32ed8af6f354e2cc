"""A whole plant: its units joined by streams, its initialization, its cost and its account."""
