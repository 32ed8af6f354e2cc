"""Linear programs, solved by SciPy's HiGHS: far faster than Bonmin with integers, and its "infeasible" is a proof."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ldsda_core.data.halt import Halt
from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.logic.highs import ERROR, INFEASIBLE, OPTIMAL, OUT_OF_TIME, Box, cost_of, solve_milp
from ldsda_core.solvers.backend import Answer, Manner, Prepared, Verdict

_GAP = 1e-7
_NEGLIGIBLE = 1e-7
_TOLERANCES = 1e-8, 1e-7, 1e-6
"""For integers; the next after an error. A fine one leaks least, but with a huge M it cuts optima off."""
_HUGE_M = 1e7
_STATUSES = {0: "Optimal", 2: "Infeasible", 3: "Unbounded"}


def prepare_linear(sub: Subproblem, tee: bool, halt: Halt) -> Prepared:
    def solve(start: Floats, manner: Manner = Manner.USUAL) -> Answer:
        began = time.perf_counter()
        program = _Program(sub, tee, halt)
        found = program.best()
        unknowns = None if found.x is None else np.asarray(found.x) / sub.scale
        halt.check(unknowns if sub.integer.any() else None)
        status = _STATUSES.get(found.status, repr(found.message))
        return Answer(program.verdict(found), unknowns, status, 0, time.perf_counter() - began)

    return solve


class _Program:
    """A subproblem in scaled unknowns and rows."""

    def __init__(self, sub: Subproblem, tee: bool, halt: Halt) -> None:
        self._sub, self._tee, self._halt = sub, tee, halt
        row, column, coefficient = sub.linear
        scaled = coefficient * sub.row_scale[row] / sub.scale[column]
        matrix = sparse.csr_array((scaled, (row, column)), shape=(len(sub.rows), sub.size))
        least, most = (((limit - sub.offset) * sub.row_scale)[1:] for limit in (sub.row_lower, sub.row_upper))
        self._cost, self._rows = matrix[[OBJECTIVE]].toarray().ravel(), [(matrix[1:], least, most)]
        self._sizes = abs(scaled[row != OBJECTIVE])
        self._leverage = np.zeros(sub.size)
        np.maximum.at(self._leverage, column[row != OBJECTIVE], self._sizes)

    def best(self) -> Any:
        """Under `flow <= M * y`, a `y` that merely counts as zero lets a flow through. So branch on such a one."""
        sub, best = self._sub, None
        pending = [(sub.lower * sub.scale, sub.upper * sub.scale)]
        while pending:
            found = self._solve(box := pending.pop())
            if found.status == OUT_OF_TIME:
                return best if best is not None and cost_of(best) <= cost_of(found) else found
            if found.status not in (OPTIMAL, INFEASIBLE):
                return found
            if found.x is None or (best is not None and found.fun >= best.fun - _GAP * abs(best.fun)):
                last = found
                continue
            leaks = abs(found.x - np.rint(found.x)) * self._leverage * (sub.integer & (box[0] < box[1]))
            if leaks.max() <= _NEGLIGIBLE:
                best = found
            else:
                pending += _parts(box, column := int(leaks.argmax()), round(found.x[column]))
        return last if best is None else best

    def verdict(self, found: Any) -> Verdict:
        if found.status != INFEASIBLE:
            return Verdict.CONVERGED if found.status == OPTIMAL else Verdict.FAILED
        # HiGHS drops tiny coefficients, and SciPy reports its refusal of huge ones as infeasibility.
        is_trusted = ((self._sizes > 1e-8) & (self._sizes < 1e12)).all()
        return Verdict.PROVEN_INFEASIBLE if is_trusted else Verdict.LOCALLY_INFEASIBLE

    def _solve(self, box: Box) -> Any:
        for tolerance in sorted(_TOLERANCES, reverse=bool(self._leverage.max() > _HUGE_M)):
            options = {"disp": self._tee, "mip_rel_gap": _GAP, "mip_feasibility_tolerance": tolerance}
            found = solve_milp(self._cost, self._sub.integer, box, self._rows, self._halt, **options)
            if found.status != ERROR:
                break
        return found


def _parts(box: Box, column: int, value: int) -> Iterator[Box]:
    """The box with the column at the value, below it and above it."""
    for least, most in ((value, value), (box[0][column], value - 1), (value + 1, box[1][column])):
        if least <= most:
            lower, upper = box[0].copy(), box[1].copy()
            lower[column], upper[column] = least, most
            yield lower, upper
