"""Numerical methods for flashes: Rachford-Rice, accelerated substitution, bracketed root finding and Newton's method.

Each takes one state or an array of them, with the components along the last axis.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

_MOST_STEPS = 100
_FRACTION_TOLERANCE = 1e-13
_ROOT_TOLERANCE = 1e-12  # Relative.
_FIRST_STRIDE = 0.02  # Of the interval that is searched.
_PLAIN_PASSES = 4  # Between extrapolations, so that the dominant eigenvalue is the one that is left.
_SLOWEST_RATE = 0.98  # The largest eigenvalue that is extrapolated.
_LONGEST_LEAP = 1.0  # In ln K.
_PROGRESS = 0.9  # An error counts as better below this share of the least so far.
_K_RANGE = (1e-200, 1e200)
_NEWTON_STEPS = 20
_STEP_LENGTHS = np.array([1, 0.5, 0.2, 0.05, 0.01, 0])
_TINY = 1e-300


def bounded_log(k: np.ndarray) -> np.ndarray:
    """ln K, finite even where a K-value has underflowed."""
    return np.log(np.minimum(np.maximum(k, _K_RANGE[0]), _K_RANGE[1]))


def phases(z: np.ndarray, k: np.ndarray, vapor_fraction: Any) -> tuple[np.ndarray, np.ndarray]:
    """The mole fractions x and y into which these K-values divide a feed `z`, at this vapour fraction."""
    share = np.asarray(vapor_fraction)[..., None]
    x = z / (1 - share + share * k)
    y = k * x
    return x / x.sum(-1, keepdims=True), y / y.sum(-1, keepdims=True)


def split(z: np.ndarray, k: np.ndarray, start: Any = None) -> Any:
    """The vapour fraction from Rachford and Rice's equation; 0 below the bubble point, and 1 above the dew point."""
    boils, condenses = (z * k).sum(-1) > 1, (z / k).sum(-1) > 1
    low, high = 1.0 * (boils & ~condenses), 1.0 * boils
    fraction = np.minimum(np.maximum(0.5 if start is None else start, low), high)
    for _ in range(_MOST_STEPS if (boils & condenses).any() else 0):
        terms = (k - 1) / (1 - fraction[..., None] + fraction[..., None] * k)
        excess = (z * terms).sum(-1)
        low, high = np.where(excess > 0, fraction, low), np.where(excess < 0, fraction, high)
        newton = fraction + excess / ((z * terms**2).sum(-1) + _TINY)
        at_pole = (fraction == 0) | (fraction == 1)  # Near a pole, a step can be tiny although the root is far away.
        fraction, before = np.where((low <= newton) & (newton <= high) & ~at_pole, newton, (low + high) / 2), fraction
        if not (abs(fraction - before) > _FRACTION_TOLERANCE).any():
            break
    return fraction


class Accelerator:
    """Accelerates successive substitution by the dominant eigenvalue method, and damps it if it oscillates.

    Call it with the old and the substituted values; it returns the next iterate.
    """

    def __init__(self) -> None:
        self._passes, self._damping = 0, np.ones(())
        self._last: np.ndarray | None = None

    def __call__(self, old: np.ndarray, new: np.ndarray) -> np.ndarray:
        self._passes += 1
        step = self._damping * (new - old)
        last, self._last = self._last, step
        if last is None or self._passes % _PLAIN_PASSES:
            return old + step
        rate = (step * last).sum(-1, keepdims=True) / ((last * last).sum(-1, keepdims=True) + _TINY)
        size = abs(step).max(-1, keepdims=True) + _TINY
        self._damping = np.where(rate < -0.5, self._damping / 2, self._damping)
        leap = np.minimum(1 / (1 - np.minimum(rate, _SLOWEST_RATE)), np.maximum(_LONGEST_LEAP / size, 1))
        return old + leap * step


class StallDetector:
    """Detects a stalled iteration, as where there is no solution. Called with each error, it is True on a stall."""

    def __init__(self) -> None:
        self._best: Any = np.inf
        self._idle: Any = 0

    def __call__(self, error: Any) -> Any:
        better = error < _PROGRESS * self._best
        self._best, self._idle = np.where(better, error, self._best), (self._idle + 1) * ~better
        return self._idle > 2 * _PLAIN_PASSES


def find_root(rising: Callable[[Any], Any], start: Any, lowest: float, highest: float) -> tuple[Any, Any]:
    """Bracket the sign change of an increasing function, outward from `start`, and close in by regula falsi.

    Returns the root, and whether one was bracketed between `lowest` and `highest`.
    """
    a = b = np.asarray(start, dtype=float)
    at_a = at_b = rising(a)
    stride = _FIRST_STRIDE * (highest - lowest) * np.where(at_a > 0, -1, 1)
    while (searching := (at_a * at_b > 0) & np.where(stride > 0, b < highest, b > lowest)).any():
        a, at_a = np.where(searching, b, a), np.where(searching, at_b, at_a)
        b = np.where(searching, np.clip(b + stride, lowest, highest), b)
        at_b, stride = rising(b), 2 * stride
    bracketed = at_a * at_b <= 0
    for count in range(2 * _MOST_STEPS):  # The Illinois rule, with every third step a bisection against jumps.
        open_ = bracketed & (abs(b - a) > _ROOT_TOLERANCE * abs(b)) & (at_b != 0)
        if not open_.any():
            break
        weight = 0.5 if count % 3 == 2 else at_b / np.where(open_, at_b - at_a, 1)
        c = np.where(open_, b + weight * (a - b), b)
        at_c = rising(c)
        crossed = at_c * at_b < 0
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
        b, at_b = c, at_c
    return b, bracketed


def newton(
    residuals: Callable[[np.ndarray], np.ndarray], start: np.ndarray, nudge: float = 1e-8, tolerance: float = 1e-11
) -> tuple[np.ndarray, np.ndarray]:
    """Newton's method with a line search, on many small systems at once.

    Parameters
    ----------
    residuals
        Of the unknowns, each of order 1 and along the last axis. It must take a further axis at the front.
    start
        The first guess.
    nudge, tolerance
        The step of the finite differences, and the norm of the residuals at which to stop.

    Returns
    -------
    solution, error
        The best point of each system, and the norm of its residuals.
    """
    point, size, others = start, start.shape[-1], [1] * (start.ndim - 1)
    nudges = nudge * np.eye(size + 1, size, -1).reshape(size + 1, *others, size)
    values = residuals(point + nudges)
    error = np.linalg.norm(values[0], axis=-1)
    for _ in range(_NEWTON_STEPS):
        if not (error > tolerance).any():
            break
        values = np.nan_to_num(values, posinf=0, neginf=0)
        jacobian = np.moveaxis(values[1:] - values[0], 0, -1) / nudge
        step = (np.linalg.pinv(jacobian) @ values[0][..., None])[..., 0]
        trials = point - _STEP_LENGTHS.reshape(-1, *others, 1) * step
        errors = np.nan_to_num(np.linalg.norm(residuals(trials), axis=-1), nan=np.inf)
        point = np.take_along_axis(trials, errors.argmin(0)[None, ..., None], 0)[0]
        error, before = errors.min(0), error
        if not ((error < before) & (error > tolerance)).any():
            break
        values = residuals(point + nudges)
    return point, error
