"""Solves a subproblem whose disjuncts are all decided: reduce, screen, start, solve, verify."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from ldsda_core.options import Options
from ldsda_core.records import Attempt, Outcome
from ldsda_core.solvers.backend import Answer, Backend, Prepared, Verdict
from ldsda_core.subproblem.reduce import reduce
from ldsda_core.subproblem.reduced import Rejection, Subproblem
from ldsda_core.subproblem.screen import screen
from ldsda_core.subproblem.starts import ColdStart, Start, ladder, project
from ldsda_core.subproblem.verify import row_values, verify
from ldsda_core.translation.problem import Floats, Mask, Problem

_QUICK_STARTS = 2
_BLIND_STARTS_UP_TO = 100
"""With more unknowns, a start that knows nothing of the model is hopeless once a builder's two starts have failed."""
_RANDOM_STARTS_WHILE_UNDEFINED = 5
_MOST_KINK_FLIPS = 20


class Solved(NamedTuple):
    cost: float
    values: Floats


class Selection(NamedTuple):
    """The rows that hold, and the bounds of all variables."""

    rows: Mask
    lower: Floats
    upper: Floats


@dataclass
class ContinuousSolver:
    """Serves one task, and lists every call of the solver in `attempts`, with costs for objectives."""

    problem: Problem
    backend: Backend
    options: Options
    given: Start | None
    cold: ColdStart
    given_only: bool = False
    attempts: list[Attempt] = field(default_factory=list)

    def solve(self, selection: Selection, relaxed: bool = False) -> Solved | Rejection:
        """A relaxation treats integers as continuous, and gets one start."""
        sub = self.screened(selection)
        if isinstance(sub, Rejection):
            return sub
        if relaxed:
            sub = replace(sub, integer=np.zeros_like(sub.integer))
        if not sub.size:
            return self._checked(sub, np.empty(0))
        prepared = self.backend.prepare(sub)
        one_start_will_do = relaxed or self.given_only or self.backend.is_global
        best: Solved | Rejection | None = None
        for number, start in enumerate(islice(self._starts(sub), 1 if one_start_will_do else None), start=1):
            found, answer = self._attempt(sub, prepared, start, careful=number > _QUICK_STARTS)
            if isinstance(found, Rejection) and answer.unknowns is not None:
                found = self._across_kinks(selection, sub.expand(answer.unknowns), start) or found
            best = _better(best, found)
            if number == 1 and isinstance(best, Rejection) and self.options.screening and not self.given_only:
                best = screen(sub, self.options.feasibility_tolerance) or best
            if number >= self.options.starts and self._is_last_word(best, sub, start, answer, number):
                break
        assert best is not None
        return best

    def screened(self, selection: Selection) -> Subproblem | Rejection:
        tolerance = self.options.feasibility_tolerance
        sub = reduce(self.problem, *selection, tolerance)
        if isinstance(sub, Subproblem) and sub.size and self.options.screening:
            return screen(sub, tolerance, thorough=False) or sub
        return sub

    def _starts(self, sub: Subproblem) -> Iterator[Start]:
        tried: list[Floats] = []
        for start in ladder(sub, self.given, self.cold, self.options.seed):
            if start.kind == "random" or not any(np.array_equal(start.values, other) for other in tried):
                tried.append(start.values)
                yield start

    @staticmethod
    def _is_last_word(best: Solved | Rejection, sub: Subproblem, start: Start, answer: Answer, number: int) -> bool:
        if isinstance(best, Solved) or not best.outcome.unsolved:
            return True
        if answer.verdict is Verdict.UNDEFINED:
            return start.kind == "random" and number >= _QUICK_STARTS + _RANDOM_STARTS_WHILE_UNDEFINED
        if start.kind == "cold" and number > 1 and sub.size > _BLIND_STARTS_UP_TO:
            return True
        return start.kind in ("middle", "random")

    def _attempt(
        self, sub: Subproblem, prepared: Prepared, start: Start, careful: bool = False
    ) -> tuple[Solved | Rejection, Answer]:
        answer = prepared(start.values, careful)
        found: Solved | Rejection
        if answer.verdict is Verdict.CONVERGED and answer.unknowns is not None:
            found = self._checked(sub, answer.unknowns)
        elif answer.verdict is Verdict.PROVEN_INFEASIBLE:
            found = Rejection(Outcome.BOUNDS_INFEASIBLE, "a global solver proved it infeasible")
        elif answer.verdict is Verdict.LOCALLY_INFEASIBLE:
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

    def _across_kinks(self, selection: Selection, stalled: Floats, start: Start) -> Solved | None:
        """A smooth solver circles an optimum at a kink of `abs` or `Expr_if`. So hold each to the side where it
        stalled, which is a smooth problem, and then cross the kinks that bind while that helps."""
        pins, rows = self.problem.kinks[:, selection.rows[self.problem.kinks[1]]]
        if not len(pins):
            return None

        def margins(values: Floats) -> Floats:
            values = values.copy()
            values[pins] = 1
            return row_values(self.problem, selection.rows, values).value[rows]

        def solve_on(sides: Floats, values: Floats) -> Solved | None:
            lower, upper = selection.lower.copy(), selection.upper.copy()
            lower[pins] = upper[pins] = sides
            sub = reduce(self.problem, selection.rows, lower, upper, self.options.feasibility_tolerance)
            if isinstance(sub, Rejection) or not sub.size:
                return None
            found, _ = self._attempt(sub, self.backend.prepare(sub), project(sub, start._replace(values=values)))
            return found if isinstance(found, Solved) else None

        at_stall = margins(stalled)
        sides = np.where(np.isnan(at_stall), 0.0, np.where(at_stall >= 0, 1.0, -1.0))
        best, values = solve_on(sides, stalled), stalled
        for _ in range(_MOST_KINK_FLIPS):
            values = best.values if best else values
            for kink in np.flatnonzero(abs(margins(values)) < 1e-4)[:_MOST_KINK_FLIPS]:
                crossed = np.where(np.arange(len(sides)) == kink, -sides, sides)
                found = solve_on(crossed, values)
                if found and (not best or found.cost < best.cost - 1e-7 * (1 + abs(best.cost))):
                    best, sides = found, crossed
                    break
            else:
                break
        return best


def _better(old: Solved | Rejection | None, new: Solved | Rejection) -> Solved | Rejection:
    """A solution beats a proof, which beats a local infeasibility, which beats a failure."""

    def rank(found: Solved | Rejection) -> tuple[int, float]:
        order = (Outcome.BOUNDS_INFEASIBLE, Outcome.LOCALLY_INFEASIBLE, Outcome.FAILED)
        return (-1, found.cost) if isinstance(found, Solved) else (order.index(found.outcome), 0.0)

    return new if old is None or rank(new) < rank(old) else old
