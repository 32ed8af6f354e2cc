"""The bundled Ipopt as an ordinary Pyomo solver: `SolverFactory("ldsda.ipopt")`."""

import math
import time
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any, Self

import numpy as np
from pyomo.common.collections import Bunch
from pyomo.core import Objective, value
from pyomo.opt import SolverFactory, SolverResults, SolverStatus, TerminationCondition

from ldsda_core.data.halt import Halt, Halted
from ldsda_core.data.problem import Floats, Problem
from ldsda_core.data.subproblem import Rejection
from ldsda_core.solvers.backend import Verdict
from ldsda_core.solvers.bundled import Bundled
from ldsda_core.solvers.interrupt import interruptible
from ldsda_core.subproblem.reduce import reduce
from ldsda_core.subproblem.starts import Start, project
from ldsda_core.subproblem.verify import verify
from ldsda_core.translation.reader import Reader, active_components, only_objective

_TOLERANCE = 1e-6
_CONDITIONS = {
    Verdict.CONVERGED: TerminationCondition.optimal,
    Verdict.LOCALLY_INFEASIBLE: TerminationCondition.infeasible,
    Verdict.PROVEN_INFEASIBLE: TerminationCondition.infeasible,
}
_LIMITS = {
    "Maximum_Iterations_Exceeded": TerminationCondition.maxIterations,
    "Diverging_Iterates": TerminationCondition.unbounded,
    "Unbounded": TerminationCondition.unbounded,
    "LIMIT_EXCEEDED": TerminationCondition.maxTimeLimit,
}
_NOT_BUNDLED = ("ma27_", "ma57_", "ma86_", "ma97_", "linear_solver", "halt_on_ampl_error", "nlp_scaling_method")


class PyomoPlugin:
    """What Pyomo expects of any solver, besides `solve`."""

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**(options or {}))

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("ldsda").split(".") if part.isdigit())

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


def solver_results(
    name: str, condition: TerminationCondition, message: str, sign: int, objective: float | None, seconds: float
) -> SolverResults:
    """Pyomo's legacy results. The objective is a bound on one side only: nothing here proves the other."""
    results = SolverResults()
    results.solver.name, results.solver.message, results.solver.termination_condition = name, message, condition
    results.solver.status = TerminationCondition.to_solver_status(condition) or SolverStatus.warning
    results.solver.wallclock_time = results.solver.time = seconds
    results.problem.sense = "minimize" if sign > 0 else "maximize"
    reached = sign * math.inf if objective is None else objective
    results.problem.lower_bound, results.problem.upper_bound = (-math.inf, reached) if sign > 0 else (reached, math.inf)
    return results


@SolverFactory.register("ldsda.ipopt", doc="Ipopt (Bonmin with integers) in process, from the CasADi wheel")
class BundledIpopt(PyomoPlugin):
    """One local solve of a block's active constraints, from its current values. An objective is optional."""

    name = "ldsda.ipopt"

    def solve(
        self,
        model: Any,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        **_: Any,
    ) -> SolverResults:
        began = time.perf_counter()
        objective = only_objective(model) if active_components(model, Objective, nested=False) else None
        reader = Reader(model, objective, within_disjuncts=False)
        reader.refuse_external_functions()
        given = {**self.options, **(options or {})}
        given = {name: option for name, option in given.items() if not name.startswith(_NOT_BUNDLED)}
        halt = Halt(math.inf if timelimit is None else time.time() + timelimit)
        try:
            with interruptible(halt), np.errstate(all="ignore"):
                condition, message, values = _solve(reader.problem(), Bundled(given, tee, halt))
        except Halted:
            if halt.interrupted:
                raise KeyboardInterrupt from None
            condition, message, values = TerminationCondition.maxTimeLimit, "Time ran out.", None
        if isinstance(message, Rejection):
            message = reader.explain(message)
        if values is not None:
            reader.columns.load(values)
        is_optimal = condition == TerminationCondition.optimal
        is_feasible = is_optimal or (condition == TerminationCondition.maxTimeLimit and values is not None)
        reached = value(objective) if objective is not None and is_feasible else None
        results = solver_results(self.name, condition, message, reader.sign, reached, time.perf_counter() - began)
        if reached is not None and is_optimal:  # As other local solvers do; GDPopt reads either bound.
            results.problem.lower_bound = results.problem.upper_bound = reached
        return results


def _solve(problem: Problem, backend: Bundled) -> tuple[TerminationCondition, str | Rejection, Floats | None]:
    sub = reduce(problem, np.ones(problem.row_count, dtype=bool), problem.lower, problem.upper, _TOLERANCE)
    if isinstance(sub, Rejection):
        return TerminationCondition.error if sub.outcome.unsolved else TerminationCondition.infeasible, sub, None
    if not sub.size:
        return TerminationCondition.optimal, "Nothing was left to solve.", sub.fixed
    answer = backend.prepare(sub)(project(sub, Start("initial", problem.initial)).values)
    condition = _CONDITIONS.get(answer.verdict) or _LIMITS.get(answer.status, TerminationCondition.error)
    if answer.unknowns is None:
        return condition, answer.status, None
    values = sub.expand(np.clip(np.where(sub.integer, np.rint(answer.unknowns), answer.unknowns), sub.lower, sub.upper))
    checked = verify(problem, sub.selected, values, _TOLERANCE)
    if not isinstance(checked, Rejection):
        return condition, answer.status, values
    # Ipopt's last iterate helps to find a fault; Bonmin without a solution returns nothing of use.
    condition = TerminationCondition.error if answer.verdict is Verdict.CONVERGED else condition
    return (
        condition,
        checked if answer.verdict is Verdict.CONVERGED else answer.status,
        None if sub.integer.any() else values,
    )
