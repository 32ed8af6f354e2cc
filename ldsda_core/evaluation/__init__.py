"""Evaluates the designs that a search asks for: chooses starting values, then solves them or replays a journal."""
