"""Picks the evaluated points that deserve another solve, and where it should start."""

from collections import defaultdict
from collections.abc import Iterable

from ldsda_core.data.lattice import Lattice
from ldsda_core.data.options import Options
from ldsda_core.data.records import Evaluation, Point
from ldsda_core.evaluation.bound_model import BoundModel
from ldsda_core.evaluation.solutions import Solutions
from ldsda_core.search.neighborhoods import nearby

Request = tuple[Point, Point | None]
"""A point, and the one to start it from."""

_FAR_WORSE = 0.25
"""A cost this far above a neighbour's, as a share of it, may be a poor local optimum."""
_MOST_NEIGHBOURS_TRIED = 2


class RetryCandidates:
    """The retry candidates. Each request is given once."""

    def __init__(self, lattice: Lattice, solutions: Solutions, options: Options, bound: BoundModel) -> None:
        self._lattice, self._solutions, self._options, self._bound = lattice, solutions, options, bound
        self._near = nearby(lattice)
        self._retried_from: dict[Point, set[Point]] = defaultdict(set)
        self._checked_for_collapse: set[Point] = set()
        self._given_up: set[Point] = set()
        self.tried_briefly: set[Point] = set()
        """The points that are unsolved after one short try."""
        self.outdated: set[Point] = set()
        """Those that were solved before a restart found a better local optimum of the continuous variables."""

    def to_update(self, points: Iterable[Point], best: Point) -> list[Request]:
        due = [point for point in points if point in self.outdated]
        self.outdated.difference_update(due)
        return [(point, best) for point in due if point != best]

    def give_up(self, point: Point) -> None:
        """Give it no further start, unless it is solved after all."""
        self._given_up.add(point)

    def to_solve_in_full(self, points: Iterable[Point]) -> list[Request]:
        due = [point for point in points if point in self.tried_briefly]
        self.tried_briefly.difference_update(due)
        return [(point, self._solutions.nearest(point)) for point in due]

    def to_start_cold(self, entries: Iterable[Evaluation]) -> list[Request]:
        """The points at which a unit has a trivial solution, unless they were started cold already."""
        new = [
            each for each in entries if each.point in self._solutions and each.point not in self._checked_for_collapse
        ]
        self._checked_for_collapse.update(entry.point for entry in new)
        warm = (entry.point for entry in new if all(attempt.start != "cold" for attempt in entry.attempts))
        return [(point, None) for point in warm if self._bound.has_collapsed(self._solutions[point].values)]

    def to_start_from_a_neighbour(self, entries: Iterable[Evaluation]) -> list[Request]:
        """Those that are unsolved or far worse than a neighbour, each with the best one not yet tried."""
        requests = [(entry.point, source) for entry in entries if (source := self._better_source(entry))]
        for point, source in requests:
            self._retried_from[point].add(source)
        return list(requests)

    def _better_source(self, entry: Evaluation) -> Point | None:
        retried = self._retried_from.get(entry.point, set())
        is_proven = entry.objective is None and not entry.outcome.unsolved
        is_given_up = entry.objective is None and entry.point in self._given_up
        if is_proven or is_given_up or not entry.attempts or len(retried) >= _MOST_NEIGHBOURS_TRIED:
            return None
        used = {attempt.source for attempt in entry.attempts} | retried
        solved = (each for each in self._near.around(self._lattice, entry.point) if each in self._solutions)
        source = min(
            (each for each in solved if each not in used), key=lambda each: self._solutions[each].cost, default=None
        )
        if source is None or entry.objective is None:
            return source
        lowest, cost = self._solutions[source].cost, self._bound.reader.sign * entry.objective
        return source if cost - lowest > _FAR_WORSE * abs(lowest) + self._options.absolute_tolerance else None
