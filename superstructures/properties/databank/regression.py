"""Regresses a pair's parameters by weighted nonlinear least squares, from several starts.

For a vapour-liquid point the residuals are those of the bubble pressure and of the vapour, as in Barker's method. For
two liquids they are the differences of the logarithms of the activities.
"""

from dataclasses import replace
from typing import Any

import numpy as np
lazy from scipy.optimize import least_squares

from superstructures.properties.formulas import Pair
from superstructures.properties.mixture import Mixture
from superstructures.properties.nrtl import USUAL_NON_RANDOMNESS, Nrtl
from superstructures.properties.pair_fit import Points

CUBIC_MODELS = ("PR", "SRK")

# The errors that weigh alike.
_PRESSURE_ERROR, _VAPOR_ERROR, _ACTIVITY_ERROR = 0.01, 0.005, 0.002
_LEAST_VAPOR_ERROR = 0.2  # Of that at y = 0.5.
_AZEOTROPE_ERROR = 5e-4  # In y. A small error there moves the azeotrope far.
# The sizes of parameters that weigh as one such error. They choose among fits that are equally good.
_USUAL_PARAMETER, _USUAL_ALPHA_CHANGE = 30.0, 0.05
_STARTS = ((0.5, -0.1), (-0.1, 0.5), (1.5, 1.5), (0.5, 4.0), (4.0, 0.5))
_KIJ_STARTS, _KIJ_BOUND = (0.0, 0.1), 0.9
_PARAMETER_BOUND, _ALPHA_BOUNDS = 40.0, (0.1, 0.6)
_ALPHA_OF_TWO_LIQUIDS = 0.2  # Renon's value.
_POINTS_FOR_ALPHA = 6
_WIDE_PRESSURES, _WIDE_TEMPERATURES = 1.5, 10.0  # A ratio, and K: what shows how the pair changes with the temperature.
_VAPOR_PASSES = 6
_MOST_EVALUATIONS = 60
_WORST = 1e4


def fractions(first: np.ndarray) -> np.ndarray:
    """Both components' mole fractions, along the last axis."""
    return np.stack([first, 1 - first], axis=-1)


def boiling(mixture: Mixture, points: Points) -> tuple[np.ndarray, np.ndarray]:
    """At each temperature, pressure and liquid: the sum of K x, which is 1 at the bubble point, and the vapour."""
    t, p = points.temperature, points.pressure
    x = mixture.liquid_split(t, p, fractions(points.x)).first
    vapor = mixture.k_values(t, p, x) * x
    vapor = np.where(np.isnan(points.y)[:, None] | (not mixture.needs_vapor), vapor, fractions(points.y))
    for _ in range(_VAPOR_PASSES if mixture.needs_vapor else 0):
        vapor = mixture.k_values(t, p, x, vapor / vapor.sum(-1, keepdims=True)) * x
    return vapor.sum(-1), vapor[:, 0] / vapor.sum(-1)


