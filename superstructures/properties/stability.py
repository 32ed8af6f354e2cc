"""Whether a liquid splits in two: the miscibility gaps of pairs, and Michelsen's tangent-plane test."""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

LogCoefficients = Callable[[np.ndarray], np.ndarray]
"""From mole fractions, ln γ or ln φ of the liquid. NaN where the model has no liquid."""

_SCAN = 1 / (1 + np.exp(-np.sinh(np.linspace(-3, 3, 41))))  # From 5e-5 to 1 − 5e-5, in steps of 0.04 in the middle.
_TRIAL_PURITY, _MOST_PASSES, _TOLERANCE = 0.999, 40, 1e-4
_CLEARLY_UNSTABLE = -1e-2
_LEAST_AFFINITY, _MOST_AFFINITY = 0.15, 0.9  # Of the extreme one on the same side.
_TINY = 1e-300


class Gap(NamedTuple):
    """A miscibility gap of two components, by their places in the mixture."""

    first: int
    second: int
    middle: float
    """The mole fraction of the first in the middle of the spinodal region."""
    depth: float
    """How far ln(a₁/a₂) falls across that region."""
    temperature: float


def miscibility_gaps(
    at: Callable[[np.ndarray, np.ndarray], np.ndarray], count: int, ranges: dict[int, tuple[float, float]]
) -> list[Gap]:
    """Scan each pair for compositions where the Gibbs energy of mixing is concave.

    Parameters
    ----------
    at
        ln γ or ln φ of the liquid, from temperatures (K) and mole fractions.
    count
        The number of components.
    ranges
        By the place of each component that forms a liquid, the temperatures (K) between which to look.

    Returns
    -------
    list of Gap
        The deepest first.
    """
    pairs = list(combinations(ranges, 2))
    if not pairs:
        return []
    ends = np.array([np.minimum(ranges[i], ranges[j]) for i, j in pairs])
    t = np.linspace(ends[:, 0], ends[:, 1], 3, axis=1)
    first, second = (np.eye(count)[list(places)][:, None, None, :] for places in zip(*pairs, strict=True))
    x = _SCAN[:, None] * first + (1 - _SCAN[:, None]) * second
    with np.errstate(all="ignore"):
        potential = (at(t[..., None], x) * (first - second)).sum(-1) + np.log(_SCAN / (1 - _SCAN))
    falls = np.nan_to_num(np.maximum(-np.diff(potential), 0))
    gaps = []
    for pair, temperatures, fall in zip(pairs, t, falls, strict=True):
        worst = fall.sum(-1).argmax()
        if len(inside := np.flatnonzero(fall[worst])):
            middle = (_SCAN[inside[0]] + _SCAN[inside[-1] + 1]) / 2
            gaps.append(Gap(*pair, float(middle), float(fall[worst].sum()), float(temperatures[worst])))
    return sorted(gaps, key=lambda gap: -gap.depth)


def affinities(gaps: Sequence[Gap], log_coefficients: LogCoefficients, count: int) -> np.ndarray:
    """A weight `v` for each component, such that the plane `v · x = 0` runs through the middle of the gaps.

    It is negative on the side of the deepest gap's first component. A component that mixes with all others joins
    the side on which it is more soluble.
    """
    main, v = gaps[0], np.zeros(count)
    v[main.first], v[main.second] = main.middle - 1, main.middle
    for gap in [*gaps, *gaps]:  # Twice, for a gap that touches the others only through a shallower one.
        ratio = -gap.middle / (1 - gap.middle)
        v[gap.second] = v[gap.second] or v[gap.first] * ratio
        v[gap.first] = v[gap.first] or v[gap.second] / ratio
    in_first, in_second = np.nan_to_num(log_coefficients(np.eye(count)[[main.first, main.second]]))
    preference = in_first - in_second
    side = np.where(preference > 0, main.second, main.first)
    strength = np.clip(abs(preference / (preference[side] + _TINY)), _LEAST_AFFINITY, _MOST_AFFINITY)
    return np.where(v == 0, strength * v[side], v)


def tangent_plane(log_coefficients: LogCoefficients, x: np.ndarray, rich_in: Sequence[int]) -> tuple[np.ndarray, ...]:
    """Michelsen's stability test, by successive substitution from nearly pure trial liquids.

    Parameters
    ----------
    log_coefficients
        Of the liquid. Its argument has one more axis than `x`, at the front, for the trials.
    x
        Mole fractions, with the components last.
    rich_in
        The component of each trial, by its place.

    Returns
    -------
    distance, trial
        The least tangent-plane distance over RT, negative if the liquid splits, and the trial that has it.
    """
    activities = np.log(x + _TINY) + log_coefficients(x[None])
    pure = np.eye(x.shape[-1])[list(rich_in)].reshape(len(rich_in), *[1] * (x.ndim - 1), -1)
    trial = _TRIAL_PURITY * pure + (1 - _TRIAL_PURITY) * x
    for count in range(_MOST_PASSES):
        wanted = activities - log_coefficients(trial)
        distance = np.nan_to_num((trial * (np.log(trial + _TINY) - wanted)).sum(-1))
        amounts, before = np.exp(wanted), trial
        trial = amounts / amounts.sum(-1, keepdims=True)
        moving = (abs(trial - before) > _TOLERANCE).any((0, -1)) & (distance.min(0) > _CLEARLY_UNSTABLE)
        if count > 1 and not moving.any():
            break
    best = distance.argmin(0)[None, ..., None]
    return distance.min(0), np.take_along_axis(before, best, 0)[0]
