"""What takes more than one process, and so is timed by the wall clock."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.problems import ETBE_CASES
from benchmarks.sections.base import PATIENCE, PATIENCE_WITH_ETBE, Section, Target
from benchmarks.tables import ending, figure
from flowsheets import run_study

_RATE_BASED = ETBE_CASES[1]
_SPEED_UP, _LONG_SEARCH = 1.6, 20


class Workers(Section):
    """Two workers against one on the rate-based column: the first points of neighbourhood ∞, and all of 2.

    The yardstick is two independent processes that each make the whole search: all that two cores give here.
    """

    def _methods(self) -> list[str]:
        return ["ldsda ∞"] if self.quick else ["ldsda ∞", "ldsda 2"]

    def jobs(self) -> Iterator[Job]:
        for method in self._methods():
            limit = {"max_evaluations": 40 if self.quick else 120}
            one, two = (
                self.job(_RATE_BASED, method, f"{method}, {workers=}", PATIENCE_WITH_ETBE, workers=workers, **limit)
                for workers in (1, 2)
            )
            twins = replace(one, method=f"{method}, twice at once", work=partial(_twice_at_once, one.work))
            yield from (replace(job, alone=True) for job in (one, two, twins))

    def targets(self) -> Iterator[Target]:
        return map(self._target, self._methods())

    def _target(self, method: str) -> Target:
        variants = ("workers=1", "workers=2", "twice at once")
        one, two, twins = runs = [self.measured[_RATE_BASED.name, f"{method}, {variant}"] for variant in variants]
        measure = f"two workers against one: {_RATE_BASED.name}, {method}"
        wanted = f"{_SPEED_UP} times faster, or as two independent processes; on {_LONG_SEARCH} s or more"
        if not all(run.finished for run in runs):
            return Target(measure, wanted, _endings(*runs), None)
        if one.details["path"] != two.details["path"] or one.solved != two.solved:
            return Target(measure, wanted, "their searches differ", False)
        ours, yardstick = one.wall / two.wall, 2 * one.wall / twins.wall
        measured = (
            f"{figure(ours)} times ({figure(two.wall)} against {figure(one.wall)} s, {one.points} points); "
            f"two independent processes: {figure(yardstick)} times"
        )
        return Target(
            measure, wanted, measured, ours >= min(_SPEED_UP, yardstick) if one.wall >= _LONG_SEARCH else None
        )


class Study(Section):
    """A study of 1,000 runs against one of 100."""

    def _sizes(self) -> tuple[int, int]:
        return (10, 100) if self.quick else (100, 1000)

    def jobs(self) -> Iterator[Job]:
        return (Job("study", f"{runs} runs", partial(_study, runs), PATIENCE * self.limit) for runs in self._sizes())

    def targets(self) -> Iterator[Target]:
        few, many = (self.measured["study", f"{runs} runs"] for runs in self._sizes())
        measure = "a study of {1:,} runs against one of {0}".format(*self._sizes())
        wanted = "at most 12 times; 1.2 times the memory"
        if few.finished and many.finished:
            times = f"{figure(many.wall / few.wall)} times ({figure(many.wall)} against {figure(few.wall)} s)"
            memory = f"{figure(many.megabytes)} against {figure(few.megabytes)} MB"
            met = many.wall <= 12 * few.wall and many.megabytes <= 1.2 * few.megabytes
            yield Target(measure, wanted, f"{times}; {memory}", met)
        else:
            yield Target(measure, wanted, _endings(few, many), None)


class Startup(Section):
    """What `ldsda --help` imports."""

    def jobs(self) -> Iterator[Job]:
        yield Job("ldsda --help", "imports", _ask_for_help, self.limit)

    def targets(self) -> Iterator[Target]:
        run = self.measured["ldsda --help", "imports"]
        heavy = run.details.get("heavy")
        measured = f"imports {' and '.join(heavy) or 'neither'}; {figure(run.wall)} s" if run.finished else ending(run)
        yield Target("`ldsda --help`", "imports neither Pyomo nor IDAES", measured, not heavy if run.finished else None)


def _twice_at_once(work: Callable[[Recorder], None], recorder: Recorder) -> None:
    if not (twin := os.fork()):
        try:
            with open(os.devnull, "w") as unread:
                work(Recorder(unread, recorder.limit))
        finally:
            os._exit(0)
    try:
        work(recorder)
    finally:
        os.waitpid(twin, 0)


def _study(runs: int, recorder: Recorder) -> None:
    recorder.start()
    frame = run_study("small-batch", sweep={"horizon": np.linspace(5000, 8000, runs).tolist()}, workers=1)
    if lost := int(frame["objective"].isna().sum()):
        recorder.note(ending="failed", reason=f"{lost} runs found no design")


def _ask_for_help(recorder: Recorder) -> None:
    recorder.start()
    command = [sys.executable, "-X", "importtime", "-m", "flowsheets", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    recorder.note(details={"heavy": sorted(imported & {"pyomo", "idaes"})})


def _endings(*runs: Measurement) -> str:
    return "; ".join(map(ending, runs))
