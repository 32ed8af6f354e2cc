"""A table's vapour pressure as a curve that rises at every temperature, and its normal boiling point."""

from typing import Any

from ldsda_core import InputError
from superstructures.properties.components import STANDARD_PRESSURE, STANDARD_TEMPERATURE
from superstructures.properties.correlations import Antoine, Dippr101, Wagner
from superstructures.properties.databank import tables
from superstructures.properties.databank.tables import Entry
from superstructures.properties.extension import WAGNER_END, Extended
from superstructures.properties.iteration import find_root

_ANTOINE_CLEARANCE = 30.0  # K above the pole, where it is used no lower.
_BOILING_RANGE = (2.0, 3000.0)  # K
_FLAGGING = 0.7  # A curve is cut off where the slope of ln P against 1/T has fallen to this share of that lower down.
_STRAIGHTENING = 0.1  # This power of the pressure is nearly linear in T and, unlike a logarithm, defined at 0.


def saturation_of(entry: Entry) -> Extended:
    """The vapour pressure in Pa, continued beyond its range with its logarithm linear in 1/T."""
    correlation: Any = entry.value
    high, low = min(entry.origin.high, _BOILING_RANGE[1]), None
    if isinstance(correlation, Wagner):
        high = min(high, WAGNER_END * correlation.critical_temperature)
    if isinstance(correlation, Antoine | Wagner):
        pole = -correlation.c + _ANTOINE_CLEARANCE if isinstance(correlation, Antoine) and correlation.c < 0 else 0
        low = max(entry.origin.low, min(pole, high / 2)) or None
    if entry.origin.source == tables.CHEMSEP and isinstance(correlation, Dippr101):
        while _slope(correlation, high) < _FLAGGING * _slope(correlation, (entry.origin.low + high) / 2):
            high -= 1.0
    return Extended(correlation, high, low)


def _slope(correlation: Dippr101, temperature: float) -> float:
    return float(temperature**2 * (correlation.logarithm(temperature) - correlation.logarithm(temperature - 1.0)))


def boiling_point(saturation: Extended, name: str) -> float:
    """K, at 1 atm."""

    def excess(temperature: float) -> float:
        return float((saturation(float(temperature)) / STANDARD_PRESSURE) ** _STRAIGHTENING - 1)

    boiling, found = find_root(excess, min(saturation.high, STANDARD_TEMPERATURE), *_BOILING_RANGE)
    if not found:
        raise InputError(f"The vapour pressure of '{name}' never reaches 1 atm. It is in Pa, of K.")
    return float(boiling)
