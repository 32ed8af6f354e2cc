"""The small, dense quadratic program of one Newton step, solved by CasADi's DAQP."""

from functools import lru_cache
from typing import Any, NamedTuple

import casadi
import numpy as np

from ldsda_core.data.problem import Floats

_UNLIMITED = 1e30
"""DAQP's infinity."""
_FLAT = 1e-7
"""A curvature below this, where the objective's size is 1, counts as none."""
_PENALTIES = 0.0, 1e1, 1e3, 1e5
_ROWS_ROUNDED_TO = 32
"""So that subproblems of nearly one size share a solver."""


class Minimum(NamedTuple):
    step: Floats
    multipliers: Floats
    """Positive at an upper limit, negative at a lower one."""
    is_convex: bool
    """On the limits that were binding. If not, the step is a descent, but leads to no minimum."""


def minimise(
    hessian: Floats, gradient: Floats, matrix: Floats, lower: Floats, upper: Floats, binding: Floats
) -> Minimum | None:
    """With `lower <= matrix @ step <= upper`; None if no step does. `binding` holds the last step's multipliers."""
    lengths = np.linalg.norm(matrix, axis=1)
    if not len(gradient):
        return Minimum(gradient, np.zeros(len(matrix)), True) if (lower <= 0).all() and (upper >= 0).all() else None
    lengths[lengths == 0] = 1
    matrix, lower, upper = matrix / lengths[:, None], lower / lengths, upper / lengths

    # Curvature across a binding limit is of no account, so a penalty on leaving it may make up for what is lacking.
    held, targets = matrix[binding != 0], np.where(binding > 0, upper, lower)[binding != 0]
    for penalty in _PENALTIES:
        curvatures, axes = np.linalg.eigh(hessian + penalty * held.T @ held)
        if curvatures[0] > _FLAT or not len(held):
            break
    is_convex = curvatures[0] > -_FLAT
    if not is_convex:
        penalty, (curvatures, axes) = 0.0, np.linalg.eigh(hessian)
    convex = (axes * np.maximum(abs(curvatures), _FLAT)) @ axes.T
    found = _solve(convex, gradient - penalty * held.T @ targets, matrix, lower, upper)
    return None if found is None else Minimum(found[0], found[1] / lengths, bool(is_convex))


def _solve(
    hessian: Floats, gradient: Floats, matrix: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats] | None:
    size, count = len(gradient), len(matrix)
    padded = (count // _ROWS_ROUNDED_TO + 1) * _ROWS_ROUNDED_TO
    columns, limits = np.zeros((size, padded)), np.outer([-_UNLIMITED, _UNLIMITED], np.ones(padded + size))
    columns[:, :count], limits[:, :count] = matrix.T, np.clip([lower, upper], -_UNLIMITED, _UNLIMITED)
    given = {"h": hessian, "g": gradient, "a": columns, "lba": limits[0, :padded], "uba": limits[1, :padded]}
    given |= {"lbx": limits[0, padded:], "ubx": limits[1, padded:]}
    arrays = {name: np.ascontiguousarray(array) for name, array in given.items()}
    if not all(np.isfinite(array).all() for array in arrays.values()):
        return None
    step, multipliers = np.zeros(size), np.zeros(padded)
    solver = _solver(size, padded)
    buffer, run = solver.buffer()
    for name, array in arrays.items():
        buffer.set_arg(solver.index_in(name), array.data)
    buffer.set_res(solver.index_out("x"), step.data)
    buffer.set_res(solver.index_out("lam_a"), multipliers.data)
    run()
    return (step, multipliers[:count]) if buffer.stats()["success"] else None


@lru_cache(maxsize=64)
def _solver(size: int, rows: int) -> Any:
    shapes = {"h": casadi.Sparsity.dense(size, size), "a": casadi.Sparsity.dense(rows, size)}
    return casadi.conic("step", "daqp", shapes, {"error_on_fail": False, "daqp": {"primal_tol": 1e-10}})
