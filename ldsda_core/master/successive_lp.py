"""Successive linear programming for bilinear models, with steps in which the discrete decisions may change too.

A relaxation lets the factors of a product take any values, so its designs can all be infeasible. A linearisation is
true nearby, so a step pays a *toll* for its length, and the next is linearised where it ended: Newton's method, with
integers. It finds designs, and proves nothing.
"""

import math
import random
from typing import Any

import numpy as np

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import Floats
from ldsda_core.master.convexity import nonconvex_nodes
from ldsda_core.master.designs import Designs
from ldsda_core.master.envelopes import add_linearisations
from ldsda_core.master.program import Milp
from ldsda_core.master.relaxation import HEURISTIC_OPTIONS, HIGHS_OPTIONS, WHOLE, Proposal, Relaxation

_MANY_BINARIES = 100
"""With fewer, a round on the whole model costs little more than a step, and sees further."""
_STEP_PENALTIES = 0.001, 0.01, 0.03, 0.1
"""Of the steps from the best design, as shares of its cost: a bold one, and ever shorter ones to become feasible."""
_REPAIR_STEP_PENALTY, _REPAIR_STEPS = 0.1, 12
"""A step across a whole range costs less than the error that it mends. Repairs that succeed take a few steps."""
_STUCK, _FRESH_STARTS = 3, 10
"""A repair that comes back to a design so often is in a local minimum of the error. Only another start has helped."""
_PATIENCE = 12
"""Consecutive sequences of steps from the best design that find no better one."""
_MOST_FOLLOWED = 70
"""Of the decisions that a step's linear relaxation changes. With twice as many, a step takes ten times as long."""
_FREED = 16
"""Further decisions that a step may change, for each one before it that led nowhere."""
_BINARY_STEP_LENGTH = 0.01
"""What a changed binary counts for in the length of a step, beside an operand that crosses its whole range."""
_GAP, _GAP_OF_A_REPAIR = 2e-3, 0.2
"""A step is approximate in any case, and a repair needs only a direction."""
_ANY_SOLUTION: dict[str, Any] = {"mip_max_nodes": 1000, "mip_max_improving_sols": 1}


