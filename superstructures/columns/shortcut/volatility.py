"""Finds the purities that phase equilibrium rules out, as at an azeotrope, whatever the trays and the reflux.

Take two components, and a share `s` of the first among the two that no feed exceeds. Suppose that no liquid with a
share up to `s` gives a vapour above `s`. A distillate above `s` would then need a top tray above `s`, the balance
around the top would pass that on to each tray below, and so to every product, which the feeds cannot supply. So `s` is
a ceiling on the distillate. With liquid and vapour exchanged, the same holds for the bottoms. The premise is checked
on a sample of liquids, which takes in the other components and the pressures that may occur.
"""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
from scipy.special import expit

from superstructures.columns.shortcut.balances import Balances, Ceiling
from superstructures.columns.shortcut.separation import Separation

_RANDOM_LIQUIDS = 60
_SHARES = np.unique(np.concatenate([expit(np.linspace(-12, 12, 25)), np.linspace(0.05, 0.95, 19)]))
_REFINEMENTS, _FINER = 2, 12
_PRESSURES = 3
_MOST_TRAYS = 200  # For the highest pressure that a drop on each tray may cause.
_MOST_ADMIXED = 0.99
_ADMIXTURES = np.array([0.1, 0.4, 0.7, 1.0])  # Of the most that there can be.
_OVERSHOOT = 2  # A tray may hold more of a component than any feed or product does.


def ceilings(separation: Separation, balances: Balances) -> list[Ceiling]:
    survey = _Survey(separation)
    named = {separation.names.index(name) for each in separation.specifications for name in each.components}
    found = []
    most_admixed = None
    for rich, lean in permutations(np.flatnonzero(separation.fed).tolist(), 2):
        pair = separation.feed_flows[:, [rich, lean]]
        richest = max(first / (first + second) for first, second in pair if first + second)
        lighter = survey.k[:, rich] > survey.k[:, lean]
        if richest == 1 or not len(lighter):
            continue
        if lighter.all() or not lighter.any():
            found.append(Ceiling("bottoms" if lighter.all() else "distillate", rich, lean, richest, False))
        elif named & {rich, lean}:
            most_admixed = survey.most_admixed(balances) if most_admixed is None else most_admixed
            found += _PairScan(survey, rich, lean, most_admixed).ceilings(richest)
    return found


class _Survey:
    """K-values all over the mixture: pure, in pairs and at random."""

    def __init__(self, separation: Separation) -> None:
        self.separation = separation
        highest = separation.pressure[1] + _MOST_TRAYS * separation.pressure_drop
        self.pressures = np.unique([*separation.pressures(_PRESSURES), highest])
        pure = np.eye(len(separation.names))[separation.fed > 0]
        paired = [share * a + (1 - share) * b for a, b in combinations(pure, 2) for share in (0.15, 0.5, 0.85)]
        random = np.random.default_rng(0).dirichlet(np.full(len(pure), 0.5), _RANDOM_LIQUIDS) @ pure
        liquids = np.vstack([pure, *paired, random])
        k = self.k_values(liquids)
        boils = ~np.isnan(k).any(axis=-1)
        self.k, self._x = k[boils], np.broadcast_to(liquids, k.shape)[boils]

    def k_values(self, liquids: np.ndarray) -> np.ndarray:
        """With an axis for the pressure in front. NaN where a liquid has no bubble point."""
        shape = (len(self.pressures), *liquids.shape)
        pressures = np.repeat(self.pressures, liquids[..., 0].size)
        flat = np.broadcast_to(liquids, shape).reshape(-1, shape[-1])
        boiling = self.separation.mixture.bubble_point(pressures, flat, strict=False)
        return np.where(boiling.converged[:, None], boiling.k, np.nan).reshape(shape)

    def most_admixed(self, balances: Balances) -> np.ndarray:
        """The most of each component on any tray. One that rises in some liquids and sinks in others can pile up."""
        separation, specifications = self.separation, self.separation.specifications
        most = (separation.feed_flows / separation.feed_flows.sum(axis=1, keepdims=True)).max(axis=0)
        for product in separation.products:
            flow = balances.least_share(product, specifications) * separation.fed.sum()
            room = np.ones(len(most))
            for each in specifications:
                if (each.product, each.bound, each.measure) == (product, "min", "mole_fraction"):
                    room -= each.limit * ~np.isin(separation.names, each.components)
            most = np.maximum(most, np.minimum(room, separation.fed / flow) if flow else room)
        diluted = self._x < _MOST_ADMIXED
        piles_up = ((self.k > 1) & diluted).any(axis=0) & ((self.k < 1) & diluted).any(axis=0)
        return np.minimum(np.where(piles_up, 1, _OVERSHOOT * most), _MOST_ADMIXED) * (separation.fed > 0)


class _PairScan:
    """Two components whose order of volatility changes."""

    def __init__(self, survey: _Survey, rich: int, lean: int, most_admixed: np.ndarray) -> None:
        self._survey, self._rich, self._lean = survey, rich, lean
        others = [row for j, row in enumerate(np.diag(most_admixed)) if j not in (rich, lean) and row.any()]
        if len(others) > 1:
            together = np.sum(others, axis=0)
            others.append(together * min(1, _MOST_ADMIXED / together.sum()))
        self._admixed = np.array([0 * most_admixed, *(part * row for row in others for part in _ADMIXTURES)])

    def ceilings(self, richest: float) -> Iterator[Ceiling]:
        shares = np.unique([*_SHARES, richest])
        in_vapor = self._in_vapor(shares)
        for product in ("distillate", "bottoms"):
            grid, found = shares, in_vapor
            for refinements_left in range(_REFINEMENTS, -1, -1):
                holds = (grid >= richest) & _is_closed(product, grid, found)
                first = int(np.argmax(holds))
                if not holds.any() or grid[first] == richest or not refinements_left:
                    break
                finer = np.linspace(grid[first - 1], grid[first], _FINER)[1:-1]
                grid = np.concatenate([grid[:first], finer, grid[first:]])
                found = np.concatenate([found[:first], self._in_vapor(finer), found[first:]])
            if holds.any():
                yield Ceiling(product, self._rich, self._lean, grid[first], grid[first] > richest)

    def _in_vapor(self, shares: np.ndarray) -> np.ndarray:
        """For each share in the liquid, those in the vapours over it."""
        liquids = np.tile(self._admixed, (len(shares), 1, 1))
        room = 1 - self._admixed.sum(axis=1)
        liquids[..., self._rich], liquids[..., self._lean] = np.outer(shares, room), np.outer(1 - shares, room)
        vapors = self._survey.k_values(liquids) * liquids
        in_vapor = vapors[..., self._rich] / (vapors[..., self._rich] + vapors[..., self._lean])
        return np.moveaxis(in_vapor, 1, 0).reshape(len(shares), -1)


def _is_closed(product: str, shares: np.ndarray, in_vapor: np.ndarray) -> np.ndarray:
    """For each share, whether no column can take the product past it. An unknown vapour proves nothing."""
    if product == "distillate":
        return np.maximum.accumulate(in_vapor.max(axis=1)) <= shares
    return np.minimum.accumulate(in_vapor.min(axis=1)[::-1])[::-1] >= shares
