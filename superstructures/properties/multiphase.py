"""A flash of a vapour with one liquid or two, by the inside-out method.

Each pass takes the K-values and their slopes from the model. On those, Rachford and Rice's equation divides the liquid,
and a Newton step moves the temperature and the vapour fraction. Arrays have the components last.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.constants import R

from superstructures.properties.iteration import Accelerator, bounded_log, split
from superstructures.properties.property_model import PropertyModel

_TOLERANCE = 1e-10  # In ln K and ln T.
_ABSENT_WEIGHT = 1e-5  # An absent phase need only be known well enough to be sure of its absence.
_DIFFERENCE = 1e-6
_LONGEST_STEP = 0.1  # In ln T.
_LEAST_SLOPE = 0.05
_MOST_VAPOR = 1 - 1e-9  # At the dew point, a trace of liquid still tells which one condenses.
_MOST_STEPS = 60
_TINY = 1e-300


class Division(NamedTuple):
    """A stream divided by given K-values. Until `excess` is 0, the mole fractions do not sum to 1."""

    share: np.ndarray
    """The second liquid's part of all the liquid."""
    liquids: np.ndarray
    """Along the first axis."""
    amounts: np.ndarray
    """Of each component in each liquid, per mole of the stream."""
    y: np.ndarray
    k: np.ndarray
    """Of the overall liquid."""
    excess: np.ndarray
    """ln (Σy / Σx)"""


class Solution(NamedTuple):
    temperature: np.ndarray
    vapor_fraction: np.ndarray
    division: Division
    converged: np.ndarray


def divide(z: np.ndarray, log_k: np.ndarray, fraction: Any, share: Any = None) -> Division:
    """Divide `z` at this vapour fraction. `log_k` has the K-values over each liquid along its first axis."""
    inverse, vapor = np.exp(-log_k), np.asarray(fraction)[..., None]
    if len(log_k) == 2:
        first, second = (most := np.minimum(vapor, _MOST_VAPOR)) + (1 - most) * inverse
        share = split(z, second / first, share)
        parts = np.stack([1 - share, share])[..., None] * inverse
    else:
        share, parts = 0 * vapor[..., 0], inverse
    k = 1 / parts.sum(0)
    y = z / (vapor + (1 - vapor) / k)
    return Division(share, y * inverse, (1 - vapor) * parts * y, y, k, np.log(y.sum(-1) / (y / k).sum(-1)))


def normalized(amounts: np.ndarray) -> np.ndarray:
    return amounts / amounts.sum(-1, keepdims=True)


def inside_out(
    mixture: PropertyModel,
    pressure: np.ndarray,
    z: np.ndarray,
    kind: str,
    target: np.ndarray,
    start: tuple[Any, Any, np.ndarray],
    most_passes: int,
) -> Solution:
    """Flash at the `target` of this `kind`, from a `start` of temperature, vapour fraction and ln K of each liquid."""
    t, fraction, log_k = start
    t = (target if kind == "temperature" else t) + 0 * pressure
    fraction = (target if kind == "vapor_fraction" else fraction) + 0 * pressure
    accelerate, now = Accelerator(), divide(z, log_k, fraction)
    for _ in range(most_passes):
        liquids, y = normalized(now.liquids), normalized(now.y)
        temperatures = [t] if kind == "temperature" else [t, t * (1 - _DIFFERENCE)]
        states = [[mixture.at(each, pressure, x, y) for x in liquids] for each in temperatures]
        new, *colder = bounded_log(np.array([[mixture.array(each.k_values) + 0 * z for each in row] for row in states]))
        if kind == "temperature":
            step, moved = 0 * t, _vapor_fraction(z, new, fraction, now.share)
        else:
            slopes = (new - colder[0]) / _DIFFERENCE
            step, moved = _newton_step(z, kind, target, t, fraction, now, new, slopes, states)
            new = new + slopes * step[..., None]
        present = np.stack([1 - now.share, now.share])[: len(new)] > 0
        weights = np.where(present & ((len(new) == 2) | ((fraction > 0) & (fraction < 1))), 1, _ABSENT_WEIGHT)
        error = np.maximum((weights * abs(new - log_k).max(-1)).max(0), np.maximum(abs(step), abs(moved - fraction)))
        t, fraction = np.clip(t * np.exp(step), *mixture.temperature_bounds) if colder else t, moved
        done = error < _TOLERANCE
        if (done | np.isnan(error)).all():
            break
        both = accelerate(np.concatenate(log_k, axis=-1), np.concatenate(new, axis=-1))
        log_k = np.stack(np.split(both, len(new), axis=-1))
        now = divide(z, log_k, fraction, now.share)
    return Solution(t, fraction, divide(z, new, fraction, now.share), done)


