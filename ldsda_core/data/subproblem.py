"""The presolved NLP subproblem of one design, and the reasons for which a design is rejected."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ldsda_core.data.problem import Floats, Indices, Mask, Problem, Terms
from ldsda_core.data.records import Outcome

UNBOUNDED = "the objective is unbounded"
"""How the reason begins where a feasible solution improves without limit."""


class Selection(NamedTuple):
    """The constraints that hold, and the bounds of all variables."""

    rows: Mask
    lower: Floats
    upper: Floats

    def holding(self, columns: Indices, values: Floats) -> Selection:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return Selection(self.rows, lower, upper)


class Solved(NamedTuple):
    cost: float
    values: Floats


@dataclass(frozen=True)
class Rejection:
    """Why a point stops short of a solution. `{}` in the reason stands for the name of the constraint or the column."""

    outcome: Outcome
    reason: str
    row: int | None = None
    column: int | None = None
    more_columns: tuple[int, ...] = ()

    @property
    def is_unbounded(self) -> bool:
        return self.reason.startswith(UNBOUNDED)


@dataclass(frozen=True)
class Subproblem:
    """Minimise the objective over the *unknowns*: the variables that are left, with equal ones counted once."""

    problem: Problem
    selected: Mask
    """All the problem's constraints that must hold, dropped ones too."""
    unknown_of: Indices
    """For each of the problem's variables; -1 if it is fixed or unused."""
    fixed: Floats
    """For each of the problem's variables; NaN if it is an unknown or unused."""

    lower: Floats
    upper: Floats
    scale: Floats
    integer: Mask

    rows: Indices
    """The problem's constraints that are left. The fields below number them from 0."""
    linear: Terms
    nonlinear: Terms
    """Its columns are the problem's atoms."""
    offset: Floats
    row_lower: Floats
    row_upper: Floats

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def row_scale(self) -> Floats:
        return self.problem.row_scale[self.rows]

    def atoms_in(self, terms: Terms) -> Mask:
        return marked(terms.column, self.problem.column_count)

    def read_nonlinearly(self) -> Mask:
        """The problem's variables that the remaining atoms read."""
        atom, variable = self.problem.reads
        return marked(variable[self.atoms_in(self.nonlinear)[atom]], self.problem.variable_count)

    def expand(self, unknowns: Floats) -> Floats:
        """Values for the problem's variables; NaN for the unused ones."""
        return np.where(self.unknown_of >= 0, np.append(unknowns, np.nan)[self.unknown_of], self.fixed)


def marked(indices: Indices, count: int) -> Mask:
    mask = np.zeros(count, dtype=bool)
    mask[indices] = True
    return mask


def neutral_values(initial: Floats, lower: Floats, upper: Floats) -> Floats:
    """The initial values, within the bounds. A missing one is 1, since 0 is so often singular."""
    return np.clip(np.where(np.isnan(initial), 1.0, initial), lower, upper)
