"""Where runs are carried out: on this machine, or on a Dask cluster. Either way each is in a child process."""

import logging
import os
import pickle
import threading
import time
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from flowsheets.studies.runs import RunFailure, RunRecord
from ldsda_core import InputError, LdsdaError, Status
from ldsda_core.processes import Pool

MOST_WORKERS = 256
WORKER_WAIT = 60.0
"""Seconds. Dask's own supervisor brings a worker back within a few."""

_LONGER_FOR_THE_FIRST = 10
"""A cluster's first worker may still be in a batch queue."""
_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 1.0
_MOST_QUEUED = 2000
"""Runs at a scheduler: enough to fill a large cluster, and few enough to keep memory flat."""
_RESUME = "The finished runs are kept: repeat the command to resume."

logger = logging.getLogger(__name__)


class WorkersLost(LdsdaError):
    """The cluster cannot go on with the study."""


class WorkerSetup(NamedTuple):
    """What any machine needs to start the children that serve one study."""

    name: str
    import_path: list[str]
    prepare: bytes


class Runners:
    def __init__(self, setup: WorkerSetup, executor: Executor, capacity: int) -> None:
        """`capacity` is how many runs to hand over at a time."""
        self._setup, self._executor, self.capacity = setup, executor, capacity

    def submit(self, run: bytes, timeout: float) -> Future[RunRecord]:
        # A Dask scheduler unpickles what it passes on. Wrapped like this, that takes nothing but Python itself.
        return self._executor.submit(pickle.loads, pickle.dumps(_Supervision(self._setup, run, timeout)))

    def next_finished(self, running: Collection[Future[RunRecord]]) -> Iterator[tuple[Future[RunRecord], RunRecord]]:
        while not (done := wait(running, _SECONDS_BETWEEN_COUNTS, FIRST_COMPLETED).done):
            self._check_workers()
        return ((future, self._record(future)) for future in done)

    def _check_workers(self) -> None:
        """This machine's are never lost."""

    def _record(self, future: Future[RunRecord]) -> RunRecord:
        return future.result()


class _Cluster(Runners):
    def __init__(self, setup: WorkerSetup, client: Any, capacity: int, worker_wait: float) -> None:
        super().__init__(setup, client.get_executor(pure=False), capacity)
        self._client, self._worker_wait = client, worker_wait
        self._patience = worker_wait * (1 if client.nthreads() else _LONGER_FOR_THE_FIRST)
        self._alone_since: float | None = None

    def _check_workers(self) -> None:
        try:
            has_workers = self._client.nthreads()
        except Exception as error:  # Which one depends on how far Dask has got with closing.
            raise WorkersLost(f"The Dask scheduler is lost ({error!r}). {_RESUME}") from error
        if has_workers:
            self._alone_since, self._patience = None, self._worker_wait
        elif self._alone_since is None:
            self._alone_since = time.monotonic()
            logger.warning("The Dask cluster has no workers. The study ends if none joins in %g s.", self._patience)
        elif time.monotonic() - self._alone_since > self._patience:
            raise WorkersLost(f"The Dask cluster has had no workers for {self._patience:g} s. {_RESUME}")

    def _record(self, future: Future[RunRecord]) -> RunRecord:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:  # Hardly the run's fault, since that is in a process of its own.
            return RunRecord(status=RunFailure.NOT_RUN, reason=f"Each Dask worker that took this run died. {_RESUME}")
        except LdsdaError:
            raise
        except ImportError as error:
            raise WorkersLost(f"Each Dask worker needs this version of ldsda ({error}). {_RESUME}") from error
        except Exception as error:
            raise WorkersLost(f"The workers are lost ({error!r}). {_RESUME}") from error


@contextmanager
def open_runners(
    setup: WorkerSetup, workers: int | None, scheduler: str | None, worker_wait: float
) -> Iterator[Runners]:
    """The child processes end when this is left."""
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MOST_WORKERS):
        raise InputError(f"workers = {workers!r}: give a whole number from 1 to {MOST_WORKERS}.")
    if not (isinstance(worker_wait, int | float) and worker_wait >= 0):
        raise InputError(f"worker_wait = {worker_wait!r}: give a number of seconds, 0 or more.")
    yield from _local(setup, workers) if scheduler is None else _cluster(setup, workers, scheduler, worker_wait)


def _local(setup: WorkerSetup, workers: int | None) -> Iterator[Runners]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with ThreadPoolExecutor(workers or cores) as executor:
        try:
            yield Runners(setup, executor, workers or cores)
        finally:
            _dismiss(setup.name)


def _cluster(setup: WorkerSetup, workers: int | None, address: str, worker_wait: float) -> Iterator[Runners]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install the extra `dask`, or `pip install distributed`.") from None
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at '{address}': {error}. Give the address that `dask scheduler` prints."
        ) from None
    with client:
        try:
            yield _Cluster(setup, client, workers or _MOST_QUEUED, worker_wait)
        finally:
            with suppress(Exception):  # The cluster may be gone, and its children with it.
                client.run(_dismiss, setup.name, on_error="ignore")


# A Dask worker keeps nothing between two tasks but what a module holds. None marks a study that has ended.
_pools: dict[str, Pool | None] = {}
_lock = threading.Lock()


class _Supervision(NamedTuple):
    """Unpickling it carries out the run."""

    setup: WorkerSetup
    run: bytes
    timeout: float

    def __reduce__(self) -> tuple[Any, ...]:
        return _supervise, tuple(self)


def _supervise(setup: WorkerSetup, run: bytes, timeout: float) -> RunRecord:
    """Have a child perform a pickled run. If that is interrupted, it resumes once from its journal."""
    with _lock:
        pool = _pools.setdefault(setup.name, Pool(setup.prepare, setup.import_path))
    if pool is None:
        return RunRecord(status=RunFailure.NOT_RUN)
    try:
        record = pool.call(run, timeout)
        return pool.call(run, timeout) if record.status is Status.INTERRUPTED else record
    except TimeoutError:
        reason = f"The run timed out: it was stopped after {timeout:g} s. A longer `timeout` lets it go on."
        return RunRecord(status=RunFailure.TIMEOUT, reason=reason, stopped_after=timeout)
    except ChildProcessError as error:
        return RunRecord(status=RunFailure.CRASHED, reason=f"The run's worker process died, twice ({error}).")


def _dismiss(name: str) -> None:
    with _lock:
        pool, _pools[name] = _pools.get(name), None
    if pool:
        pool.close()
