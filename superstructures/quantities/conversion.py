"""Values with units, as engineers type them. `pint` is imported only when something has to be converted."""

import re
import sys
from functools import cache
from typing import Any, Self

from ldsda_core import InputError

_MEASURE = re.compile(
    r"(?P<currency>[$€£]?)\s*(?P<number>[+\-−]?(?:\d+(?:[.,_]\d+|[\s'’]\d{3}(?!\d))*\.?|[.,]\d+)(?:[eE][+-]?\d+)?)"
    r"\s*(?P<unit>(?:[^\W\d_]|[$€£%‰°℃℉/(]|(?<=\s)1\s*/).{0,60})"
)
_DIGITS_KEPT = 14  # So that 99.9 % is 0.999, without the rounding error of the conversion.

_DEFINITIONS = (
    "dollar = [dollars] = USD",
    "euro = [euros] = EUR",
    "sterling = [pounds_sterling] = GBP",
    "pound_mole = 453.59237 * mole = lbmol = lbmole",
    "normal_cubic_metre = atm * meter ** 3 / (molar_gas_constant * 273.15 * kelvin) = normalcubic",
    "MMBtu = 1e6 * Btu = mmbtu",
    "ppb = 1e-9",
    "scf = atm * foot ** 3 / (molar_gas_constant * 519.67 * degR)",
)
_SPELLINGS = {
    r"\$": "USD",
    r"€": "EUR",
    r"£": "GBP",
    r"(?i)(?:[°º˚]|\bdeg(?:rees?|\.)?|\bo(?=[CF]\b))[ _]?(?:([CFRK])|(?=(.))(?:celsius|fahrenheit|rankine|kelvin))\b": (
        lambda found: f"deg{(found[1] or found[2]).upper()}"
    ),
    r"(?<!\w)[CF]\b(?!/mol)|^[cf]$": lambda found: f"deg{found[0].upper()}",  # Not coulomb and farad.
    r"℃": "degC",
    r"℉": "degF",
    r"\bNm\^?[3³]": "normalcubic",
    r"(?<=[A-Za-z])(-?[1-4])\b": r"**\1",
    r"\blb[- ]mol": "lbmol",
    r"\bkg[- ]?mol(?=e?s?\b(?!\*\*))": "kmol",
    r"\bg-?mol": "mol",
    r"\b(k?t)p([hdya])\b": r"\1/\2",
    r"\b(?:mt|MT|te)\b": "t",  # A metric ton, not a thousandth of one.
    r"\bkt\b": "kilotonne",
    r"(?i)\bMMscfd\b": "megascf/day",
    r"^kg/cm\*\*2$": "kgf/cm**2",
    r"^R$": "degR",
    r"^k$": "K",
    r"\bMMUSD": "MUSD",
    r"\bgpm\b": "gallon/min",
    r"\by\b": "yr",
    r"\bmm Hg\b": "mmHg",
    r"\s+per\s+": "/",
    r"(?<=\w)[-.·⋅](?=[A-Za-z])": " ",
    r"/\s*(\w+(?:\*\*\d)?(?: +[A-Za-z]\w*(?:\*\*\d)?)+)": r"/(\1)",  # J/mol K is J/(mol K).
    r"^/": "1/",
    r"^(?:-|1|fraction)$": "",
}
_AMBIGUOUS = {
    r"\b[kM]?tons?\b": "Write t for 1,000 kg, or short_ton for 2,000 lb.",
    r"(?i)\bMBtu\b": "Write kBtu for a thousand, or MMBtu for a million.",
    r"\b[Mm](?:lb|lbs|lbmol|gal|bbl|scf)\b": "Before a US unit, M may mean a thousand. Write k for that, as in klb.",
    r"\b(mpa|Mpa|MPA|mw|Mw)\b": "Its case matters: M is a million, as in MPa and MW, and m a thousandth.",
}
_UNMISTAKABLE = "kg kmol mol lbmol lb bar atm psi torr kPa Pa mmHg kW kWh kJ GJ Btu MMBtu hr min yr ppm celsius kelvin"
_IN_ANY_CASE = {name.lower(): name for name in _UNMISTAKABLE.split()}
_PRESSURE = re.compile(r"(m?bar|psi|[kM]?Pa|atm)[ _]?\(?(?:(?P<gauge>g|gauge)|a|abs)\)?", re.IGNORECASE)
_FRACTION_OF = {
    "mole": re.compile(r"mole?[ -]?(%|ppm)|(%|ppm) ?\(?mole?\)?|mol/mol|kmol/kmol"),
    "mass": re.compile(r"(?:wt|mass|weight)[. -]?(%|ppm)|(%|ppm) ?\(?(?:wt?|w/w|mass)\)?|kg/kg|g/g"),
    "volume": re.compile(r"vol[. ]?(%|ppm)|(%|ppm) ?\(?(?:v|vol|v/v)\)?"),
}
_RATIO_OF = {"an amount of substance": "mole", "a mass": "mass", "a volume": "volume"}
_NAMED_SI = ("W", "J", "Pa", "N", "J/mol", "J/kg", "W/K", "J/K")
_DIMENSIONS = {
    "": "a pure number",
    "K": "a temperature",
    "Pa": "a pressure",
    "s": "a time",
    "kg": "a mass",
    "mol": "an amount of substance",
    "m": "a length",
    "m**2": "an area",
    "m**3": "a volume",
    "mol/s": "a molar flow",
    "kg/s": "a mass flow",
    "m**3/s": "a volume flow",
    "mol/m**3": "a concentration",
    "J": "an energy",
    "W": "a power",
}


