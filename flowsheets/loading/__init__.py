"""From names, files and text to a model and its parameters."""
