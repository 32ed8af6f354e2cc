"""Measures the chosen sections, prints their tables and draws their plots."""

import argparse
import json
import math
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import casadi
import pyomo.environ as pyo

from benchmarks.measuring import Job, Measurement, run_jobs
from benchmarks.sections import SECTIONS
from benchmarks.sections.base import Section
from benchmarks.tables import duration, ending, table
from flowsheets.cases import MODULES

_LIMIT, _QUICK_LIMIT = 20.0, 3.0
_FORMAT_VERSION = 1
_VERDICTS = {True: "met", False: "missed", None: "not shown"}

Measured = dict[tuple[str, str], Measurement]


def main() -> int:
    arguments = _arguments()
    limit = arguments.limit or (_QUICK_LIMIT if arguments.quick else _LIMIT)
    arguments.out.mkdir(parents=True, exist_ok=True)
    measured: Measured = {}
    sections = [
        SECTIONS[name](arguments.quick, limit, measured, arguments.against, arguments.peers)
        for name in arguments.sections or SECTIONS
    ]
    jobs = [job for section in sections for job in section.jobs()]
    log = arguments.out / "measurements.jsonl"
    settings = {"format_version": _FORMAT_VERSION, "quick": arguments.quick, "limit": limit}
    if arguments.resume and log.exists():
        measured.update(_earlier(log, settings))
    else:
        log.write_text("")
    try:
        _measure([job for job in jobs if job.key not in measured], arguments.jobs, measured, log, settings)
    except KeyboardInterrupt:
        print("Interrupted. Add --resume to go on from here.", file=sys.stderr)
        return 130
    report = "\n\n".join([_setting(limit, arguments.jobs), *_tables(sections)])
    print(report)
    (arguments.out / "report.md").write_text(report + "\n", encoding="utf-8")
    for section in sections:
        section.plot(arguments.out)
    return 0


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="sections:\n" + "\n".join(f"  {name:<13}{kind.__doc__}" for name, kind in SECTIONS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="default: all")
    parser.add_argument("--quick", action="store_true", help="fewer and smaller models")
    limits = f"default {_LIMIT:g}, or {_QUICK_LIMIT:g} with --quick"
    parser.add_argument("--limit", type=float, metavar="S", help=f"CPU seconds for each contender; {limits}")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="measurements at a time; at most one a core")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "out", metavar="DIR")
    parser.add_argument("--against", metavar="COMMIT", help="an earlier commit, for `commands` and `together`")
    parser.add_argument("--peers", type=Path, metavar="PYTHON", help="that of an environment with biosteam and pfdsim")
    parser.add_argument("--resume", action="store_true", help="keep the measurements that DIR already holds")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"there is no section '{unknown[0]}'; choose from {', '.join(SECTIONS)}")
    if arguments.jobs < 1 or not (arguments.limit is None or 0 < arguments.limit < math.inf):
        parser.error("--jobs and --limit must be positive numbers")
    lookup = ["git", "rev-parse", "--verify", "--quiet", f"{arguments.against}^{{commit}}"]
    if arguments.against and subprocess.run(lookup, cwd=Path(__file__).parent, capture_output=True).returncode:
        parser.error(f"this clone has no commit '{arguments.against}'")
    if arguments.peers and not shutil.which(arguments.peers):
        parser.error(f"--peers needs a Python program, such as peers/bin/python, and '{arguments.peers}' is none")
    if not hasattr(os, "fork"):
        parser.error("the benchmark needs Linux or macOS")
    return arguments


def _earlier(log: Path, settings: dict[str, object]) -> Iterator[tuple[tuple[str, str], Measurement]]:
    for line in log.read_text().split("\n")[:-1]:
        entry = json.loads(line)
        if entry["settings"] == settings:
            yield tuple(entry["job"]), Measurement(**entry["measurement"])


def _measure(jobs: Sequence[Job], at_once: int, measured: Measured, log: Path, settings: dict[str, object]) -> None:
    _import_everything()
    count = len({job.key for job in jobs})
    with log.open("a") as file:
        for done, (job, measurement) in enumerate(run_jobs(jobs, at_once), start=1):
            measured[job.key] = measurement
            entry = {"settings": settings, "job": job.key, "measurement": asdict(measurement)}
            print(json.dumps(entry), file=file, flush=True)
            outcome = f"{duration(measurement)} s, {ending(measurement)}"
            print(f"[{done}/{count}] {job.subject}: {job.method}: {outcome}", file=sys.stderr)


def _import_everything() -> None:
    """Load now what would be loaded on first use, so that no contender pays for an import."""
    for name in ("highspy", "sympy", "thermo", *(f"flowsheets.cases.{module}" for module in MODULES.values())):
        import_module(name)
    for solver in ("ipopt", "bonmin"):
        casadi.load_nlpsol(solver)
    pyo.units.get_units(pyo.units.W)


def _setting(limit: float, jobs: int) -> str:
    packages = ", ".join(f"{name} {version(name)}" for name in ("pyomo", "idaes-pse", "casadi", "highspy", "pyscipopt"))
    machine = f"{platform.system()} on {platform.machine()}, {os.cpu_count()} cores"
    return f"{machine}; Python {platform.python_version()}, {packages}. Limit {limit:g} s of CPU; {jobs} at a time."


def _tables(sections: Sequence[Section]) -> Iterator[str]:
    for section in sections:
        yield from section.tables()
    if targets := dict.fromkeys(target for section in sections for target in section.targets()):
        rows = ([*target[:3], _VERDICTS[target.met]] for target in targets)
        yield table("Targets", ["measure", "target", "measured", "verdict"], rows)
