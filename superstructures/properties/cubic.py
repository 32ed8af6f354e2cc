"""Cubic equations of state, `P = RT / (v − b) − a / ((v + δ₁ b)(v + δ₂ b))`, with van der Waals's mixing rules."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

from scipy import constants

from superstructures.properties.components import Component
from superstructures.properties.correlations import Polynomial
from superstructures.properties.formulas import Backend, ByComponent, ByPair, Cubic, Formulas, average, formula
from superstructures.properties.functions import Number, exp, log, sqrt
from superstructures.properties.roots import Isotherms, isotherms


class Asymmetry(NamedTuple):
    """Panagiotopoulos and Reid's mixing rule for one solvent: its kij rise by ``x[solvent] (a + b / T)``.

    One kij cannot give both the water in a hydrocarbon and the hydrocarbon in water.
    """

    solvent: str
    excess: dict[str, tuple[float, float]]
    """`a` and `b`, by the other component."""


class CubicPhase(Formulas):
    """One phase of composition `y`, at one state. `kij` holds each pair once."""

    gas_constant = constants.R
    omega_a: float
    omega_b: float
    deltas: tuple[float, float]
    slope: Polynomial
    """Of √α against √Tr, from the acentric factor."""

    def __init__(
        self,
        components: Mapping[str, Component],
        temperature: Number,
        pressure: Number,
        y: ByComponent,
        backend: Backend | None = None,
        label: str = "vapor",
        *,
        kij: ByPair | None = None,
        asymmetry: Asymmetry | None = None,
        is_liquid: bool = False,
    ) -> None:
        super().__init__(backend, label)
        self.components = {name: components[name] for name in y}
        self.temperature, self.pressure, self.y, self.is_liquid = temperature, pressure, y, is_liquid
        self.kij = {pair: k for pair, k in (kij or {}).items() if k}
        self.asymmetry, self._excess = asymmetry, {}
        if asymmetry:
            self._excess = {
                name: y[asymmetry.solvent] * (a + b / temperature) for name, (a, b) in asymmetry.excess.items()
            }
            for name, excess in self._excess.items():
                self.kij[name, asymmetry.solvent] = self.kij.get((name, asymmetry.solvent), 0.0) + excess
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
    def shares(self) -> dict[str, Number]:
        return {name: y * self.root_attractions[name] for name, y in self.y.items()}

    @formula
    def mean_root_attraction(self) -> Number:
        return sum(self.shares.values())

    @formula
    def root_attraction(self) -> Number:
        """The square root of the mixture's `a`."""
        if not self.kij:
            return self.mean_root_attraction
        weakening = sum(2 * k * self.shares[i] * self.shares[j] for (i, j), k in self.kij.items())
        # Above 1300 K nitrogen's √α changes sign, and the mixture's `a` may then fall just below 0.
        return ((self.mean_root_attraction**2 - weakening) ** 2) ** 0.25

    @formula
    def affinities(self) -> dict[str, Number]:
        """`Σ y[j] √a[j] (1 − k[i, j]) / √a`, which is 1 without interaction parameters."""
        if not self.kij:
            return dict.fromkeys(self.y, 1)
        weakening: dict[str, Number] = dict.fromkeys(self.y, 0)
        for (i, j), k in self.kij.items():
            weakening[i] = weakening[i] + k * self.shares[j]
            weakening[j] = weakening[j] + k * self.shares[i]
        return {name: (self.mean_root_attraction - less) / self.root_attraction for name, less in weakening.items()}

    @formula
    def covolume(self) -> Number:
        return average(self.y, self.covolumes)

    @formula
    def reduced_attraction(self) -> Number:
        return (self.root_attraction / self.rt) ** 2 * self.pressure

    @formula
    def reduced_covolume(self) -> Number:
        return self.covolume * self.pressure / self.rt

    @formula
    def cohesion(self) -> Number:
        """`a / (b R T)`"""
        return self.root_attraction**2 / (self.covolume * self.rt)

    @property
    def isotherms(self) -> Isotherms:
        return isotherms(self.deltas, self.omega_a, self.omega_b)

    @cached_property
    def compressibility(self) -> Number:
        root = self.isotherms.liquid_packing if self.is_liquid else self.isotherms.vapor_compressibility
        solution = self.backend.implicit(self.label, root, self.cohesion, self.reduced_covolume)
        return self.reduced_covolume / solution if self.is_liquid else solution

    @formula
    def packing(self) -> Number:
        """`b / v`"""
        return self.reduced_covolume / self.compressibility

    @property
    def exists(self) -> Any:
        """Whether the equation has such a phase here. For floats and arrays."""
        return self.isotherms.is_root(self.packing, self.cohesion, self.reduced_covolume)

    @formula
    def molar_density(self) -> Number:
        return self.pressure / (self.compressibility * self.rt)

    @formula
    def attraction_integral(self) -> Number:
        first, second = self.deltas
        return log((1 + first * self.packing) / (1 + second * self.packing)) / (first - second)

    @formula
    def fugacity_coefficients(self) -> dict[str, Number]:
        repulsion = log(self.compressibility - self.reduced_covolume)
        return self.coefficients_from(repulsion, attraction=self.cohesion * self.attraction_integral)

    def coefficients_from(self, repulsion: Number, attraction: Number) -> dict[str, Number]:
        """The fugacity coefficients, given the two logarithmic terms that all components share."""
        per_covolume = (self.compressibility - 1 + attraction) / self.covolume
        per_root = 2 * attraction / self.root_attraction
        pulls = {name: root * self.affinities[name] for name, root in self.root_attractions.items()}
        if self.asymmetry:  # Adding any component changes the solvent's mole fraction, and so the kij.
            solvent = self.asymmetry.solvent
            pull = self.root_attractions[solvent] * average(self._excess, self.shares) / self.root_attraction
            pulls = {name: each + pull * (self.y[solvent] - (name == solvent)) for name, each in pulls.items()}
        return {name: exp(self.covolumes[name] * per_covolume - pulls[name] * per_root - repulsion) for name in pulls}

    @formula
    def departure_enthalpy(self) -> Number:
        """The enthalpy less that of the ideal gas."""
        # a − T da/dT comes to √a times the average of these.
        at_zero_kelvin = {
            name: root * (1 + self.slopes[name]) * self.affinities[name] for name, root in self.critical_roots.items()
        }
        energy = self.root_attraction * average(self.y, at_zero_kelvin) / self.covolume
        if self.asymmetry:
            solvent, slopes = self.asymmetry.solvent, {name: b for name, (_, b) in self.asymmetry.excess.items()}
            warming = 2 * self.y[solvent] * self.shares[solvent] * average(slopes, self.shares) / self.temperature
            energy = energy - warming / self.covolume
        return self.rt * (self.compressibility - 1) - energy * self.attraction_integral


class PengRobinson(CubicPhase):
    """Peng and Robinson's equation, in its first form (1976)."""

    omega_a, omega_b = 0.4572355289213822, 0.07779607390388846
    deltas = (1 + 2**0.5, 1 - 2**0.5)
    slope = Polynomial(0.37464, 1.54226, -0.26992)


class Soave(CubicPhase):
    """The Soave-Redlich-Kwong equation (1972)."""

    omega_a, omega_b = 1 / (9 * (2 ** (1 / 3) - 1)), (2 ** (1 / 3) - 1) / 3
    deltas = (1.0, 0.0)
    slope = Polynomial(0.480, 1.574, -0.176)


class Srk(Soave):
    """A vapour far from its critical point, with Graboski and Daubert's slope."""

    slope = Polynomial(0.48508, 1.55171, -0.15613)

    @cached_property
    def compressibility(self) -> Number:
        a, b = self.reduced_attraction, self.reduced_covolume
        return self.backend.vapor_root(self.label, Cubic(a - b * (1 + b), -a * b))
