"""A compound's vapour pressure, boiling point and critical constants, chosen so that they fit each other."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain
from math import log

from ldsda_core import InputError
from superstructures.properties.components import STANDARD_PRESSURE, Origin
from superstructures.properties.databank import estimates, tables
from superstructures.properties.databank.names import Identity
from superstructures.properties.databank.saturation import boiling_point, saturation_of
from superstructures.properties.databank.tables import Entry
from superstructures.properties.extension import Extended

CONSTANTS = ("critical_temperature", "critical_pressure", "acentric_factor")
_CRITICAL_OVER_BOILING = (1.03, 2.2)  # From the heaviest alkanes to the halogens. Outside it, a table has a misprint.
_MISFIT_AT_BOILING = 0.15  # In ln P, or about 5 K. An Antoine equation that misses the boiling point by more is unused.
_MISFIT_OF_CONSTANTS = 0.07  # Likewise, or about 2 K.
_MISFIT_OF_CRITICAL_PRESSURE = 0.3  # In ln P. A curve that misses it by more was never meant to reach it.
_REFERENCE_QUALITY = "HEOS"
_ANTOINE_REACH = 30.0  # K. Nor is one used whose range ends further from the boiling point.


class SaturationData:
    """The data on which the estimates of all other properties rest.

    Parameters
    ----------
    identity : Identity
    given : mapping of str to Entry
        The user's values, which come first. A plain number in place of a correlation is its value at one point.
    """

    def __init__(self, identity: Identity, given: Mapping[str, Entry]) -> None:
        self.identity, self.given = identity, given

    def _reconcile(self) -> None:
        """Take the constants from the vapour pressure if together they miss the boiling point.

        The library takes each from another table, and a cubic equation on them would miss it too.
        """
        measured, constants = self._measured_vapor_pressure, CONSTANTS
        if not measured or self.given.keys() & constants or _REFERENCE_QUALITY in self.acentric_factor.origin.source:
            return
        predicted = estimates.vapor_pressure(self.tc, self.pc, self.acentric_factor.value).value(self.boiling)
        if abs(log(predicted / STANDARD_PRESSURE)) > _MISFIT_OF_CONSTANTS:
            critical = measured.critical_temperature or self.tc
            pressure = self.saturation(critical) if measured.critical_temperature else self.pc
            origin = Origin("its vapour pressure")
            if measured.critical_temperature and abs(log(pressure / self.pc)) < _MISFIT_OF_CRITICAL_PRESSURE:
                self.critical_temperature, self.critical_pressure = Entry(critical, origin), Entry(pressure, origin)
            self.acentric_factor = Entry(estimates.acentric_factor_from_boiling(self.boiling, self.tc, self.pc), origin)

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
        """K, at 1 atm."""
        return self._known_boiling or boiling_point(self.saturation, self.identity.name)

    @cached_property
    def critical_temperature(self) -> Entry:
        """K: the first that fits the boiling point."""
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
        """Pa."""
        if found := self._first("critical_pressure", tables.constants, "Pc"):
            return found
        if not self._measured_vapor_pressure:
            raise self._lacks("critical pressure or vapour pressure", "critical_pressure or vapor_pressure")
        return Entry(self.saturation(self.tc), estimates.estimate("its vapour pressure"))

    @property
    def tc(self) -> float:
        """The critical temperature as a number."""
        return float(self.critical_temperature.value)

    @property
    def pc(self) -> float:
        """The critical pressure as a number."""
        return float(self.critical_pressure.value)

    @cached_property
    def acentric_factor(self) -> Entry:
        """Pitzer's factor."""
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

    # The vapour pressure

    @cached_property
    def vapor_pressure(self) -> Entry:
        """Pa, of K."""
        return self._measured_vapor_pressure or estimates.vapor_pressure(self.tc, self.pc, self.acentric_factor.value)

    @cached_property
    def saturation(self) -> Extended:
        """The vapour pressure, continued beyond its range."""
        return saturation_of(self.vapor_pressure)
