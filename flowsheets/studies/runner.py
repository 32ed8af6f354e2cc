"""Carries out a study: hands its runs to the workers, stores each result, and writes the files."""

import heapq
import json
import pickle
import sys
import tempfile
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd

from flowsheets.cases.loader import Case, Source
from flowsheets.loading.case_files import Pareto, UnitSet
from flowsheets.studies.folder import StudyFolder
from flowsheets.studies.front import SEARCHES_FOR_THE_ENDS, Front, Search
from flowsheets.studies.front_results import tabulate_front
from flowsheets.studies.inputs import Inputs
from flowsheets.studies.plan import Plan, plan_study
from flowsheets.studies.pools import WORKER_WAIT, Runners, WorkerSetup, WorkersLost, open_runners
from flowsheets.studies.results import Results, tabulate, write_csv, write_report, write_workbook
from flowsheets.studies.runs import Refusal, RunFailure, RunRecord, prepare
from flowsheets.studies.scalarization import Scalarized
from ldsda_core import InputError, Status
from ldsda_core.data.files import WriteError
from ldsda_core.journal.hashing import content_digest


class _Refused(InputError):
    """The workers found a mistake in the study itself."""


def run_study(
    study: Source,
    out: str | Path | None = None,
    *,
    parameters: Mapping[str, Any] | None = None,
    search: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    worker_wait: float = WORKER_WAIT,
    progress: Callable[[int, int], None] | None = None,
    units: UnitSet | None = None,
    **keys: Any,
) -> pd.DataFrame:
    """Run a case for many values of its parameters, or trace a Pareto front.

    Parameters
    ----------
    study : str, path or callable
        A study file, a case as ``ldsda run`` takes it, or a function that builds a model.
    out : str or path, optional
        The folder for ``results.csv``, ``results.xlsx`` and ``report.html``, from which the study also resumes.
        Without it no files are kept.
    parameters : dict, optional
        Values for all runs.
    search : dict, optional
        Keywords of `optimize` for all runs.
    workers : int, optional
        Runs at a time. By default one per core, or as many as the cluster takes.
    scheduler : str, optional
        The address of a Dask scheduler, to run on its cluster.
    worker_wait : float
        Seconds for which to wait when the cluster has lost all its workers.
    progress : callable, optional
        Called with the number of finished runs and of all runs. For a front the second is an estimate.
    units : {"si", "metric", "us"}, optional
        The units of the page and the workbook. By default those of the file's ``[report]``, or else those typed.
    **keys
        The other keys of a study file, such as `sweep`, `hypercube`, `pareto`, and `samples`, which may be a frame.

    Returns
    -------
    pandas.DataFrame
        One row for each run in input order, or for each point of a front, numbered from 1. Outputs are in SI, and
        ``attrs["units"]`` has each column's unit.

    Raises
    ------
    InputError
        If the study is faulty, if no run could start, or if the disk is full.
    JournalError
        If `out` belongs to another study.

    Examples
    --------
    >>> run_study("small-batch", sweep={"horizon": ["4000 h", "250 d"]}, workers=1)["reactor"].tolist()
    [3, 2]
    """
    plan = plan_study(study, parameters or {}, search or {}, keys, units)
    return carry_out(plan, out, workers, scheduler, worker_wait, progress or (lambda *_: None)).frame


def carry_out(
    plan: Plan,
    out: str | Path | None,
    workers: int | None,
    scheduler: str | None,
    worker_wait: float,
    progress: Callable[[int, int], None],
) -> Results:
    """Make the runs that the folder `out` lacks, and write its files."""
    setup = WorkerSetup(
        uuid.uuid4().hex, list(map(str, sys.path)), _pickled(partial(prepare, _pickled(plan.case), _home(plan.case)))
    )
    front = plan.pareto and Front(plan.pareto)
    records: dict[int, RunRecord] = {}

    def so_far() -> Results:
        return tabulate_front(plan, front) if front else tabulate(plan, records)

    with ExitStack() as stack:
        folder = StudyFolder(Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out))
        try:
            with open_runners(setup, workers, scheduler, worker_wait) as runners:
                stack.enter_context(folder.claimed(plan))
                try:
                    if front:
                        front.trace(_FrontSearches(plan, front.pareto, folder, runners, progress).solve)
                    else:
                        records |= folder.finished(range(len(plan.values)), plan.timeout)
                        for finished in _make_runs(plan, records, folder, runners):
                            progress(finished, len(plan.values))
                except KeyboardInterrupt, WorkersLost:
                    with suppress(WriteError):  # The records hold it all.
                        write_csv(so_far().frame, folder.table)
                    raise
        except _Refused as refused:
            folder.release_if_unused()
            raise InputError(str(refused)) from None

        results = so_far()
        if out is not None:
            write_csv(results.frame, folder.table)
            write_workbook(results, plan.case.title, folder.workbook)
            write_report(results, plan.case.title, folder.report)
        return results


