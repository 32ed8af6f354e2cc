"""Phase equilibria as numbers. Every function takes one state or an array of them, with the components last."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ldsda_core import InputError, suggest
from superstructures.properties.iteration import Accelerator, StallDetector, find_root, phases, split
from superstructures.properties.models import CubicState
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.state import State

_MOST_PASSES = 200
_TOLERANCE = 1e-10  # In ln K.
_ONE_PHASE_PASSES = 40  # Near a critical point the absent phase may never settle, while the present one is certain.
_ROUGH_TOLERANCE, _ROUGH_PASSES = 1e-2, 30
_LONGEST_STEP = 0.1  # In 1/T, relative.
_DIFFERENCE = 1e-6  # Likewise.
_LEAST_SLOPE = 0.05  # Of ln K against ln T. It is about 10 for a liquid, and below 0 for dissolved hydrogen.
_MERGED = 0.1  # With ln K and its slope below this, the phases are creeping towards one supercritical fluid.
_K_RANGE = (1e-200, 1e200)
_DISTINCT_DENSITIES = 1.02  # Phases more alike than this are one fluid.
_TYPICAL_BOILING = 0.7  # Of the critical temperature.
_JUMP = {"enthalpy": 1e-3, "entropy": 1e-6}  # A larger residual means that T alone does not fix the state.


class NoEquilibrium(InputError):
    """The mixture has no such state."""


@dataclass(frozen=True, eq=False)
class Flash:
    """An equilibrium. A phase that is absent has the composition with which it would appear."""

    mixture: PropertyModel = field(repr=False)
    temperature: Any
    pressure: Any
    vapor_fraction: Any
    x: np.ndarray
    y: np.ndarray
    k: np.ndarray
    converged: Any

    @cached_property
    def state(self) -> State:
        return self.mixture.at(self.temperature, self.pressure, self.x, self.y)

    @property
    def enthalpy(self) -> Any:
        return self._blend("enthalpy")

    @property
    def entropy(self) -> Any:
        return self._blend("entropy")

    def of_phases(self, name: str) -> tuple[Any, Any]:
        return getattr(self.state, f"liquid_{name}"), getattr(self.state, f"vapor_{name}")

    def _blend(self, name: str) -> Any:
        liquid, vapor = self.of_phases(name)
        return liquid + self.vapor_fraction * (vapor - liquid)


def flash(
    mixture: PropertyModel, pressure: Any, amounts: Any, given: Mapping[str, Any], start: Flash | None, strict: bool
) -> Flash:
    kind, target = _specification(given)
    z, pressure = mixture.array(amounts), np.asarray(pressure, dtype=float)
    total = z.sum(-1, keepdims=True)
    if not (total.min() > 0 and (z / total).min() > -_DIFFERENCE and pressure.min() > 0):
        raise InputError("A flash needs a pressure above 0, and amounts that are not negative and not all 0.")
    zero = np.zeros(np.broadcast(total[..., 0], pressure, target).shape)
    z, pressure, target = np.maximum(z / total, 0) + zero[..., None], pressure + zero, target + zero
    with np.errstate(all="ignore"):
        if kind == "temperature":
            found = _at_temperature(mixture, pressure, z, target, start)
        elif kind == "vapor_fraction":
            found = at_vapor_fraction(mixture, pressure, z, target, start)
        else:
            found = _at_property(mixture, pressure, z, kind, target)
    if strict and not np.all(found.converged):
        at = np.unravel_index(np.argmin(found.converged), zero.shape)
        raise NoEquilibrium(_explain(mixture, pressure[at], z[at], kind, target[at]))
    return found


def _specification(given: Mapping[str, Any]) -> tuple[str, np.ndarray]:
    kinds = ("temperature", "vapor_fraction", *_JUMP)
    given = {kind: each for kind, each in given.items() if each is not None}
    if len(given) != 1:
        raise InputError(f"A flash needs exactly one of {', '.join(kinds)}.")
    ((kind, target),) = given.items()
    if kind not in kinds:
        raise InputError(f"A flash cannot be given '{kind}'. {suggest(kind, kinds)}")
    target = np.asarray(target, dtype=float)
    if kind == "vapor_fraction" and not (target.min() >= 0 and target.max() <= 1):
        raise InputError("vapor_fraction must lie between 0 and 1.")
    if kind == "temperature" and not target.min() > 0:
        raise InputError("temperature must be above 0 K.")
    return kind, target


def _logarithm(k: np.ndarray) -> np.ndarray:
    return np.log(np.minimum(np.maximum(k, _K_RANGE[0]), _K_RANGE[1]))


def _result(
    mixture: PropertyModel, t: Any, p: Any, z: np.ndarray, fraction: Any, log_k: np.ndarray, done: Any
) -> Flash:
    k = np.exp(log_k)
    t, p, fraction, done = (each if np.ndim(each) else np.asarray(each).item() for each in (t, p, fraction, done))
    return Flash(mixture, t, p, fraction, *phases(z, k, fraction), k, done)


def _at_temperature(mixture: PropertyModel, p: Any, z: np.ndarray, t: Any, start: Flash | None) -> Flash:
    """Successive substitution. In one phase it becomes the test of whether the other would appear."""
    log_k = _logarithm(mixture.estimated_k_values(t, p) if start is None else start.k + 0 * z)
    accelerate, fraction, alone = Accelerator(), None, 0
    for _ in range(_MOST_PASSES):
        k = np.exp(log_k)
        fraction = split(z, k, fraction)
        new = _logarithm(mixture.k_values(t, p, *phases(z, k, fraction)))
        alone = (alone + 1) * ((fraction == 0) | (fraction == 1))
        done = (abs(new - log_k).max(-1) < _TOLERANCE) | (alone > _ONE_PHASE_PASSES)
        if done.all():
            break
        log_k = accelerate(log_k, new)
    return _result(mixture, t, p, z, split(z, np.exp(new), fraction), new, done)


def at_vapor_fraction(
    mixture: PropertyModel,
    p: Any,
    z: np.ndarray,
    fraction: Any,
    start: Flash | None,
    shift: Callable[[Any], Any] = lambda t: 0,
) -> Flash:
    """Successive substitution of the K-values, each time with a Newton step in 1/T. `shift` lowers every ln K."""
    coldest, hottest = mixture.temperature_bounds
    share = np.asarray(fraction)[..., None]

    def step(t: Any, log_k_at: Callable[[Any], np.ndarray]) -> tuple[Any, np.ndarray, Any]:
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

    if start is not None and np.all(start.converged):
        t, log_k = start.temperature + 0 * p, _logarithm(start.k + 0 * z)
    else:
        t = np.clip(_TYPICAL_BOILING * z @ list(mixture.data("critical_temperature").values()), coldest, hottest)
        has_stalled = StallDetector()
        for _ in range(_ROUGH_PASSES):
            t, log_k, excess = step(t, lambda t: _logarithm(mixture.estimated_k_values(t, p)))
            if ((excess < _ROUGH_TOLERANCE) | has_stalled(excess)).all():
                break
    accelerate, has_stalled = Accelerator(), StallDetector()
    for _ in range(_MOST_PASSES):
        x, y = phases(z, np.exp(log_k), fraction)
        t, new, excess = step(t, lambda t, x=x, y=y: _logarithm(mixture.k_values(t, p, x, y)) - shift(t))  # type: ignore[misc]
        error = np.maximum(abs(new - log_k).max(-1), excess)
        done = error < _TOLERANCE
        if (done | has_stalled(error)).all():
            break
        log_k = accelerate(log_k, new)
    found = _result(mixture, t, p, z, fraction, new, done)
    return replace(found, converged=done & two_phases(found.state)) if isinstance(found.state, CubicState) else found


def two_phases(state: CubicState) -> Any:
    """Whether a cubic equation has both phases there, and they differ."""
    return state.liquid.exists & state.vapor.exists & (state.liquid.packing > _DISTINCT_DENSITIES * state.vapor.packing)


def _at_property(mixture: PropertyModel, p: Any, z: np.ndarray, name: str, target: Any) -> Flash:
    def excess(t: Any) -> Any:
        return getattr(_at_temperature(mixture, p, z, t, None), name) - target

    middle = at_vapor_fraction(mixture, p, z, 0 * p + 0.5, None)
    t, bracketed = find_root(excess, middle.temperature + 0 * p, *mixture.temperature_bounds)
    found = _at_temperature(mixture, p, z, t, None)
    # A pure fluid boils at one temperature, and there the lever rule gives its vapour fraction.
    liquid, vapor = found.of_phases(name)
    jumps = abs(getattr(found, name) - target) > _JUMP[name]
    fraction = np.where(jumps, np.clip(np.divide(target - liquid, vapor - liquid), 0, 1), found.vapor_fraction)
    return _result(mixture, t, p, z, fraction, np.log(found.k), bracketed & found.converged)


def _explain(mixture: PropertyModel, pressure: float, z: np.ndarray, kind: str, target: float) -> str:
    present = {name: mixture.components[name] for name, share in zip(mixture.names, z, strict=True) if share > 0}
    stream = ", ".join(f"{100 * share:.3g} % {name}" for name, share in zip(mixture.names, z, strict=True) if share > 0)
    low, high = mixture.temperature_bounds
    where = f"{stream} at {pressure / 1e5:.4g} bar"
    if kind != "vapor_fraction":
        return f"No state of {where} with the {kind} {target:.6g} was found in the model's {low:.0f} to {high:.0f} K."
    point = {0: "bubble point", 1: "dew point"}.get(target, f"state with a vapour fraction of {target:.3g}")  # type: ignore[call-overload]
    lightest = min(present, key=lambda name: present[name].critical_temperature)
    if pressure > min(each.critical_pressure for each in present.values()):
        limits = ", ".join(f"{name} {each.critical_pressure / 1e5:.3g} bar" for name, each in present.items())
        cause = f"The pressure may be above the mixture's critical one (the components': {limits}). Lower it."
    else:
        cause = f"It may hold more {lightest} than its liquid can dissolve at any temperature."
    return f"No {point} was found for {where}. {cause}"
