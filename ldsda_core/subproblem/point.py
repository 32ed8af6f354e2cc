"""The evaluation of one design, as a task that can be sent to a worker and recorded in a journal."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.options import Options
from ldsda_core.data.problem import Floats, Problem
from ldsda_core.data.records import Attempt, Outcome
from ldsda_core.data.subproblem import Rejection, Solved
from ldsda_core.logic.propagation import Conflict, State
from ldsda_core.solvers.backend import Backend, Termination
from ldsda_core.solvers.bundled import Bundled
from ldsda_core.subproblem.branching import CUT_SHORT, ONE_CHOICE, Branching
from ldsda_core.subproblem.continuous import ContinuousSolver
from ldsda_core.subproblem.elastic import elastic, slacks_for, violation_weights
from ldsda_core.subproblem.fallbacks import SMALL_UNKNOWNS
from ldsda_core.subproblem.presolve import substitute_only
from ldsda_core.subproblem.starts import ColdStart, Start, Starts
from ldsda_core.subproblem.verify import row_values

_ITERATIONS_TO_MEASURE = 100
"""A violation only steers the search, so a rough one will do."""
_STARTS_TO_MEASURE = 2

TaskKind = Literal["solve", "retry", "look", "measure", "follow", "branch"]
"""A retry uses the given start alone, and a look does so with few iterations.
To measure is to find the least violation. To follow is to take all open
decisions from the start, and to branch is to search them however many they are. Under `auto`, the first two kinds
follow where there are too many."""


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
        return self.rejection == CUT_SHORT


class PointSolver:
    """The same task gives the same trial, whichever tasks came before."""

    def __init__(self, problem: Problem, options: Options, hints: Mapping[str, Any], deadline: Deadline) -> None:
        """`hints` are the builders' options for the bundled Ipopt."""
        self.problem, self.options, self.deadline = problem, options, deadline
        self._hints = dict(hints)
        self._backend: Backend
        if options.solver is None:
            self._backend = Bundled(self._hints | options.solver_options, options.tee, deadline)
        else:
            from ldsda_core.solvers.external import PyomoSolver  # It loads all of Pyomo's plug-ins, which is slow.

            self._backend = PyomoSolver(options.solver, options, deadline)
        self.is_global = self._backend.is_global
        self.branching = Branching(problem, options.absolute_tolerance, self.is_global, deadline)

    def run(self, task: Task, cold: ColdStart) -> Trial:
        if task.positions is None:
            return Trial(rejection=Rejection(Outcome.LOGIC_INFEASIBLE, "it lies outside the lattice"))
        is_one_try, is_look = task.kind in ("retry", "look"), task.kind == "look"
        solver = ContinuousSolver(self.problem, self._backend, self.options, task.start, cold, is_one_try, is_look)
        state = self.branching.state(task.positions)
        with np.errstate(all="ignore"):  # Infinite bounds and undefined values are expected, and dealt with.
            if isinstance(state, Conflict):
                best, rejections = None, [state.rejection]
            elif task.kind == "measure":
                best, rejections = self._least_violation(state, task.start, cold), []
                if best and best.cost < self.options.feasibility_tolerance and state.open_columns():
                    # The fault lies in the constraints of open disjuncts, so choose some.
                    best = self._least_violation(self.branching.complete(state) or state, task.start, cold)
            else:
                narrowed = self._narrowed(state, task)
                best, rejections = self.branching.search(narrowed, solver)
                rejections += [*solver.early_stops, *[ONE_CHOICE] * (narrowed.open_columns() != state.open_columns())]
        # The weakest finding on any branch is all that is known of the point.
        weakest = max(rejections, key=lambda each: (list(Outcome).index(each.outcome), each.is_unbounded), default=None)
        if best and weakest and not weakest.outcome.unsolved:
            weakest = None
        cost, values = best or (None, None)
        return Trial(cost, values, weakest, tuple(solver.attempts))

    def _narrowed(self, state: State, task: Task) -> State:
        follows = task.kind != "branch" and self.options.is_auto and self.branching.has_many_choices(state)
        if not (follows or task.kind == "follow"):
            return state
        values = self.problem.initial if task.start is None else task.start.values
        return self.branching.following(state, values, wholly=task.kind == "follow")

    def _least_violation(self, state: State, given: Start | None, cold: ColdStart) -> Solved | None:
        problem, selection = self.problem, self.branching.selection(state)
        sub = substitute_only(problem, *selection, self.options.feasibility_tolerance)
        if isinstance(sub, Rejection) or any(family.tape.calls_external for family in problem.families):
            return None
        elastic_sub = elastic(sub)
        prepared = Bundled(self._hints | {"max_iter": _ITERATIONS_TO_MEASURE}, self.options.tee, self.deadline).prepare(
            elastic_sub
        )
        weights = violation_weights(problem.row_scale, problem.row_lower, problem.row_upper)
        starts, best = Starts(sub, given, cold, self.options.seed), None
        candidates = [starts.given or starts.cold(), starts.initial, starts.middle()]
        is_informed = candidates[0] is not None and sub.size > SMALL_UNKNOWNS  # The other starts would fail.
        for start in islice(filter(None, candidates), 1 if is_informed else _STARTS_TO_MEASURE):
            at_start = row_values(problem, selection.rows, sub.expand(start.values)).value[sub.rows]
            answer = prepared(np.concatenate([start.values, slacks_for(sub, at_start)]))
            if answer.unknowns is not None:
                values = sub.expand(answer.unknowns[: sub.size])
                total = float(weights @ np.maximum(row_values(problem, selection.rows, values).excess, 0))
                if total < (best.cost if best else np.inf):
                    best = Solved(total, values)
            if answer.termination is Termination.CONVERGED:
                break
        return best
