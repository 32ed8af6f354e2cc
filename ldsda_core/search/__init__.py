"""Searches over a lattice of integers. They know nothing of models or solvers."""
