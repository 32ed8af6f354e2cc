"""Correlations continued smoothly beyond their range, so that a solver may step anywhere."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from superstructures.properties.components import Component
from superstructures.properties.correlations import Correlation, Polynomial
from superstructures.properties.functions import Number, exp, log, smooth_max, smooth_min

WAGNER_END = 0.9999  # Of the critical temperature, at which the second derivative of his equation is infinite.
_JOINT = 0.01  # K. Value and slope already agree at a joint, so it can be narrow: the error inside is below 1e-8.
_CRITICAL_JOINT = 1e-3  # In the reduced temperature. At 0.9 it changes a heat of vaporisation by 1e-5.
_DIFFERENCE = 1e-3  # K


@dataclass(frozen=True)
class Extended:
    """A vapour pressure or a viscosity whose logarithm goes on linearly in 1/T, above `high` and below any `low`."""

    correlation: Correlation
    high: float
    low: float | None = None

    def __call__(self, temperature: Number) -> Number:
        inside = smooth_min(temperature, self.high, _JOINT)
        beyond = self._slopes[0] * (1 / temperature - 1 / inside)
        if self.low is not None:
            inside, unraised = smooth_max(inside, self.low, _JOINT), inside
            beyond = beyond + self._slopes[1] * (1 / unraised - 1 / inside)
        return exp(self._logarithm(inside) + beyond)

    def _logarithm(self, temperature: Number) -> Number:
        own = getattr(self.correlation, "logarithm", None)
        return own(temperature) if own else log(self.correlation(temperature))

    @cached_property
    def _slopes(self) -> list[float]:
        logarithm = self._logarithm
        return [
            (logarithm(end) - logarithm(end - _DIFFERENCE)) / (1 / end - 1 / (end - _DIFFERENCE))
            for end in (self.high, self.low or self.high)
        ]


@dataclass(frozen=True)
class Subcritical:
    """A correlation of the reduced temperature that keeps its critical value above the critical point."""

    correlation: Correlation
    ratio: float = 1.0
    """The component's critical temperature over the one with which the correlation was fitted."""

    def __call__(self, reduced: Number) -> Number:
        return self.correlation(smooth_min(self.ratio * reduced, 1.0, _CRITICAL_JOINT))


class HeatCapacity(Polynomial):
    """A polynomial that keeps its last value above `high`. An integral must start below that."""

    def __init__(self, *coefficients: float, high: float) -> None:
        super().__init__(*coefficients)
        self.high, self._inside = high, Polynomial(*coefficients)
        self._last = self._inside(high)

    def __call__(self, argument: Number) -> Number:
        return self._inside(smooth_min(argument, self.high, _JOINT))

    def integral(self, lower: Number, upper: Number) -> Number:
        inside = smooth_min(upper, self.high, _JOINT)
        return self._inside.integral(lower, inside) + self._last * (upper - inside)

    def integral_over_argument(self, lower: Number, upper: Number) -> Number:
        inside = smooth_min(upper, self.high, _JOINT)
        return self._inside.integral_over_argument(lower, inside) + self._last * log(upper / inside)


def extended(component: Component) -> Component:
    """The same component, with correlations that can be evaluated above its critical temperature."""
    reduced: dict[str, Any] = {
        name: Subcritical(getattr(component, name))
        for name in ("heat_of_vaporization", "liquid_density", "surface_tension")
    }
    high = WAGNER_END * component.critical_temperature
    return replace(component, vapor_pressure=Extended(component.vapor_pressure, high), **reduced)
