"""Large-neighbourhood search: solves the master problem over a few decisions, with the rest at the incumbent's.

On a hard program HiGHS spends most of its nodes on the bound. A neighbourhood takes a fraction of that, and proves
nothing.
"""

import math
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import Floats, Indices
from ldsda_core.logic.highs import MilpStatus
from ldsda_core.master.designs import Designs
from ldsda_core.master.program import Milp
from ldsda_core.master.relaxation import HEURISTIC_OPTIONS, HIGHS_OPTIONS, Proposal, Relaxation

_FIRST_SHARE, _LARGEST_SHARE, _GROWTH = 0.4, 0.9, 1.2
"""The most of the decisions that a neighbourhood frees. It grows until a neighbourhood runs out of nodes."""
_NARROWEST = 0.4
"""Of that most. Wide neighbourhoods see further, but their linearisations mislead more often."""
_GAP = 1e-4
_LIMITS: dict[str, Any] = HIGHS_OPTIONS | HEURISTIC_OPTIONS | {"mip_max_nodes": 100, "mip_rel_gap": _GAP}
_MOST_CENTRES = 2
"""With two, a neighbourhood can trade one part of the model against another."""
_PENALTIES = 1.0, 0.1
"""On straying from the linearisations of a nonconvex model, as shares of the best cost."""


@dataclass
class _Kind:
    columns: Indices
    """Those that are held outside the neighbourhood."""
    share: float = _FIRST_SHARE


class LargeNeighborhoodSearch:
    def __init__(
        self, relaxation: Relaxation, designs: Designs, is_convex: bool, seed: int, deadline: Deadline
    ) -> None:
        self._relaxation, self._designs, self._is_convex, self._deadline = relaxation, designs, is_convex, deadline
        self._random, self._penalties = np.random.default_rng(seed), cycle([0.0] if is_convex else _PENALTIES)
        # Another structure seldom pays unless all sizes may follow, so every second neighbourhood holds only disjuncts.
        has_both = 0 < len(designs.guards) < len(designs.decisions) and not relaxation.is_large
        self._kinds = cycle([_Kind(designs.guards)] * has_both + [_Kind(designs.decisions)])

    def improve(self, cost: float, patience: int) -> None:
        """From the best design, which has this cost, until so many neighbourhoods in a row hold no better one."""
        failures, packed = 0, None
        while failures < patience:
            if packed is None:
                packed = self._relaxation.packed(next(self._penalties) * (1 + abs(cost)))
                start = self._relaxation.incumbent_in(packed)
            proposal, cutoff = self._best_in_neighborhood(packed, start), cost - _GAP * abs(cost)
            failures += 1
            if proposal is not None and proposal.cost < cutoff:
                solved, packed = self._designs.solve(proposal.values, again=not self._is_convex).cost, None
                self._relaxation.cut_off(proposal)
                if solved is not None and solved < cutoff:
                    cost, failures = solved, 0

    def _best_in_neighborhood(self, packed: Milp, start: Floats | None) -> Proposal | None:
        kind = next(self._kinds)
        share = kind.share * self._random.uniform(_NARROWEST, 1)
        centres = self._random.choice(kind.columns, self._random.integers(_MOST_CENTRES) + 1)
        held = packed.nearest_first(kind.columns, centres, self._random)[math.ceil(share * len(kind.columns)) :]
        found = packed.holding(held, self._designs.best_values[held]).solve(self._deadline, start=start, **_LIMITS)
        self._deadline.check()
        kind.share = share if found.status is MilpStatus.STOPPED else min(kind.share * _GROWTH, _LARGEST_SHARE)
        return None if found.x is None else self._relaxation.proposal(found, -math.inf)
