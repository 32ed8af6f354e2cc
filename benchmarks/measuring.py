"""Runs each job in a process of its own, under a limit on CPU time, and keeps what it reported before it ended."""

import gc
import json
import os
import signal
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NoReturn, TextIO

_WALL_PER_CPU = 20
"""A job that waits rather than computes is stopped after this many times its limit."""


@dataclass
class Measurement:
    """Times are in seconds of CPU unless named `wall`, and count from when the model was built."""

    ending: Literal["finished", "time limit", "failed"] = "failed"
    reason: str = ""
    seconds: float = 0.0
    wall: float = 0.0
    build_seconds: float = 0.0
    solver_seconds: float = 0.0
    """Inside Ipopt for our searches; inside `ldsda.ipopt`, with its translation, for a peer."""
    points: int = 0
    """Subproblems that reached the solver."""
    solved: int = 0
    solved_between: tuple[float, float] = (0.0, 0.0)
    """When the first and the last point were solved."""
    incumbents: list[tuple[float, float]] = field(default_factory=list)
    """The time and the objective of each improvement."""
    megabytes: float = 0.0
    details: dict[str, Any] = field(default_factory=dict)

    @property
    def objective(self) -> float | None:
        return self.incumbents[-1][1] if self.incumbents else None

    @property
    def finished(self) -> bool:
        return self.ending == "finished"

    @property
    def per_solved_point(self) -> float | None:
        """A run that was cut short is spared its set-up, which it had too few points to spread over."""
        if self.finished and self.solved:
            return self.seconds / self.solved
        first, last = self.solved_between
        return (last - first) / (self.solved - 1) if self.solved > 1 else None

    def time_to(self, goal: float) -> float | None:
        return next((seconds for seconds, objective in self.incumbents if objective <= goal), None)


class Recorder:
    """A job's clock and log. Each entry is written at once, because the limit ends the process without warning."""

    def __init__(self, log: TextIO, limit: float) -> None:
        self.limit, self._log = limit, log
        self._best, self._points, self._solver_seconds = float("inf"), 0, 0.0
        self._solved_at: list[float] = []
        self._zero, self._wall_zero = time.process_time(), time.perf_counter()

    def start(self) -> None:
        """Start the clock and the limit. What came before counts as building."""
        self.note(build_seconds=self.seconds)
        gc.collect()
        self._zero, self._wall_zero = time.process_time(), time.perf_counter()
        signal.setitimer(signal.ITIMER_PROF, self.limit)

    @property
    def seconds(self) -> float:
        return time.process_time() - self._zero

    @property
    def wall(self) -> float:
        return time.perf_counter() - self._wall_zero

    @contextmanager
    def paused(self) -> Iterator[None]:
        left, _ = signal.setitimer(signal.ITIMER_PROF, 0)
        began = time.process_time()
        try:
            yield
        finally:
            self._zero += time.process_time() - began
            signal.setitimer(signal.ITIMER_PROF, left)

    def note(self, **fields: Any) -> None:
        """Set fields of the measurement."""
        print(json.dumps(fields), file=self._log, flush=True)

    def enter_solver(self) -> None:
        """Should the limit strike before the next `point`, the rest of the time was the solver's."""
        self.note(solver_seconds=self._solver_seconds + self.limit - self.seconds)

    def point(self, solved: bool, solver_seconds: float) -> None:
        self._points += 1
        self._solver_seconds += solver_seconds
        self.note(points=self._points, solver_seconds=self._solver_seconds, seconds=self.seconds)
        if solved:
            self._solved_at.append(self.seconds)
            self.note(solved=len(self._solved_at), solved_between=(self._solved_at[0], self._solved_at[-1]))

    def incumbent(self, objective: float | None, at: float | None = None) -> None:
        if objective is not None and objective < self._best:
            self._best = objective
            self.note(incumbent=(self.seconds if at is None else at, objective))


@dataclass(frozen=True)
class Job:
    subject: str
    method: str
    work: Callable[[Recorder], None]
    limit: float
    alone: bool = False
    """It is timed by the wall clock and needs every core."""

    @property
    def key(self) -> tuple[str, str]:
        return self.subject, self.method


def run_jobs(jobs: Iterable[Job], at_once: int) -> Iterator[tuple[Job, Measurement]]:
    """Yield each job as it ends. Of jobs with one key, the one with the highest limit runs."""
    distinct = {job.key: job for job in sorted(jobs, key=lambda job: job.limit)}
    waiting = sorted(distinct.values(), key=lambda job: (job.alone, -job.limit))  # No core idles at the end.
    running: dict[int, Job] = {}
    with tempfile.TemporaryDirectory() as folder:
        try:
            while waiting or running:
                if waiting and len(running) < (1 if waiting[0].alone else at_once):
                    sys.stdout.flush()
                    job = waiting.pop(0)
                    running[os.fork() or _be_child(job, Path(folder))] = job
                    continue
                pid, status, usage = os.wait4(-1, 0)
                if ended := running.pop(pid, None):
                    yield ended, _read(Path(folder, str(pid)), ended, status, usage.ru_maxrss)
        finally:
            for pid in running:
                os.kill(pid, signal.SIGKILL)
                os.waitpid(pid, 0)


def _be_child(job: Job, folder: Path) -> NoReturn:
    try:
        silence = os.open(os.devnull, os.O_WRONLY)
        for stream in (1, 2):
            os.dup2(silence, stream)
        signal.alarm(int(_WALL_PER_CPU * job.limit) + 60)
        recorder = Recorder((folder / str(os.getpid())).open("w"), job.limit)
        recorder.note(ending="finished")
        try:
            job.work(recorder)
        except Exception as error:
            recorder.note(ending="failed", reason=f"{type(error).__name__}: {' '.join(str(error).split())}")
        recorder.note(seconds=recorder.seconds, wall=recorder.wall)
    finally:
        os._exit(0)


def _read(log: Path, job: Job, status: int, peak: int) -> Measurement:
    measurement = Measurement(megabytes=peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
    for line in log.read_text().split("\n")[:-1]:
        entry = json.loads(line)
        if incumbent := entry.pop("incumbent", None):
            measurement.incumbents.append(tuple(incumbent))
        vars(measurement).update(entry)
    if (code := os.waitstatus_to_exitcode(status)) == -signal.SIGPROF:
        measurement.ending, measurement.seconds = "time limit", job.limit
    elif code:
        cause = signal.Signals(-code).name if code < 0 else f"exit status {code}"
        measurement.ending, measurement.reason = "failed", f"the process ended with {cause}"
    return measurement