class SuccessiveLP:
    def __init__(self, relaxation: Relaxation, designs: Designs, seed: int, deadline: Deadline) -> None:
        self._relaxation, self._designs, self._deadline, self._random = (
            relaxation,
            designs,
            deadline,
            random.Random(seed),
        )
        graph = relaxation.graph
        self._operands, self._decisions = np.unique(graph.outside[graph.is_operand]), np.flatnonzero(graph.discrete)
        products = (each for each in graph.operations if each.name == "mul")
        self._has_products = any(
            nonconvex_nodes(graph, each, relaxation.box, relaxation.needs).any() for each in products
        )
        self._is_worthwhile = self._has_products and len(designs.binaries) >= _MANY_BINARIES
        self._exhausted_at: float | None = None

    def improve(self, cost: float) -> bool:
        """Look for a first design, or for one better than the best, which has this cost. False if that is not due."""
        if not self._is_worthwhile or cost == self._exhausted_at:
            return False
        self._exhausted_at = cost
        if cost == math.inf:
            for _ in range(_FRESH_STARTS):
                if (start := self._any_decisions()) is None or self.repair(start):
                    break
        else:
            for failures in range(_PATIENCE):
                if self._from_best(cost, failures) < cost - _GAP * abs(cost):
                    break
        return True

    def repair(self, place: Proposal) -> bool:
        """Step from an infeasible design to a feasible one, ignoring the objective. True if that succeeds."""
        failures, seen = 0, {self._designs.key(place.values)}
        for _ in range(_REPAIR_STEPS * self._has_products):
            packed = self._linearised(place.values, _REPAIR_STEP_PENALTY, math.inf)
            if (
                reached := self._step(packed, place.values, self._violated_node(place), failures, _GAP_OF_A_REPAIR)
            ) is None:
                break
            if self._designs.solve(reached.values).cost is not None:
                return True
            key, place = self._designs.key(reached.values), reached
            if (failures := failures + (key in seen)) == _STUCK:
                break
            seen.add(key)
        return False

    def _from_best(self, cost: float, failures: int) -> float:
        """The cost of the first feasible design on the way."""
        values, centre = self._designs.best_values, self._random.choice(self._decisions.tolist())
        for step_penalty in _STEP_PENALTIES:
            packed = self._linearised(values, step_penalty, 1 + abs(cost))
            if (
                reached := self._step(packed, values, centre, failures * (step_penalty == _STEP_PENALTIES[0]), _GAP)
            ) is None:
                break
            if (found := self._designs.solve(reached.values).cost) is not None:
                return found
            values, centre = reached.values, self._violated_node(reached)
        return math.inf

    def _violated_node(self, place: Proposal) -> int:
        """The column of a node, drawn at random in proportion to its error in this proposal."""
        graph, columns = self._relaxation.graph, place.columns
        errors = np.zeros(graph.size)
        for each in graph.operations:
            true = each.values(columns[each.operands])
            errors[each.results] = np.nan_to_num(abs(columns[each.results] - true) / (1 + abs(true)), posinf=1)
        return self._random.choices(range(graph.size), errors.tolist() if errors.any() else None)[0]

    def _any_decisions(self) -> Proposal | None:
        """Any decisions that satisfy the linear constraints. With costs or envelopes, HiGHS is many times slower."""
        packed = self._relaxation.formulated()[1].packed()
        packed.cost[:] = 0
        return self._solved(packed, random_seed=self._random.getrandbits(31), **_ANY_SOLUTION)

    def _step(self, packed: Milp, values: Floats, centre: int, failures: int, gap: float) -> Proposal | None:
        """The best proposal near the values, with only some decisions free: those nearest to the column `centre`."""
        decisions = self._decisions
        relaxed = packed.relaxed().solve(self._deadline).x
        self._deadline.check()
        if relaxed is None:
            return None
        start = np.full(len(packed.cost), np.nan)
        start[decisions] = np.clip(values[decisions], *(ends[decisions] for ends in packed.box))
        near = packed.nearest_first(decisions, centre)
        followed = near[abs(relaxed - start)[near] > WHOLE][: _MOST_FOLLOWED + _FREED * failures]
        held = np.setdiff1d(near[_FREED * failures :], followed)
        return self._solved(packed.holding(held, start[held]), start=start, mip_rel_gap=gap)

    def _solved(self, packed: Milp, **options: Any) -> Proposal | None:
        found = packed.solve(self._deadline, **HIGHS_OPTIONS | HEURISTIC_OPTIONS | options)
        self._deadline.check()
        return None if found.x is None else self._relaxation.proposal(found, -math.inf)

    def _linearised(self, values: Floats, step_penalty: float, size_of_cost: float) -> Milp:
        """The MILP of one step, linearised at the values.

        The penalty on the step's length, and one of 1 on errors in the nodes, are shares of `size_of_cost`. If that is
        infinite, the objective is ignored.
        """
        relaxation, graph = self._relaxation, self._relaxation.graph
        box, base = relaxation.formulated()
        program = relaxation.with_cuts(base, box, in_pieces=False)
        # An absent disjunct is linearised too. Else switching it on would be a way around its equations.
        at = np.clip(graph.column_values(values, everywhere=True), *box.T)
        add_linearisations(program, graph, box, relaxation.needs, at, 1.0)
        operands = self._operands[np.isfinite(at[self._operands]) & (np.ptp(box[self._operands], axis=1) > WHOLE)]
        width = np.ptp(box[operands], axis=1)
        width = np.where(np.isfinite(width), width, 1 + abs(at[operands]))
        lengths = program.add_columns(len(operands), 0, np.inf, step_penalty / width)
        for side in (1.0, -1.0):
            signs = np.tile((side, -1.0), (len(operands), 1))
            program.add_cuts(np.column_stack([operands, lengths]), signs, side * at[operands])
        packed, binaries = program.packed(), self._designs.binaries
        packed.cost[: graph.size] /= size_of_cost * graph.cost_scale
        packed.cost[binaries] += step_penalty * _BINARY_STEP_LENGTH * (1 - 2 * values[binaries])
        return packed
