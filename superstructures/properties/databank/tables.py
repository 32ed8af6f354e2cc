"""Each property of a compound from the tables that have it, the most trusted first. Values are in SI units."""

from collections.abc import Callable, Iterator, Sequence
from math import isnan, log
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import R
lazy import chemicals
lazy from chemicals.heat_capacity import TRCCp, Zabransky_cubic, Zabransky_quasi_polynomial

from superstructures.properties.components import STANDARD_TEMPERATURE, Origin
from superstructures.properties.correlations import (
    Antoine,
    ChemSep16,
    Dippr101,
    Dippr105,
    Dippr106,
    Polynomial,
    PowerSeries,
    Wagner,
)
from superstructures.properties.databank.files import (
    chemsep_constant,
    chemsep_curve,
    number,
    row,
    rows,
    zabransky_lines,
)
from superstructures.properties.extension import HeatCapacity

CHEMSEP = "ChemSep's compounds"
AMBROSE_POWERS = (1, 1.5, 2.5, 5)
HEAT_CAPACITY_RANGE = (150.0, 1000.0)  # K. Other forms are fitted by a polynomial here, which has an integral.
GUGGENHEIM_POWER = 11 / 9  # Of 1 − Tr, in a surface tension.
_FIT_DEGREE, _FIT_POINTS = 6, 30
_ROOM = 293.15  # K, at which the CRC Handbook gives most densities.
_ESTIMATING_METHODS = ("JOBACK", "WILSON_JASPERSON")
_CHEMSEP_CONSTANTS = {
    "Tc": ("CriticalTemperature", 1),
    "Pc": ("CriticalPressure", 1),
    "omega": ("AcentricityFactor", 1),
    "Hfg": ("HeatOfFormation", 1e-3),
    "S0g": ("AbsEntropy", 1e-3),
}

type _Piece = tuple[float, float, Callable[[float], float]]


class Entry(NamedTuple):
    """A constant or a correlation, with its source. A measurement at one temperature has that as its whole range."""

    value: Any
    origin: Origin
    critical_temperature: float | None = None
    """The one with which the correlation was fitted."""


def _measured_at(temperature: float, title: str, measured: float | None) -> Iterator[Entry]:
    if measured is not None and measured > 0 and temperature > 0:
        yield Entry(measured, Origin(title, temperature, temperature))


def vapor_pressures(cas: str) -> Iterator[Entry]:
    """Pa, of K: the correlations that reach the critical point."""
    if found := row(title := "Perry's table 2-8", cas, "C1 C2 C3 C4 C5 Tmin Tmax"):
        yield Entry(Dippr101(*found[:5]), Origin(title, *found[5:]), found[6])
    yield from _wagner("VDI vapour pressures", cas, "Tm", AMBROSE_POWERS)
    if found := chemsep_curve(cas, "VaporPressure", 101):
        yield Entry(Dippr101(*found[:5]), Origin(CHEMSEP, *found[5:]), chemsep_constant(cas, "CriticalTemperature"))
    yield from _wagner("McGarry's Wagner constants", cas, "Tmin", (1, 1.5, 3, 6))
    yield from _wagner("Poling's Wagner constants", cas, "Tmin", AMBROSE_POWERS)


def _wagner(title: str, cas: str, lowest: str, powers: tuple[float, ...]) -> Iterator[Entry]:
    if found := row(title, cas, f"Tc Pc {lowest} A B C D"):
        critical, pressure, low, *coefficients = found
        yield Entry(
            Wagner(critical, pressure, coefficients, powers),
            Origin(title, 0 if isnan(low) else low, critical),
            critical,
        )


def narrow_vapor_pressures(cas: str) -> Iterator[Entry]:
    """Pa, of K: Antoine equations."""
    if found := chemsep_curve(cas, "VaporPressure", 10):
        yield Entry(Antoine(*found[:3]), Origin(CHEMSEP, *found[5:]))
    for title, base in (("Poling's Antoine constants", log(10)), ("Landolt-Börnstein's Antoine constants", 1)):
        if found := row(title, cas, "A B C Tmin Tmax"):
            yield Entry(Antoine(base * found[0], base * found[1], found[2]), Origin(title, *found[3:]))


