"""Solves the subproblems of the designs that the master problem proposes, and adds their solutions as cuts."""

import math
from collections.abc import Iterator

import numpy as np

from ldsda_core.data.problem import Floats
from ldsda_core.data.records import Point
from ldsda_core.evaluation.evaluator import PointEvaluator
from ldsda_core.logic.propagation import State
from ldsda_core.master.convexity import Convexity
from ldsda_core.master.relaxation import Relaxation
from ldsda_core.search.explorer import Explorer
from ldsda_core.subproblem.branching import MANY_CHOICES, ONE_CHOICE
from ldsda_core.subproblem.point import PointSolver, TaskKind, Trial

_SOLUTIONS_ADDED = 10
"""Of those that the descent has found since the last round: the best ones. Each adds a cut to every node."""
_FEW_POINTS = 16
"""Each may take an integer solve, so only this many are branched on beside the best."""
_MOST_VARIATIONS = 400
"""Open decisions that are changed one by one, those that are on first. The rest are the master problem's alone."""


class Designs:
    def __init__(
        self, relaxation: Relaxation, explorer: Explorer, evaluator: PointEvaluator, solver: PointSolver
    ) -> None:
        self._relaxation, self._explorer, self._evaluator, self._solver = relaxation, explorer, evaluator, solver
        box = relaxation.box[: solver.problem.variable_count]
        self.decisions = np.flatnonzero(solver.branching.is_decision & (box[:, 0] < box[:, 1]))
        self.guards = self.decisions[solver.branching.is_guard[self.decisions]]
        self.binaries = self.decisions[(box[self.decisions] == (0, 1)).all(axis=1)]
        self.are_binary = len(self.binaries) == len(self.decisions)
        """If so, the master problem can exclude a single design."""
        self.has_unbounded = False
        self.reuses_solutions = False
        """Whether a design that the search has solved is taken as it is."""
        self._tried: dict[bytes, Trial] = {}
        self._added: dict[Point, float] = {}
        self._settled: set[Point] = set()

    @property
    def best_values(self) -> Floats:
        return self._evaluator.solutions[self._explorer.path[-1]].values

    def key(self, values: Floats) -> bytes:
        return (values[self.decisions] + 0.0).tobytes()

    def solve(self, values: Floats, again: bool = False) -> Trial:
        """Solve a design with all its decisions as given, unless that has been done."""
        key = self.key(values)
        if again or key not in self._tried:
            lattice, branching = self._explorer.lattice, self._solver.branching
            point = lattice.point(branching.positions(values))
            state = branching.state(lattice.positions(point))
            follows = self._relaxation.convexity < Convexity.NONCONVEX or (
                isinstance(state, State) and branching.choices(state) > MANY_CHOICES
            )
            stored = None if again or not self.reuses_solutions else self._evaluator.solutions.get(point)
            if stored is not None and self.key(stored.values) == key:
                self._relaxation.add_solution(*stored)
                return self._tried.setdefault(key, Trial(*stored))
            self._tried[key] = self._run("follow" if follows else "branch", point, values)
        return self._tried[key]

    def add_descent_solutions(self) -> None:
        solutions = self._evaluator.solutions
        new = [point for point, stored in solutions.items() if stored.cost < self._added.get(point, math.inf)]
        self._added.update((point, solutions[point].cost) for point in new)
        for point in sorted(new, key=self._added.__getitem__)[:_SOLUTIONS_ADDED]:
            self._relaxation.add_solution(*solutions[point])

    def vary(self) -> Iterator[None]:
        """Change the decisions that the best point leaves open, one at a time. Yields after each solve."""
        explorer, branching = self._explorer, self._solver.branching
        point = explorer.path[-1]
        state = branching.state(explorer.lattice.positions(point))
        if not isinstance(state, State) or not branching.has_many_choices(state):
            return
        values = self._evaluator.solutions[point].values
        columns = [column for column in state.open_columns() if branching.is_decision[column]]
        for column in sorted(columns, key=lambda column: not values[column])[:_MOST_VARIATIONS]:
            for step in () if self.has_unbounded else (-1, 1):
                values = self._evaluator.solutions[point].values
                if (varied := branching.varied(state, values, column, step)) is not None and self.key(
                    varied
                ) not in self._tried:
                    self.solve(varied)
                    yield

    def settle(self) -> None:
        """Branch on all that the best point leaves open, where that is affordable. Likewise at the other points,
        if they are few or none is feasible: one poor choice says little about a point."""
        explorer, branching = self._explorer, self._solver.branching
        others = list(explorer.known) if explorer.lattice.count <= _FEW_POINTS or not explorer.path else []
        due = [point for point in (*explorer.path[-1:], *others) if ONE_CHOICE.reason in explorer.known[point].reason]
        for point in () if self.has_unbounded else due[: 1 + _FEW_POINTS]:
            state = branching.state(explorer.lattice.positions(point))
            if point not in self._settled and isinstance(state, State) and branching.is_worth_branching(state):
                self._settled.add(point)
                stored = self._evaluator.solutions.get(point)
                self._run("branch", point, self._solver.problem.initial if stored is None else stored.values)

    def linearise_at_least_violation(self, values: Floats) -> None:
        """Minimise the constraint violation of an infeasible design, for the next round to linearise there."""
        evaluator = self._evaluator
        least, evaluator.least_violation = evaluator.least_violation, None
        evaluator.violations([self._explorer.lattice.point(self._solver.branching.positions(values))])
        found = [each for each in (evaluator.least_violation, least) if each is not None]
        self._relaxation.linearise_at(values if evaluator.least_violation is None else found[0].values)
        evaluator.least_violation = min(found, key=lambda each: each.cost, default=None)

    def _run(self, kind: TaskKind, point: Point, values: Floats) -> Trial:
        trial = self._evaluator.propose(kind, point, values)
        self._explorer.learn(entry for entry in self._evaluator.history if entry.point == point)
        self._explorer.record(point)
        self.has_unbounded |= trial.rejection is not None and trial.rejection.is_unbounded
        if trial.cost is not None and trial.values is not None:
            self._added[point] = self._explorer.cost(point)
            self._relaxation.add_solution(trial.cost, trial.values)
        return Trial(trial.cost, None if self._relaxation.is_large else trial.values, trial.rejection)
