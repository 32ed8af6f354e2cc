"""Alternates a local search with a master problem. Each goes on from the best design that the other has found."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Protocol

from ldsda_core.data.records import Point
from ldsda_core.search.explorer import Explorer

_FIRST_TURN, _LONGEST_TURN = 8, 5
"""Solves that the descent gets after a round in which the master problem found nothing better. Each further such round
doubles them, up to the fifth."""
_ROUNDS_ALONE = 3
"""Consecutive such rounds that a convex model's master problem gets before the descent takes a turn."""
_STEPS = 1, -1, 2, -2, 3, -3
"""Along an axis. The alternatives of a disjunction need have no order, so the next but one is as good a guess."""


class Guide(Protocol):
    """The master problem, as the search sees it. It has its own designs solved, and enters them in the explorer."""

    is_convex: bool
    needs_a_good_design: bool
    """Its next round will be long, and a better incumbent shortens it."""

    @property
    def is_closed(self) -> bool:
        """Nothing is left that a further search could find."""

    @property
    def has_advice(self) -> bool: ...

    def advise(self) -> None: ...

    def vary(self) -> Iterator[None]:
        """Try other values for the decisions that the best point leaves open. Yields after each solve."""

    def settle(self) -> None:
        """Branch on those decisions, as a last step."""


def search_with_guide(explorer: Explorer, guide: Guide, search: Callable[[], None]) -> None:
    """Alternate the master problem with single steps, then call the full local `search` from the best point.

    This repeats until that search finds nothing better, or the master problem closes the gap.
    """
    searched_at = None
    while True:
        _take_turns(explorer, guide)
        if guide.is_closed or searched_at == best_cost(explorer):
            return
        search()
        searched_at = best_cost(explorer)
        if not guide.is_closed:
            guide.settle()


def best_cost(explorer: Explorer) -> float:
    return explorer.cost(explorer.path[-1]) if explorer.path else math.inf


def _take_turns(explorer: Explorer, guide: Guide) -> None:
    steps: Iterator[None] = iter(())
    polished_at, in_vain = math.inf, 0
    while not guide.is_closed:
        before = best_cost(explorer)
        if has_advised := guide.has_advice:
            guide.advise()
        in_vain = in_vain + 1 if best_cost(explorer) == before else 0
        if best_cost(explorer) < polished_at:
            steps = polish(explorer, guide.vary)
        turn = (
            _LONGEST_TURN
            if guide.needs_a_good_design
            else min(in_vain - _ROUNDS_ALONE * guide.is_convex, _LONGEST_TURN)
        )
        if not guide.is_closed and (turn > 0 or not has_advised):
            for _ in islice(steps, _FIRST_TURN * 2 ** (turn - 1) if has_advised else None):
                if guide.is_closed:
                    return
        polished_at = best_cost(explorer)
        if not (has_advised or guide.has_advice):
            return


def polish(explorer: Explorer, vary: Callable[[], Iterator[None]] = lambda: iter(())) -> Iterator[None]:
    """Take each single step that improves, at once, until none does. Yields after each solve.

    With hundreds of axes, that gets far in the time that a steepest descent needs for its first move.
    """
    lattice, settled = explorer.lattice, math.inf
    while settled > (settled := best_cost(explorer)):
        yield from vary()
        for change in _STEPS:
            for axis in lattice.free_axes:
                solves = explorer.solve_count
                _step(explorer, axis, change)
                yield from [None] * (explorer.solve_count - solves)


def _step(explorer: Explorer, axis: int, change: int) -> None:
    lattice, centre = explorer.lattice, explorer.path[-1]
    point = lattice.canonical((*centre[:axis], centre[axis] + change, *centre[axis + 1 :]))
    if point == centre or point not in lattice:
        return
    may_repair = not _improves(explorer, point) and explorer.is_excluded(point) and _is_at_a_border(centre, axis)
    if may_repair and (repaired := explorer.evaluator.nearest_allowed(point, axis)):
        _improves(explorer, repaired)
    if explorer.path[-1] != centre:
        _stride(explorer, centre)


def _improves(explorer: Explorer, point: Point) -> bool:
    better = explorer.best_improvement(explorer.path[-1], [point])
    if better:
        explorer.record(better)
    return better is not None


def _is_at_a_border(point: Point, axis: int) -> bool:
    """Whether an axis is at an end of a run of equal decisions. Inside one, the logic would change much else."""
    return len(set(point[max(axis - 1, 0) : axis + 2])) > 1 or axis in (0, len(point) - 1)


def _stride(explorer: Explorer, origin: Point) -> None:
    """Repeat a change that paid on the axes next to it, on twice as many each time.

    A count is often written as a row of like decisions, and this is the line search along it.
    """
    changed = {
        axis: (old, new) for axis, (old, new) in enumerate(zip(origin, explorer.path[-1], strict=True)) if old != new
    }
    for direction in (1, -1):
        done, length = 0, 1
        while True:
            point = list(explorer.path[-1])
            ahead = {
                axis + direction * (done + far): ends for axis, ends in changed.items() for far in range(1, length + 1)
            }
            if not all(0 <= axis < len(point) and point[axis] == old for axis, (old, _) in ahead.items()):
                break
            for axis, (_, new) in ahead.items():
                point[axis] = new
            if tuple(point) not in explorer.lattice or not _improves(explorer, tuple(point)):
                break
            done, length = done + length, 2 * length
