"""The interface to HiGHS, for every linear and mixed-integer linear program."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
lazy import highspy

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import Floats, Mask

LARGEST_BIG_M = 1e8
"""From this coefficient of an integer on, round-off can make a solver miss the best."""
_TRUSTED_SIZES = 1e-8, 1e12
"""HiGHS drops a coefficient of 1e-9 and refuses one of 1e15. Near either, its "infeasible" is no proof."""
_CANCELLED = 1e-10
"""A reduced cost below this share of its terms is round-off."""
_THREAD = threading.local()

Box = tuple[Floats, Floats]
Rows = tuple[sparse.csr_array | Floats, Floats, Floats]
"""A matrix, and the lower and upper limits of its constraints."""


class MilpStatus(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    """Or infeasible: HiGHS cannot always tell."""
    STOPPED = auto()
    """By the deadline or another limit."""
    UNPROVEN_INFEASIBLE = auto()
    """It found no solution, with coefficients too small or too large for that to be a proof."""
    ERROR = auto()


_ENDINGS = {
    "kOptimal": MilpStatus.OPTIMAL,
    "kInfeasible": MilpStatus.INFEASIBLE,
    **dict.fromkeys(("kUnbounded", "kUnboundedOrInfeasible"), MilpStatus.UNBOUNDED),
    **dict.fromkeys(("kTimeLimit", "kInterrupt", "kIterationLimit", "kSolutionLimit"), MilpStatus.STOPPED),
    **dict.fromkeys(("kObjectiveBound", "kObjectiveTarget"), MilpStatus.STOPPED),
}


class MilpResult(NamedTuple):
    status: MilpStatus
    message: str
    x: Floats | None = None
    cost: float = math.inf
    bound: float = -math.inf
    """No solution costs less."""


def solve_milp(
    cost: Floats,
    integer: Mask,
    box: Box,
    rows: Sequence[Rows],
    deadline: Deadline,
    *,
    start: Floats | None = None,
    cutoff: float = math.inf,
    seconds: float = math.inf,
    tee: bool = False,
    improved: Callable[[MilpResult], bool] | None = None,
    **options: Any,
) -> MilpResult:
    """Minimise. Once stopped it returns the best so far, so the caller checks the deadline. `options` are HiGHS's.

    A start may hold NaN. `improved` gets each better solution while HiGHS waits, and stops it by returning True.
    An optimum above `cutoff` counts as none. HiGHS itself takes no cutoff, so that saves no time.
    """
    solver: Any = highspy.Highs()
    own = {"output_flag": tee, "threads": 1, "time_limit": min(seconds, deadline.seconds_left)}
    for name, option in (own | options).items():
        if solver.setOptionValue(name, option) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS does not accept the option {name} = {option!r}.")
    rows = rows or [(sparse.csr_array((0, len(cost))), np.empty(0), np.empty(0))]
    matrix = sparse.csr_array(sparse.vstack([sparse.csr_array(each) for each, _, _ in rows]))
    matrix.sum_duplicates()
    limits = [np.concatenate([np.broadcast_to(row[end], row[0].shape[0]) for row in rows]) for end in (1, 2)]
    by_rows, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
    header = len(cost), matrix.shape[0], matrix.nnz, by_rows, minimise, 0.0
    entries = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data.astype(float)
    vectors = (np.asarray(each, dtype=float) for each in (cost, *box, *limits))
    if solver.passModel(*header, *vectors, *entries, integer.astype(np.int32)) == highspy.HighsStatus.kError:
        return MilpResult(MilpStatus.ERROR, "a coefficient or a bound that is too large for HiGHS")
    if start is not None:
        (known,) = np.nonzero(np.isfinite(start))
        solver.setSolution(len(known), known.astype(np.int32), start[known])
    found = _run(solver, deadline, improved) or _found(solver, matrix.data, bool(integer.any()))
    if found.status is MilpStatus.OPTIMAL and not integer.any():
        multipliers = np.array(solver.getSolution().row_dual)
        found = found._replace(bound=min(found.cost, _dual_bound(cost, box, matrix, limits, multipliers)))
    if found.status is MilpStatus.OPTIMAL and found.cost > cutoff:
        found = MilpResult(MilpStatus.INFEASIBLE, found.message, bound=found.bound)  # It may have stopped at a gap.
    return found._replace(bound=min(found.bound, cutoff))


def is_well_sized(coefficients: Floats) -> bool:
    sizes = abs(coefficients[coefficients != 0])
    return bool(((sizes > _TRUSTED_SIZES[0]) & (sizes < _TRUSTED_SIZES[1])).all())


def _dual_bound(cost: Floats, box: Box, matrix: sparse.csr_array, limits: list[Floats], multipliers: Floats) -> float:
    """The Lagrangian's least value over the box, which bounds a linear program for any multipliers (Neumaier and
    Shcherbina). HiGHS's own optimum ignores a reduced cost below its tolerance, however far the variable can move."""
    multipliers = np.where(np.isfinite(np.where(multipliers > 0, *limits)), multipliers, 0.0)
    reduced = cost - matrix.T @ multipliers
    reduced[abs(reduced) <= _CANCELLED * (abs(cost) + abs(matrix).T @ abs(multipliers))] = 0
    return _least_sum(multipliers, *limits) + _least_sum(reduced, *box)


