"""The whole model as one MINLP. Each design counts from the moment at which the solver announces it."""

import contextlib
import io
import re
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect
from pyomo.core.base.suffix import SuffixFinder
from pyscipopt import SCIP_EVENTTYPE

from benchmarks.measuring import Recorder
from benchmarks.peers.preparation import bound_variables, fold_constants, hull_origins, set_start
from benchmarks.peers.subsolver import ipopt_options
from benchmarks.problems import Problem


def bonmin(problem: Problem, recorder: Recorder, formulation: str) -> None:
    model = _as_minlp(problem, recorder, formulation)
    scale = _minimize_one_variable(model)

    class Log(io.StringIO):
        def write(self, text: str) -> int:
            for found in re.findall(r"Integer solution of (\S+) found", text):
                recorder.incumbent(float(found) / scale)
            return len(text)

    with contextlib.redirect_stdout(Log()):
        results = pyo.SolverFactory("ldsda.ipopt").solve(model, options=ipopt_options(model), tee=True)
    if pyo.check_optimal_termination(results):
        recorder.incumbent(results.problem.upper_bound / scale)
    else:
        recorder.note(ending="failed", reason=f"Bonmin: {results.solver.message}")


def scip(problem: Problem, recorder: Recorder, formulation: str) -> None:
    class Watched(ScipDirect):
        def _create_solver_model(self, *arguments: Any) -> Any:
            created = super()._create_solver_model(*arguments)
            self._solver_model.attachEventHandlerCallback(
                lambda scip, _: recorder.incumbent(scip.getSolObjVal(scip.getBestSol())), [SCIP_EVENTTYPE.BESTSOLFOUND]
            )
            return created

    results = Watched().solve(
        _as_minlp(problem, recorder, formulation),
        warmstart_discrete_vars=True,
        rel_gap=problem.tolerance,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    recorder.incumbent(results.incumbent_objective)
    if results.termination_condition is not TerminationCondition.convergenceCriteriaSatisfied:
        recorder.note(ending="failed", reason=f"SCIP: {results.termination_condition.name}")


def _minimize_one_variable(model: Any) -> float:
    """Bonmin's log would leave out an objective's constant terms. Return the variable's ratio to the objective."""
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    scale = SuffixFinder("scaling_factor", default=1.0).find(objective)
    objective.deactivate()
    model.scaled_cost = pyo.Var(initialize=pyo.value(scale * objective.expr, exception=False))
    model.defines_scaled_cost = pyo.Constraint(expr=model.scaled_cost == scale * objective.expr)
    model.least_scaled_cost = pyo.Objective(expr=model.scaled_cost)
    return float(scale)


def _as_minlp(problem: Problem, recorder: Recorder, formulation: str) -> Any:
    model = problem.build()
    set_start(model, problem.start)
    bound_variables(model)
    fold_constants(model)
    options = {"well_defined_points": hull_origins(model)} if formulation == "hull" else {}
    recorder.start()
    pyo.TransformationFactory("core.logical_to_linear").apply_to(model)
    pyo.TransformationFactory(f"gdp.{formulation}").apply_to(model, assume_fixed_vars_permanent=True, **options)
    return model
