"""Reads a Pyomo model once into arrays and tapes, from which every subproblem is cut."""
