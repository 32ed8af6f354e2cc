"""Names the constraints that bind at a solution, or that keep a model from being feasible."""

from typing import Any

import numpy as np

from ldsda_core.data.problem import Floats, Mask, Problem
from ldsda_core.data.results import Violation
from ldsda_core.data.subproblem import Rejection, marked
from ldsda_core.evaluation.bound_model import BoundModel
from ldsda_core.subproblem.point import PointSolver
from ldsda_core.subproblem.reduce import reduce
from ldsda_core.subproblem.verify import allowed_error, row_values
from ldsda_core.translation.reader import Reader

_ACTIVE = 1e-5
_MOST_VIOLATIONS = 5


def at_best_design(bound: BoundModel, solver: PointSolver, values: Floats) -> dict[str, Any]:
    """The fields of a result that describe its design. The model already holds the values."""
    return {"active_constraints": active_constraints(bound.reader, bound.problem, values)}


def _algebraic_rows(problem: Problem, values: Floats) -> Mask:
    return np.append(values == 1, True)[problem.guard] & ~problem.is_logic


@np.errstate(all="ignore")
def active_constraints(reader: Reader, problem: Problem, values: Floats) -> tuple[str, ...]:
    """Only those on something that was free to move: an absent unit's zero flow is no finding."""
    selected = _algebraic_rows(problem, values)
    lower, upper = (np.where(problem.discrete, values, bound) for bound in (problem.lower, problem.upper))
    sub = reduce(problem, selected, lower, upper, _ACTIVE)
    if isinstance(sub, Rejection):
        return ()
    is_free = sub.unknown_of >= 0
    atom, variable = problem.reads
    moves = marked(np.concatenate([np.flatnonzero(is_free), atom[is_free[variable]]]), problem.column_count)
    rows = row_values(problem, selected, values)
    binds = (rows.excess > -allowed_error(problem, rows.magnitude, _ACTIVE)) & (problem.row_lower < problem.row_upper)
    binds &= marked(problem.terms.row[moves[problem.terms.column]], problem.row_count)
    binds[problem.kinks[1]] = False
    names = [reader.row_name(row) for row in np.flatnonzero(binds).tolist()]

    # A trace amount is as near to zero as a binding bound. So zero counts only while freedom is left to take up.
    freedom = sub.size - int((sub.row_lower == sub.row_upper).sum()) - len(names)
    for of_zero in (False, True):
        for relation, bound in ((">=", problem.lower), ("<=", problem.upper)):
            gap = abs(values - bound)
            is_at = (
                is_free & ((bound == 0) == of_zero) & (gap <= _ACTIVE * np.maximum(abs(values), 0.1 / problem.scale))
            )
            _, first = np.unique(sub.unknown_of[is_at], return_index=True)  # One name for variables that are equal.
            columns = sorted(np.flatnonzero(is_at)[first].tolist(), key=gap.__getitem__)
            for column in columns[: max(freedom, 0)] if of_zero else columns:
                names.append(f"{reader.columns.name(column)} {relation} {bound[column]:g}")
                freedom -= 1
    return tuple(names)


@np.errstate(all="ignore")
def worst_violations(reader: Reader, problem: Problem, values: Floats, tolerance: float) -> tuple[Violation, ...]:
    rows = row_values(problem, _algebraic_rows(problem, values), values)
    (broken,) = np.nonzero(rows.excess > allowed_error(problem, rows.magnitude, tolerance))
    worst = broken[np.argsort(-(rows.excess * problem.row_scale)[broken], kind="stable")][:_MOST_VIOLATIONS]
    return tuple(Violation(constraint=reader.row_name(row), amount=rows.excess[row]) for row in worst.tolist())
