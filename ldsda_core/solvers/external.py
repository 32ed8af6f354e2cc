"""The back end for any Pyomo solver, of the old interface or the new."""

import logging
import math
import operator
import time
from collections import Counter
from importlib.metadata import entry_points
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.solver.common.factory import SolverFactory as NewSolverFactory

from ldsda_core.data.errors import LdsdaError, SolverError, suggest
from ldsda_core.data.halt import Halt
from ldsda_core.data.options import Options
from ldsda_core.data.problem import Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.data.tape import FUNCTIONS, LEAVES, ON_FLOATS, on_floats
from ldsda_core.solvers.backend import Answer, Manner, Prepared, Verdict
from ldsda_core.translation.symbolic import blocks_with

# The linear solvers are here because they refuse what they cannot solve globally.
_GLOBAL = ("scip", "baron", "couenne", "maingo", "gurobi", "highs", "cplex", "cbc", "glpk")
_EXTRAS = {"scip": "scip", "scip_direct": "scip", "scip_persistent": "scip", "pounce": "pounce", "highs": "all"}
_CONVERGED = ("optimal", "locallyOptimal", "globallyOptimal")
# SCIP's usual 1e-6 lets an objective drift by more than the search's own tolerance.
_DEFAULTS = {"scip": {"numerics/feastol": 1e-8, "limits/gap": 1e-7}, "highs": {"mip_rel_gap": 1e-7}}

_ON_EXPRESSIONS = (
    ON_FLOATS
    | {name: getattr(pyo, name) for name in FUNCTIONS}
    | {"pow": operator.pow, "gate": operator.mul, "if": pyo.Expr_if, "external": lambda call, *given: call(*given)}
)


class PyomoSolver:
    """Writes each subproblem as a small Pyomo model of its own, so that the solver never sees the user's."""

    def __init__(self, name: str, options: Options, halt: Halt) -> None:
        self._name, self._halt = _available_name(name), halt
        self._arguments: dict[str, Any] = {"tee": options.tee, **options.solver_arguments, "load_solutions": False}
        if given := _DEFAULTS.get(self._name.split("_")[0], {}) | options.solver_options:
            self._arguments["options"] = given
        self.is_global = any(word in self._name for word in _GLOBAL)

    def prepare(self, sub: Subproblem) -> Prepared:
        model = _as_model(sub)

        def solve(start: Floats, manner: Manner = Manner.USUAL) -> Answer:
            for unknown, value in zip(model.x.values(), (start * sub.scale).tolist(), strict=True):
                unknown.set_value(value, skip_validation=True)
            began = time.perf_counter()
            try:
                verdict, status = self._run(model)
            except LdsdaError:
                raise
            except Exception as error:  # Each interface has exceptions of its own.
                verdict, status = Verdict.FAILED, f"{type(error).__name__}: {error!s:.200}"
            self._halt.check()
            unknowns = np.array([unknown.value for unknown in model.x.values()], dtype=float) / sub.scale
            return Answer(verdict, unknowns, status, 0, time.perf_counter() - began)

        return solve

    def _run(self, model: Any) -> tuple[Verdict, str]:
        seconds = {"timelimit": math.ceil(left)} if (left := self._halt.seconds_left) < math.inf else {}
        solver = _create(self._name)
        if hasattr(solver, "set_instance"):
            solver.set_instance(model)
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            results = solver.solve(model, **self._arguments | seconds)
            condition = str(results.solver.termination_condition)
            if condition in _CONVERGED:
                if len(results.solution):
                    model.solutions.load_from(results)
                return Verdict.CONVERGED, condition
        if condition == "infeasible":
            return Verdict.PROVEN_INFEASIBLE if self.is_global else Verdict.LOCALLY_INFEASIBLE, condition
        if condition == "userInterrupt":  # The solver caught Ctrl-C before we could.
            self._halt.interrupted = True
        return Verdict.FAILED, condition


def _create(name: str) -> Any:
    if name not in pyo.SolverFactory and name in NewSolverFactory:
        from pyomo.contrib.solver.common.base import LegacySolverWrapper

        return type(name, (LegacySolverWrapper, NewSolverFactory.get_class(name)), {})()
    return pyo.SolverFactory(name)


def is_available(name: str) -> bool:
    for plugin in entry_points(group="pyomo.solvers", name=name):
        plugin.load()
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        try:
            return bool(_create(name).available(exception_flag=False))
        except Exception:  # Some interfaces raise when their library is missing.
            return False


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
    raise SolverError(f"The solver '{name}' is not available. {cure}")


def _apply(operation: str, *arguments: Any) -> Any:
    if operation == "if" and isinstance(arguments[0], float):
        return arguments[1] if arguments[0] else arguments[2]
    if operation in ("gate", "mul") and any(isinstance(factor, float) and factor == 0 for factor in arguments):
        return 0.0
    if all(isinstance(argument, float) for argument in arguments):
        return on_floats(operation, *arguments)
    return _ON_EXPRESSIONS[operation](*arguments)


def _as_model(sub: Subproblem) -> Any:
    model = pyo.ConcreteModel()
    lower, upper = (sub.lower * sub.scale).tolist(), (sub.upper * sub.scale).tolist()
    model.x = pyo.Var(
        range(sub.size),
        domain=lambda _, i: pyo.Integers if sub.integer[i] else pyo.Reals,
        bounds=lambda _, i: (lower[i], upper[i]),
    )
    model.shared = pyo.Expression(pyo.Any)
    unknowns = [model.x[i] / scale for i, scale in enumerate(sub.scale.tolist())]
    variables = [unknowns[i] if i >= 0 else fixed for i, fixed in zip(sub.unknown_of, sub.fixed.tolist(), strict=True)]
    atoms: dict[int, Any] = {}
    for family in blocks_with(sub.problem.families, sub.atoms_in(sub.nonlinear)):
        tape = family.tape
        steps = [number for number, node in enumerate(tape.nodes) if node[0] not in LEAVES]
        uses = Counter(operand for number in steps for operand in tape.nodes[number][1:])
        for inputs, outputs in zip(family.inputs, family.atoms.tolist(), strict=True):
            is_shared = iter([uses[number] > 1 for number in steps])

            def apply(operation: str, *arguments: Any, is_shared: Any = is_shared) -> Any:
                result = _apply(operation, *arguments)
                if next(is_shared) and not isinstance(result, float) and result.is_numeric_type():
                    return model.shared.add(len(model.shared), result)  # Named, so that writers walk it once.
                return result

            nodes = tape.replay([variables[column] for column in inputs], lambda constant: constant, apply)
            atoms.update(zip(outputs, (nodes[output] for output in tape.outputs), strict=True))

    bodies: list[list[Any]] = [[] for _ in sub.rows]
    for terms, columns in ((sub.linear, unknowns), (sub.nonlinear, atoms)):
        for row, column, coefficient in zip(*(part.tolist() for part in terms), strict=True):
            bodies[row].append(coefficient * float(sub.row_scale[row]) * columns[column])
    limits = [((limit - sub.offset) * sub.row_scale).tolist() for limit in (sub.row_lower, sub.row_upper)]
    model.objective = pyo.Objective(expr=sum(bodies[0]))
    model.rows = pyo.ConstraintList()
    for body, least, most in list(zip(map(sum, bodies), *limits, strict=True))[1:]:
        if not isinstance(body, float):
            ends = (None if math.isinf(end) else end for end in (least, most))
            model.rows.add(body == least if least == most else (next(ends), body, next(ends)))
    return model
