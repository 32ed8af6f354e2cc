"""The default back end: Ipopt, and Bonmin for integers, in process through CasADi. HiGHS settles what is linear."""

import contextlib
import io
import math
import os
import time
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

import casadi
import numpy as np

from ldsda_core.data.errors import SolverError
from ldsda_core.data.halt import Halt
from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers.backend import Answer, Manner, Prepared, Verdict
from ldsda_core.solvers.bonmin import run_contained
from ldsda_core.solvers.composition import Composed, compose, structure
from ldsda_core.solvers.highs import prepare_linear

_IPOPT = {
    "sb": "yes",
    "option_file_name": "",
    "tol": 1e-8,
    "constr_viol_tol": 1e-6,
    "acceptable_constr_viol_tol": 1e-6,
    "max_iter": 500,
    "bound_relax_factor": 0.0,  # A flow of -1e-8 has no logarithm and no fractional power.
    "honor_original_bounds": "yes",
}
_STRUCTURES_KEPT = 3
_RESCALED = {"mumps_scaling": 8}
"""MUMPS may keep the scaling of the first matrix. If that one is singular, all the later ones can then fail too."""
_MANNERS: dict[Manner, dict[str, Any]] = {
    Manner.USUAL: {},
    Manner.FEASIBILITY_FIRST: _RESCALED | {"start_with_resto": "yes"},
    Manner.LENIENT: _RESCALED | {"bound_relax_factor": 1e-9, "mu_strategy": "adaptive"},
}
_BONMIN = {"algorithm": "B-BB", "sb": "yes", "option_file_name": "", "bb_log_level": 0, "nlp_log_level": 0}
_CASADI = {
    "print_time": False,
    "error_on_fail": False,
    "show_eval_warnings": False,
    "no_nlp_grad": True,
    "calc_lam_p": False,
    "calc_lam_x": False,
    "calc_multipliers": False,
}
_VERDICTS = {
    "Solve_Succeeded": Verdict.CONVERGED,
    "Solved_To_Acceptable_Level": Verdict.CONVERGED,
    "Feasible_Point_Found": Verdict.CONVERGED,
    "Infeasible_Problem_Detected": Verdict.LOCALLY_INFEASIBLE,
    "Invalid_Number_Detected": Verdict.UNDEFINED,
    "SUCCESS": Verdict.CONVERGED,
    "INFEASIBLE": Verdict.LOCALLY_INFEASIBLE,
}


class Bundled:
    """It serves one problem. Options are Ipopt's; those that begin with `bonmin.` are Bonmin's."""

    is_global = False

    def __init__(self, options: Mapping[str, Any], tee: bool, halt: Halt) -> None:
        _load_ipopt()
        self._tee, self._halt, self._callback = tee, halt, _StopOnHalt(halt)
        self._ipopt = {name: option for name, option in options.items() if not name.startswith("bonmin.")}
        self._bonmin = {name.removeprefix("bonmin."): options[name] for name in options if name not in self._ipopt}
        self._latest: dict[tuple[bytes, int], tuple[Composed, dict[Manner, Any]]] = {}
        for name, option in self._ipopt.items():
            _check_option(name, option)

    def prepare(self, sub: Subproblem) -> Prepared:
        if len(sub.nonlinear.row):
            return self._prepare_local(sub)
        exact = prepare_linear(sub, self._tee, self._halt)
        if sub.integer.any():
            return exact
        local = self._prepare_local(sub)

        def solve(start: Floats, manner: Manner = Manner.USUAL) -> Answer:
            answer = local(start, manner)
            if answer.verdict is not Verdict.LOCALLY_INFEASIBLE:
                return answer
            settled = exact(start)
            return settled._replace(iterations=answer.iterations, seconds=answer.seconds + settled.seconds)

        return solve

    def _prepare_local(self, sub: Subproblem) -> Prepared:
        # Ipopt refuses more equations than unknowns, and ignores the objective when they are as many, though some
        # equations may follow from the others. Idle unknowns make it treat either as the problem that it is.
        has_objective = OBJECTIVE in sub.linear.row or OBJECTIVE in sub.nonlinear.row
        idle = max(0, int((sub.row_lower == sub.row_upper).sum()) + has_objective - sub.size)
        key = structure(sub), idle
        composed, solvers = self._latest.pop(key) if key in self._latest else (compose(sub, sub.size + idle), {})
        self._latest = dict([*self._latest.items(), (key, (composed, solvers))][-_STRUCTURES_KEPT:])
        limits = {
            "p": _vector(sub.fixed[composed.parameters], []),
            "lbx": _vector(sub.lower * sub.scale, [-1.0] * idle),
            "ubx": _vector(sub.upper * sub.scale, [1.0] * idle),
            "lbg": _vector(((sub.row_lower - sub.offset) * sub.row_scale)[1:], []),
            "ubg": _vector(((sub.row_upper - sub.offset) * sub.row_scale)[1:], []),
        }

        def solve(start: Floats, manner: Manner = Manner.USUAL) -> Answer:
            if manner not in solvers or sub.integer.any():  # Bonmin's time limit is set when it is made.
                solvers[manner] = self._solver(composed, sub, idle, manner)
            run, arguments = solvers[manner], limits | {"x0": _vector(start * sub.scale, [0.0] * idle)}
            began = time.perf_counter()
            try:
                call = partial(run.call, arguments)
                found = (run_contained(call, self._halt, self._tee) if sub.integer.any() else call())["x"]
            except RuntimeError as error:  # Bonmin ends so, above all, where the functions are undefined.
                self._halt.check()
                status = str(error).splitlines()[-1].rpartition(": ")[2]
                return Answer(Verdict.UNDEFINED, None, status, 0, time.perf_counter() - began)
            seconds = time.perf_counter() - began
            unknowns = np.array(found.nonzeros())[: sub.size] / sub.scale
            self._halt.check(unknowns if sub.integer.any() else None)
            stats = run.stats()
            return Answer(_verdict(stats), unknowns, stats["return_status"], stats.get("iter_count", 0), seconds)

        return solve

    def _solver(self, composed: Composed, sub: Subproblem, idle: int, manner: Manner) -> Any:
        if sub.integer.any():
            name, options = "bonmin", self._bonmin_options(sub) | {"discrete": sub.integer.tolist() + [False] * idle}
        else:
            ipopt = _IPOPT | {"print_level": 5 * self._tee} | _MANNERS[manner] | self._ipopt
            name, options = "ipopt", {"ipopt": ipopt, "iteration_callback": self._callback}
        return casadi.nlpsol(name, name, composed.program, _CASADI | composed.derivatives | options)

    def _bonmin_options(self, sub: Subproblem) -> dict[str, Any]:
        limit = {"time_limit": left} if 0 < (left := self._halt.seconds_left) < math.inf else {}
        own = {"print_level": 0, "bb_log_level": int(self._tee), "integer_tolerance": _integer_tolerance(sub)}
        return {"bonmin": _BONMIN | own | limit | self._ipopt | self._bonmin}


