"""Where a column cuts its feed, and how the components then distribute by Fenske's equation."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import tanh

from superstructures.columns.shortcut import Specification
from superstructures.properties import Flash, Mixture
from superstructures.properties.functions import Number

SHARP = 5.3  # In logarithmic odds: a recovery of 99.5 %.

_TRACE = 1e-4  # Of the feed. Less is no key.
_FLOW_WEIGHT = 8.0  # A stated flow outweighs where the components are wanted.
_EASE_WEIGHT = 0.01  # Of equally good cuts, the easier is taken.
_LIMIT_WEIGHT = 0.3  # Of an impurity that is e times too high, beside scores from -2 to 2.
_USUAL_IMPURITY = 0.005
_FLOW_POWER = 20  # So 5 % off a flow counts as such an impurity.
_LEAST_LIMIT, _NOTHING = 1e-9, 1e-300


class Cut(NamedTuple):
    """The light and the heavy key, each with the logarithm of its odds for the product above."""

    light: int
    heavy: int
    light_odds: Number = SHARP
    heavy_odds: Number = -SHARP

    def stages(self, log_volatility: np.ndarray) -> Number:
        """Fenske's, at total reflux."""
        return (self.light_odds - self.heavy_odds) / float(log_volatility[self.light] - log_volatility[self.heavy])


class Wishes(NamedTuple):
    """What the plant wants of a column's products, from the top down."""

    scores: np.ndarray
    """By product and component: above 0 where it is wanted, and below 0 where it is not."""
    flows: Sequence[float | None]
    """mol/s, where one is stated."""
    limits: Sequence[Sequence[Specification]] = ()
    """By product."""
    fresh: np.ndarray | float = 0.0
    """What the plant is fed, in mol/s of each component."""

    @property
    def least_impurity(self) -> float:
        """The smallest fraction that any of its limits tells apart from 0 or 1."""
        limits = [each.limit for own in self.limits for each in own if each.component]
        return min([_USUAL_IMPURITY, *limits, *(1 - each for each in limits)])

    def merit(self, products: np.ndarray, excesses: np.ndarray) -> float:
        """How well these flows suit the plant. A scarce component counts for more than its share."""
        totals = products.sum(axis=0)
        placed = (self.scores * products / np.sqrt(totals * totals.sum() + _NOTHING)).sum()
        return float(placed - _LIMIT_WEIGHT * np.log1p(excesses).sum())

    def excesses(self, products: np.ndarray, mixture: Mixture) -> np.ndarray:
        """For each limit, the impurity or the loss over what is allowed. So it is met up to 1."""
        totals, found = products.sum(axis=0), []
        basis = mixture.named(np.where(self.fresh, np.minimum(self.fresh, totals), totals))
        for flows, limits in zip(products, self.limits, strict=False):
            for each in limits:
                part, whole = each.quotient(mixture.named(flows), basis, mixture.molar_masses)
                reached, is_most = part / (whole + _NOTHING), each.bound == "max"
                if each.component is None:
                    found.append((reached / each.limit + _LEAST_LIMIT) ** (_FLOW_POWER if is_most else -_FLOW_POWER))
                else:
                    off, allowed = (reached, each.limit) if is_most else (1 - reached, 1 - each.limit)
                    found.append(max(off, 0) / max(allowed, _LEAST_LIMIT))
        return np.array(found)


def choose_cuts(flows: np.ndarray, log_volatility: np.ndarray, wishes: Wishes) -> list[Cut]:
    """The sharp cuts that send the most to where it is wanted."""
    count, shares = len(wishes.flows) - 1, flows / flows.sum()
    keys = np.argsort(-shares)[: max(count + 1, int((shares > _TRACE).sum()))]
    order = sorted(keys.tolist(), key=lambda j: -log_volatility[j])

    def merit(gaps: Sequence[int]) -> float:
        total = _EASE_WEIGHT * sum(np.tanh(log_volatility[order[at - 1]] - log_volatility[order[at]]) for at in gaps)
        for scores, flow, (first, last) in zip(
            wishes.scores, wishes.flows, pairwise([0, *gaps, len(order)]), strict=True
        ):
            taken = order[first:last]
            total += scores[taken] @ shares[taken] + _EASE_WEIGHT * np.sqrt(shares[taken].sum())
            total -= 0 if flow is None else _FLOW_WEIGHT * abs(shares[taken].sum() - flow / flows.sum())
        return float(total)

    gaps = max(combinations(range(1, len(order)), count), key=merit, default=(1,) * count)
    return [Cut(order[at - 1], order[at]) for at in gaps]


def distribution(cuts: Sequence[Cut], log_volatility: np.ndarray) -> list[list[Number]]:
    """Each component's share in each product, from the top down."""
    shares, left = [], [1.0] * len(log_volatility)
    for cut in cuts:
        above_heavy = (log_volatility - log_volatility[cut.heavy]).tolist()
        rising = [(1 + tanh((cut.heavy_odds + cut.stages(log_volatility) * each) / 2)) / 2 for each in above_heavy]
        shares.append([rest * share for rest, share in zip(left, rising, strict=True)])
        left = [rest * (1 - share) for rest, share in zip(left, rising, strict=True)]
    return [*shares, left]


def boiling(mixture: Mixture, pressure: float, flows: np.ndarray, *fractions: float) -> Flash:
    """The equilibrium at the first of these vapour fractions that has one; else as near as the flash came."""
    for fraction in fractions:
        if (found := mixture.flash(pressure, flows, vapor_fraction=fraction, strict=False)).converged:
            break
    return found


def departures(flash: Flash) -> tuple[float, float]:
    """The enthalpies of the liquid and the vapour less those of the ideal gases, which hold the heats of formation."""
    state: Any = flash.state
    ideal = np.array(list(state.ideal_gas_enthalpies.values()))
    return float(state.liquid_enthalpy - flash.x @ ideal), float(state.vapor_enthalpy - flash.y @ ideal)


def latent_heat(flash: Flash) -> float:
    """In J/mol."""
    liquid, vapor = departures(flash)
    return vapor - liquid
