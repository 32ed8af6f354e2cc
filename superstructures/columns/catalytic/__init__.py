"""Sieve trays with a catalyst: equilibrium and rate-based stages, and their hydraulics."""