def _least_sum(weights: Floats, lower: Floats, upper: Floats) -> float:
    return float(weights[weights != 0] @ np.where(weights > 0, lower, upper)[weights != 0])


def _run(solver: highspy.Highs, deadline: Deadline, improved: Callable[[MilpResult], bool] | None) -> MilpResult | None:
    """The solution at which `improved` stopped it, if any."""
    stops: list[MilpResult | BaseException] = []

    def offer(event: Any) -> None:
        news = event.data_out
        x, cost = np.array(news.mip_solution), news.objective_function_value
        found = MilpResult(MilpStatus.STOPPED, "Stopped at a solution", x, cost, news.mip_dual_bound)
        try:
            if improved and not stops and improved(found):
                stops.append(found)
        except BaseException as error:  # It must not unwind through HiGHS.
            stops.append(error)

    if improved:
        solver.cbMipImprovingSolution.subscribe(offer)
    for poll in (solver.cbMipInterrupt, solver.cbSimplexInterrupt, solver.cbIpmInterrupt):
        poll.subscribe(
            lambda event: event.interrupt(bool(stops) or not deadline.seconds_left)
        )  # Ctrl-C is seen in here.
    with _own_scheduler(solver):
        solver.run()
    for stop in stops:
        if isinstance(stop, BaseException):
            raise stop
        return stop
    return None


@contextmanager
def _own_scheduler(solver: highspy.Highs) -> Iterator[None]:
    """HiGHS keeps the number of threads of a thread's first solve, and fails any that asks for another: ours after
    the user's, or the user's after ours."""
    is_outermost = not getattr(_THREAD, "is_solving", False)
    reset = partial(solver.resetGlobalScheduler, True) if is_outermost else lambda: None
    _THREAD.is_solving = True
    reset()
    try:
        yield
    finally:
        reset()
        _THREAD.is_solving = not is_outermost


def _found(solver: highspy.Highs, coefficients: Floats, has_integers: bool) -> MilpResult:
    status, info = solver.getModelStatus(), solver.getInfo()
    ending, message = _ENDINGS.get(status.name, MilpStatus.ERROR), solver.modelStatusToString(status)
    if ending is MilpStatus.INFEASIBLE:
        is_trusted = is_well_sized(coefficients)
        return (
            MilpResult(ending, message, bound=math.inf)
            if is_trusted
            else MilpResult(MilpStatus.UNPROVEN_INFEASIBLE, message)
        )
    if ending not in (MilpStatus.OPTIMAL, MilpStatus.STOPPED):
        return MilpResult(ending, message)
    cost = info.objective_function_value
    bound = info.mip_dual_bound if has_integers else cost if ending is MilpStatus.OPTIMAL else -math.inf
    if ending is MilpStatus.STOPPED and solver.solutionStatusToString(info.primal_solution_status) != "Feasible":
        return MilpResult(ending, message, bound=bound if info.valid and info.mip_node_count > 0 else -math.inf)
    return MilpResult(ending, message, np.array(solver.getSolution().col_value), cost, bound)
