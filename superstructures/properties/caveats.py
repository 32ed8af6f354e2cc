"""Warnings about a property result: an uncertain pair, an extrapolation, two liquids, a solid, a critical point."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.constants import R

from superstructures.properties.components import LIGHT_GAS
from superstructures.properties.models import CubicState, RaoultState
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.stability import tangent_plane

_PRESENT = 1e-3  # A smaller mole fraction hardly moves a result.
_RANGE_SLACK = 1.0  # K
_IDEAL_GAS_LIMIT = 10.5e5  # Pa. Up to about 10 bar, the usual rule lets an activity model do without a real vapour.
_NEAR_CRITICAL = 2.0  # The ratio of the two packings; a pure fluid has it at 97 % of its critical pressure.
_WALDEN = 56.5  # J/(mol K); the usual entropy of fusion.
_UNSTABLE = -1e-4  # The Gibbs energy that a second liquid must gain, over RT.


def caveats(mixture: PropertyModel, temperature: Any, pressure: Any, x: Any, y: Any, alternatives: bool) -> list[str]:
    """`x` or `y` may be None, or hold rows of zeros, where that phase is absent."""
    count = len(mixture.names)
    x, y = (np.zeros(count) if each is None else mixture.array(each) for each in (x, y))
    t, p, x, y = np.broadcast_arrays(np.asarray(temperature)[..., None], np.asarray(pressure)[..., None], x, y)
    t, p = (each[..., 0].ravel().astype(float) for each in (t, p))
    x, y = (np.maximum(each.reshape(-1, count), 0) for each in (x, y))
    wet = x.sum(-1) > 0
    found = [*mixture.doubts, *_limitations(mixture, t, x, y, alternatives), *_ranges(mixture, t, x, y)]
    if wet.any():
        liquids = mixture, t[wet], p[wet], x[wet] / x[wet].sum(-1, keepdims=True)
        with np.errstate(all="ignore"):
            found += [*_two_liquids(*liquids), *_solids(*liquids)]
    both = wet & (y.sum(-1) > 0)
    if issubclass(mixture.formulas, CubicState) and both.any():
        found += _near_critical(mixture, t[both], p[both], x[both], y[both])
    highest = p[y.sum(-1) > 0 if y.any() else wet].max(initial=0)
    if issubclass(mixture.formulas, RaoultState) and highest > _IDEAL_GAS_LIMIT:
        found.append(
            f"The model '{mixture.model}' takes the vapour as an ideal gas, which is rough at {highest / 1e5:.3g} bar."
        )
    return found


def _limitations(
    mixture: PropertyModel, t: np.ndarray, x: np.ndarray, y: np.ndarray, alternatives: bool
) -> Iterator[str]:
    """Of the pairs, where both are present and one of them is in a liquid."""

    def where(names: tuple[str, ...]) -> np.ndarray:
        places = [mixture.names.index(name) for name in names]
        return (np.maximum(x, y)[:, places] > _PRESENT).all(-1) & (x[:, places] > _PRESENT).any(-1)

    for names, text, (low, high) in mixture.limitations:
        if (where(names) & ((t < low) | (t > high))).any():
            yield text
    disputed = {each.pair: each for each in reversed(mixture.alternatives) if each.disagreement and alternatives}
    for (first, second), each in disputed.items():
        if where(each.pair).any():
            yield (
                f"Credible models disagree about {first}/{second}. At 1 atm {each.disagreement}. "
                "Measured data under `pairs` would settle it."
            )


def _ranges(mixture: PropertyModel, t: np.ndarray, x: np.ndarray, y: np.ndarray) -> Iterator[str]:
    is_cubic = issubclass(mixture.formulas, CubicState)
    for place, (name, component) in enumerate(mixture.components.items()):
        present = np.maximum(x[:, place], y[:, place]) > _PRESENT
        over_liquid = t[present & (x.sum(-1) > 0) & (not is_cubic)]
        used = {"ideal_gas_heat_capacity": t[present], "vapor_pressure": over_liquid}
        if any(each.names[0] == name and each.sound[1] for each in mixture.limitations):
            del used["vapor_pressure"]  # Henry's constant takes its place.
        elif over_liquid.max(initial=0) > component.critical_temperature:
            del used["vapor_pressure"]
            yield (
                f"At {over_liquid.max():.0f} K, {name} is above its critical temperature of "
                f"{component.critical_temperature:.0f} K. Its vapour pressure is extrapolated there; "
                "the models 'PR' and 'SRK' need none."
            )
        for field, temperatures in used.items():
            if origin := getattr(component, "origins", {}).get(field):
                excess = np.maximum(origin.low - temperatures, temperatures - origin.high)
                if excess.max(initial=0) > _RANGE_SLACK:
                    yield (
                        f"The {field.replace('_', ' ').replace('vapor', 'vapour')} of {name} is extrapolated to "
                        f"{temperatures[excess.argmax()]:.0f} K: its correlation ({origin.source}) holds for the range "
                        f"{origin.low:.0f} to {origin.high:.0f} K."
                    )


def _two_liquids(mixture: PropertyModel, t: np.ndarray, p: np.ndarray, x: np.ndarray) -> Iterator[str]:
    """Michelsen's tangent-plane test, with one trial liquid that starts from each nearly pure component."""

    def log_coefficients(liquid: np.ndarray) -> np.ndarray:
        if mixture.miscibility:
            return (
                np.log(mixture.array(mixture.miscibility.at(t, mixture.named(liquid)).activity_coefficients))
                + 0 * liquid
            )
        return mixture.log_liquid_coefficients(t, p, liquid)

    liquids = [place for place, each in enumerate(mixture.components.values()) if each.critical_temperature > LIGHT_GAS]
    distance, trial = tangent_plane(log_coefficients, x, liquids or range(x.shape[-1]))
    if distance[state := distance.argmin()] < _UNSTABLE:
        liquid = x[state]
        shares = ", ".join(f"{100 * liquid[j]:.3g} % {mixture.names[j]}" for j in np.flatnonzero(liquid > _PRESENT))
        enriched = mixture.names[(trial[state] - liquid).argmax()]
        yield (
            f"By {'UNIFAC' if mixture.miscibility else 'this model'}, the liquid of {shares} at {t[state]:.0f} K "
            f"would split into two liquids, the second richer in {enriched}. The results take it as one."
        )


