"""A column at constant molar overflow and relative volatility: the first estimate for the rigorous stages."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.constants import gas_constant
from scipy.linalg import solve_banded
from scipy.optimize import brentq

from superstructures.stages.model import Stage
from superstructures.starting.values import guess

_TRACE = 1e-9
_SMALLEST_SHARE = 0.02
_SMALLEST_RATIO = 0.1
_ROUGH_SPLIT = 0.1  # Of the smaller product: how much of the feed leaves at the wrong end.
_MOST_CUTS = 10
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
    """Estimate every stage, and give the column's free ratios starting values that suit the feed.

    They aim at a rough split between two components: a solver sharpens that far more easily than it blunts a sharp one.
    """
    column = stages[0].column
    fed = np.zeros((len(stages), len(volatility.k_values)))
    fed_vapor = np.zeros(len(stages))
    for row, stage in enumerate(stages):
        for flows, vapor_fraction in (feeds[feed.name] for feed in stage.feeds):
            fed[row] += np.maximum(flows, _TRACE * max(flows.sum(), _TRACE))
            fed_vapor[row] += vapor_fraction * flows.sum()
    totals = fed.sum(axis=0)
    vaporised = fed_vapor.sum() / totals.sum()
    splits = np.cumsum(totals[np.argsort(-volatility.k_values)])[:-1] / totals.sum()
    split = _moderate(splits[np.argmin(abs(splits - _overhead(column, vaporised)))])

    rising = max((column.reflux_ratio.value + 1) * split, column.boilup_ratio.value * (1 - split) + vaporised)
    for _ in range(_MOST_CUTS):
        _set_ratios(column, rising, split, vaporised)
        profile = _profile(column, fed, fed_vapor, volatility)
        bottoms = profile[-1].liquid * profile[-1].x
        misplaced = np.minimum(bottoms, totals - bottoms).sum() / totals.sum()
        if misplaced > _ROUGH_SPLIT * min(split, 1 - split):
            break
        rising = split + 0.85 * (rising - split)
    return profile


def _moderate(share: float) -> float:
    return float(np.clip(share, _SMALLEST_SHARE, 1 - _SMALLEST_SHARE))


def _overhead(column: Any, vaporised: float) -> float:
    """The share of the feed that leaves at the top."""
    reflux, boilup = column.reflux_ratio.value, column.boilup_ratio.value
    return _moderate((boilup + vaporised) / (reflux + boilup + 1))


def _set_ratios(column: Any, rising: float, split: float, vaporised: float) -> None:
    """For this much vapour at the top per unit of feed. Where one ratio is fixed or at a bound, the other follows."""
    reflux, boilup = column.reflux_ratio, column.boilup_ratio
    guess(reflux, rising / split - 1)
    guess(boilup, max(((reflux.value + 1) * split - vaporised) / (1 - split), _SMALLEST_RATIO))
    guess(reflux, max((boilup.value * (1 - split) + vaporised) / split - 1, _SMALLEST_RATIO))


def _profile(column: Any, fed: np.ndarray, fed_vapor: np.ndarray, volatility: Volatility) -> list[StageEstimate]:
    total = fed.sum()
    distillate = total * _overhead(column, fed_vapor.sum() / total)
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