def heats_of_vaporization(cas: str) -> Iterator[Entry]:
    """J/mol, of the reduced temperature; then single measurements."""
    if found := row(title := "Perry's table 2-150", cas, "C1 C2 C3 C4 Tmin Tmax Tc"):
        yield Entry(Dippr106(*found[:4]), Origin(title, found[4], found[5]), found[6])
    if found := row(title := "VDI heats of vaporisation", cas, "Tc A B C D E"):
        series = PowerSeries([R * found[0] * each for each in found[1:]], (1 / 3, 2 / 3, 1, 2, 6))
        yield Entry(series, Origin(title), found[0])
    if found := chemsep_curve(cas, "HeatOfVaporization", 106):
        critical = chemsep_constant(cas, "CriticalTemperature")
        yield Entry(Dippr106(found[0] / 1e3, *found[1:5]), Origin(CHEMSEP, *found[5:]), critical)
    if found := row(title := "CRC heats of vaporisation", cas, "Tb HvapTb"):
        yield from _measured_at(found[0], title, found[1])
    for title in ("CRC heats of vaporisation", "Gharagheizi's heats of vaporisation"):
        yield from _measured_at(STANDARD_TEMPERATURE, title, number(title, cas, "Hvap298"))


def heat_capacities(cas: str) -> Iterator[Entry]:
    """J/(mol K) of the ideal gas, of K; then single measurements."""
    found = row(title := "Poling's heat capacities", cas, "a0 a1 a2 a3 a4 Tmin Tmax")
    if found and not isnan(found[0]):
        origin = Origin(title) if isnan(found[6]) else Origin(title, *found[5:])
        high = min(origin.high, HEAT_CAPACITY_RANGE[1])
        yield Entry(HeatCapacity(*(R * each for each in found[:5]), high=high), origin)
    if trc := row(title := "TRC heat capacities", cas, "a0 a1 a2 a3 a4 a5 a6 a7 Tmin Tmax"):
        yield fitted_heat_capacity(lambda t: TRCCp(t, *trc[:8]), Origin(title, *trc[8:]))
    if curve := chemsep_curve(cas, "IdealGasHeatCapacityCp", 16):
        yield fitted_heat_capacity(lambda t: ChemSep16(*curve[:5])(t) / 1e3, Origin(CHEMSEP, *curve[5:]))
    for title in ("Poling's heat capacities", "CRC standard properties"):
        yield from _measured_at(STANDARD_TEMPERATURE, title, number(title, cas, "Cpg"))


def liquid_heat_capacities(cas: str) -> Iterator[Entry]:
    """J/(mol K), of K; then single measurements."""
    if lines := rows(title := "Perry's table 2-153", cas, "A B C D E Tmin Tmax"):
        yield _piecewise(title, [(line[5], line[6], Polynomial(*(each / 1e3 for each in line[:5]))) for line in lines])
    if pieces := list(_zabransky_pieces(cas)):
        yield _piecewise("Zábranský's heat capacities", pieces)
    if curve := chemsep_curve(cas, "LiquidHeatCapacityCp", 16):
        yield Entry(lambda t: ChemSep16(*curve[:5])(t) / 1e3, Origin(CHEMSEP, *curve[5:]))
    for title in ("Poling's heat capacities", "CRC standard properties"):
        yield from _measured_at(STANDARD_TEMPERATURE, title, number(title, cas, "Cpl"))


def _zabransky_pieces(cas: str) -> Iterator[_Piece]:
    for cells in zabransky_lines().get(cas, ()):
        low, high, *numbers = (float(each or 0) for each in cells[3:])
        if numbers[0]:
            yield low, high, lambda t, spline=numbers[:4]: Zabransky_cubic(t, *spline)  # type: ignore[misc]
        else:
            yield low, high, lambda t, n=numbers: Zabransky_quasi_polynomial(t, n[10], *n[4:10])  # type: ignore[misc]


def _piecewise(title: str, pieces: Sequence[_Piece]) -> Entry:
    def function(temperature: float) -> float:
        low, high, nearest = min(pieces, key=lambda piece: max(piece[0] - temperature, temperature - piece[1], 0))
        return nearest(min(max(temperature, low), high))

    return Entry(function, Origin(title, min(piece[0] for piece in pieces), max(piece[1] for piece in pieces)))


