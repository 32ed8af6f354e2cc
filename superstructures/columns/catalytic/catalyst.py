"""A solid catalyst on a tray, and the reactions on it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isclose

from ldsda_core import InputError
from superstructures.properties import Mixture
from superstructures.properties.components import require_positive
from superstructures.properties.formulas import Number
from superstructures.reactions.rate_function import Reaction


@dataclass(frozen=True, kw_only=True)
class Catalyst:
    """The load of one catalytic tray."""

    reactions: Sequence[Reaction]
    mass: float
    """kg"""
    bulk_density: float
    """kg/m³"""
    area_fraction: float
    """The part of the column's cross-section that it may take."""
    height_fraction: float
    """The part of the tray spacing that it may take."""
    pressure_gradient: Callable[[Number, Number], Number]
    """Pa/m, of the liquid's velocity (m/s) and the vapour's F-factor (√Pa) in the free cross-section."""
    flooding_gradient: float
    """Pa/m, at which the bed floods."""

    def __post_init__(self) -> None:
        require_positive(self, "mass", "bulk_density", "area_fraction", "height_fraction", "flooding_gradient")
        if self.area_fraction >= 1 or self.height_fraction > 1:
            raise InputError("Catalyst: area_fraction must be below 1, and height_fraction at most 1.")

    def check(self, mixture: Mixture) -> None:
        """Refuse a reaction that does not fit the mixture."""
        for number, reaction in enumerate(self.reactions, start=1):
            reaction.check_rate("A Catalyst", "temperature", "activities")
            mixture.check_names(reaction.stoichiometry, f"Reaction {number}")
            masses = [count * mixture.molar_masses[name] for name, count in reaction.stoichiometry.items()]
            made, used = sum(mass for mass in masses if mass > 0), -sum(mass for mass in masses if mass < 0)
            if not isclose(made, used, rel_tol=1e-3):
                raise InputError(
                    f"Reaction {number} turns {used:.5g} kg into {made:.5g} kg. "
                    "Check its stoichiometry and the molar masses."
                )
