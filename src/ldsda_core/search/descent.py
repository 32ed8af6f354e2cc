"""Discrete steepest descent."""

from collections.abc import Iterator, Sequence

from ldsda_core.records import Point
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.lattice import moved, step_between
from ldsda_core.search.neighborhoods import Candidates, Neighborhood, axis_steps


def descend(explorer: Explorer, incumbent: Point, stages: Sequence[Candidates]) -> Point:
    """Move to the best improving candidate and on in its direction, until no stage offers one.

    A later stage is tried only when all before it have stalled.
    """
    explorer.record(incumbent)
    while better := next(
        filter(None, (explorer.best_improvement(incumbent, each(incumbent)) for each in stages)), None
    ):
        step = step_between(incumbent, better)
        while better:
            incumbent = better
            explorer.record(incumbent)
            better = explorer.best_improvement(incumbent, [moved(incumbent, step)])
    return incumbent


def around(explorer: Explorer, neighborhood: Neighborhood) -> Candidates:
    return lambda centre: explorer.neighbours(centre, neighborhood)


def repaired_steps(explorer: Explorer, centre: Point) -> Iterator[Point]:
    """For each single step that the logic excludes: the nearest allowed point that takes it, such as a swap."""
    for step in axis_steps(explorer.lattice):
        point = moved(centre, step)
        if point in explorer.lattice and point in explorer.known and explorer.is_excluded(point):
            axis = next(axis for axis, change in enumerate(step) if change)
            if repaired := explorer.evaluator.nearest_allowed(point, axis):
                yield repaired
