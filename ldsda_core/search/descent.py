"""Discrete steepest descent."""

from collections.abc import Iterator, Sequence

from ldsda_core.data.lattice import moved, step_between
from ldsda_core.data.records import Point
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.neighborhoods import Candidates, Neighborhood, axis_steps

_STEPS_BEFORE_STRIDES = 5


def descend(explorer: Explorer, incumbent: Point, stages: Sequence[Candidates], strides: bool = False) -> Point:
    """Move to the best improving candidate and on in its direction, until no stage offers one.

    A later stage is tried only when all before it have stalled. With `strides`, a long line is taken in steps of
    doubling length.
    """
    explorer.record(incumbent)
    while better := next(
        filter(None, (explorer.best_improvement(incumbent, each(incumbent)) for each in stages)), None
    ):
        step, taken = step_between(incumbent, better), 0
        while better:
            incumbent, taken = better, taken + 1
            explorer.record(incumbent)
            ahead = moved(incumbent, step)
            if strides and taken >= _STEPS_BEFORE_STRIDES:
                ahead = explorer.lattice.clip(moved(incumbent, step, 2 ** (1 + taken - _STEPS_BEFORE_STRIDES)))
            better = explorer.best_improvement(incumbent, [ahead])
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
