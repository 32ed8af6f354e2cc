"""Names the constraints that bind at a solution, or that keep a model from being feasible."""

from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr.numvalue import is_fixed, is_potentially_variable

from ldsda_core.data.errors import ModelError
from ldsda_core.data.lattice import Lattice
from ldsda_core.data.problem import Floats, Mask, Problem
from ldsda_core.data.results import Violation
from ldsda_core.data.subproblem import Rejection, marked
from ldsda_core.evaluation.bound_model import BoundModel
from ldsda_core.logic.propagation import State
from ldsda_core.subproblem.multipliers import multipliers
from ldsda_core.subproblem.point import PointSolver
from ldsda_core.subproblem.presolve import presolve
from ldsda_core.subproblem.verify import allowed_error, row_values
from ldsda_core.translation.reader import Reader

_ACTIVE = 1e-5
"""Ten times the solver's tolerance: an interior point stops that far short of a limit."""
_MOST_VIOLATIONS = 5


class _Limit(NamedTuple):
    """A constraint or a bound that binds."""

    name: str
    row: int | None = None
    columns: Any = None
    """For a bound: the variables that are equal and share it."""


def check_square(model: BlockData, lattice: Lattice, solver: PointSolver) -> None:
    """Refuse a model without an objective if it leaves anything to decide."""
    state = solver.branching.state(lattice.positions(next(iter(lattice))))
    left = ""
    if lattice.count > 1 or (isinstance(state, State) and state.open_columns()):
        left = "discrete decisions"
    elif isinstance(state, State):
        with np.errstate(all="ignore"):
            sub = presolve(solver.problem, *solver.branching.selection(state), solver.options.feasibility_tolerance)
        if not isinstance(sub, Rejection) and (free := sub.size - int((sub.row_lower == sub.row_upper).sum())) > 0:
            left = f"{free:,} degree{'s' * (free > 1)} of freedom"
    if left:
        raise ModelError(
            f"The model '{model.name}' has no active objective, and {left}. Add an Objective or, to simulate it, "
            "give a design and fix variables until it is square."
        )


def at_best_design(bound: BoundModel, solver: PointSolver, values: Floats) -> dict[str, Any]:
    """The fields of a result that describe its design. After a deadline there is no time for shadow prices."""
    limits = _binding_limits(bound.reader, bound.problem, values)
    return {
        "active_constraints": tuple(limit.name for limit in limits),
        "shadow_prices": _shadow_prices(bound.reader, bound.problem, values, limits)
        if solver.deadline.seconds_left
        else {},
    }


def _shadow_prices(reader: Reader, problem: Problem, values: Floats, limits: list[_Limit]) -> dict[str, float]:
    selected = _algebraic_rows(problem, values)
    if (found := multipliers(problem, selected, values)) is None:
        return {}
    sources = reader.rows.sources
    equations = np.flatnonzero(selected & (problem.row_lower == problem.row_upper)).tolist()
    own = [_Limit(reader.row_name(row), row) for row in equations if _is_the_users(sources[row])]
    return {
        name: reader.sign * float(found.bounds[columns].sum() if row is None else _turn(sources[row]) * found.rows[row])
        + 0.0
        for name, row, columns in [*limits, *own]
    }


def _is_the_users(equation: Any) -> bool:
    """The thousands of equations inside units are physics. A specification stands on the model or its flowsheet."""
    if getattr(equation, "ctype", None) is not Constraint:
        return False
    block = equation.parent_block()
    return block.parent_block() is None or (hasattr(block, "is_flowsheet") and block.is_flowsheet())


def _turn(constraint: ConstraintData) -> int:
    """Pyomo writes `x >= fixed` as `fixed - x <= 0`, but it is the fixed side that a user would raise."""
    sides: Any = getattr(getattr(constraint, "expr", None), "args", ())
    is_turned = len(sides) == 2 and all(map(is_potentially_variable, sides)) and is_fixed(sides[0])
    return -1 if is_turned and not is_fixed(sides[1]) else 1


def _algebraic_rows(problem: Problem, values: Floats) -> Mask:
    return np.append(values == 1, True)[problem.guard] & ~problem.is_logic


@np.errstate(all="ignore")
def _binding_limits(reader: Reader, problem: Problem, values: Floats) -> list[_Limit]:
    """Only those on something that was free to move: an absent unit's zero flow is no finding."""
    selected = _algebraic_rows(problem, values)
    lower, upper = (np.where(problem.discrete, values, bound) for bound in (problem.lower, problem.upper))
    sub = presolve(problem, selected, lower, upper, _ACTIVE)
    if isinstance(sub, Rejection):
        return []
    is_free = sub.unknown_of >= 0
    atom, variable = problem.reads
    moves = marked(np.concatenate([np.flatnonzero(is_free), atom[is_free[variable]]]), problem.column_count)
    rows = row_values(problem, selected, values)
    binds = (rows.excess > -allowed_error(problem, rows.magnitude, _ACTIVE)) & (problem.row_lower < problem.row_upper)
    binds &= marked(problem.terms.row[moves[problem.terms.column]], problem.row_count)
    binds[problem.kinks[1]] = False
    limits = [_Limit(reader.row_name(row), row) for row in np.flatnonzero(binds).tolist()]

    # A trace amount is as near to zero as a binding bound. So zero counts only while degrees of freedom are left.
    freedom = sub.size - int((sub.row_lower == sub.row_upper).sum()) - len(limits)
    is_free &= np.array([variable is not None for variable in reader.columns.variables], dtype=bool)  # No helpers.
    for of_zero in (False, True):
        for relation, bound in ((">=", problem.lower), ("<=", problem.upper)):
            gap = abs(values - bound)
            is_at = (
                is_free & ((bound == 0) == of_zero) & (gap <= _ACTIVE * np.maximum(abs(values), 0.1 / problem.scale))
            )
            _, first = np.unique(sub.unknown_of[is_at], return_index=True)  # One name for variables that are equal.
            columns = sorted(np.flatnonzero(is_at)[first].tolist(), key=gap.__getitem__)
            for column in columns[: max(freedom, 0)] if of_zero else columns:
                equal = is_at & (sub.unknown_of == sub.unknown_of[column])
                limits.append(_Limit(f"{reader.columns.name(column)} {relation} {bound[column]:g}", columns=equal))
                freedom -= 1
    return limits


@np.errstate(all="ignore")
def worst_violations(reader: Reader, problem: Problem, values: Floats, tolerance: float) -> tuple[Violation, ...]:
    rows = row_values(problem, _algebraic_rows(problem, values), values)
    (broken,) = np.nonzero(rows.excess > allowed_error(problem, rows.magnitude, tolerance))
    worst = broken[np.argsort(-(rows.excess * problem.row_scale)[broken], kind="stable")][:_MOST_VIOLATIONS]
    return tuple(Violation(constraint=reader.row_name(row), amount=rows.excess[row]) for row in worst.tolist())
