"""The superstructure of a dividing-wall column, as a Petlyuk arrangement of two sections in one shell."""
