"""A global bound by SCIP's spatial branch and bound, on the graph's linear constraints and nonlinear operations."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt as scip

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import ALWAYS, Floats, Indices, Mask
from ldsda_core.data.tape import Tape
from ldsda_core.logic.highs import MilpResult, MilpStatus
from ldsda_core.master.graph import Graph
from ldsda_core.master.program import Milp

_TIME_SHARE = 0.9
"""Of the time that is left. The rest is for solving the design that SCIP finds."""
_INFINITE = 1e19
_OPERATIONS: dict[str, Callable[..., Any]] = {
    name: getattr(scip, name) for name in ("exp", "log", "sqrt", "sin", "cos")
} | {
    "add": operator.add,
    "mul": operator.mul,
    "pow": operator.pow,
    "tanh": lambda x: 1 - 2 / (scip.exp(2 * x) + 1),
    "sinh": lambda x: (scip.exp(x) - scip.exp(-x)) / 2,
    "cosh": lambda x: (scip.exp(x) + scip.exp(-x)) / 2,
}


def solve_with_nodes(
    packed: Milp,
    graph: Graph,
    box: Floats,
    is_copy: Mask,
    loose: Indices,
    cutoff: float,
    gap: float,
    nodes: int | None,
    tee: bool,
    deadline: Deadline,
) -> MilpResult:
    """The cutoff includes the graph's offset, and the answer does not. A node that SCIP has no function for is left
    free, which weakens the bound and keeps it true."""
    model = _Model(packed, graph, box, deadline)
    model.add_nodes()
    model.tie(loose, is_copy)
    solver = model.solver
    solver.hideOutput(not tee)
    solver.addObjoffset(graph.offset)
    if cutoff < math.inf:
        solver.setObjlimit(cutoff)
    seconds = min(_TIME_SHARE * deadline.seconds_left, _INFINITE)
    solver.setParams({"limits/gap": gap, "limits/time": seconds, "limits/totalnodes": nodes or -1})
    try:
        solver.optimize()
    except Exception as error:  # It has no class of its own for numerical trouble.
        return MilpResult(MilpStatus.ERROR, str(error))
    status = solver.getStatus()
    deadline.interrupted |= status == "userinterrupt"  # SCIP caught Ctrl-C before we could.
    bound = math.inf if status == "infeasible" else solver.getDualbound()
    bound = bound - graph.offset if status == "infeasible" or abs(bound) < _INFINITE else -math.inf
    if not solver.getNSols():
        return MilpResult(MilpStatus.STOPPED, status, bound=bound)
    best = solver.getBestSol()
    x = np.array([solver.getSolVal(best, column) for column in model.columns])
    return MilpResult(MilpStatus.STOPPED, status, x, float(packed.cost @ x), bound)


class _Model:
    def __init__(self, packed: Milp, graph: Graph, box: Floats, deadline: Deadline) -> None:
        self.solver, self._graph, self._box, self._deadline = scip.Model(), graph, box, deadline
        self.columns = [
            self._variable(
                lower, upper, obj=cost, vtype="C" if not integer else "B" if 0 <= lower <= upper <= 1 else "I"
            )
            for cost, integer, lower, upper in zip(packed.cost, packed.integer, *packed.box, strict=True)
        ]
        ((matrix, lowers, uppers),) = packed.rows
        for begin, end, lower, upper in zip(matrix.indptr[:-1], matrix.indptr[1:], lowers, uppers, strict=True):
            deadline.check()
            entries = zip(matrix.data[begin:end].tolist(), matrix.indices[begin:end].tolist(), strict=True)
            body = scip.quicksum(factor * self.columns[column] for factor, column in entries)
            if math.isfinite(lower) or math.isfinite(upper):
                self.solver.addCons(scip.scip.ExprCons(body, _finite(lower), _finite(upper)))

    def add_nodes(self) -> None:
        is_on = self._graph.is_on(self._box[:, 1])
        for operation in self._graph.operations:
            if operation.name not in (*_OPERATIONS, "norm"):
                continue
            is_due = is_on[operation.results] & operation.is_reliable(self._box)
            for operands, result in zip(
                operation.operands[is_due].tolist(), operation.results[is_due].tolist(), strict=True
            ):
                self._deadline.check()
                given = [self._free_copy(column, self._box[column]) for column in operands]
                value = (
                    abs(given[0]) if operation.name == "norm" and len(given) == 1 else _written(operation.tape, given)
                )
                self.solver.addCons(value - self._free_copy(result, (-math.inf, math.inf)) == 0)

    def tie(self, loose: Indices, is_copy: Mask) -> None:
        """Where a missing bound leaves no big M, SCIP takes the implication itself."""
        for view in loose.tolist():
            original = self.columns[self._graph.original[view]]
            body, ends = (original - self.columns[view], (0.0, 0.0)) if is_copy[view] else (original, self._box[view])
            self._require(int(self._graph.scope[view]), body, *ends)

    def _free_copy(self, column: int, ends: Any) -> Any:
        """In an absent disjunct the column is zero, where its node need not hold. So the node is written on twins,
        which the disjunct ties to the columns. Each node has its own, lest two of them rule each other out."""
        guard = int(self._graph.scope[column])
        if guard == ALWAYS:
            return self.columns[column]
        copy = self._variable(*ends)
        self._require(guard, copy - self.columns[column], 0.0, 0.0)
        return copy

    def _require(self, guard: int, body: Any, lower: float, upper: float) -> None:
        for sign, limit in ((-1, lower), (1, upper)):
            if math.isfinite(limit):
                self.solver.addConsIndicator(sign * body <= sign * float(limit), self.columns[guard])

    def _variable(self, lower: float, upper: float, **more: Any) -> Any:
        return self.solver.addVar(lb=_finite(lower), ub=_finite(upper), **more)


def _written(tape: Tape, inputs: list[Any]) -> Any:
    return tape.replay(inputs, float, lambda name, *operands: _OPERATIONS[name](*operands))[-1]


def _finite(end: float) -> float | None:
    return float(end) if abs(end) < _INFINITE else None
