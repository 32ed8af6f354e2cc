"""Stage models for catalytic distillation on sieve trays."""

from superstructures.catalytic.catalyst import Catalyst, Reaction
from superstructures.catalytic.equilibrium import EquilibriumStages
from superstructures.catalytic.films import Films
from superstructures.catalytic.hydraulics import Dimensions, Hydraulics, SieveTray
from superstructures.catalytic.rate_based import RateBasedStages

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
