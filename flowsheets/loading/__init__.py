"""Reads case files and users' Python files, and converts typed values to the parameters of a function."""
