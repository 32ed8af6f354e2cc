"""Rescales a subproblem and solves it again for as long as its objective improves. That also detects unboundedness."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ldsda_core.data.options import Options
from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import UNBOUNDED, Rejection, Solved, Subproblem
from ldsda_core.solvers.backend import SolverResult
from ldsda_core.subproblem.rescaling import Rescaling
from ldsda_core.subproblem.unbounded import DIVERGED, is_feasible, objective_at, unboundedness
from ldsda_core.subproblem.verify import verify

Attempted = tuple[Solved | Rejection, SolverResult]
Solve = Callable[[Subproblem, Floats], Attempted]

_MOST_ROUNDS = 12
_NOISE = 1e-6
"""By more than this a round must improve the rescaled objective, which is about 10."""
_ZERO = 1e-14
_NEARLY_CONTINUOUS = 1e6
"""Rounding an integer this large changes nothing within the tolerances."""


def refine(sub: Subproblem, start: Floats, first: Attempted, solve: Solve, options: Options) -> Solved | Rejection:
    """The best that follows from a first solve: its own finding, a better solution, or that `sub` is unbounded.

    `solve` takes a subproblem and the start of its unknowns, and checks the answer against the model as written.
    """
    (best, answer), tolerance = first, options.feasibility_tolerance
    if isinstance(best, Rejection) and sub.integer.any():
        may_be_unbounded = best.outcome is Outcome.FAILED and np.isinf(sub.upper - sub.lower).any()
        return (unbounded_relaxation(sub, start, solve, options) if may_be_unbounded else None) or best
    if (unknowns := answer.unknowns) is None or not np.isfinite(unknowns).all():
        return best
    if unbounded := unboundedness(sub, start, unknowns, isinstance(best, Solved), tolerance):
        return unbounded
    if not Rescaling.suits(sub):
        return best
    is_relaxed = sub.integer & (abs(unknowns) > _NEARLY_CONTINUOUS)
    rescaling = Rescaling(replace(sub, integer=sub.integer & ~is_relaxed))
    cost = best.cost if isinstance(best, Solved) else objective_at(sub, unknowns)
    if not (np.isfinite(cost) and rescaling.is_needed(start, unknowns, cost)):
        return best
    for _ in range(_MOST_ROUNDS):
        scaled = rescaling.at(unknowns, cost)
        found, answer = solve(scaled, unknowns)
        if answer.unknowns is None or not np.isfinite(answer.unknowns).all():
            break
        unknowns, before, cost = answer.unknowns, cost, objective_at(sub, answer.unknowns)
        if isinstance(found, Solved) and is_relaxed.any():
            found = _rounded(sub, unknowns, tolerance)
        has_improved = cost < before - _NOISE / scaled.row_scale[OBJECTIVE]
        if has_improved and (unbounded := unboundedness(sub, start, unknowns, isinstance(found, Solved), tolerance)):
            return unbounded
        # The last solution may hold only because its terms are smaller than the absolute tolerance.
        is_sound = isinstance(best, Solved) and is_feasible(scaled, best.values, tolerance)
        if isinstance(found, Solved) and (has_improved or not is_sound):
            best = found
        elif not (has_improved and is_feasible(sub, sub.expand(unknowns), tolerance)):
            break
        if abs(cost - before) * sub.row_scale[OBJECTIVE] < _ZERO:
            break  # An optimum of zero can be approached for ever.
    return best


def _rounded(sub: Subproblem, unknowns: Floats, tolerance: float) -> Solved | Rejection:
    values = sub.expand(np.clip(np.where(sub.integer, np.rint(unknowns), unknowns), sub.lower, sub.upper))
    cost = verify(sub.problem, sub.selected, values, tolerance)
    return cost if isinstance(cost, Rejection) else Solved(cost, values)


def unbounded_relaxation(sub: Subproblem, start: Floats, solve: Solve, options: Options) -> Rejection | None:
    """An integer solver names no direction in which the objective is unbounded. The continuous relaxation does."""
    relaxed = replace(sub, integer=np.zeros_like(sub.integer))
    found = refine(relaxed, start, solve(relaxed, start), solve, options)
    return found if isinstance(found, Rejection) and found.reason.startswith((UNBOUNDED, DIVERGED)) else None
