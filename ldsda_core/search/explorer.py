"""What every search shares: the visited set, the domain check, and the rule for a better point."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import NamedTuple, Protocol

from ldsda_core.data.groups import AxisGroup
from ldsda_core.data.lattice import Lattice, squared_distance
from ldsda_core.data.options import Options
from ldsda_core.data.records import Evaluation, Outcome, Point
from ldsda_core.search.neighborhoods import Neighborhood

BATCH_SIZE = 128
"""It does not depend on the number of workers, and so neither does the result."""


class Evaluator(Protocol):
    """Any of its methods may raise, to end the search early."""

    @property
    def is_costly(self) -> bool:
        """Whether a solve takes so long that a search should make as few as it can."""

    @property
    def is_large(self) -> bool:
        """Whether some design of the model could be costly. It is known before any solve."""

    def look_at(self, point: Point) -> Evaluation:
        """Evaluate a new point from its cold start, and give up early if it seems infeasible."""

    def restart_cold(self, point: Point) -> Evaluation | None:
        """Solve a point again from its cold start. If that is better, known points are solved again when revisited."""

    def evaluate(self, points: Sequence[Point], origin: Point | None) -> Sequence[Evaluation]:
        """One evaluation per point, started from the solution at `origin`, or else at the nearest solved point."""

    def review(self, points: Sequence[Point], insist: bool) -> Sequence[Evaluation]:
        """Take a second look at evaluated points, now that more is known. Returns the evaluations that changed.

        Costly points that are unsolved may be passed over, unless the search insists.
        """

    def violations(self, points: Sequence[Point], origin: Point | None = None) -> Sequence[float]:
        """How far each of these infeasible points is from being feasible; infinite if unknown.

        `origin` is a point that was measured before, and may serve as a start.
        """

    def violation_again(self, point: Point, origin: Point) -> float:
        """The lesser of a point's known violation and one measured anew, starting from that of `origin`."""

    def nearest_allowed(self, point: Point, axis: int | None = None) -> Point | None:
        """The nearest point that the logic allows, if possible with the same value on `axis`."""


class Alternative(NamedTuple):
    """The name of a structural alternative."""

    switches: tuple[tuple[int, int], ...]
    """Axes, each with the position at which it is held."""
    builder: str = ""
    arrangement: str = ""
    """What that builder calls it."""


class Finding(NamedTuple):
    """The best that is known of a structural alternative."""

    point: Point
    cost: float
    is_searched: bool = False
    """False if it was only sampled, with an iteration limit."""
    has_chance: bool = False
    """It is infeasible so far, but less so when it is larger."""


class Explorer:
    """A *cost* is an objective to be minimised; it is infinite where there is no solution."""

    def __init__(
        self, lattice: Lattice, evaluator: Evaluator, options: Options, sign: int = 1, groups: Sequence[AxisGroup] = ()
    ) -> None:
        self.lattice, self.evaluator, self.options, self.sign = lattice, evaluator, options, sign
        self.groups = groups
        self.known: dict[Point, Evaluation] = {}
        self.alternatives: dict[Alternative, Finding] = {}
        self.path: list[Point] = []
        self.revisits_saved = self.outside_saved = self.solve_count = 0

    @contextmanager
    def confined(self, part: Lattice) -> Iterator[Explorer]:
        """An explorer of a part of the lattice, with a path of its own. What it finds becomes known here."""
        inner = Explorer(part, self.evaluator, self.options, self.sign, self.groups)
        inner.known = {point: entry for point, entry in self.known.items() if point in part}
        inner.alternatives = self.alternatives
        try:
            yield inner
        finally:
            self.learn(inner.known.values())
            for point in inner.path:
                self.record(point)
            self.revisits_saved += inner.revisits_saved
            self.outside_saved += inner.outside_saved
            self.solve_count += inner.solve_count

    def cost(self, point: Point) -> float:
        objective = self.known[point].objective
        return math.inf if objective is None else self.sign * objective

    def is_excluded(self, point: Point) -> bool:
        return self.known[point].outcome is Outcome.LOGIC_INFEASIBLE

    def is_better(self, point: Point, than: Point) -> bool:
        """By more than the tolerance."""
        old, new = self.cost(than), self.cost(point)
        if old == math.inf:
            return new < old
        return old - new > self.options.margin(old)

    def record(self, point: Point) -> None:
        """Put a point on the path if it is the best so far."""
        if self.is_better(point, self.path[-1]) if self.path else self.cost(point) < math.inf:
            self.path.append(point)

    def neighbours(self, centre: Point, neighborhood: Neighborhood) -> Iterator[Point]:
        self.outside_saved += neighborhood.size(self.lattice, within_box=False)
        for point in neighborhood.around(self.lattice, centre, self.options.domain_check):
            self.outside_saved -= 1
            yield point

    def visit(self, points: Iterable[Point], origin: Point | None, batch_size: int = BATCH_SIZE) -> Iterator[Point]:
        """Evaluate the points in batches, and yield those that are now known."""
        remaining = map(self.lattice.canonical, points)
        while batch := list(dict.fromkeys(islice(remaining, batch_size))):
            inside = [point for point in batch if not self.options.domain_check or point in self.lattice]
            new = [point for point in inside if not (self.options.visited_set and point in self.known)]
            self.outside_saved += len(batch) - len(inside)
            self.revisits_saved += len(inside) - len(new)
            evaluations = self.evaluator.evaluate(new, origin)
            self.solve_count += sum(entry.outcome is not Outcome.LOGIC_INFEASIBLE for entry in evaluations)
            self.learn(evaluations)
            self.review(inside)
            yield from inside

    def look_at(self, point: Point) -> None:
        """Evaluate a point from its builders' own starting values, unless it is known. It gives up early."""
        if point not in self.known:
            self.learn([self.evaluator.look_at(point)])
            self.solve_count += not self.is_excluded(point)

    def review(self, points: Sequence[Point], insist: bool = False) -> bool:
        """Whether any evaluation changed."""
        changed = self.evaluator.review(points, insist)
        self.learn(changed)
        return bool(changed)

    def learn(self, evaluations: Iterable[Evaluation]) -> None:
        for entry in evaluations:
            # A second solve that came out worse does not undo the first; so the search cannot cycle.
            cost = math.inf if entry.objective is None else self.sign * entry.objective
            if entry.point not in self.known or cost <= self.cost(entry.point):
                self.known[entry.point] = entry

    def best_improvement(self, incumbent: Point, candidates: Iterable[Point]) -> Point | None:
        """The best candidate that improves. Among those tied with it: the farthest, then the first."""
        others = (point for point in candidates if self.lattice.canonical(point) != incumbent)
        improving = [point for point in self.visit(others, incumbent) if self.is_better(point, incumbent)]
        if not improving:
            return None
        best = min(improving, key=self.cost)
        tied = [point for point in improving if not self.is_better(best, point)]
        return max(tied, key=lambda point: squared_distance(point, incumbent))