def _vapor_fraction(z: np.ndarray, log_k: np.ndarray, fraction: np.ndarray, share: np.ndarray) -> np.ndarray:
    """At fixed K-values, by Newton's method within a bracket. With three phases of a binary the excess is flat."""
    low, high = np.full_like(fraction, -1.0), np.full_like(fraction, 2.0)
    for _ in range(_MOST_STEPS):
        nudge = np.where(fraction < 0.5, _DIFFERENCE, -_DIFFERENCE)
        excess, nudged = divide(z, log_k[:, None], np.stack([fraction, fraction + nudge]), share).excess
        low, high = np.where(excess > 0, fraction, low), np.where(excess < 0, fraction, high)
        newton = np.clip(fraction - excess / np.minimum((nudged - excess) / nudge, -_TINY), 0, 1)
        inside = ((low < newton) & (newton < high)) | (newton == fraction)
        fraction, before = np.where(inside, newton, (np.maximum(low, 0) + np.minimum(high, 1)) / 2), fraction
        if not (abs(fraction - before) > _TOLERANCE / 100).any():
            break
    return fraction


def _newton_step(
    z: np.ndarray,
    kind: str,
    target: np.ndarray,
    t: np.ndarray,
    fraction: np.ndarray,
    now: Division,
    log_k: np.ndarray,
    slopes: np.ndarray,
    states: list[list[Any]],
) -> tuple[np.ndarray, np.ndarray]:
    """The step in ln T, and the next vapour fraction. `states` are at `t` and just below, for each liquid."""
    nudge = np.where(fraction < 0.5, _DIFFERENCE, -_DIFFERENCE)
    near_k = np.stack([log_k, log_k + _DIFFERENCE * slopes, log_k], axis=1)
    near = divide(z, near_k, np.stack([fraction, fraction, fraction + nudge]), now.share)

    def linearized(values: np.ndarray) -> tuple[np.ndarray, ...]:
        return values[0], (values[1] - values[0]) / _DIFFERENCE, (values[2] - values[0]) / nudge

    excess, by_t, by_fraction = linearized(near.excess)
    by_t = np.maximum(by_t, _LEAST_SLOPE)
    if kind == "vapor_fraction":
        return np.clip(-excess / by_t, -_LONGEST_STEP, _LONGEST_STEP), fraction
    here, colder = (
        fraction * now.y.sum(-1) * getattr(row[0], f"vapor_{kind}")
        + sum(moles.sum(-1) * getattr(each, f"liquid_{kind}") for moles, each in zip(now.amounts, row, strict=True))
        for row in states
    )
    # By Clausius and Clapeyron, the slope of ln K tells what it takes to evaporate each component.
    latent = R * slopes * (t[..., None] if kind == "enthalpy" else 1)
    gained = (latent[:, None] * (now.amounts[:, None] - near.amounts)).sum((0, -1))
    surplus, heat_by_t, heat_by_fraction = linearized(gained)
    surplus, heat_by_t = surplus + here - target, heat_by_t + (here - colder) / _DIFFERENCE
    change = (heat_by_t * excess / by_t - surplus) / np.maximum(
        heat_by_fraction - heat_by_t * by_fraction / by_t, _TINY
    )
    change = np.clip(fraction + change, 0, 1) - fraction
    step = -(surplus + heat_by_fraction * change) / heat_by_t
    damping = _LONGEST_STEP / np.maximum(abs(step), _LONGEST_STEP)
    return damping * step, np.clip(fraction + damping * change, 0, 1)
