"""The units that SI, metric and US practice use for each kind of quantity."""

import re
from functools import cache
from typing import NamedTuple

from superstructures.quantities.conversion import described, is_unit

_DIFFERENCE = r"\b(approach|difference|differential|drop|loss|rise|change|delta|range|superheat|subcooling|d[tp])\b"
_US_CUSTOMARY = re.compile(r"lb|\bft|foot|psi|deg[FR]|Btu|therm|gal|barrel|scf|\bin\b|inch|inHg|\bhp\b|short_ton")
_SI = ("K", "Pa", "kPa", "MPa", "mol/s", "kg/s", "m**3/s", "W")
_IN_ANY_SET = ("atm", "kW", "MW")


class Kind(NamedTuple):
    """A kind of quantity. Each set offers its units from the smallest to the largest, separated by `;`."""

    name: str
    si: str
    metric: str
    us: str
    words: str = ""
    """Where kinds share a dimension, a pattern that the label of this kind matches."""

    @property
    def is_difference(self) -> bool:
        return self.words == _DIFFERENCE

    def units(self, unit_set: str) -> list[str]:
        return str(getattr(self, unit_set)).split(";")


# A scale with an offset (°C, psig) is wrong for a difference, so it takes a label that says what the quantity is.
KINDS = (
    Kind("temperature difference", "K", "K", "°F", _DIFFERENCE),
    Kind("temperature", "K", "°C", "°F", r"temperature|intercooling|hot spot"),
    Kind("pressure difference", "Pa;kPa", "mbar;bar", "psi", _DIFFERENCE),
    Kind("pressure", "kPa", "bar", "psia", r"(?<!partial )(?<!vapor )(?<!vapour )(?<!osmotic )pressure"),
    Kind("stress", "Pa;kPa;MPa", "mbar;bar", "psi"),
    Kind("molar flow", "mol/s", "kmol/h", "lbmol/h"),
    Kind("mass flow", "kg/s", "kg/h;t/h", "lb/h"),
    Kind("gas flow", "m³/s", "m³/h", "ft³/s", r"vapou?r|gas"),
    Kind("liquid flow", "m³/s", "m³/h", "gpm"),
    Kind("work", "kW;MW", "kW;MW", "hp", r"\bwork\b"),
    Kind("electric power", "kW;MW", "kW;MW", "kW;MW", r"\bpower\b|electric"),
    Kind("duty", "kW;MW", "kW;MW", "Btu/h;MMBtu/h"),
    Kind("length", "mm;m", "mm;m", "in;ft"),
    Kind("area", "m²", "m²", "ft²"),
    Kind("volume", "m³", "L;m³", "ft³"),
    Kind("mass", "kg", "kg;t", "lb"),
    Kind("density", "kg/m³", "kg/m³", "lb/ft³"),
    Kind("velocity", "m/s", "m/s", "ft/s"),
    Kind("surface tension", "mN/m", "mN/m", "dyn/cm"),
    Kind("molar enthalpy", "kJ/mol", "kJ/mol", "Btu/lbmol"),
    Kind("heat transfer coefficient", "W/(m² K)", "W/(m² K)", "Btu/(h ft² °F)"),
    Kind("price of energy", "$/GJ", "$/GJ", "$/MMBtu"),
    Kind("price by mass", "$/kg", "$/kg;$/t", "$/lb"),
    Kind("emission factor", "kg/GJ", "kg/GJ", "lb/MMBtu"),
    Kind("mole fraction", "mol/mol", "mol/mol", "mol/mol"),
    Kind("mass fraction", "kg/kg", "kg/kg", "kg/kg"),
)


def kind_of(label: str, unit: str) -> Kind | None:
    """What a quantity with this label and unit is. None if it is of no kind that the sets know."""
    words = label.lower().replace("_", " ")
    return next((kind for kind in _kinds_in(unit) if re.search(kind.words, words)), None)


@cache
def _kinds_in(unit: str) -> list[Kind]:
    if not unit or not is_unit(unit):
        return []
    return [kind for kind in KINDS if described(kind.units("si")[0]) == described(unit)]


def set_of(pint_unit: str) -> str | None:
    """The set that a unit, as `pint` spells it, belongs to. None if it says nothing of its user's habits."""
    if _US_CUSTOMARY.search(pint_unit):
        return "us"
    return None if pint_unit in _IN_ANY_SET else "si" if pint_unit in _SI else "metric"
