"""A model without external variables, solved once and reported in Pyomo's terms."""

from typing import Any, NamedTuple

import numpy as np
from pyomo.opt import TerminationCondition

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.errors import ModelError
from ldsda_core.data.options import Options
from ldsda_core.data.problem import OBJECTIVE, Floats, Problem
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Rejection, Subproblem
from ldsda_core.logic.propagation import Conflict, Propagator
from ldsda_core.solvers.backend import SolveMode, Termination
from ldsda_core.solvers.bundled import Bundled
from ldsda_core.subproblem.point import PointSolver, Task
from ldsda_core.subproblem.presolve import presolve
from ldsda_core.subproblem.starts import Start, project
from ldsda_core.subproblem.verify import verify
from ldsda_core.translation.reader import Reader

_TOLERANCE = Options().feasibility_tolerance
_STALLED = "Solved_To_Acceptable_Level"
"""Ipopt may end so far from a feasible start, and worse than it."""
_CONDITIONS = {
    Termination.CONVERGED: TerminationCondition.optimal,
    Termination.LOCALLY_INFEASIBLE: TerminationCondition.infeasible,
    Termination.PROVEN_INFEASIBLE: TerminationCondition.infeasible,
}
_LIMITS = {
    "Maximum_Iterations_Exceeded": TerminationCondition.maxIterations,
    "Maximum_CpuTime_Exceeded": TerminationCondition.maxTimeLimit,
    "Maximum_WallTime_Exceeded": TerminationCondition.maxTimeLimit,
    "Diverging_Iterates": TerminationCondition.unbounded,
    "Unbounded": TerminationCondition.unbounded,
    "LIMIT_EXCEEDED": TerminationCondition.maxTimeLimit,
}


class SolveReport(NamedTuple):
    condition: TerminationCondition
    message: str
    values: Floats | None = None
    cost: float | None = None
    """None unless the values are feasible."""
    is_proven: bool = False
    problem: Problem | None = None


@np.errstate(all="ignore")
def solve_once(reader: Reader, options: dict[str, Any], tee: bool, deadline: Deadline) -> SolveReport:
    reader.refuse_external_functions()
    problem = reader.problem()
    state = Propagator(problem).root
    if isinstance(state, Conflict):
        return SolveReport(TerminationCondition.infeasible, reader.explain(state.rejection))
    undecided = state.open_columns()
    for column in filter(reader.disjuncts.__contains__, undecided):
        raise ModelError(
            f"The disjunct '{reader.disjuncts[column][0].name}' is neither fixed on nor off, and a plain solver "
            "decides none. Fix its indicator_var, apply 'gdp.bigm', or use ldsda_core.optimize."
        )
    # A linear program's optimum is reported as a bound, so it needs the rescaling that a search gives it.
    is_linear_program = not problem.atom_count and OBJECTIVE in problem.terms.row
    if undecided or is_linear_program:
        report = _as_in_a_search(
            reader, problem, Options.from_keywords(solver_options=options, tee=bool(tee)), deadline
        )
    else:
        report = _continuous(reader, problem, *state.bounds(problem), Bundled(options, tee, deadline))
    is_optimal = report.condition == TerminationCondition.optimal
    return report._replace(problem=problem, is_proven=report.is_proven or (is_optimal and not problem.atom_count))


def _continuous(reader: Reader, problem: Problem, lower: Floats, upper: Floats, backend: Bundled) -> SolveReport:
    selected = np.append(lower == 1, True)[problem.guard] & ~problem.is_logic
    sub = presolve(problem, selected, lower, upper, _TOLERANCE)
    if isinstance(sub, Rejection):
        condition = TerminationCondition.error if sub.outcome.unsolved else TerminationCondition.infeasible
        return SolveReport(condition, reader.explain(sub))
    if not sub.size:
        return SolveReport(
            TerminationCondition.optimal, "Nothing was left to solve.", sub.fixed, float(sub.offset[0]), True
        )
    solve, start = backend.prepare(sub), project(sub, Start("initial", problem.initial)).values
    answer = solve(start)
    if answer.status == _STALLED and _cost(sub, answer.unknowns) > _cost(sub, start):
        again = solve(start, SolveMode.WARM_START)
        answer = again if again.termination is Termination.CONVERGED else answer
    condition = _CONDITIONS.get(answer.termination) or _LIMITS.get(answer.status, TerminationCondition.error)
    if answer.unknowns is None:
        return SolveReport(condition, answer.status)
    values = sub.expand(np.clip(answer.unknowns, sub.lower, sub.upper))  # A last iterate helps to find a fault.
    cost = verify(problem, selected, values, _TOLERANCE)
    if not isinstance(cost, Rejection):
        return SolveReport(condition, answer.status, values, cost)
    if answer.termination is Termination.CONVERGED:
        return SolveReport(TerminationCondition.error, reader.explain(cost), values)
    return SolveReport(condition, answer.status, values)


def _cost(sub: Subproblem, unknowns: Floats | None) -> float:
    """Infinite unless the values are feasible."""
    cost = None if unknowns is None else verify(sub.problem, sub.selected, sub.expand(unknowns), _TOLERANCE)
    return cost if isinstance(cost, float) else np.inf


def _as_in_a_search(reader: Reader, problem: Problem, options: Options, deadline: Deadline) -> SolveReport:
    """As a search solves a point: that also deals with special ordered sets, and with `x**0.6` at zero."""
    trial = PointSolver(problem, options, {}, deadline).run(Task("branch", ()), lambda: None)
    statuses = [attempt.solver_status for attempt in trial.attempts]
    if trial.rejection is None or trial.rejection.outcome is not Outcome.FAILED:
        condition = TerminationCondition.infeasible if trial.values is None else TerminationCondition.optimal
    elif trial.is_cut_short:
        condition = TerminationCondition.maxTimeLimit
    elif trial.rejection.is_unbounded:
        condition = TerminationCondition.unbounded
    else:
        otherwise = TerminationCondition.error if trial.values is None else TerminationCondition.feasible
        condition = next(filter(None, map(_LIMITS.get, statuses)), otherwise)
    if trial.rejection is None or condition == TerminationCondition.optimal:
        return SolveReport(
            condition, statuses[-1] if statuses else "Nothing was left to solve.", trial.values, trial.cost
        )
    return SolveReport(condition, reader.explain(trial.rejection), trial.values, trial.cost)