class Measured(float):
    """A number that knows its unit, for what may be given in several dimensions, as a flow by mole or by mass."""

    unit: str

    def __new__(cls, value: float, unit: str = "") -> Self:
        measured = super().__new__(cls, value)
        measured.unit = unit
        return measured

    def __repr__(self) -> str:
        return f"Measured({self}, {self.unit!r})"

    __str__ = float.__repr__


def split(given: Any) -> tuple[str, str] | None:
    """The number and the unit of `6.5 t/h`, or of a quantity of pint or Pyomo. None for anything else."""
    if isinstance(given, Measured):
        return repr(float(given)), given.unit
    if isinstance(given, str):
        text = given.strip()
        found = _MEASURE.fullmatch(text + "/1" * bool(re.fullmatch(r"[$€£][\d.,\s]+", text)))
        if not found or re.fullmatch(r"[eE][+-]?\d+", found["unit"]):
            return None
        return found["number"].replace("−", "-"), found["currency"] + found["unit"].removesuffix("/1")
    if hasattr(given, "magnitude") and hasattr(given, "units"):
        return str(given.magnitude), str(given.units)
    if hasattr(given, "is_expression_type"):
        from pyomo.environ import units, value

        unit = units.get_units(given)
        return None if unit is None or str(unit) == "dimensionless" else (str(value(given)), str(unit))
    return None


def convert(given: Any, unit: str, *other_units: str, difference: bool = False) -> Measured:
    """A value such as `57 degC` in the first of these units that fits. A bare number is in `unit` already.

    As a `difference`, 10 degC is 10 K.
    """
    number, typed = split(given) or (given, unit)
    try:
        amount = float(number)
    except (TypeError, ValueError):
        raise InputError(f"{given!r:.60} is no number with a decimal point, as in '1.5 {unit}'.") from None
    targets = (unit, *other_units)
    if typed in targets:
        return Measured(amount, typed)
    for target in targets:
        if (converted := _converted(amount, typed, target, difference)) is not None:
            return Measured(float(f"{converted:.{_DIGITS_KEPT}g}"), target)
    wanted = " or ".join(f"{_described(each)}{f', in {each}' * bool(each)}" for each in targets)
    raise InputError(f"That is {_described(typed)}, in {typed}, but it must be {wanted}.")


