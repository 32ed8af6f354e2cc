"""Evaluates the points that a search asks for: chooses each one's start, and which of them to solve again."""

import math
import zlib
from collections import ChainMap
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from typing import Literal

import numpy as np

from ldsda_core.data.deadline import DeadlineReached, stoppable
from ldsda_core.data.lattice import Lattice
from ldsda_core.data.options import Options
from ldsda_core.data.problem import Floats
from ldsda_core.data.records import Evaluation, Point
from ldsda_core.evaluation.bound_model import BoundModel
from ldsda_core.evaluation.effort import Effort
from ldsda_core.evaluation.history import History, Progress
from ldsda_core.evaluation.retries import Request, RetryCandidates
from ldsda_core.evaluation.runner import Job, Runner
from ldsda_core.evaluation.solutions import Solutions, Stored
from ldsda_core.logic.propagation import State
from ldsda_core.subproblem.point import PointSolver, Task, TaskKind, Trial
from ldsda_core.subproblem.starts import Shortcuts, Start

_HELD_AXIS_WEIGHT = 1e3
_NEARLY_FEASIBLE = 1e-3
"""A total of scaled violations that may be no more than the error of measuring it."""
_Purpose = Literal["solve", "insist", "update", "retry", "look", "measure"]
"""To insist is to solve in full a point that has had only a short try, and to update is to solve one again
from a better local optimum."""


class EvaluationLimit(Exception):
    """The search asked for more points than `max_evaluations`."""


