"""A subproblem as CasADi's `nlpsol` takes it, for Ipopt and Bonmin alike."""

import os
from functools import cache
from typing import Any

import casadi
import numpy as np

from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers.composition import Composed

QUIET = {
    "print_time": False,
    "error_on_fail": False,
    "show_eval_warnings": False,
    "no_nlp_grad": True,
    "calc_lam_p": False,
    "calc_lam_x": False,
    "calc_multipliers": False,
}


def dummy_unknowns(sub: Subproblem) -> int:
    """Ipopt refuses more equations than unknowns, and ignores the objective when they are as many, though some
    equations may follow from the others. Idle unknowns make it treat either as the problem that it is."""
    has_objective = OBJECTIVE in sub.linear.row or OBJECTIVE in sub.nonlinear.row
    return max(0, int((sub.row_lower == sub.row_upper).sum()) + has_objective - sub.size)


def make_solver(name: str, composed: Composed, options: dict[str, Any]) -> Any:
    return casadi.nlpsol(name, name, composed.program, QUIET | composed.derivatives | options)


def arguments(sub: Subproblem, composed: Composed, start: Floats) -> dict[str, Any]:
    dummies = composed.program["x"].numel() - sub.size
    return {
        "x0": _vector(start * sub.scale, [0.0] * dummies),
        "p": _vector(sub.fixed[composed.parameters], []),
        "lbx": _vector(sub.lower * sub.scale, [-1.0] * dummies),
        "ubx": _vector(sub.upper * sub.scale, [1.0] * dummies),
        "lbg": _vector(((sub.row_lower - sub.offset) * sub.row_scale)[1:], []),
        "ubg": _vector(((sub.row_upper - sub.offset) * sub.row_scale)[1:], []),
    }


def unknowns_of(sub: Subproblem, found: Any) -> Floats:
    return np.array(found["x"].nonzeros())[: sub.size] / sub.scale


def status_of(error: RuntimeError) -> str:
    return str(error).splitlines()[-1].rpartition(": ")[2]


def _vector(values: Floats, more: list[float]) -> Any:
    return casadi.DM(values.tolist() + more)


@cache
def load_ipopt() -> None:
    """Load it with one BLAS thread: on systems this sparse, further threads only spin."""
    name = "OPENBLAS_NUM_THREADS"
    was_set = name in os.environ
    os.environ.setdefault(name, "1")
    try:
        casadi.has_nlpsol("ipopt")
    finally:
        if not was_set:
            del os.environ[name]
