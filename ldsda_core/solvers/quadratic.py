"""The small, dense quadratic program of one Newton step, solved by CasADi's DAQP."""

from functools import lru_cache
from typing import Any, NamedTuple

import casadi
import numpy as np

from ldsda_core.data.problem import Floats

_UNLIMITED = 1e30
"""DAQP's infinity."""
_FLAT = 1e-7
"""A curvature below this, where the objective's slope is 1, counts as none."""
_LEAST_ACROSS = 0.1
"""Should a limit be let go, the step away from it stays of the order of the unknowns."""
_ROWS_ROUNDED_TO = 32
"""So that subproblems of nearly one size share a solver."""


class Minimum(NamedTuple):
    step: Floats
    multipliers: Floats
    """Positive at an upper limit, negative at a lower one."""
    is_convex: bool
    """On the limits that were binding. If not, the step is a descent, but leads to no minimum."""


def at_vertex(gradient: Floats, matrix: Floats, lower: Floats, upper: Floats, binding: Floats) -> Minimum | None:
    """The step to where the binding limits meet, if they leave no degree of freedom and it is a minimum."""
    (held,) = np.nonzero(binding)
    if len(held) != len(gradient):
        return None
    try:
        inverse = np.linalg.inv(matrix[held])
    except np.linalg.LinAlgError:
        return None
    step, multipliers = inverse @ np.where(binding > 0, upper, lower)[held], np.zeros(len(matrix))
    multipliers[held] = -gradient @ inverse
    levels = matrix @ step
    holds = ((lower <= levels) & (levels <= upper)) | (binding != 0)
    return (
        Minimum(step, multipliers, True) if holds.all() and (multipliers * binding)[held].min(initial=1) > 0 else None
    )


def minimise(
    hessian: Floats, gradient: Floats, matrix: Floats, lower: Floats, upper: Floats, binding: Floats
) -> Minimum | None:
    """With `lower <= matrix @ step <= upper`; None if no step does. `binding` holds the last step's multipliers."""
    lengths = np.linalg.norm(matrix, axis=1)
    if not len(gradient):
        return None
    lengths[lengths == 0] = 1
    matrix, lower, upper = matrix / lengths[:, None], lower / lengths, upper / lengths

    held, targets = matrix[binding != 0], np.where(binding > 0, upper, lower)[binding != 0]
    convex, gradient, is_convex = _made_convex(hessian, gradient, held, targets)
    found = _solve(convex, gradient, matrix, lower, upper)
    return None if found is None else Minimum(found[0], found[1] / lengths, is_convex)


def _made_convex(hessian: Floats, gradient: Floats, held: Floats, targets: Floats) -> tuple[Floats, Floats, bool]:
    """Curvature across the held limits may be changed freely: the step is the same for as long as they hold."""
    _, sizes, axes = np.linalg.svd(held) if len(held) else (None, np.empty(0), np.eye(len(gradient)))
    rank = int((sizes > _FLAT).sum())
    turned = axes @ hessian @ axes.T
    along, least = _positive(turned[rank:, rank:])
    coupling = turned[:rank, rank:] @ np.linalg.solve(along, turned[rank:, :rank])
    added = _positive(turned[:rank, :rank] - coupling, _LEAST_ACROSS)[0] + coupling - turned[:rank, :rank]
    turned[:rank, :rank] += added
    turned[rank:, rank:] = along
    if rank:
        gradient = gradient - axes[:rank].T @ added @ np.linalg.lstsq(held @ axes[:rank].T, targets, rcond=None)[0]
    return axes.T @ turned @ axes, gradient, least > -_FLAT


def _positive(matrix: Floats, floor: float = _FLAT) -> tuple[Floats, float]:
    """The Hessian with its eigenvalues made positive, and the least eigenvalue as it was."""
    curvatures, axes = np.linalg.eigh(matrix)
    return (axes * np.maximum(abs(curvatures), floor)) @ axes.T, float(curvatures.min(initial=np.inf))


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
