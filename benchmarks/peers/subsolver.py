"""GDPopt's subsolvers: HiGHS, and the bundled Ipopt, timed and with the multipliers that LOA needs."""

from typing import Any

import pyomo.environ as pyo

from benchmarks.measuring import Recorder
from ldsda_core.plugins.base import PyomoPlugin
from ldsda_core.plugins.ipopt import BundledIpopt
from ldsda_core.space.builders import find_builders

_TRACE = 1e-12


@pyo.SolverFactory.register("benchmark.highs")
class Highs(PyomoPlugin):
    """Pyomo's own interface raises an error for an infeasible master problem, which is how LOA ends."""

    def solve(self, model: Any, **_: Any) -> Any:
        results = pyo.SolverFactory("appsi_highs").solve(model, load_solutions=False, options={"threads": 1})
        if pyo.check_optimal_termination(results):
            model.solutions.load_from(results)
        return results


def ipopt_options(model: Any) -> dict[str, Any]:
    """Those that the builders give to our own searches."""
    return {name: option for builder in find_builders(model) for name, option in builder.solver_options().items()}


def register_subsolver(options: dict[str, Any], recorder: Recorder, with_duals: bool) -> str:
    """Return the name under which GDPopt finds it."""

    @pyo.SolverFactory.register("benchmark.ipopt")
    class Timed(BundledIpopt):
        def solve(self, model: Any, *_: Any, **__: Any) -> Any:
            began = recorder.seconds
            recorder.enter_solver()
            results = super().solve(model, options=options)
            solved = pyo.check_optimal_termination(results)
            recorder.point(solved, recorder.seconds - began)
            if solved:  # Branch and bound takes a local optimum for a bound, as it would from Ipopt's executable.
                results.problem.lower_bound = results.problem.upper_bound
            if solved and with_duals:
                sign_idle_duals(model)
            return results

    return "benchmark.ipopt"


def sign_idle_duals(model: Any) -> None:
    """LOA takes the side of a cut from the sign of a multiplier, which for an inactive constraint may be zero."""
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if not (row.equality or model.dual.get(row)):
            model.dual[row] = _TRACE if row.has_lb() else -_TRACE