class _StopOnHalt(casadi.Callback):
    """Ipopt calls it at each iteration. An exception would not do: CasADi reports one as a solver failure."""

    def __init__(self, halt: Halt) -> None:
        super().__init__()
        self._halt = halt
        self.construct("stop_on_halt", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, _: int) -> Any:
        return casadi.Sparsity(0, 0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, _: Any, results: Any) -> int:
        results[0].cast("d")[0] = float(not self._halt.seconds_left)
        return 0


def _verdict(stats: Mapping[str, Any]) -> Verdict:
    # Ipopt ends so at an optimum where round-off in large terms keeps a row above its tolerance.
    if stats["return_status"] == "Search_Direction_Becomes_Too_Small" and stats["iterations"]["inf_du"][-1] < 1e-4:
        return Verdict.CONVERGED
    return _VERDICTS.get(stats["return_status"], Verdict.FAILED)


def _integer_tolerance(sub: Subproblem) -> float:
    """Under `flow <= M * y`, a `y` that merely counts as zero lets a flow through for nothing."""
    terms = sub.linear.where(sub.integer[sub.linear.column] & (sub.linear.row != OBJECTIVE))
    largest = float(abs(terms.coefficient * sub.row_scale[terms.row]).max(initial=1.0))
    return max(1e-6 / largest, 1e-12)


def _vector(values: Floats, more: list[float]) -> Any:
    return casadi.DM(values.tolist() + more)


@cache
def _load_ipopt() -> None:
    """Load it with one BLAS thread: on systems this sparse, further threads only spin."""
    name = "OPENBLAS_NUM_THREADS"
    was_set = name in os.environ
    os.environ.setdefault(name, "1")
    try:
        casadi.has_nlpsol("ipopt")
    finally:
        if not was_set:
            del os.environ[name]


@cache
def _check_option(name: str, option: Any) -> None:
    x = casadi.SX.sym("x")
    options = _CASADI | {"ipopt": {"sb": "yes", "print_level": 0, "max_iter": 0, name: option}}
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            solver = casadi.nlpsol("check", "ipopt", {"x": x, "f": x * x}, options)
            solver(x0=1)
        accepted = solver.stats()["return_status"] != "Invalid_Option"
    except RuntimeError:
        accepted = False
    if not accepted:
        raise SolverError(
            f"The bundled Ipopt does not accept the option {name} = {option!r}. "
            "Check its name and value in Ipopt's manual; the linear solver here is MUMPS."
        )
