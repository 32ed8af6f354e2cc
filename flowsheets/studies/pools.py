"""Where runs are carried out: on this machine, or on a Dask cluster. Either way each is in a child process."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import NamedTuple

from flowsheets.studies.processes import dismiss
from ldsda_core import InputError

MOST_WORKERS = 256

_SECONDS_TO_CONNECT = 10
_MOST_QUEUED = 2000


class Pool(NamedTuple):
    executor: Executor
    capacity: int
    """How many runs to hand to it at a time."""


@contextmanager
def open_pool(crew: str, workers: int | None, scheduler: str | None) -> Iterator[Pool]:
    """A pool, whose children of this crew end when it is left."""
    if workers is not None and not (isinstance(workers, int) and 1 <= workers <= MOST_WORKERS):
        raise InputError(f"workers = {workers!r}: give a whole number from 1 to {MOST_WORKERS}.")
    yield from _local(crew, workers) if scheduler is None else _cluster(crew, workers, scheduler)


def _local(crew: str, workers: int | None) -> Iterator[Pool]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with ThreadPoolExecutor(workers or cores) as executor:
        try:
            yield Pool(executor, workers or cores)
        finally:
            dismiss(crew)


def _cluster(crew: str, workers: int | None, address: str) -> Iterator[Pool]:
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
            yield Pool(client.get_executor(pure=False), workers or _MOST_QUEUED)
        finally:
            with suppress(Exception):  # The cluster may be gone, and its children with it.
                client.run(dismiss, crew, on_error="ignore")
