"""Phase equilibria as numbers. Every function takes one state or an array of them, with the components last."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np

from ldsda_core import InputError, suggest
from superstructures.properties.iteration import Accelerator, StallDetector, bounded_log, find_root, phases, split
from superstructures.properties.models import CubicState
from superstructures.properties.multiphase import Solution, inside_out, normalized
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.split_state import Split, SplitState
from superstructures.properties.stability import tangent_plane
from superstructures.properties.state import State

_MOST_PASSES = 200
_TOLERANCE = 1e-10  # In ln K.
_ONE_PHASE_PASSES = 40  # Near a critical point the absent phase may never settle, while the present one is certain.
_ROUGH_TOLERANCE, _ROUGH_PASSES = 1e-2, 30
_LONGEST_STEP = 0.1  # In 1/T, relative.
_DIFFERENCE = 1e-6  # Likewise.
_LEAST_SLOPE = 0.05  # Of ln K against ln T. It is about 10 for a liquid, and below 0 for dissolved hydrogen.
_MERGED = 0.1  # With ln K and its slope below this, the phases are creeping towards one supercritical fluid.
_NEWTON_PASSES = 40
_UNSTABLE = -1e-8  # The Gibbs energy that a second liquid must gain, over RT.
_DISTINCT_LIQUIDS = 1e-4  # In mole fraction.
_DISTINCT_DENSITIES = 1.02  # Phases more alike than this are one fluid.
_TYPICAL_BOILING = 0.7  # Of the critical temperature.
_ACROSS_JUMP = 1e-7  # In ln T.
_JUMP = {"enthalpy": 1e-3, "entropy": 1e-6}  # A larger residual means that T alone does not fix the state.


class NoEquilibrium(InputError):
    """The mixture has no such state."""


@dataclass(frozen=True, eq=False)
class Flash:
    """An equilibrium of a vapour with one liquid or two. An absent phase has the composition with which it would appear.

    Attributes
    ----------
    temperature, pressure, vapor_fraction
        K, Pa, and by mole.
    x, y, k
        The mole fractions of all the liquid and of the vapour, and their ratios, in the order of `mixture.names`.
    converged
        False where no equilibrium was found, which takes `strict=False`.
    """

    mixture: PropertyModel = field(repr=False)
    temperature: Any
    pressure: Any
    vapor_fraction: Any
    x: np.ndarray
    y: np.ndarray
    k: np.ndarray
    converged: Any
    split: Split | None = field(default=None, repr=False)

    @property
    def liquids(self) -> tuple[np.ndarray, ...]:
        """The mole fractions of each liquid that is present, the lighter first. Of many states, as the most has."""
        if not np.any(self.vapor_fraction < 1):
            return ()
        return self.split[:2] if self.split else (self.x,)

    @property
    def liquid_shares(self) -> tuple[Any, ...]:
        """Each liquid's part of all the liquid, by mole."""
        share = self.split.share if self.split else 0 * self.vapor_fraction
        return (1 - share, share)[: len(self.liquids)]

    @cached_property
    def state(self) -> State:
        """The properties of the vapour and of all the liquid."""
        overall = self.mixture.at(self.temperature, self.pressure, self.x, self.y)
        if not self.split:
            return overall
        return cast(State, SplitState(overall, [self.mixture.named(x) for x in self.split[:2]], self.split.share))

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
        found = _solve(mixture, pressure, z, kind, target, start)
    if strict and not np.all(found.converged):
        at = np.unravel_index(np.argmin(found.converged), zero.shape)
        raise NoEquilibrium(_explain(mixture, pressure[at], z[at], kind, target[at]))
    return found


