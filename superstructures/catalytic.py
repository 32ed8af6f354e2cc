"""Stage models for catalytic distillation on sieve trays."""

from superstructures.columns.catalytic.catalyst import Catalyst, Reaction
from superstructures.columns.catalytic.equilibrium import EquilibriumStages
from superstructures.columns.catalytic.films import Films
from superstructures.columns.catalytic.hydraulics import Dimensions, Hydraulics, SieveTray
from superstructures.columns.catalytic.rate_based import RateBasedStages

__all__ = [
    "Catalyst",
    "Dimensions",
    "EquilibriumStages",
    "Films",
    "Hydraulics",
    "RateBasedStages",
    "Reaction",
    "SieveTray",
]
