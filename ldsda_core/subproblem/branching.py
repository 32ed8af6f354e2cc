"""Branch and bound over the disjuncts and integers that a design leaves open."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ldsda_core.data.deadline import Deadline, DeadlineReached
from ldsda_core.data.problem import ALWAYS, OBJECTIVE, Floats, Problem
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Rejection, Selection, Solved, marked
from ldsda_core.logic.milp import LogicProgram
from ldsda_core.logic.propagation import Conflict, Decision, Propagator, State
from ldsda_core.subproblem.continuous import ContinuousSolver

_BRANCH_WITHOUT_BOUNDS_UP_TO = 8
"""Open disjuncts. So few are all solved, since a local solver's relaxation is no safe bound."""
_TRY_ALL_UP_TO = 16
"""Combinations of open integers. Bonmin assumes a convex model, so where it is cheap we do without it."""
_TRY_ALL_AFTER_FAILURE_UP_TO = 256
"""Combinations, once the integer solver has failed on them."""
MANY_CHOICES = 64
"""Combinations of open decisions. Beyond this many, `auto` leaves them to the master problem."""
_WORTH_BRANCHING_UP_TO = 2**12
"""Combinations that are branched on at the best design, once the master problem has ended."""
_FEW_INTEGERS = 10
"""The integer solver takes so few in one short solve, however wide their ranges."""
_LARGE_INTEGER = 1000
ONE_CHOICE = Rejection(Outcome.LOCALLY_INFEASIBLE, "the other choices of the open decisions were not tried")
CUT_SHORT = Rejection(Outcome.FAILED, "the search was stopped")
_EXCLUDED = Rejection(Outcome.LOGIC_INFEASIBLE, "no values of the other Booleans satisfy the logic")


class LeftOpen(NamedTuple):
    """The decisions that a point leaves to its subproblem, where they are too many to try in all combinations."""

    disjuncts: int = 0
    integers: int = 0
    is_exact: bool = True
    largest_m: float = 0.0
    """The largest coefficient of one of those integers in a scaled constraint."""


