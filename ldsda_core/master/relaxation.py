"""The MILP relaxation of the whole model, with the cuts and tightened bounds that the search has gathered."""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import OBJECTIVE, Floats, Indices
from ldsda_core.logic.highs import LARGEST_BIG_M, MilpResult, MilpStatus
from ldsda_core.master.certificate import dual_bound
from ldsda_core.master.convexity import Convexity, convexity_of, needed_sides
from ldsda_core.master.envelopes import Envelopes, add_linearisations
from ldsda_core.master.formulation import formulate
from ldsda_core.master.graph import Graph
from ldsda_core.master.outer_approximation import OuterApproximation
from ldsda_core.master.program import Milp, MilpBuilder, typical_sizes
from ldsda_core.master.tightening import tighten

_HEADROOM = 1e-4
"""Bounds are tightened for costs this much above the best, relative to it, so that its own solution stays inside."""
_MOST_LINEAR_ROUNDS = 8
_WORTH_A_LINEAR_ROUND = 1e-4
_LARGE = 50_000
"""Coefficients. Beyond this many, a linear program takes too long to solve it only for its cuts."""
_GUESS = 10
"""A missing bound is guessed at this many times the largest number in sight."""
_LEAST_GUESS, _MOST_GUESS = 1e3, LARGEST_BIG_M / 100
WHOLE = 1e-6
_ON = 1e-3
"""A disjunct that is less true than this in a linear relaxation gives no reliable point for a cut."""
HIGHS_OPTIONS: dict[str, Any] = {
    "mip_abs_gap": 0.0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}
