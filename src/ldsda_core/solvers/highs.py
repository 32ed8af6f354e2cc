"""Linear programs, solved by SciPy's HiGHS: far faster than Bonmin with integers, and its "infeasible" is a proof."""

import time
import warnings
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse

from ldsda_core.solvers.backend import Answer, Halt, Manner, Prepared, Verdict
from ldsda_core.subproblem.reduced import Subproblem
from ldsda_core.translation.problem import OBJECTIVE, Floats, Mask

_FIRST_SECONDS = 4.0
_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = 0, 1, 2
_FINEST_TOLERANCE = 1e-10

Rows = tuple[Any, Floats, Floats]
"""A matrix, and the lower and upper limits of its rows."""


def solve_milp(
    cost: Floats, integer: Mask, bounds: tuple[Floats, Floats], rows: list[Rows], halt: Halt, **options: Any
) -> Any:
    """HiGHS cannot be interrupted, so it starts over with twice the time until it ends or we are halted."""
    # Imported late: most searches never come here, and the import is slow.
    from scipy.optimize import Bounds, LinearConstraint, milp

    constraints = [LinearConstraint(*each) for each in rows]
    for doubling in count():
        options["time_limit"] = min(_FIRST_SECONDS * 2**doubling, halt.seconds_left)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy hands them on all the same.
            found = milp(
                cost, integrality=integer, bounds=Bounds(*bounds), constraints=constraints, options=dict(options)
            )
        if found.status != _OUT_OF_TIME or not halt.seconds_left:
            break
    return found


def prepare_linear(sub: Subproblem, integer_tolerance: float, tee: bool, halt: Halt) -> Prepared:
    options = {"disp": tee, "mip_rel_gap": 1e-7, "mip_feasibility_tolerance": max(integer_tolerance, _FINEST_TOLERANCE)}

    def solve(start: Floats, manner: Manner = Manner.USUAL) -> Answer:
        began = time.perf_counter()
        row, column, coefficient = sub.linear
        scaled = coefficient * sub.row_scale[row] / sub.scale[column]
        matrix = sparse.csr_array((scaled, (row, column)), shape=(len(sub.rows), sub.size))
        least, most = (((limit - sub.offset) * sub.row_scale)[1:] for limit in (sub.row_lower, sub.row_upper))
        cost, bounds = matrix[[OBJECTIVE]].toarray().ravel(), (sub.lower * sub.scale, sub.upper * sub.scale)
        found = solve_milp(cost, sub.integer, bounds, [(matrix[1:], least, most)], halt, **options)
        unknowns = None if found.x is None else np.asarray(found.x) / sub.scale
        halt.check(unknowns if sub.integer.any() else None)
        status = found.message.partition(" (HiGHS")[0].rstrip(". ")
        return Answer(_verdict(found, abs(scaled[row != OBJECTIVE])), unknowns, status, 0, time.perf_counter() - began)

    return solve


def _verdict(found: Any, sizes: Floats) -> Verdict:
    if found.status != _INFEASIBLE:
        return Verdict.CONVERGED if found.status == _OPTIMAL else Verdict.FAILED
    # HiGHS drops tiny coefficients, and SciPy reports its refusal of huge ones as infeasibility.
    is_trusted = ((sizes > 1e-8) & (sizes < 1e12)).all()
    return Verdict.PROVEN_INFEASIBLE if is_trusted else Verdict.LOCALLY_INFEASIBLE
