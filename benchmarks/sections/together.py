"""Flowsheets of several columns, from chemical names and a cold start, under an independent check."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.flowsheet_audit import faults
from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.sections.base import PATIENCE, Section, Target
from benchmarks.sections.earlier import checked_out
from benchmarks.tables import NOTHING, ending, figure, objective, table
from flowsheets import build_case
from flowsheets.cases.loader import load_case
from ldsda_core import optimize

_CASES = "pressure-swing", "extractive", "sequence"
_TIMES_LESS, _MOST_DESIGNS, _SAME_OBJECTIVE = 4, 150, 1e-3
_CONFIRMED = "confirmed"
_EARLIER = """
import json, sys, time
import casadi, pyomo.environ, thermo
from flowsheets import build_case
from flowsheets.cases.together import extractive, pressure_swing, sequence
from ldsda_core import optimize

casadi.load_nlpsol("ipopt")
pyomo.environ.units.get_units(pyomo.environ.units.W)
began = time.process_time()
result = optimize(build_case(sys.argv[1]))
print(json.dumps([time.process_time() - began, len(result.history), result.objective, result.design]))
"""


class Together(Section):
    """The cases `pressure-swing`, `extractive` and `sequence`; with --against, beside an earlier commit's."""

    def _cases(self) -> tuple[str, ...]:
        return () if self.quick else _CASES

    def _versions(self) -> list[str]:
        return ["now", *filter(None, [self.against])]

    def jobs(self) -> Iterator[Job]:
        for case in self._cases():
            yield Job(case, "now", partial(_design, case), PATIENCE * self.limit)
            if self.against:
                yield Job(case, self.against, partial(_design_at_commit, case, self.against), PATIENCE * self.limit)

    def tables(self) -> Iterator[str]:
        rows = [
            [f"`{case}`", version, objective(run.objective), run.points, figure(_seconds(run)), _check(run)]
            for case in self._cases()
            for version in self._versions()
            for run in [self.measured[case, version]]
        ]
        if rows:
            title = "Several columns; the time includes the building, and so the search of a sequence's rivals"
            yield table(title, ["case", "commit", "annual cost, $/yr", "designs", "time, s", "check"], rows)

    def targets(self) -> Iterator[Target]:
        for case in self._cases():
            now, *earlier = (self.measured[case, version] for version in self._versions())
            is_met = _check(now) == _CONFIRMED and now.points <= _MOST_DESIGNS
            yield Target(f"`{case}`", f"confirmed, in {_MOST_DESIGNS} designs", f"{now.points}: {_check(now)}", is_met)
            for then in earlier:
                measure, wanted = f"`{case}` against {self.against}", f"{_TIMES_LESS} times less"
                if now.objective is None or then.objective is None:
                    yield Target(measure, wanted, f"{ending(now)}; {ending(then)}", None)
                    continue
                ratio, change = _seconds(then) / _seconds(now), now.objective / then.objective - 1
                is_met = ratio >= _TIMES_LESS and change <= _SAME_OBJECTIVE
                yield Target(measure, wanted, f"{figure(ratio)} times; cost {change:+.2%}", is_met)


def _seconds(run: Measurement) -> float:
    return float(run.details.get("cpu", run.seconds))


def _check(run: Measurement) -> str:
    return str(run.details.get("check", NOTHING)) if run.finished else ending(run)


def _design_at_commit(case: str, commit: str, recorder: Recorder) -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(checked_out(commit, Path(folder)))}
        printed = subprocess.check_output([sys.executable, "-c", _EARLIER, case], cwd=folder, env=environment)
    seconds, designs, cost, design = json.loads(printed.splitlines()[-1])
    recorder.incumbent(cost)
    recorder.note(points=designs, details={"cpu": seconds, "design": design})


def _design(case: str, recorder: Recorder) -> None:
    recorder.start()
    result = optimize(build_case(case))
    recorder.incumbent(result.objective)
    recorder.note(points=len(result.history))
    with recorder.paused():
        defaults = load_case(case).signature.parameters
        flows, purity = defaults["feeds"].default["feed"].flows, defaults["purity"].default
        found = faults(result.model, flows, purity) if result.design else ["no feasible point"]
        recorder.note(details={"check": "; ".join(found) or _CONFIRMED, "design": result.design})
