"""A mixture: a property model with its flashes, azeotropes and warnings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ldsda_core import InputError
from superstructures.properties import caveats, flash
from superstructures.properties.activity import IdealSolution
from superstructures.properties.azeotropes import binary_azeotropes, higher_azeotropes
from superstructures.properties.components import IdealComponent
from superstructures.properties.flash import Flash
from superstructures.properties.liquid_liquid import liquid_split
from superstructures.properties.models import RaoultState
from superstructures.properties.multiphase import normalized
from superstructures.properties.property_model import Composition, PropertyModel
from superstructures.properties.split_state import Split
from superstructures.properties.uncertainty import Alternative

_WAGNER_RANGE = (0.1, 0.1)  # An ideal component's: from this share of the critical temperature, to so many K below it.


@dataclass(frozen=True)
class Mixture(PropertyModel):
    """Components by name, and how their liquid departs from an ideal solution."""

    def flash(
        self, pressure: Any, z: Composition, *, start: Flash | None = None, strict: bool = True, **given: Any
    ) -> Flash:
        """The phase equilibrium of a stream; of many at once, for arrays.

        Parameters
        ----------
        pressure
            Pa.
        z
            Mole fractions or amounts: by name, or along the last axis in the order of `names`.
        start
            A nearby equilibrium, which saves iterations.
        strict
            If false, a state with no equilibrium is marked as not `converged`, and nothing is raised.
        **given
            One of `temperature` (K), `vapor_fraction`, `enthalpy` (J/mol) and `entropy` (J/(mol K)).

        Raises
        ------
        NoEquilibrium
            If the mixture has no such state.
        """
        return flash.flash(self, pressure, z, given, start, strict)

    def bubble_point(self, pressure: Any, x: Composition, *, start: Flash | None = None, strict: bool = True) -> Flash:
        """The `flash` at which the liquid `x` begins to boil, at a pressure in Pa."""
        return self.flash(pressure, x, vapor_fraction=0.0, start=start, strict=strict)

    def dew_point(self, pressure: Any, y: Composition, *, start: Flash | None = None, strict: bool = True) -> Flash:
        """The `flash` at which the vapour `y` begins to condense, at a pressure in Pa."""
        return self.flash(pressure, y, vapor_fraction=1.0, start=start, strict=strict)

    def liquid_split(self, temperature: Any, pressure: Any, x: Composition) -> Split:
        """The liquid-liquid flash at a temperature (K) and pressure (Pa), with no vapour. The lighter is first."""
        return liquid_split(self, temperature, pressure, normalized(self.array(x)))

    @cached_property
    def as_one_liquid(self) -> Mixture:
        """The same mixture, with flashes that never look for a second liquid."""
        return replace(self, one_liquid=True) if self.may_split else self

    def azeotropes(self, pressure: float, first: str, second: str, *others: str) -> list[Flash]:
        """The azeotropes at a pressure (Pa) that hold just these components. A heterogeneous one has two `liquids`."""
        self.check_names(names := (first, second, *others), "The azeotrope")
        if len(set(names)) < len(names):
            raise InputError(f"An azeotrope needs different components, not {', '.join(names)}.")
        return (higher_azeotropes if others else binary_azeotropes)(self, pressure, names)

    def caveats(
        self, temperature: Any, pressure: Any, x: Composition, y: Composition = None, *, alternatives: bool = True
    ) -> list[str]:
        """Warnings about results at these states.

        Parameters
        ----------
        temperature, pressure
            K and Pa; arrays hold many states.
        x, y
            The liquid, taken as one phase, and the vapour. Either may be None, or zeros where it is absent.
        alternatives
            Whether to say where credible models disagree about an azeotrope.
        """
        return caveats.caveats(self, temperature, pressure, x, y, alternatives)

    def under(self, alternative: Alternative) -> Mixture:
        """The same mixture with one of its `alternatives` for a pair."""
        return replace(self, **alternative.fields())


def ideal_mixture(components: Mapping[str, IdealComponent]) -> Mixture:
    """Raoult's law, with no heat of mixing."""
    if not components:
        raise InputError("A Mixture needs components.")
    critical = min(each.critical_temperature for each in components.values())
    within = _WAGNER_RANGE[0] * critical, critical - _WAGNER_RANGE[1]
    return Mixture(
        dict(components), formulas=RaoultState, activity=IdealSolution(), model="ideal", temperature_range=within
    )
