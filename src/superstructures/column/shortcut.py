"""A column at constant molar overflow and relative volatility: the first estimate for the rigorous stages."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import gas_constant
from scipy.linalg import solve_banded
from scipy.optimize import brentq

from superstructures.column.stages import Stage
from superstructures.starts import guess

_TRACE = 1e-9
_SMALLEST_SHARE = 0.02
_MOST_SWEEPS = 60


class Feed(NamedTuple):
    flows: np.ndarray
    """Of each component."""
    vapor_fraction: float
    """Below 0 if subcooled, above 1 if superheated."""


class Volatility(NamedTuple):
    """The K-values at one temperature, which all follow Clausius and Clapeyron with one heat of vaporisation."""

    k_values: np.ndarray
    temperature: float
    heat: float = 30_000.0


class StageEstimate(NamedTuple):
    """All that leaves a stage, products included."""

    liquid: float
    vapor: float
    x: np.ndarray
    y: np.ndarray
    temperature: float

    def streams(self, stage: Stage) -> list[tuple[Any, str, float]]:
        """The stage's outlets, each with its phase and flow."""
        if stage.liquid_in is None:
            distillate = (self.liquid + self.vapor) / (1 + stage.column.reflux_ratio.value)
            flows = [self.liquid + self.vapor - distillate, distillate]
        else:
            flows = [self.liquid if phase == "liquid" else self.vapor for _, phase in stage.phases]
        return [(stream, phase, flow) for (stream, phase), flow in zip(stage.phases, flows, strict=True)]


def estimate_profile(stages: Sequence[Stage], feeds: Mapping[str, Feed], volatility: Volatility) -> list[StageEstimate]:
    """Estimate every stage, and give the column's two ratios starting values that suit the feed."""
    column = stages[0].column
    fed = np.zeros((len(stages), len(volatility.k_values)))
    fed_vapor = np.zeros(len(stages))
    for row, stage in enumerate(stages):
        for flows, vapor_fraction in (feeds[feed.name] for feed in stage.feeds):
            fed[row] += np.maximum(flows, _TRACE * max(flows.sum(), _TRACE))
            fed_vapor[row] += vapor_fraction * flows.sum()
    total = fed.sum()
    light_first = fed.sum(axis=0)[np.argsort(-volatility.k_values)]
    distillate = total * _choose_ratios(column, light_first / total, fed_vapor.sum() / total)

    # What passes from each stage to the one below, and back up.
    down = column.reflux_ratio.value * distillate + np.cumsum(fed.sum(axis=1) - fed_vapor)[:-1]
    down = np.maximum(down, _SMALLEST_SHARE * total)
    up = np.maximum(down + distillate - np.cumsum(fed.sum(axis=1))[:-1], _SMALLEST_SHARE * total)
    liquid, vapor = np.append(down, total - distillate), np.insert(up, 0, 0.0)
    (vapor if column.config.condenser == "partial" else liquid)[0] += distillate

    x = _compositions(fed, liquid, vapor, down, volatility.k_values, distillate)
    mean_k = x @ volatility.k_values
    y = x * volatility.k_values / mean_k[:, None]
    temperature = 1 / (1 / volatility.temperature + np.log(mean_k) * gas_constant / volatility.heat)
    return [StageEstimate(*row) for row in zip(liquid, vapor, x, y, temperature, strict=True)]


def _choose_ratios(column: Any, light_first: np.ndarray, vaporised: float) -> float:
    """Move the free ratios to the nearest sharp split, and return the share of the feed that leaves at the top."""
    reflux, boilup = column.reflux_ratio, column.boilup_ratio

    def overhead() -> float:
        share = (boilup.value + vaporised) / (reflux.value + boilup.value + 1)
        return float(np.clip(share, _SMALLEST_SHARE, 1 - _SMALLEST_SHARE))

    for ratio in (reflux, boilup):
        guess(ratio, ratio.value or 2)
    splits = np.clip(np.cumsum(light_first)[:-1], _SMALLEST_SHARE, 1 - _SMALLEST_SHARE)
    sharp = splits[np.argmin(abs(splits - overhead()))]
    # Both ratios raise the traffic, so make up for the one that is short rather than cut the other.
    rising = max((reflux.value + 1) * sharp, boilup.value * (1 - sharp) + vaporised)
    guess(reflux, rising / sharp - 1)
    guess(boilup, max(((reflux.value + 1) * sharp - vaporised) / (1 - sharp), 0.1))
    guess(reflux, max((boilup.value * (1 - sharp) + vaporised) / sharp - 1, 0.1))
    return overhead()


def _compositions(
    fed: np.ndarray, liquid: np.ndarray, vapor: np.ndarray, down: np.ndarray, k_values: np.ndarray, distillate: float
) -> np.ndarray:
    """The bubble-point method, with each sweep corrected so that the products add up (the theta method)."""
    totals = fed.sum(axis=0)
    x = np.tile(totals / totals.sum(), (len(fed), 1))
    for _ in range(_MOST_SWEEPS):
        rising = vapor[:, None] * k_values / (x @ k_values)[:, None]
        new = np.empty_like(x)
        for j, to_vapor in enumerate(rising.T):
            bands = np.array([-to_vapor, liquid + to_vapor, -np.append(down, 0)])
            new[:, j] = np.maximum(solve_banded((1, 1), bands, fed[:, j]), 1e-100)
        top, bottom = new[0] * (liquid[0] - down[0] + rising[0]), new[-1] * liquid[-1]
        new *= _product_correction(totals, top, bottom, distillate)
        new /= new.sum(axis=1, keepdims=True)
        x, change = (x + new) / 2, abs(new - x).max()
        if change < 1e-5:
            break
    x = np.maximum(x, _TRACE)
    return x / x.sum(axis=1, keepdims=True)


def _product_correction(totals: np.ndarray, top: np.ndarray, bottom: np.ndarray, distillate: float) -> np.ndarray:
    def factors(log_theta: float) -> np.ndarray:
        return totals / (top + np.exp(log_theta) * bottom)

    return factors(brentq(lambda log_theta: factors(log_theta) @ top - distillate, -300, 300))
