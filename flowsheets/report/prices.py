"""What holds the design back, and what a small change of each limit would cost."""

import math
import re
from collections import Counter
from typing import Any, NamedTuple

from pyomo.core import Constraint, value
from pyomo.core.expr import is_fixed

from flowsheets.report.blocks import blocks_around, offered
from flowsheets.report.table import Table, with_unit
from ldsda_core import Result

IN_THE_MODEL = "In the model"

_BOUND = re.compile(r".+ [<>]= (-?[\d.]+(e[+-]\d+)?)")
_ONE_POINT = 0.01
_NOISE = 1e-12  # Of the objective.
_STEPS_TO_PURE = 5  # The price of a purity climbs steeply, so a step goes at most this part of the way to 0 or 1.


class _Limit(NamedTuple):
    name: str
    level: float | None = None
    doc: str = ""
    is_specification: bool = False
    """It is a constraint that stands outside every unit."""


def price_table(result: Result, model: Any, unit: str) -> Table:
    """The specifications come first. Of the equations, only those that hold something at a number."""
    limits = [_limit(name, model) for name in dict.fromkeys([*result.active_constraints, *result.shadow_prices])]
    limits = [each for each in limits if each.level or model is None or each.name in result.active_constraints]
    uses, rows = Counter(each.doc for each in limits), []
    for name, level, doc, _ in sorted(limits, key=lambda each: (not each.is_specification, not each.doc)):
        price = result.shadow_prices.get(name)
        if price and abs(price) * max(abs(level or 0), 1) < _NOISE * abs(result.objective or 0):
            price = 0.0
        step = None if price is None or not level else _step(level)
        change = None if price is None or step is None else step * price
        is_described = doc and uses[doc] == 1
        words = doc if is_described else f"{doc} ({name})" if doc else name
        rows.append((words, level, price, step, change, name if is_described else None))
    header = ("Limit", "At", with_unit("Price", unit), "Raised by", with_unit("Change", unit), IN_THE_MODEL)
    note = (
        "The price is the change of the result for each unit by which the limit rises; beside it is that for a small "
        "step. It is a slope at this design, and a larger step may favour another."
    )
    table = Table(header, rows, "Active constraints", note if result.shadow_prices else "", digits=5)
    return table.without_empty_columns()


def _limit(name: str, model: Any) -> _Limit:
    if bound := _BOUND.fullmatch(name):
        return _Limit(name, float(bound[1]))
    try:
        row = None if model is None else model.find_component(name)
    except Exception:  # Pyomo's parser of names raises many kinds, and a name need not be a component's.
        row = None
    if row is None or row.ctype is not Constraint or row.is_indexed():
        return _Limit(name)
    *around, _ = blocks_around(row)
    is_outside = all(offered(each, "config") is None or offered(each, "is_flowsheet") for each in around)
    return _Limit(name, _level(row), row.parent_component().doc or "", is_outside)


def _level(row: Any) -> float | None:
    """The number that it is held at, if it has a side that is one."""
    sides = [value(side, exception=False) for side in row.expr.args if is_fixed(side)]
    if len(sides) == 2 and (body := value(row.body, exception=False)) is not None:
        return min(sides, key=lambda side: abs(side - body))
    return sides[0] if len(sides) == 1 else None


def _step(level: float) -> float:
    """A round step: one point of a fraction, or less near its ends; else at most a hundredth of the limit."""
    if 0 < level < 1:
        room = round(min(level, 1 - level) / _STEPS_TO_PURE, 12) or level
        return min(_ONE_POINT, 10.0 ** math.floor(math.log10(room)))
    return 10.0 ** math.floor(math.log10(abs(level) * _ONE_POINT))
