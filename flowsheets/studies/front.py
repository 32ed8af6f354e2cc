"""Traces the Pareto front between two outputs by the augmented Tchebycheff method.

Weighted sums find the two ends. The points between lie on evenly spaced diagonals, as in normal boundary
intersection, so they are found where the front is not convex too. Where whole-numbered decisions make several of them
the same, the widest gaps are searched for more.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from flowsheets.loading.case_files import Pareto
from flowsheets.studies.runs import RunRecord
from flowsheets.studies.scalarization import Aim, Pair
from ldsda_core import Label

FLAT = 0.05
"""The slope, with both outputs scaled to their ranges, at which an end that runs on is cut."""
SEARCHES_FOR_THE_ENDS = 5

_TIE_BREAK = 1e-4  # The weight of the other output at an end.
_WORTH_CUTTING = 0.15  # Of the range. The flat stretch beside a smooth minimum is shorter.
_SAME_POINT = 2e-4  # Of the range.
_NOISE = 1e-6  # Of an output's size.
_WIDE_GAP = 1.6  # Times the even spacing.
_HELD_BACK = 0.005  # Of an output's size.
_MOST_RESCALINGS = 3


class Search(NamedTuple):
    aim: Aim | None
    start: Mapping[str, Label] | None


class Point(NamedTuple):
    """A design that a search found."""

    values: Pair
    """The two outputs, negated if maximised."""
    record: RunRecord


class Front:
    """All that the searches so far have found."""

    def __init__(self, pareto: Pareto) -> None:
        self.pareto = pareto
        self.records: list[RunRecord] = []
        """The first is the case's own optimum."""
        self._found: list[Point] = []
        self._limits = [np.inf, np.inf]
        self.cut_ends: list[str] = []
        """The outputs that could be a little better still, at a great loss in the other."""
        self.has_open_gaps = False

    def trace(self, solve: Callable[[Sequence[Search]], list[RunRecord]]) -> None:
        """Each call of `solve` gets searches that are independent of each other."""
        self._solve = solve
        if self._search([Search(None, None)])[0] is None:
            return
        self._find_ends()
        if len(self._nondominated()) > 1:
            self._cut_flat_ends()
        if len(ends := self._nondominated()) > 1:
            self._search([self._towards(ends[0], ends[-1], at) for at in np.linspace(0, 1, self.pareto.points)[1:-1]])
            self._fill_gaps()

    def _search(self, searches: Sequence[Search]) -> list[Point | None]:
        points = []
        for record in self._solve(searches):
            signs = self.pareto.signs
            is_solved = record.design is not None and signs.keys() <= record.outputs.keys()
            values = tuple(sign * record.outputs.get(name, np.nan) for name, sign in signs.items())
            points.append(Point((values[0], values[1]), record) if is_solved else None)
            self.records.append(record)
        self._found += filter(None, points)
        return points

    def _sizes(self) -> np.ndarray:
        sizes = np.abs([each.values for each in self._found]).max(axis=0)
        return np.where(sizes > 1e-9, sizes, 1.0)

    def _find_ends(self) -> None:
        """The outputs' sizes are known only from points that were found, so the first scales may be far off."""
        for _ in range(_MOST_RESCALINGS):
            sizes = self._sizes()
            self._search(self._ends(self._nondominated(), _pair(sizes), _TIE_BREAK))
            # An output that is nearly 0 so far has too small a scale, and its tie-break holds the other back.
            is_held = _ranges(points := self._nondominated()) < _HELD_BACK * sizes
            alone = self._ends(points, _pair(sizes), 0.0)
            self._search([search for search, held in zip(alone, is_held, strict=True) if held])
            if (self._sizes() < 10 * sizes).all():
                return

    def _ends(self, points: Sequence[Point], scale: Pair, weight: float) -> list[Search]:
        origin = points[0].values[0], points[-1].values[1]
        return [
            Search(Aim(origin, scale, weights), near.record.design)
            for weights, near in (((1.0, weight), points[0]), ((weight, 1.0), points[-1]))
        ]

    def _cut_flat_ends(self) -> None:
        points = self._nondominated()
        ranges = _ranges(points)
        for axis, cut in enumerate(self._search(self._ends(points, _pair(ranges), FLAT))):
            end, other = points[-axis], 1 - axis
            is_own_optimum = np.allclose(end.values, self._found[0].values, rtol=0, atol=_SAME_POINT * ranges)
            if cut and not is_own_optimum and end.values[other] - cut.values[other] > _WORTH_CUTTING * ranges[other]:
                self._limits[other] = cut.values[other] + _SAME_POINT * ranges[other]
                self.cut_ends.append(self.pareto.objectives[axis])

    def _towards(self, first: Point, last: Point, share: float) -> Search:
        """The point of the front on the diagonal through this share of the way from one point to another."""
        origin, scale = np.add(first.values, share * np.subtract(last.values, first.values)), _ranges([first, last])
        nearest = min(self._nondominated(), key=lambda each: abs(np.diff((each.values - origin) / scale)[0]))
        return Search(Aim(_pair(origin), _pair(scale)), nearest.record.design)

    def _fill_gaps(self) -> None:
        tried: set[tuple[Pair, Pair]] = set()
        while len(points := self._nondominated()) > 1:
            wanted, widths = self.pareto.points, np.diff(_positions(points))
            gaps = sorted(zip(-widths, pairwise(points), strict=True), key=lambda gap: gap[0])
            gaps = [gap for gap in gaps if (gap[1][0].values, gap[1][1].values) not in tried]
            count = max(wanted - len(points), sum(-width > _WIDE_GAP / (wanted - 1) for width, _ in gaps))
            self.has_open_gaps = bool(gaps) and len(points) < wanted
            if not (chosen := [ends for _, ends in gaps[: min(count, 2 * wanted - len(tried))]]):
                return
            tried |= {(first.values, last.values) for first, last in chosen}
            self._search([self._towards(*ends, 0.5) for ends in chosen])

    def _nondominated(self) -> list[Point]:
        """By the first output. Of two points that differ by round-off, one is kept."""
        points = [each for each in self._found if np.less_equal(each.values, self._limits).all()] or self._found
        if not points:
            return []
        noise, kept = _NOISE * self._sizes(), list[Point]()
        for point in sorted(points, key=lambda each: each.values):
            if not kept or point.values[1] < kept[-1].values[1] - noise[1]:
                if kept and point.values[0] <= kept[-1].values[0] + noise[0]:
                    kept.pop()
                kept.append(point)
        if len(kept) < 3:
            return kept
        is_apart = np.diff(_positions(kept)) > _SAME_POINT
        return [kept[0], *(point for point, apart in zip(kept[1:], is_apart, strict=True) if apart)]

    def points(self) -> list[Point]:
        """As many as were asked for, or all that were found: the two ends, and the most evenly spread between them."""
        points = self._nondominated()
        if len(points) <= self.pareto.points:
            return points
        return [points[at] for at in evenly_spread(_positions(points), self.pareto.points)]


def evenly_spread(positions: np.ndarray, count: int) -> list[int]:
    """Which of these rising positions leave the least sum of squared gaps, by dynamic programming."""
    gaps = positions[None, :] - positions[:, None]
    costs = np.where(gaps > 0, gaps**2, np.inf)
    best, steps = costs[0], []
    for _ in range(count - 2):
        totals = best[:, None] + costs
        best = totals.min(axis=0)
        steps.append(totals.argmin(axis=0))
    chosen = [len(positions) - 1]
    for previous in reversed(steps):
        chosen.append(int(previous[chosen[-1]]))
    return [0, *reversed(chosen)]


def _ranges(points: Sequence[Point]) -> np.ndarray:
    return np.abs(np.subtract(points[-1].values, points[0].values))


def _positions(points: Sequence[Point]) -> np.ndarray:
    """How far along the front each is, from 0 to 1: the mean of the two outputs' shares of their ranges."""
    return (np.abs(np.subtract([each.values for each in points], points[0].values)) / _ranges(points)).mean(axis=1)


def _pair(numbers: np.ndarray) -> Pair:
    return float(numbers[0]), float(numbers[1])
