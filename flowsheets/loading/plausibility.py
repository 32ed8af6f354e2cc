"""Reviews the values as they were typed: what is probably in another unit, and which conventions were assumed."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from numbers import Real
from typing import NamedTuple

from flowsheets.loading.signatures import Filled, Settings
from flowsheets.loading.values import Parameter, Typed
from ldsda_core import InputError
from superstructures.quantities.conversion import convert, is_per_year, is_unit, split
from superstructures.quantities.numerals import is_numeral
from superstructures.quantities.spellings import conventions

_MOST_UNITS_OFFERED = 3


class TypedValue(NamedTuple):
    """A number that the user gave."""

    parameter: Parameter
    """It holds the converted value."""
    number: str
    unit: str
    """Empty for a bare number."""


class _Usual(NamedTuple):
    """A bare number outside `least` and `most` was probably meant in that of `others` nearest to `typical`."""

    least: float
    most: float
    typical: float
    others: tuple[str, ...]


_USUAL = {  # By the parameter's unit, and whether it is a difference.
    ("Pa", False): _Usual(5000, math.inf, 1.5e5, ("bar", "kPa", "psi", "mmHg", "mbar")),
    ("Pa", True): _Usual(20, math.inf, 700, ("bar", "kPa", "psi", "mmHg", "mbar")),
    ("K", False): _Usual(200, math.inf, 1e4, ("degC", "degF")),
    ("W", False): _Usual(100, math.inf, 1e6, ("kW", "MW", "MMBtu/h")),
    ("W/(m2 K)", False): _Usual(5, math.inf, 700, ("kW/(m2 K)",)),
    ("$/GJ", False): _Usual(0.15, 200, 15, ("$/kWh", "$/MWh")),
}
_POSSIBLE = {"Pa": 1e9, "K": 1e4, "mol/s": 1e7, "kg/s": 1e5, "m3/s": 100.0, "W": 1e11}
"""The most that a process plant can have. Each is well above what the largest have."""


def typed_values(filled: Filled, settings: Settings) -> list[TypedValue]:
    """Every number in the settings that still counts, with the parameter or entry that it sets."""
    given: dict[str, object] = {}
    for name, value in settings:
        if name in given or not isinstance(value, str | Real):  # It replaces a whole table.
            given = {key: each for key, each in given.items() if not f"{key}.".startswith(f"{name}.")}
        spelled = value.spelled() if isinstance(value, Typed) and not is_numeral(value) else value
        given |= {leaf.name: leaf.default for leaf in Parameter(name, default=spelled).leaves()}
    leaves, found = {leaf.name: leaf for leaf in filled.leaves()}, []
    for name, value in given.items():
        if (parameter := leaves.get(name) or _short_form(filled, name)) is None:
            continue
        for item in value if isinstance(value, list | tuple) else [value]:
            is_bare = is_numeral(item) if isinstance(item, str) else isinstance(item, Real) and type(item) is not bool
            measure = split(item) or (is_bare and (str(item), ""))
            if measure and not isinstance(parameter.default, str) and (not measure[1] or is_unit(measure[1])):
                found.append(TypedValue(parameter, *measure))
    return found


def _short_form(filled: Filled, name: str) -> Parameter | None:
    """The entry that a value sets under another spelling of its name, or in place of its table."""
    with suppress(InputError):
        return filled.find(name).only_entry()
    return None


def check_possible(values: Sequence[TypedValue]) -> None:
    """Refuse a pressure, temperature, flow or duty that no plant can have."""
    for parameter, number, unit in values:
        held = parameter.default if isinstance(parameter.default, list | tuple) else [parameter.default]
        most = _POSSIBLE.get(parameter.unit_held, math.inf)
        if any(isinstance(each, float) and abs(each) > most for each in held):
            raise InputError(
                f"Parameter {parameter.name} = {f'{number} {unit}'.strip()} is implausible: the limit is "
                f"{most:g} {parameter.unit_held}. Check its unit."
            )


def warnings(values: Sequence[TypedValue], defaults: Filled) -> list[str]:
    """One for each value that was read as documented, but probably not as it was meant."""
    found = (text for each in values for text in _warnings(each, defaults.value(each.parameter.name)))
    return list(dict.fromkeys(found))


def _warnings(value: TypedValue, default: object) -> Iterator[str]:
    parameter, number, unit = value
    if unit and parameter.unit_held.endswith("/s") and is_per_year(unit):
        yield (
            f"{parameter.name} = {number} {unit} is spread over a year of 365.25 days (8,766 h), not over the hours of "
            "operation. For the flow while the plant runs, give it by the hour."
        )
    if unit:
        return
    if isinstance(parameter.default, tuple) and re.fullmatch(r"\d+,\d+", number):
        yield f"{parameter.name} = {number} is read as a range. For one number, write it with a decimal point."
    elif usual := _USUAL.get((parameter.unit, parameter.is_difference)):
        amount = convert(number, parameter.unit)
        if _is_unusual(amount, usual) and not (isinstance(default, int | float) and _is_unusual(default, usual)):
            likely, *others = _likely_units(amount, parameter, usual)
            yield (
                f'{parameter.name} = {amount:g} is read as {amount:g} {parameter.unit}. Did you mean "{amount:g} '
                f'{likely}"{"".join(f" or {each}" for each in others)}? If not, write "{amount:g} {parameter.unit}".'
            )


def _is_unusual(amount: float, usual: _Usual) -> bool:
    return amount != 0 and not usual.least <= abs(amount) <= usual.most


def _likely_units(amount: float, parameter: Parameter, usual: _Usual) -> list[str]:
    def distance(unit: str) -> float:
        meant = convert(f"{abs(amount)} {unit}", parameter.unit, difference=parameter.is_difference)
        return abs(math.log10(meant / usual.typical))

    likely, *others = sorted(usual.others, key=distance)
    return [likely, *(unit for unit in others if distance(unit) < distance(likely) + 1)][:_MOST_UNITS_OFFERED]


def assumptions(values: Sequence[TypedValue]) -> list[str]:
    """The conventions by which the units were read, such as the standard conditions of a gas, as sentences."""
    found: dict[str, list[str]] = {}
    for parameter, _, unit in values:
        for words in filter(None, [*conventions(unit), parameter.convention]) if unit else ():
            found.setdefault(words, []).append(unit)
    return [f"{', '.join(dict.fromkeys(units))}: {words}." for words, units in found.items()]
