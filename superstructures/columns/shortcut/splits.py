"""How the components divide among the products at constant relative volatility: Fenske, Underwood and Kremser."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import logit, softmax

from superstructures.columns.shortcut.separation import Separation
from superstructures.columns.simulation.profile import SMALLEST_SHARE

MOST_STAGES = 600

_FEWEST_STAGES = 1.0
_SAMPLES = 1500
_BEYOND_THE_ENDS = 4.0  # In logarithmic odds: a cut may also take only a little of the lightest component.
_MET = 1e-3  # In logarithmic odds.
_MISS_WEIGHT = 2.0  # A miss by a factor of e counts as e² times the stages.
_LEAST_SHARE = 1e-4  # Of the scarcest component, in any product.
_TINY = 1e-15


class Split(NamedTuple):
    flows: np.ndarray
    """By product and component."""
    stages: np.ndarray
    """Between each product and the next, at total reflux."""
    is_met: bool


def margins(separation: Separation, flows: np.ndarray) -> np.ndarray:
    """By how much each specification is met, in logarithms, along a first axis. `flows` may have axes in front."""
    scarcest = separation.fed[separation.fed > 0].min()
    found = [np.log(flows.sum(axis=-1).min(axis=-1) / (_LEAST_SHARE * scarcest) + _TINY)]
    for each in separation.specifications:
        numerator, denominator = separation.quotient(each, flows)
        both = np.broadcast_arrays(numerator / (denominator + _TINY * scarcest), each.limit)
        reached, asked = logit(np.clip(both, _TINY, 1 - _TINY)) if each.component else np.log(np.add(both, _TINY))
        found += [sign * (reached - asked) for sign in {"min": [1], "max": [-1], "exact": [1, -1]}[each.bound]]
    return np.array(found)


def at_total_reflux(separation: Separation, log_volatility: np.ndarray) -> Split:
    """Fenske's distribution with the fewest stages that meet the specifications, or else the one that comes nearest.

    Between one product and the next, a component's odds for the upper one are `stages × (ln α − cut)`.
    """
    cuts = len(separation.products) - 1

    def flows(unknowns: np.ndarray) -> np.ndarray:
        odds = np.exp(unknowns[..., :cuts, None]) * log_volatility - unknowns[..., cuts:, None]
        weights = np.concatenate([np.zeros_like(odds[..., :1, :]), -np.cumsum(odds, axis=-2)], axis=-2)
        return separation.fed * softmax(weights, axis=-2)

    def miss(unknowns: np.ndarray) -> np.ndarray:
        return np.maximum(-margins(separation, flows(unknowns)), 0).sum(axis=0)

    def log_stages(unknowns: np.ndarray) -> np.ndarray:
        return np.log(np.exp(unknowns[..., :cuts]).sum(axis=-1))

    limits = np.log([_FEWEST_STAGES, MOST_STAGES])
    samples = _samples(log_volatility[separation.fed > 0], cuts, limits)
    best = samples[np.argmin(_MISS_WEIGHT * miss(samples) + log_stages(samples))]
    polished = minimize(
        log_stages,
        best,
        method="SLSQP",
        bounds=[limits] * cuts + [(None, None)] * cuts,
        constraints={"type": "ineq", "fun": lambda unknowns: margins(separation, flows(unknowns)) + _MET / 2},
        options={"ftol": _MET / 100, "maxiter": 60},
    ).x
    best = polished if miss(polished) <= _MET * len(separation.specifications) else best
    return Split(flows(best), np.exp(best[:cuts]), bool(miss(best) <= _MET * len(separation.specifications)))


def _samples(log_volatility: np.ndarray, cuts: int, limits: np.ndarray) -> np.ndarray:
    """Each gap between two neighbours in volatility gets as many cuts, however narrow it is."""
    random, ordered = np.random.default_rng(0), np.sort(log_volatility)[::-1]
    shape = (_SAMPLES * cuts**2, cuts)
    log_stages = random.uniform(limits[0], limits[1], shape)
    between = np.interp(np.sort(random.uniform(0, len(ordered) - 1, shape)), range(len(ordered)), ordered)
    offsets = random.uniform(-_BEYOND_THE_ENDS, _BEYOND_THE_ENDS, shape)
    return np.hstack([log_stages, np.exp(log_stages) * between + offsets])


def perfect_splits(totals: np.ndarray, k_values: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """The distillates that take these shares of the flows `totals`, the most volatile component first.

    The cuts between two components come before the `shares`, along the axis before the last.
    """
    order, whole = np.argsort(-k_values), totals.sum(axis=-1, keepdims=True)
    lighter = np.empty_like(totals)
    lighter[..., order] = np.cumsum(totals[..., order], axis=-1) - totals[..., order]
    overhead = np.concatenate([lighter[..., order[1:]], whole * shares], axis=-1)
    overhead = np.clip(overhead, SMALLEST_SHARE * whole, (1 - SMALLEST_SHARE) * whole)
    return np.clip(overhead[..., None] - lighter[..., None, :], 0, totals[..., None, :])


def underwood(
    fed: np.ndarray, fed_vapor: float, volatility: np.ndarray, overhead: np.ndarray
) -> tuple[float, int, int]:
    """Underwood's minimum vapour at the top that sends `overhead` there, and the light and heavy key that demand it."""
    present = np.flatnonzero(fed)
    order = present[np.argsort(-volatility[present])]
    alpha = volatility[order] * (1 - 1e-9 * np.arange(len(order)))  # Equal ones would have no root between them.
    above, below = alpha[:-1], alpha[1:]
    for _ in range(60):  # Bisection to the last bit, since a root lies very near the pole of a trace.
        root = (above + below) / 2
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = alpha / (alpha - root[:, None])
        too_high = terms @ fed[order] > fed_vapor
        above, below = np.where(too_high, root, above), np.where(too_high, below, root)
    vapors = np.nan_to_num(terms @ overhead[order], nan=0, posinf=0)
    gap = int(np.argmax(vapors))
    return float(vapors[gap]), int(order[gap]), int(order[gap + 1])


def share_leaving_at_the_top(stripping: np.ndarray, stages: float, entry: float) -> np.ndarray:
    """Kremser's equation, for what enters at stage `entry` from the top. `stripping` is ln(K V / L)."""
    size = np.maximum(abs(stripping), 1e-9)
    below, whole = stages + 1 - entry, stages + 1
    return np.expm1(-size * below) / np.expm1(-size * whole) * np.exp(np.minimum(stripping, 0) * entry)
