"""One run, from a design space to a result."""

import time
from contextlib import ExitStack, suppress
from typing import Any

from pyomo.core.base.block import BlockData

from ldsda_core.data.deadline import Deadline, DeadlineReached, stoppable
from ldsda_core.data.options import Options
from ldsda_core.data.problem import OBJECTIVE
from ldsda_core.data.records import Outcome, Point
from ldsda_core.data.results import Result, Savings, Status
from ldsda_core.data.variables import Label
from ldsda_core.evaluation.bound_model import BoundModel, objective_of
from ldsda_core.evaluation.diagnosis import at_best_design, check_square, worst_violations
from ldsda_core.evaluation.evaluator import EvaluationLimit, PointEvaluator
from ldsda_core.evaluation.history import Progress
from ldsda_core.evaluation.runner import Runner
from ldsda_core.evaluation.workers import Workers
from ldsda_core.journal.file import Journal
from ldsda_core.master.strategy import Proof, Strategy, check_extras
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.run import refuse_if_too_large
from ldsda_core.session import alternatives, summary, warnings
from ldsda_core.session.alternatives import AlternativesTried
from ldsda_core.session.resuming import note_overwritten, open_journal
from ldsda_core.solvers.interrupt import interruptible
from ldsda_core.space.design_space import DesignSpace
from ldsda_core.subproblem.point import PointSolver

_POINTS_DIAGNOSED = 20
"""Spread over the lattice, when nothing is feasible. Each costs a solve."""


