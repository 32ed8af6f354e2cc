"""Builds a mixed-integer linear program as sparse arrays, and scales it for HiGHS."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import ALWAYS, Floats, Indices, Mask, Terms
from ldsda_core.logic.highs import LARGEST_BIG_M, MilpResult, Rows, solve_milp
from ldsda_core.subproblem.rescaling import sensitivities

_TINY = 2e-8
"""HiGHS proves nothing with smaller coefficients, so they move into the limits of their constraints."""
_SMALL, _LARGE = 1e-3, 1e4
"""Between these sizes, a column suits HiGHS's tolerances as it is."""
_FLAT = 1e-5
"""A cost per unit. HiGHS's dual tolerance is a hundredth of it."""


class Milp(NamedTuple):
    """A mixed-integer linear program, as arrays."""

    cost: Floats
    integer: Mask
    box: tuple[Floats, Floats]
    rows: list[Rows]
    unit: Floats
    """HiGHS sees each column in this unit."""

    def solve(
        self,
        deadline: Deadline,
        *,
        start: Floats | None = None,
        improved: Callable[[MilpResult], bool] | None = None,
        **options: Any,
    ) -> MilpResult:
        """As `solve_milp`. What goes in and comes out is unscaled."""
        unit = self.unit

        def unscaled(found: MilpResult) -> MilpResult:
            return found if found.x is None else found._replace(x=found.x * unit)

        rows = [(matrix @ sparse.diags_array(unit), *limits) for matrix, *limits in self.rows]
        scaled = self.cost * unit, self.integer, (self.box[0] / unit, self.box[1] / unit), rows
        start, offer = None if start is None else start / unit, improved and (lambda found: improved(unscaled(found)))
        return unscaled(solve_milp(*scaled, deadline, start=start, improved=offer, **options))

    def relaxed(self) -> Milp:
        return self._replace(integer=np.zeros_like(self.integer))

    def holding(self, columns: Indices, values: Floats) -> Milp:
        lower, upper = (ends.copy() for ends in self.box)
        lower[columns] = upper[columns] = np.clip(values, lower[columns], upper[columns])
        return self._replace(box=(lower, upper))

    def nearest_first(self, columns: Indices, centres: ArrayLike, random: np.random.Generator | None = None) -> Indices:
        """By the constraints that part them from a centre. With `random`, lengths vary, and a crowded constraint is a
        long way."""
        from scipy.sparse.csgraph import dijkstra  # Late: most searches never come here.

        matrix = self.rows[0][0]
        row, column = matrix.nonzero()
        lengths = np.ones(len(row))
        if random is not None:
            crowd = np.log1p(np.bincount(row)[row]) + np.log1p(np.bincount(column)[column])
            lengths = np.where((self.box[0] < self.box[1])[column], crowd * random.uniform(0.5, 1.5, len(row)), np.inf)
        links = sparse.coo_array((lengths, (row, column)), shape=matrix.shape)
        distances = dijkstra(
            sparse.bmat([[None, links.T], [links, None]], format="csr"), indices=centres, min_only=True
        )
        return np.asarray(columns[np.argsort(distances[columns], kind="stable")])


