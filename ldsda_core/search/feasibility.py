"""Finds a feasible design from an infeasible start, by best-first search on the violation of the constraints."""

import heapq
import math
import random
from collections.abc import Callable, Iterable

from ldsda_core.data.lattice import moved, squared_distance, step_between
from ldsda_core.data.records import Outcome, Point
from ldsda_core.search.coordinate_descent import directions_of, enlarged
from ldsda_core.search.descent import repaired_steps
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.neighborhoods import axis_steps, joint_steps, nearby

_SWEEP_UP_TO = 256
"""Points. So few are all tried before the search gives up."""
_PATIENCE = 40
"""Unsolved points without progress, after which the search jumps elsewhere."""
_NOISE = 1e-5
"""A violation is measured in few iterations, so a smaller relative fall is no progress."""
_MOST_JUMPS, _POINTS_PER_JUMP = 4, 8
"""Restarts without progress, and the points of each. Together they cost about as much as `_PATIENCE`."""
_EFFORT = {Outcome.LOGIC_INFEASIBLE: 0.02, Outcome.BOUNDS_INFEASIBLE: 0.2}
"""What a point costs that never reaches a solver, beside one that does."""


def find_feasible(
    explorer: Explorer, start: Point, most_designs: float = math.inf, contains: Callable[[Point], bool] = lambda _: True
) -> Point | None:
    """The start if it is feasible. Else a best-first search on the violation of the constraints.

    It tries at most `most_designs` designs, and only those for which `contains` holds.
    """
    return _Frontier(explorer, start, most_designs, contains).search()


class _Frontier:
    def __init__(
        self, explorer: Explorer, start: Point, most_designs: float, contains: Callable[[Point], bool]
    ) -> None:
        self.most_designs, self.contains = most_designs, contains
        self.is_flowsheet = bool(explorer.groups) and explorer.options.is_auto and explorer.evaluator.is_large
        self.explorer, self.lattice, self.start = explorer, explorer.lattice, start
        self.violation: dict[Point, float] = {}
        self.queue: list[tuple[float, int, Point]] = []
        self.least = math.inf
        self.effort_in_vain = 0.0
        self.random = random.Random(explorer.options.seed)

    def search(self) -> Point | None:
        found = self.probe([self.start])
        if found is None and self.explorer.is_excluded(self.start):
            allowed = self.explorer.evaluator.nearest_allowed(self.start)
            if allowed is None:
                return None
            found = self.probe([allowed])
        if found is None and self.is_flowsheet:  # Too few stages are the usual cause.
            found = self.probe([enlarged(self.explorer, self.start, self.explorer.groups)])
        jumps = 0
        while found is None and len(self.violation) < min(self.lattice.count, self.most_designs):
            if self.queue and self.effort_in_vain < _PATIENCE:
                found = self.spread(heapq.heappop(self.queue)[-1])
            elif self.lattice.count <= _SWEEP_UP_TO:
                return self.probe(self.lattice)
            elif (jumps := jumps + 1) <= _MOST_JUMPS:
                self.effort_in_vain = 0
                found = self.probe(self.far_points())
            else:
                break
        return found

    def spread(self, centre: Point) -> Point | None:
        ring = [*nearby(self.lattice).around(self.lattice, centre), *joint_steps(self.lattice, centre)]
        if self.is_flowsheet:
            steps = [step for group in self.explorer.groups for step in directions_of(self.lattice, group, centre)]
            ring = [moved(centre, step, sense) for step in (*steps, *axis_steps(self.lattice)) for sense in (1, -1)]
        ring = [point for point in dict.fromkeys(ring) if point in self.lattice and point != centre]
        found = self.probe(ring)
        ring = [point for point in ring if point in self.violation]
        if found is None and not self.explorer.is_excluded(centre) and all(map(self.explorer.is_excluded, ring)):
            found = self.probe(ring := list(repaired_steps(self.explorer, centre)))
            ring = [point for point in ring if point in self.violation]
        if found is not None or not ring:
            return found
        # Go on, in ever longer strides, while the violation falls.
        least = min(self.violation[point] for point in ring)
        ahead = next(point for point in ring if self.violation[point] <= least * (1 + _NOISE))  # The shortest step.
        step, stride = step_between(centre, ahead), 1
        while found is None and self.violation.get(ahead, math.inf) < self.violation[centre] * (1 - _NOISE):
            centre, ahead, stride = ahead, self.lattice.clip(moved(ahead, step, stride)), 2 * stride
            found = self.probe([ahead])
        return found

    def far_points(self) -> list[Point]:
        ranges = self.lattice.ranges
        corners = [[span[end] for span in ranges] for end in (-1, 0)]
        drawn = [[self.random.choice(span) for span in ranges] for _ in range(_POINTS_PER_JUMP)]
        points = (self.explorer.evaluator.nearest_allowed(self.lattice.point(each)) for each in corners + drawn)
        return [point for point in points if point is not None]

    def probe(self, points: Iterable[Point]) -> Point | None:
        """The nearest feasible one of these points. If there is none, they join the frontier."""
        explorer = self.explorer
        untried = [point for point in points if point not in self.violation and self.contains(point)]
        new = self.solve(untried[: int(min(len(untried), self.most_designs - len(self.violation)))])
        if feasible := [point for point in new if explorer.cost(point) < math.inf]:
            return min(feasible, key=lambda point: (squared_distance(point, self.start), explorer.cost(point)))
        allowed = [point for point in new if not explorer.is_excluded(point)]
        measured = dict(zip(allowed, explorer.evaluator.violations(allowed), strict=True))
        for point in new:
            violation = self.violation[point] = measured.get(point, math.inf)
            heapq.heappush(self.queue, (violation, squared_distance(point, self.start), point))
            self.effort_in_vain += _EFFORT.get(explorer.known[point].outcome, 1.0)
        if (least := min(measured.values(), default=math.inf)) < self.least * (1 - _NOISE):
            self.least, self.effort_in_vain = least, 0.0
        return None

    def solve(self, points: list[Point]) -> list[Point]:
        """Returns the points now known. In a flowsheet all but the start get few iterations, until one is feasible."""
        explorer = self.explorer
        if not (self.is_flowsheet and explorer.known):
            return list(explorer.visit(points, None))
        for count, point in enumerate(points, start=1):
            explorer.look_at(point)
            if explorer.cost(point) < math.inf:
                return points[:count]
        return points
