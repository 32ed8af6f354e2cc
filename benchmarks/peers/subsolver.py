"""GDPopt's subsolvers: HiGHS, and the bundled Ipopt, timed and with the multipliers that LOA needs."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables
from pyomo.core.expr.calculus.derivatives import differentiate
from scipy.sparse import diags, dok_array, identity
from scipy.sparse.linalg import spsolve

from benchmarks.measuring import Recorder
from ldsda_core.plugins.ipopt import BundledIpopt, PyomoPlugin
from ldsda_core.space.builders import find_builders

_ACTIVE_WITHIN = 1e-6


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
            if solved and with_duals:
                with recorder.paused():  # Another build of Ipopt would have returned them for nothing.
                    load_duals(model)
            return results

    return "benchmark.ipopt"


def load_duals(model: Any) -> None:
    """Fill `model.dual` at a minimum, by solving the conditions of stationarity in the least-squares sense."""
    rows = list(model.component_data_objects(pyo.Constraint, active=True))
    active = [row for row in rows if row.equality or row.slack() < _ACTIVE_WITHIN]
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    gradients = _gradients([objective.expr, *(row.body for row in active)])
    lengths = np.sqrt(gradients[1:].multiply(gradients[1:]).sum(axis=1)) + 1e-12
    jacobian = diags(1 / lengths) @ gradients[1:]
    normal = jacobian @ jacobian.T + 1e-12 * identity(len(active))  # Rows may repeat one another.
    multipliers = spsolve(normal.tocsc(), jacobian @ gradients[:1].toarray().ravel()) / lengths
    for row in rows:  # A slack row has only a sign, as it would from an interior-point solver.
        model.dual[row] = 1e-12 if row.has_lb() else -1e-12
    for row, multiplier in zip(active, multipliers, strict=True):
        if row.equality or multiplier * model.dual[row] > 0:
            model.dual[row] = float(multiplier)


def _gradients(expressions: list[Any]) -> Any:
    """One row for each expression, and one column for each variable that is at neither bound."""
    columns: dict[int, int] = {}
    entries = {}
    for row, expression in enumerate(expressions):
        if free := [each for each in identify_variables(expression, include_fixed=False) if _is_interior(each)]:
            for variable, slope in zip(free, differentiate(expression, wrt_list=free), strict=True):
                entries[row, columns.setdefault(id(variable), len(columns))] = slope
    matrix = dok_array((len(expressions), len(columns)))
    for at, slope in entries.items():
        matrix[at] = slope
    return matrix.tocsr()


def _is_interior(variable: Any) -> bool:
    return all(bound is None or abs(variable.value - bound) > _ACTIVE_WITHIN for bound in variable.bounds)
