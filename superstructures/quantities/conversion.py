"""Values with units, as engineers type them. `pint` is imported only when something has to be converted."""

import re
import sys
from functools import cache
from typing import TYPE_CHECKING, Any, Self

from ldsda_core import InputError
from superstructures.quantities.numerals import read_number
from superstructures.quantities.spellings import CURRENCIES, DEFINITIONS, for_pint, fraction_basis, is_gauge

if TYPE_CHECKING:
    import pint

_CURRENCY = rf"(?:[A-Z]{{1,2}} ?)?\$|[€£¥₹]|{'|'.join(CURRENCIES)}"
_MEASURE = re.compile(
    rf"(?P<currency>{_CURRENCY}|)\s*"
    r"(?P<number>[+\-−–]?(?:\d+(?:[.,_]\d+|[\s'’]\d{3}(?!\d))*\.?|[.,]\d+)(?:[eE][+-]?\d+)?)"
    r"\s*(?P<unit>(?:[^\W\d_]|[$¢€£¥₹%‰°℃℉/(]|(?<=\s)1\s*/).{0,60})"
)
_LONGEST_MEASURE = 200  # Characters.
_PER_YEAR = re.compile(r"\s*(?:/|\bper\b)\s*(?:y|yr|year|a|annum)$", re.IGNORECASE)
_DIGITS_KEPT = 14  # So that 99.9 % is 0.999, without the rounding error of the conversion.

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
    "$": "an amount of money",
    "$/J": "a price of energy",
    "$/kg": "a price by mass",
    "$/mol": "a price by mole",
    "$/m**3": "a price by volume",
}


class Measured(float):
    """A number that knows its unit, for what may be given in several dimensions, as a flow by mole or by mass.

    Parameters
    ----------
    value : float
        The number.
    unit : str
        Its unit, which is kept as the attribute `unit`.
    """

    unit: str

    def __new__(cls, value: float, unit: str = "") -> Self:
        measured = super().__new__(cls, value)
        measured.unit = unit
        return measured

    def __repr__(self) -> str:
        return f"Measured({self}, {self.unit!r})"

    __str__ = float.__repr__


def split(given: object) -> tuple[str, str] | None:
    """The number and the unit of `6.5 t/h`, or of a quantity of pint or Pyomo. None for anything else."""
    if isinstance(given, Measured):
        return repr(float(given)), given.unit
    if isinstance(given, str):
        text = given.strip()
        is_money = re.fullmatch(rf"(?:{_CURRENCY})[\d.,\s]+", text)
        found = len(text) <= _LONGEST_MEASURE and _MEASURE.fullmatch(text + "/1" * bool(is_money))
        if not found or re.fullmatch(r"[eE][+-]?\d+", found["unit"]):
            return None
        return re.sub("[−–]", "-", found["number"]), found["currency"] + re.sub(
            r"^per\b", " per", found["unit"].removesuffix("/1")
        )
    if hasattr(given, "magnitude") and hasattr(given, "units"):
        return str(given.magnitude), str(given.units)
    if hasattr(given, "is_expression_type"):
        from pyomo.environ import units, value

        unit = units.get_units(given)
        return None if unit is None or str(unit) == "dimensionless" else (str(value(given)), str(unit))
    return None


def convert(given: object, unit: str, *other_units: str, difference: bool = False) -> Measured:
    """Convert a value to the first of these units that has its dimension.

    Parameters
    ----------
    given : str, float or a quantity of pint or Pyomo
        Such as ``"57 degC"`` or ``"1,5 bar"``. A bare number is in `unit` already.
    unit, *other_units : str
        The units wanted, each of another dimension.
    difference : bool
        The value is a difference, so that 10 degC is 10 K and 1 barg is 1 bar.

    Returns
    -------
    Measured
        A float whose attribute `unit` says which of the units it is in.

    Raises
    ------
    InputError
        If it is no number, if its unit is unknown or ambiguous, or if its dimension is none of these.

    Examples
    --------
    >>> convert("3.6 t/h", "mol/s", "kg/s")
    Measured(1.0, 'kg/s')
    """
    number, typed = split(given) or (given, unit)
    try:
        amount = read_number(number) if isinstance(number, str) else float(number)  # type: ignore[arg-type]
    except InputError:
        raise
    except TypeError, ValueError:
        raise InputError(f"{given!r:.60} is no number, as in '1.5 {unit}'.") from None
    targets = (unit, *other_units)
    if typed in targets:
        return Measured(amount, typed)
    for target in targets:
        if (converted := _converted(amount, typed, target, difference)) is not None:
            return Measured(float(f"{converted:.{_DIGITS_KEPT}g}"), target)
    if (own := _currency(typed)) and (wanted := _currency(unit)) and own != wanted:
        raise InputError(f"That is in {own}, but it must be in {wanted}, as in {unit}. There are no exchange rates.")
    wanted = " or ".join(f"{described(each)}{f', in {each}' * bool(each)}" for each in targets)
    raise InputError(f"That is {described(typed)}, in {typed}, but it must be {wanted}.")


