"""Block coordinate descent, for flowsheets: the number of solves grows only in step with the number of variables.

Each builder has a few directions whose effects on the cost nearly add up, such as a tray more in one section of a
column. The descent makes a line search along each in turn. Where none improves, the cost of taking two steps together
is estimated from the single steps, and only the promising pairs are solved.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, cycle, product
from operator import mul
from typing import NamedTuple

from ldsda_core.data.groups import AxisGroup
from ldsda_core.data.lattice import Lattice, moved, step_between
from ldsda_core.data.records import Point
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.neighborhoods import Candidates, axis_steps

_INTERACTION_WITHIN, _INTERACTION_BETWEEN = 0.3, 0.05
"""How far two steps may fail to add up, as a share of their mean curvature: in one builder, and in two."""
_LONGEST_STRIDE = 2
"""Times the distance that a line search has covered. From farther off, a warm start is of little use."""
_FLAT = 1e-5
"""A step that changes the cost by less than this share may be on a plateau, as that of a feed within a pinch is."""


class _Step(NamedTuple):
    """A single step from the incumbent, with what it and its opposite cost."""

    group: int
    step: Point
    rise: float
    opposite_rise: float


class CoordinateDescent:
    """The line searches. They remember which way each direction last improved, and try that way first."""

    def __init__(
        self, explorer: Explorer, groups: Sequence[AxisGroup], contains: Callable[[Point], bool] = lambda _: True
    ) -> None:
        """The line searches move the axes of `groups`, and keep to the points for which `contains` holds."""
        self._explorer, self._lattice, self._groups, self._contains = explorer, explorer.lattice, groups, contains
        self._senses: dict[Point, int] = {}

    def run(self, incumbent: Point, checks: Sequence[Candidates], may_restart: bool) -> Point:
        """Descend until neither a direction nor any candidate of the `checks` improves."""
        while True:
            while incumbent != (incumbent := self.sweep(incumbent, until_settled=True)):
                pass
            # Warm starts pass on a poor local optimum of a flowsheet's continuous variables from design to design.
            if may_restart and (restarted := self._explorer.evaluator.restart_cold(incumbent)):
                self._explorer.learn([restarted])
                continue
            may_restart = False
            found = (self._explorer.best_improvement(incumbent, check(incumbent)) for check in checks)
            if (better := next(filter(None, found), None)) is None:
                return incumbent
            incumbent = self._line_search(incumbent, step_between(incumbent, better))

    def sweep(self, incumbent: Point, until_settled: bool = False) -> Point:
        """One line search along each direction. `until_settled` gives a builder further turns while it moves."""
        self._explorer.record(incumbent)
        turns = deque(self._groups)
        while turns:
            group, before, done = turns.popleft(), incumbent, 0
            while done < len(directions := directions_of(self._lattice, group, incumbent)):  # A move may reorder them.
                incumbent, done = self._line_search(incumbent, directions[done]), done + 1
            if until_settled and incumbent != before:
                turns.append(group)
        return incumbent

    def promising_pairs(self, centre: Point) -> Iterator[Point]:
        """Two steps together, where their estimate is within its likely error of an improvement. The best first."""
        explorer, steps = self._explorer, list(self._steps(centre))
        estimates = {
            moved(moved(centre, first.step), second.step): _least_rise(first, second)
            for first, second in combinations(steps, 2)
        }
        margin, last_solve = explorer.options.margin(explorer.cost(centre)), explorer.solve_count + len(steps) // 2
        for point in sorted((each for each in estimates if estimates[each] < -margin), key=estimates.__getitem__):
            if explorer.solve_count >= last_solve:
                break
            if point in self._lattice and explorer.best_improvement(centre, [point]):
                return iter([point])
        return iter(())

    def across_plateaus(self, centre: Point) -> Iterator[Point]:
        """Where a single step changes nothing, steps of doubling length until one does."""
        explorer, flat = self._explorer, _FLAT * abs(self._explorer.cost(centre))
        for step in dict.fromkeys([*axis_steps(self._lattice), *(each.step for each in self._steps(centre))]):
            length = 1
            while abs(self._rise(centre, moved(centre, step, length))) <= flat:
                length *= 2
                if explorer.best_improvement(centre, [ahead := moved(centre, step, length)]):
                    return iter([ahead])
        return iter(())

    def _steps(self, centre: Point) -> Iterator[_Step]:
        for number, group in enumerate(self._groups):
            for direction, sense in product(directions_of(self._lattice, group, centre), (1, -1)):
                ahead, behind = moved(centre, direction, sense), moved(centre, direction, -sense)
                yield _Step(number, step_between(centre, ahead), self._rise(centre, ahead), self._rise(centre, behind))

    def _rise(self, centre: Point, point: Point) -> float:
        """NaN where the logic or the lattice excludes the point, and infinite where it has no solution."""
        explorer, point = self._explorer, self._lattice.canonical(point)
        if point not in explorer.known or explorer.is_excluded(point):
            return math.nan
        return explorer.cost(point) - explorer.cost(centre)

    def _line_search(self, origin: Point, direction: Point) -> Point:
        """Successive parabolic interpolation, rounded to whole steps."""
        explorer, incumbent = self._explorer, origin
        sense = self._senses.get(direction, -1)
        costs, best = {0: explorer.cost(origin)}, 0
        while (length := _next_length(costs, best, sense)) is not None:
            point = moved(origin, direction, length)
            if point not in self._lattice or not self._contains(point):
                costs[length] = math.inf
                explorer.outside_saved += point not in self._lattice
                continue
            if better := explorer.best_improvement(incumbent, [point]):
                explorer.record(incumbent := better)
                best, self._senses[direction] = length, 1 if length > 0 else -1
            costs[length] = explorer.cost(self._lattice.canonical(point))
        return incumbent


def directions_of(lattice: Lattice, group: AxisGroup, centre: Point) -> list[Point]:
    """Those that the builder suggests, or else its axes."""
    is_free = [axis in lattice.free_axes for axis in range(len(centre))]
    suggested = (tuple(map(mul, step, is_free, strict=True)) for step in group.directions(centre))
    own = (step for step in axis_steps(lattice) if any(step[axis] > 0 for axis in group.axes))
    return [step for step in dict.fromkeys(suggested) if any(step)] or list(own)


def enlarged(explorer: Explorer, point: Point, groups: Sequence[AxisGroup]) -> Point:
    """The design with each builder moved along all its directions in turn, as far as the lattice goes."""
    lattice, large = explorer.lattice, point
    for group in groups:
        for direction in cycle(directions_of(lattice, group, point)):
            if (ahead := moved(large, direction)) not in lattice or lattice.canonical(ahead) == large:
                break
            large = ahead
    return large if explorer.evaluator.nearest_allowed(large) == large else point


def _next_length(costs: dict[int, float], best: int, sense: int) -> int | None:
    """Where on a line to look next, given the costs so far; None once `best` seems to be the minimum."""
    if not best:
        return next((length for length in (sense, -sense) if length not in costs), None)
    sense = 1 if best > 0 else -1
    lengths = sorted(costs, key=lambda length: sense * length)
    at = lengths.index(best)
    if best == lengths[-1]:
        vertex = _vertex({length: costs[length] for length in lengths[-3:]})
        stride = abs(best) if vertex is None else min(round(sense * (vertex - best)), _LONGEST_STRIDE * abs(best))
        return best + sense * max(stride, 1)
    behind, ahead = lengths[at - 1], lengths[at + 1]
    vertex = _vertex({length: costs[length] for length in (behind, best, ahead)})
    length = round((best + ahead) / 2 if vertex is None else vertex)
    return None if length in costs else length


def _vertex(costs: dict[int, float]) -> float | None:
    """The minimum of the parabola through three points, if it has one."""
    if len(costs) < 3 or math.inf in costs.values():
        return None
    (a, at_a), (b, at_b), (c, at_c) = costs.items()
    slope = (at_b - at_a) / (b - a)
    curvature = ((at_c - at_b) / (c - b) - slope) / (c - a)
    return (a + b) / 2 - slope / (2 * curvature) if curvature > 0 else None


def _least_rise(first: _Step, second: _Step) -> float:
    """The estimated rise of two steps together, less its likely error.

    A step that is not possible alone may be with another. It is taken to gain what its opposite loses.
    """
    is_within, total, curvatures = first.group == second.group, 0.0, []
    for _, _, rise, opposite in (first, second):
        is_blocked = math.isnan(rise) or (rise == math.inf and is_within)
        total += -opposite if is_blocked and math.isfinite(opposite) else rise
        curvatures.append(abs(rise + opposite) if math.isfinite(rise + opposite) else 0.0)
    return total - (_INTERACTION_WITHIN if is_within else _INTERACTION_BETWEEN) * math.sqrt(math.prod(curvatures))
