"""Finds a model's external variables, and spans the space of its designs."""
