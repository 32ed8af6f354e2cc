"""Puts a compound together: each property from the user, or else from the screened tables, or else by an estimate."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
from math import log

from superstructures.properties.components import STANDARD_TEMPERATURE, Component
from superstructures.properties.correlations import Antoine, Dippr106, Polynomial
from superstructures.properties.databank import estimates, formation, tables
from superstructures.properties.databank.critical_points import CONSTANTS, SaturationData
from superstructures.properties.databank.departures import HIGHEST_HEAT_CAPACITY, with_departures
from superstructures.properties.databank.names import Identity
from superstructures.properties.databank.screening import screened
from superstructures.properties.databank.tables import Entry
from superstructures.properties.extension import Extended, HeatCapacity, Subcritical

_OF_REDUCED_TEMPERATURE = ("heat_of_vaporization", "liquid_density", "surface_tension")
_FIELDS = (*CONSTANTS, "vapor_pressure", "ideal_gas_heat_capacity", "liquid_viscosity", *_OF_REDUCED_TEMPERATURE)
_TOLERANCES = {
    "heat_of_vaporization": 0.05,
    "ideal_gas_heat_capacity": 0.05,
    "liquid_density": 0.03,
    "liquid_heat_capacity": 0.05,
}
"""The relative difference within which two tables confirm each other."""
_GAS_TEMPERATURES = (STANDARD_TEMPERATURE, 600.0, 900.0)  # K
_LIQUID_TEMPERATURES = (0.5, 0.65, HIGHEST_HEAT_CAPACITY)  # Reduced.
_OVER_CLAPEYRON = (0.1, 1.5)  # Association lowers a heat of vaporisation, but nothing raises it so far.
_WATSON_REACH = 150.0  # K
_RANGE_SLACK = 6.0  # K


class Compound(SaturationData):
    """All the data of one compound."""

    def component(self) -> Component:
        """Its constants and correlations, with enthalpies that count from the ideal gas at 298.15 K."""
        self._reconcile()
        entries: dict[str, Entry] = {name: getattr(self, name) for name in _FIELDS}
        values = {name: entry.value for name, entry in entries.items()}
        values |= {name: self._of_own_reduced(entries[name]) for name in _OF_REDUCED_TEMPERATURE}
        viscosity = entries["liquid_viscosity"].origin
        values["liquid_viscosity"] = Extended(
            values["liquid_viscosity"], min(viscosity.high, self.tc), viscosity.low or None
        )
        values["vapor_pressure"] = self.saturation
        component = Component(
            **values,
            molar_mass=self.identity.molar_mass,
            formation_enthalpy=0.0,
            boiling_temperature=self.boiling,
            cas=self.identity.cas,
            formula=self.identity.formula,
            **tables.fusion(self.identity.cas),
            origins={name: entry.origin for name, entry in entries.items()},
        )
        return component if self._keeps_heat_of_vaporization else self._with_liquid_heat_capacity(component)

    def from_elements(self, component: Component) -> Component:
        """The same component with its enthalpy of formation, and its entropy of formation if that is known."""
        if not (heat := self.given.get("formation_enthalpy") or formation.enthalpy(self.identity, component)):
            raise self._lacks("enthalpy of formation", "formation_enthalpy")
        entropy = formation.entropy(self.identity, heat.value, self.given.get("formation_gibbs_energy"))
        origins = {**component.origins, "formation_enthalpy": heat.origin}
        return replace(component, formation_enthalpy=heat.value, formation_entropy=entropy, origins=origins)

    @property
    def _keeps_heat_of_vaporization(self) -> bool:
        """One that the user states holds at every temperature. An acid's is that of a vapour that associates."""
        is_stated = "heat_of_vaporization" in self.given and "liquid_heat_capacity" not in self.given
        return is_stated or self._is_acid

    @property
    def _is_acid(self) -> bool:
        return bool(self.identity.cas) and self.identity.name.endswith(" acid")

    def _with_liquid_heat_capacity(self, component: Component) -> Component:
        if (measured := self.liquid_heat_capacity) is not None:
            component = replace(component, origins={**component.origins, "liquid_heat_capacity": measured.origin})
        return with_departures(component, measured)

    def _of_own_reduced(self, entry: Entry) -> Subcritical:
        return Subcritical(entry.value, self.tc / (entry.critical_temperature or self.tc))

    def _screened(
        self,
        name: str,
        table: Callable[[str], Iterable[Entry]],
        to_curve: Callable[[float, float], object],
        estimate: Callable[[], Entry],
        temperatures: Iterable[float],
    ) -> Entry:
        """The user's entry, or the first that the others do not outvote at these temperatures.

        `to_curve` makes a correlation from one temperature and the value there.
        """

        def entries() -> Iterator[Entry]:
            for entry in table(self.identity.cas) if self.identity.cas else ():
                if not isinstance(entry.value, float):
                    yield entry
                elif entry.origin.low < self.tc or name == "ideal_gas_heat_capacity":
                    yield entry._replace(value=to_curve(entry.origin.low, entry.value))
            yield estimate()

        def reading(temperature: float, entry: Entry) -> float | None:
            if name in _OF_REDUCED_TEMPERATURE:
                return float(self._of_own_reduced(entry)(temperature / self.tc))
            is_inside = entry.origin.low - _RANGE_SLACK <= temperature <= entry.origin.high + _RANGE_SLACK
            return float(entry.value(temperature)) if is_inside else None

        readings = [partial(reading, each) for each in temperatures]
        return screened(list(entries()), readings, relative=_TOLERANCES[name]) or estimate()

    # The correlations

    @cached_property
    def heat_of_vaporization(self) -> Entry:
        """J/mol, of the reduced temperature."""

        def watson(temperature: float, heat: float) -> Dippr106:
            return estimates.watson(heat, temperature, self.tc)

        if found := self.given.get("heat_of_vaporization"):
            return found._replace(value=watson(self.boiling, found.value)) if isinstance(found.value, float) else found
        estimate = partial(estimates.heat_of_vaporization, self.saturation, self.boiling, self.tc, self.pc)

        def table(cas: str) -> Iterator[Entry]:
            """A value at 298 K says little of a far higher boiling point, and an acid's is that of the monomer."""
            serves = not self._is_acid and self.boiling < _WATSON_REACH + STANDARD_TEMPERATURE
            return (
                each for each in tables.heats_of_vaporization(cas) if serves or each.origin.high != STANDARD_TEMPERATURE
            )

        found = self._screened("heat_of_vaporization", table, watson, estimate, [self.boiling])
        reduced, (least, most) = self.boiling / self.tc, _OVER_CLAPEYRON
        return found if least < self._of_own_reduced(found)(reduced) / estimate().value(reduced) < most else estimate()

    @cached_property
    def ideal_gas_heat_capacity(self) -> Entry:
        """J/(mol K), of K. A single measurement scales the estimate."""
        estimate = cache(partial(estimates.heat_capacity, self.identity.molar_mass, sum(self.identity.atoms.values())))

        def scaled(temperature: float, measured: float) -> HeatCapacity:
            shape = estimate().value
            return HeatCapacity(*(measured / shape(temperature) * c for c in shape.coefficients), high=shape.high)

        name = "ideal_gas_heat_capacity"
        found = self.given.get(name) or self._screened(
            name, tables.heat_capacities, scaled, estimate, _GAS_TEMPERATURES
        )
        if found.origin.low < found.origin.high:
            return found
        return found._replace(origin=estimate().origin._replace(source=f"{found.origin.source}, at 298 K only"))

    @cached_property
    def liquid_heat_capacity(self) -> Entry | None:
        """J/(mol K), of K, if it has been measured."""
        if found := self.given.get("liquid_heat_capacity"):
            is_constant = len(found.value.coefficients) == 1
            low, high = (self._room, self._room) if is_constant else (_LIQUID_TEMPERATURES[0] * self.tc, self.tc)
            return found._replace(origin=found.origin._replace(low=low, high=high))
        gas, omega = self.ideal_gas_heat_capacity.value, self.acentric_factor.value
        found = self._screened(
            "liquid_heat_capacity",
            tables.liquid_heat_capacities,
            lambda _, measured: Polynomial(measured),
            partial(estimates.liquid_heat_capacity, gas, self.tc, omega),
            [self._room, *(each * self.tc for each in _LIQUID_TEMPERATURES)],
        )
        return None if found.origin.estimated or found.origin.low > HIGHEST_HEAT_CAPACITY * self.tc else found

    @cached_property
    def liquid_density(self) -> Entry:
        """mol/m³, of the reduced temperature. A single measurement scales Rackett's equation."""
        rackett = estimates.liquid_density(self.tc, self.pc, self.acentric_factor.value)

        def scaled(temperature: float, measured: float) -> object:
            return replace(rackett.value, a=measured / rackett.value(temperature / self.tc) * rackett.value.a)

        if found := self.given.get("liquid_density"):
            return found._replace(value=scaled(self._room, found.value / self.identity.molar_mass))
        table = partial(tables.liquid_densities, molar_mass=self.identity.molar_mass)
        return self._screened("liquid_density", table, scaled, lambda: rackett, [self._room])

    @property
    def surface_tension(self) -> Entry:
        """N/m, of the reduced temperature."""
        found, power = self._first("surface_tension", tables.surface_tensions), tables.GUGGENHEIM_POWER
        if found and isinstance(found.value, float):
            return found._replace(value=Dippr106(found.value / (1 - self._room / self.tc) ** power, power))
        return found or estimates.surface_tension(self.boiling, self.tc, self.pc)

    @property
    def liquid_viscosity(self) -> Entry:
        """Pa s, of K."""
        found = self._first("liquid_viscosity", tables.liquid_viscosities)
        if found and isinstance(found.value, float):
            return found._replace(value=Antoine(log(found.value), 0.0))
        return found or estimates.liquid_viscosity(
            self.identity.molar_mass, self.tc, self.pc, self.acentric_factor.value
        )

    @property
    def _room(self) -> float:
        """The temperature of a liquid's value that the user gives: 298.15 K, or the boiling point if that is lower."""
        return min(STANDARD_TEMPERATURE, self.boiling)


@cache
def tabulated(identity: Identity) -> Component:
    """A compound of the databank, with nothing given."""
    return Compound(identity, {}).component()
