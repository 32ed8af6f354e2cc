"""Writes disjunctions and other conditions on discrete columns as linear constraints."""

import math
from collections.abc import Iterable, Mapping, Sequence

from pyomo.core.base.component import ComponentData
from pyomo.gdp.disjunct import DisjunctionData

from ldsda_core.data.problem import ALWAYS
from ldsda_core.translation.constraints import ConstraintTable

CONSTANT = -1
Form = Mapping[int, float]
"""A coefficient for each column, with the constant under `CONSTANT`."""
Condition = tuple[Form, float, float]
"""A form, and the lower and upper limit between which the condition holds."""


class Encoder:
    def __init__(self, rows: ConstraintTable) -> None:
        self._rows = rows
        self.columns = rows.columns
        self.counted: dict[frozenset[int], tuple[float, int]] = {}
        """For each set of columns that one constraint counts: how many can be true, and that constraint's guard."""

    def can_hold(self, coefficients: Form, offset: float) -> bool:
        """Whether an algebraic constraint is in truth logic: linear in bounded discrete columns."""
        columns = self.columns
        return (
            bool(coefficients)
            and all(column >= 0 and columns.discrete[column] for column in coefficients)
            and math.isfinite(offset + sum(self._span(coefficients)))
        )

    def add(self, source: ComponentData, form: Form, lower: float, upper: float, guard: int = ALWAYS) -> None:
        """Require `lower <= form <= upper` wherever the guard is true."""
        coefficients = {column: factor for column, factor in form.items() if column != CONSTANT}
        offset = form.get(CONSTANT, 0.0)
        if lower > offset and all(factor == 1 for factor in coefficients.values()):
            members, count = frozenset(coefficients), (upper - offset, guard)
            self.counted[members] = min(count, self.counted.get(members, count))
        if guard == ALWAYS:
            self._rows.add(source, coefficients, 0.0, lower - offset, upper - offset, is_logic=True)
        else:
            self.add_unless(source, (form, lower, upper), {CONSTANT: 1, guard: -1})

    def require_one(self, disjunction: DisjunctionData, indicators: Sequence[int], guard: int, exclusive: bool) -> None:
        self.add(disjunction, dict.fromkeys(indicators, 1), 1, 1 if exclusive else math.inf, guard)

    def require_parent(self, source: ComponentData, indicator: int, guard: int) -> None:
        """A nested disjunct is off when its parent is."""
        if guard != ALWAYS:
            self.add(source, {guard: 1, indicator: -1}, 0, math.inf)

    def require_one_if(self, source: ComponentData, binaries: Sequence[int], guard: int) -> None:
        """Exactly one is true where the guard is, and else none."""
        self.add(source, {**dict.fromkeys(binaries, 1), CONSTANT if guard == ALWAYS else guard: -1}, 0, 0)

    def add_unless(self, source: ComponentData, condition: Condition, waiver: Form) -> None:
        """Require the condition wherever `waiver` is 0, in big-M form."""
        form, lower, upper = condition
        least, most = self._span(form)
        if lower > least:
            self.add(source, combine([(1, form), (lower - least, waiver)]), lower, math.inf)
        if upper < most:
            self.add(source, combine([(1, form), (upper - most, waiver)]), -math.inf, upper)

    def _span(self, form: Form) -> tuple[float, float]:
        least = most = form.get(CONSTANT, 0.0)
        for column, factor in form.items():
            if column != CONSTANT:
                ends = factor * self.columns.lower[column], factor * self.columns.upper[column]
                least, most = least + min(ends), most + max(ends)
        return least, most


def combine(weighted: Iterable[tuple[float, Form]]) -> Form:
    total: dict[int, float] = {}
    for weight, form in weighted:
        for column, factor in form.items():
            total[column] = total.get(column, 0) + weight * factor
    return {column: factor for column, factor in total.items() if factor}
