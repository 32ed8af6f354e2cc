"""McCabe and Thiele's diagram for the two keys, where little else is fed."""

from math import exp, log
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from superstructures.columns.shortcut.splits import MOST_STAGES

_TINY = 1e-300


class McCabeThiele(NamedTuple):
    """`x` and `y` are the light key's shares along the equilibrium curve, rising. Flows are those of the two keys."""

    x: np.ndarray
    y: np.ndarray
    distillate: np.ndarray
    bottoms: np.ndarray
    fed_vapor: float

    def least_vapor(self) -> float:
        """At which an operating line touches the curve, at the feed or at a tangent."""
        gain = self.y - self.x + _TINY
        rectifying = (self.distillate[0] - self.distillate.sum() * self.x) / gain
        stripping = (self.bottoms.sum() * self.x - self.bottoms[0]) / gain + self.fed_vapor
        return float(np.minimum(rectifying, stripping).max())

    def steps(self, vapor: float) -> tuple[int, int] | None:
        """From the top: the stages needed with this vapour at the top, and the feed's stage. None at a pinch."""
        odds = logit(self.y)
        log_volatility = odds - logit(self.x)
        (light_up, light_down), boilup = (self.distillate[0], self.bottoms[0]), vapor - self.fed_vapor
        up, down = self.distillate.sum(), self.bottoms.sum()
        y, feed = light_up / up, None
        for stage in range(1, 2 * MOST_STAGES):
            if not 0 < y < 1:
                return None
            in_vapor = log(y / (1 - y))
            x = 1 / (1 + exp(np.interp(in_vapor, odds, log_volatility) - in_vapor))
            if x <= light_down / down:
                return stage, feed or stage
            rectifying = ((vapor - up) * x + light_up) / vapor
            stripping = ((boilup + down) * x - light_down) / boilup
            feed = feed or (stage if stripping < rectifying else None)
            y = min(rectifying, stripping)
        return None
