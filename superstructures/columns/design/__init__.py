"""What a shortcut design says about the rigorous column: its cost, its liquids, and advice for its result."""

from superstructures.columns.design.advice import Advice, Nearest
from superstructures.columns.design.objectives import AnnualCost, Cost, DutyAndTrays, held_utilities
from superstructures.columns.design.second_liquid import needs_two_liquids

__all__ = ["Advice", "AnnualCost", "Cost", "DutyAndTrays", "Nearest", "held_utilities", "needs_two_liquids"]
