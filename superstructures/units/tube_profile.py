"""The profile of a plug-flow reactor by adaptive integration, and the collocation grid that resolves it."""

from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from pyomo.core.expr.relational_expr import EqualityExpression
from scipy.integrate import solve_ivp

from superstructures.properties.functions import Number

# Radau IIA with three points, which is of fifth order and stable for fast reactions.
POINTS = ((4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0)
FINE = np.linspace(0, 1, 401) ** 3
"""Positions for reading a profile. They crowd at the inlet, where it is steepest."""

_NODES, _POWERS = np.array(POINTS)[:, None], np.arange(len(POINTS))
_WEIGHTS = (_NODES ** (_POWERS + 1) / (_POWERS + 1) @ np.linalg.inv(_NODES**_POWERS)).tolist()
_STEP = 1e-6
_KELVIN = 30.0  # A change in temperature that counts as much as the whole extent of reaction.
_EVENLY = 0.3  # The density of elements where the profile is straight, beside the mean where it bends.
_ELEMENTS = (4, 14)

type Profile = Callable[[float | np.ndarray], np.ndarray]
"""The extents in mol/s and then the temperature in K, at positions from 0 at the inlet to 1 at the outlet."""


class PlugFlow(NamedTuple):
    """The balances of a tube. Rates and heat are of the whole tube, as if it were all at the local state."""

    flows: np.ndarray
    temperature: float
    pressures: tuple[float, float]
    stoichiometry: np.ndarray
    local: Callable[[np.ndarray, float, float], tuple[float, np.ndarray]]
    """The enthalpy flow and the rates, from flows, a temperature and a pressure."""
    heating: Callable[[float], float] | None
    """W, from the temperature; None if that is held."""
    temperature_bounds: tuple[float, float]

    def state(self, position: float, values: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The flows, temperature and pressure that a profile has somewhere."""
        flows = np.maximum(self.flows + values[:-1] @ self.stoichiometry, 1e-20 * self.flows.sum())
        first, last = self.pressures
        return flows, float(np.clip(values[-1], *self.temperature_bounds)), first + position * (last - first)

    def integrate(self, tolerance: float) -> Profile:
        count = len(self.stoichiometry)
        start, least = [*[0.0] * count, self.temperature], [*[tolerance * self.flows.sum() / 100] * count, tolerance]
        with np.errstate(all="ignore"):
            path = solve_ivp(self._slopes, (0, 1), start, "LSODA", dense_output=True, rtol=tolerance, atol=least)
        return lambda position: np.nan_to_num(path.sol(np.minimum(position, path.t[-1])))

    def _slopes(self, position: float, values: np.ndarray) -> np.ndarray:
        flows, temperature, pressure = self.state(position, values)
        enthalpy, rates = self.local(flows, temperature, pressure)
        if self.heating is None:
            return np.append(rates, 0.0)
        step = _STEP / max(abs(rates).max() / flows.sum(), 1)
        lower = pressure + step * (self.pressures[1] - self.pressures[0])
        further = self.local(flows + step * rates @ self.stoichiometry, temperature, lower)[0]
        capacity = (self.local(flows, temperature + 1e-3, pressure)[0] - enthalpy) / 1e-3
        return np.append(rates, (self.heating(temperature) - (further - enthalpy) / step) / capacity)


def _element_measure(profile: Profile) -> np.ndarray:
    """At the `FINE` positions, how many elements' worth of bending lies before each."""
    values = profile(FINE)
    values = values / np.append(np.full(len(values) - 1, np.ptp(values[:-1], axis=1).max() or 1), _KELVIN)[:, None]
    bending = np.linalg.norm(np.gradient(np.gradient(values, FINE, axis=1), FINE, axis=1), axis=0)
    density = np.sqrt(bending)
    measure = np.append(0, np.cumsum(np.diff(FINE) * (density[1:] + density[:-1]) / 2))
    return measure + FINE * max(_EVENLY * measure[-1], 1.0)


def elements_for(profile: Profile) -> int:
    """Enough for this profile, with some to spare for those that a search will come to."""
    return int(np.clip(ceil(1.5 * _element_measure(profile)[-1]), *_ELEMENTS))


def edges_for(profile: Profile, elements: int) -> list[float]:
    """Edges that give each element an equal share of the profile's bending."""
    measure = _element_measure(profile)
    return np.interp(np.linspace(0, measure[-1], elements + 1), measure, FINE).tolist()


def positions_in(edges: Sequence[Number]) -> list[Number]:
    """Those of the collocation points."""
    return [edges[at] + share * (edges[at + 1] - edges[at]) for at in range(len(edges) - 1) for share in POINTS]


def collocation(
    edges: Sequence[Number], values: Sequence[Number], slopes: Sequence[Number]
) -> dict[int, EqualityExpression]:
    """By point, the equation that makes its value the integral of the slopes up to it."""
    equations = {}
    for place, amount in enumerate(values):
        element, inside = divmod(place, len(POINTS))
        first = element * len(POINTS)
        gain = sum(weight * slope for weight, slope in zip(_WEIGHTS[inside], slopes[first:], strict=False))
        before = values[first - 1] if element else 0
        equations[place + 1] = amount == before + (edges[element + 1] - edges[element]) * gain
    return equations
