"""The logic constraints as an integer program: completes a partial design, and finds the nearest allowed one."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ldsda_core.data.deadline import Deadline, current_deadline
from ldsda_core.data.errors import SolverError
from ldsda_core.data.problem import Floats, Problem, Terms
from ldsda_core.logic.highs import MilpStatus, Rows, solve_milp
from ldsda_core.logic.propagation import State


class LogicProgram:
    """The logic constraints as an integer program over the discrete columns."""

    def __init__(self, problem: Problem, deadline: Deadline | None = None) -> None:
        self._problem, self._deadline = problem, deadline or current_deadline() or Deadline()
        self._columns = np.flatnonzero(problem.discrete)
        self._rows = self._matrix(problem.terms.where(problem.is_logic[problem.terms.row]), problem.row_count)
        self._rows = self._rows[problem.is_logic]
        entries = []
        self._position_offset = np.zeros(len(problem.choices))
        for number, choice in enumerate(problem.choices):
            entries += [(number, column, float(position)) for position, column in enumerate(choice.columns, start=1)]
            if choice.first_value is not None:
                self._position_offset[number] = 1 - choice.first_value
        self._positions = self._matrix(Terms.from_list(entries), len(problem.choices))

    def complete(self, state: State) -> State | None:
        """Any values for the open columns that satisfy the logic."""
        lower, upper = np.array(list(state.lower.values())), np.array(list(state.upper.values()))
        found = self._solve(np.zeros(len(lower)), lower, upper)
        if found is None:
            return None
        decided = dict(zip(state.lower, np.rint(found).tolist(), strict=True))
        return State(decided, decided, state.slack)

    def most_true(self, columns: Sequence[int], sign: int = 1) -> int | None:
        """How many of these binary columns can be true together; with a sign of -1, how few."""
        weights = np.isin(self._columns, columns).astype(float)
        found = self._solve(-sign * weights, self._problem.lower[self._columns], self._problem.upper[self._columns])
        return None if found is None else round(weights @ found)

    def nearest(self, matrix: Floats, target: Floats, weights: Floats, held: dict[int, int]) -> tuple[int, ...] | None:
        """The allowed positions that minimise `Σ weights · |matrix @ positions - target|`, with some of them held."""
        count = len(target)
        image, gap = sparse.csr_array(matrix) @ self._positions, target - matrix @ self._position_offset
        identity = sparse.eye_array(count)
        lowest, highest = np.full(count, -np.inf), np.full(count, np.inf)
        for number, position in held.items():
            lowest[number] = highest[number] = position - self._position_offset[number]
        found = self._solve(
            np.concatenate([np.zeros(len(self._columns)), weights]),
            np.concatenate([self._problem.lower[self._columns], np.zeros(count)]),
            np.concatenate([self._problem.upper[self._columns], np.full(count, np.inf)]),
            (sparse.hstack([image, -identity]), gap - np.inf, gap),
            (sparse.hstack([image, identity]), gap, gap + np.inf),
            (sparse.hstack([self._positions, 0 * identity]), lowest, highest),
        )
        if found is None:
            return None
        return tuple(
            np.rint(self._positions @ found[: len(self._columns)] + self._position_offset).astype(int).tolist()
        )

    def _matrix(self, terms: Terms, row_count: int) -> sparse.csr_array:
        at = (terms.row, np.searchsorted(self._columns, terms.column))
        return sparse.csr_array((terms.coefficient, at), shape=(row_count, len(self._columns)))

    def _solve(self, cost: Floats, lower: Floats, upper: Floats, *more_rows: Rows) -> Floats | None:
        """None only where it is proven that the logic cannot hold."""
        if (lower > upper).any():
            return None
        problem, extra = self._problem, len(cost) - len(self._columns)
        rows = sparse.hstack([self._rows, sparse.csr_array((self._rows.shape[0], extra))])
        logic = rows, problem.row_lower[problem.is_logic], problem.row_upper[problem.is_logic]
        integer = np.arange(len(cost)) < len(self._columns)
        for presolve in ("on", "off"):  # Most of HiGHS's errors arise in its presolve.
            found = solve_milp(cost, integer, (lower, upper), [logic, *more_rows], self._deadline, presolve=presolve)
            self._deadline.check()
            if found.status in (MilpStatus.OPTIMAL, MilpStatus.INFEASIBLE):
                return found.x
        raise SolverError(
            f"HiGHS cannot tell whether the model's logic can hold: it ended with '{found.message}'. Look for very "
            "large or very small numbers in the rows on integers alone, and in the bounds of those integers."
        )
