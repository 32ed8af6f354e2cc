"""The properties of a mixture at one state."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations
from typing import Any, Protocol

from scipy.constants import R

from superstructures.properties.activity import ActivityModel
from superstructures.properties.association import Dimerization
from superstructures.properties.components import STANDARD_PRESSURE, Component, Transport
from superstructures.properties.correlations import Correlation
from superstructures.properties.cubic import Asymmetry, CubicPhase, Srk
from superstructures.properties.formulas import Backend, ByComponent, Formulas, Pair, average, formula
from superstructures.properties.functions import Number, exp, log, sqrt

_TRACE = 1e-12  # Keeps x ln x and its derivatives finite where a component is absent.
_FULLER = 1.013e-2  # Their constants, for m²/s from K, Pa, Pa s, g/mol and m³/kmol.
_WILKE_CHANG = 1.17282e-16


class MixtureData(Protocol):
    """What a state reads from its `Mixture`."""

    @property
    def components(self) -> Mapping[str, Any]: ...
    @property
    def activity_model(self) -> ActivityModel: ...
    @property
    def kij(self) -> Mapping[Pair, float]: ...
    @property
    def asymmetry(self) -> Asymmetry | None: ...
    @property
    def dimerization(self) -> Mapping[str, Dimerization]: ...
    @property
    def molar_masses(self) -> Mapping[str, float]: ...
    @property
    def transport(self) -> Mapping[str, Transport]: ...
    @property
    def liquid_viscosities(self) -> Mapping[str, Correlation]: ...
    def data(self, name: str) -> dict[str, Any]: ...


class State(Formulas):
    """A liquid `x` and a vapour `y` at one temperature and pressure. They need not be in equilibrium.

    These are the formulas of an activity model under a real vapour.
    To change a correlation, override its property in a subclass and hand that to `Mixture` as `formulas`.
    """

    equation_of_state: type[CubicPhase] = Srk
    needs_vapor = True
    """Whether the K-values depend on `y`."""

    def __init__(
        self,
        mixture: MixtureData,
        temperature: Number,
        pressure: Number,
        x: ByComponent,
        y: ByComponent,
        backend: Backend | None = None,
        label: str = "state",
    ) -> None:
        super().__init__(backend, label)
        self.mixture, self.components = mixture, mixture.components
        self.temperature, self.pressure = temperature, pressure
        self.x, self.y = ({name: fractions[name] for name in self.components} for fractions in (x, y))

    @cached_property
    def liquid(self) -> Any:
        return self.mixture.activity_model.at(self.temperature, self.x, self.backend, self.label)

    @cached_property
    def vapor(self) -> Any:
        return self.equation_of_state(
            self.components, self.temperature, self.pressure, self.y, self.backend, self.label
        )

    def pure_vapor(self, name: str, temperature: Number, pressure: Number, purpose: str) -> CubicPhase:
        label = f"{self.label} {purpose} {name}"
        return self.equation_of_state(self.components, temperature, pressure, {name: 1}, self.backend, label)

    # Phase equilibrium

    @formula
    def vapor_pressures(self) -> dict[str, Number]:
        return {name: each.vapor_pressure(self.temperature) for name, each in self.components.items()}

    @formula
    def pure_liquid_fugacities(self) -> dict[str, Number]:
        """The saturated vapour's fugacity, with Poynting's correction."""
        fugacities = {}
        for name, saturation in self.vapor_pressures.items():
            vapor = self.pure_vapor(name, self.temperature, saturation, "saturated")
            poynting = exp((self.pressure - saturation) / (self.pure_liquid_densities[name] * vapor.rt))
            fugacities[name] = saturation * vapor.fugacity_coefficients[name] * poynting
        return fugacities

    @formula
    def activities(self) -> dict[str, Number]:
        return {name: x * self.liquid.activity_coefficients[name] for name, x in self.x.items()}

    @formula
    def liquid_fugacity_coefficients(self) -> dict[str, Number]:
        gamma = self.liquid.activity_coefficients
        return {name: gamma[name] * pure / self.pressure for name, pure in self.pure_liquid_fugacities.items()}

    @formula
    def k_values(self) -> dict[str, Number]:
        phi = self.vapor.fugacity_coefficients
        return {name: liquid / phi[name] for name, liquid in self.liquid_fugacity_coefficients.items()}

    def equilibrium_residuals(self, fugacity_coefficients: ByComponent | None = None) -> dict[str, Number]:
        """The vapour's fugacities less the liquid's, over the pressure."""
        phi = fugacity_coefficients or self.vapor.fugacity_coefficients
        return {
            name: y * phi[name] - self.activities[name] * self.pure_liquid_fugacities[name] / self.pressure
            for name, y in self.y.items()
        }

    # Enthalpy, J/mol

    @formula
    def ideal_gas_enthalpies(self) -> dict[str, Number]:
        return {name: each.ideal_gas_enthalpy(self.temperature) for name, each in self.components.items()}

    @formula
    def vapor_enthalpy(self) -> Number:
        return average(self.y, self.ideal_gas_enthalpies) + self.vapor.departure_enthalpy

    def boiling_pressure(self, component: Component) -> Number:
        return component.vapor_pressure(component.boiling_temperature)

    @formula
    def pure_liquid_enthalpies(self) -> dict[str, Number]:
        """The vapour is condensed at its boiling point, and the liquid brought to the temperature."""
        enthalpies = {}
        for name, each in self.components.items():
            if each.liquid_heat_capacity is None:
                enthalpies[name] = each.liquid_enthalpy(self.temperature)
                continue
            boiling = each.boiling_temperature
            vapor = self.pure_vapor(name, boiling, self.boiling_pressure(each), "boiling")
            condensed = each.ideal_gas_enthalpy(boiling) - each.heat_of_vaporization(
                boiling / each.critical_temperature
            )
            warming = each.liquid_heat_capacity.integral(boiling, self.temperature)
            enthalpies[name] = condensed + vapor.departure_enthalpy + warming
        return enthalpies

    @formula
    def liquid_enthalpy(self) -> Number:
        """Without a heat of mixing."""
        return average(self.x, self.pure_liquid_enthalpies)

    @property
    def feed_enthalpy(self) -> Number:
        """Of the liquid as it enters a column."""
        return self.liquid_enthalpy

    # Entropy, J/(mol K), from the pure ideal gases at 298.15 K and 1 atm

    @formula
    def ideal_gas_entropies(self) -> dict[str, Number]:
        compression = R * log(self.pressure / STANDARD_PRESSURE)
        return {name: each.ideal_gas_entropy(self.temperature) - compression for name, each in self.components.items()}

    @formula
    def liquid_entropy(self) -> Number:
        return self._entropy(self.x, self.liquid_enthalpy, self.liquid_fugacity_coefficients)

    @formula
    def vapor_entropy(self) -> Number:
        return self._entropy(self.y, self.vapor_enthalpy, self.vapor.fugacity_coefficients)

    def _entropy(self, fractions: ByComponent, enthalpy: Number, phi: ByComponent) -> Number:
        """From the enthalpy and the Gibbs energy, so that it agrees with the phase equilibrium in any model."""
        logarithms = {name: log(share**2 + _TRACE**2) / 2 + log(phi[name]) for name, share in fractions.items()}
        departure = (enthalpy - average(fractions, self.ideal_gas_enthalpies)) / self.temperature
        return average(fractions, self.ideal_gas_entropies) + departure - R * average(fractions, logarithms)

    # Density and surface tension

    @formula
    def liquid_reduced_temperatures(self) -> dict[str, Number]:
        return {name: self.temperature / each.critical_temperature for name, each in self.components.items()}

    @formula
    def pure_liquid_densities(self) -> dict[str, Number]:
        reduced = self.liquid_reduced_temperatures
        return {name: density(reduced[name]) for name, density in self.mixture.data("liquid_density").items()}

    @formula
    def liquid_molar_density(self) -> Number:
        """The volumes of the pure liquids add up."""
        return 1 / sum(x / self.pure_liquid_densities[name] for name, x in self.x.items())

    @formula
    def liquid_mass_density(self) -> Number:
        return self.liquid_molar_density * average(self.x, self.mixture.molar_masses)

    @property
    def vapor_molar_density(self) -> Number:
        return self.vapor.molar_density

    @formula
    def vapor_mass_density(self) -> Number:
        return self.vapor_molar_density * average(self.y, self.mixture.molar_masses)

    @formula
    def surface_tension(self) -> Number:
        reduced, tensions = self.liquid_reduced_temperatures, self.mixture.data("surface_tension")
        return average(self.x, {name: tension(reduced[name]) for name, tension in tensions.items()})

    # Viscosity, Pa s, and Maxwell-Stefan diffusivity, m²/s, of each pair once

    @formula
    def liquid_viscosity(self) -> Number:
        pure = {name: log(viscosity(self.temperature)) for name, viscosity in self.mixture.liquid_viscosities.items()}
        return exp(average(self.x, pure))

    @formula
    def vapor_viscosity(self) -> Number:
        pure = {name: each.vapor_viscosity(self.temperature) for name, each in self.mixture.transport.items()}
        return average(self.y, pure)

    @formula
    def vapor_diffusivities(self) -> dict[Pair, Number]:
        """By Fuller, Schettler and Giddings."""
        conditions = self.temperature**1.75 / self.pressure
        grams = {name: 1e3 * mass for name, mass in self.mixture.molar_masses.items()}
        size = {name: each.diffusion_volume ** (1 / 3) for name, each in self.mixture.transport.items()}
        return {
            (i, j): _FULLER * sqrt(1 / grams[i] + 1 / grams[j]) / (size[i] + size[j]) ** 2 * conditions
            for i, j in combinations(self.components, 2)
        }

    @formula
    def liquid_diffusivities(self) -> dict[Pair, Number]:
        """Wilke and Chang's at infinite dilution, blended by Vignes's rule with Leffler and Cullinan's viscosities."""
        x, transport = self.x, self.mixture.transport

        def dilute(solute: str, solvent: str) -> float:
            associated_grams = transport[solvent].association_factor * 1e3 * self.components[solvent].molar_mass
            return log(_WILKE_CHANG * sqrt(associated_grams) / (1e3 * transport[solute].boiling_volume) ** 0.6)

        conditions = self.temperature / self.liquid_viscosity
        return {
            (i, j): conditions * exp(dilute(i, j) + (dilute(j, i) - dilute(i, j)) * x[i] / (x[i] + x[j]))
            for i, j in combinations(self.components, 2)
        }
