"""Simulation of a given column in plain numbers, with no Pyomo model: the MESH equations and their solver."""

from superstructures.columns.simulation.column import ColumnFeed, SideDraw, simulate_column
from superstructures.columns.simulation.mesh import ColumnProfile

__all__ = ["ColumnFeed", "ColumnProfile", "SideDraw", "simulate_column"]