class MilpBuilder:
    """A constraint's *switch* is a binary column that multiplies its limits, so that with the switch off it holds at
    zero."""

    def __init__(self) -> None:
        self.width = self._height = 0
        self._columns: list[Floats] = []
        self._terms: list[Terms] = []
        self._limits: list[Floats] = []
        self._is_cut: list[Mask] = []

    def copy(self) -> MilpBuilder:
        other = MilpBuilder()
        vars(other).update({name: part[:] if isinstance(part, list) else part for name, part in vars(self).items()})
        return other

    def add_columns(
        self, count: int, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0.0, integer: ArrayLike = False
    ) -> Indices:
        self._columns.append(np.array([np.broadcast_to(each, count) for each in (lower, upper, cost, integer)], float))
        self.width += count
        return np.arange(self.width - count, self.width)

    def add_rows(self, terms: Terms, limits: Floats, switch: Indices | None = None) -> None:
        """`terms` number the constraints from 0. A constraint without a finite limit is left out."""
        lower, upper = limits.T
        is_plain = np.ones(len(limits), dtype=bool) if switch is None else switch == ALWAYS
        self._append(terms, limits, is_plain & (np.isfinite(lower) | np.isfinite(upper)))
        if switch is None or is_plain.all():
            return
        is_equation = lower == upper
        for end, sides, is_due in (
            (lower, (0, 0), is_equation),
            (lower, (0, np.inf), ~is_equation),
            (upper, (-np.inf, 0), ~is_equation),
        ):
            switched = terms.join(Terms(np.arange(len(limits)), switch, -end))
            self._append(switched, np.tile(sides, (len(limits), 1)), is_due & ~is_plain & np.isfinite(end))

    def add_cuts(self, columns: Indices, coefficients: Floats, upper: Floats, switch: Indices | None = None) -> None:
        """Constraints `Σ coefficients · columns <= upper`, one per line. Any that round-off makes unsafe is left
        out."""
        is_safe, first = np.isfinite(coefficients).all(axis=1) & np.isfinite(upper), len(self._is_cut)
        terms = Terms(np.repeat(np.arange(len(upper)), columns.shape[1]), columns.ravel(), coefficients.ravel())
        limits = np.column_stack([np.full(len(upper), -np.inf), np.where(is_safe, upper, np.inf)])
        self.add_rows(terms, limits, switch)
        self._is_cut[first:] = [~part for part in self._is_cut[first:]]

    def add_sum(
        self, columns: Indices, coefficients: ArrayLike, lower: float, upper: float, switch: int = ALWAYS
    ) -> None:
        terms = Terms(np.zeros(len(columns), dtype=np.intp), columns, np.broadcast_to(coefficients, len(columns)))
        self.add_rows(terms, np.array([[lower, upper]], dtype=float), np.array([switch]))

    def packed(self, sizes: Floats | None = None) -> Milp:
        """`sizes` are typical values of the first columns. With them, the program is scaled when it is solved."""
        lower, upper, cost, integer = np.hstack(self._columns)
        row, column, coefficient = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = sparse.csr_array((coefficient, (row, column)), shape=(self._height, self.width))
        matrix.eliminate_zeros()
        row, limits = np.repeat(np.arange(self._height), np.diff(matrix.indptr)), np.vstack(self._limits)
        unit = np.ones(self.width)
        if sizes is not None:
            unit[: len(sizes)] = sizes
            terms = Terms(row, matrix.indices.astype(np.intp), matrix.data)
            unit = np.where(integer, 1.0, _with_flat_columns_widened(unit, terms, cost, upper - lower))
        size = abs(matrix.data) * unit[matrix.indices]
        least, most = np.full(self._height, np.inf), np.zeros(self._height)
        np.minimum.at(least, row, size)
        np.maximum.at(most, row, size)
        # The tolerances are absolute, so a constraint whose coefficients are all small, or all large, is brought to 1.
        divisor = np.where(most > 0, np.clip(1.0, least, most), 1.0)
        matrix.data /= divisor[row]
        limits /= divisor[:, None]
        is_unsafe = (most / divisor >= LARGEST_BIG_M) | (abs(limits[:, 1]) >= LARGEST_BIG_M)
        is_dropped = np.concatenate(self._is_cut) & is_unsafe
        limits[is_dropped], matrix.data[is_dropped[row]] = (-np.inf, np.inf), 0
        (tiny,) = np.nonzero((size / divisor[row] < _TINY) & ~is_dropped[row])
        ends = np.sort(matrix.data[tiny, None] * np.column_stack([lower, upper])[matrix.indices[tiny]], axis=1)
        np.subtract.at(limits, row[tiny], ends[:, ::-1])
        matrix.data[tiny] = 0
        matrix.eliminate_zeros()
        return Milp(cost, integer.astype(bool), (lower, upper), [(matrix, limits[:, 0], limits[:, 1])], unit)

    def _append(self, terms: Terms, limits: Floats, kept: Mask) -> None:
        row, column, coefficient = terms.where(kept[terms.row])
        self._terms.append(Terms(self._height - 1 + np.cumsum(kept)[row], column, coefficient))
        self._limits.append(limits[kept])
        self._height += int(kept.sum())
        self._is_cut.append(np.zeros(int(kept.sum()), dtype=bool))


def typical_sizes(box: Floats, values: Floats) -> Floats:
    """1 for a column of ordinary size. Else its value, if that is known and large, or its range if that is small."""
    largest = abs(box).max(axis=1)
    least = np.fmax(abs(np.clip(values, *box.T)), abs(np.clip(0, *box.T)))
    return np.where(least > _LARGE, least, np.where((largest > 0) & (largest < _SMALL), largest, 1.0))


def _with_flat_columns_widened(unit: Floats, terms: Terms, cost: Floats, width: Floats) -> Floats:
    """A column whose unit is worth less than HiGHS's dual tolerance would never be moved, so it gets a larger one."""
    effect = sensitivities(terms, cost)
    is_flat = (effect > 0) & (effect * unit < _FLAT)
    return np.where(is_flat, np.maximum(unit, np.minimum(width, 1 / effect)), unit)