def _solve(mixture: PropertyModel, p: Any, z: np.ndarray, kind: str, target: Any, start: Flash | None) -> Flash:
    if start is not None and not np.all(start.converged):
        start = None
    if start is not None and start.split:
        found = _with_two_liquids(start, start.split[:2], p, z, kind, target)
        if np.all(found.converged) and found.split and np.all(found.split.share > 0):
            return found
    if kind == "temperature":
        found = _at_temperature(mixture, p, z, target, start)
    elif kind == "vapor_fraction":
        found = at_vapor_fraction(mixture, p, z, target, start)
    else:
        found = _at_property(mixture, p, z, kind, target, start)
    if mixture.may_split:
        is_unstable, trial = _test_stability(mixture, found.temperature, p, found.x)
        if is_unstable.any():
            pair = found.x, np.where(is_unstable[..., None], trial, found.x)
            found = _either(is_unstable, _with_two_liquids(found, pair, p, z, kind, target), found)
    if kind in _JUMP and not np.all(found.converged):
        found = _either(found.converged, found, _by_bracketing(mixture, p, z, kind, target, found.temperature))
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


def _result(
    mixture: PropertyModel, t: Any, p: Any, z: np.ndarray, fraction: Any, log_k: np.ndarray, done: Any
) -> Flash:
    k = np.exp(log_k)
    t, p, fraction, done = map(_plain, (t, p, fraction, done))
    return Flash(mixture, t, p, fraction, *phases(z, k, fraction), k, done)


def _at_temperature(mixture: PropertyModel, p: Any, z: np.ndarray, t: Any, start: Flash | None) -> Flash:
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
    return _result(mixture, t, p, z, split(z, np.exp(new), fraction), new, done)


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
        t, log_k = _rough_boiling(mixture, p, z, fraction)
    accelerate, has_stalled = Accelerator(), StallDetector()
    for _ in range(_MOST_PASSES):
        x, y = phases(z, np.exp(log_k), fraction)
        t, new, excess = _boiling_step(mixture, z, fraction, t, lambda t: bounded_log(k_values(t, p, x, y)) - shift(t))  # noqa: B023
        error = np.maximum(abs(new - log_k).max(-1), excess)
        done = error < _TOLERANCE
        if (done | has_stalled(error)).all():
            break
        log_k = accelerate(log_k, new)
    found = _result(mixture, t, p, z, fraction, new, done)
    return replace(found, converged=done & two_phases(found.state)) if isinstance(found.state, CubicState) else found


def _rough_boiling(mixture: PropertyModel, p: Any, z: np.ndarray, fraction: Any) -> tuple[Any, np.ndarray]:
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


def _at_property(mixture: PropertyModel, p: Any, z: np.ndarray, kind: str, target: Any, start: Flash | None) -> Flash:
    """At an enthalpy or an entropy, with one liquid."""
    if start is None:
        t, log_k = _rough_boiling(mixture, p, z, 0.5)
        begin = t, 0.5, log_k[None]
    else:
        begin = start.temperature, start.vapor_fraction, bounded_log(start.k + 0 * z)[None]
    found = _from_solution(mixture, p, z, inside_out(mixture, p, z, kind, target, begin, _NEWTON_PASSES))
    if isinstance(state := found.state, CubicState):  # The end of a branch stands in for a phase that does not exist.
        liquid, vapor = found.vapor_fraction < 1, found.vapor_fraction > 0
        exists = np.where(liquid & vapor, two_phases(state), np.where(liquid, state.liquid.exists, state.vapor.exists))
        return replace(found, converged=_plain(found.converged & exists))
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
        return replace(found, converged=_plain(bracketed & found.converged))
    # A pure fluid or a heterogeneous azeotrope boils at one temperature, and the lever rule gives its vapour fraction.
    below, above = at(t * (1 - _ACROSS_JUMP)), at(t * (1 + _ACROSS_JUMP))
    lever = np.clip((target - getattr(below, kind)) / (getattr(above, kind) - getattr(below, kind)), 0, 1)
    fraction = np.where(jumps, below.vapor_fraction + lever * (above.vapor_fraction - below.vapor_fraction), 0.5)
    boiling = _solve(mixture, p, z, "vapor_fraction", fraction, below)
    return _either(jumps, boiling, replace(found, converged=bracketed & found.converged))


# Two liquids


