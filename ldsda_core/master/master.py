"""The outer-approximation loop: solve the MILP relaxation, solve the designs that it proposes, and add cuts."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ldsda_core.data.problem import Floats
from ldsda_core.evaluation.evaluator import PointEvaluator
from ldsda_core.logic.highs import MilpStatus
from ldsda_core.master.convexity import Convexity
from ldsda_core.master.designs import Designs
from ldsda_core.master.large_neighborhood import LargeNeighborhoodSearch
from ldsda_core.master.relaxation import Extent, Proposal, Relaxation, RoundResult
from ldsda_core.master.successive_lp import SuccessiveLP
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.guided import best_cost
from ldsda_core.subproblem.branching import ONE_CHOICE
from ldsda_core.subproblem.point import PointSolver, Trial

_FIRST_NODES, _MORE_NODES, _MOST_NODES = 300, 6, 2**31 - 1
"""A convex model's rounds get more nodes, by this factor, whenever one runs out of them."""
_FIRST_LINEAR_NODES = 10_000
"""A linear program gains no cuts from a new round, so only a hard one is stopped."""
_NEIGHBORHOODS_WITHOUT_GAIN = 16
"""After a round that ran out of nodes. Where such rounds grow, so does this."""
_GUIDING_NODES, _GUIDING_GAP = 200, 1e-4
"""For a round on a nonconvex model, whose answer is approximate in any case."""
_NARROW_NODES, _NARROW_GAP = 100, 1e-3
"""For a round on a part of a large model, which can prove nothing."""
_PENALTIES = 0.0, 1.0, 0.0, 0.03
"""Rounds on a nonconvex model take turns: the plain relaxation, and linearisations at these shares of the best cost."""
_PENALTIES_WITHOUT_DESIGN = 0.0, 1.0, 1.0, 1.0, 1.0
"""Like Newton's method, linearisations need a few rounds in a row to reach a feasible design."""
_FEASIBILITY_NODES, _FEASIBILITY_GAP = 30, 0.05
"""While a nonconvex model has no design, any will do."""
_PATIENCE, _PATIENCE_WITHOUT_DESIGN = 6, 40
"""Rounds without progress."""
_ROUNDS_AFTER_A_SWEEP = 30
_PROGRESS = 0.1
"""The share of the gap that a round must close to count as progress, unless it is sure to lead to a proof."""
_PROPOSALS_SOLVED = 3
"""Of a round on a small nonconvex model: the last ones."""
_REFUTED = 1e-4
"""A solved design this far below a bound, relative to its cost, shows that round-off has spoilt the proof."""
_AUDIT_MARGIN = 10
"""In allowed gaps. A few rounds of cutting planes may fall this far short of a bound that is sound."""
_SLACK = 0.2
"""The share of the allowed gap that HiGHS is given. The rest is for the tolerances of the two solvers."""


