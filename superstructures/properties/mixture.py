"""A mixture's data, and its properties at a state."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

from pyomo.core import exp, log, sqrt

from ldsda_core import InputError, suggest
from superstructures.properties.components import Component, Transport
from superstructures.properties.nrtl import Nrtl, NrtlLiquid, Pair
from superstructures.properties.scope import ByComponent, Formulas, Number, Scope, average, formula
from superstructures.properties.srk import Srk


class State(Formulas):
    """A liquid `x` and a vapour `y` at one temperature and pressure. They need not be in equilibrium.

    To change a correlation, override its property in a subclass and hand that to `Mixture` as `formulas`.
    """

    equation_of_state = Srk

    def __init__(
        self,
        mixture: "Mixture",
        temperature: Number,
        pressure: Number,
        x: ByComponent,
        y: ByComponent,
        scope: Scope | None = None,
        label: str = "state",
    ) -> None:
        super().__init__(scope, label)
        self.mixture, self.components = mixture, mixture.components
        self.temperature, self.pressure = temperature, pressure
        self.x, self.y = ({name: fractions[name] for name in self.components} for fractions in (x, y))

    @cached_property
    def liquid(self) -> NrtlLiquid:
        return NrtlLiquid(self.mixture.nrtl, self.temperature, self.x, self.scope, self.label)

    @cached_property
    def vapor(self) -> Srk:
        return self.equation_of_state(self.components, self.temperature, self.pressure, self.y, self.scope, self.label)

    def pure_vapor(self, name: str, temperature: Number, pressure: Number, purpose: str) -> Srk:
        label = f"{self.label} {purpose} {name}"
        return self.equation_of_state(self.components, temperature, pressure, {name: 1}, self.scope, label)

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

    def equilibrium_residuals(self, fugacity_coefficients: ByComponent | None = None) -> dict[str, Number]:
        """The vapour's fugacities less the liquid's, over the pressure."""
        phi = fugacity_coefficients or self.vapor.fugacity_coefficients
        return {
            name: y * phi[name] - self.activities[name] * self.pure_liquid_fugacities[name] / self.pressure
            for name, y in self.y.items()
        }

    # Enthalpy, J/mol

    @formula
    def vapor_enthalpy(self) -> Number:
        ideal = {name: each.ideal_gas_enthalpy(self.temperature) for name, each in self.components.items()}
        return average(self.y, ideal) + self.vapor.departure_enthalpy

    def boiling_pressure(self, component: Component) -> Number:
        return component.vapor_pressure(component.boiling_temperature)

    @formula
    def pure_liquid_enthalpies(self) -> dict[str, Number]:
        """The vapour is condensed at its boiling point, and the liquid brought to the temperature."""
        enthalpies = {}
        for name, each in self.components.items():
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

    # Density and surface tension

    @formula
    def liquid_reduced_temperatures(self) -> dict[str, Number]:
        return {name: self.temperature / each.critical_temperature for name, each in self.components.items()}

    @formula
    def pure_liquid_densities(self) -> dict[str, Number]:
        reduced = self.liquid_reduced_temperatures
        return {name: each.liquid_density(reduced[name]) for name, each in self.components.items()}

    @formula
    def liquid_molar_density(self) -> Number:
        """The volumes of the pure liquids add up."""
        return 1 / sum(x / self.pure_liquid_densities[name] for name, x in self.x.items())

    @formula
    def liquid_mass_density(self) -> Number:
        return self.liquid_molar_density * average(self.x, self.mixture.molar_masses)

    @formula
    def vapor_mass_density(self) -> Number:
        return self.vapor.molar_density * average(self.y, self.mixture.molar_masses)

    @formula
    def surface_tension(self) -> Number:
        reduced = self.liquid_reduced_temperatures
        return average(self.x, {name: each.surface_tension(reduced[name]) for name, each in self.components.items()})

    # Viscosity, Pa s, and Maxwell-Stefan diffusivity, m²/s, of each pair once

    @formula
    def liquid_viscosity(self) -> Number:
        pure = {name: log(each.liquid_viscosity(self.temperature)) for name, each in self.mixture.transport.items()}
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
            (i, j): 1.013e-2 * sqrt(1 / grams[i] + 1 / grams[j]) / (size[i] + size[j]) ** 2 * conditions
            for i, j in combinations(self.components, 2)
        }

    @formula
    def liquid_diffusivities(self) -> dict[Pair, Number]:
        """Wilke and Chang's at infinite dilution, blended by Vignes's rule with Leffler and Cullinan's viscosities."""
        x, transport = self.x, self.mixture.transport

        def dilute(solute: str, solvent: str) -> float:
            associated_grams = transport[solvent].association_factor * 1e3 * self.components[solvent].molar_mass
            return log(1.17282e-16 * sqrt(associated_grams) / (1e3 * transport[solute].boiling_volume) ** 0.6)

        conditions = self.temperature / self.liquid_viscosity
        return {
            (i, j): conditions * exp(dilute(i, j) + (dilute(j, i) - dilute(i, j)) * x[i] / (x[i] + x[j]))
            for i, j in combinations(self.components, 2)
        }


@dataclass(frozen=True)
class Mixture:
    """Components by name, and how their liquid departs from an ideal solution."""

    components: Mapping[str, Component]
    nrtl: Nrtl = field(default_factory=Nrtl)
    formulas: type[State] = State

    def __post_init__(self) -> None:
        if len(self.components) < 2:
            raise InputError("A Mixture needs at least two components.")
        for pair in (*self.nrtl.a, *self.nrtl.b, *self.nrtl.alpha):
            self.check_names(pair, "The NRTL table")
            if len(set(pair)) != 2:
                raise InputError(f"The NRTL table has the key {pair}. Give pairs of two different components.")

    def check_names(self, names: Iterable[str], where: str) -> None:
        for name in names:
            if name not in self.components:
                raise InputError(f"{where} names '{name}', which is no component. {suggest(name, self.components)}")

    def at(
        self,
        temperature: Number,
        pressure: Number,
        x: ByComponent,
        y: ByComponent,
        scope: Scope | None = None,
        label: str = "state",
    ) -> State:
        """The properties of a liquid `x` and a vapour `y`."""
        return self.formulas(self, temperature, pressure, x, y, scope, label)

    @cached_property
    def molar_masses(self) -> dict[str, float]:
        return {name: each.molar_mass for name, each in self.components.items()}

    @cached_property
    def transport(self) -> dict[str, Transport]:
        known = {name: each.transport for name, each in self.components.items() if each.transport}
        if missing := [name for name in self.components if name not in known]:
            raise InputError(
                f"Mass transfer needs transport data. Add `transport=Transport(…)` to: {', '.join(missing)}."
            )
        return known