def _solids(mixture: PropertyModel, t: np.ndarray, p: np.ndarray, x: np.ndarray) -> Iterator[str]:
    """A component crystallises where its activity exceeds its solid's, by Schröder and van Laar's equation."""
    for place, (name, component) in enumerate(mixture.components.items()):
        melting = getattr(component, "melting_temperature", None) or 0.0
        if not (cold := (t < melting - _RANGE_SLACK) & (x[:, place] > _PRESENT)).any():
            continue
        heat = component.heat_of_fusion or _WALDEN * melting
        activity = np.minimum(mixture.at(t[cold], p[cold], x[cold], x[cold]).activities[name], 1)
        freezing = 1 / (1 / melting - R * np.log(activity) / heat)
        if (below := np.nan_to_num(freezing - t[cold])).max() > _RANGE_SLACK:
            at = below.argmax()
            yield (
                f"A liquid with {100 * x[cold][at, place]:.3g} mol % {name} would freeze at its {t[cold][at]:.1f} K: "
                f"{name} melts at {melting:.1f} K, and crystallises from this liquid below about {freezing[at]:.0f} K. "
                "No model here has a solid. Keep it warmer: raise the pressure, or let light gases leave as a vapour."
            )


def _near_critical(mixture: PropertyModel, t: np.ndarray, p: np.ndarray, x: np.ndarray, y: np.ndarray) -> Iterator[str]:
    state = mixture.at(t, p, x, y)
    liquid, vapor = state.liquid, state.vapor
    near = ~(liquid.exists & vapor.exists) | (liquid.packing < _NEAR_CRITICAL * vapor.packing)
    if near.any():
        yield (
            f"At {t[near][0]:.0f} K and {p[near][0] / 1e5:.3g} bar the mixture is near or beyond its critical point, "
            "where its division into liquid and vapour is unreliable."
        )
