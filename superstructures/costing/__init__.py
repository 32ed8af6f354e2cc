"""The size of a tray column, and what it costs in a year."""

from superstructures.costing.basis import CostBasis, Utility
from superstructures.costing.column import annual_cost

__all__ = ["CostBasis", "Utility", "annual_cost"]