class Session:
    def __init__(
        self, model: BlockData, space: DesignSpace, options: Options, deadline: Deadline, began: float
    ) -> None:
        refuse_if_too_large(space.lattice, options)
        check_extras(options)
        self._model, self._space, self._deadline, self._began = model, space, deadline, began
        self._bound = BoundModel(model, space.variables, options.subproblem)
        if options.solver is None:
            self._bound.reader.refuse_external_functions()
        # The absolute tolerance stands for the solver's noise, which is smaller where the objective is scaled up.
        noise = options.absolute_tolerance / max(1.0, float(self._bound.problem.row_scale[OBJECTIVE]))
        scaled = options.model_copy(update={"absolute_tolerance": noise})
        self._solver = PointSolver(self._bound.problem, scaled, self._bound.hints, self._deadline)
        self._is_simulation = objective_of(model) is None
        if self._is_simulation:
            check_square(model, space.lattice, self._solver)
        # Building derivatives cannot be interrupted, so where that takes long only ending a process keeps the limit.
        self._is_apart = (
            options.time_limit is not None and options.solver is None and self._bound.problem.needs_own_process()
        )

    def run(
        self, given_start: object, progress: Progress | None, earlier: Result | None, tried: AlternativesTried
    ) -> Result:
        given_start = (earlier and earlier.design) or given_start
        options, lattice, start = self._solver.options, self._space.lattice, self._space.start(given_start)
        with ExitStack() as stack:
            journal = workers = None
            if options.time_limit is not None:  # First, so that the child inherits no file, lock or thread.
                stack.enter_context(self._bound.starts.in_child_process(self._deadline))
            if options.journal is not None:
                with stoppable(self._deadline):  # Hashing a large model takes seconds.
                    journal = open_journal(
                        self._model, self._space, self._bound, options, start, given_start is not None
                    )
                stack.enter_context(journal)
                start = journal.start  # The default may have changed, if the model now holds a solution.
            if options.workers > 1 or self._is_apart:
                workers = stack.enter_context(Workers(self._solver, self._bound.hints, options.workers))
            stack.enter_context(interruptible(self._deadline))
            evaluator = PointEvaluator(
                self._bound, self._solver, Runner(self._solver, journal, workers), lattice, progress
            )
            explorer = Explorer(lattice, evaluator, options, self._bound.reader.sign, self._space.groups())
            explorer.alternatives.update(tried.settled)
            strategy = Strategy(explorer, evaluator, self._solver, self._bound.has_builders)
            status = self._search(strategy, explorer, evaluator, start)
            tried.update(explorer, self._space)
            given = None if given_start is None else self._space.design(start)
            return self._result(
                status,
                Proof() if self._is_simulation else strategy.proof._replace(sign=self._bound.reader.sign),
                explorer,
                evaluator,
                start,
                journal,
                start_design=given,
            )

    def _search(self, strategy: Strategy, explorer: Explorer, evaluator: PointEvaluator, start: Point) -> Status:
        try:
            strategy.run(start)
        except (EvaluationLimit, DeadlineReached, KeyboardInterrupt) as stop:
            explorer.learn(evaluator.history)
            if evaluator.best is not None:
                explorer.record(evaluator.best.point)
            if isinstance(stop, EvaluationLimit):
                return Status.EVALUATION_LIMIT
            return (
                Status.INTERRUPTED
                if self._deadline.interrupted or isinstance(stop, KeyboardInterrupt)
                else Status.TIME_LIMIT
            )
        if explorer.path:
            return Status.ENUMERATED if self._solver.options.method == "enumerate" else Status.LOCAL_OPTIMUM
        if summary.unbounded_among(evaluator.history):
            return Status.UNBOUNDED
        if evaluator.least_violation is None:  # An enumeration has had no need to measure violations.
            allowed = [point for point in explorer.known if not explorer.is_excluded(point)]
            with suppress(DeadlineReached):
                evaluator.violations(allowed[:: -(len(allowed) // _POINTS_DIAGNOSED + 1)])
        return Status.NO_FEASIBLE_POINT

    def _result(
        self,
        status: Status,
        proof: Proof,
        explorer: Explorer,
        evaluator: PointEvaluator,
        start: Point,
        journal: Journal | None,
        start_design: dict[str, Label] | None,
    ) -> Result:
        reader, problem, space, history = self._bound.reader, self._bound.problem, self._space, evaluator.history
        point = explorer.path[-1] if explorer.path else None
        findings: dict[str, Any] = {}
        if point is not None:
            values = evaluator.solutions[point].values
            self._bound.load(values)
            note_overwritten(self._model)
            findings = at_best_design(self._bound, self._solver, values)
        elif evaluator.least_violation is not None and status is not Status.UNBOUNDED:
            values = evaluator.least_violation.values
            findings["violations"] = worst_violations(
                reader, problem, values, self._solver.options.feasibility_tolerance
            )
        result = Result(
            status=status,
            objective=None if point is None else explorer.known[point].objective,
            point=point,
            design=None if point is None else space.design(point),
            established=summary.SIMULATED
            if self._is_simulation and point is not None
            else summary.established(
                status, proof, explorer, space.variables, self._solver.is_global, findings.get("violations", ())
            )
            + alternatives.account(explorer, space.variables),
            warnings=(
                *warnings.of_search(status, proof, explorer, space.variables),
                *warnings.of_open_decisions(
                    self._solver.branching.left_open(space.lattice.positions(point or start)),
                    proof,
                    None if point is None else explorer.known[point],
                ),
                *alternatives.warnings(explorer, space.variables),
                *self._bound.warnings,
                *(journal.warnings if journal else ()),
            ),
            bound=summary.bound(proof),
            gap=summary.gap(proof, explorer),
            start=start_design,
            fixed={space.names[axis]: space.variables[axis].label(at) for axis, at in space.lattice.held.items()},
            sense="minimize" if reader.sign > 0 else "maximize",
            variables=space.variables,
            coordinates=space.coordinates,
            options=self._solver.options,
            savings=Savings(
                visited_set=explorer.revisits_saved,
                domain_check=explorer.outside_saved,
                screening=sum(entry.outcome is Outcome.BOUNDS_INFEASIBLE and not entry.attempts for entry in history),
                warm_start=sum(bool(entry.attempts) and entry.attempts[0].start == "warm" for entry in history),
            ),
            seconds=time.time() - self._began,
            path=tuple(explorer.path),
            history=tuple(history),
            **findings,
        )
        result._model = self._model
        return result
