"""Branch and bound on a continuous solver. It stands in for Bonmin where CasADi has none, or has found nothing yet."""

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from ldsda_core.data.deadline import DeadlineReached
from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers.backend import GAP, Prepared, SolveMode, SolverResult, Termination
from ldsda_core.translation.symbolic import with_atoms

_WHOLE = 1e-6
"""A value this near to an integer is rounded, and the rest solved again."""


def prepare_branching(sub: Subproblem, prepare: Callable[[Subproblem], Prepared]) -> Prepared:
    def solve(start: Floats, mode: SolveMode = SolveMode.DEFAULT) -> SolverResult:
        began, tree = time.perf_counter(), _Tree(sub, prepare)
        try:
            tree.search(start)
        except DeadlineReached:
            raise DeadlineReached(tree.best) from None
        if tree.failure is None:
            has_none = tree.best is None
            termination, status = (
                (Termination.LOCALLY_INFEASIBLE, "INFEASIBLE") if has_none else (Termination.CONVERGED, "SUCCESS")
            )
        else:
            termination, status = (
                tree.failure.termination if tree.best is None else Termination.STOPPED,
                tree.failure.status,
            )
        return SolverResult(termination, tree.best, status, tree.iterations, time.perf_counter() - began)

    return solve


def with_initial_dive(sub: Subproblem, prepare: Callable[[Subproblem], Prepared], thorough: Prepared) -> Prepared:
    """One dive comes first, in case the time runs out before the thorough solver has a solution as good."""

    def solve(start: Floats, mode: SolveMode = SolveMode.DEFAULT) -> SolverResult:
        tree = _Tree(sub, prepare)
        try:
            tree.search(start, first_only=True)
            return thorough(start, mode)
        except DeadlineReached as stop:
            found = [each for each in (stop.incumbent, tree.best) if each is not None]
            raise DeadlineReached(min(found, key=partial(_cost, sub), default=None)) from None

    return solve


def _cost(sub: Subproblem, unknowns: Floats) -> float:
    """Scaled, and without its constant."""
    linear, nonlinear = (terms.where(terms.row == OBJECTIVE) for terms in (sub.linear, sub.nonlinear))
    columns = with_atoms(sub.problem, sub.expand(unknowns), sub.atoms_in(nonlinear))
    return float((linear.times(unknowns, 1) + nonlinear.times(columns, 1))[0] * sub.row_scale[OBJECTIVE])


class _Tree:
    """It dives towards the nearest integers, and then goes on from the open branch with the lowest bound."""

    def __init__(self, sub: Subproblem, prepare: Callable[[Subproblem], Prepared]) -> None:
        self._sub, self._prepare = replace(sub, integer=np.zeros_like(sub.integer)), prepare
        self._integer = sub.integer
        self._cutoff = math.inf
        self.best: Floats | None = None
        self.failure: SolverResult | None = None
        self.iterations = 0

    def search(self, start: Floats, first_only: bool = False) -> None:
        order = count()
        pending = [(-math.inf, next(order), self._sub.lower, self._sub.upper, start)]
        while pending and pending[0][0] < self._cutoff:
            _, _, lower, upper, start = heapq.heappop(pending)
            while relaxed := self._relax(lower, upper, start):
                cost, start = relaxed
                whole, is_open = np.rint(start), self._integer & (lower < upper)
                fraction = np.where(is_open, abs(start - whole), -1)
                if fraction.max() <= _WHOLE or self.best is None:
                    self._try(np.where(is_open, whole, lower), np.where(is_open, whole, upper), start)
                if not is_open.any() or cost >= self._cutoff or (first_only and self.best is not None):
                    break
                column = int(fraction.argmax())
                split = min(math.floor(start[column]), upper[column] - 1)
                below, above = (lower, upper.copy()), (lower.copy(), upper)
                below[1][column], above[0][column] = split, split + 1
                (lower, upper), other = (below, above) if whole[column] <= split else (above, below)
                heapq.heappush(pending, (cost, next(order), *other, start))
            if first_only:
                return

    def _try(self, lower: Floats, upper: Floats, start: Floats) -> None:
        if solved := self._relax(lower, upper, start):
            cost, self.best = solved
            self._cutoff = cost - GAP * (1 + abs(cost))

    def _relax(self, lower: Floats, upper: Floats, start: Floats) -> tuple[float, Floats] | None:
        """The cost and the solution within these bounds; None if there is none below the cutoff."""
        sub = self._sub
        answer = self._prepare(replace(sub, lower=lower, upper=upper))(np.clip(start, lower, upper))
        self.iterations += answer.iterations
        if answer.termination is not Termination.CONVERGED or answer.unknowns is None:
            self.failure = self.failure if answer.termination is Termination.LOCALLY_INFEASIBLE else answer
            return None
        cost = _cost(sub, answer.unknowns)
        return (cost, np.clip(answer.unknowns, lower, upper)) if cost < self._cutoff else None
