"""Puts a compound together: each property from the user, or else from a table, or else from an estimate."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain
from math import log

from ldsda_core import InputError
from superstructures.properties.components import STANDARD_PRESSURE, STANDARD_TEMPERATURE, Component, Origin
from superstructures.properties.correlations import Antoine, Dippr106
from superstructures.properties.databank import estimates, tables
from superstructures.properties.databank.names import Identity
from superstructures.properties.databank.saturation import boiling_point, saturation_of
from superstructures.properties.databank.tables import Entry
from superstructures.properties.extension import Extended, Subcritical

FIELDS = (
    "critical_temperature",
    "critical_pressure",
    "acentric_factor",
    "vapor_pressure",
    "heat_of_vaporization",
    "ideal_gas_heat_capacity",
    "liquid_density",
    "surface_tension",
    "liquid_viscosity",
)
_CRITICAL_OVER_BOILING = (1.03, 2.2)  # From the heaviest alkanes to the halogens. Outside it, a table has a misprint.
_MISFIT_AT_BOILING = 0.15  # In ln P, or about 5 K. An Antoine equation that misses the boiling point by more is unused.
_MISFIT_OF_CONSTANTS = 0.07  # Likewise, or about 2 K.
_REFERENCE_QUALITY = "HEOS"
_ANTOINE_REACH = 30.0  # K. Nor is one used whose range ends further from the boiling point.


class Compound:
    """`given` holds the user's entries. A plain number in place of a correlation is its value at one point."""

    def __init__(self, identity: Identity, given: Mapping[str, Entry]) -> None:
        self.identity, self.given = identity, given

    def component(self) -> Component:
        self._reconcile()
        entries: dict[str, Entry] = {name: getattr(self, name) for name in FIELDS}
        values = {name: entry.value for name, entry in entries.items()}
        for name in ("heat_of_vaporization", "liquid_density", "surface_tension"):
            values[name] = Subcritical(values[name], self.tc / (entries[name].critical_temperature or self.tc))
        viscosity = entries["liquid_viscosity"].origin
        values["liquid_viscosity"] = Extended(
            values["liquid_viscosity"], min(viscosity.high, self.tc), viscosity.low or None
        )
        values["vapor_pressure"] = self.saturation
        return Component(
            **values,
            molar_mass=self.identity.molar_mass,
            formation_enthalpy=0.0,
            boiling_temperature=self.boiling,
            cas=self.identity.cas,
            origins={name: entry.origin for name, entry in entries.items()},
        )

    def _reconcile(self) -> None:
        """The library takes each constant from another table. If together they miss the boiling point, so would a
        cubic equation; then all three come from the vapour pressure."""
        measured, constants = self._measured_vapor_pressure, FIELDS[:3]
        if not measured or self.given.keys() & constants or _REFERENCE_QUALITY in self.acentric_factor.origin.source:
            return
        predicted = estimates.vapor_pressure(self.tc, self.pc, self.acentric_factor.value).value(self.boiling)
        if abs(log(predicted / STANDARD_PRESSURE)) > _MISFIT_OF_CONSTANTS:
            critical = measured.critical_temperature or self.tc
            pressure = self.saturation(critical) if measured.critical_temperature else self.pc
            values = critical, pressure, estimates.acentric_factor_from_boiling(self.boiling, critical, pressure)
            for name, each in list(zip(constants, values, strict=True))[0 if measured.critical_temperature else 2 :]:
                setattr(self, name, Entry(each, Origin("its vapour pressure")))

    def _entries(self, name: str, table: Callable[..., Iterable[Entry]], *arguments: str) -> Iterator[Entry]:
        if name in self.given:
            yield self.given[name]
        if self.identity.cas:
            yield from table(self.identity.cas, *arguments)

    def _first(self, name: str, table: Callable[..., Iterable[Entry]], *arguments: str) -> Entry | None:
        return next(self._entries(name, table, *arguments), None)

    def _lacks(self, what: str, fields: str) -> InputError:
        return InputError(f"There is no {what} for '{self.identity.name}'. Give its {fields} under `compounds`.")

    # The boiling point and the critical point

    @cached_property
    def _stated_boiling(self) -> Entry | None:
        return self._first("boiling_temperature", tables.constants, "Tb")

    @cached_property
    def _measured_vapor_pressure(self) -> Entry | None:
        if "vapor_pressure" in self.given or "boiling_temperature" in self.given or not self.identity.cas:
            return self.given.get("vapor_pressure")
        narrow = filter(self._meets_boiling_point, tables.narrow_vapor_pressures(self.identity.cas))
        return next(chain(tables.vapor_pressures(self.identity.cas), narrow), None)

    def _meets_boiling_point(self, entry: Entry) -> bool:
        if not self._stated_boiling or self._stated_boiling.origin.estimated:
            return True
        boiling, origin = self._stated_boiling.value, entry.origin
        reaches = origin.low - _ANTOINE_REACH < boiling < origin.high + _ANTOINE_REACH
        return reaches and abs(log(saturation_of(entry)(boiling) / STANDARD_PRESSURE)) < _MISFIT_AT_BOILING

    @cached_property
    def _known_boiling(self) -> float | None:
        if self._measured_vapor_pressure:
            return boiling_point(saturation_of(self._measured_vapor_pressure), self.identity.name)
        return self._stated_boiling.value if self._stated_boiling else None

    @cached_property
    def boiling(self) -> float:
        return self._known_boiling or boiling_point(self.saturation, self.identity.name)

    @cached_property
    def critical_temperature(self) -> Entry:
        boiling, (least, most) = self._known_boiling, _CRITICAL_OVER_BOILING
        for entry in self._entries("critical_temperature", tables.constants, "Tc"):
            if not boiling or least < entry.value / boiling < most:
                return entry
            if "critical_temperature" in self.given:
                raise InputError(
                    f"'{self.identity.name}' boils at {boiling:.1f} K, which does not fit its critical_temperature of "
                    f"{entry.value:g} K. Temperatures are in K, and a vapour pressure is in Pa."
                )
        if not boiling:
            raise self._lacks("boiling point or critical point", "boiling_temperature or vapor_pressure")
        return Entry(estimates.GULDBERG * boiling, estimates.estimate("Guldberg's rule"))

    @cached_property
    def critical_pressure(self) -> Entry:
        if found := self._first("critical_pressure", tables.constants, "Pc"):
            return found
        if not self._measured_vapor_pressure:
            raise self._lacks("critical pressure or vapour pressure", "critical_pressure or vapor_pressure")
        return Entry(self.saturation(self.tc), estimates.estimate("its vapour pressure"))

    @property
    def tc(self) -> float:
        return float(self.critical_temperature.value)

    @property
    def pc(self) -> float:
        return float(self.critical_pressure.value)

    @cached_property
    def acentric_factor(self) -> Entry:
        if "acentric_factor" in self.given:
            return self.given["acentric_factor"]
        # A table's factor belongs to the tables' critical point and vapour pressure.
        changed = {"vapor_pressure", "boiling_temperature", "critical_temperature", "critical_pressure"} & {*self.given}
        must_meet_boiling_point = self._known_boiling and not self._measured_vapor_pressure
        found = self._first("acentric_factor", tables.constants, "omega")
        if found and not changed and not must_meet_boiling_point:
            return found
        if self._measured_vapor_pressure:
            return Entry(estimates.acentric_factor(self.saturation, self.tc, self.pc), Origin("its vapour pressure"))
        if not self._known_boiling:
            raise self._lacks("boiling point", "boiling_temperature, acentric_factor or vapor_pressure")
        omega = estimates.acentric_factor_from_boiling(self._known_boiling, self.tc, self.pc)
        return Entry(omega, Origin("its boiling point"))

    # The correlations

    @cached_property
    def vapor_pressure(self) -> Entry:
        return self._measured_vapor_pressure or estimates.vapor_pressure(self.tc, self.pc, self.acentric_factor.value)

    @cached_property
    def saturation(self) -> Extended:
        return saturation_of(self.vapor_pressure)

    @property
    def heat_of_vaporization(self) -> Entry:
        found = self._first("heat_of_vaporization", tables.heats_of_vaporization)
        if found and isinstance(found.value, float):
            return found._replace(value=estimates.watson(found.value, self.boiling, self.tc))
        return found or estimates.heat_of_vaporization(self.saturation, self.boiling, self.tc, self.pc)

    @property
    def ideal_gas_heat_capacity(self) -> Entry:
        found = self._first("ideal_gas_heat_capacity", tables.heat_capacities)
        return found or estimates.heat_capacity(self.identity.molar_mass, sum(self.identity.atoms.values()))

    @property
    def liquid_density(self) -> Entry:
        found = self._first("liquid_density", tables.liquid_densities)
        if found and not isinstance(found.value, float):
            return found
        rackett = estimates.liquid_density(self.tc, self.pc, self.acentric_factor.value)
        if not found:
            return rackett
        factor = found.value / self.identity.molar_mass / rackett.value(self._room)
        return found._replace(value=replace(rackett.value, a=factor * rackett.value.a))

    @property
    def surface_tension(self) -> Entry:
        found, power = self._first("surface_tension", tables.surface_tensions), tables.GUGGENHEIM_POWER
        if found and isinstance(found.value, float):
            return found._replace(value=Dippr106(found.value / (1 - self._room) ** power, power))
        return found or estimates.surface_tension(self.boiling, self.tc, self.pc)

    @property
    def liquid_viscosity(self) -> Entry:
        found = self._first("liquid_viscosity", tables.liquid_viscosities)
        if found and isinstance(found.value, float):
            return found._replace(value=Antoine(log(found.value), 0.0))
        return found or estimates.liquid_viscosity(
            self.identity.molar_mass, self.tc, self.pc, self.acentric_factor.value
        )

    @property
    def _room(self) -> float:
        """The reduced temperature of a value that is given for 298.15 K, or for the boiling point if that is lower."""
        return min(STANDARD_TEMPERATURE, self.boiling) / self.tc

    @property
    def formation_enthalpy(self) -> Entry:
        if found := self._first("formation_enthalpy", tables.constants, "Hfg"):
            return found
        raise self._lacks("enthalpy of formation", "formation_enthalpy")


@cache
def tabulated(identity: Identity) -> Component:
    return Compound(identity, {}).component()
