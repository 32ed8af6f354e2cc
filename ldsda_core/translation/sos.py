"""Special ordered sets: all members are zero but for one run of neighbours."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pyomo.core.base.component import ComponentData

from ldsda_core.data.problem import ALWAYS
from ldsda_core.translation.constraints import ConstraintTable
from ldsda_core.translation.encoding import Encoder

_MOST_BRANCHES = 64
"""Up to so many combinations of runs, branching on them is quick, and surer than an integer solver."""
_WIDEST_MEMBER = 1e4
"""A range up to this makes a harmless big M."""


class _Member(NamedTuple):
    source: ComponentData
    columns: Sequence[int]
    """It is their sum."""
    is_zero: int
    guard: int


class SosEncoder:
    """Each run has a helper binary. A point leaves those open, like disjuncts that are no external variable."""

    def __init__(self, rows: ConstraintTable, logic: Encoder) -> None:
        self._rows, self._logic, self._columns = rows, logic, rows.columns
        self._members: list[_Member] = []
        self._combinations = 1

    def add(self, source: ComponentData, members: Sequence[Sequence[int]], run_length: int, guard: int) -> None:
        if len(members) <= run_length:
            return
        runs = [self._columns.helper(0, 1, discrete=True) for _ in range(len(members) - run_length + 1)]
        self._combinations *= len(runs)
        self._logic.require_one_if(source, runs, guard)
        for place, columns in enumerate(members):
            is_zero = self._columns.helper(0, 1, discrete=True)
            self._logic.require_one_if(source, [is_zero, *runs[max(0, place - run_length + 1) : place + 1]], guard)
            self._members.append(_Member(source, columns, is_zero, guard))

    def finish(self) -> None:
        """Hold the members at zero: under a guard or, where there are many, in a form for an integer solver."""
        are_many = self._combinations > _MOST_BRANCHES
        implied_upper_bounds = (
            self._rows.implied_upper_bounds({column for each in self._members for column in each.columns})
            if are_many
            else {}
        )
        for source, columns, is_zero, guard in self._members:
            total = dict.fromkeys(columns, 1.0)
            least = sum(self._columns.lower[column] for column in columns)
            most = sum(
                min(
                    self._columns.upper[column],
                    *(implied_upper_bounds.get((column, each), math.inf) for each in (guard, ALWAYS)),
                )
                for column in columns
            )
            if self._logic.can_hold(total, 0.0):
                self._logic.add(source, total, 0, 0, is_zero)
            elif are_many and max(-least, most) <= _WIDEST_MEMBER:
                self._rows.add(source, total | {is_zero: most}, upper=most, guard=guard)
                if least:
                    self._rows.add(source, total | {is_zero: least}, lower=least, guard=guard)
            else:
                self._rows.add(source, total, lower=0.0, upper=0.0, guard=is_zero)
