"""Decides whether a model gets a master problem, and whether it goes before the descent or after it."""

from collections import deque
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from ldsda_core.data.deadline import DeadlineReached
from ldsda_core.data.errors import SolverError
from ldsda_core.data.options import Options
from ldsda_core.data.records import Point
from ldsda_core.data.subproblem import UNBOUNDED, marked
from ldsda_core.evaluation.evaluator import EvaluationLimit, PointEvaluator
from ldsda_core.logic.propagation import State
from ldsda_core.master.convexity import Convexity, may_be_convex
from ldsda_core.master.factorable import factorable_graph
from ldsda_core.master.master import Master
from ldsda_core.master.relaxation import Relaxation
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.feasibility import find_feasible
from ldsda_core.search.guided import best_cost, polish, search_with_guide
from ldsda_core.search.neighborhoods import CUBE, nearby
from ldsda_core.search.run import search
from ldsda_core.subproblem.branching import MANY_CHOICES, ONE_CHOICE
from ldsda_core.subproblem.point import PointSolver

_SWEPT_POINTS, _SWEPT_DESIGNS = 100, 256
"""A lattice with no more points is enumerated, unless its open decisions make more designs than the second number."""
_MANY_NONLINEAR_EQUATIONS, _LARGE_NONLINEAR_SHARE = 100, 0.25
"""With so many nonlinear equations, and so large a share of the constraints, no MILP relaxation of a model says
much."""
_POLISHED_FROM_AXES = 50
"""From here on, one move of a steepest descent costs more than a whole pass of taking each step that improves."""
_TRIES_FOR_A_RUNNER_UP = 8
_SEARCH_SHARE = 0.5
"""Of the time limit, if SCIP is to bound the model afterwards."""
_SCIP_NODES = 50_000
"""Without a time limit."""
_NOISE = 0.5
"""How far a solved subproblem may lie above its optimum, as a share of the search's tolerance."""


class Proof(NamedTuple):
    """What is known beyond the points that were solved. Costs are objectives to be minimised."""

    bound: float | None = None
    """No design costs less. It is infinite if no design is feasible."""
    source: Literal["linear", "convex", "scip", "sweep"] | None = None
    is_closed: bool = False
    """The search ended because nothing better is left: by proof if there is a bound, else by the master's heuristic."""
    rounds: int = 0
    """Of the master problem."""
    sign: int = 1
    """The objective over the cost."""


def check_extras(options: Options) -> None:
    if not options.global_bound:
        return
    try:
        import_module("pyscipopt")
    except ImportError as error:
        raise SolverError(
            f"The option global_bound needs SCIP, which cannot be imported ({error}). "
            """Install ldsda with the extra 'scip': pip install ".[scip]" in its folder."""
        ) from None


