"""Other ways to solve the same models, each given what it needs to do its best."""
