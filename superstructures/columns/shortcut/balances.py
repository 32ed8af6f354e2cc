"""What the mass balance allows. Every specification is linear in the product flows, so a linear program decides."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog

from superstructures.columns.shortcut.separation import Separation, Specification

_NOTHING = 1e-9  # Of the feed.
_BISECTIONS = 24
_MOST_MADE = 10  # Of any component by reaction, over all that is fed.


class Ceiling(NamedTuple):
    """In this product, `rich / (rich + lean)` cannot exceed `share`."""

    product: str
    rich: int
    lean: int
    share: float
    is_azeotrope: bool
    """Otherwise the product cannot be richer than the richest feed."""


Demand = Specification | Ceiling


class Balances:
    """The unknowns are the shares of each component that go to each product; of one that reacts, of a large flow."""

    def __init__(self, separation: Separation) -> None:
        self._separation = separation
        products, components = len(separation.products), len(separation.names)
        # The flows that each unknown stands for.
        reacts = separation.stoichiometry.any(axis=0)
        most = np.where(reacts, _MOST_MADE * separation.fed.sum(), separation.fed)
        self._flows = np.eye(products * components).reshape(-1, products, components) * most
        self._product_shares = self._flows.sum(axis=-1).T / separation.fed.sum()
        conserved = np.eye(components)[~reacts]  # And then the combinations that no reaction changes.
        if reacts.any():
            conserved = np.vstack(
                [conserved, null_space(separation.stoichiometry[:, reacts]).T @ np.eye(components)[reacts]]
            )
        self._closure = np.tile(conserved, products)
        self._fed = conserved @ np.divide(separation.fed, most, out=np.ones(components), where=most > 0)

    def allow(self, demands: Sequence[Demand]) -> bool:
        """With some flow in every product: an empty one would meet any limit on a fraction."""
        least_share = np.append(np.zeros(len(self._flows)), -1)
        found = self._solve(least_share, demands)
        return found is not None and not -found <= _NOTHING

    def least_share(self, product: str, demands: Sequence[Demand]) -> float:
        """The least part of the feed that must leave in a product."""
        found = self._solve(np.append(self._product_shares[self._separation.products.index(product)], 0), demands)
        return found if found is not None and found > _NOTHING else 0.0

    def conflict(self, demands: Sequence[Demand]) -> list[Demand]:
        """An irreducible infeasible subset of the demands, by a deletion filter in their order."""
        kept = list(demands)
        for demand in demands:
            if not self.allow(others := [each for each in kept if each is not demand]):
                kept = others
        return kept

    def nearest_limit(self, specification: Specification, others: Sequence[Demand]) -> float | None:
        """How far a specification must yield for the others to be met, if that is enough."""
        whole = np.tile(self._separation.fed, (len(self._separation.products), 1))
        most = 1.0 if specification.component else self._separation.quotient(specification, whole)[0]
        for bound, loosest in (("min", 0.0), ("max", most)):
            one_sided = replace(specification, bound=bound)  # type: ignore[arg-type]
            if specification.bound in (bound, "exact") and not self.allow([one_sided, *others]):
                met, missed = loosest, specification.limit
                for _ in range(_BISECTIONS):
                    middle = (met + missed) / 2
                    is_met = self.allow([replace(one_sided, limit=middle), *others])
                    met, missed = (middle, missed) if is_met else (met, middle)
                return None if met == loosest else met
        return None

    def _solve(self, cost: np.ndarray, demands: Sequence[Demand]) -> float | None:
        """The least cost: None if nothing is feasible, and NaN if that is not known. The last unknown is the least
        share of the feed in any product."""
        rows = [row for demand in demands for row in self._rows(demand)]
        left = [*(np.append(row, 0) for row, _ in rows), *(np.append(-row, 1) for row in self._product_shares)]
        right = [*(limit for _, limit in rows), *np.zeros(len(self._product_shares))]
        closure = np.pad(self._closure, ((0, 0), (0, 1)))
        options = {"primal_feasibility_tolerance": _NOTHING / 10, "presolve": False}
        answer = linprog(cost, left, right, closure, self._fed, bounds=(0, 1), options=options)
        return {0: answer.fun, 2: None}.get(answer.status, np.nan)

    def _rows(self, demand: Demand) -> list[tuple[np.ndarray, float]]:
        """As `row · unknowns ≤ limit`."""
        if isinstance(demand, Ceiling):
            flows = self._flows[:, self._separation.products.index(demand.product)]
            row, limit = (1 - demand.share) * flows[:, demand.rich] - demand.share * flows[:, demand.lean], 0.0
            signs = [1]
        else:
            row, denominator = self._separation.quotient(demand, self._flows)
            row, limit = (
                (row - demand.limit * denominator, 0.0) if np.ndim(denominator) else (row, demand.limit * denominator)
            )
            signs = {"max": [1], "min": [-1], "exact": [1, -1]}[demand.bound]
        size = abs(row).max() or 1.0
        return [(sign * row / size, sign * limit / size) for sign in signs]
