"""The back end for any Pyomo solver, of the old interface or the new."""

import logging
import math
import time
from importlib.metadata import entry_points
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory
from pyomo.core.base.block import BlockData
lazy from pyomo.contrib.solver.common.base import LegacySolverWrapper

from ldsda_core.data.deadline import Deadline, DeadlineReached, abandon_if_overdue, stoppable
from ldsda_core.data.errors import LdsdaError, SolverError, suggest
from ldsda_core.data.options import Options
from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.logic.highs import is_well_sized
from ldsda_core.solvers.backend import Prepared, SolveMode, SolverResult, Termination
from ldsda_core.solvers.declared import ProblemClass, declaration_of
from ldsda_core.solvers.option_files import ignoring_files
from ldsda_core.solvers.pyomo_model import as_pyomo_model, calls_external, unsupported_feature

_EXTRAS = {"scip": "scip", "scip_direct": "scip", "scip_persistent": "scip", "pounce": "pounce"}
_CONVERGED = ("optimal", "locallyOptimal", "globallyOptimal")
_LIMITS = ("feasible", "maxTimeLimit", "maxIterations", "maxEvaluations", "minFunctionValue", "other", "unknown")
"""How Pyomo's interfaces report a limit on the gap, the nodes, the solutions or the time."""
_CONSTRAINTS_PER_STEP = 100
_INTERRUPTS = ("userInterrupt", "resourceInterrupt")


class PyomoSolver:
    def __init__(self, name: str, options: Options, deadline: Deadline) -> None:
        self._name, self._deadline = _available_name(name), deadline
        self._declared = declared = declaration_of(self._name)
        self._arguments: dict[str, Any] = {"tee": options.tee, **options.solver_arguments, "load_solutions": False}
        given = self._arguments.pop("options", {}) | options.solver_options
        self._options = {**declared.options, **({} if options.tee else declared.silence), **given}
        self.is_global = declared.proves is not None and not {*map(str.lower, given)} & {*declared.local_with}

    def prepare(self, sub: Subproblem) -> Prepared:
        with stoppable(self._deadline):
            model = as_pyomo_model(sub)
            unsupported = self._unsupported(sub, model)

        def solve(start: Floats, mode: SolveMode = SolveMode.DEFAULT) -> SolverResult:
            self._deadline.check()
            if unsupported:
                return SolverResult(Termination.FAILED, start, unsupported, 0, 0.0)
            for unknown, value in zip(model.x.values(), (start * sub.scale).tolist(), strict=True):
                unknown.set_value(value, skip_validation=True)
            began = time.perf_counter()
            try:
                termination, status = self._run(model)
            except LdsdaError, DeadlineReached:
                raise
            except Exception as error:  # Each interface has exceptions of its own.
                termination, status = Termination.FAILED, f"{type(error).__name__}: {error!s:.200}"
            unknowns = np.array([unknown.value for unknown in model.x.values()], dtype=float) / sub.scale
            self._deadline.check(unknowns if termination in (Termination.CONVERGED, Termination.STOPPED) else None)
            if termination is Termination.PROVEN_INFEASIBLE and not self._can_prove_infeasible(sub):
                termination = Termination.LOCALLY_INFEASIBLE
            return SolverResult(termination, unknowns, status, 0, time.perf_counter() - began)

        return solve

    def _unsupported(self, sub: Subproblem, model: BlockData) -> str | None:
        """Raise if the solver is not fit for the subproblem. Kinks are only an obstacle: each side may be linear."""
        proves = self._declared.proves
        if not self._declared.loads_functions and calls_external(sub, model):
            raise SolverError(
                f"The solver '{self._name}' cannot evaluate the model's external functions. Write them as "
                "expressions, or use solver='ipopt' (the executable), which loads compiled AMPL functions."
            )
        if proves is None or not (unsupported := unsupported_feature(proves, model)):
            return None
        if (sub.read_nonlinearly() & (sub.fixed == 0))[sub.problem.kinks[0]].any():
            return unsupported
        raise SolverError(
            f"The solver '{self._name}' solves only {proves.value}, and a subproblem has {unsupported}. "
            "Use solver='scip' for a global optimum, or leave the solver out for a local one."
        )

    def _can_prove_infeasible(self, sub: Subproblem) -> bool:
        row, column, coefficient = sub.linear.where(sub.linear.row != OBJECTIVE)
        is_linear_solver = self._declared.proves is not ProblemClass.ANY
        return self.is_global and (
            not is_linear_solver or is_well_sized(coefficient * sub.row_scale[row] / sub.scale[column])
        )

    def _run(self, model: BlockData) -> tuple[Termination, str]:
        # A persistent interface is given the model first, so that the time for that comes off the solver's limit.
        is_timed_scip = self._name == "scip_direct" and self._deadline.at < math.inf
        solver, declared = _create("scip_persistent" if is_timed_scip else self._name), self._declared
        with stoppable(self._deadline):
            if is_timed_scip:
                _load_in_steps(solver, model)
            elif hasattr(solver, "set_instance"):
                solver.set_instance(model)
        stray = () if "option_file_name" in self._options else declared.option_files
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL), ignoring_files(stray):
            results = solver.solve(model, **self._keywords())
            condition = str(results.solver.termination_condition)
            if condition in _INTERRUPTS:  # The solver caught Ctrl-C before we could.
                self._deadline.interrupted = True
            # What a local solver holds at a limit is seldom feasible, and other starts may do better.
            is_stopped = self.is_global and condition in (*_LIMITS, *_INTERRUPTS) and len(results.solution) > 0
            if len(results.solution) and (is_stopped or condition in _CONVERGED):
                results.solver.status = "ok"  # Else Pyomo refuses to load it.
                model.solutions.load_from(results)
        if is_stopped or condition in _CONVERGED:
            gap = _gap(results) if self.is_global else None
            if gap is not None and gap > declared.gap:
                return Termination.STOPPED, f"a gap of {gap:.2g}" if condition in _CONVERGED else condition
            return Termination.STOPPED if is_stopped and gap is None else Termination.CONVERGED, condition
        return Termination.PROVEN_INFEASIBLE if condition == "infeasible" else Termination.FAILED, condition

    def _keywords(self) -> dict[str, Any]:
        keywords, options, clock = dict(self._arguments), dict(self._options), self._declared.clock
        if (left := self._deadline.seconds_left) < math.inf:
            keywords["timelimit"] = min(math.ceil(left), keywords.get("timelimit") or math.inf)  # Some take no float.
            if clock:
                options[clock] = min(left, keywords["timelimit"], float(options.get(clock, math.inf)))
        return keywords | ({"options": options} if options else {})