class Regression:
    """The fit of one pair.

    Parameters
    ----------
    mixture : Mixture
        Of the two components alone, in the model that is to be fitted.
    vapor_liquid, liquid_liquid : Points or None
        The measurements.
    alpha : float or None
        NRTL's non-randomness, if the user holds it fixed.
    """

    def __init__(
        self, mixture: Mixture, vapor_liquid: Points | None, liquid_liquid: Points | None, alpha: float | None
    ) -> None:
        self.mixture, self.vapor_liquid, self.liquid_liquid = mixture, vapor_liquid, liquid_liquid
        self.pair: Pair = (mixture.names[0], mixture.names[1])
        temperatures = np.concatenate([each.temperature for each in (vapor_liquid, liquid_liquid) if each])
        self._reference = float(temperatures.mean())
        # Along one isobar the temperature changes with the composition, so their effects cannot be told apart.
        is_wide = liquid_liquid is not None or (
            vapor_liquid is not None and np.ptp(np.log(vapor_liquid.pressure)) > np.log(_WIDE_PRESSURES)
        )
        self._has_constant_terms = is_wide and np.ptp(temperatures) > _WIDE_TEMPERATURES
        self._alpha = alpha or (_ALPHA_OF_TWO_LIQUIDS if liquid_liquid else USUAL_NON_RANDOMNESS)
        is_rich = vapor_liquid is not None and (len(set(vapor_liquid.x)) >= _POINTS_FOR_ALPHA or bool(liquid_liquid))
        self._fits_alpha = mixture.model == "NRTL" and alpha is None and is_rich

    def parameters(self, unknowns: np.ndarray) -> dict[str, float]:
        """The pair's keys. The unknowns are a + b / T at the mean temperature, then any a, then any α."""
        if self.mixture.model in CUBIC_MODELS:
            return {"kij": float(unknowns[0])}
        a = unknowns[2:4] if self._has_constant_terms else np.zeros(2)
        numbers = [*a.tolist(), *((unknowns[:2] - a) * self._reference).tolist()]
        found = dict(zip(("a12", "a21", "b12", "b21"), numbers, strict=True))
        if self.mixture.model == "NRTL":
            found["alpha"] = float(unknowns[-1]) if self._fits_alpha else self._alpha
        return found

    def mixture_with(self, parameters: dict[str, float], *, one_liquid: bool = False) -> Mixture:
        """The two components with these parameters."""
        pair, changes = self.pair, dict[str, Any](one_liquid=one_liquid)
        if "kij" in parameters:
            return replace(self.mixture, kij={pair: parameters["kij"]}, **changes)
        terms: Any = {key: {pair: parameters[f"{key}12"], pair[::-1]: parameters[f"{key}21"]} for key in "ab"}
        if "alpha" in parameters:
            return replace(self.mixture, nrtl=Nrtl(alpha={pair: parameters["alpha"]}, **terms), **changes)
        activity: Any = self.mixture.activity
        return replace(self.mixture, activity=replace(activity, **terms), **changes)

    def solve(self) -> tuple[float, dict[str, float]]:
        """The sum of squares and the parameters of the best fit."""
        with np.errstate(all="ignore"):
            fits = sorted((self._descend(start, one_liquid=True) for start in self._starts()), key=lambda fit: fit[0])
            # Equal activities do not prove two liquids stable, and a liquid that splits boils otherwise than one.
            best = min(fits, key=lambda fit: fit[0] + self._instability(fit[1]))
            if self.vapor_liquid is not None and self._splits(best[1], self.vapor_liquid):
                best = self._descend(best[1], one_liquid=False)
        return best[0], self.parameters(best[1])

    def _starts(self) -> list[np.ndarray]:
        if self.mixture.model in CUBIC_MODELS:
            return [np.array([each]) for each in _KIJ_STARTS]
        factor = {"NRTL": 1.0, "Wilson": -0.6, "UNIQUAC": -0.4}[self.mixture.model]
        rest = [0.0, 0.0] * int(self._has_constant_terms) + [self._alpha] * self._fits_alpha
        return [np.array([factor * first, factor * second, *rest]) for first, second in _STARTS]

    def _descend(self, start: np.ndarray, *, one_liquid: bool) -> tuple[float, np.ndarray]:
        upper = np.full(len(start), _KIJ_BOUND if self.mixture.model in CUBIC_MODELS else _PARAMETER_BOUND)
        lower = -upper
        if self._fits_alpha:
            lower[-1], upper[-1] = _ALPHA_BOUNDS
        found = least_squares(
            self._residuals,
            start,
            bounds=(lower, upper),
            args=(one_liquid,),
            max_nfev=_MOST_EVALUATIONS,
            diff_step=1e-6,
        )
        return 2 * float(found.cost), found.x

    def _residuals(self, unknowns: np.ndarray, one_liquid: bool) -> np.ndarray:
        mixture = self.mixture_with(self.parameters(unknowns), one_liquid=one_liquid)
        parts = [unknowns[: len(unknowns) - self._fits_alpha] / _USUAL_PARAMETER]
        if self._fits_alpha:
            parts.append((unknowns[-1:] - self._alpha) / _USUAL_ALPHA_CHANGE)
        if (points := self.vapor_liquid) is not None:
            total, y = boiling(mixture, points)
            # Towards the pure ends a column feels the same error in y ever more.
            errors = _VAPOR_ERROR * np.maximum(4 * points.y * (1 - points.y), _LEAST_VAPOR_ERROR)
            errors = np.where(points.x == points.y, _AZEOTROPE_ERROR, errors)
            parts += [np.log(total) / _PRESSURE_ERROR, ((y - points.y) / errors)[~np.isnan(points.y)]]
        if (points := self.liquid_liquid) is not None:
            liquids = fractions(np.stack([points.x, points.y]))
            activities = np.log(liquids) + mixture.log_liquid_coefficients(points.temperature, points.pressure, liquids)
            parts.append((activities[0] - activities[1]).ravel() / _ACTIVITY_ERROR)
        return np.nan_to_num(np.concatenate(parts), nan=_WORST, posinf=_WORST, neginf=-_WORST)

    def _splits(self, unknowns: np.ndarray, points: Points) -> bool:
        mixture = self.mixture_with(self.parameters(unknowns))
        return bool(np.any(mixture.liquid_split(points.temperature, points.pressure, fractions(points.x)).share > 0))

    def _instability(self, unknowns: np.ndarray) -> float:
        if (points := self.liquid_liquid) is None:
            return 0.0
        found = two_liquids(self.mixture_with(self.parameters(unknowns)), points)
        return float(np.sum(np.square([found.x - points.x, found.y - points.y]))) / _VAPOR_ERROR**2


def two_liquids(mixture: Mixture, points: Points) -> Points:
    """The model's liquids, from a flash half way between the measured ones. Where it has one, both are that."""
    found = mixture.liquid_split(points.temperature, points.pressure, fractions((points.x + points.y) / 2))
    lean, rich = np.sort([found.first[:, 0], found.second[:, 0]], axis=0)
    return points._replace(x=lean, y=rich)