class PointEvaluator:
    """What a point starts from depends on earlier batches only, never on the order in which solves finish."""

    def __init__(
        self, bound: BoundModel, solver: PointSolver, runner: Runner, lattice: Lattice, progress: Progress | None
    ) -> None:
        self._history = History(bound.reader, solver.options, progress)
        self.history, self.solutions = self._history.entries, self._history.solutions
        self.least_violation: Stored | None = None
        self._bound, self._solver, self._runner, self._lattice = bound, solver, runner, lattice
        self._options: Options = solver.options
        self._least_violating = Solutions()
        self._violation: dict[Point, float] = {}
        self._retries = RetryCandidates(lattice, self.solutions, self._options, bound)
        self._effort = Effort(self._options, bound.problem)
        self._looks_quickly = bound.has_builders and self._effort.allows_quick_looks
        self._cold_start = lru_cache(maxsize=8)(self._uncached_cold_start)

    @property
    def best(self) -> Evaluation | None:
        return self._history.best

    @property
    def is_costly(self) -> bool:
        return self._effort.is_costly

    @property
    def is_large(self) -> bool:
        return self._effort.is_large

    def look_at(self, point: Point) -> Evaluation:
        if len(self.history) == self._options.max_evaluations:
            raise EvaluationLimit
        for _, trial in self._run("look" if self._looks_quickly else "solve", [(point, None)]):
            self._history.append(point, trial)
            self._effort.learn(trial)
        if self._looks_quickly:
            self._restore_feasibility(point, None)
        return self._history[point]

    def restart_cold(self, point: Point) -> Evaluation | None:
        entry = self._history[point]
        if not self._looks_quickly or any(attempt.start == "cold" for attempt in entry.attempts):
            return None
        before = self.solutions[point].cost
        if not self._solve_again("look", [(point, None)]):
            return None
        if before - self.solutions[point].cost > self._options.margin(before):
            self._retries.outdated = {each.point for each in self.history} - {point}
        return self._history[point]

    def evaluate(self, points: Sequence[Point], origin: Point | None) -> list[Evaluation]:
        room = None if self._options.max_evaluations is None else self._options.max_evaluations - len(self.history)
        first = len(self.history)
        source = origin if origin in self.solutions else None
        requests = [(point, source or self.solutions.nearest(point)) for point in points[:room]]
        shortcuts = self._effort.shortcuts()
        for point, trial in self._run("solve", requests, shortcuts):
            self._history.append(point, trial)
            self._effort.learn(trial)
            if Shortcuts.FEW_ITERATIONS in shortcuts and self.history[-1].outcome.unsolved and _was_warm_only(trial):
                self._retries.tried_briefly.add(point)
        if len(requests) < len(points):
            raise EvaluationLimit
        self._history.free_memory(origin)
        return self.history[first:]

    def propose(self, kind: TaskKind, point: Point, values: Floats) -> Trial:
        """Solve a point from values that the master problem chose, and keep the better of this and earlier solves."""
        is_new = point not in self._history
        if is_new and len(self.history) == self._options.max_evaluations:
            raise EvaluationLimit
        positions = self._lattice.positions(point)
        task = partial(Task, kind, positions, Start("master", values))
        key = f"{kind} {zlib.crc32(values.tobytes()):08x}", point, None
        for _, trial in self._finish([point], [Job(key, task, partial(self._cold_start, positions))]):
            if is_new:
                self._history.append(point, trial)
            elif self._history.merge(point, trial):
                self._history.report(point)
        return trial

    def review(self, points: Sequence[Point], insist: bool) -> list[Evaluation]:
        """Solve each unsolved or suspect point again, from a solved neighbour."""
        if self._solver.is_global or not self._options.warm_start:
            return []
        retries = self._retries
        changed: dict[Point, Evaluation] = {}
        if self.best is not None:
            changed |= self._solve_again("update", retries.to_update(points, self.best.point), self._effort.shortcuts())
        if self._effort.limits_retries and not insist:
            points = [point for point in points if not self._history[point].outcome.unsolved]
        for point, source in retries.to_solve_in_full(points) if self._looks_quickly else ():
            changed |= self._restore_feasibility(point, source)
        changed |= self._solve_again("insist", retries.to_solve_in_full(points))
        changed |= self._solve_again("retry", retries.to_start_cold(map(self._history.__getitem__, points)))
        while requests := retries.to_start_from_a_neighbour(map(self._history.__getitem__, points)):
            changed |= self._solve_again("retry", [request for request in requests if self._can_start(*request)])
        return list(changed.values())

    def violations(self, points: Sequence[Point], origin: Point | None = None) -> list[float]:
        source = origin if origin in self._least_violating and self._looks_quickly else None
        self._measure([(point, source) for point in points if point not in self._violation])
        return [self._violation[point] for point in points]

    def violation_again(self, point: Point, origin: Point) -> float:
        before = self._violation[point]
        if origin in self._least_violating and self._looks_quickly:
            self._measure([(point, origin)])
        self._violation[point] = min(before, self._violation[point])
        return self._violation[point]

    def nearest_allowed(self, point: Point, axis: int | None = None) -> Point | None:
        lattice, size = self._lattice, len(point)
        if point in lattice and self._solver.branching.allows(lattice.positions(point)):
            return point
        if lattice.count == 1:
            return None
        matrix = np.array(lattice.coordinates.matrix) if lattice.coordinates else np.eye(size)
        weights = np.where(np.arange(size) == axis, _HELD_AXIS_WEIGHT, 1.0)
        positions = self._solver.branching.program.nearest(
            matrix, matrix @ lattice.positions(point), weights, lattice.held
        )
        return None if positions is None else lattice.point(positions)

    def _measure(self, requests: Sequence[Request]) -> None:
        """Minimise the violation of the constraints."""
        self._least_violating.trim([source for _, source in requests], -math.inf)
        for point, trial in self._run("measure", requests):
            self._violation[point] = violation = math.inf if trial.cost is None else trial.cost
            if trial.values is not None:
                self._least_violating.offer(point, violation, trial.values)
                if not self.least_violation or violation < self.least_violation.cost:
                    self.least_violation = Stored(violation, trial.values)

    def _restore_feasibility(self, point: Point, source: Point | None) -> dict[Point, Evaluation]:
        """In a flowsheet, this takes the place of all further starts, each of which could take many seconds to fail.

        An unsolved point is solved from where its violation is least, if that is nearly zero, and else from cold.
        """
        if not self._history[point].outcome.unsolved:
            return {}
        self._measure([(point, source)])
        if self._violation[point] == math.inf:  # It could not be measured.
            return self._solve_again("insist", [(point, source)])
        self._retries.give_up(point)
        if self._violation[point] < _NEARLY_FEASIBLE:
            positions = self._lattice.positions(point)
            task = partial(Task, "look", positions, Start("elastic", self._least_violating[point].values))
            job = Job(("look elastic", point, source), task, partial(self._cold_start, positions))
            if [trial for _, trial in self._finish([point], [job]) if self._history.merge(point, trial)]:
                return {point: self._history[point]}
        return {} if source is None else self._solve_again("look", [(point, None)])

    def _solve_again(
        self, purpose: _Purpose, requests: Sequence[Request], shortcuts: Shortcuts = Shortcuts.NONE
    ) -> dict[Point, Evaluation]:
        """The entries that improved."""
        trials = self._run(purpose, requests, shortcuts)
        return {point: self._history[point] for point, trial in trials if self._history.merge(point, trial)}

    def _can_start(self, point: Point, source: Point | None) -> bool:
        """A builder that the source lacks would only start cold again."""
        state = self._solver.branching.state(self._lattice.positions(point))
        if source is None or not isinstance(state, State):
            return False
        return self._bound.warm_start(self.solutions[source].values, state) is not None

    def _run(
        self, kind: _Purpose, requests: Sequence[Request], shortcuts: Shortcuts = Shortcuts.NONE
    ) -> Iterator[tuple[Point, Trial]]:
        """Run a task for each point, from its source."""
        stored = ChainMap(self.solutions, self._least_violating)
        sources = {source: stored[source].values for _, source in requests if source is not None}
        jobs = [self._job(kind, point, source, sources, shortcuts) for point, source in requests]
        return self._finish([point for point, _ in requests], jobs)

    def _finish(self, points: Sequence[Point], jobs: Sequence[Job]) -> Iterator[tuple[Point, Trial]]:
        """Once stopped, it still yields the trials that ended."""
        stopped = False
        for point, trial in zip(points, self._runner.run(jobs), strict=True):
            stopped |= trial is None or trial.is_cut_short
            if trial is not None:
                yield point, trial
        if stopped:
            raise DeadlineReached

    def _job(
        self, purpose: _Purpose, point: Point, source: Point | None, sources: dict[Point, Floats], shortcuts: Shortcuts
    ) -> Job:
        positions = self._lattice.positions(point) if point in self._lattice else None
        source = source if self._options.warm_start else None
        kind: TaskKind = "solve" if purpose in ("insist", "update") else purpose

        def task() -> Task:
            state = None if positions is None else self._solver.branching.state(positions)
            if source is None or not isinstance(state, State):
                return Task(kind, positions)
            if (values := self._bound.warm_start(sources[source], state)) is None:
                return Task(kind, positions)
            name, is_decided = "neighbor" if kind == "retry" else "warm", not state.open_columns()
            start = Start(
                name, values, source, not self._bound.has_builders, shortcuts if is_decided else Shortcuts.NONE
            )
            return Task(kind, positions, start)

        return Job((purpose, point, source), task, partial(self._cold_start, positions))

    def _uncached_cold_start(self, positions: Point) -> Floats | None:
        state = self._solver.branching.state(positions)
        with stoppable(self._solver.deadline):
            return self._bound.cold_start(state) if isinstance(state, State) else None


def _was_warm_only(trial: Trial) -> bool:
    return {attempt.start for attempt in trial.attempts} == {"warm"}
