"""A first reflux ratio and distillate flow for a column: from the user's guesses, else from its specifications."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from superstructures.blocks.values import guess
from superstructures.columns.simulation.profile import (
    SMALLEST_SHARE,
    InternalFlows,
    Loads,
    Volatility,
    boiling_profile,
    overflow,
)
from superstructures.columns.stages.specifications import Specifications
from superstructures.columns.stages.streams import in_flow_units

_SMALLEST_RATIO = 0.1
_OVER_MINIMUM_REFLUX = 1.2
_CLOSEST_KEYS = 1.05  # In relative volatility. Closer ones are not parted by distillation.
_NEARLY_MET = 0.001  # In mole fraction, or its like.
_MOST_STEPS, _STEP = 8, 1.25  # Of the reflux.
_WORTHWHILE = 0.9  # More reflux must leave less than this of what is missed.
_SHARES_TRIED = np.linspace(0.02, 0.98, 49)
_AS_GOOD = 1e-9


def starting_flows(column: Any, loads: Loads, volatility: Volatility) -> InternalFlows:
    """Give the column's free ratios starting values, and return the flows that follow."""
    guesses, net = column.config.guesses, loads.net.sum()
    totals, vaporised = loads.fed.sum(axis=0) * net / loads.fed.sum(), loads.net_vapor.sum() / net
    for name in ("reflux_ratio", "boilup_ratio"):
        guess(column.component(name), guesses.get(name))
    asked = cache(lambda: Specifications(column))  # It reads the whole model, which guesses make needless.
    split = _overhead(column, vaporised)
    if "distillate" in guesses:
        split = _moderate(in_flow_units(guesses["distillate"], column.streams["distillate"]) / net)
    elif not {"reflux_ratio", "boilup_ratio"} <= guesses.keys():
        split = _specified_split(asked(), totals, volatility.k_values, split)

    def flows(reflux: float) -> InternalFlows:
        _set_ratios(column, reflux, split, vaporised)
        return flows_at_ratios(column, loads)

    def shortfall(reflux: float) -> float:
        rough = boiling_profile(loads, flows(reflux), volatility._replace(exact=None), total_condenser)
        top = rough.flows.up[0] * (rough.x if total_condenser else rough.y)[0]
        return asked().violation(top, rough.flows.down[-1] * rough.x[-1])

    total_condenser = column.config.condenser == "total"
    by_boilup = (column.boilup_ratio.value * (1 - split) + vaporised) / split - 1
    if "reflux_ratio" in guesses or "boilup_ratio" in guesses:
        return flows(column.reflux_ratio.value if "reflux_ratio" in guesses else by_boilup)
    least = 1 / (split * (_key_volatility(totals, volatility, split) - 1))  # Underwood's, for two components.
    reflux = max(column.reflux_ratio.value, by_boilup, _OVER_MINIMUM_REFLUX * least)
    return flows(_nearly_enough(shortfall, reflux) if asked().rows and not column.open_ends else reflux)


def _nearly_enough(shortfall: Callable[[float], float], reflux: float) -> float:
    """A reflux that just misses the specifications: a solver sharpens a split far more easily than it blunts one."""
    missed = shortfall(reflux)
    step = _STEP if missed > _NEARLY_MET else 1 / _STEP
    for _ in range(_MOST_STEPS):
        before, missed = missed, shortfall(reflux * step)
        if step > 1 and not _NEARLY_MET < missed < _WORTHWHILE * before:
            break
        reflux *= step
        if step < 1 and missed > _NEARLY_MET:
            break
    return reflux


def flows_at_ratios(column: Any, loads: Loads) -> InternalFlows:
    net = loads.net.sum()
    return overflow(loads, column.reflux_ratio.value, net * _overhead(column, loads.net_vapor.sum() / net))


def _moderate(share: float) -> float:
    return float(np.clip(share, SMALLEST_SHARE, 1 - SMALLEST_SHARE))


def _overhead(column: Any, vaporised: float) -> float:
    """The share of the feed that leaves at the top."""
    reflux, boilup = column.reflux_ratio.value, column.boilup_ratio.value
    return _moderate((boilup + vaporised) / (reflux + boilup + 1))


def _set_ratios(column: Any, ratio: float, split: float, vaporised: float) -> None:
    """For this reflux ratio and overhead share. Where one ratio is fixed or at a bound, the other follows."""
    reflux, boilup = column.reflux_ratio, column.boilup_ratio
    guess(reflux, ratio)
    guess(boilup, max(((reflux.value + 1) * split - vaporised) / (1 - split), _SMALLEST_RATIO))
    guess(reflux, max((boilup.value * (1 - split) + vaporised) / split - 1, _SMALLEST_RATIO))


def _key_volatility(totals: np.ndarray, volatility: Volatility, split: float) -> float:
    """Of the two components between which the feed is most nearly cut."""
    order = [j for j in np.argsort(-volatility.k_values) if totals[j] > 0]
    if len(order) < 2:
        return np.inf
    light = np.argmin(abs(np.cumsum(totals[order])[:-1] / totals.sum() - split))
    return max(volatility.k_values[order[light]] / volatility.k_values[order[light + 1]], _CLOSEST_KEYS)


def _specified_split(asked: Specifications, totals: np.ndarray, k_values: np.ndarray, usual: float) -> float:
    """The overhead share at which a perfect split comes nearest to what is asked of the two products.

    Of equally good ones it takes a cut between two components, and else the one nearest to `usual`.
    """
    order = np.argsort(-k_values)
    lighter = np.empty_like(totals)
    lighter[order] = np.cumsum(totals[order]) - totals[order]
    cuts = sorted((_moderate(amount / totals.sum()) for amount in lighter[order][1:]), key=lambda cut: abs(cut - usual))
    shares = [*cuts, *sorted(_SHARES_TRIED, key=lambda share: abs(share - usual))]
    tops = (np.clip(share * totals.sum() - lighter, 0, totals) for share in shares)
    violations = np.array([asked.violation(top, totals - top) for top in tops])
    return shares[np.argmax(violations <= violations.min() + _AS_GOOD)]
