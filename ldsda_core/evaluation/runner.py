"""Gets the trial (the record of one solve) for each job: from the journal, from a worker, or by solving here."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import wait
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ldsda_core.data.deadline import DeadlineReached, stoppable
from ldsda_core.evaluation.workers import Workers
from ldsda_core.journal.file import Journal
from ldsda_core.journal.lines import Key
from ldsda_core.subproblem.point import PointSolver, Task, Trial
from ldsda_core.subproblem.starts import ColdStart, Start

_POLL_SECONDS = 0.1
"""How soon a time limit or Ctrl-C reaches the workers."""
_GRACE_SECONDS = 0.5
"""A worker that stops by itself at the time limit brings its integer solver's best solution so far."""


class Job(NamedTuple):
    key: Key
    task: Callable[[], Task]
    """Called only if the journal does not have the trial."""
    cold: ColdStart


class Runner:
    def __init__(self, solver: PointSolver, journal: Journal | None, workers: Workers | None) -> None:
        self._solver, self._journal, self._workers = solver, journal, workers
        # A single job is quicker here, unless only ending its process could stop it.
        self._least_to_send = 1 if workers and solver.problem.needs_own_process() else 2

    def run(self, jobs: Sequence[Job]) -> Iterator[Trial | None]:
        """The trials in the order of the jobs; None for a job that was stopped."""
        if self._workers is None or len(jobs) < self._least_to_send:
            yield from (self._finish(job, self._solver.run) for job in jobs)
            return
        deadline = self._solver.deadline
        futures = [self._workers.threads.submit(self._finish, job, self._workers.run) for job in jobs]
        try:
            for future in futures:
                while wait([future], _POLL_SECONDS).not_done:
                    if deadline.interrupted or time.time() > deadline.at + _GRACE_SECONDS:
                        self._workers.close()
                yield future.result()
        finally:
            if not all(future.done() for future in futures):
                self._workers.close()
                wait([future for future in futures if not future.cancel()])  # A cold start may be using the model.

    def _finish(self, job: Job, solve: Callable[[Task, ColdStart], Trial]) -> Trial | None:
        if self._journal and (trial := self._journal.replay(job.key)):
            return trial
        began = time.perf_counter()
        try:
            self._solver.deadline.check()
            with stoppable(self._solver.deadline):
                trial = solve(self._task(job), job.cold)
        except DeadlineReached:
            return None
        trial = replace(trial, seconds=time.perf_counter() - began)
        if self._journal and not trial.is_cut_short:
            self._journal.record(job.key, trial)
        return trial

    def _task(self, job: Job) -> Task:
        """An outdated journal's values go over the usual start, which still serves the variables that are new."""
        task = job.task()
        values = self._journal.earlier_values(job.key[1]) if self._journal and job.key[0] == "solve" else None
        if values is None:
            return task
        usual = job.cold() if task.start is None else task.start.values
        return task._replace(
            start=Start("journal", values if usual is None else np.where(np.isnan(values), usual, values))
        )
