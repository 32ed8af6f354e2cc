"""The whole way of a point, as a task that can be sent to a worker and recorded in a journal."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np

from ldsda_core.logic.milp import LogicProgram
from ldsda_core.logic.propagation import Conflict, Propagator, State
from ldsda_core.options import Options
from ldsda_core.records import Attempt, Outcome
from ldsda_core.solvers.backend import Backend, Halt, Halted, Verdict
from ldsda_core.solvers.bundled import Bundled
from ldsda_core.subproblem.continuous import ContinuousSolver
from ldsda_core.subproblem.elastic import elastic, slacks_for, violation_weights
from ldsda_core.subproblem.reduce import keep_all_rows
from ldsda_core.subproblem.reduced import Rejection, Selection, Solved, marked
from ldsda_core.subproblem.starts import ColdStart, Start, ladder
from ldsda_core.subproblem.verify import row_values
from ldsda_core.translation.problem import ALWAYS, Floats, Problem

_BRANCH_WITHOUT_BOUNDS_UP_TO = 8
_TRY_ALL_UP_TO = 16
"""Combinations of open integers. Bonmin assumes a convex model, so where it is cheap we do without it."""
_TRY_ALL_AFTER_FAILURE_UP_TO = 256
_ITERATIONS_TO_MEASURE = 100
_CUT_SHORT = Rejection(Outcome.FAILED, "the search was stopped")
_EXCLUDED = Rejection(Outcome.LOGIC_INFEASIBLE, "no values of the other Booleans satisfy the logic")


TaskKind = Literal["solve", "retry", "measure"]
"""A retry uses the given start alone. To measure is to find the least violation."""


class Task(NamedTuple):
    kind: TaskKind
    positions: tuple[int, ...] | None
    """None for a point outside the lattice."""
    start: Start | None = None


@dataclass(frozen=True)
class Trial:
    """A cost with its values, or a rejection; both, if a solved point has an unsolved branch."""

    cost: float | None = None
    values: Floats | None = None
    rejection: Rejection | None = None
    attempts: tuple[Attempt, ...] = ()
    seconds: float = 0.0
    replayed: bool = False

    @property
    def is_cut_short(self) -> bool:
        return self.rejection == _CUT_SHORT


class LeftOpen(NamedTuple):
    """The decisions that a point leaves to its subproblem, where they are too many to try in all combinations."""

    disjuncts: int = 0
    integers: int = 0
    is_exact: bool = True


class PointSolver:
    """The same task gives the same trial, whichever tasks came before."""

    def __init__(self, problem: Problem, options: Options, hints: Mapping[str, Any], halt: Halt) -> None:
        """`hints` are the builders' options for the bundled Ipopt."""
        self.problem, self.options, self.halt = problem, options, halt
        self.logic = Propagator(problem)
        self.state = lru_cache(maxsize=4)(self.logic.at)
        self._hints = dict(hints)
        self._backend: Backend
        if options.solver is None:
            self._backend = Bundled(self._hints | options.solver_options, options.tee, halt)
        else:
            from ldsda_core.solvers.external import PyomoSolver  # It loads all of Pyomo's plug-ins, which is slow.

            self._backend = PyomoSolver(options.solver, options, halt)
        self.is_global = self._backend.is_global
        guarded = problem.guard[problem.guard != ALWAYS]
        self._is_guard = marked(guarded, problem.variable_count)
        algebraic = problem.terms.column[~problem.is_logic[problem.terms.row]]
        self._is_algebraic = marked(np.concatenate([algebraic, problem.reads[1]]), problem.column_count)

    @cached_property
    def program(self) -> LogicProgram:
        return LogicProgram(self.problem, self.halt)

    def run(self, task: Task, cold: ColdStart) -> Trial:
        if task.positions is None:
            return Trial(rejection=Rejection(Outcome.LOGIC_INFEASIBLE, "it lies outside the lattice"))
        solver = ContinuousSolver(self.problem, self._backend, self.options, task.start, cold, task.kind == "retry")
        state = self.state(task.positions)
        with np.errstate(all="ignore"):  # Infinite bounds and undefined values are expected, and dealt with.
            if isinstance(state, Conflict):
                best, rejections = None, [state.rejection]
            elif task.kind == "measure":
                best, rejections = self._least_violation(state, task, cold), []
                if best and best.cost < self.options.feasibility_tolerance and state.open_columns():
                    # The fault lies in the rows of open disjuncts, so choose some.
                    best = self._least_violation(self._complete(state) or state, task, cold)
            else:
                best, rejections = self._branch(state, solver)
        # The weakest finding on any branch is all that is known of the point.
        weakest = max(rejections, key=lambda each: list(Outcome).index(each.outcome), default=None)
        if best and weakest and not weakest.outcome.unsolved:
            weakest = None
        cost, values = best or (None, None)
        return Trial(cost, values, weakest, tuple(solver.attempts))

    def allows(self, positions: tuple[int, ...]) -> bool:
        state = self.state(positions)
        return isinstance(state, State) and self._complete(state) is not None

    def left_open(self, positions: tuple[int, ...]) -> LeftOpen:
        state = self.state(positions)
        if isinstance(state, Conflict):
            return LeftOpen()
        undecided = state.open_columns()
        disjuncts = int(self._is_guard[undecided].sum())
        integers = [column for column in undecided if self._is_algebraic[column] and not self._is_guard[column]]
        return LeftOpen(
            disjuncts if disjuncts > _BRANCH_WITHOUT_BOUNDS_UP_TO else 0,
            len(integers) if _combinations(state, integers) > _TRY_ALL_UP_TO else 0,
            is_exact=self.is_global or not self.problem.atom_count,
        )

    def selection(self, state: State) -> Selection:
        """Only global rows and those of disjuncts that are on. Logic rows stay while something is open."""
        lower, upper = state.bounds(self.problem)
        is_on = np.append(lower == 1, True)[self.problem.guard]
        anything_open = (lower < upper)[self.problem.discrete].any()
        return Selection(is_on if anything_open else is_on & ~self.problem.is_logic, lower, upper)

    def _branch(self, root: State, solver: ContinuousSolver) -> tuple[Solved | None, list[Rejection]]:
        """Depth first over the open disjuncts, so that the equations of an absent one stay absent."""
        best: Solved | None = None
        rejections = []
        pending = [root]
        is_large = self._is_guard[root.open_columns()].sum() > _BRANCH_WITHOUT_BOUNDS_UP_TO
        while pending:
            state = pending.pop()
            try:
                self.halt.check()
                found = self._examine(state, solver, best if is_large else None)
            except Halted:
                best = min(filter(None, (best, solver.unfinished)), key=lambda each: each.cost, default=None)
                if best is None:
                    raise
                return best, [_CUT_SHORT]
            if isinstance(found, int):
                values = range(int(state.lower[found]), int(state.upper[found]) + 1)
                likely = 1 if solver.given is None else np.nan_to_num(solver.given.values[found])
                for value in sorted(values, key=lambda value: -abs(value - likely)):
                    if isinstance(child := self.logic.decide(state, [(found, value)]), State):
                        pending.append(child)
            elif isinstance(found, Rejection):
                rejections.append(found)
            elif best is None or found.cost < best.cost:
                best = found
        return best, rejections

    def _examine(self, state: State, solver: ContinuousSolver, best: Solved | None) -> Solved | Rejection | int:
        """The end of a branch, or the column to branch on."""
        undecided = state.open_columns()
        completed = self._complete(state) if undecided else state
        if completed is None:
            return _EXCLUDED
        if guards := [column for column in undecided if self._is_guard[column]]:
            return self._bound(state, solver, best if len(guards) > 2 else None) or guards[0]
        integers = [column for column in undecided if self._is_algebraic[column]]
        if not integers:  # Open columns that only the logic mentions may take any values that it allows.
            return solver.solve(self.selection(completed))
        combinations = _combinations(state, integers)
        can_try_all = combinations <= _TRY_ALL_AFTER_FAILURE_UP_TO
        if (combinations <= _TRY_ALL_UP_TO and not self.is_global) or (can_try_all and solver.has_failed_on_integers):
            return integers[0]
        found = solver.solve(self.selection(state))
        solver.has_failed_on_integers |= (is_open := isinstance(found, Rejection) and found.outcome.unsolved)
        return integers[0] if is_open and can_try_all else found

    def _bound(self, state: State, solver: ContinuousSolver, best: Solved | None) -> Solved | Rejection | None:
        """What closes a branch: a proof of infeasibility, or the best solution, if its relaxation is no better."""
        selection = self.selection(state)
        if best:
            found: object = solver.solve(selection, relaxed=True)
            if isinstance(found, Solved):
                return best if found.cost >= best.cost - self.options.absolute_tolerance else None
        else:
            found = solver.screened(selection)
        return found if isinstance(found, Rejection) and not found.outcome.unsolved else None

    def _complete(self, state: State) -> State | None:
        """Decide all open columns: greedily, and by the integer program if that runs into a conflict."""
        completed = self.logic.complete_greedily(state)
        return completed if isinstance(completed, State) else self.program.complete(state)

    def _least_violation(self, state: State, task: Task, cold: ColdStart) -> Solved | None:
        problem, selection = self.problem, self.selection(state)
        sub = keep_all_rows(problem, *selection, self.options.feasibility_tolerance)
        if isinstance(sub, Rejection) or any(family.tape.calls_external for family in problem.families):
            return None
        stretched = elastic(sub)
        prepared = Bundled(self._hints | {"max_iter": _ITERATIONS_TO_MEASURE}, self.options.tee, self.halt).prepare(
            stretched
        )
        weights = violation_weights(problem.row_scale, problem.row_lower, problem.row_upper)
        best = None
        for start in islice(ladder(sub, task.start, cold, self.options.seed), 2):
            at_start = row_values(problem, selection.rows, sub.expand(start.values)).value[sub.rows]
            answer = prepared(np.concatenate([start.values, slacks_for(sub, at_start)]))
            if answer.unknowns is not None:
                values = sub.expand(answer.unknowns[: sub.size])
                total = float(weights @ np.maximum(row_values(problem, selection.rows, values).excess, 0))
                if total < (best.cost if best else np.inf):
                    best = Solved(total, values)
            if answer.verdict is Verdict.CONVERGED:
                break
        return best


def _combinations(state: State, columns: list[int]) -> float:
    return math.prod(float(state.upper[column] - state.lower[column] + 1) for column in columns)