"""Disjunctive programs have weak relaxations and cheap nodes. With less work at each, ours take a third less time."""
HEURISTIC_OPTIONS: dict[str, Any] = {
    "mip_max_nodes": 30,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
"""For a program that is itself a search near some place. HiGHS would spend most of its time on further ones."""


class Extent(Enum):
    """How much of the model a round looks at."""

    NARROW = auto()
    """The decisions on which the linear relaxation and the best design agree are held."""
    BINARIES = auto()
    """Of those, only the general integers are held."""
    WHOLE = auto()


class Proposal(NamedTuple):
    cost: float
    """As the master problem sees it."""
    values: Floats
    """Of the problem's variables."""
    columns: Floats
    """Of the graph's columns; NaN within absent disjuncts."""
    bound: float


class RoundResult(NamedTuple):
    status: MilpStatus
    bound: float
    """On the designs that are not excluded; -inf unless the program was a true relaxation."""


class Relaxation:
    """Its methods take and give the problem's own, unscaled costs and values. All its limits count work, never time."""

    def __init__(self, graph: Graph, deadline: Deadline) -> None:
        self.graph, self._deadline = graph, deadline
        box = tighten(graph, graph.box, math.inf, deadline)
        self.is_empty = box is None
        self.box = graph.box if box is None else box
        self.convexity = convexity_of(graph, self.box)
        self.needs = needed_sides(graph, self.box, graph.limits)
        self.is_large = len(graph.terms.row) > _LARGE
        self.may_guess, self.has_guessed, self._is_unbounded = True, False, False
        """Whether bounds that the model lacks may be guessed, and whether the last program had such a one."""
        self._tangents, self._envelopes = OuterApproximation(graph), Envelopes(graph)
        if self.convexity is Convexity.NONCONVEX:
            self._envelopes.break_curves(self.box, self.needs)
        self._expansion_point, self._expansion_cost = np.full(graph.size, np.nan), np.full(graph.size, np.inf)
        self._best, self._tightened_for = math.inf, math.inf
        self.is_count = graph.discrete & (np.ptp(self.box, axis=1) > 1)
        self._loose: Indices = np.empty(0, dtype=np.intp)
        self._relaxed: MilpResult | None = None
        self._excluded: list[tuple[Indices, Floats]] = []
        self._has_cut_linearly = self.is_large or self.convexity is Convexity.LINEAR
        row, column, coefficient = graph.terms
        self.is_trusted = not (abs(coefficient[graph.discrete[column] & (row != OBJECTIVE)]) >= LARGEST_BIG_M).any()

    @property
    def is_tight(self) -> bool:
        """Whether in the last program every disjunct held its variables, if only by guessed bounds."""
        return self.has_guessed or not len(self._loose)

    def add_solution(self, cost: float, values: Floats) -> int:
        """Linearise at a solved design. Returns the number of new cuts."""
        if self.convexity is Convexity.LINEAR and cost >= self._best:
            return 0
        self._best, columns = min(self._best, cost), self.graph.column_values(values)
        is_better = ~np.isnan(columns) & (cost < self._expansion_cost)
        self._expansion_point[is_better], self._expansion_cost[is_better] = columns[is_better], cost
        if (sizes := self._sizes(self.box)) is not None:
            self._tangents.sizes = sizes
        return self._tangents.add_points(columns, self.box, self.needs, only_violated=False)

    def linearise_at(self, values: Floats) -> None:
        """While no design is solved: linearise at values that come near to being feasible."""
        columns = self.graph.column_values(values)
        is_known = ~np.isnan(columns) & ~self.graph.discrete
        self._expansion_point[is_known] = columns[is_known]

    def cut_off(self, proposal: Proposal) -> int:
        return self._tangents.add_points(proposal.columns, self.box, self.needs, only_violated=True)

    def refine(self, proposal: Proposal) -> bool:
        return self._envelopes.refine(proposal.columns, self.box, self.needs)

    def exclude(self, binaries: Indices, values: Floats) -> None:
        self._excluded.append((binaries, values[binaries]))

    def solve(
        self, cutoff: float, offer: Callable[[Proposal], bool], penalty: float, extent: Extent, **limits: Any
    ) -> RoundResult:
        """Offer each better solution below the cutoff, until an offer is answered with True.

        With a price, nonconvex nodes follow their linearisations, and pay it for straying from them.
        """
        graph = self.graph
        if self.is_empty:
            return RoundResult(MilpStatus.INFEASIBLE, math.inf if self._best == math.inf else -math.inf)
        packed = self.packed(penalty)
        options = HIGHS_OPTIONS | limits | ({} if penalty else {"cutoff": cutoff * graph.cost_scale - graph.offset})
        is_relaxation = self.is_trusted and not self.has_guessed and not penalty
        offered: list[Floats | None] = [None]

        def bound_of(found: MilpResult) -> float:
            return min(self._cost(found.bound), cutoff) if is_relaxation else -math.inf

        def improved(found: MilpResult) -> bool:
            offered[0] = found.x
            return offer(self.proposal(found, bound_of(found)))

        if extent is not Extent.WHOLE:
            packed, is_relaxation = self._around_linear_relaxation(packed, extent), False
        found = packed.solve(self._deadline, start=self.incumbent_in(packed), improved=improved, **options)
        if found.x is not None and (
            offered[0] is None or not np.allclose(found.x, offered[0], atol=1e-8 * packed.unit)
        ):
            improved(found)  # HiGHS announces no solution that its presolve finds.
        if found.status is MilpStatus.UNBOUNDED and self.may_guess and not self._is_unbounded:
            self._is_unbounded = True
            return self.solve(cutoff, offer, penalty, extent, **limits)
        return RoundResult(found.status, bound_of(found))

    def packed(self, penalty: float) -> Milp:
        box, base = self.formulated()
        if not self._has_cut_linearly:
            self._cut_linear_relaxation(base, box)
        program = self.with_cuts(base, box, in_pieces=not penalty)
        if penalty:
            add_linearisations(
                program, self.graph, box, self.needs, self._expansion_point, penalty * self.graph.cost_scale
            )
        return program.packed(self._sizes(box))

    def incumbent_in(self, packed: Milp) -> Floats | None:
        """The best design as a solution of the program, by which HiGHS can prune.

        HiGHS could complete the decisions by itself, but would announce the bound of that part as the whole's.
        """
        if self._best == math.inf:
            return None
        decisions = np.flatnonzero(self.graph.discrete)
        return packed.holding(decisions, self._expansion_point[decisions]).solve(self._deadline, **HEURISTIC_OPTIONS).x

    def solve_globally(self, cutoff: float, gap: float, nodes: int | None, tee: bool) -> tuple[float, Proposal | None]:
        """SCIP's bound, with every nonlinear node as it is, and its best solution below the cutoff."""
        from ldsda_core.master.scip import solve_with_nodes  # An extra.

        if self.is_empty:
            return math.inf if self._best == math.inf else -math.inf, None
        graph, self.may_guess = self.graph, False
        box, program = self.formulated()
        self._tangents.add_to(program, box, self.needs)
        self._envelopes.add_to(program, box, self.needs, in_pieces=False)
        limits = cutoff * graph.cost_scale, gap, nodes
        found = solve_with_nodes(program.packed(), graph, box, self._is_copy, self._loose, *limits, tee, self._deadline)
        bound = min(self._cost(found.bound), cutoff) if self.is_trusted else -math.inf
        return bound, None if found.x is None else self.proposal(found, bound)

    def design_bound(self, values: Floats, target: float) -> float:
        """A dual bound on the cost of the design with these values' decisions, raised until it reaches the target."""
        if not self.is_trusted:
            return -math.inf
        graph = self.graph
        ceiling = graph.cost_scale * target
        found = dual_bound(graph, self.box, self.needs, values, ceiling, self._deadline)
        return min(found / graph.cost_scale, target)

    def _cost(self, scaled: float) -> float:
        return (scaled + self.graph.offset) / self.graph.cost_scale

    def formulated(self) -> tuple[Floats, MilpBuilder]:
        """Without a bound there is no big M. A guessed one proves nothing, but may yet find the best design."""
        graph = self.graph
        if self._best < self._tightened_for:
            ceiling = graph.cost_scale * self._best + _HEADROOM * (1 + abs(graph.cost_scale * self._best))
            tightened, self._tightened_for = tighten(graph, self.box, ceiling, self._deadline), self._best
            self.is_trusted &= tightened is not None  # It has cut off a known solution.
            self.box = self.box if tightened is None else tightened
        box = self.box
        program, self._is_copy, self._loose = formulate(graph, box)
        lacking = np.arange(graph.variable_count) if self._is_unbounded else graph.original[self._loose]
        self.has_guessed = False
        if self.may_guess and len(lacking):
            numbers = abs(
                np.concatenate([box.ravel(), graph.limits.ravel(), graph.terms.coefficient, self._expansion_point])
            )
            far = np.clip(_GUESS * numbers[numbers < _MOST_GUESS].max(initial=0), _LEAST_GUESS, _MOST_GUESS)
            lacking = lacking[lacking < graph.variable_count]
            centre = np.clip(np.nan_to_num(self._expansion_point[lacking]), *box[lacking].T)
            guessed = box.copy()
            guessed[lacking] = np.where(abs(box[lacking]) < LARGEST_BIG_M, box[lacking], centre[:, None] + (-far, far))
            if (tightened := tighten(graph, guessed, math.inf, self._deadline)) is not None:
                box, self.has_guessed = tightened, True
                program, self._is_copy, _ = formulate(graph, box)
        return box, program

    def with_cuts(self, base: MilpBuilder, box: Floats, in_pieces: bool) -> MilpBuilder:
        program = base.copy()
        if (sizes := self._sizes(box)) is not None:
            self._tangents.sizes = sizes
        self._tangents.add_to(program, box, self.needs)
        self._envelopes.add_to(program, box, self.needs, in_pieces)
        for binaries, values in self._excluded:
            program.add_sum(binaries, 1 - 2 * values, 1 - values.sum(), math.inf)
        return program

    def _cut_linear_relaxation(self, base: MilpBuilder, box: Floats) -> None:
        """Cuts cost far less here than after a whole branch and bound."""
        self._has_cut_linearly, last = True, -math.inf
        for _ in range(_MOST_LINEAR_ROUNDS):
            found = self._linear_relaxation(base, box)
            if found.status is not MilpStatus.OPTIMAL or not self.cut_off(self.proposal(found, -math.inf)):
                return
            if found.cost - last < _WORTH_A_LINEAR_ROUND * abs(found.cost + self.graph.offset):
                return
            last = found.cost

    def _around_linear_relaxation(self, packed: Milp, extent: Extent) -> Milp:
        """On a large program, HiGHS would spend minutes on cuts before it looked there."""
        if self._relaxed is None:
            self._relaxed = packed.relaxed().solve(self._deadline)
        if self._relaxed.x is None:
            return packed
        (columns,) = np.nonzero(self.graph.discrete if extent is Extent.NARROW else self.is_count)
        relaxed, (lower, upper) = self._relaxed.x[columns], packed.box
        agreed = np.where(np.isnan(self._expansion_point[columns]), np.rint(relaxed), self._expansion_point[columns])
        is_held = (abs(relaxed - agreed) < WHOLE) & (lower[columns] <= agreed) & (agreed <= upper[columns])
        return packed.holding(columns[is_held], agreed[is_held])

    def _linear_relaxation(self, base: MilpBuilder, box: Floats) -> MilpResult:
        return self.with_cuts(base, box, in_pieces=False).packed(self._sizes(box)).relaxed().solve(self._deadline)

    def _sizes(self, box: Floats) -> Floats | None:
        """Typical sizes of the columns, for scaling. None for a nonconvex model, whose relaxation is a heuristic."""
        return None if self.convexity is Convexity.NONCONVEX else typical_sizes(box, self._expansion_point)

    def proposal(self, found: MilpResult, bound: float) -> Proposal:
        assert found.x is not None
        graph, x = self.graph, found.x[: self.graph.size]
        share = np.append(x, 1.0)[graph.scope]
        columns = np.where(share > _ON, x / share, np.nan)
        values = x[: graph.variable_count].copy()
        (copies,) = np.nonzero(self._is_copy & (share > 0.5) & (graph.original < graph.variable_count))
        values[graph.original[copies]] = columns[copies]  # They differ where a missing bound leaves them untied.
        values = np.where(graph.discrete[: len(values)], np.rint(values) + 0.0, values / graph.scale)
        return Proposal(self._cost(found.cost), values, columns, bound)
