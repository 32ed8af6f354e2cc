"""A first reflux ratio and distillate flow for a column: from the user's guesses, else from its specifications."""

from collections.abc import Callable
from functools import cache

import numpy as np
from pyomo.core.base.block import BlockData

from superstructures.blocks.values import guess
from superstructures.columns.shortcut.splits import perfect_splits, underwood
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


def starting_flows(column: BlockData, loads: Loads, volatility: Volatility) -> InternalFlows:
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
    least = _minimum_reflux(totals, vaporised, volatility.k_values, split)
    reflux = max(column.reflux_ratio.value, by_boilup, _OVER_MINIMUM_REFLUX * least)
    return flows(_nearly_enough(shortfall, reflux) if asked().constraints and not column.open_ends else reflux)


def _nearly_enough(shortfall: Callable[[float], float], reflux: float) -> float:
    """A reflux that just misses the specifications: a solver converges more easily from too little than too much."""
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


def flows_at_ratios(column: BlockData, loads: Loads) -> InternalFlows:
    net = loads.net.sum()
    return overflow(loads, column.reflux_ratio.value, net * _overhead(column, loads.net_vapor.sum() / net))


def _moderate(share: float) -> float:
    return float(np.clip(share, SMALLEST_SHARE, 1 - SMALLEST_SHARE))


def _overhead(column: BlockData, vaporised: float) -> float:
    """The share of the feed that leaves at the top."""
    reflux, boilup = column.reflux_ratio.value, column.boilup_ratio.value
    return _moderate((boilup + vaporised) / (reflux + boilup + 1))


def _set_ratios(column: BlockData, ratio: float, split: float, vaporised: float) -> None:
    """For this reflux ratio and overhead share. Where one ratio is fixed or at a bound, the other follows."""
    reflux, boilup = column.reflux_ratio, column.boilup_ratio
    guess(reflux, ratio)
    guess(boilup, max(((reflux.value + 1) * split - vaporised) / (1 - split), _SMALLEST_RATIO))
    guess(reflux, max((boilup.value * (1 - split) + vaporised) / split - 1, _SMALLEST_RATIO))


def _minimum_reflux(totals: np.ndarray, vaporised: float, k_values: np.ndarray, split: float) -> float:
    """Underwood's, for a perfect split with this overhead share."""
    if np.count_nonzero(totals) < 2:
        return 0.0
    top = perfect_splits(totals, k_values, np.array([split]))[-1]
    vapor, *_ = underwood(totals, vaporised * totals.sum(), k_values, top)
    return min(vapor / top.sum() - 1, 1 / (split * (_CLOSEST_KEYS - 1)))


def _specified_split(asked: Specifications, totals: np.ndarray, k_values: np.ndarray, usual: float) -> float:
    """The overhead share at which a perfect split comes nearest to what is asked of the two products.

    Of equally good ones it takes a cut between two components, and else the one nearest to `usual`.
    """
    tops = perfect_splits(totals, k_values, _SHARES_TRIED)
    shares = tops.sum(axis=1) / totals.sum()
    violations = np.array([asked.violation(top, totals - top) for top in tops])
    is_inside_a_component = np.arange(len(tops)) >= len(totals) - 1
    return float(
        shares[np.lexsort((abs(shares - usual), is_inside_a_component, violations > violations.min() + _AS_GOOD))[0]]
    )
