"""The size of equipment, and what it costs in a year."""

from superstructures.costing.basis import CostBasis, Utility
from superstructures.costing.equipment import Equipment

__all__ = ["CostBasis", "Equipment", "Utility"]
