"""Ipopt, in process through CasADi."""

import contextlib
import io
import time
from collections.abc import Mapping
from functools import cache
from typing import Any

import casadi

from ldsda_core.data.deadline import Deadline, stoppable
from ldsda_core.data.errors import SolverError
from ldsda_core.data.problem import Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers import nlpsol
from ldsda_core.solvers.backend import Prepared, SolveMode, SolverResult, Termination
from ldsda_core.solvers.composition import Composed, compose, structure
from ldsda_core.solvers.newton import newton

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
_FEW_ITERATIONS = 40
"""Three times what a neighbour's solution usually needs."""
_QUICK_LOOK_ITERATIONS = 80
"""Likewise for a builder's cold start."""
_NEARLY_STATIONARY = 1e-4
_HELD_BARRIER = 1e-6
"""Trays in a pinch leave the cost all but flat in some directions, and Ipopt can lose its way there as the barrier
parameter vanishes. Held at this, it ends feasible, and above the optimum by about so much for each active bound."""
_NEARLY_OPTIMAL = 1e-2
_STRUCTURES_KEPT = 3
_RESCALED = {"mumps_scaling": 8}
"""MUMPS may keep the scaling of the first matrix. If that one is singular, all the later ones can then fail too."""
_MODES: dict[SolveMode, dict[str, Any]] = {
    SolveMode.DEFAULT: {},
    SolveMode.WARM_START: {"mu_init": 1e-6, "bound_push": 1e-8, "bound_frac": 1e-8},
    SolveMode.FEW_ITERATIONS: {"expect_infeasible_problem": "yes"},
    SolveMode.QUICK_LOOK: {},
    SolveMode.RESTORATION_FIRST: _RESCALED | {"start_with_resto": "yes"},
    SolveMode.RELAXED_BOUNDS: _RESCALED | {"bound_relax_factor": 1e-9, "mu_strategy": "adaptive"},
}
_TERMINATIONS = {
    "Solve_Succeeded": Termination.CONVERGED,
    "Solved_To_Acceptable_Level": Termination.CONVERGED,
    "Feasible_Point_Found": Termination.CONVERGED,
    "Infeasible_Problem_Detected": Termination.LOCALLY_INFEASIBLE,
    "Invalid_Number_Detected": Termination.UNDEFINED,
}


class Ipopt:
    """It serves one problem, and keeps what it composed for the latest subproblems."""

    def __init__(self, options: Mapping[str, Any], tee: bool, deadline: Deadline) -> None:
        nlpsol.load_ipopt()
        self._options, self._tee, self._deadline, self._callback = (
            dict(options),
            tee,
            deadline,
            _StopAtDeadline(deadline),
        )
        self._latest: dict[tuple[bytes, int], tuple[Composed, dict[tuple[SolveMode, bool], Any]]] = {}
        for name, option in options.items():
            _check_option(name, option)

    def prepare(self, sub: Subproblem) -> Prepared:
        def solve(start: Floats, mode: SolveMode = SolveMode.DEFAULT) -> SolverResult:
            if mode is SolveMode.NEWTON:
                return newton(sub, start, self._deadline)
            first, has_lost_its_way = self._run(sub, start, mode, holds_barrier=False)
            if not has_lost_its_way:
                return first
            second, _ = self._run(sub, start, mode, holds_barrier=True)
            iterations, seconds = first.iterations + second.iterations, first.seconds + second.seconds
            is_solved = second.termination is Termination.CONVERGED
            kept = second._replace(status="Solved_At_Held_Barrier") if is_solved else first
            return kept._replace(iterations=iterations, seconds=seconds)

        return solve

    def _run(self, sub: Subproblem, start: Floats, mode: SolveMode, holds_barrier: bool) -> tuple[SolverResult, bool]:
        """The result, and whether it is a failure after a nearly optimal iterate."""
        with stoppable(self._deadline):
            composed, run = self._solver(sub, mode, holds_barrier)
        arguments, began = nlpsol.arguments(sub, composed, start), time.perf_counter()
        try:
            unknowns = nlpsol.unknowns_of(sub, run.call(arguments))
        except RuntimeError as error:
            self._deadline.check()
            seconds = time.perf_counter() - began
            return SolverResult(Termination.UNDEFINED, None, nlpsol.status_of(error), 0, seconds), False
        seconds, stats = time.perf_counter() - began, run.stats()
        self._deadline.check()
        found = SolverResult(_termination(stats), unknowns, stats["return_status"], stats.get("iter_count", 0), seconds)
        return found, found.termination is not Termination.CONVERGED and _has_come_near(stats)

    def _solver(self, sub: Subproblem, mode: SolveMode, holds_barrier: bool) -> tuple[Composed, Any]:
        key = structure(sub), (dummies := nlpsol.dummy_unknowns(sub))
        composed, solvers = self._latest.pop(key) if key in self._latest else (compose(sub, sub.size + dummies), {})
        self._latest = dict([*self._latest.items(), (key, (composed, solvers))][-_STRUCTURES_KEPT:])
        if (mode, holds_barrier) not in solvers:
            options: dict[str, Any] = _IPOPT | {"print_level": 5 * self._tee} | _MODES[mode] | self._options
            limits = {SolveMode.FEW_ITERATIONS: _FEW_ITERATIONS, SolveMode.QUICK_LOOK: _QUICK_LOOK_ITERATIONS}
            options["max_iter"] = min(options["max_iter"], limits.get(mode, options["max_iter"]))
            if holds_barrier:
                options["mu_target"] = _HELD_BARRIER
                options |= {"mu_init": _HELD_BARRIER} if mode is SolveMode.FEW_ITERATIONS else {}
            solvers[mode, holds_barrier] = nlpsol.make_solver(
                "ipopt", composed, {"ipopt": options, "iteration_callback": self._callback}
            )
        return composed, solvers[mode, holds_barrier]


class _StopAtDeadline(casadi.Callback):
    """Ipopt calls it at each iteration. An exception would not do: CasADi reports one as a solver failure."""

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self._deadline = deadline
        self.construct("stop_at_deadline", {})

    def get_n_in(self) -> int:
        return int(casadi.nlpsol_n_out())

    def get_sparsity_in(self, _: int) -> Any:
        return casadi.Sparsity(0, 0)

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, _: Any, results: Any) -> int:
        results[0].cast("d")[0] = float(not self._deadline.seconds_left)
        return 0


def _has_come_near(stats: Mapping[str, Any]) -> bool:
    """Whether an iterate was nearly feasible and stationary, at a scaled objective that dwarfs the barrier."""
    steps = stats.get("iterations", {})
    errors = zip(*(steps.get(key, ()) for key in ("inf_pr", "inf_du", "obj")), strict=True)
    return any(max(primal, dual) < _NEARLY_OPTIMAL and abs(objective) >= 1 for primal, dual, objective in errors)


def _termination(stats: Mapping[str, Any]) -> Termination:
    # Ipopt ends so at an optimum where round-off in large terms keeps a constraint above its tolerance.
    if (
        stats["return_status"] == "Search_Direction_Becomes_Too_Small"
        and stats["iterations"]["inf_du"][-1] < _NEARLY_STATIONARY
    ):
        return Termination.CONVERGED
    return _TERMINATIONS.get(stats["return_status"], Termination.FAILED)


@cache
def _check_option(name: str, option: Any) -> None:
    x = casadi.SX.sym("x")
    options = nlpsol.QUIET | {
        "ipopt": {"sb": "yes", "print_level": 0, "max_iter": 0, "option_file_name": "", name: option}
    }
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