def _test_stability(mixture: PropertyModel, t: Any, p: Any, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether the liquid would split, and the second liquid with which it would begin to."""
    rich_in = sorted({place for gap in mixture.miscibility_gaps for place in gap[:2]})
    distance, trial = tangent_plane(lambda x: mixture.log_liquid_coefficients(t, p, x), x, rich_in)
    return distance < _UNSTABLE, trial


def _with_two_liquids(
    near: Flash, liquids: tuple[np.ndarray, ...], p: Any, z: np.ndarray, kind: str, target: Any
) -> Flash:
    mixture, t = near.mixture, target if kind == "temperature" else near.temperature
    log_k = np.stack([bounded_log(mixture.k_values(t, p, x, near.y)) + 0 * z for x in liquids])
    solution = inside_out(mixture, p, z, kind, target, (t, near.vapor_fraction, log_k), _MOST_PASSES)
    return _from_solution(mixture, p, z, solution)


def _from_solution(mixture: PropertyModel, p: Any, z: np.ndarray, solution: Solution) -> Flash:
    t, fraction, division, done = solution
    found = _result(mixture, t, p, z, fraction, np.log(division.k), done)
    if len(division.liquids) == 1:
        return found
    return replace(found, split=_lighter_first(mixture, t, found.x, normalized(division.liquids), division.share))


def _lighter_first(mixture: PropertyModel, t: Any, x: np.ndarray, liquids: np.ndarray, share: Any) -> Split | None:
    """By the pure liquids' own densities, because a cubic equation makes water lighter than benzene."""
    is_split = (share > 0) & (share < 1) & (abs(liquids[0] - liquids[1]).max(-1) > _DISTINCT_LIQUIDS)
    if not is_split.any():
        return None
    volumes = 1 / mixture.array(mixture.at(t, 1.0, x, x).pure_liquid_densities)
    first, second = liquids @ mixture.array(mixture.molar_masses) / (liquids * volumes).sum(-1)
    liquids = np.where(is_split[..., None], np.where((first > second)[..., None], liquids[::-1], liquids), x)
    return Split(liquids[0], liquids[1], _plain(is_split * np.where(first > second, 1 - share, share)))


def liquid_split(mixture: PropertyModel, temperature: Any, pressure: Any, x: np.ndarray) -> Split:
    """The liquid-liquid flash of mole fractions `x` at a temperature (K) and pressure (Pa), with no vapour allowed."""
    whole = Split(x, x, _plain(0 * x[..., 0]))
    if not mixture.may_split:
        return whole
    with np.errstate(all="ignore"):
        is_unstable, trial = _test_stability(mixture, temperature, pressure, x)
        if not is_unstable.any():
            return whole
        liquids, share = np.stack([x, np.where(is_unstable[..., None], trial, x)]), None
        accelerate, log_k = Accelerator(), None
        for _ in range(_MOST_PASSES):
            new = np.nan_to_num(np.subtract(*mixture.log_liquid_coefficients(temperature, pressure, liquids)))
            if log_k is not None and abs(new - log_k).max() < _TOLERANCE:
                break
            log_k = new if log_k is None else accelerate(log_k, new)
            share = split(x, np.exp(log_k), share)
            liquids = np.stack(phases(x, np.exp(log_k), share))
    return _lighter_first(mixture, temperature, x, liquids, share) or whole


def _either(condition: Any, chosen: Flash, otherwise: Flash) -> Flash:
    """State by state."""
    if np.all(condition) or not np.any(condition):
        return chosen if np.all(condition) else otherwise

    def pick(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.where(condition if np.ndim(first) == condition.ndim else condition[..., None], first, second)

    names = "temperature", "vapor_fraction", "x", "y", "k", "converged"
    merged: dict[str, Any] = {name: pick(getattr(chosen, name), getattr(otherwise, name)) for name in names}
    both = Split(*map(pick, *(each.split or (each.x, each.x, 0 * each.pressure) for each in (chosen, otherwise))))
    return replace(chosen, **merged, split=both if both.share.any() else None)


def _plain(number: Any) -> Any:
    return number if np.ndim(number) else np.asarray(number).item()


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
