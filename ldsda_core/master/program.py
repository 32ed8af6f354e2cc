"""A mixed-integer linear program in the making."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ldsda_core.data.problem import ALWAYS, Floats, Indices, Mask, Terms
from ldsda_core.logic.highs import LARGEST_BIG_M, Rows

_TINY = 2e-8
"""HiGHS proves nothing with smaller coefficients, so they move into the limits of their rows."""


class Milp(NamedTuple):
    """As `solve_milp` takes it."""

    cost: Floats
    integer: Mask
    box: tuple[Floats, Floats]
    rows: list[Rows]

    def holding(self, columns: Indices, values: Floats) -> Milp:
        lower, upper = (ends.copy() for ends in self.box)
        lower[columns] = upper[columns] = np.clip(values, lower[columns], upper[columns])
        return self._replace(box=(lower, upper))

    def nearest_first(self, columns: Indices, centres: Any, random: np.random.Generator | None = None) -> Indices:
        """By the rows that part them from a centre. With `random`, lengths vary, and a crowded row is a long way."""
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
    """A row's *switch* is a binary column that multiplies its limits, so that with the switch off it holds at zero."""

    def __init__(self) -> None:
        self.width = self._height = 0
        self._columns: list[Floats] = []
        self._terms: list[Terms] = []
        self._limits: list[Floats] = []

    def copy(self) -> MilpBuilder:
        other = MilpBuilder()
        vars(other).update({name: part[:] if isinstance(part, list) else part for name, part in vars(self).items()})
        return other

    def add_columns(self, count: int, lower: Any, upper: Any, cost: Any = 0.0, integer: Any = False) -> Indices:
        self._columns.append(np.array([np.broadcast_to(each, count) for each in (lower, upper, cost, integer)], float))
        self.width += count
        return np.arange(self.width - count, self.width)

    def add_rows(self, terms: Terms, limits: Floats, switch: Indices | None = None) -> None:
        """`terms` number the rows from 0. A row without a finite limit is left out."""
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
        """Rows `Σ coefficients · columns <= upper`, one per line, save those that round-off would make unsafe."""
        is_safe = (abs(coefficients) < LARGEST_BIG_M).all(axis=1) & (abs(upper) < LARGEST_BIG_M)
        terms = Terms(np.repeat(np.arange(len(upper)), columns.shape[1]), columns.ravel(), coefficients.ravel())
        limits = np.column_stack([np.full(len(upper), -np.inf), np.where(is_safe, upper, np.inf)])
        self.add_rows(terms, limits, switch)

    def add_sum(self, columns: Indices, coefficients: Any, lower: float, upper: float, switch: int = ALWAYS) -> None:
        terms = Terms(np.zeros(len(columns), dtype=np.intp), columns, np.broadcast_to(coefficients, len(columns)))
        self.add_rows(terms, np.array([[lower, upper]], dtype=float), np.array([switch]))

    def packed(self) -> Milp:
        lower, upper, cost, integer = np.hstack(self._columns)
        row, column, coefficient = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = sparse.csr_array((coefficient, (row, column)), shape=(self._height, self.width))
        matrix.eliminate_zeros()
        row, size = np.repeat(np.arange(self._height), np.diff(matrix.indptr)), abs(matrix.data)
        least, most = np.full(self._height, np.inf), np.zeros(self._height)
        np.minimum.at(least, row, size)
        np.maximum.at(most, row, size)
        # The tolerances are absolute, so a row whose coefficients are all small, or all large, is brought to 1.
        unit = np.where(most > 0, np.clip(1.0, least, most), 1.0)
        matrix.data /= unit[row]
        limits = np.vstack(self._limits) / unit[:, None]
        (tiny,) = np.nonzero(abs(matrix.data) < _TINY)
        ends = np.sort(matrix.data[tiny, None] * np.column_stack([lower, upper])[matrix.indices[tiny]], axis=1)
        np.subtract.at(limits, row[tiny], ends[:, ::-1])
        matrix.data[tiny] = 0
        matrix.eliminate_zeros()
        return Milp(cost, integer.astype(bool), (lower, upper), [(matrix, limits[:, 0], limits[:, 1])])

    def _append(self, terms: Terms, limits: Floats, kept: Mask) -> None:
        row, column, coefficient = terms.where(kept[terms.row])
        self._terms.append(Terms(self._height - 1 + np.cumsum(kept)[row], column, coefficient))
        self._limits.append(limits[kept])
        self._height += int(kept.sum())
