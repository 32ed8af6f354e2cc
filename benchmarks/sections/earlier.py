"""The whole command against the same command of an earlier commit."""

import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measuring import Job, Recorder
from benchmarks.sections.base import PATIENCE_WITH_ETBE, Section, Target
from benchmarks.tables import NOTHING, ending, figure, objective, table

_ROOT = Path(__file__).parents[2]
_TIMES_LESS = {
    "benzene-toluene": 1.5,
    "benzene-toluene-idaes": 2,
    "reactor-column-recycle": 2,
    "etbe-equilibrium": 4,
    "etbe-rate-based": 4,
}
_MOST_WASTED = 0.3
_SAME_OBJECTIVE = 1e-6
_REPEATED_BELOW_SECONDS, _REPEATS = 20, 3
_NOW = "now"


class Commands(Section):
    """`ldsda run CASE` with its defaults and its imports; with --against, beside an earlier commit's."""

    def _cases(self) -> list[str]:
        return list(_TIMES_LESS)[: 1 if self.quick else None]

    def _versions(self) -> list[str]:
        return [_NOW, self.against] if self.against else [_NOW]

    def jobs(self) -> Iterator[Job]:
        for case in self._cases():
            for version in self._versions():
                yield Job(f"ldsda run {case}", version, partial(_run, case, version), PATIENCE_WITH_ETBE * self.limit)

    def tables(self) -> Iterator[str]:
        rows = (
            [
                case,
                version,
                objective(run.objective) if run.finished else ending(run),
                run.points,
                figure(run.details.get("cpu")),
                figure(run.details["wasted"], 100) if run.finished else NOTHING,
            ]
            for case in self._cases()
            for version in self._versions()
            for run in [self.measured[f"ldsda run {case}", version]]
        )
        header = ["case", "commit", "objective", "points", "CPU, s", "solver's time on points with no solution, %"]
        yield table("The whole command", header, rows)

    def targets(self) -> Iterator[Target]:
        for case in self._cases():
            now, *earlier = (self.measured[f"ldsda run {case}", version] for version in self._versions())
            if now.finished:
                wasted = now.details["wasted"]
                measure = f"solver's time on points with no solution: {case}"
                yield Target(measure, f"under {_MOST_WASTED:.0%}", f"{wasted:.0%}", wasted < _MOST_WASTED)
            for then in earlier:
                measure, wanted = f"CPU time against {self.against}: {case}", f"{_TIMES_LESS[case]} times less"
                if now.objective is None or then.objective is None:
                    yield Target(measure, wanted, f"{ending(now)}; {ending(then)}", None)
                    continue
                ratio = then.details["cpu"] / now.details["cpu"]
                is_worse = now.objective > then.objective * (1 + _SAME_OBJECTIVE)
                measured = f"{figure(ratio)} times" + ", for a worse objective" * is_worse
                yield Target(measure, wanted, measured, ratio >= _TIMES_LESS[case] and not is_worse)


def _run(case: str, version: str, recorder: Recorder) -> None:
    with tempfile.TemporaryDirectory() as folder:
        source = _ROOT if version == _NOW else checked_out(version, Path(folder))
        environment = os.environ | {"PYTHONPATH": str(source)}
        packages = [source / name for name in ("ldsda_core", "superstructures", "flowsheets")]
        subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)
        command = [sys.executable, "-m", "flowsheets", "run", case, "--json"]
        times: list[float] = []
        while len(times) < _REPEATS and sum(times) < _REPEATED_BELOW_SECONDS:
            began = _children_seconds()
            result = json.loads(subprocess.check_output(command, cwd=folder, env=environment))
            times.append(_children_seconds() - began)
    history = [entry for entry in result["history"] if entry["attempts"]]
    wasted = sum(entry["solver_seconds"] for entry in history if entry["objective"] is None)
    recorder.incumbent(result["objective"])
    share = wasted / sum(entry["solver_seconds"] for entry in history)
    recorder.note(points=len(history), details={"cpu": min(times), "wasted": share})


def checked_out(commit: str, folder: Path) -> Path:
    """The folder that holds its packages."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=_ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "earlier", filter="data")
    return next((folder / "earlier").rglob("ldsda_core")).parent


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
