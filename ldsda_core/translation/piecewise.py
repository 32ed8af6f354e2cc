"""Writes piecewise linear functions, `floor` and `ceil` as exact constraints."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.core import value
from pyomo.core.base.component import ComponentData
lazy from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import ALWAYS
from ldsda_core.translation.encoding import Encoder
from ldsda_core.translation.expressions import Auxiliary, Recorder
from ldsda_core.translation.sos import SosEncoder
from ldsda_core.translation.sums import Term, combination

_OPEN_END = 1e-5
"""A step ends this far short of the jump that it does not include: ten times what a constraint may miss by."""
_CLOSED_END = 1e-10
"""And this far short of the one that it does, so that round-off leaves a solution on its step."""


class Row(NamedTuple):
    source: ComponentData
    body: Term
    lower: float
    upper: float
    guard: int
    pin: int | None = None


class Part(NamedTuple):
    """The source of a constraint that the user did not write."""

    name: str


class PiecewiseEncoder:
    def __init__(self, logic: Encoder, sets: SosEncoder, recorder: Recorder, guard: int) -> None:
        self._logic, self._sets, self._guard = logic, sets, guard
        self._recorder, self._columns = recorder, recorder.columns

    def define(self, auxiliary: Auxiliary, source: ComponentData) -> Iterator[Row]:
        """The constraints that give a helper column the value of the expression that it stands in for."""
        part = Part(f"{auxiliary.expression!s:.60} in {source.name}")
        return self._step(auxiliary, part) if auxiliary.is_step else self._piecewise(auxiliary, part)

    def _piecewise(self, auxiliary: Auxiliary, part: Part) -> Iterator[Row]:
        """Arguments and value are one mixture of the corners of one piece. While none is chosen, that is the hull."""
        function = auxiliary.expression.pw_linear_function
        if not function._simplices or len(function._points[0]) != len(auxiliary.arguments):
            raise ModelError(f"'{function.name}' has no pieces for {len(auxiliary.arguments)} arguments.")
        corners, shares = [], []
        for simplex, linear in zip(function._simplices, function._linear_functions, strict=True):
            shares.append([self._columns.helper(0, 1, discrete=False) for _ in simplex])
            weights = map(self._recorder.column, shares[-1])
            points = [function._points[index] for index in simplex]
            corners += [(weight, (*at, value(linear(*at)))) for weight, at in zip(weights, points, strict=True)]
        heights = [float(corner[-1]) for _, corner in corners]
        self._columns.lower[auxiliary.column], self._columns.upper[auxiliary.column] = min(heights), max(heights)
        yield Row(part, combination((1.0, weight) for weight, _ in corners), 1.0, 1.0, self._guard)
        for axis, term in enumerate([*auxiliary.arguments, self._recorder.column(auxiliary.column)]):
            mixture = [(-float(corner[axis]), weight) for weight, corner in corners]
            yield Row(part, combination([(1.0, term), *mixture]), 0.0, 0.0, self._guard)
        self._sets.add(part, shares, 1, self._guard)

    def _step(self, auxiliary: Auxiliary, part: Part) -> Iterator[Row]:
        column, (argument,) = auxiliary.column, auxiliary.arguments
        rounded, sign = (math.ceil, 1.0) if auxiliary.expression.getname() == "ceil" else (math.floor, -1.0)
        ends = [rounded(end) if math.isfinite(end) else end for end in _range_of(auxiliary.expression.args[0])]
        self._columns.lower[column], self._columns.upper[column] = ends
        if self._guard != ALWAYS and math.isfinite(width := ends[1] - ends[0]):  # Nothing to branch on while absent.
            self._logic.add(part, {column: 1, self._guard: -width}, -math.inf, ends[0])
        rest = combination([(sign, self._recorder.column(column)), (-sign, argument)])
        yield Row(part, rest, _CLOSED_END, 1 - _OPEN_END, self._guard)
        if not self._recorder.is_on_integers(rest):
            # The constraint above may become a bound, which is held only to a share of its size. This one's size is 1.
            slack = self._recorder.column(self._columns.helper(-1, 1 - 0.9 * _OPEN_END, discrete=False))
            yield Row(part, combination([(1.0, rest), (-1.0, slack)]), 0.0, 0.0, self._guard)


def _range_of(expression: Any) -> tuple[float, float]:
    try:
        least, most = compute_bounds_on_expr(expression)
    except Exception:  # It has errors of many kinds for what it cannot bound.
        least = most = None
    return -math.inf if least is None else least, math.inf if most is None else most
