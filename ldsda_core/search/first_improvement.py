"""First-improvement search for costly designs: the most promising neighbours are solved first."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from operator import contains

from ldsda_core.data.lattice import moved, step_between
from ldsda_core.data.records import Point
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.neighborhoods import Neighborhood, axis_steps

_AT_ONCE = 2
"""Neighbours tried before a move is considered. It is fixed, so that the number of workers changes no result."""
_UNLIKELY_AT_ONCE = 16
"""Likewise, once no further neighbour is predicted to improve. It keeps several workers busy."""
_HOPELESS = 0.05
"""Beyond a point that is worse by this share of the best cost, a long step does not go."""


class Ranking:
    """Predicts a neighbour's cost by adding what each single step was last seen to change."""

    def __init__(self, explorer: Explorer, neighborhood: Neighborhood, changes: dict[tuple[int, int], float]) -> None:
        self._explorer, self._neighborhood, self._changes = explorer, neighborhood, changes

    def __call__(self, centre: Point) -> Iterator[Point]:
        """The neighbours that were tried, up to the first that improve."""
        explorer = self._explorer
        self._learn(centre)
        ranked = sorted(explorer.neighbours(centre, self._neighborhood), key=lambda point: self._predict(centre, point))
        while ranked:
            count = _AT_ONCE if self._predict(centre, ranked[0]) <= 0 else _UNLIKELY_AT_ONCE
            tried, ranked = list(explorer.visit(ranked[:count], centre)), ranked[count:]
            self._learn(centre)
            if better := [point for point in tried if explorer.is_better(point, centre)]:
                return iter(better)
        return iter(())

    def _learn(self, centre: Point) -> None:
        explorer = self._explorer
        for step in axis_steps(explorer.lattice):
            if (point := moved(centre, step)) in explorer.known and explorer.cost(point) < math.inf:
                self._changes[_parts(step)[0]] = explorer.cost(point) - explorer.cost(centre)

    def _predict(self, centre: Point, point: Point) -> float:
        return sum(self._changes.get(part, 0.0) for part in _parts(step_between(centre, point)))


def along_the_valley(explorer: Explorer, centre: Point) -> Iterator[Point]:
    """When the path zigzags, a pattern move: its last two steps at once."""
    steps = (step_between(*pair) for pair in pairwise(explorer.path))
    legs = [
        (way, len(list(same))) for way, same in groupby(steps, lambda step: [(each > 0) - (each < 0) for each in step])
    ]
    if len(legs) >= 3 and legs[-1][0] == legs[-3][0]:
        corner = explorer.path[-1 - legs[-1][1] - legs[-2][1]]
        yield explorer.lattice.clip(moved(centre, step_between(corner, centre)))


def hopeful_long_steps(explorer: Explorer, centre: Point) -> Iterator[Point]:
    """Along each axis and the diagonal, in lengths that double until the cost is far worse, or rises ever faster."""
    lattice, base = explorer.lattice, explorer.cost(centre)
    rises = dict.fromkeys([*axis_steps(lattice), *((sign,) * len(centre) for sign in (1, -1))], -math.inf)
    length = 1
    while rises:
        ahead = {step: lattice.clip(moved(centre, step, length)) for step in rises}
        tried = list(explorer.visit((point for point in ahead.values() if point != centre), centre))
        if better := [point for point in tried if explorer.is_better(point, centre)]:
            return iter(better)
        for step, point in ahead.items():
            rise, before = explorer.cost(point) - base if point in explorer.known else math.inf, rises.pop(step)
            if point == lattice.clip(moved(centre, step, 2 * length)):
                continue
            if point in explorer.known and explorer.is_excluded(point):
                rises[step] = -math.inf
            elif rise <= _HOPELESS * abs(base) and not rise >= 2 * before > explorer.options.margin(base):
                rises[step] = rise
        length *= 2
    return iter(())


def unsolved_rivals(explorer: Explorer, centre: Point) -> Iterator[Point]:
    """Before the search ends, each unsolved point that could be better gets every fallback. Yields those solved."""
    rivals = [
        point
        for point, entry in explorer.known.items()
        if entry.outcome.unsolved and explorer.evaluator.is_costly and _could_win(explorer, centre, point)
    ]
    explorer.review(rivals, insist=True)
    return (point for point in rivals if explorer.cost(point) < math.inf)


def _could_win(explorer: Explorer, centre: Point, point: Point) -> bool:
    """Whether an unsolved point could beat the centre.

    A neighbour could. So could a point beyond a plateau: some points between the two are known, and none is worse.
    """
    if max(map(abs, step_between(centre, point))) <= 1:
        return True
    spans = [range(min(ends), max(ends) + 1) for ends in zip(centre, point, strict=True)]
    between = [
        each
        for each in explorer.known
        if each not in (centre, point)
        and all(map(contains, spans, each, strict=False))
        and not explorer.is_excluded(each)
    ]
    return bool(between) and not any(explorer.is_better(centre, each) for each in between)


def _parts(step: Point) -> list[tuple[int, int]]:
    return [(axis, change) for axis, change in enumerate(step) if change]
