"""Why a result may be wrong: an estimate, a correlation out of its range, two liquids, a critical point."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from superstructures.properties.models import CubicState
from superstructures.properties.property_model import PropertyModel

_PRESENT = 1e-3  # A smaller mole fraction hardly moves a result.
_RANGE_SLACK = 1.0  # K
_IDEAL_GAS_LIMIT = 10.5e5  # Pa. Up to about 10 bar, the usual rule lets an activity model do without a real vapour.
_NEAR_CRITICAL = 2.0  # The ratio of the two packings; a pure fluid has it at 97 % of its critical pressure.
_TRIAL_PASSES, _TRIAL_PURITY = 25, 0.999
_UNSTABLE = -1e-4  # The Gibbs energy that a second liquid must gain, over RT.
_TINY = 1e-300


def caveats(mixture: PropertyModel, temperature: Any, pressure: Any, x: Any, y: Any) -> list[str]:
    """`x` or `y` may be None, or hold rows of zeros, where that phase is absent."""
    count = len(mixture.names)
    x, y = (np.zeros(count) if each is None else mixture.array(each) for each in (x, y))
    t, p, x, y = np.broadcast_arrays(np.asarray(temperature)[..., None], np.asarray(pressure)[..., None], x, y)
    t, p = (each[..., 0].ravel().astype(float) for each in (t, p))
    x, y = (np.maximum(each.reshape(-1, count), 0) for each in (x, y))
    wet = x.sum(-1) > 0
    found = [*mixture.doubts, *_ranges(mixture, t, x, y)]
    if wet.any():
        liquids = mixture, t[wet], p[wet], x[wet] / x[wet].sum(-1, keepdims=True)
        with np.errstate(all="ignore"):
            found += _two_liquids(*liquids)
    both = wet & (y.sum(-1) > 0)
    if issubclass(mixture.formulas, CubicState) and both.any():
        found += _near_critical(mixture, t[both], p[both], x[both], y[both])
    if not mixture.needs_vapor and (highest := p[y.sum(-1) > 0 if y.any() else wet].max(initial=0)) > _IDEAL_GAS_LIMIT:
        found.append(
            f"The model '{mixture.model}' takes the vapour as an ideal gas, which is rough at {highest / 1e5:.3g} bar."
        )
    return found


def _ranges(mixture: PropertyModel, t: np.ndarray, x: np.ndarray, y: np.ndarray) -> Iterator[str]:
    is_cubic = issubclass(mixture.formulas, CubicState)
    for place, (name, component) in enumerate(mixture.components.items()):
        present = np.maximum(x[:, place], y[:, place]) > _PRESENT
        over_liquid = t[present & (x.sum(-1) > 0) & (not is_cubic)]
        used = {"ideal_gas_heat_capacity": t[present], "vapor_pressure": over_liquid}
        if over_liquid.max(initial=0) > component.critical_temperature:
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
    count = x.shape[-1]
    t, p, x = t[:, None], p[:, None], x[:, None, :]

    def coefficients(liquid: np.ndarray) -> tuple[np.ndarray, Any]:
        state = mixture.at(t, p, liquid, liquid)
        if mixture.miscibility:
            return mixture.array(mixture.miscibility.at(t, state.x).activity_coefficients) + 0 * liquid, True
        if isinstance(state, CubicState):  # Nearer to the critical packing, the second phase is a gas.
            is_liquid = state.liquid.exists & (state.liquid.cohesion > state.liquid.isotherms.critical_cohesion)
            return mixture.array(state.liquid_fugacity_coefficients), is_liquid
        return mixture.array(state.liquid.activity_coefficients) + 0 * liquid, True

    own, is_liquid = coefficients(x)
    activities = x * own
    trial = _TRIAL_PURITY * np.eye(count) + (1 - _TRIAL_PURITY) * x
    for _ in range(_TRIAL_PASSES):
        trial = activities / coefficients(trial)[0]
        trial /= trial.sum(-1, keepdims=True)
    theirs, is_second_liquid = coefficients(trial)
    distance = (trial * np.log((trial * theirs + _TINY) / (activities + _TINY))).sum(-1)
    distance = np.where(is_liquid & is_second_liquid, np.nan_to_num(distance), 0)
    state, start = np.unravel_index(distance.argmin(), distance.shape)
    if distance[state, start] < _UNSTABLE:
        liquid = x[state, 0]
        shares = ", ".join(f"{100 * liquid[j]:.3g} % {mixture.names[j]}" for j in np.flatnonzero(liquid > _PRESENT))
        enriched = mixture.names[(trial[state, start] - liquid).argmax()]
        yield (
            f"By {'UNIFAC' if mixture.miscibility else 'this model'}, the liquid of {shares} at {t[state, 0]:.0f} K "
            f"would split into two liquids, the second richer in {enriched}. The results take it as one."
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