class Strategy:
    def __init__(self, explorer: Explorer, evaluator: PointEvaluator, solver: PointSolver, has_builders: bool) -> None:
        self._explorer, self._evaluator, self._solver, self._has_builders = explorer, evaluator, solver, has_builders
        self._master: Master | None = None
        self._swept_bound: float | None = None
        options, problem = solver.options, solver.problem
        self._has_graph = not any(family.tape.calls_external for family in problem.families)
        is_one_design = explorer.lattice.count == 1 and (options.neighborhood, options.subproblem) == (
            "auto",
            "reduced",
        )
        self._may_guide = self._has_graph and (options.is_auto or is_one_design)

    @property
    def proof(self) -> Proof:
        master = self._master
        if self._is_unbounded:
            return Proof()
        if self._swept_bound is not None:
            return Proof(self._swept_bound, "sweep")
        if master is None:
            return Proof()
        if master.bound is None:
            return Proof(None, None, master.is_closed, master.rounds)
        if master.global_bound >= master.bound:
            return Proof(master.bound, "scip", master.is_proven, master.rounds)
        return Proof(
            master.bound, "linear" if self._is(Convexity.LINEAR) else "convex", master.is_proven, master.rounds
        )

    @np.errstate(all="ignore")  # Infinite bounds and undefined values are expected, and dealt with.
    def run(self, start: Point) -> None:
        """Afterwards the explorer's path ends at the best point, or is empty if none is feasible."""
        if self._solver.options.global_bound and self._has_graph:
            self._run_with_scip(start)
        else:
            self._run(start)
        if not self._explorer.path:  # The account of a model without a design speaks of its start.
            self._visit(start)
            self._visit(self._evaluator.nearest_allowed(start) or start)

    def _run(self, start: Point) -> None:
        explorer = self._explorer
        if self._may_guide and self._master_goes_first(start) and (master := self._built_master()):
            if self._choices(start) <= MANY_CHOICES and not master.is_large:
                self._visit(start)
            search_with_guide(explorer, master, lambda: self._search(start))
            self._find_runner_up(master)
            return
        if self._has_builders or not self._may_guide or len(explorer.lattice.free_axes) < _POLISHED_FROM_AXES:
            self._search(start)
        elif (feasible := find_feasible(explorer, start)) is not None:
            explorer.record(feasible)
            deque(polish(explorer), maxlen=0)
            self._search(start)
        self._swept_bound = self._bound_by_sweep()
        if (
            self._swept_bound is None
            and self._may_guide
            and self._master_goes_after()
            and (master := self._built_master())
        ):
            search_with_guide(explorer, master, lambda: self._search(start))

    def _run_with_scip(self, start: Point) -> None:
        deadline, limit = self._solver.deadline, self._solver.options.time_limit
        end, is_finished = deadline.at, False
        deadline.at -= (1 - _SEARCH_SHARE) * (limit or 0)
        try:
            self._run(start)
            is_finished = True
        except DeadlineReached:
            self._explorer.learn(self._evaluator.history)
            if self._evaluator.best is not None:
                self._explorer.record(self._evaluator.best.point)
        finally:
            deadline.at = end
        deadline.check()
        proof, before = self.proof, best_cost(self._explorer)
        if (
            proof.source == "sweep"
            or (proof.bound is not None and proof.is_closed)
            or not (master := self._built_master())
        ):
            return
        master.ask_scip(_SCIP_NODES if limit is None else None)
        if not master.is_closed:
            deadline.check()
            if not is_finished:
                raise DeadlineReached
            if best_cost(self._explorer) < before:
                self._search(start)

    def _find_runner_up(self, master: Master) -> None:
        """A proof may rest on one solved design, and a ranking should have a second."""
        explorer = self._explorer
        steps = islice(polish(explorer), 0 if master.is_large else _TRIES_FOR_A_RUNNER_UP)
        with suppress(DeadlineReached, EvaluationLimit):
            while len(self._evaluator.solutions) == 1 and next(steps, False) is None:
                pass

    def _search(self, start: Point) -> None:
        explorer = self._explorer
        if not explorer.path:
            search(explorer, start)
        elif explorer.lattice.count > 1:
            self._visit(start)
            search(explorer, explorer.path[-1])

    def _visit(self, point: Point) -> None:
        if point not in self._explorer.known:
            for each in self._explorer.visit([point], None):
                self._explorer.record(each)

    def _master_goes_first(self, start: Point) -> bool:
        lattice, choices = self._explorer.lattice, self._choices(start)
        if choices > MANY_CHOICES:
            state = self._state(start)
            return not self._solver.is_global or (state is not None and self._solver.branching.has_many_choices(state))
        if lattice.count <= _SWEPT_POINTS and lattice.count * choices <= _SWEPT_DESIGNS:
            return False
        if self._is(Convexity.CONVEX_COSTS):
            return True
        return not (self._has_builders or nearby(lattice) is CUBE or self._is_mostly_nonlinear)

    def _master_goes_after(self) -> bool:
        explorer = self._explorer
        if any(ONE_CHOICE.reason in entry.reason for entry in explorer.known.values()):
            return True
        is_blind = not explorer.path and len(explorer.known) < explorer.lattice.count and not self._has_builders
        return is_blind or self._is(Convexity.CONVEX_COSTS)

    def _bound_by_sweep(self) -> float | None:
        """If every point has been solved to its optimum or shown infeasible, the best of them is the bound.

        A local solver's convergence does not show an optimum, so with one the relaxation has to confirm it.
        """
        explorer, solver = self._explorer, self._solver
        entries = [entry for point, entry in explorer.known.items() if point in explorer.lattice]
        if not explorer.path or len(entries) < explorer.lattice.count:
            return None
        if any(entry.outcome.unsolved or (entry.reason and entry.objective is not None) for entry in entries):
            return None
        if solver.is_global:
            least = min(explorer.cost(entry.point) for entry in entries)
            return least - _NOISE * solver.options.margin(least)
        if not (self._is(Convexity.CONVEX) and (master := self._built_master())):
            return None
        master.bound_solved_designs()
        return master.bound if master.is_proven else None

    def _state(self, start: Point) -> State | None:
        """At the start, or near it if the logic excludes it."""
        lattice, branching = self._explorer.lattice, self._solver.branching
        state = branching.state(lattice.positions(start))
        if not isinstance(state, State) and (allowed := self._evaluator.nearest_allowed(start)) is not None:
            state = branching.state(lattice.positions(allowed))
        return state if isinstance(state, State) else None

    def _choices(self, start: Point) -> float:
        state = self._state(start)
        return 1 if state is None else self._solver.branching.choices(state)

    def _is(self, shape: Convexity) -> bool:
        if not (self._has_graph and may_be_convex(self._solver.problem)):
            return False
        return self._relaxation is not None and self._relaxation.convexity <= shape

    @property
    def _is_unbounded(self) -> bool:
        return any(UNBOUNDED in entry.reason for entry in self._explorer.known.values())

    @property
    def _is_mostly_nonlinear(self) -> bool:
        problem = self._solver.problem
        is_nonlinear = marked(problem.terms.row[problem.terms.column >= problem.variable_count], problem.row_count)
        count = np.count_nonzero(is_nonlinear & (problem.row_lower == problem.row_upper))
        return bool(
            count > max(_MANY_NONLINEAR_EQUATIONS, _LARGE_NONLINEAR_SHARE * np.count_nonzero(~problem.is_logic))
        )

    @cached_property
    def _relaxation(self) -> Relaxation | None:
        """None if the logic allows no design."""
        solver = self._solver
        root = solver.branching.held(self._explorer.lattice.held)
        if not isinstance(root, State):
            return None
        return Relaxation(
            factorable_graph(solver.problem, *root.bounds(solver.problem), solver.deadline), solver.deadline
        )

    def _built_master(self) -> Master | None:
        if self._is_unbounded:
            return None
        if self._master is None and self._relaxation is not None:
            self._master = Master(self._relaxation, self._explorer, self._evaluator, self._solver)
        return self._master
