"""The elastic (l1) form of a subproblem, whose optimum measures how far a design is from being feasible."""

from dataclasses import replace

import numpy as np

from ldsda_core.data.problem import OBJECTIVE, Floats, Terms
from ldsda_core.data.subproblem import Subproblem

# Equations are mostly physics and inequalities mostly specifications, so the violation should fall on the latter.
_EQUATION_WEIGHT = 100.0


def violation_weights(scale: Floats, lower: Floats, upper: Floats) -> Floats:
    """The weight of each constraint's violation: its scale, and `_EQUATION_WEIGHT` times that for an equation."""
    return scale * np.where(lower == upper, _EQUATION_WEIGHT, 1.0)


def slacks_for(sub: Subproblem, row_values: Floats) -> Floats:
    """Starting values for the slack variables of `elastic`, in its order: each constraint's scaled violation."""
    below, above = (sub.row_lower - row_values) * sub.row_scale, (row_values - sub.row_upper) * sub.row_scale
    slacks = np.concatenate([below[np.isfinite(sub.row_lower)], above[np.isfinite(sub.row_upper)]])
    return np.maximum(np.nan_to_num(slacks, nan=1, posinf=1), 0)


def elastic(sub: Subproblem) -> Subproblem:
    """The l1 feasibility problem: minimise the weighted sum of a slack on each finite side of each constraint.

    The slacks follow the unknowns, those of the lower sides first. Integers are relaxed, and the objective is dropped.
    """
    (below,), (above,) = np.nonzero(np.isfinite(sub.row_lower)), np.nonzero(np.isfinite(sub.row_upper))
    rows, count = np.concatenate([below, above]), len(below) + len(above)
    slacks = sub.size + np.arange(count)
    unit = 1 / sub.row_scale[rows]
    cost = violation_weights(np.ones(count), sub.row_lower[rows], sub.row_upper[rows])
    return replace(
        sub,
        lower=np.concatenate([sub.lower, np.zeros(count)]),
        upper=np.concatenate([sub.upper, np.full(count, np.inf)]),
        scale=np.concatenate([sub.scale, np.ones(count)]),
        integer=np.zeros(sub.size + count, dtype=bool),
        linear=sub.linear.where(sub.linear.row != OBJECTIVE)
        .join(Terms(rows, slacks, np.where(np.arange(count) < len(below), unit, -unit)))
        .join(Terms(np.full(count, OBJECTIVE), slacks, cost / sub.row_scale[OBJECTIVE])),
        nonlinear=sub.nonlinear.where(sub.nonlinear.row != OBJECTIVE),
    )
