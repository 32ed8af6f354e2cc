"""The size of equipment, and what it costs in a year."""

from superstructures.costing.basis import CostBasis, Utility

__all__ = ["CostBasis", "Utility"]