def _gap(results: Any) -> float | None:
    """Between the solution and the solver's bound, relative where they exceed 1; None if it reports no bounds."""
    lower, upper = results.problem.lower_bound, results.problem.upper_bound
    if lower is None or upper is None or not math.isfinite(upper):
        return None
    return float((upper - lower) / max(1, abs(upper)))


def _create(name: str) -> Any:
    if name not in pyo.SolverFactory and name in NewSolverFactory:
        return type(name, (LegacySolverWrapper, NewSolverFactory.get_class(name)), {})()
    return pyo.SolverFactory(name)


def _plugin_failure(name: str) -> str | None:
    """Load the package that adds this solver to Pyomo, if there is one, and say why it cannot be loaded."""
    for plugin in entry_points(group="pyomo.solvers", name=name):
        try:
            plugin.load()
        except Exception as error:  # Importing a package runs its code.
            return f"Its package '{plugin.module}' cannot be imported ({type(error).__name__}: {error})."
    return None


def is_available(name: str) -> bool:
    if _plugin_failure(name):
        return False
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        try:
            return bool(_create(name).available(exception_flag=False))
        except Exception:  # Some interfaces raise when their library is missing.
            return False


def _load_in_steps(solver: Any, model: BlockData) -> None:
    """Give a persistent solver the model a few constraints at a time, and check the deadline in between."""
    constraints = list(model.rows.values())
    model.rows.deactivate()
    solver.set_instance(model)
    model.rows.activate()
    for first in range(0, len(constraints), _CONSTRAINTS_PER_STEP):
        abandon_if_overdue()
        solver.add_constraints(constraints[first : first + _CONSTRAINTS_PER_STEP])


def _available_name(name: str) -> str:
    """The name, or that of the same solver's library interface if only that is installed."""
    for candidate in (name, f"{name}_direct"):
        if is_available(candidate):
            return candidate
    if name in _EXTRAS:
        cure = f"Install ldsda with the extra '{_EXTRAS[name]}': pip install \".[{_EXTRAS[name]}]\" in its folder."
    elif name in pyo.SolverFactory:
        cure = "Install it, or leave out the solver to use the bundled Ipopt."
    else:
        cure = suggest(name, sorted({*_EXTRAS, *(known for known in pyo.SolverFactory if known[0] != "_")}))
    raise SolverError(" ".join(filter(None, [f"The solver '{name}' is not available.", _plugin_failure(name), cure])))
