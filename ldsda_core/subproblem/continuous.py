"""Solves a subproblem whose disjuncts are all decided: presolve, bound tightening, each start in turn, and a check."""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ldsda_core.data.deadline import DeadlineReached
from ldsda_core.data.options import Options
from ldsda_core.data.problem import Floats, Problem
from ldsda_core.data.records import Attempt, Outcome
from ldsda_core.data.subproblem import Rejection, Selection, Solved, Subproblem
from ldsda_core.solvers import newton
from ldsda_core.solvers.backend import Backend, Prepared, SolveMode, SolverResult, Termination
from ldsda_core.subproblem.fallbacks import Fallbacks
from ldsda_core.subproblem.nonsmooth import across_kinks, fixed_at_zero, on_every_side, shifted_off_zero
from ldsda_core.subproblem.presolve import presolve
from ldsda_core.subproblem.refinement import refine, unbounded_relaxation
from ldsda_core.subproblem.screen import screen
from ldsda_core.subproblem.starts import ColdStart, Start, perturbed_off_saddle, project
from ldsda_core.subproblem.verify import verify


@dataclass
class ContinuousSolver:
    """Serves one task, and lists every call of the solver in `attempts`, with costs for objectives."""

    problem: Problem
    backend: Backend
    options: Options
    given: Start | None
    cold: ColdStart
    given_only: bool = False
    is_quick_look: bool = False
    attempts: list[Attempt] = field(default_factory=list)
    unfinished: Solved | None = None
    """What an integer solver had found when it was stopped."""
    has_failed_on_integers: bool = False
    _is_relaxing: bool = False
    early_stops: list[Rejection] = field(default_factory=list)
    """Why a solution that was found need not be its subproblem's best."""

    def solve(self, selection: Selection, relaxed: bool = False) -> Solved | Rejection:
        """A relaxation treats integers as continuous, and gets one start."""
        sub, self._is_relaxing = self.screened(selection), relaxed
        if isinstance(sub, Rejection):
            return sub
        if relaxed:
            sub = replace(sub, integer=np.zeros_like(sub.integer))
        if not sub.size:
            return self._checked(sub, np.empty(0))
        if unbounded := self._unbounded_in_integers(sub):
            return unbounded
        prepared = self.backend.prepare(sub)
        best: Solved | Rejection | None = None
        fallbacks, first = Fallbacks(sub, self.given, self.cold, self.options), len(self.early_stops)
        is_screened = not self.options.screening
        for start, mode in fallbacks:
            is_limited = self.is_quick_look and mode is SolveMode.DEFAULT and fallbacks.is_continuous
            found, answer = self._attempt(sub, prepared, start, SolveMode.QUICK_LOOK if is_limited else mode)
            if isinstance(found, Rejection) and mode in (SolveMode.NEWTON, SolveMode.FEW_ITERATIONS):
                if not fallbacks.gives_up_after(mode, found.outcome):
                    continue
                return (None if is_screened else screen(sub, self.options.feasibility_tolerance)) or found
            fallbacks.was_undefined = answer.termination is Termination.UNDEFINED
            found = self._refined(sub, start, found, answer)
            if isinstance(found, Rejection) and found.is_unbounded:
                return found
            best = _better(best, self._follow_up_attempt(selection, sub, prepared, start, found, answer))
            if relaxed and len(self.early_stops) > first:  # A relaxation that is not solved to the end bounds nothing.
                return self.early_stops.pop()
            if relaxed or self.given_only or self.backend.is_global:
                break
            if isinstance(best, Rejection) and not is_screened:
                best, is_screened = screen(sub, self.options.feasibility_tolerance) or best, True
            has_enough = max(len(fallbacks.tried), 1) >= self.options.starts
            if has_enough if isinstance(best, Solved) else not best.outcome.unsolved:
                break
        assert best is not None
        return best

    def screened(self, selection: Selection) -> Subproblem | Rejection:
        tolerance = self.options.feasibility_tolerance
        sub = presolve(self.problem, *selection, tolerance)
        if isinstance(sub, Subproblem) and sub.size and self.options.screening:
            return screen(sub, tolerance, thorough=False) or sub
        return sub

    def _refined(
        self, sub: Subproblem, start: Start, found: Solved | Rejection, answer: SolverResult
    ) -> Solved | Rejection:
        if answer.termination is Termination.STOPPED or (self.backend.is_global and isinstance(found, Rejection)):
            return found
        return refine(sub, start.values, (found, answer), self._solve_rescaled, self.options)

    def _solve_rescaled(self, sub: Subproblem, start: Floats) -> tuple[Solved | Rejection, SolverResult]:
        return self._attempt(sub, self.backend.prepare(sub), Start("rescaled", start))

    def _unbounded_in_integers(self, sub: Subproblem) -> Rejection | None:
        """Bonmin would branch for ever on an integer that can grow without limit."""
        if self.backend.is_global or not (
            len(sub.nonlinear.row) and np.isinf(sub.upper - sub.lower)[sub.integer].any()
        ):
            return None
        start, before = project(sub, Start("initial", self.problem.initial)).values, len(self.attempts)
        found = unbounded_relaxation(sub, start, self._solve_rescaled, self.options)
        if found is None:
            del self.attempts[before:]  # The optimum of a relaxation is no design's objective.
        return found

    def _follow_up_attempt(
        self,
        selection: Selection,
        sub: Subproblem,
        prepared: Prepared,
        start: Start,
        found: Solved | Rejection,
        answer: SolverResult,
    ) -> Solved | Rejection:
        """What follows a try, if the solver ended on a saddle or stalled where there is no derivative."""
        if isinstance(found, Rejection) and found.outcome is Outcome.FAILED and sub.integer.any():
            found = self._with_integers_held(selection, sub, start, answer) or found
        if answer.unknowns is None:
            return found
        if isinstance(found, Solved):
            is_minimum = self.backend.is_global or answer.status == newton.CONVERGED
            perturbed = None if is_minimum else perturbed_off_saddle(sub, start.values, answer.unknowns)
            return (
                found
                if perturbed is None
                else _better(found, self._attempt(sub, prepared, Start("random", perturbed))[0])
            )
        if not found.outcome.unsolved:
            return found
        stalled, solve = sub.expand(answer.unknowns), partial(self._solve_within, start=start)
        if self.backend.is_global:
            return on_every_side(self.problem, selection, stalled, solve) or found
        if solved := across_kinks(self.problem, selection, stalled, solve):
            return solved
        return (fixed_at_zero(sub, selection, stalled, solve) if found.outcome is Outcome.FAILED else None) or found

    def _with_integers_held(
        self, selection: Selection, sub: Subproblem, start: Start, answer: SolverResult
    ) -> Solved | None:
        """Take only the integers from an answer that failed the check, or from a nearly equal subproblem's."""
        if self.backend.is_global:
            return None
        if answer.termination is not Termination.CONVERGED and (nearly := shifted_off_zero(sub)):
            answer = self.backend.prepare(nearly)(np.clip(start.values, nearly.lower, nearly.upper))
        if answer.termination is not Termination.CONVERGED or answer.unknowns is None:
            return None
        values = sub.expand(answer.unknowns)
        (integers,) = np.nonzero(self.problem.discrete & (sub.unknown_of >= 0))
        found = self._solve_within(selection.holding(integers, np.rint(values[integers])), values, start)
        return found if isinstance(found, Solved) else None

    def _attempt(
        self, sub: Subproblem, prepared: Prepared, start: Start, mode: SolveMode = SolveMode.DEFAULT
    ) -> tuple[Solved | Rejection, SolverResult]:
        try:
            answer = prepared(start.values, mode)
        except DeadlineReached as stop:
            incumbent = None if self._is_relaxing else stop.incumbent  # That of a relaxation is no design.
            if incumbent is not None and isinstance(checked := self._checked(sub, incumbent), Solved):
                self.unfinished = checked
            raise
        found: Solved | Rejection
        if answer.termination in (Termination.CONVERGED, Termination.STOPPED) and answer.unknowns is not None:
            found = self._checked(sub, answer.unknowns)
            if answer.termination is Termination.STOPPED and isinstance(found, Solved):
                reason = f"the solver stopped early ({answer.status}), with a solution that need not be the best"
                self.early_stops.append(Rejection(Outcome.FAILED, reason))
        elif answer.termination is Termination.PROVEN_INFEASIBLE:
            found = Rejection(Outcome.BOUNDS_INFEASIBLE, "a global solver proved it infeasible")
        elif answer.termination is Termination.LOCALLY_INFEASIBLE:
            found = Rejection(Outcome.LOCALLY_INFEASIBLE, "a local solver found no feasible solution")
        else:
            hint = "; the subproblem may be unbounded" if answer.status == "Diverging_Iterates" else ""
            found = Rejection(Outcome.FAILED, f"the solver stopped with {answer.status}{hint}")
        self.attempts.append(
            Attempt(
                start=start.kind,
                source=start.source,
                outcome=Outcome.SOLVED if isinstance(found, Solved) else found.outcome,
                objective=found.cost if isinstance(found, Solved) else None,
                solver_status=answer.status,
                iterations=answer.iterations,
                seconds=answer.seconds,
            )
        )
        return found, answer

    def _checked(self, sub: Subproblem, unknowns: Floats) -> Solved | Rejection:
        values = sub.expand(np.clip(np.where(sub.integer, np.rint(unknowns), unknowns), sub.lower, sub.upper))
        values[self.problem.kinks[0]] = 0  # The check is on the model as written, with nothing pinned.
        cost = verify(self.problem, sub.selected, values, self.options.feasibility_tolerance)
        return cost if isinstance(cost, Rejection) else Solved(cost, values)

    def _solve_within(self, selection: Selection, values: Floats, start: Start) -> Solved | Rejection:
        sub = presolve(self.problem, *selection, self.options.feasibility_tolerance)
        if isinstance(sub, Rejection):
            return sub
        if not sub.size:
            return self._checked(sub, np.empty(0))
        return self._attempt(sub, self.backend.prepare(sub), project(sub, Start(start.kind, values, start.source)))[0]


def _better(old: Solved | Rejection | None, new: Solved | Rejection) -> Solved | Rejection:
    """A solution beats a proof, which beats a local infeasibility, which beats a failure."""

    def rank(found: Solved | Rejection) -> tuple[int, float]:
        order = (Outcome.BOUNDS_INFEASIBLE, Outcome.LOCALLY_INFEASIBLE, Outcome.FAILED)
        return (-1, found.cost) if isinstance(found, Solved) else (order.index(found.outcome), 0.0)

    return new if old is None or rank(new) < rank(old) else old
