"""What holds the design back, and what a small change of each limit would cost."""

import math
import re
from typing import Any, NamedTuple

from pyomo.core import Constraint, value
from pyomo.core.expr import is_fixed

from flowsheets.report.table import Table, with_unit
from ldsda_core import Result

_BOUND = re.compile(r"(.+) ([<>]=) (\S+)")
_ONE_POINT = 0.01
_NOISE = 1e-12  # Of the objective.
_STEPS_TO_PURE = 5  # The price of a purity climbs steeply, so a step goes at most this part of the way to 0 or 1.


class _Limit(NamedTuple):
    words: str
    level: float | None = None
    is_described: bool = False


def price_table(result: Result, model: Any, unit: str) -> Table:
    """The limits that the model describes come first. Of the equations, only those that hold something at a number."""
    limits = {name: _limit(name, model) for name in (*result.active_constraints, *result.shadow_prices)}
    rows = []
    for name, (words, level, _) in sorted(limits.items(), key=lambda item: not item[1].is_described):
        if name in result.active_constraints or level or model is None:
            price = result.shadow_prices.get(name)
            price = (
                0.0 if price and abs(price) * max(abs(level or 0), 1) < _NOISE * abs(result.objective or 0) else price
            )
            step = None if price is None or not level else _step(level)
            rows.append((words, level, price, step, None if step is None else step * (price or 0.0)))
    header = ("Limit", "At", with_unit("Price per unit", unit), "Raised by", with_unit("Changes the result by", unit))
    note = "A price is a slope at this design, in the limit's own unit. A larger change may favour another design."
    table = Table(header, rows, "Active constraints", note if result.shadow_prices else "", digits=5)
    return table.without_empty_columns()


def _limit(name: str, model: Any) -> _Limit:
    if bound := _BOUND.fullmatch(name):
        try:
            return _Limit(name, float(bound[3]))
        except ValueError:
            return _Limit(name)
    try:
        row = None if model is None else model.find_component(name)
    except Exception:  # Pyomo's parser of names raises many kinds, and a name need not be a component's.
        row = None
    if row is None or row.ctype is not Constraint or row.is_indexed():
        return _Limit(name)
    doc = row.parent_component().doc
    is_own = row.parent_block() is model and not row.parent_component().is_indexed()
    return _Limit(name if not doc else doc if is_own else f"{doc} ({name})", _level(row), bool(doc))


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
