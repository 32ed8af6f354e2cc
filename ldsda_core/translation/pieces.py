"""Writes what is made of pieces as exact rows: special ordered sets, piecewise linear functions, `floor`, `ceil`."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyomo.core import value

from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import ALWAYS
from ldsda_core.translation.encoding import Encoder
from ldsda_core.translation.expressions import Recorder, StandIn, Term, combination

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
    """Each piece has a helper binary. A point leaves those open, like disjuncts that are no external variable."""

    def __init__(self, logic: Encoder, recorder: Recorder, guard: int) -> None:
        self._logic, self._recorder, self._columns, self._guard = logic, recorder, recorder.columns, guard

    def ordered_set(self, sos: Any) -> Iterator[Row]:
        members = [variable for variable, _ in sorted(sos.get_items(), key=lambda item: item[1])]
        return self._adjacent(sos, [self._recorder.read(member) for member in members], sos.level)

    def define(self, stand_in: StandIn, source: Any) -> Iterator[Row]:
        """The rows that give a helper column the value of the expression that it stands in for."""
        part = Part(f"{stand_in.expression!s:.60} in {source.name}")
        return self._step(stand_in, part) if stand_in.is_step else self._piecewise(stand_in, part)

    def _adjacent(self, source: Any, members: Sequence[Term], count: int) -> Iterator[Row]:
        """All members are zero but for one run of `count`."""
        if len(members) <= count:
            return
        runs = [self._binary() for _ in range(len(members) - count + 1)]
        self._logic.require_one_if(source, runs, self._guard)
        for place, member in enumerate(members):
            is_zero = self._binary()
            self._logic.require_one_if(source, [is_zero, *runs[max(0, place - count + 1) : place + 1]], self._guard)
            yield Row(source, member, 0.0, 0.0, is_zero)

    def _piecewise(self, stand_in: StandIn, part: Part) -> Iterator[Row]:
        """Arguments and value are one mixture of the corners of one piece. While none is chosen, that is the hull."""
        function = stand_in.expression.pw_linear_function
        if not function._simplices or len(function._points[0]) != len(stand_in.arguments):
            raise ModelError(f"'{function.name}' has no pieces for {len(stand_in.arguments)} arguments.")
        corners, shares = [], []
        for simplex, linear in zip(function._simplices, function._linear_functions, strict=True):
            weights = [self._real(0, 1) for _ in simplex]
            shares.append(combination((1.0, weight) for weight in weights))
            points = [function._points[index] for index in simplex]
            corners += [(weight, (*at, value(linear(*at)))) for weight, at in zip(weights, points, strict=True)]
        heights = [float(corner[-1]) for _, corner in corners]
        self._columns.lower[stand_in.column], self._columns.upper[stand_in.column] = min(heights), max(heights)
        yield Row(part, combination((1.0, share) for share in shares), 1.0, 1.0, self._guard)
        for axis, term in enumerate([*stand_in.arguments, self._recorder.column(stand_in.column)]):
            mixture = [(-float(corner[axis]), weight) for weight, corner in corners]
            yield Row(part, combination([(1.0, term), *mixture]), 0.0, 0.0, self._guard)
        yield from self._adjacent(part, shares, 1)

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
            slack = self._real(-1, 1 - 0.9 * _OPEN_END)
            yield Row(part, combination([(1.0, rest), (-1.0, slack)]), 0.0, 0.0, self._guard)

    def _binary(self) -> int:
        return self._columns.helper(0, 1, discrete=True)

    def _real(self, lower: float, upper: float) -> Term:
        return self._recorder.column(self._columns.helper(lower, upper, discrete=False))


def _range_of(expression: Any) -> tuple[float, float]:
    from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr  # Slow to import, and seldom needed.

    try:
        least, most = compute_bounds_on_expr(expression)
    except Exception:  # It has errors of many kinds for what it cannot bound.
        least = most = None
    return -math.inf if least is None else least, math.inf if most is None else most