class Branching:
    def __init__(self, problem: Problem, absolute_tolerance: float, is_global: bool, deadline: Deadline) -> None:
        self._problem, self._tolerance, self._is_global, self._deadline = (
            problem,
            absolute_tolerance,
            is_global,
            deadline,
        )
        self._logic = Propagator(problem)
        self.state = lru_cache(maxsize=4)(self._logic.at)
        guarded = problem.guard[problem.guard != ALWAYS]
        self.is_guard = marked(guarded, problem.variable_count)
        algebraic = problem.terms.column[~problem.is_logic[problem.terms.row]]
        self._is_algebraic = marked(np.concatenate([algebraic, problem.reads[1]]), problem.column_count)
        self.is_decision = problem.discrete & (self.is_guard | self._is_algebraic[: problem.variable_count])
        """The discrete columns that change a subproblem. The others only serve the logic."""
        is_nonlinear = marked(problem.terms.row[problem.terms.column >= problem.variable_count], problem.row_count)
        self._nonlinear_guards = np.unique(problem.guard[is_nonlinear])

    @cached_property
    def program(self) -> LogicProgram:
        return LogicProgram(self._problem, self._deadline)

    def allows(self, positions: tuple[int, ...]) -> bool:
        state = self.state(positions)
        return isinstance(state, State) and self.complete(state) is not None

    def held(self, positions: Mapping[int, int]) -> State | Conflict:
        """All that follows from the positions of some external variables."""
        choices, root = self._problem.choices, self._logic.root
        decisions = [
            (choices[axis].columns[at - 1], 1) if first is None else (choices[axis].columns[0], first + at - 1)
            for axis, at in positions.items()
            for first in [choices[axis].first_value]
        ]
        return root if isinstance(root, Conflict) else self._logic.decide(root, decisions)

    def positions(self, values: Floats) -> tuple[int, ...]:
        """Those of the external variables, at values of all discrete columns."""
        return tuple(
            int(values[list(columns)].argmax() if first is None else values[columns[0]] - first) + 1
            for columns, _, first in self._problem.choices
        )

    def choices(self, state: State, with_integers: bool = True) -> float:
        """Roughly how many combinations the open decisions have. A disjunction takes about two guards."""
        guards, integers = self._open(state)
        return math.prod([2.0] * (len(guards) // 2)) * (_combinations(state, integers) if with_integers else 1)

    def has_many_choices(self, state: State) -> bool:
        """Whether branching would explode. Integers do not count where HiGHS or a global solver gets them."""
        return self.choices(state, self._branches_on_integers(state)) > MANY_CHOICES

    def is_worth_branching(self, state: State) -> bool:
        guards, integers = self._open(state)
        is_one_small_solve = not guards and len(integers) <= _FEW_INTEGERS
        return is_one_small_solve or not self.has_many_choices(state) or self.choices(state) <= _WORTH_BRANCHING_UP_TO

    def following(self, state: State, values: Floats, wholly: bool) -> State:
        """Decide the open disjuncts as the values have them, so far as the logic allows. Likewise the integers, if
        `wholly` or if they would be branched on. A large integer without a bound stays open: it may be unbounded."""
        guards, integers = self._open(state)
        integers = [
            each
            for each in integers
            if math.isfinite(state.upper[each] - state.lower[each]) or not abs(values[each]) >= _LARGE_INTEGER
        ]
        columns = guards + integers * (wholly or self._branches_on_integers(state))
        decided = self._nearest(state, values, columns)
        followed = decided and self._logic.decide(state, [(column, decided.lower[column]) for column in columns])
        return followed if isinstance(followed, State) else state

    def varied(self, state: State, values: Floats, column: int, step: int) -> Floats | None:
        """The values with one open decision moved by a step, and the others as far as the logic then demands."""
        moved = self._logic.decide(state, [(column, values[column] + step)])
        decided = self._nearest(moved, values, moved.open_columns()) if isinstance(moved, State) else None
        return None if decided is None else np.where(self._problem.discrete, decided.bounds(self._problem)[0], values)

    def _nearest(self, state: State, values: Floats, columns: Sequence[int]) -> State | None:
        """The complete state nearest to the values. Decisions that are on take precedence over those that are off."""
        wanted = [(column, float(round(values[column]))) for column in columns if math.isfinite(values[column])]
        taken = self._take(state, sorted(wanted, key=lambda decision: not decision[1]))
        return self.complete(taken) or self.complete(state)

    def _take(self, state: State, decisions: Sequence[Decision]) -> State:
        """As many of the decisions as go together. Mostly all do, so they are tried by halves."""
        self._deadline.check()
        decisions = [
            (column, value) for column, value in decisions if state.lower[column] <= value <= state.upper[column]
        ]
        if isinstance(decided := self._logic.decide(state, decisions), State):
            return decided
        half = len(decisions) // 2
        return self._take(self._take(state, decisions[:half]), decisions[half:]) if half else state

    def _open(self, state: State) -> tuple[list[int], list[int]]:
        """The guards, and the integers."""
        decisions = [column for column in state.open_columns() if self.is_decision[column]]
        return [each for each in decisions if self.is_guard[each]], [
            each for each in decisions if not self.is_guard[each]
        ]

    def _branches_on_integers(self, state: State) -> bool:
        return not self._is_global and any(
            guard == ALWAYS or state.upper[guard] for guard in self._nonlinear_guards.tolist()
        )

    def left_open(self, positions: tuple[int, ...]) -> LeftOpen:
        state = self.state(positions)
        if isinstance(state, Conflict):
            return LeftOpen()
        guards, integers = self._open(state)
        if self._tries_all(_combinations(state, integers)):
            integers = []
        problem, (row, column, coefficient) = self._problem, self._problem.terms
        is_big_m = np.isin(column, integers) & ~problem.is_logic[row] & (row != OBJECTIVE)
        return LeftOpen(
            len(guards) if len(guards) > _BRANCH_WITHOUT_BOUNDS_UP_TO else 0,
            len(integers),
            is_exact=self._is_global or not problem.atom_count,
            largest_m=float(abs(coefficient * problem.row_scale[row])[is_big_m].max(initial=0.0)),
        )

    def selection(self, state: State) -> Selection:
        """Only global constraints and those of disjuncts that are on. Logic constraints stay while something is
        open."""
        lower, upper = state.bounds(self._problem)
        is_on = np.append(lower == 1, True)[self._problem.guard]
        anything_open = (lower < upper)[self._problem.discrete].any()
        return Selection(is_on if anything_open else is_on & ~self._problem.is_logic, lower, upper)

    def search(self, root: State, solver: ContinuousSolver) -> tuple[Solved | None, list[Rejection]]:
        """Depth first over the open disjuncts, so that the equations of an absent one stay absent."""
        best: Solved | None = None
        rejections = []
        pending = [root]
        is_large = self.is_guard[root.open_columns()].sum() > _BRANCH_WITHOUT_BOUNDS_UP_TO
        while pending:
            state = pending.pop()
            try:
                self._deadline.check()
                found = self._examine(state, solver, best if is_large else None)
            except DeadlineReached:
                best = min(filter(None, (best, solver.unfinished)), key=lambda each: each.cost, default=None)
                if best is None:
                    raise
                return best, [CUT_SHORT]
            if isinstance(found, int):
                values = range(int(state.lower[found]), int(state.upper[found]) + 1)
                likely = 1 if solver.given is None else np.nan_to_num(solver.given.values[found])
                for value in sorted(values, key=lambda value: -abs(value - likely)):
                    if isinstance(child := self._logic.decide(state, [(found, value)]), State):
                        pending.append(child)
            elif isinstance(found, Rejection):
                rejections.append(found)
            elif best is None or found.cost < best.cost:
                best = found
        return best, rejections

    def _examine(self, state: State, solver: ContinuousSolver, best: Solved | None) -> Solved | Rejection | int:
        """The end of a branch, or the column to branch on."""
        undecided = state.open_columns()
        completed = self.complete(state) if undecided else state
        if completed is None:
            return _EXCLUDED
        if guards := [column for column in undecided if self.is_guard[column]]:
            return self._bound(state, solver, best if len(guards) > 2 else None) or guards[0]
        integers = [column for column in undecided if self._is_algebraic[column]]
        if not integers:  # Open columns that only the logic mentions may take any values that it allows.
            return solver.solve(self.selection(completed))
        combinations = _combinations(state, integers)
        can_try_all = combinations <= _TRY_ALL_AFTER_FAILURE_UP_TO
        if self._tries_all(combinations) or (can_try_all and solver.has_failed_on_integers):
            return integers[0]
        found = solver.solve(self.selection(state))
        solver.has_failed_on_integers |= (is_open := isinstance(found, Rejection) and found.outcome.unsolved)
        return integers[0] if is_open and can_try_all else found

    def _tries_all(self, combinations: float) -> bool:
        return combinations <= _TRY_ALL_UP_TO and not self._is_global

    def _bound(self, state: State, solver: ContinuousSolver, best: Solved | None) -> Solved | Rejection | None:
        """What closes a branch: a proof of infeasibility, or the best solution, if its relaxation is no better."""
        selection = self.selection(state)
        if best:
            found: object = solver.solve(selection, relaxed=True)
            if isinstance(found, Solved):
                return best if found.cost >= best.cost - self._tolerance else None
        else:
            found = solver.screened(selection)
        return found if isinstance(found, Rejection) and not found.outcome.unsolved else None

    def complete(self, state: State) -> State | None:
        """Decide all open columns: greedily, and by the integer program if that runs into a conflict."""
        completed = self._logic.complete_greedily(state)
        return completed if isinstance(completed, State) else self.program.complete(state)


def _combinations(state: State, columns: list[int]) -> float:
    return math.prod(float(state.upper[column] - state.lower[column] + 1) for column in columns)
