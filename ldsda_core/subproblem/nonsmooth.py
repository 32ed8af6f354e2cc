"""Handles a solver that stalls at a kink or a singular point: that part is fixed, and the rest is solved."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np

from ldsda_core.data.problem import Floats, Problem
from ldsda_core.data.subproblem import Rejection, Selection, Solved, Subproblem, marked
from ldsda_core.solvers.backend import GAP
from ldsda_core.subproblem.verify import row_values

Solve = Callable[[Selection, Floats], Solved | Rejection]

_NEAR = 1e-4
"""A stalled solver ends about this near to a kink: the root of its tolerance."""
_MOST_CROSSINGS = 20
"""Rounds, and kinks tried in each; every one is a solve."""
_MOST_KINKS_ENUMERATED = 8
"""They take 256 solves."""


def fixed_at_zero(sub: Subproblem, selection: Selection, stalled: Floats, solve: Solve) -> Solved | None:
    """A cost such as x**0.6 is infinitely steep at its optimum of zero. So fix what stalled at zero."""
    ends_at_zero = np.append((sub.lower == 0) | (sub.upper == 0), False)[sub.unknown_of]
    (columns,) = np.nonzero(sub.read_nonlinearly() & ends_at_zero & (abs(stalled) * sub.problem.scale < _NEAR**2))
    found = solve(selection.holding(columns, np.zeros(len(columns))), stalled) if len(columns) else None
    return found if isinstance(found, Solved) else None


def shifted_off_zero(sub: Subproblem) -> Subproblem | None:
    """Nearly the same subproblem, in which nonlinear terms read a trace more of whatever can be zero.

    An integer solver cannot fix what a binary forces to zero, so it meets the infinite slope of `x**0.6` there.
    """
    is_read = marked(sub.unknown_of[sub.read_nonlinearly() & (sub.unknown_of >= 0)], sub.size)
    trace = np.where(is_read & (sub.lower == 0) & ~sub.integer, _NEAR * np.minimum(1 / sub.scale, sub.upper), 0.0)
    if not trace.any():
        return None
    offset = sub.offset - sub.linear.times(trace, len(sub.rows))
    return replace(sub, lower=sub.lower + trace, upper=sub.upper + trace, offset=offset)


def across_kinks(problem: Problem, selection: Selection, stalled: Floats, solve: Solve) -> Solved | None:
    """Hold each `abs` and `Expr_if` to the side where it stalled, then cross the kinks that bind while that helps."""
    pins, rows = problem.kinks[:, selection.rows[problem.kinks[1]]]
    if not len(pins):
        return None

    def margins(values: Floats) -> Floats:
        values = values.copy()
        values[pins] = 1
        return row_values(problem, selection.rows, values).value[rows]

    def solve_on(sides: Floats, values: Floats) -> Solved | None:
        found = solve(selection.holding(pins, sides), values)
        return found if isinstance(found, Solved) else None

    at_stall = margins(stalled)
    sides = np.where(np.isnan(at_stall), 0.0, np.where(at_stall >= 0, 1.0, -1.0))
    best = solve_on(sides, stalled)
    for _ in range(_MOST_CROSSINGS):
        values = best.values if best else stalled
        for kink in np.flatnonzero(abs(margins(values)) < _NEAR)[:_MOST_CROSSINGS]:
            crossed = np.where(np.arange(len(sides)) == kink, -sides, sides)
            found = solve_on(crossed, values)
            if found and (not best or found.cost < best.cost - GAP * (1 + abs(best.cost))):
                best, sides = found, crossed
                break
        else:
            break
    return best


def on_every_side(problem: Problem, selection: Selection, values: Floats, solve: Solve) -> Solved | Rejection | None:
    """For a global solver that has no `Expr_if`. The answer is global only if every combination of sides has one."""
    pins, _ = problem.kinks[:, selection.rows[problem.kinks[1]]]
    if not 0 < len(pins) <= _MOST_KINKS_ENUMERATED:
        return None
    answers = []
    for sides in product((1.0, -1.0), repeat=len(pins)):
        answers.append(found := solve(selection.holding(pins, np.array(sides)), values))
        if isinstance(found, Rejection) and found.outcome.unsolved:
            return found
    return min((each for each in answers if isinstance(each, Solved)), key=lambda each: each.cost, default=answers[0])
