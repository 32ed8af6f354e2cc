"""Carrying out a study."""

import heapq
import pickle
import sys
import tempfile
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import pandas as pd

from flowsheets.cases.loader import Case, Source
from flowsheets.studies.folder import StudyFolder
from flowsheets.studies.inputs import Inputs
from flowsheets.studies.plan import Plan, plan_study
from flowsheets.studies.pools import WORKER_WAIT, Crew, Runners, WorkersLost, open_runners
from flowsheets.studies.results import tabulate, write_csv, write_report, write_workbook
from flowsheets.studies.runs import Mishap, Refusal, RunRecord, prepare
from ldsda_core import InputError, Status
from ldsda_core.data.files import WriteError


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
    **keys: Any,
) -> pd.DataFrame:
    """Run a study, and return one row per run, in input order and numbered from 1.

    Args:
        study: a study file, a case as `ldsda run` takes it, or a function that builds a model.
        out: the folder for `results.csv`, `results.xlsx` and `report.html`, from which the study also resumes.
        parameters: values for all runs.
        search: keywords of `optimize` for all runs.
        workers: runs at a time. By default one per core, or as many as the cluster takes.
        scheduler: the address of a Dask scheduler, to run on its cluster.
        worker_wait: seconds for which to wait when the cluster has lost all its workers.
        progress: called with the number of finished runs and of all runs.
        keys: the other keys of a study file, such as `sweep`, `hypercube` and `samples`, which may be a data frame.
    """
    plan = plan_study(study, parameters or {}, search or {}, keys)
    crew = Crew(
        uuid.uuid4().hex, list(map(str, sys.path)), _pickled(partial(prepare, _pickled(plan.case), _home(plan.case)))
    )
    with ExitStack() as stack:
        folder = StudyFolder(Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out))
        try:
            with open_runners(crew, workers, scheduler, worker_wait) as runners:
                stack.enter_context(folder.claimed(plan))
                records = folder.finished(len(plan.values), plan.timeout)
                try:
                    for finished in _carry_out(plan, records, folder, runners):
                        if progress:
                            progress(finished, len(plan.values))
                except KeyboardInterrupt, WorkersLost:
                    with suppress(WriteError):  # The records hold it all.
                        write_csv(tabulate(plan, records).frame, folder.table)
                    raise
        except _Refused as refused:
            folder.release_if_unused()
            raise InputError(str(refused)) from None

        results = tabulate(plan, records)
        if out is not None:
            write_csv(results.frame, folder.table)
            write_workbook(results, plan.case.title, folder.workbook)
            write_report(results, plan.case.title, folder.report)
        return results.frame


def _carry_out(plan: Plan, records: dict[int, RunRecord], folder: StudyFolder, runners: Runners) -> Iterator[int]:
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
            if record.status not in (Status.INTERRUPTED, Mishap.NOT_RUN):  # Else its design is yet to come.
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
