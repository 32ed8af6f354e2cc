"""What takes more than one process, and so is timed by the wall clock."""

import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.problems import ETBE_CASES
from benchmarks.sections.base import PATIENCE, PATIENCE_WITH_ETBE, Section, Target
from benchmarks.tables import ending, figure
from flowsheets import run_study

_RATE_BASED = ETBE_CASES[1]


class Workers(Section):
    """Two workers against one on the rate-based column: the first points of neighbourhood ∞, and all of 2."""

    def _methods(self) -> list[str]:
        return ["ldsda ∞"] if self.quick else ["ldsda ∞", "ldsda 2"]

    def jobs(self) -> Iterator[Job]:
        for method, workers in product(self._methods(), (1, 2)):
            options = {"workers": workers, "max_evaluations": 40 if self.quick else 200}
            job = self.job(_RATE_BASED, method, f"{method}, {workers=}", PATIENCE_WITH_ETBE, **options)
            yield replace(job, alone=True)

    def targets(self) -> Iterator[Target]:
        return map(self._target, self._methods())

    def _target(self, method: str) -> Target:
        one, two = (self.measured[_RATE_BASED.name, f"{method}, {workers=}"] for workers in (1, 2))
        measure, wanted = f"two workers against one: {_RATE_BASED.name}, {method}", "1.6 times faster"
        if not (one.finished and two.finished):
            return Target(measure, wanted, _endings(one, two), None)
        if one.details["path"] != two.details["path"] or one.solved != two.solved:
            return Target(measure, wanted, "their searches differ", False)
        times = f"{figure(two.wall)} against {figure(one.wall)} s, {one.points} points"
        return Target(measure, wanted, f"{figure(one.wall / two.wall)} times ({times})", one.wall >= 1.6 * two.wall)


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
