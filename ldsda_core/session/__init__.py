"""One run, from the user's call to its result."""
