"""The formulas of a state under an ideal gas, and under one cubic equation for both phases."""

from functools import cached_property
from typing import Any, NamedTuple

from scipy.constants import R

from superstructures.properties.cubic import CubicPhase, PengRobinson, Soave
from superstructures.properties.enthalpy import vapor_departure
from superstructures.properties.formulas import ByComponent, average, formula
from superstructures.properties.functions import Number
from superstructures.properties.state import State


class IdealGas(NamedTuple):
    molar_density: Number
    fugacity_coefficients: ByComponent
    compressibility: float = 1.0
    departure_enthalpy: float = 0.0


class KValueState(State):
    """A state whose equilibrium is written `y = K x`."""

    def equilibrium_residuals(self, fugacity_coefficients: ByComponent | None = None) -> dict[str, Number]:
        if fugacity_coefficients:
            k = {name: phi / fugacity_coefficients[name] for name, phi in self.liquid_fugacity_coefficients.items()}
        else:
            k = self.k_values
        return {name: y - k[name] * self.x[name] for name, y in self.y.items()}


class RaoultState(KValueState):
    """An activity model under an ideal gas, with no Poynting factor and no heat of mixing."""

    needs_vapor = False

    @cached_property
    def vapor(self) -> IdealGas:
        return IdealGas(self.pressure / (R * self.temperature), dict.fromkeys(self.components, 1))

    @property
    def pure_liquid_fugacities(self) -> dict[str, Number]:
        return self.vapor_pressures

    @property
    def k_values(self) -> dict[str, Number]:
        return self.liquid_fugacity_coefficients

    @formula
    def pure_liquid_enthalpies(self) -> dict[str, Number]:
        return {name: each.liquid_enthalpy(self.temperature) for name, each in self.components.items()}

    @formula
    def vapor_enthalpy(self) -> Number:
        departure = vapor_departure(self.components, self.temperature, self.pressure, self.y)
        return average(self.y, self.ideal_gas_enthalpies) + self.vapor.departure_enthalpy + departure


class CubicState(KValueState):
    """One cubic equation of state gives the fugacities, enthalpies and densities of both phases."""

    @cached_property
    def liquid(self) -> CubicPhase:
        return self._phase(self.x, "liquid")

    @cached_property
    def vapor(self) -> CubicPhase:
        return self._phase(self.y, "vapor")

    def _phase(self, fractions: ByComponent, phase: str) -> CubicPhase:
        where: Any = self.temperature, self.pressure, fractions, self.backend, f"{self.label} {phase}"
        return self.equation_of_state(self.components, *where, kij=self.mixture.kij, is_liquid=phase == "liquid")

    @property
    def liquid_fugacity_coefficients(self) -> dict[str, Number]:
        return self.liquid.fugacity_coefficients

    @formula
    def activities(self) -> dict[str, Number]:
        """The fugacity over that of the pure liquid."""
        phi = self.liquid_fugacity_coefficients
        return {name: x * phi[name] * self.pressure / self.pure_liquid_fugacities[name] for name, x in self.x.items()}

    @formula
    def liquid_enthalpy(self) -> Number:
        return average(self.x, self.ideal_gas_enthalpies) + self.liquid.departure_enthalpy

    @formula
    def pure_liquid_fugacities(self) -> dict[str, Number]:
        fugacities = {}
        for name in self.components:
            where: Any = self.temperature, self.pressure, {name: 1}, self.backend, f"{self.label} pure {name}"
            pure = self.equation_of_state(self.components, *where, is_liquid=True)
            fugacities[name] = pure.fugacity_coefficients[name] * self.pressure
        return fugacities

    @property
    def liquid_molar_density(self) -> Number:
        return self.liquid.molar_density


class PengRobinsonState(CubicState):
    equation_of_state = PengRobinson


class SoaveState(CubicState):
    equation_of_state = Soave
