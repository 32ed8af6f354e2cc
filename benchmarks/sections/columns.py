"""Columns from chemical names, from a cold start: known answers, and a seeded sample under an independent check."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any

from benchmarks import audit
from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.models.separations import FAMILIES, REFERENCES, Separation, separation
from benchmarks.sections.base import PATIENCE, Section, Target
from benchmarks.tables import NOTHING, duration, ending, figure, objective, table
from flowsheets import build_case
from ldsda_core import optimize
from superstructures.columns.shortcut import ImpossibleSeparation

_SECONDS = dict(zip(REFERENCES, (5, 5, 5, 5, 60, None), strict=True))
_CONFIRMED = ("design", "explanation")


class Columns(Section):
    """Six columns from chemical names, against their known designs and costs."""

    def _names(self) -> list[str]:
        return list(REFERENCES)[:1] if self.quick else list(REFERENCES)

    def jobs(self) -> Iterator[Job]:
        for name in self._names():
            yield Job(name, "column", partial(_design, REFERENCES[name].parameters), PATIENCE * self.limit)

    def tables(self) -> Iterator[str]:
        rows = []
        for name in self._names():
            known, run = REFERENCES[name], self.measured[name, "column"]
            found = [_words(run.details.get("design")), objective(run.objective), run.points, duration(run)]
            rows.append([name, _words(known.design), objective(known.cost), *found, _verdict(run)])
        header = ["system", "known design", "its cost", "design found", "its cost", "points", "time, s", "check"]
        yield table("Columns from chemical names; the time includes the shortcut and the building", header, rows)

    def targets(self) -> Iterator[Target]:
        for name in self._names():
            known, run, seconds = REFERENCES[name], self.measured[name, "column"], _SECONDS[name]
            wanted = "within 0.5 % and one tray" + (f"; under {seconds} s" if seconds else "")
            if not (design := run.details.get("design")):
                yield Target(f"`column`: {name}", wanted, ending(run), False)
                continue
            gap, off = run.objective / known.cost - 1, max(abs(design[key] - at) for key, at in known.design.items())
            met = abs(gap) <= 0.005 and off <= 1 and (seconds is None or run.seconds < seconds)
            yield Target(f"`column`: {name}", wanted, f"{100 * gap:z.3f} %, {off} trays; {duration(run)} s", met)


class Separations(Section):
    """Seeded separations from the databank, each checked on `thermo`'s own objects."""

    def _runs(self) -> dict[int, Measurement | None]:
        return {seed: self.measured.get((f"separation {seed}", "column")) for seed in range(2 if self.quick else 100)}

    def jobs(self) -> Iterator[Job]:
        for seed in self._runs():
            yield Job(f"separation {seed}", "column", partial(_design_or_explain, seed), PATIENCE * self.limit)

    def tables(self) -> Iterator[str]:
        runs, rows = self._runs(), []
        for family in FAMILIES:
            if own := [run for seed, run in runs.items() if separation(seed).family == family]:
                counts, times = Counter(map(_verdict, own)), [run.seconds for run in own]
                rows.append(
                    [family, len(own), *map(counts.__getitem__, _CONFIRMED), *map(figure, (median(times), max(times)))]
                )
        header = ["family", "separations", "designs confirmed", "explanations confirmed", "median, s", "longest, s"]
        yield table("Seeded separations", header, rows)
        if failed := [[seed, _verdict(run)] for seed, run in runs.items() if _verdict(run) not in _CONFIRMED]:
            yield table("Separations that were not confirmed", ["seed", "why"], failed)

    def targets(self) -> Iterator[Target]:
        runs = self._runs().values()
        confirmed = sum(_verdict(run) in _CONFIRMED for run in runs)
        met = None if self.quick else confirmed >= 0.98 * len(runs)
        yield Target("`column`: seeded separations confirmed", "at least 98 %", f"{confirmed} of {len(runs)}", met)


def _design(parameters: dict[str, Any], recorder: Recorder) -> None:
    recorder.start()
    result = optimize(build_case("column", **parameters))
    recorder.incumbent(result.objective)
    recorder.note(points=len(result.history))
    with recorder.paused():
        verdict = "no feasible point"
        if result.design is not None:
            errors = audit.errors(result.model.fs.column, parameters)
            faults = [
                f"{kind} off by {size:.1e}" for kind, size in errors.items() if not size <= audit.TOLERANCES[kind]
            ]
            verdict = "; ".join(faults) or "design"
        recorder.note(details={"design": result.design, "verdict": verdict})


def _design_or_explain(seed: int, recorder: Recorder) -> None:
    asked: Separation = separation(seed)
    try:
        _design(asked.parameters, recorder)
    except ImpossibleSeparation as reason:
        with recorder.paused():
            is_right = audit.is_right_reason(asked, str(reason))
        recorder.note(details={"verdict": "explanation" if is_right else f"unconfirmed: {reason}"})


def _verdict(run: Measurement) -> str:
    return run.details["verdict"] if run.finished else ending(run)


def _words(design: dict[str, int] | None) -> str:
    return ", ".join(f"{name} {tray}" for name, tray in design.items()) if design else NOTHING
