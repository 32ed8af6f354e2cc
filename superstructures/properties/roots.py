"""The liquid and the vapour root of a cubic equation of state, each defined at every state.

With the packing `η = b/v`, the cohesion `θ = a/(bRT)` and the reduced pressure `B = bP/(RT)`, an isotherm is

    B = η / (1 − η) − θ η² / ((1 + δ₁ η)(1 + δ₂ η)).

The liquid's branch is its rising part above the critical packing, and the vapour's the rising part below. Where a
branch does not reach the pressure, its end stands in for the root. That phase has a higher Gibbs energy than the one
that exists, so it never appears, and the two phases never share a root.
"""

from functools import cache
from typing import Any

import numpy as np

from superstructures.properties.formulas import Implicit
from superstructures.properties.functions import Number, clip, largest, sqrt

_CORNER = 1e-6  # Rounds the corner at the end of a branch. Elsewhere it moves a root by about its square.
_MARGIN_WEIGHT = 10.0  # Makes the equation all but the plain isotherm until a branch nearly ends.
_PACKING_BOUNDS, _TYPICAL_PACKING = (0.2, 0.9999), 0.8
_COMPRESSIBILITY_BOUNDS, _TYPICAL_COMPRESSIBILITY = (0.2, None), 0.9  # At the critical point it is 0.31 or 0.33.
_TABLE_POINTS = 4001
_MOST_STEPS, _STEP_TOLERANCE, _LEAST_SLOPE = 60, 1e-10, 1e-9
_ROOT_TOLERANCE = 1e-7


class Isotherms:
    def __init__(self, deltas: tuple[float, float], omega_a: float, omega_b: float) -> None:
        self._sum, self._product = deltas[0] + deltas[1], deltas[0] * deltas[1]
        self.critical_cohesion = omega_a / omega_b
        self.critical_packing = 3 * omega_b / (1 - (self._sum - 1) * omega_b)
        self.liquid_packing = Implicit(self._liquid_residual, self._liquid, _PACKING_BOUNDS, _TYPICAL_PACKING)
        self.vapor_compressibility = Implicit(
            self._vapor_residual, self._vapor, _COMPRESSIBILITY_BOUNDS, _TYPICAL_COMPRESSIBILITY
        )
        # The ends of the branches, against a measure of the cohesion in which they lie on one smooth curve.
        self._ends = np.linspace(0, 1, _TABLE_POINTS)
        depth = np.sqrt(np.maximum(1 - self.critical_cohesion * self._softening(self._ends), 0))
        self._depths = np.sign(self._ends - self.critical_packing) * depth

    def is_root(self, packing: Any, cohesion: Any, pressure: Any) -> Any:
        return abs(self._compressibility(packing, cohesion) - pressure / packing) < _ROOT_TOLERANCE

    def _denominator(self, packing: Number) -> Number:
        return 1 + (self._sum + self._product * packing) * packing

    def _compressibility(self, packing: Number, cohesion: Number) -> Number:
        return 1 / (1 - packing) - cohesion * packing / self._denominator(packing)

    def _softening(self, packing: Number) -> Number:
        """The isotherm's slope is `(1 − θ × this) / (1 − η)²`."""
        return packing * (2 + self._sum * packing) * ((1 - packing) / self._denominator(packing)) ** 2

    # As equations: either the pressure is met, or the branch has ended

    def _liquid_residual(self, packing: Number, cohesion: Number, pressure: Number) -> Number:
        excess = packing - (1 - packing) * (pressure + cohesion * packing**2 / self._denominator(packing))
        return _either_is_zero(excess, self._margin(packing, cohesion, side=1))

    def _vapor_residual(self, compressibility: Number, cohesion: Number, pressure: Number) -> Number:
        packing = pressure / compressibility
        excess = compressibility - self._compressibility(packing, cohesion)
        return _either_is_zero(excess, self._margin(packing, cohesion, side=-1))

    def _margin(self, packing: Number, cohesion: Number, side: int) -> Number:
        """Positive on the branch, and zero at its end."""
        rising, beyond_critical = 1 - cohesion * self._softening(packing), side * (packing / self.critical_packing - 1)
        return _MARGIN_WEIGHT * _either_is_zero(rising, beyond_critical)

    # As numbers: Newton's method from the outer end of the branch, which is convex or concave towards the root

    def _liquid(self, cohesion: Any, pressure: Any) -> Any:
        repulsion = pressure + cohesion / self._denominator(1.0)
        end = self._end(cohesion, side=1)
        densest = clip(repulsion / (1 + repulsion), end, 1.0)
        return self._newton(densest, end, densest, cohesion, pressure)

    def _vapor(self, cohesion: Any, pressure: Any) -> Any:
        end = self._end(cohesion, side=-1)
        thinnest = clip(pressure / (1 + pressure), 0.0, end)
        return pressure / self._newton(thinnest, thinnest, end, cohesion, pressure)

    def _end(self, cohesion: Any, side: int) -> Any:
        depth = sqrt(1 - self.critical_cohesion / clip(cohesion, self.critical_cohesion, np.inf))
        end = np.interp(side * depth, self._depths, self._ends)
        return end if end.ndim else float(end)

    def _newton(self, packing: Any, low: Any, high: Any, cohesion: Any, pressure: Any) -> Any:
        for _ in range(_MOST_STEPS):
            slope = clip(1 - cohesion * self._softening(packing), _LEAST_SLOPE, 1.0) / (1 - packing) ** 2
            excess = packing * self._compressibility(packing, cohesion) - pressure
            packing, before = clip(packing - excess / slope, low, high), packing
            if not largest(packing / before - 1) > _STEP_TOLERANCE:
                break
        return packing


isotherms = cache(Isotherms)


def _either_is_zero(first: Number, second: Number) -> Number:
    """Fischer and Burmeister's function, which has the sign of the smaller argument."""
    return first + second - sqrt(first**2 + second**2 + _CORNER**2)
