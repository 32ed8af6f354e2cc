"""The properties of a liquid that has split in two, seen as one phase of the overall composition."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from superstructures.properties.formulas import ByComponent, Formulas, average, formula
from superstructures.properties.functions import Number
from superstructures.properties.models import CubicState, KValueState
from superstructures.properties.state import State


class Split(NamedTuple):
    """Two liquids as numbers, with the components last. Where there is only one, both are it and `share` is 0."""

    first: np.ndarray
    second: np.ndarray
    share: Any
    """The second's part of all the liquid, by mole."""


class SplitState(Formulas):
    """Stands in for a `State`. What does not depend on the split is that of the overall liquid.

    The K-values are effective ones: `y = K x`, with `x` the overall liquid.

    Parameters
    ----------
    overall
        The state of the overall liquid, and of the vapour.
    liquids
        The mole fractions of the two liquids.
    share
        The second's part of all the liquid, by mole.
    """

    def __init__(self, overall: State, liquids: Sequence[ByComponent], share: Number) -> None:
        super().__init__(overall.backend, f"{overall.label} split")
        self.overall, self.shares = overall, (1 - share, share)
        where = overall.mixture, overall.temperature, overall.pressure
        self.states = [
            type(overall)(*where, x, overall.y, overall.backend, f"{overall.label} {name}")
            for name, x in zip(("first", "second"), liquids, strict=True)
        ]

    def __getattr__(self, name: str) -> Any:
        if name == "overall" or name.startswith("__"):  # Copying asks for these before there is an `overall`.
            raise AttributeError(name)
        return getattr(self.overall, name)

    def _mean(self, values: Sequence[Number]) -> Number:
        return self.shares[0] * values[0] + self.shares[1] * values[1]

    def _harmonic_mean(self, values: Sequence[Number]) -> Number:
        return 1 / (self.shares[0] / values[0] + self.shares[1] / values[1])

    @formula
    def liquid_fugacity_coefficients(self) -> dict[str, Number]:
        """The fugacity, which both liquids share, over the overall mole fraction and the pressure."""
        both = [state.liquid_fugacity_coefficients for state in self.states]
        return {name: self._harmonic_mean([each[name] for each in both]) for name in self.x}

    @formula
    def k_values(self) -> dict[str, Number]:
        phi = self.vapor.fugacity_coefficients
        return {name: liquid / phi[name] for name, liquid in self.liquid_fugacity_coefficients.items()}

    equilibrium_residuals = KValueState.equilibrium_residuals

    @formula
    def activities(self) -> dict[str, Number]:
        return {name: self._mean([state.activities[name] for state in self.states]) for name in self.x}

    @formula
    def liquid_enthalpy(self) -> Number:
        if isinstance(self.overall, CubicState):
            return self._mean([state.liquid_enthalpy for state in self.states])
        return self.overall.liquid_enthalpy  # An activity model has no heat of mixing.

    @property
    def feed_enthalpy(self) -> Number:
        return self.liquid_enthalpy

    @formula
    def liquid_entropy(self) -> Number:
        return self._mean([state.liquid_entropy for state in self.states])

    @formula
    def liquid_molar_density(self) -> Number:
        if isinstance(self.overall, CubicState):
            return self._harmonic_mean([state.liquid_molar_density for state in self.states])
        return self.overall.liquid_molar_density

    @formula
    def liquid_mass_density(self) -> Number:
        return self.liquid_molar_density * average(self.x, self.mixture.molar_masses)
