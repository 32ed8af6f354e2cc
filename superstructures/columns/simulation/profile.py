"""A column at constant molar overflow, by the bubble-point or the sum-rates method: the first estimate of a profile."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.constants import gas_constant
from scipy.linalg import solve_banded
from scipy.optimize import brentq

SMALLEST_SHARE = 0.002
"""Of the feed, for any flow: an empty stream has no composition."""
_TRACE = 1e-30  # No component is quite absent, so that its split is defined.
_MOST_SWEEPS = 80
_TOLERANCE = 1e-4  # A change of mole fraction, or of the logarithm of a K-value.
_SWEEPS_WITHOUT_VAPOR = 3  # An equation of state needs a fair liquid and vapour to tell them apart.
_STEEPNESS = 12  # d ln K / d ln T by Trouton's rule. The sweeps converge up to twice that.
_WIDEST_CORRECTION = 300  # The logarithm of a factor that a float can hold.
_SWEEPS_OF_AN_ABSORBER = 8


class Volatility(NamedTuple):
    """The K-values at one temperature. Unless `exact` gives them, they follow Clausius and Clapeyron from there."""

    k_values: np.ndarray
    temperature: float
    heat: float = 30_000.0
    exact: Callable[..., np.ndarray] | None = None
    """Of the temperatures, pressures, liquids and, if known, vapours of many stages."""
    temperature_bounds: tuple[float, float] = (1.0, np.inf)

    def at(self, temperature: np.ndarray, pressure: np.ndarray, x: np.ndarray, y: np.ndarray | None) -> np.ndarray:
        if self.exact:
            return self.exact(temperature, pressure, x, y)
        return self.k_values * np.exp(self.heat / gas_constant * (1 / self.temperature - 1 / temperature))[:, None]


class Loads(NamedTuple):
    """What enters and leaves each stage from the side, from the top down."""

    fed: np.ndarray
    """By component."""
    fed_vapor: np.ndarray
    liquid_drawn: np.ndarray
    vapor_drawn: np.ndarray
    pressure: np.ndarray

    @property
    def net(self) -> np.ndarray:
        return self.fed.sum(axis=1) - self.liquid_drawn - self.vapor_drawn

    @property
    def net_vapor(self) -> np.ndarray:
        return self.fed_vapor - self.vapor_drawn


class InternalFlows(NamedTuple):
    """What each stage sends down and up. The first of `up` is the distillate, the last of `down` the bottoms."""

    down: np.ndarray
    up: np.ndarray


class Profile(NamedTuple):
    flows: InternalFlows
    x: np.ndarray
    y: np.ndarray
    temperature: np.ndarray
    extents: np.ndarray | None = None
    """By stage and reaction."""
    vented: float = 0.0


def reflux_and_distillate(
    operation: Mapping[str, float], fed: float, fed_vapor: float, latent_heat: float, is_partial: bool
) -> tuple[float, float]:
    """The reflux ratio and the distillate flow at two given ratios, flows or duties, each of which is linear."""
    equations = [  # In the flows of reflux and distillate.
        {
            "reflux_ratio": (1, -target, 0),
            "boilup_ratio": (1, 1 + target, target * fed + fed_vapor),
            "distillate": (0, 1, target),
            "bottoms": (0, 1, fed - target),
            "condenser_duty": (1, not is_partial, target / latent_heat),
            "reboiler_duty": (1, 1, target / latent_heat + fed_vapor),
        }[name]
        for name, target in operation.items()
    ]
    matrix = np.array(equations, dtype=float)
    reflux, distillate = np.linalg.lstsq(matrix[:, :2], matrix[:, 2])[0]
    distillate = float(np.clip(distillate, SMALLEST_SHARE * fed, (1 - SMALLEST_SHARE) * fed))
    return max(reflux, 0) / distillate, distillate


def overflow(loads: Loads, reflux_ratio: float, distillate: float) -> InternalFlows:
    least, net = SMALLEST_SHARE * loads.fed.sum(), np.cumsum(loads.net)
    down = reflux_ratio * distillate + (net - np.cumsum(loads.net_vapor))[:-1]
    down = np.maximum(down, least + np.maximum(net[:-1] - distillate, 0))  # So that some vapour rises, too.
    return InternalFlows(
        np.append(down, max(net[-1] - distillate, least)), np.append(distillate, down + distillate - net[:-1])
    )


def boiling_profile(loads: Loads, flows: InternalFlows, volatility: Volatility, total_condenser: bool) -> Profile:
    """The bubble-point method, with each sweep corrected so that the products add up (the theta method)."""
    totals = loads.fed.sum(axis=0)
    x = y = np.tile(totals / totals.sum(), (len(loads.fed), 1))
    temperature = np.full(len(x), volatility.temperature)
    for sweep in range(_MOST_SWEEPS):
        k = volatility.at(temperature, loads.pressure, x, y if sweep >= _SWEEPS_WITHOUT_VAPOR else None)
        excess = (k * x).sum(axis=1)
        k = k / excess[:, None]
        temperature = np.clip(temperature * excess.clip(0.1, 10) ** (-1 / _STEEPNESS), *volatility.temperature_bounds)
        rising = k.copy()
        if total_condenser:
            rising[0] = 1
        new = _balanced(loads, flows, rising)
        top = flows.up[0] * rising[0] * new[0]
        new *= _product_correction(totals, top, _below_the_top(loads, flows, k, new), flows.up[0])
        change = _normalised(new) - x
        x = x + change / 2
        y = _normalised(k * x)
        if sweep > _SWEEPS_WITHOUT_VAPOR and max(abs(change).max(), abs(np.log(excess)).max()) < _TOLERANCE:
            break
    return Profile(flows, x, y, temperature)


def absorbing_profile(loads: Loads, flows: InternalFlows, volatility: Volatility, temperature: np.ndarray) -> Profile:
    """The sum-rates method at given temperatures, for a column whose flows no ratio sets."""
    x, y = (np.tile(_normalised(loads.fed[end] + _TRACE), (len(temperature), 1)) for end in (0, -1))
    for sweep in range(_SWEEPS_OF_AN_ABSORBER):
        k = volatility.at(temperature, loads.pressure, x, y if sweep else None)
        new = _balanced(loads, flows, k)
        x, y = _normalised(new), _normalised(k * new)
    return Profile(flows, x, y, temperature)


def _balanced(loads: Loads, flows: InternalFlows, k: np.ndarray) -> np.ndarray:
    """The liquids that close every component's balance on every stage. They need not sum to 1."""
    rising, falling = (flows.up[:, None] * k).T, np.tile(flows.down, (k.shape[1], 1))
    leaving = rising + falling + loads.liquid_drawn + loads.vapor_drawn * k.T
    rising[:, 0] = falling[:, -1] = 0  # The components stand end to end in one tridiagonal system.
    bands = np.array([-rising.ravel(), leaving.ravel(), -falling.ravel()])
    liquids = solve_banded((1, 1), bands, loads.fed.T.ravel(), check_finite=False)
    return np.maximum(liquids.reshape(k.T.shape).T, _TRACE)


def _below_the_top(loads: Loads, flows: InternalFlows, k: np.ndarray, x: np.ndarray) -> np.ndarray:
    return flows.down[-1] * x[-1] + loads.liquid_drawn @ x + loads.vapor_drawn @ (k * x)


def _product_correction(totals: np.ndarray, top: np.ndarray, rest: np.ndarray, distillate: float) -> np.ndarray:
    def factors(log_theta: float) -> np.ndarray:
        return np.maximum(totals, _TRACE) / (top + np.exp(log_theta) * rest)

    def surplus(log_theta: float) -> float:
        return factors(log_theta) @ top - distillate

    ends = -_WIDEST_CORRECTION, _WIDEST_CORRECTION
    if not surplus(ends[0]) * surplus(ends[1]) < 0:  # A permanent gas alone may exceed the distillate.
        return factors(min(ends, key=lambda each: abs(surplus(each))))
    return factors(brentq(surplus, *ends, xtol=_TOLERANCE))


def _normalised(amounts: np.ndarray) -> np.ndarray:
    return amounts / amounts.sum(axis=-1, keepdims=True)
