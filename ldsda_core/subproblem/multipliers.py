"""Estimates Lagrange multipliers from a solution's values by least squares, for any solver and for a journal."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ldsda_core.data.problem import OBJECTIVE, Floats, Indices, Mask, Problem
from ldsda_core.subproblem.verify import row_values
from ldsda_core.translation.derivatives import jacobian

_FAR = 1e-2
"""A limit this far off, in units of its constraint's slope and of the variables' sizes, has no multiplier."""
_REGULARISATION = 1e-9
"""It stands in for the slack of an equation, so that equations which repeat each other share their multiplier."""
_NOT_STATIONARY = 1e-4
"""The share of the objective's slope that may be left unexplained."""
_MOST_SIGN_CORRECTIONS = 20


class Multipliers(NamedTuple):
    """The change of the cost per unit rise of a limit, unscaled; zero where none binds."""

    rows: Floats
    bounds: Floats


@np.errstate(all="ignore")
def multipliers(problem: Problem, selected: Mask, values: Floats) -> Multipliers | None:
    """With the discrete variables held. None where the solution is not a smooth optimum, as at a kink.

    The multipliers minimise the error of stationarity together with each one's product with its slack. That tells a
    trace amount from a bound that binds, which no threshold can.
    """
    if any(family.tape.calls_external for family in problem.families):
        return None
    selected = selected & ~problem.is_logic
    selected[problem.kinks[1]] = False
    slopes = jacobian(problem, selected, values)
    is_free = ~problem.discrete & (problem.lower < problem.upper) & ~np.isnan(values)
    is_free[slopes.indices[~np.isfinite(slopes.data)]] = False  # As x**0.6 is at zero: nothing would move it.
    (free,) = np.nonzero(is_free)
    sizes = np.maximum(abs(values), 1 / problem.scale)[free]

    # Constraints and bounds alike are limits, each divided by its steepest slope.
    limits = sparse.vstack([slopes[:, free], sparse.eye_array(len(free))], format="csr") @ sparse.diags_array(sizes)
    steepest = abs(limits).max(axis=1).toarray().ravel() if len(free) else np.zeros(problem.row_count)
    level = np.concatenate([row_values(problem, selected, values).value, values[free]])
    lower, upper = (
        np.concatenate([of_rows, of_variables[free]])
        for of_rows, of_variables in ((problem.row_lower, problem.lower), (problem.row_upper, problem.upper))
    )
    slack = np.maximum(np.minimum(level - lower, upper - level), 0) / steepest
    side = np.where(lower == upper, 0, np.where(level - lower < upper - level, 1, -1))
    (near,) = np.nonzero((steepest > 0) & (slack < _FAR))

    found = np.zeros(len(level))
    if steepest[OBJECTIVE]:
        gradient = limits[[OBJECTIVE]].toarray().ravel() / steepest[OBJECTIVE]
        normals = sparse.diags_array(1 / steepest[near]) @ limits[near]
        estimates = _least_squares(gradient, sparse.csr_array(normals), slack[near], side[near])
        if estimates is None:
            return None
        found[near] = estimates * steepest[OBJECTIVE] / steepest[near]
    bounds = np.zeros(problem.variable_count)
    bounds[free] = found[problem.row_count :]
    return Multipliers(found[: problem.row_count], bounds)


def _least_squares(gradient: Floats, normals: sparse.csr_array, slack: Floats, side: Indices) -> Floats | None:
    """Where several limits meet, the least squares may give one the wrong sign. That one is then left out."""
    kept = np.ones(len(slack), dtype=bool)
    for _ in range(_MOST_SIGN_CORRECTIONS):
        estimates, rows = np.zeros(len(slack)), normals[kept]
        # Both diagonals are divided by the regularisation's size, so that the factors do not square the condition.
        damping = sparse.diags_array(_REGULARISATION + slack[kept] ** 2 / _REGULARISATION)
        system = sparse.block_array([[_REGULARISATION * sparse.eye_array(len(gradient)), rows.T], [rows, -damping]])
        solution = splu(sparse.csc_array(system)).solve(np.concatenate([gradient, np.zeros(rows.shape[0])]))
        estimates[kept] = solution[len(gradient) :]
        wrong = side * estimates < -_NOT_STATIONARY * _FAR
        if not wrong.any():
            break
        kept &= ~wrong
    estimates[side * estimates < 0] = 0
    return estimates if abs(gradient - normals.T @ estimates).max() < _NOT_STATIONARY else None
