"""Variable neighbourhood search, the default: small neighbourhoods first, and wider ones whenever those stall."""

import math
import random
from collections.abc import Iterator
from functools import partial

from ldsda_core.data.lattice import Lattice, moved, step_between
from ldsda_core.data.records import Point
from ldsda_core.search.coordinate_descent import CoordinateDescent
from ldsda_core.search.descent import around, descend, repaired_steps
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.first_improvement import Ranking, along_the_valley, hopeful_long_steps, unsolved_rivals
from ldsda_core.search.neighborhoods import (
    AXES,
    CUBE,
    PAIRS,
    Candidates,
    Neighborhood,
    axis_steps,
    joint_steps,
    long_steps,
    nearby,
)

_CUBE_UP_TO = 3**5 - 1
"""Five variables."""
_PAIRS_UP_TO = 2 * 50**2
"""Fifty variables."""
_SWEEP_UP_TO = 100
_RESTART_SOLVES_PER_SQUARED_AXIS = 4
_MOST_RESTART_SOLVES = 3_000
_MOST_RESTARTS = 100
_COSTLY_RESTART_SHARE = 0.25
"""Of the solves that the first descent took."""


def widest_neighborhood(lattice: Lattice) -> Neighborhood:
    """The one in which the end of the search is a local optimum."""
    if CUBE.size(lattice) <= _CUBE_UP_TO:
        return CUBE
    return PAIRS if PAIRS.size(lattice) <= _PAIRS_UP_TO else AXES


def estimates_pairs(explorer: Explorer) -> bool:
    """Whether the search solves only single steps and promising pairs, as it does in a flowsheet of some size."""
    lattice = explorer.lattice
    return _goes_by_builders(explorer) and nearby(lattice) is not CUBE and lattice.count > _SWEEP_UP_TO


def _goes_by_builders(explorer: Explorer) -> bool:
    if not (explorer.evaluator.is_costly and explorer.path):
        return False
    groups = [group for group in explorer.groups if set(group.axes) & set(explorer.lattice.free_axes)]
    return len(groups) > 1 or any(group.directions(explorer.path[-1]) for group in groups)


def search_widely(explorer: Explorer, start: Point) -> None:
    """Search a lattice in which every variable exists, from a feasible start."""
    lattice, is_costly = explorer.lattice, explorer.evaluator.is_costly
    explorer.record(start)
    first, wider = _first_improvement_moves(explorer) if is_costly else _thorough_moves(explorer)
    last: list[Candidates] = [lambda _: iter(lattice)] if lattice.count <= _SWEEP_UP_TO else []
    last.append(partial(unsolved_rivals, explorer))
    if _goes_by_builders(explorer):
        descent = CoordinateDescent(explorer, explorer.groups)
        if estimates_pairs(explorer):
            wider = [partial(repaired_steps, explorer), descent.across_plateaus]
        may_restart = estimates_pairs(explorer) and len(explorer.groups) > 1
        descent.run(start, [descent.promising_pairs, Ranking(explorer, AXES, {}), *wider, *last], may_restart)
        return
    stages = [*first, *wider, *last]
    if nearby(lattice) is CUBE:
        descend(explorer, start, stages, strides=True)
        return
    descend(explorer, start, first, strides=True)
    restarts = _Restarts(explorer, is_costly)
    settled = None
    while settled != explorer.path[-1]:
        restarts.improve()
        settled = explorer.path[-1]
        descend(explorer, settled, stages, strides=True)


def _thorough_moves(explorer: Explorer) -> tuple[list[Candidates], list[Candidates]]:
    lattice = explorer.lattice
    return [around(explorer, nearby(lattice))], [
        partial(joint_steps, lattice),
        partial(repaired_steps, explorer),
        partial(long_steps, lattice),
        around(explorer, widest_neighborhood(lattice)),
    ]


def _first_improvement_moves(explorer: Explorer) -> tuple[list[Candidates], list[Candidates]]:
    changes: dict[tuple[int, int], float] = {}
    return [partial(along_the_valley, explorer), Ranking(explorer, AXES, changes)], [
        partial(repaired_steps, explorer),
        Ranking(explorer, widest_neighborhood(explorer.lattice), changes),
        partial(hopeful_long_steps, explorer),
    ]


class _Restarts:
    """Short descents from other points, for optima that only many variables moving together can reach."""

    def __init__(self, explorer: Explorer, is_costly: bool) -> None:
        self.explorer, self.lattice = explorer, explorer.lattice
        self.random = random.Random(explorer.options.seed)
        self.budget = min(_RESTART_SOLVES_PER_SQUARED_AXIS * len(self.lattice.free_axes) ** 2, _MOST_RESTART_SOLVES)
        self.last_solve = (1 + _COSTLY_RESTART_SHARE) * explorer.solve_count if is_costly else math.inf

    def improve(self) -> None:
        explorer, best = self.explorer, None
        while best != explorer.path[-1]:
            best = explorer.path[-1]
            for sign in (-1, 1):
                for point in self.valleys_beyond(best, sign):
                    self.settle(point)
        for _ in range(_MOST_RESTARTS):
            if self.budget <= 0 or explorer.solve_count >= self.last_solve:
                break
            spent = explorer.solve_count
            kicked = explorer.evaluator.nearest_allowed(self.kicked(explorer.path[-1]))
            for point in list(explorer.visit([kicked] if kicked else [], explorer.path[-1])):
                if explorer.cost(point) < math.inf:
                    self.settle(point)
            self.budget -= explorer.solve_count - spent

    def valleys_beyond(self, point: Point, sign: int) -> list[Point]:
        """The local minima on a greedy path that lowers (or raises) one variable at a time, at the least cost."""
        explorer = self.explorer
        steps = [step for step in axis_steps(self.lattice) if sum(step) == sign]
        chain = [point]
        for _ in range(2 * len(steps)):
            if explorer.solve_count >= self.last_solve:
                return []
            ahead = min(explorer.visit((moved(point, step) for step in steps), point), key=explorer.cost, default=None)
            if ahead is None or explorer.cost(ahead) == math.inf:
                break
            chain.append(point := ahead)
        costs = [*map(explorer.cost, chain), math.inf]
        return [chain[at] for at in range(1, len(chain)) if costs[at - 1] > costs[at] <= costs[at + 1]]

    def kicked(self, point: Point) -> Point:
        """Some of the coordinates moved by one, all the same way."""
        axes, sign = self.lattice.free_axes, self.random.choice((1, -1))
        chosen = self.random.sample(axes, self.random.randint(2, len(axes)))
        return self.lattice.clip(moved(point, [sign * (axis in chosen) for axis in range(len(point))]))

    def settle(self, point: Point) -> None:
        """Descend, taking all the single steps that improve at once, so far as they add up."""
        explorer = self.explorer
        while steps := list(self._improving_steps(point)):
            for step in steps:
                point = explorer.best_improvement(point, [moved(point, step)]) or point
        explorer.record(point)

    def _improving_steps(self, centre: Point) -> Iterator[Point]:
        explorer = self.explorer
        for point in sorted(explorer.visit(explorer.neighbours(centre, AXES), centre), key=explorer.cost):
            if explorer.is_better(point, centre):
                yield step_between(centre, point)
