"""Checks a solver's solution against every active constraint and bound of the model as written."""

from typing import NamedTuple

import numpy as np

from ldsda_core.data.problem import OBJECTIVE, Floats, Mask, Problem
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Rejection, marked
from ldsda_core.translation.symbolic import with_atoms

_ROUND_OFF = 1e-13
"""The share of a constraint's constant that summing fixed terms may have lost."""


class RowValues(NamedTuple):
    value: Floats
    excess: Floats
    """How far each constraint lies outside its limits; negative inside them, and -inf if it is not selected."""
    magnitude: Floats
    """The size of its terms. Those of binaries do not count, lest a big M excuse a real violation."""


def allowed_error(problem: Problem, magnitude: Floats, tolerance: float) -> Floats:
    """The tolerance is absolute for a scaled constraint whose terms are small, and else relative to them."""
    return tolerance * np.maximum(1 / problem.row_scale, magnitude) + _ROUND_OFF * np.nan_to_num(abs(problem.offset))


def row_values(problem: Problem, selected: Mask, values: Floats) -> RowValues:
    terms = problem.terms.where(selected[problem.terms.row])
    columns = with_atoms(problem, values, marked(terms.column, problem.column_count))
    value = problem.offset + terms.times(columns, problem.row_count)
    columns[: problem.variable_count][problem.discrete] = 0
    magnitude = np.bincount(terms.row, abs(terms.coefficient * columns[terms.column]), problem.row_count)
    excess = np.fmax(problem.row_lower - value, value - problem.row_upper)
    excess[np.isnan(value) | (np.isinf(value) & np.isfinite(problem.offset))] = np.inf
    return RowValues(value, np.where(selected, excess, -np.inf), magnitude.astype(float))


def verify(problem: Problem, selected: Mask, values: Floats, tolerance: float) -> float | Rejection:
    """The objective, if the values satisfy the bounds and the selected constraints."""
    margin = tolerance * np.fmax(abs(values), np.maximum(1, 1 / problem.scale))
    for column in np.flatnonzero(np.maximum(problem.lower - values, values - problem.upper) > margin).tolist():
        return Rejection(Outcome.FAILED, "the solver's answer breaks a bound of {}", column=column)
    rows = row_values(problem, selected, values)
    severity = np.where(rows.excess == np.inf, np.inf, rows.excess / allowed_error(problem, rows.magnitude, tolerance))
    if (severity > 1).any():
        return Rejection(Outcome.FAILED, "the solver's answer does not satisfy {}", row=int(np.nanargmax(severity)))
    return float(rows.value[OBJECTIVE])