def si_unit(expression: Any) -> str:
    """The SI unit of a Pyomo expression, by its usual name. Empty if it has none, or no consistent one."""
    if "pint" not in sys.modules:  # No model has units without it.
        return ""
    from pyomo.environ import units

    try:
        own = units.pint_registry.Quantity(1, str(units.get_units(expression))).to_base_units()
    except Exception:  # Terms of different units were added, as in many costs.
        return ""
    named = (name for name in _NAMED_SI if own.check(name))
    return next(named, f"{own.units:~P}")


def is_unit(text: str) -> bool:
    try:
        _parsed(text)
    except InputError:
        return False
    return True


def _converted(amount: float, typed: str, target: str, difference: bool) -> float | None:
    if not is_unit(target):
        raise InputError(f"'{typed}' cannot be converted to '{target}'. Give a bare number, which is in {target}.")
    source, goal = _parsed(typed), _parsed(target)
    if source.dimensionality != goal.dimensionality or len({_counted_by(typed), _counted_by(target)} - {None}) > 1:
        return None
    if _holds_angle(source) and not _holds_angle(goal) and not goal.dimensionless:
        raise InputError(f"'{typed}' holds an angle. For a temperature, write degC, degF or K.")
    quantity = _registry().Quantity
    is_difference = difference or any("delta_" in str(each) for each in (source, goal))
    if is_difference:
        return float((quantity(amount, source) - quantity(0, source)).m_as((quantity(1, goal) - quantity(0, goal)).u))
    atmospheres = _is_gauge(typed) - _is_gauge(target)
    offset = atmospheres and quantity(atmospheres, "atm").m_as(goal)
    return float(quantity(amount, source).m_as(goal) + offset)


def _holds_angle(unit: Any) -> bool:
    """To `pint`, a degree is the pure number 0.017, which may stand as a factor in any unit."""
    return bool(re.search(r"\bdegree\b", str(unit)))


def _is_gauge(unit: str) -> bool:
    return bool((found := _PRESSURE.fullmatch(unit)) and found["gauge"])


def _basis(unit: str) -> str | None:
    """What a fraction is counted by. To `pint`, all fractions are the same pure number."""
    return next((basis for basis, pattern in _FRACTION_OF.items() if pattern.fullmatch(unit)), None)


def _counted_by(unit: str) -> str | None:
    """The same, also for a ratio of unlike units such as mg/kg."""
    parts = [part.strip() for part in unit.split("/")]
    if len(parts) == 2 and all(map(is_unit, parts)) and len(kinds := set(map(_described, parts))) == 1:
        return _RATIO_OF.get(kinds.pop())
    return _basis(unit)


def _described(unit: str) -> str:
    if basis := _counted_by(unit):
        return f"a {basis} fraction"
    dimension = _parsed(unit).dimensionality
    named = (words for example, words in _DIMENSIONS.items() if _parsed(example).dimensionality == dimension)
    return next(named, f"of the dimension {dimension}")


@cache
def _parsed(unit: str) -> Any:
    text = unit.strip()
    if basis := _basis(text):
        text = next(filter(None, _FRACTION_OF[basis].findall(text)[0]), "")
    if pressure := _PRESSURE.fullmatch(text):
        text = pressure[1]
    for pattern, cure in _AMBIGUOUS.items():
        if re.search(pattern, text):
            raise InputError(f"'{unit}' is ambiguous. {cure}")
    for pattern, replacement in _SPELLINGS.items():
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    text = re.sub(r"[A-Za-z]+", lambda word: _IN_ANY_CASE.get(word[0].lower(), word[0]), text)
    text = re.sub(r"^[THD]\b|(?<=/)[HSD]$", lambda letter: letter[0].lower(), text)  # T/H is not tesla per henry.
    if not re.search(r"\d\W*(?:\*\*|\^)|\d{3}", text):  # pint would calculate a tower of powers.
        try:
            return _registry().parse_units(text)
        except Exception:  # pint raises whatever Python's tokenizer does.
            pass
    raise InputError(f"There is no unit '{unit}'. Write it as in kg/h, kmol/h, degC, bar, kW or $/GJ.")


@cache
def _registry() -> Any:
    """One of our own: what is defined in Pyomo's would change the user's models too."""
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in _DEFINITIONS:
        registry.define(definition)
    return registry
