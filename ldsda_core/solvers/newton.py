"""Reduced-space sequential quadratic programming (SQP), for a subproblem that starts at a neighbour's solution.

A flowsheet has hundreds of equations and few degrees of freedom. So each Newton step factorises the equations once, and
leaves the degrees of freedom and all inequalities to a small quadratic program. There is no line search: what does not
converge at once is left to Ipopt.
"""

import time

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.sparse.linalg import SuperLU, splu

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import OBJECTIVE, Floats, Indices, Mask
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers.backend import SolverResult, Termination
from ldsda_core.solvers.functions import Functions
from ldsda_core.solvers.quadratic import Minimum, at_vertex, minimise

CONVERGED = "Newton_Converged"
_MOST_DEGREES_OF_FREEDOM = 64
_MOST_STEPS = 20
_PROGRESS = 0.8
"""A step counts as progress if it is shorter than this share of the shortest so far."""
_HESSIAN_KEPT_WITHIN, _FAST_PROGRESS = 0.05, 0.3
"""The Hessian takes half of a step's time. It serves again after a step this short, and this much shorter than all."""
_PATIENCE = 3
"""Consecutive steps without progress, or that cannot meet the limits. More would end at a distant local optimum."""
_STEPS_WHILE_NEAR = 6
"""Limits that cannot be met so soon are a sign that there is no solution. Later, the steps may only have strayed."""
_LIMITS_NOT_MET = "Limits_Not_Met"
_LAST_STEP = 1e-5
"""Of the unknowns' sizes. What error is left after such a step is about its square."""
_LONGEST_STEP = 1.0
"""No bounded unknown changes by more than this times its size."""
_AT_THE_BOUND = 1e-3
_SHARE_LEFT = 0.03
"""Of its distance to a bound that a trace would overshoot."""
_WORST_BASIS = 10.0
"""If a dependent variable moves this many times as far as an independent one, others are chosen."""
_SLACK = 1e-11
"""By which a limit may be missed: round-off, which would otherwise set traces against each other."""


@np.errstate(all="ignore")
def newton(sub: Subproblem, start: Floats, deadline: Deadline) -> SolverResult:
    began, iterates = time.perf_counter(), _Iterates(sub, start)
    try:
        failure = iterates.run(deadline)
    except RuntimeError, np.linalg.LinAlgError:
        failure = "Singular"
    seconds = time.perf_counter() - began
    if failure:
        termination = Termination.LOCALLY_INFEASIBLE if failure == _LIMITS_NOT_MET else Termination.FAILED
        return SolverResult(termination, None, f"Newton_{failure}", iterates.count, seconds)
    return SolverResult(Termination.CONVERGED, iterates.unknowns * iterates.units, CONVERGED, iterates.count, seconds)


def suits(sub: Subproblem) -> bool:
    free_count = sub.size - int((sub.row_lower == sub.row_upper).sum())
    return 0 <= free_count <= _MOST_DEGREES_OF_FREEDOM and not sub.integer.any()


