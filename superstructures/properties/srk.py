"""The Soave-Redlich-Kwong equation of state, for a vapour."""

from collections.abc import Mapping
from functools import cached_property

from pyomo.core import exp, log, sqrt
from scipy import constants

from superstructures.properties.components import Component
from superstructures.properties.correlations import Polynomial
from superstructures.properties.scope import ByComponent, Cubic, Formulas, Number, Scope, average, formula


class Srk(Formulas):
    """A vapour at one state, with Graboski and Daubert's slope and without binary interaction parameters."""

    gas_constant = constants.R
    omega_a = 1 / (9 * (2 ** (1 / 3) - 1))
    omega_b = (2 ** (1 / 3) - 1) / 3
    slope = Polynomial(0.48508, 1.55171, -0.15613)

    def __init__(
        self,
        components: Mapping[str, Component],
        temperature: Number,
        pressure: Number,
        y: ByComponent,
        scope: Scope | None = None,
        label: str = "vapor",
    ) -> None:
        super().__init__(scope, label)
        self.components = {name: components[name] for name in y}
        self.temperature, self.pressure, self.y = temperature, pressure, y
        self.rt = self.gas_constant * temperature
        self.slopes = {name: self.slope(each.acentric_factor) for name, each in self.components.items()}
        self.covolumes, self.critical_roots = {}, {}
        for name, each in self.components.items():
            critical_rt = self.gas_constant * self.critical_temperature(name)
            self.covolumes[name] = self.omega_b * critical_rt / each.critical_pressure
            self.critical_roots[name] = critical_rt * sqrt(self.omega_a / each.critical_pressure)

    def critical_temperature(self, name: str) -> float:
        return self.components[name].critical_temperature

    @formula
    def root_reduced_temperatures(self) -> dict[str, Number]:
        return {name: sqrt(self.temperature / each.critical_temperature) for name, each in self.components.items()}

    @formula
    def root_attractions(self) -> dict[str, Number]:
        """The square root of each component's `a`."""
        return {
            name: self.critical_roots[name] * (1 + self.slopes[name] * (1 - root))
            for name, root in self.root_reduced_temperatures.items()
        }

    @formula
    def root_attraction(self) -> Number:
        return average(self.y, self.root_attractions)

    @formula
    def covolume(self) -> Number:
        return average(self.y, self.covolumes)

    @formula
    def reduced_attraction(self) -> Number:
        return (self.root_attraction / self.rt) ** 2 * self.pressure

    @formula
    def reduced_covolume(self) -> Number:
        return self.covolume * self.pressure / self.rt

    @cached_property
    def compressibility(self) -> Number:
        a, b = self.reduced_attraction, self.reduced_covolume
        return self.scope.vapor_root(self.label, Cubic(a - b * (1 + b), -a * b))

    @formula
    def molar_density(self) -> Number:
        return self.pressure / (self.compressibility * self.rt)

    @formula
    def fugacity_coefficients(self) -> dict[str, Number]:
        z, a, b = self.compressibility, self.reduced_attraction, self.reduced_covolume
        return self.coefficients_from(repulsion=log(z - b), attraction=a / b * log(1 + b / z))

    def coefficients_from(self, repulsion: Number, attraction: Number) -> dict[str, Number]:
        """The fugacity coefficients, given the two logarithmic terms that all components share."""
        per_covolume = (self.compressibility - 1 + attraction) / self.covolume
        per_root = 2 * attraction / self.root_attraction
        return {
            name: exp(self.covolumes[name] * per_covolume - self.root_attractions[name] * per_root - repulsion)
            for name in self.y
        }

    @formula
    def departure_enthalpy(self) -> Number:
        """The enthalpy less that of the ideal gas."""
        z = self.compressibility
        # a − T da/dT comes to √a times this average.
        roots_at_zero_kelvin = {name: root * (1 + self.slopes[name]) for name, root in self.critical_roots.items()}
        energy = self.root_attraction * average(self.y, roots_at_zero_kelvin) / self.covolume
        return self.rt * (z - 1) - energy * log(1 + self.reduced_covolume / z)
