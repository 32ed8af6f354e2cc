"""Tabulates the active constraints with their shadow prices."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from pyomo.core import Constraint, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import is_fixed

from flowsheets.loading.plausibility import TypedValue
from flowsheets.report.blocks import blocks_around, offered
from flowsheets.report.display import Display, Scale, scale_to
from flowsheets.report.table import Table, with_unit
from flowsheets.scenarios.equipment import CAPITAL_BOUND
from ldsda_core import Result
from ldsda_core.data.scenarios import scenario_name
from superstructures.quantities.conversion import described, si_factor, si_unit

IN_THE_MODEL = "In the model"

_BOUND = re.compile(r"(.+) [<>]= (-?[\d.]+(e[+-]\d+)?)")
_FRACTIONS = ("", "mol/mol", "kg/kg")
_ONE_POINT = 0.01
_NOISE = 1e-12  # Of the objective.
_STEPS_TO_PURE = 5  # The price of a purity climbs steeply, so a step goes at most this part of the way to 0 or 1.


class _Limit(NamedTuple):
    name: str
    level: float | None = None
    doc: str = ""
    is_specification: bool = False
    """It is a constraint that stands outside every unit."""
    unit: str = ""


def price_table(
    result: Result, model: BlockData | None, unit: str, display: Display, typed: Sequence[TypedValue] = ()
) -> Table:
    """The specifications come first. Of the equations, only those that hold something at a number."""
    limits = [_limit(name, model) for name in dict.fromkeys([*result.active_constraints, *result.shadow_prices])]
    limits = [each for each in limits if each.level or model is None or each.name in result.active_constraints]
    limits = [each for each in limits if f".{CAPITAL_BOUND}[" not in each.name]
    limits = [each._replace(doc=_in_its_scenario(each, model)) for each in limits]
    uses, rows = Counter(each.doc for each in limits), []
    for limit in sorted(limits, key=lambda each: (not each.is_specification, not each.doc)):
        name, level, doc, *_ = limit
        price = result.shadow_prices.get(name)
        if price and abs(price) * max(abs(level or 0), 1) < _NOISE * abs(result.objective or 0):
            price = 0.0
        scale = _scale_of(limit, display, given := _typed_as(limit, typed))
        step = None if price is None or not level else _step(level, scale)
        price = price and price / scale.factor
        change = None if price is None or step is None else step * price
        is_described = doc and uses[doc] == 1
        words = doc if is_described else f"{doc} ({name.removeprefix('fs.plant.')})" if doc else name
        if given and _BOUND.fullmatch(name):
            words, is_described = f"{given.parameter.name}, {'least' if '>=' in name else 'most'}", True
        rows.append((words, scale(level), scale.unit, price, step, change, name if is_described else None))
    header = ("Limit", "At", "Unit", with_unit("Price", unit), "Raised by", with_unit("Change", unit), IN_THE_MODEL)
    note = (
        "The price is the change of the result for each unit by which the limit rises; beside it is that for a small "
        "step. It is a slope at this design, and a larger step may favour another."
    )
    table = Table(header, rows, "Active constraints", note if result.shadow_prices else "", digits=5)
    return table.without_empty_columns(*["Unit"] * (not any(row[2] for row in rows)))


def _in_its_scenario(limit: _Limit, model: BlockData | None) -> str:
    found = _component(limit.name, model) if limit.doc else None
    return f"{name}: {limit.doc}" if found is not None and (name := scenario_name(found)) else limit.doc


def _typed_as(limit: _Limit, typed: Sequence[TypedValue]) -> TypedValue | None:
    """The value in the case that a limit stands for: it is that number, and is named after the end of its key."""
    for each in typed:
        held, words = each.parameter.default, each.parameter.name.split(".")[-2:]
        numbers = [number for number in (held if isinstance(held, tuple) else [held]) if isinstance(number, float)]
        if all(word in limit.name for word in words) and any(math.isclose(n, limit.level or 0) for n in numbers):
            return each
    return None


def _scale_of(limit: _Limit, display: Display, typed: TypedValue | None) -> Scale:
    """A fraction is shown as it was typed, even where a set of units was chosen."""
    if typed is None:
        return display.scale(limit.name, limit.unit, limit.level or 0)
    parameter, held = typed.parameter, typed.parameter.unit_held
    if typed.unit and (display.follows_typing or held in _FRACTIONS):
        return scale_to(held, typed.unit, is_difference=parameter.is_difference)
    return display.scale("difference" if parameter.is_difference else parameter.name, held, limit.level or 0)


def _component(name: str, model: BlockData | None) -> Any:
    try:
        return None if model is None else model.find_component(name)
    except Exception:  # Pyomo's parser of names raises many kinds, and a name need not be a component's.
        return None


def _limit(name: str, model: BlockData | None) -> _Limit:
    if bound := _BOUND.fullmatch(name):
        variable = _component(bound[1], model)
        unit = "" if variable is None else si_unit(variable)
        return _Limit(name, float(bound[2]), unit=unit if unit and si_factor(variable) == 1 else "")
    constraint = _component(name, model)
    if constraint is None or constraint.ctype is not Constraint or constraint.is_indexed():
        return _Limit(name)
    *around, _ = blocks_around(constraint)
    is_outside = all(offered(each, "config") is None or offered(each, "is_flowsheet") for each in around)
    return _Limit(name, _level(constraint), constraint.parent_component().doc or "", is_outside)


def _level(constraint: ConstraintData) -> float | None:
    """The number that it is held at, if it has a side that is one."""
    sides = [value(side, exception=False) for side in constraint.expr.args if is_fixed(side)]
    if len(sides) == 2 and (body := value(constraint.body, exception=False)) is not None:
        return min(sides, key=lambda side: abs(side - body))
    return sides[0] if len(sides) == 1 else None


def _step(level: float, scale: Scale) -> float:
    """A round step in the unit shown: one point of a fraction, or less near its ends; else at most 1 % of the limit."""
    room = abs(level) * _ONE_POINT
    if 0 < level < 1 and not (scale.unit and described(scale.unit).endswith(("flow", "length", "volume", "area"))):
        room = min(_ONE_POINT, round(min(level, 1 - level) / _STEPS_TO_PURE, 12) or level)
    return 10.0 ** math.floor(math.log10(room * scale.factor) + 1e-9)
