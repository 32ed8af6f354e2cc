"""Flashes of a vapour and one liquid, by successive substitution of the K-values."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from superstructures.properties.equilibrium import Flash, flash_result
from superstructures.properties.iteration import Accelerator, StallDetector, bounded_log, phases, split
from superstructures.properties.models import CubicState
from superstructures.properties.property_model import PropertyModel

_MOST_PASSES = 200
_TOLERANCE = 1e-10  # In ln K.
_ONE_PHASE_PASSES = 40  # Near a critical point the absent phase may never converge, while the present one is certain.
_ROUGH_TOLERANCE, _ROUGH_PASSES = 1e-2, 30
_LONGEST_STEP = 0.1  # In 1/T, relative.
_DIFFERENCE = 1e-6  # Likewise.
_LEAST_SLOPE = 0.05  # Of ln K against ln T. It is about 10 for a liquid, and below 0 for dissolved hydrogen.
_MERGED = 0.1  # With ln K and its slope below this, the phases are creeping towards one supercritical fluid.
_DISTINCT_DENSITIES = 1.02  # Phases more alike than this are one fluid.
_TYPICAL_BOILING = 0.7  # Of the critical temperature.


def at_temperature(mixture: PropertyModel, p: Any, z: np.ndarray, t: Any, start: Flash | None) -> Flash:
    """Successive substitution. In one phase it becomes the test of whether the other would appear."""
    log_k = bounded_log(mixture.estimated_k_values(t, p) if start is None else start.k + 0 * z)
    accelerate, fraction, alone = Accelerator(), None, 0
    for _ in range(_MOST_PASSES):
        k = np.exp(log_k)
        fraction = split(z, k, fraction)
        new = bounded_log(mixture.k_values(t, p, *phases(z, k, fraction)))
        alone = (alone + 1) * ((fraction == 0) | (fraction == 1))
        done = (abs(new - log_k).max(-1) < _TOLERANCE) | (alone > _ONE_PHASE_PASSES)
        if done.all():
            break
        log_k = accelerate(log_k, new)
    return flash_result(mixture, t, p, z, split(z, np.exp(new), fraction), new, done)


def at_vapor_fraction(
    mixture: PropertyModel,
    p: Any,
    z: np.ndarray,
    fraction: Any,
    start: Flash | None,
    shift: Callable[[Any], Any] = lambda t: 0,
    k_values: Callable[..., np.ndarray] | None = None,
) -> Flash:
    """Successive substitution of the K-values, each time with a Newton step in 1/T. `shift` lowers every ln K.

    The liquid is taken as one phase, unless `k_values` of T, P, x and y stands in for the mixture's own.
    """
    k_values = k_values or mixture.k_values
    if start is not None and np.all(start.converged):
        t, log_k = start.temperature + 0 * p, bounded_log(start.k + 0 * z)
    else:
        t, log_k = rough_boiling(mixture, p, z, fraction)
    accelerate, has_stalled = Accelerator(), StallDetector()
    for _ in range(_MOST_PASSES):
        x, y = phases(z, np.exp(log_k), fraction)
        t, new, excess = _boiling_step(mixture, z, fraction, t, lambda t: bounded_log(k_values(t, p, x, y)) - shift(t))  # noqa: B023
        error = np.maximum(abs(new - log_k).max(-1), excess)
        done = error < _TOLERANCE
        if (done | has_stalled(error)).all():
            break
        log_k = accelerate(log_k, new)
    found = flash_result(mixture, t, p, z, fraction, new, done)
    return replace(found, converged=done & two_phases(found.state)) if isinstance(found.state, CubicState) else found


def rough_boiling(mixture: PropertyModel, p: Any, z: np.ndarray, fraction: Any) -> tuple[Any, np.ndarray]:
    """The temperature and ln K at this vapour fraction, from the pure components."""
    critical = z @ list(mixture.data("critical_temperature").values())
    t, has_stalled = np.clip(_TYPICAL_BOILING * critical, *mixture.temperature_bounds), StallDetector()
    for _ in range(_ROUGH_PASSES):
        t, log_k, excess = _boiling_step(
            mixture, z, fraction, t, lambda t: bounded_log(mixture.estimated_k_values(t, p))
        )
        if ((excess < _ROUGH_TOLERANCE) | has_stalled(excess)).all():
            break
    return t, log_k


def _boiling_step(
    mixture: PropertyModel, z: np.ndarray, fraction: Any, t: Any, log_k_at: Callable[[Any], np.ndarray]
) -> tuple[Any, np.ndarray, Any]:
    """A Newton step in 1/T. Returns the new temperature, ln K there, and the error before the step."""
    (coldest, hottest), share = mixture.temperature_bounds, np.asarray(fraction)[..., None]
    log_k = log_k_at(t)
    slopes = (log_k - log_k_at(t / (1 + _DIFFERENCE))) / _DIFFERENCE
    k = np.exp(log_k)
    spread = 1 - share + share * k
    x = z / spread
    liquid, vapor = x.sum(-1, keepdims=True), (k * x).sum(-1, keepdims=True)
    slope = (k * x / spread * ((1 - share) / vapor + share / liquid) * slopes).sum(-1)
    excess = np.log(vapor / liquid)[..., 0]
    change = np.minimum(np.maximum(excess / np.maximum(slope, _LEAST_SLOPE), -_LONGEST_STEP), _LONGEST_STEP)
    merged = np.maximum(abs(log_k), abs(slopes)).max(-1) < _MERGED  # The error is then NaN, which never improves.
    moved = np.minimum(np.maximum(t / (1 + change), coldest), hottest)
    return moved, log_k - slopes * (t / moved - 1)[..., None], np.where(merged, np.nan, abs(excess))


def two_phases(state: CubicState) -> Any:
    """Whether a cubic equation has both phases there, and they differ."""
    return state.liquid.exists & state.vapor.exists & (state.liquid.packing > _DISTINCT_DENSITIES * state.vapor.packing)