class _FrontSearches:
    """Each is stored under a digest of its aim and its start, so resuming is tracing the front again."""

    def __init__(
        self, plan: Plan, pareto: Pareto, folder: StudyFolder, runners: Runners, progress: Callable[[int, int], None]
    ) -> None:
        self._plan, self._pareto, self._folder, self._runners, self._progress = plan, pareto, folder, runners, progress
        self._records: dict[str, RunRecord] = {}

    def solve(self, searches: Sequence[Search]) -> list[RunRecord]:
        plan, folder, records = self._plan, self._folder, self._records
        names = [f"front-{content_digest(json.dumps(each).encode())[:16]}" for each in searches]
        records |= folder.finished(names, plan.timeout)
        inputs = Inputs(_home(plan.case) or Path(), (record.inputs for record in records.values()))
        waiting = {name: each for name, each in zip(names, searches, strict=True) if name not in records}
        total = max(len(records) + len(waiting), self._pareto.points - 2 + SEARCHES_FOR_THE_ENDS)
        running: dict[Future[RunRecord], str] = {}
        while waiting or running:
            self._progress(len(records), total)
            while waiting and len(running) < self._runners.capacity:
                aim, start = waiting.pop(name := next(iter(waiting)))
                run = (
                    Scalarized(plan.case, self._pareto, aim),
                    start if plan.near_starts else None,
                    folder.journal(name),
                )
                running[self._runners.submit(_pickled(run), plan.timeout)] = name
            for future, record in self._runners.next_finished(running):
                if record.refusal and not records:
                    raise _Refused(record.reason)
                inputs.add(record.inputs)
                folder.save(name := running.pop(future), record)
                records[name] = record
        return [records[name] for name in names]


def _make_runs(plan: Plan, records: dict[int, RunRecord], folder: StudyFolder, runners: Runners) -> Iterator[int]:
    """Add the missing records, each run after its guide and else in input order. Yields the count so far."""
    ready: list[int] = []
    followers: dict[int, list[int]] = defaultdict(list)
    for index, guide in enumerate(plan.guides):
        if index not in records:
            (ready if guide is None or guide in records else followers[guide]).append(index)

    inputs = Inputs(_home(plan.case) or Path(), (record.inputs for record in records.values()))
    running: dict[Future[RunRecord], int] = {}
    yield len(records)
    while ready or running:
        while ready and len(running) < runners.capacity:
            index = heapq.heappop(ready)
            guide = plan.guides[index]
            start = None if guide is None else records[guide].design
            case = plan.case.with_parameters(plan.settings[index])
            running[runners.submit(_pickled((case, start, folder.journal(index))), plan.timeout)] = index
        for future, record in runners.next_finished(running):
            index = running.pop(future)
            # The same would stop every run. Only a label, or a later run's variables, may depend on the parameters.
            if record.refusal is Refusal.SOLVER or (record.refusal is Refusal.VARIABLE and index == 0):
                raise _Refused(record.reason)
            inputs.add(record.inputs)
            folder.save(index, record)
            records[index] = record
            if record.status not in (Status.INTERRUPTED, RunFailure.NOT_RUN):  # Else its design is yet to come.
                for follower in followers.pop(index, ()):
                    heapq.heappush(ready, follower)
            yield len(records)
    if all(record.refusal for record in records.values()):
        raise _Refused(f"No run could start. {records[0].reason}")


def _home(case: Case) -> Path | None:
    """The folder from which the paths of the user's files count. A built-in case uses none."""
    if case.file:
        return case.file.parent.resolve()
    return None if isinstance(case.source, str) else Path(Path.cwd().anchor)


def _pickled(thing: Any) -> bytes:
    try:
        return cloudpickle.dumps(thing)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(
            f"The function or its parameters cannot be sent to a worker ({error}). "
            "Put the function in a file, and give it as file.py:function."
        ) from None