def fitted_heat_capacity(function: Callable[[float], float], origin: Origin) -> Entry:
    """The fit reaches below the source's range, as the source's own form does more gently than a polynomial."""
    low, high = HEAT_CAPACITY_RANGE
    temperatures = np.linspace(low, high, _FIT_POINTS)
    values = np.array([function(each) for each in temperatures.tolist()])
    fit: Any = np.polynomial.Polynomial.fit(temperatures, values, _FIT_DEGREE, w=1 / values).convert()
    within = origin._replace(low=max(low, origin.low), high=min(high, origin.high))
    return Entry(HeatCapacity(*fit.coef.tolist(), high=high), within)


def liquid_densities(cas: str, molar_mass: float) -> Iterator[Entry]:
    """mol/m³, of the reduced temperature; then single measurements."""
    if found := row(title := "Perry's densities", cas, "C1 C2 C4 C3"):
        yield Entry(Dippr105(*found[:3]), Origin(title), found[3])
    if found := row(title := "VDI densities", cas, "Tc MW rhoc A B C D"):
        series = PowerSeries([1e3 * each / found[1] for each in found[2:]], (0, 0.35, 2 / 3, 1, 4 / 3))
        yield Entry(series, Origin(title), found[0])
    if found := chemsep_curve(cas, "LiquidDensity", 105):
        yield Entry(Dippr105(1e3 * found[0], found[1], found[3]), Origin(CHEMSEP), found[2])
    # The handbook's density may be that of a solid, or of a liquefied gas at any temperature.
    if (found := row(title := "CRC organic compounds", cas, "Tm Tb rho")) and not (
        found[0] > _ROOM or found[1] < _ROOM
    ):
        yield from _measured_at(_ROOM, title, found[2] / molar_mass)
    if volume := number(title := "CRC inorganic liquids", cas, "Vm"):
        yield from _measured_at(_ROOM, title, 1 / volume)


def surface_tensions(cas: str) -> Iterator[Entry]:
    """N/m, of the reduced temperature."""
    if found := row(title := "VDI surface tensions", cas, "Tc A B C D E"):
        yield Entry(Dippr106(*found[1:]), Origin(title), found[0])
    critical = chemsep_constant(cas, "CriticalTemperature")
    if critical and (found := chemsep_curve(cas, "SurfaceTension", 16)):
        # Its form does not vanish at the critical point, so it gives only the value in the middle of its range.
        middle = (found[5] + min(found[6], critical)) / 2
        factor = ChemSep16(*found[:5])(middle) / (1 - middle / critical) ** GUGGENHEIM_POWER
        yield Entry(Dippr106(factor, GUGGENHEIM_POWER), Origin(CHEMSEP), critical)


def liquid_viscosities(cas: str) -> Iterator[Entry]:
    """Pa s, of K."""
    if found := row(title := "Perry's table 2-313", cas, "C1 C2 C3 C4 C5 Tmin Tmax"):
        yield Entry(Dippr101(*found[:5]), Origin(title, *found[5:]))
    if found := chemsep_curve(cas, "LiquidViscosity", 101):
        yield Entry(Dippr101(*found[:5]), Origin(CHEMSEP, *found[5:]))


def constants(cas: str, symbol: str) -> Iterator[Entry]:
    """`Tc`, `Pc`, `omega`, `Tb`, `Hfg` or `S0g`: the default of `chemicals`, its other tables, then ChemSep's."""
    for method in getattr(chemicals, f"{symbol}_methods")(cas):
        origin = Origin(f"chemicals ({method})", estimated=method in _ESTIMATING_METHODS)
        yield Entry(float(getattr(chemicals, symbol)(cas, method=method)), origin)
    tag, factor = _CHEMSEP_CONSTANTS.get(symbol, ("", 1))
    if tag and (found := chemsep_constant(cas, tag)) is not None:
        yield Entry(factor * found, Origin(CHEMSEP))


def fusion(cas: str | None) -> dict[str, Any]:
    """A `Component`'s melting point and heat of fusion, where they were measured."""
    fields = {"melting_temperature": "Tm", "heat_of_fusion": "Hfus"} if cas else {}
    return {
        name: next((each.value for each in constants(cas or "", symbol) if not each.origin.estimated), None)
        for name, symbol in fields.items()
    }


def liquid_formation_enthalpies(cas: str) -> Iterator[Entry]:
    """J/mol at 298.15 K."""
    for method in chemicals.Hfl_methods(cas):
        yield Entry(float(chemicals.Hfl(cas, method=method)), Origin(f"chemicals ({method}), for the liquid"))
