"""The factorable graph: linear constraints, and single nonlinear operations with an auxiliary variable each."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ldsda_core.data.problem import Floats, Indices, Mask, Terms
from ldsda_core.data.subproblem import marked
from ldsda_core.data.tape import Tape
from ldsda_core.translation.symbolic import call_on_lines, symbolic

NONE = -1
"""In place of a column."""


class Operation(NamedTuple):
    """All the *nodes* `result = f(operands)` that have the same f, one per line of each array."""

    name: str
    exponent: float
    """Of a power."""
    tape: Tape
    operands: Indices
    results: Indices
    grid: Floats
    """An operand that follows an integer takes the values `grid[0] · n + grid[1]`. For any other, the step is 0."""
    is_optional: Mask
    """A zero factor or a condition can switch the node off, and then it need not be defined."""

    @property
    def needs_positive(self) -> bool:
        return self.name == "log" or (self.name == "pow" and not self.exponent.is_integer())

    def is_reliable(self, box: Floats) -> Mask:
        """Where every solution within the box satisfies `result = f(operands)`."""
        lower, upper = box[self.operands[:, 0]].T
        if self.needs_positive:
            is_defined = lower >= 0 if self.exponent > 0 else lower > 0
        elif self.exponent < 0:
            is_defined = (lower > 0) | (upper < 0)
        else:
            is_defined = np.full(len(lower), self.name in ("pow", "exp", "norm", "mul", "sin", "cos", "tanh", "atan"))
        return is_defined | ~self.is_optional

    def values(self, points: Floats) -> Floats:
        """f at each line of `points`."""
        return call_on_lines(symbolic(self.tape).values, points)[0][:, 0] if len(points) else np.empty(0)

    def slopes(self, points: Floats) -> Floats:
        slopes = np.zeros_like(points)
        function, _, columns = symbolic(self.tape).jacobian
        if len(points) and len(columns):
            slopes[:, columns] = call_on_lines(function, points)[0]
        return slopes


class Groups(NamedTuple):
    """Sets of binary columns of which at most one is true. Every guard is in one."""

    of: Indices
    """The group of each of the problem's variables, or `NONE`."""
    is_exhaustive: Mask
    """One member is always true."""
    parent: Indices
    """A column that every member implies, or `NONE`."""


@dataclass(frozen=True)
class Graph:
    """The first columns are the problem's variables, scaled. Row 0 is the objective, without its `offset`.

    A constraint, a node or a column has a *scope*: `ALWAYS`, or the guard of the disjunct in which it holds. A disjunct
    reads the columns outside it through *views* of its own, so that its bounds and its domain bind nobody else. A
    *form* is a column that a linear constraint defines; constraints that differ only in their limits are bounds on one
    form.
    """

    scale: Floats
    """Of the problem's variables."""
    box: Floats
    """The lower and upper bound of each column."""
    discrete: Mask
    scope: Indices
    original: Indices
    """The column that each view stands for, or `NONE`."""
    is_limited: Mask
    """The views on which a constraint of their disjunct sets a bound."""

    terms: Terms
    offset: float
    cost_scale: float
    limits: Floats
    row_scope: Indices
    defines: Indices
    """The form that each constraint defines, or `NONE`."""

    operations: tuple[Operation, ...]
    groups: Groups

    @property
    def size(self) -> int:
        return len(self.box)

    @property
    def variable_count(self) -> int:
        return len(self.scale)

    @cached_property
    def views(self) -> Indices:
        return np.flatnonzero(self.original != NONE)

    @cached_property
    def outside(self) -> Indices:
        """For each column its original, or else itself."""
        return np.where(self.original == NONE, np.arange(self.size), self.original)

    @cached_property
    def is_result(self) -> Mask:
        return marked(_joined([operation.results for operation in self.operations]), self.size)

    @cached_property
    def is_operand(self) -> Mask:
        return marked(_joined([operation.operands.ravel() for operation in self.operations]), self.size)

    def is_on(self, guards: Floats) -> Mask:
        """The columns whose scope holds, given the value (or the upper bound) of each guard."""
        return np.append(guards > 0.5, True)[self.scope]

    def column_values(self, values: Floats, everywhere: bool = False) -> Floats:
        """The value of each column at values of the problem's variables; in absent disjuncts only if `everywhere`."""
        columns = np.full(self.size, np.nan)
        columns[: self.variable_count] = values * self.scale
        is_on = self.is_on(np.nan_to_num(values)) | everywhere
        row, column, _ = terms = self.terms.where(self.defines[self.terms.row] != NONE)
        terms = terms.where(column != self.defines[row])
        (rows,), missing = np.nonzero(self.defines != NONE), self.size + 1
        while missing > (missing := int(np.isnan(columns).sum())):  # One level of nesting at a time.
            columns[self.defines[rows]] = terms.times(columns, len(self.defines))[rows] - self.limits[rows, 0]
            columns[self.views] = columns[self.original[self.views]]
            for operation in self.operations:
                columns[operation.results] = operation.values(columns[operation.operands])
            columns[~is_on] = np.nan
        return columns


def _joined(parts: list[Indices]) -> Indices:
    return np.concatenate([np.empty(0, dtype=np.intp), *parts])
