"""Tells from a solver's last iterate whether a subproblem is unbounded, and in which variables."""

import numpy as np

from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import UNBOUNDED, Rejection, Subproblem
from ldsda_core.subproblem.verify import row_values, verify

DIVERGED = "the solver diverged, so the objective may be unbounded"
_INFINITE = 1e20
"""A scaled variable of this size counts as infinite, as it does for Ipopt."""
_HUGE, _SHRUNK = 1e12, 1e-6
_AT_A_BOUND = 1e-8
_MOST_EXAMINED, _MOST_NAMED = 20, 4


def objective_at(sub: Subproblem, unknowns: Floats) -> float:
    is_objective = np.arange(sub.problem.row_count) == OBJECTIVE
    return float(row_values(sub.problem, is_objective, sub.expand(unknowns)).value[OBJECTIVE])


def is_feasible(sub: Subproblem, values: Floats, tolerance: float) -> bool:
    """`values` are those of the problem's variables. Integers are rounded, and the objective may be infinite."""
    constraints = sub.selected & (np.arange(sub.problem.row_count) != OBJECTIVE)
    values = np.where(sub.problem.discrete, np.rint(values), values)
    return not isinstance(verify(sub.problem, constraints, values, tolerance), Rejection)


def unboundedness(sub: Subproblem, start: Floats, end: Floats, is_solved: bool, tolerance: float) -> Rejection | None:
    """If the solver has followed the objective to infinity: of a variable, or of the objective itself."""
    size = abs(end) * sub.scale * np.isinf(np.where(end > 0, sub.upper, sub.lower))
    if size.max() > _INFINITE:
        (suspects,) = np.nonzero(size > _HUGE)
    elif is_solved:
        return None
    else:  # Without a solution, the solver may have met an overflow, or a pole such as that of log(x) at zero.
        for bound in (sub.lower, sub.upper):
            end = np.where(abs(end - bound) * sub.scale < _AT_A_BOUND, bound, end)
        limit = -_INFINITE * max(1 / sub.row_scale[OBJECTIVE], abs(objective_at(sub, start)))
        if not objective_at(sub, end) < limit:
            return None
        (suspects,) = np.nonzero(end != start)
    cost, holds = objective_at(sub, end), is_feasible(sub, sub.expand(end), tolerance)

    def matters(unknown: int) -> bool:
        """An interior-point solver also pushes idle variables far from their bounds."""
        nearer = end * _SHRUNK if size[unknown] > _HUGE else start
        without = np.where(np.arange(sub.size) == unknown, nearer, end)
        if size[unknown] <= _HUGE:
            return objective_at(sub, without) > cost
        return objective_at(sub, without) > cost or not is_feasible(sub, sub.expand(without), tolerance)

    examined: list[int] = suspects[np.argsort(-size[suspects], kind="stable")][:_MOST_EXAMINED].tolist()
    columns = [int(each) for unknown in filter(matters, examined) for each in np.flatnonzero(sub.unknown_of == unknown)]
    if not columns:
        return None
    reason = f"{UNBOUNDED if holds else DIVERGED} in {{}}"
    return Rejection(Outcome.FAILED, reason, column=columns[0], more_columns=tuple(columns[1:_MOST_NAMED]))