class Master:
    """Costs are objectives to be minimised."""

    def __init__(
        self, relaxation: Relaxation, explorer: Explorer, evaluator: PointEvaluator, solver: PointSolver
    ) -> None:
        self._relaxation, self._explorer, self._solver = relaxation, explorer, solver
        self._designs = Designs(relaxation, explorer, evaluator, solver)
        self._successive_lp = SuccessiveLP(relaxation, self._designs, solver.options.seed, solver.deadline)
        self.is_convex = relaxation.convexity < Convexity.NONCONVEX
        self._large_neighborhood = LargeNeighborhoodSearch(
            relaxation, self._designs, self.is_convex, solver.options.seed, solver.deadline
        )
        self._stopped_rounds, self._is_large_neighborhood_due = 0, False
        self.is_large, self.rounds = relaxation.is_large, 0
        self._bound = -math.inf
        """On the designs that are not excluded."""
        self._excluded_bound, self.global_bound = math.inf, -math.inf
        self._has_unproven_exclusions = False
        """An excluded design was not solved, or stands for several."""
        self._idle, self._cost_seen = 0, math.inf
        self._is_exhausted = self.needs_a_good_design = False
        self._extents = [Extent.NARROW, *[Extent.BINARIES] * bool(relaxation.is_count.any())] * relaxation.is_large
        """The restricted master problems to solve, each for as long as it pays, before that of the whole model."""
        self._size_of_cost = 0.0
        self._proposed: Counter[bytes] = Counter()

    @property
    def cost(self) -> float:
        return best_cost(self._explorer)

    @property
    def bound(self) -> float | None:
        """No design costs less. None unless that is proven; infinite if no design is feasible."""
        bound = max(min(self._bound, self._excluded_bound) if self.is_convex else -math.inf, self.global_bound)
        is_refuted = self.cost < math.inf and bound > self.cost + _REFUTED * (1 + abs(self.cost))
        return None if is_refuted or bound == -math.inf else min(bound, self.cost)

    @property
    def is_proven(self) -> bool:
        return self.bound is not None and self._is_near(self.bound)

    @property
    def is_closed(self) -> bool:
        """Nothing is left that a further search could find."""
        is_exhausted = (
            not (self.is_convex or self._has_unproven_exclusions)
            and self.cost < math.inf
            and self._is_near(self._bound)
        )
        return is_exhausted or self.is_proven

    @property
    def has_advice(self) -> bool:
        if self.cost < self._cost_seen:
            self._idle, self._cost_seen = 0, self.cost
        patience = _PATIENCE if self.cost < math.inf else _PATIENCE_WITHOUT_DESIGN
        return not (self.is_closed or self._is_exhausted or self._designs.has_unbounded) and self._idle < patience

    def advise(self) -> None:
        """One round: solve the master problem, and the designs that it proposes."""
        self._play_round()
        self._audit()

    def _play_round(self) -> None:
        self._designs.add_descent_solutions()
        relaxation, before, cost_before = self._relaxation, self._bound, self.cost
        self.needs_a_good_design = False
        if not (self.is_convex or self._extents) and self._successive_lp.improve(cost_before):
            return
        if self._is_large_neighborhood_due and cost_before < math.inf:
            self._is_large_neighborhood_due = False
            self._large_neighborhood.improve(
                cost_before, _NEIGHBORHOODS_WITHOUT_GAIN * max(self._stopped_rounds * self.is_convex, 1)
            )
            return
        penalty = 0.0 if self.is_convex or self._extents else self._penalty()
        proposals: list[Proposal] = []

        def offer(proposal: Proposal) -> bool:
            proposals.append(proposal)
            self._bound = max(self._bound, proposal.bound)
            if (self.is_convex or relaxation.is_large) and (penalty or proposal.cost < self._cutoff):
                self._designs.solve(proposal.values)  # At once: the time may run out before HiGHS ends.
            return self.is_closed

        self.rounds += 1
        result = relaxation.solve(self._cutoff, offer, penalty, (*self._extents, Extent.WHOLE)[0], **self._limits())
        self._bound = max(self._bound, result.bound)
        self._solver.deadline.check()
        if self.is_closed:
            return
        self._is_large_neighborhood_due = result.status is MilpStatus.STOPPED
        if self._extents:
            if self.cost == cost_before:
                self._extents.pop(0)
            for proposal in proposals[-1:]:
                relaxation.cut_off(proposal)
                relaxation.refine(proposal)
            return
        has_changed = self._follow_up(proposals, penalty, result)
        has_risen = self._bound - before > _PROGRESS * (self.cost - before)
        self._idle = 0 if has_risen or (has_changed and self.is_convex) else self._idle + 1
        if not penalty and (result.status is MilpStatus.INFEASIBLE or self._is_near(self._bound)):
            # No design is left within the guessed bounds, so go on without them, in search of a proof.
            self._is_exhausted, relaxation.may_guess = not relaxation.has_guessed, False

    def bound_solved_designs(self) -> None:
        """Seek a proof once every design has been solved, with a limited effort."""
        self._designs.reuses_solutions = True
        while self.has_advice and self.rounds < _ROUNDS_AFTER_A_SWEEP and not self._stopped_rounds:
            self.advise()

    def vary(self) -> Iterator[None]:
        return self._designs.vary()

    def settle(self) -> None:
        self._designs.settle()

    def ask_scip(self, nodes: int | None) -> None:
        """Let SCIP bound the whole model, and solve any better design that it comes upon."""
        self._designs.add_descent_solutions()
        options = self._solver.options
        gap = _SLACK * max(options.gap, options.tolerance)
        bound, proposal = self._relaxation.solve_globally(self._cutoff, gap, nodes, options.tee)
        self.global_bound = bound
        if proposal is not None and proposal.cost < self._cutoff:
            self._designs.solve(proposal.values, again=True)  # It may be a better solution of a known design.

    @property
    def _allowance(self) -> float:
        options = self._solver.options
        return max(options.gap, options.tolerance) * abs(self.cost) + options.absolute_tolerance

    @property
    def _cutoff(self) -> float:
        return self.cost - _SLACK * self._allowance if self.cost < math.inf else math.inf

    @property
    def _target(self) -> float:
        """What a design's own bound must reach."""
        return self.cost - 2 * _SLACK * self._allowance

    def _is_near(self, bound: float) -> bool:
        return bound >= self.cost - self._allowance if self.cost < math.inf else bound == math.inf

    def _penalty(self) -> float:
        if self.cost < math.inf:
            return _PENALTIES[self.rounds % len(_PENALTIES)] * (1 + abs(self.cost))
        return _PENALTIES_WITHOUT_DESIGN[self.rounds % len(_PENALTIES_WITHOUT_DESIGN)] * self._size_of_cost

    def _limits(self) -> dict[str, Any]:
        options = self._solver.options
        gap = max(options.gap, options.tolerance)
        if self._extents:
            return {"mip_rel_gap": _NARROW_GAP, "mip_max_nodes": _NARROW_NODES}
        if not self.is_convex and self.cost == math.inf:
            return {"mip_rel_gap": _FEASIBILITY_GAP, "mip_max_nodes": _FEASIBILITY_NODES * (1 + self.rounds)}
        if not self.is_convex:
            is_far = not self.cost - self._bound < _GUIDING_GAP * abs(self.cost)
            return {"mip_rel_gap": _SLACK * max(gap, _GUIDING_GAP * is_far), "mip_max_nodes": _GUIDING_NODES}
        first = _FIRST_LINEAR_NODES if self._relaxation.convexity is Convexity.LINEAR else _FIRST_NODES
        return {
            "mip_rel_gap": _SLACK * gap,
            "mip_max_nodes": min(first * _MORE_NODES**self._stopped_rounds, _MOST_NODES),
        }

    def _follow_up(self, proposals: list[Proposal], penalty: float, result: RoundResult) -> bool:
        """Solve the proposals and refine the relaxation for the next round. True if that brings a proof nearer."""
        relaxation, is_stopped = self._relaxation, result.status is MilpStatus.STOPPED
        if is_stopped:
            self.needs_a_good_design = self.is_convex and not self._stopped_rounds
            self._stopped_rounds += 1
        cuts = sum(map(relaxation.cut_off, proposals))
        if not proposals:
            self._is_exhausted |= not penalty and result.status in (
                MilpStatus.ERROR,
                MilpStatus.UNBOUNDED,
                MilpStatus.UNPROVEN_INFEASIBLE,
            )
            return is_stopped
        last = proposals[-1]
        if not self.is_convex:
            for proposal in proposals[: -_PROPOSALS_SOLVED - 1 : -1]:
                if proposal is last or penalty or proposal.cost < self._cutoff:
                    self._designs.solve(proposal.values)
            if self.cost == math.inf:
                self._size_of_cost = self._size_of_cost if penalty else 1 + abs(last.cost)
                self._designs.linearise_at_least_violation(last.values)
            if self._designs.solve(last.values).cost is None:
                self._successive_lp.repair(last)
        key = self._designs.key(last.values)
        self._proposed[key] += 1
        is_new, is_one_design = self._proposed[key] == 1, self._designs.are_binary
        if self.is_convex and (is_new or is_stopped):
            return is_stopped or (cuts > 0 and relaxation.is_tight)
        is_refined = not penalty and relaxation.refine(last)
        trial = self._designs.solve(last.values)
        may_move_on = is_new or is_refined or penalty or (cuts and self._proposed[key] < _PATIENCE)
        if (is_one_design and not self.is_convex) or not may_move_on:
            self._exclude(last.values, trial, is_one_design)
        return False

    def _exclude(self, values: Floats, trial: Trial, is_one_design: bool) -> None:
        self._relaxation.exclude(self._designs.binaries, values)
        is_settled = trial.rejection is None or trial.rejection == ONE_CHOICE or not trial.rejection.outcome.unsolved
        is_solved, is_impossible = is_settled and trial.cost is not None, is_settled and trial.cost is None
        self._has_unproven_exclusions |= not (is_one_design and (is_solved or is_impossible))
        if is_one_design and is_impossible:
            return
        bound = self._bound
        if is_one_design and is_solved and self._solver.is_global:
            bound = max(bound, trial.cost or 0.0)
        elif is_one_design and self.is_convex and self.cost < math.inf:
            solution = values if trial.values is None else trial.values
            bound = max(bound, self._relaxation.design_bound(solution, self._target))
        self._excluded_bound = min(self._excluded_bound, bound)

    def _audit(self) -> None:
        """HiGHS's bound holds to its tolerances. Before it closes the search, the best design's own must confirm it."""
        if self.is_convex and self.cost < math.inf and self.is_proven:
            confirmed = self._relaxation.design_bound(self._designs.best_values, self._target)
            if confirmed < self.cost - _AUDIT_MARGIN * self._allowance:
                self._excluded_bound, self._is_exhausted = min(self._excluded_bound, confirmed), True
