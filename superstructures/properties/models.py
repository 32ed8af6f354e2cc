"""The formulas of a state under an ideal gas, and under one cubic equation for both phases."""

from functools import cached_property
from typing import Any, NamedTuple

from scipy.constants import R

from superstructures.properties.association import AssociatingGas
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


class AssociatingState(RaoultState):
    """An activity model under a vapour in which carboxylic acids form dimers."""

    needs_vapor = True

    @cached_property
    def vapor(self) -> Any:
        return self._gas(self.pressure, self.y, "vapor")

    def _gas(self, pressure: Number, y: ByComponent, name: str) -> AssociatingGas:
        acids = self.mixture.dimerization
        return AssociatingGas(acids, self.temperature, pressure, y, self.backend, f"{self.label} {name}")

    @cached_property
    def _saturated_acids(self) -> dict[str, AssociatingGas]:
        pressures = self.vapor_pressures
        return {name: self._gas(pressures[name], {name: 1.0}, f"pure {name}") for name in self.mixture.dimerization}

    @formula
    def pure_liquid_fugacities(self) -> dict[str, Number]:
        """An acid's is the pressure of the monomer in its saturated vapour."""
        phi = {name: gas.fugacity_coefficients[name] for name, gas in self._saturated_acids.items()}
        return {name: pressure * phi.get(name, 1) for name, pressure in self.vapor_pressures.items()}

    @formula
    def k_values(self) -> dict[str, Number]:
        phi = self.vapor.fugacity_coefficients
        return {name: liquid / phi[name] for name, liquid in self.liquid_fugacity_coefficients.items()}

    @formula
    def pure_liquid_enthalpies(self) -> dict[str, Number]:
        """An acid's heat of vaporisation leads to its saturated vapour, with the dimers."""
        paired = {name: gas.departure_enthalpy for name, gas in self._saturated_acids.items()}
        return {
            name: each.liquid_enthalpy(self.temperature) + paired.get(name, 0) for name, each in self.components.items()
        }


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
        pairs: Any = {"kij": self.mixture.kij, "asymmetry": self.mixture.asymmetry}
        return self.equation_of_state(self.components, *where, **pairs, is_liquid=phase == "liquid")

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