class _Iterates:
    """Functions are ordered as equations, objective, inequalities. *Limits* are the inequalities, then the bounds."""

    def __init__(self, sub: Subproblem, start: Floats) -> None:
        self.units = np.maximum(abs(start), 1 / sub.scale)
        self.unknowns, self.count = start / self.units, 0
        is_equation = sub.row_lower == sub.row_upper
        order = np.argsort(~is_equation, kind="stable")
        self._objective = int(is_equation.sum())
        assert order[self._objective] == OBJECTIVE
        self._functions = Functions(sub, self.units, order)
        self._bounds = sub.lower / self.units, sub.upper / self.units
        self._rows = (sub.row_lower * sub.row_scale)[order], (sub.row_upper * sub.row_scale)[order]
        self._is_natural = [np.isin(bound, (0, 1)) for bound in (sub.lower, sub.upper)]
        self._multipliers = np.zeros(len(order) - self._objective - 1 + sub.size)
        self._free_count = sub.size - self._objective
        self._independent: Indices | None = None
        self._cost_size = 0.0
        self._half_hessian: sparse.coo_array | None = None
        self._is_bounded = np.isfinite(sub.lower) | np.isfinite(sub.upper)

    def run(self, deadline: Deadline) -> str:
        """Why it failed; nothing if it converged."""
        shortest, setbacks, since_feasible = np.inf, 0, 0
        for self.count in range(1, _MOST_STEPS + 1):
            deadline.check()
            values, slopes = self._functions.values(self.unknowns), self._functions.jacobian(self.unknowns)
            if not (np.isfinite(values).all() and np.isfinite(slopes.data).all()):
                return "Undefined"
            step, minimum = self._step(values, slopes)
            relative = abs(step) / np.maximum(abs(self.unknowns), 1)
            length = relative.max()
            self._move(step * (_LONGEST_STEP / relative[self._is_bounded].max(initial=_LONGEST_STEP)))
            if minimum is not None and length < _LAST_STEP:
                return "" if minimum.is_convex else "Saddle"
            if minimum is None or length > min(_HESSIAN_KEPT_WITHIN, _FAST_PROGRESS * shortest):
                self._half_hessian = None
            setbacks += length > _PROGRESS * shortest
            shortest, since_feasible = min(length, shortest), 0 if minimum else since_feasible + 1
            if since_feasible == _PATIENCE and self.count <= _STEPS_WHILE_NEAR:
                return _LIMITS_NOT_MET
            if setbacks > _PATIENCE or since_feasible == _PATIENCE:
                break
        return "Stalled"

    def _step(self, values: Floats, slopes: sparse.csr_array) -> tuple[Floats, Minimum | None]:
        """The next step. If the limits cannot be met, it only restores the equations."""
        count, x = self._objective, self.unknowns
        factors = self._factored(slopes)
        sides = np.zeros((len(x), self._free_count + 1))
        sides[:count, 0], sides[count:, 1:] = self._rows[0][:count] - values[:count], np.eye(self._free_count)
        solved = factors.solve(sides, "T")
        null_space = np.linalg.qr(solved[:, 1:])[0]
        if self._independent is None or abs(solved[:, 1:]).max(initial=0) > _WORST_BASIS:
            self._independent = qr(null_space.T, mode="r", pivoting=True, check_finite=False)[1][: self._free_count]
        range_step = solved[:, 0] - null_space @ (null_space.T @ solved[:, 0])
        directions = np.column_stack([range_step, null_space])

        changes = (slopes @ directions)[count:]
        self._cost_size = self._cost_size or float(np.linalg.norm(changes[0, 1:])) or 1.0
        gradient, changes = changes[0, 1:] / self._cost_size, np.vstack([changes[1:], directions])
        level, rows = np.concatenate([values[count + 1 :], x]), len(values) - count - 1
        lower, upper = (
            np.concatenate([self._rows[side][count + 1 :], self._hard_bounds(side, null_space)]) - level - changes[:, 0]
            for side in (0, 1)
        )
        if self.count == 1:
            self._multipliers = _estimated(gradient, changes[:, 1:], lower + changes[:, 0], upper + changes[:, 0])

        (limited,) = np.nonzero(np.isfinite(lower) | np.isfinite(upper))
        limits = changes[limited, 1:], lower[limited] - _SLACK, upper[limited] + _SLACK
        held = self._multipliers[limited]
        # Where the limits leave no degree of freedom and stay the same, the costly Hessian is not needed.
        minimum = at_vertex(gradient, *limits, held)
        if minimum is None:
            if self._half_hessian is None:
                weights = np.concatenate([np.zeros(count), [1 / self._cost_size], self._multipliers[:rows]])
                weights[:count] = factors.solve(-(weights @ slopes) - self._multipliers[rows:])[:count]
                self._half_hessian = self._functions.half_hessian(x, weights)
            half = directions.T @ (self._half_hessian @ directions)
            curvature = half + half.T
            minimum = minimise(curvature[1:, 1:], gradient + curvature[0, 1:], *limits, held)
        if minimum is None:
            return range_step, None
        if not (minimum.is_convex and np.array_equal(held != 0, minimum.multipliers != 0)):
            self._half_hessian = None
        self._multipliers = np.zeros(len(level))
        self._multipliers[limited] = minimum.multipliers
        return range_step + null_space @ minimum.step, minimum

    def _factored(self, slopes: sparse.csr_array) -> SuperLU:
        """The LU factors of the transpose of the equations' Jacobian, with a further equation for each free direction.

        At first those are dense and random, which suits any model. Later each fixes one variable, which is quicker.
        """
        end, size, extra = slopes.indptr[self._objective], slopes.shape[1], self._free_count
        if self._independent is None:
            width, columns = size, np.tile(np.arange(size), extra)
            added = np.random.default_rng(0).standard_normal(extra * size)
        else:
            width, columns, added = 1, self._independent, np.ones(extra)
        entries = np.concatenate([slopes.data[:end], added])
        indices = np.concatenate([slopes.indices[:end], columns]).astype(np.intc)
        starts = np.concatenate([slopes.indptr[: self._objective], end + width * np.arange(extra + 1)]).astype(np.intc)
        return splu(sparse.csc_array((entries, indices, starts), shape=(size, size)), relax=1, panel_size=1)

    def _hard_bounds(self, side: int, null_space: Floats) -> Floats:
        """A trace falls by factors, so a linear step overshoots a zero that never binds. So a bound of 0 or 1
        limits the step only when the slightest move of the free variables would reach it."""
        bounds = self._bounds[side]
        is_far: Mask = abs(self.unknowns - bounds) > _AT_THE_BOUND * np.linalg.norm(null_space, axis=1)
        return np.where(self._is_natural[side] & is_far, np.inf if side else -np.inf, bounds)

    def _move(self, step: Floats) -> None:
        x, moved = self.unknowns, self.unknowns + step
        for sign, bound in zip((-1, 1), self._bounds, strict=True):
            beyond = sign * (moved - bound)
            moved = np.where(beyond > 2 * _SLACK, bound + _SHARE_LEFT * (x - bound), np.where(beyond > 0, bound, moved))
        self.unknowns = moved


def _estimated(gradient: Floats, normals: Floats, lower: Floats, upper: Floats) -> Floats:
    """Multipliers for the limits at which the start stands."""
    lengths, multipliers = np.linalg.norm(normals, axis=1), np.zeros(len(normals))
    at_lower, at_upper = -lower < _LAST_STEP * lengths, upper < _LAST_STEP * lengths
    (held,) = np.nonzero((at_lower | at_upper) & (lengths > _LAST_STEP))
    multipliers[held] = (
        np.linalg.lstsq((normals[held] / lengths[held, None]).T, -gradient, rcond=None)[0] / lengths[held]
    )
    return np.where(np.where(multipliers > 0, at_upper, at_lower), multipliers, 0.0)
