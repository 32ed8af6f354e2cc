"""Answers the questions of a search: from starting values, on workers, or from a journal."""
