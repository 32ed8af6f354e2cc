"""From the external variables to all that they imply."""
