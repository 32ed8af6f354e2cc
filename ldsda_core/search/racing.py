"""Racing of structural alternatives: each is solved at its own start, and improved only while it could be the best."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ldsda_core.data.groups import AxisGroup
from ldsda_core.data.lattice import Lattice
from ldsda_core.data.records import Point
from ldsda_core.search.coordinate_descent import CoordinateDescent, enlarged
from ldsda_core.search.explorer import Alternative, Explorer, Finding
from ldsda_core.search.feasibility import find_feasible

_GAIN_TO_COME = 2
"""What an alternative may still gain, at most, as a multiple of what its last round gained."""
_MOST_IMPROVED = 6
"""Of more feasible alternatives, only those with the best starts go on."""
_NEARER = 0.5
"""An infeasible alternative has a chance if a larger design leaves no more than this share of its violation."""
_DESIGNS_TO_FIND_FEASIBLE = 8


@dataclass
class Contender:
    """One alternative, with the best design known for it."""

    name: Alternative
    lattice: Lattice
    point: Point
    groups: Sequence[AxisGroup]
    """Those whose variables move during the race."""
    contains: Callable[[Point], bool] = lambda _: True
    cost: float = math.inf
    gain: float = math.inf
    violation: float = math.inf
    has_chance: bool = False
    """It is infeasible so far, but less so when it is larger."""


def race(explorer: Explorer, contenders: Sequence[Contender]) -> Contender:
    """The cheapest or, if none is feasible, the one that is nearest to it."""
    try:
        for each in contenders:
            explorer.look_at(each.point)
            explorer.record(each.point)
            each.cost = explorer.cost(each.point)
        for each in contenders:
            if each.cost == math.inf:
                _make_feasible(explorer, each)
        running = sorted((each for each in contenders if each.cost < math.inf), key=lambda each: each.cost)
        running = running[:_MOST_IMPROVED]
        while len(running) > 1 and any(each.gain for each in running):
            for each in running:
                _improve(explorer, each)
            least = min(each.cost for each in running)
            running = [each for each in running if each.cost - _GAIN_TO_COME * each.gain <= least]
    finally:  # A search that is stopped reports what it had tried.
        for each in contenders:
            if each.point in explorer.known:
                explorer.alternatives[each.name] = Finding(each.point, each.cost, has_chance=each.has_chance)
    return min(contenders, key=lambda each: (each.cost, each.violation))


def _make_feasible(explorer: Explorer, contender: Contender) -> None:
    """Too few stages are the usual cause, so it is compared with its largest design."""
    with explorer.confined(contender.lattice) as inner:
        start = (
            inner.evaluator.nearest_allowed(contender.point) if inner.is_excluded(contender.point) else contender.point
        )
        if start is None or start not in contender.lattice or not contender.contains(start):
            return
        large = enlarged(inner, start, contender.groups)
        measured = [*inner.evaluator.violations([start]), *inner.evaluator.violations([large], start)]
        if large != start and measured[-1] <= _NEARER * measured[0] < math.inf:
            measured[0] = inner.evaluator.violation_again(start, large)  # From cold, the solver may have stopped short.
        contender.violation = min(measured)
        contender.has_chance = measured[-1] <= _NEARER * measured[0] < math.inf
        if contender.has_chance or contender.violation <= inner.options.feasibility_tolerance:
            nearest = large if measured[-1] < measured[0] else start
            found = find_feasible(inner, nearest, _DESIGNS_TO_FIND_FEASIBLE, contender.contains)
            contender.point = found or nearest
            contender.cost = math.inf if found is None else inner.cost(found)


def _improve(explorer: Explorer, contender: Contender) -> None:
    if not contender.gain:
        return
    with explorer.confined(contender.lattice) as inner:
        contender.point = CoordinateDescent(inner, contender.groups, contender.contains).sweep(contender.point)
    cost = explorer.cost(contender.point)
    contender.cost, contender.gain = cost, contender.cost - cost
