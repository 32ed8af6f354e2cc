"""Writes piecewise linear functions, `floor` and `ceil` as exact rows."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.core import value

from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import ALWAYS
from ldsda_core.translation.encoding import Encoder
from ldsda_core.translation.expressions import Recorder, StandIn
from ldsda_core.translation.ordered_sets import OrderedSets
from ldsda_core.translation.sums import Term, combination

_OPEN_END = 1e-5
"""A step ends this far short of the jump that it does not include: ten times what a row may miss by."""
_CLOSED_END = 1e-10
"""And this far short of the one that it does, so that round-off leaves a solution on its step."""


class Row(NamedTuple):
    source: Any
    body: Term
    lower: float
    upper: float
    guard: int
    pin: int | None = None


class Part(NamedTuple):
    """The source of a row that the user did not write."""

    name: str


class Pieces:
    def __init__(self, logic: Encoder, sets: OrderedSets, recorder: Recorder, guard: int) -> None:
        self._logic, self._sets, self._guard = logic, sets, guard
        self._recorder, self._columns = recorder, recorder.columns

    def define(self, stand_in: StandIn, source: Any) -> Iterator[Row]:
        """The rows that give a helper column the value of the expression that it stands in for."""
        part = Part(f"{stand_in.expression!s:.60} in {source.name}")
        return self._step(stand_in, part) if stand_in.is_step else self._piecewise(stand_in, part)

    def _piecewise(self, stand_in: StandIn, part: Part) -> Iterator[Row]:
        """Arguments and value are one mixture of the corners of one piece. While none is chosen, that is the hull."""
        function = stand_in.expression.pw_linear_function
        if not function._simplices or len(function._points[0]) != len(stand_in.arguments):
            raise ModelError(f"'{function.name}' has no pieces for {len(stand_in.arguments)} arguments.")
        corners, shares = [], []
        for simplex, linear in zip(function._simplices, function._linear_functions, strict=True):
            shares.append([self._columns.helper(0, 1, discrete=False) for _ in simplex])
            weights = map(self._recorder.column, shares[-1])
            points = [function._points[index] for index in simplex]
            corners += [(weight, (*at, value(linear(*at)))) for weight, at in zip(weights, points, strict=True)]
        heights = [float(corner[-1]) for _, corner in corners]
        self._columns.lower[stand_in.column], self._columns.upper[stand_in.column] = min(heights), max(heights)
        yield Row(part, combination((1.0, weight) for weight, _ in corners), 1.0, 1.0, self._guard)
        for axis, term in enumerate([*stand_in.arguments, self._recorder.column(stand_in.column)]):
            mixture = [(-float(corner[axis]), weight) for weight, corner in corners]
            yield Row(part, combination([(1.0, term), *mixture]), 0.0, 0.0, self._guard)
        self._sets.add(part, shares, 1, self._guard)

    def _step(self, stand_in: StandIn, part: Part) -> Iterator[Row]:
        column, (argument,) = stand_in.column, stand_in.arguments
        rounded, sign = (math.ceil, 1.0) if stand_in.expression.getname() == "ceil" else (math.floor, -1.0)
        ends = [rounded(end) if math.isfinite(end) else end for end in _range_of(stand_in.expression.args[0])]
        self._columns.lower[column], self._columns.upper[column] = ends
        if self._guard != ALWAYS and math.isfinite(width := ends[1] - ends[0]):  # Nothing to branch on while absent.
            self._logic.add(part, {column: 1, self._guard: -width}, -math.inf, ends[0])
        rest = combination([(sign, self._recorder.column(column)), (-sign, argument)])
        yield Row(part, rest, _CLOSED_END, 1 - _OPEN_END, self._guard)
        if not self._recorder.is_on_integers(rest):
            # The row above may become a bound, which is held only to a share of its size. This one's size is 1.
            slack = self._recorder.column(self._columns.helper(-1, 1 - 0.9 * _OPEN_END, discrete=False))
            yield Row(part, combination([(1.0, rest), (-1.0, slack)]), 0.0, 0.0, self._guard)


def _range_of(expression: Any) -> tuple[float, float]:
    from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr  # Slow to import, and seldom needed.

    try:
        least, most = compute_bounds_on_expr(expression)
    except Exception:  # It has errors of many kinds for what it cannot bound.
        least = most = None
    return -math.inf if least is None else least, math.inf if most is None else most
