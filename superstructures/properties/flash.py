"""Phase equilibria as numbers. Every function takes one state or an array of them, with the components last."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ldsda_core import InputError, suggest
from superstructures.properties.equilibrium import Flash, either, plain
from superstructures.properties.iteration import bounded_log, find_root
from superstructures.properties.liquid_liquid import from_solution, stability_test, with_two_liquids
from superstructures.properties.models import CubicState
from superstructures.properties.multiphase import inside_out
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.vapor_liquid import at_temperature, at_vapor_fraction, rough_boiling, two_phases

_DIFFERENCE = 1e-6  # Likewise.
_NEWTON_PASSES = 40
_ACROSS_JUMP = 1e-7  # In ln T.
_JUMP = {"enthalpy": 1e-3, "entropy": 1e-6}  # A larger residual means that T alone does not fix the state.


class NoEquilibrium(InputError):
    """The mixture has no such state."""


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
        found = _solve(mixture, pressure, z, kind, target, start)
    if strict and not np.all(found.converged):
        at = np.unravel_index(np.argmin(found.converged), zero.shape)
        raise NoEquilibrium(_explain(mixture, pressure[at], z[at], kind, target[at]))
    return found


def _solve(mixture: PropertyModel, p: Any, z: np.ndarray, kind: str, target: Any, start: Flash | None) -> Flash:
    if start is not None and not np.all(start.converged):
        start = None
    if start is not None and start.split:
        found = with_two_liquids(start, start.split[:2], p, z, kind, target)
        if np.all(found.converged) and found.split and np.all(found.split.share > 0):
            return found
    if kind == "temperature":
        found = at_temperature(mixture, p, z, target, start)
    elif kind == "vapor_fraction":
        found = at_vapor_fraction(mixture, p, z, target, start)
    else:
        found = _at_property(mixture, p, z, kind, target, start)
    if mixture.may_split:
        is_unstable, trial = stability_test(mixture, found.temperature, p, found.x)
        if is_unstable.any():
            pair = found.x, np.where(is_unstable[..., None], trial, found.x)
            found = either(is_unstable, with_two_liquids(found, pair, p, z, kind, target), found)
    if kind in _JUMP and not np.all(found.converged):
        found = either(found.converged, found, _by_bracketing(mixture, p, z, kind, target, found.temperature))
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


def _at_property(mixture: PropertyModel, p: Any, z: np.ndarray, kind: str, target: Any, start: Flash | None) -> Flash:
    """At an enthalpy or an entropy, with one liquid."""
    if start is None:
        t, log_k = rough_boiling(mixture, p, z, 0.5)
        begin = t, 0.5, log_k[None]
    else:
        begin = start.temperature, start.vapor_fraction, bounded_log(start.k + 0 * z)[None]
    found = from_solution(mixture, p, z, inside_out(mixture, p, z, kind, target, begin, _NEWTON_PASSES))
    if isinstance(state := found.state, CubicState):  # The end of a branch stands in for a phase that does not exist.
        liquid, vapor = found.vapor_fraction < 1, found.vapor_fraction > 0
        exists = np.where(liquid & vapor, two_phases(state), np.where(liquid, state.liquid.exists, state.vapor.exists))
        return replace(found, converged=plain(found.converged & exists))
    return found


def _by_bracketing(mixture: PropertyModel, p: Any, z: np.ndarray, kind: str, target: Any, near: Any) -> Flash:
    """At an enthalpy or an entropy, by a search over flashes at given temperatures. It is slow but sure."""

    def at(t: Any) -> Flash:
        return _solve(mixture, p, z, "temperature", t, None)

    bounds = mixture.temperature_bounds
    near = np.clip(np.nan_to_num(near, nan=bounds[0]), *bounds) + 0 * p
    t, bracketed = find_root(lambda t: getattr(at(t), kind) - target, near, *bounds)
    found = at(t)
    if not np.any(jumps := bracketed & (abs(getattr(found, kind) - target) > _JUMP[kind])):
        return replace(found, converged=plain(bracketed & found.converged))
    # A pure fluid or a heterogeneous azeotrope boils at one temperature, and the lever rule gives its vapour fraction.
    below, above = at(t * (1 - _ACROSS_JUMP)), at(t * (1 + _ACROSS_JUMP))
    lever = np.clip((target - getattr(below, kind)) / (getattr(above, kind) - getattr(below, kind)), 0, 1)
    fraction = np.where(jumps, below.vapor_fraction + lever * (above.vapor_fraction - below.vapor_fraction), 0.5)
    boiling = _solve(mixture, p, z, "vapor_fraction", fraction, below)
    return either(jumps, boiling, replace(found, converged=bracketed & found.converged))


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
