"""Linear programs, solved by HiGHS: far faster than Bonmin with integers, and its "infeasible" is a proof."""

import time
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.logic.highs import LARGEST_BIG_M, Box, MilpResult, MilpStatus, solve_milp
from ldsda_core.solvers.backend import GAP, Prepared, SolveMode, SolverResult, Termination

_NEGLIGIBLE_LEAK = 1e-7
"""A tenth of what the check of a solution lets a constraint miss by."""
_TOLERANCES = 1e-8, 1e-7, 1e-6
"""For integers; the next after an error. A fine one leaks least, but near the largest big M it cuts optima off."""
_TERMINATIONS = {
    MilpStatus.OPTIMAL: Termination.CONVERGED,
    MilpStatus.INFEASIBLE: Termination.PROVEN_INFEASIBLE,
    MilpStatus.UNPROVEN_INFEASIBLE: Termination.LOCALLY_INFEASIBLE,
}


def prepare_linear(sub: Subproblem, tee: bool, deadline: Deadline) -> Prepared:
    def solve(start: Floats, mode: SolveMode = SolveMode.DEFAULT) -> SolverResult:
        began = time.perf_counter()
        found = _Program(sub, tee, deadline).best()
        unknowns = None if found.x is None else found.x / sub.scale
        deadline.check(unknowns if sub.integer.any() else None)
        status = "Unbounded" if found.status is MilpStatus.UNBOUNDED else found.message
        return SolverResult(
            _TERMINATIONS.get(found.status, Termination.FAILED), unknowns, status, 0, time.perf_counter() - began
        )

    return solve


class _Program:
    """A subproblem in scaled unknowns and constraints."""

    def __init__(self, sub: Subproblem, tee: bool, deadline: Deadline) -> None:
        self._sub, self._tee, self._deadline = sub, tee, deadline
        row, column, coefficient = sub.linear
        scaled = coefficient * sub.row_scale[row] / sub.scale[column]
        matrix = sparse.csr_array((scaled, (row, column)), shape=(len(sub.rows), sub.size))
        least, most = (((limit - sub.offset) * sub.row_scale)[1:] for limit in (sub.row_lower, sub.row_upper))
        self._cost, self._rows = matrix[[OBJECTIVE]].toarray().ravel(), [(matrix[1:], least, most)]
        self._largest_coefficient = np.zeros(sub.size)
        np.maximum.at(self._largest_coefficient, column[row != OBJECTIVE], abs(scaled[row != OBJECTIVE]))

    def best(self) -> MilpResult:
        """Under `flow <= M * y`, a `y` that merely counts as zero lets a flow through. So branch on such a one."""
        sub, best = self._sub, None
        pending = [(sub.lower * sub.scale, sub.upper * sub.scale)]
        while pending:
            found = self._solve(box := pending.pop())
            if found.status is MilpStatus.STOPPED:
                return best._replace(status=found.status) if best and best.cost <= found.cost else found
            if found.status not in _TERMINATIONS:
                return found
            if found.x is None or (best and found.cost >= best.cost - GAP * abs(best.cost)):
                last = found
                continue
            leaks = abs(found.x - np.rint(found.x)) * self._largest_coefficient * (sub.integer & (box[0] < box[1]))
            if leaks.max() <= _NEGLIGIBLE_LEAK:
                best = found
            else:
                pending += _parts(box, column := int(leaks.argmax()), round(found.x[column]))
        return best or last

    def _solve(self, box: Box) -> MilpResult:
        for tolerance in sorted(_TOLERANCES, reverse=bool(self._largest_coefficient.max() > LARGEST_BIG_M / 10)):
            found = solve_milp(
                self._cost,
                self._sub.integer,
                box,
                self._rows,
                self._deadline,
                tee=self._tee,
                mip_rel_gap=GAP,
                mip_feasibility_tolerance=tolerance,
            )
            if found.status is not MilpStatus.ERROR:
                break
        return found


def _parts(box: Box, column: int, value: int) -> Iterator[Box]:
    """The box with the column at the value, below it and above it."""
    for least, most in ((value, value), (box[0][column], value - 1), (value + 1, box[1][column])):
        if least <= most:
            lower, upper = box[0].copy(), box[1].copy()
            lower[column], upper[column] = least, most
            yield lower, upper