def is_per_year(unit: str) -> bool:
    """Whether a unit such as t/yr or kta counts by the year."""
    return "/ year" in str(_parsed(unit))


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


def si_factor(expression: object) -> float:
    """The number that turns the value of a Pyomo expression into SI. It is 1 without a consistent unit."""
    if not si_unit(expression):
        return 1.0
    from pyomo.environ import units

    return float(units.pint_registry.Quantity(1, str(units.get_units(expression))).to_base_units().magnitude)


def is_unit(text: str) -> bool:
    """Whether the text is a unit that is known and not ambiguous."""
    try:
        _parsed(text)
    except InputError:
        return False
    return True


def _converted(amount: float, typed: str, target: str, difference: bool) -> float | None:
    if not is_unit(target):
        raise InputError(f"'{typed}' cannot be converted to '{target}'. Give a bare number, which is in {target}.")
    if described(target) == "a time" and _PER_YEAR.search(typed):  # The hours of operation, as in 8400 h/yr.
        typed = _PER_YEAR.sub("", typed)
    source, goal = _parsed(typed), _parsed(target)
    if source.dimensionality != goal.dimensionality or len({_counted_by(typed), _counted_by(target)} - {None}) > 1:
        return None
    if _holds_angle(source) and not _holds_angle(goal) and not goal.dimensionless:
        raise InputError(f"'{typed}' holds an angle. For a temperature, write degC, degF or K.")
    quantity = _registry().Quantity
    is_difference = difference or any("delta_" in str(each) for each in (source, goal))
    if is_difference:
        return float((quantity(amount, source) - quantity(0, source)).m_as((quantity(1, goal) - quantity(0, goal)).u))
    atmospheres = is_gauge(typed) - is_gauge(target)
    offset = atmospheres and quantity(atmospheres, "atm").m_as(goal)
    return float(quantity(amount, source).m_as(goal) + offset)


def _holds_angle(unit: pint.Unit) -> bool:
    """To `pint`, a degree is the pure number 0.017, which may stand as a factor in any unit."""
    return bool(re.search(r"\bdegree\b", str(unit)))


def _currency(unit: str) -> str | None:
    dimensions = _parsed(unit).dimensionality
    return next((name for code, name in CURRENCIES.items() if f"[{code}]" in dimensions), None)


def _counted_by(unit: str) -> str | None:
    """The basis of a fraction, also of a ratio such as mg/kg."""
    if basis := fraction_basis(unit):
        return basis
    parts = [part.strip() for part in unit.split("/")]
    if len(parts) == 2 and all(map(is_unit, parts)) and len(kinds := set(map(described, parts))) == 1:
        return _RATIO_OF.get(kinds.pop())
    return None


@cache
def described(unit: str) -> str:
    """What a unit measures, such as `a pressure` or `a mass fraction`."""
    if basis := _counted_by(unit):
        return f"a {basis} fraction"
    dimension = _parsed(unit).dimensionality
    named = (words for example, words in _DIMENSIONS.items() if _parsed(example).dimensionality == dimension)
    return next(named, f"of the dimension {dimension}")


@cache
def _parsed(unit: str) -> pint.Unit:
    text = for_pint(unit)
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
    for definition in DEFINITIONS:
        registry.define(definition)
    return registry
