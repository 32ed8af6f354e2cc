"""Unit propagation: fixes the Booleans and integers that the logic constraints imply, one constraint at a time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ldsda_core.data.problem import Floats, Problem
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Rejection

_TOLERANCE, _ROUND_OFF = 1e-6, 1e-13
"""What a logic constraint may miss by, absolutely and as a share of its limit: its coefficients need not be whole."""
Decision = tuple[int, float]
"""A column and its value."""


@dataclass
class State:
    """The values still open to each discrete column."""

    lower: dict[int, float]
    upper: dict[int, float]
    slack: list[float]

    def copy(self) -> State:
        return State(self.lower.copy(), self.upper.copy(), self.slack.copy())

    def open_columns(self) -> list[int]:
        return [column for column, lower in self.lower.items() if lower < self.upper[column]]

    def bounds(self, problem: Problem) -> tuple[Floats, Floats]:
        """The bounds of all variables."""
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[problem.discrete], upper[problem.discrete] = list(self.lower.values()), list(self.upper.values())
        return lower, upper


@dataclass(frozen=True)
class Conflict:
    """The logic cannot hold. It names the constraint that broke, or else the column that is fixed otherwise."""

    row: int | None = None
    column: int | None = None

    @property
    def rejection(self) -> Rejection:
        reason = "{} is fixed otherwise" if self.row is None else "it breaks {}"
        return Rejection(Outcome.LOGIC_INFEASIBLE, reason, self.row, self.column)


class Propagator:
    """Keeps each side of a logic constraint as `Σ a·x <= b` with its slack, so a decision costs only the constraints it
    touches."""

    def __init__(self, problem: Problem) -> None:
        self._choices = problem.choices
        columns = np.flatnonzero(problem.discrete).tolist()
        lower = dict(zip(columns, problem.lower[columns].tolist(), strict=True))
        upper = dict(zip(columns, problem.upper[columns].tolist(), strict=True))

        self._sides: list[tuple[int, list[tuple[int, float]], float]] = []
        self._rising: dict[int, list[tuple[int, float]]] = {column: [] for column in columns}
        self._falling: dict[int, list[tuple[int, float]]] = {column: [] for column in columns}
        slack: list[float] = []
        for row, entries in problem.logic_rows().items():
            for sign, limit in ((1, float(problem.row_upper[row])), (-1, -float(problem.row_lower[row]))):
                if limit == math.inf:
                    continue
                side = [(column, sign * factor) for column, factor in entries]
                for column, factor in side:
                    (self._rising if factor > 0 else self._falling)[column].append((len(slack), abs(factor)))
                widest = max((abs(factor) * (upper[column] - lower[column]) for column, factor in side), default=0)
                least = sum(factor * (lower if factor > 0 else upper)[column] for column, factor in side)
                self._sides.append((row, side, max(widest, 0)))
                slack.append(limit - least + _TOLERANCE + _ROUND_OFF * abs(limit))
        empty = next((Conflict(column=column) for column in columns if lower[column] > upper[column]), None)
        self.root = empty or self._propagate(State(lower, upper, slack), list(range(len(slack))))

    def at(self, positions: Sequence[int]) -> State | Conflict:
        """All that follows from the positions of the external variables."""
        decisions = [
            (choice.columns[at - 1], 1)
            if choice.first_value is None
            else (choice.columns[0], choice.first_value + at - 1)
            for choice, at in zip(self._choices, positions, strict=True)
        ]
        return self.root if isinstance(self.root, Conflict) else self.decide(self.root, decisions)

    def decide(self, state: State, decisions: Iterable[Decision]) -> State | Conflict:
        return self._decide_in_place(state.copy(), decisions)

    def complete_greedily(self, state: State) -> State | Conflict:
        """Give each open column in turn the value nearest to zero. A conflict here proves nothing."""
        state = state.copy()
        for column in state.open_columns():
            lower, upper = state.lower[column], state.upper[column]
            if lower < upper:
                decided = self._decide_in_place(state, [(column, min(max(0, lower), upper))])
                if isinstance(decided, Conflict):
                    return decided
        return state

    def _decide_in_place(self, state: State, decisions: Iterable[Decision]) -> State | Conflict:
        pending: list[int] = []
        for column, decided in decisions:
            if not state.lower[column] <= decided <= state.upper[column]:
                return Conflict(column=column)
            self._raise(state, column, decided, pending)
            self._cut(state, column, decided, pending)
        return self._propagate(state, pending)

    def _propagate(self, state: State, pending: list[int]) -> State | Conflict:
        lower, upper = state.lower, state.upper
        scanned_at: dict[int, float] = {}
        while pending:
            number = pending.pop()
            slack, (row, side, widest) = state.slack[number], self._sides[number]
            if slack < 0:
                return Conflict(row=row)
            if slack >= widest or scanned_at.get(number) == slack:
                continue
            scanned_at[number] = slack
            for column, factor in side:
                if upper[column] > lower[column] and (room := slack // abs(factor)) < upper[column] - lower[column]:
                    if factor > 0:
                        self._cut(state, column, lower[column] + room, pending)
                    else:
                        self._raise(state, column, upper[column] - room, pending)
        return state

    def _raise(self, state: State, column: int, lower: float, pending: list[int]) -> None:
        if step := lower - state.lower[column]:
            state.lower[column] = lower
            for number, size in self._rising[column]:
                state.slack[number] -= size * step
                pending.append(number)

    def _cut(self, state: State, column: int, upper: float, pending: list[int]) -> None:
        if step := state.upper[column] - upper:
            state.upper[column] = upper
            for number, size in self._falling[column]:
                state.slack[number] -= size * step
                pending.append(number)
