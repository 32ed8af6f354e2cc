"""The enthalpy and the entropy of formation of an ideal gas at 298.15 K, from the screened tables."""

from collections.abc import Iterator
from math import log
from operator import attrgetter

from scipy.constants import R, bar
lazy from chemicals.elements import periodic_table, simple_formula_parser

from superstructures.properties.components import STANDARD_PRESSURE, STANDARD_TEMPERATURE, Component
from superstructures.properties.databank import tables
from superstructures.properties.databank.names import Identity
from superstructures.properties.databank.screening import screened
from superstructures.properties.databank.tables import Entry

_SAME_ENTHALPY = 5e3  # J/mol. Within this, two tables confirm each other.
_SAME_ENTROPY = 8.0  # J/(mol K)
_FROM_BAR = -R * log(STANDARD_PRESSURE / bar)  # The tables' entropies are at 1 bar, and ours at 1 atm.
_AT_ZERO_KELVIN = "chemicals (TRC)"  # Its enthalpies of formation are those at 0 K.
_COMPILATIONS = ("chemicals (API_TDB_G)", tables.CHEMSEP, "chemicals (YAWS)")
"""They hold estimates beside measurements, and do not say which is which."""
_FROM_JOBACK = 75e3  # J/mol. A value of theirs that is further from the estimate needs another table to confirm it.


def enthalpy(identity: Identity, component: Component) -> Entry | None:
    """J/mol: a measurement of the gas, or of the liquid; else a compilation's value; else Joback's estimate."""
    if not identity.cas:
        return None
    entries = [each for each in tables.constants(identity.cas, "Hfg") if each.origin.source != _AT_ZERO_KELVIN]
    estimate = next((each for each in entries if each.origin.estimated), None)
    compiled = [each for source in _COMPILATIONS for each in entries if each.origin.source == source]
    measured = [each for each in entries if each is not estimate and each not in compiled]
    measured += _from_liquid(identity.cas, component)

    def is_credible(entry: Entry) -> bool:
        others = (each.value for each in (*measured, *compiled) if each is not entry)
        is_near_estimate = estimate is None or abs(entry.value - estimate.value) < _FROM_JOBACK
        return is_near_estimate or any(abs(entry.value - each) < _SAME_ENTHALPY for each in others)

    ranked = [*measured, *filter(is_credible, compiled)]
    return screened(ranked, [attrgetter("value")], absolute=_SAME_ENTHALPY) or estimate


def _from_liquid(cas: str, component: Component) -> Iterator[Entry]:
    origin = component.origins["heat_of_vaporization"]
    if component.liquid_departure and component.boiling_temperature > STANDARD_TEMPERATURE and not origin.estimated:
        departure = component.liquid_departure(STANDARD_TEMPERATURE / component.critical_temperature)
        if liquid := next(tables.liquid_formation_enthalpies(cas), None):
            yield liquid._replace(value=liquid.value - departure)


def entropy(identity: Identity, heat: float, gibbs_energy: Entry | None) -> float | None:
    """J/(mol K) at 1 atm, from the user's Gibbs energy of formation at 1 bar, or else from a table's entropy."""
    if gibbs_energy is not None:
        return float((heat - gibbs_energy.value) / STANDARD_TEMPERATURE + _FROM_BAR)
    if not identity.cas:
        return None
    entries = sorted(tables.constants(identity.cas, "S0g"), key=lambda each: each.origin.source == _COMPILATIONS[-1])
    found = screened(entries, [attrgetter("value")], absolute=_SAME_ENTROPY)
    per_atom = {symbol: _entropy_per_atom(symbol) for symbol in identity.atoms}
    if found is None or not all(per_atom.values()):
        return None
    return float(found.value - sum(count * per_atom[symbol] for symbol, count in identity.atoms.items()) + _FROM_BAR)


def _entropy_per_atom(symbol: str) -> float:
    """Of an element in its standard state; 0 if that is not known."""
    element = periodic_table["H" if symbol in ("D", "T") else symbol]
    return float((element.S0 or 0) / sum(simple_formula_parser(element.formula_standard).values()))
