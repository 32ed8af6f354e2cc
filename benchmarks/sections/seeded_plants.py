"""Seeded flowsheets from cold, each under an independent check."""

from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.models.seeded_plants import FAMILIES, seeded_plant
from benchmarks.plant_audit import faults
from benchmarks.sections.base import PATIENCE, Section, Target
from benchmarks.tables import ending, figure, table
from flowsheets import build_case
from ldsda_core import optimize

_CONFIRMED = "confirmed"


class Seeded(Section):
    """Plants with a reactor, a drum or columns, a recycle and a purge, checked on `thermo`'s own objects."""

    def _runs(self) -> dict[int, Measurement | None]:
        return {seed: self.measured.get((f"plant {seed}", "flowsheet")) for seed in range(1 if self.quick else 40)}

    def jobs(self) -> Iterator[Job]:
        for seed in self._runs():
            yield Job(f"plant {seed}", "flowsheet", partial(_design, seed), PATIENCE * self.limit)

    def tables(self) -> Iterator[str]:
        runs, rows = self._runs(), []
        for place, family in enumerate(FAMILIES):
            if own := [run for seed, run in runs.items() if run and seed % len(FAMILIES) == place]:
                times, confirmed = [run.seconds for run in own], sum(_verdict(run) == _CONFIRMED for run in own)
                rows.append(
                    [family.__name__.strip("_"), len(own), confirmed, figure(median(times)), figure(max(times))]
                )
        yield table("Seeded plants", ["family", "plants", "confirmed", "median, s", "longest, s"], rows)
        if failed := [[seed, _verdict(run)] for seed, run in runs.items() if _verdict(run) != _CONFIRMED]:
            yield table("Plants that were not confirmed", ["seed", "why"], failed)

    def targets(self) -> Iterator[Target]:
        runs = self._runs().values()
        confirmed = sum(_verdict(run) == _CONFIRMED for run in runs)
        met = None if self.quick else confirmed >= 38
        yield Target("`flowsheet`: seeded plants confirmed", "at least 38 of 40", f"{confirmed} of {len(runs)}", met)


def _design(seed: int, recorder: Recorder) -> None:
    recorder.start()
    result = optimize(build_case("flowsheet", **seeded_plant(seed)))
    recorder.incumbent(result.objective)
    recorder.note(points=len(result.history))
    with recorder.paused():
        verdict = "no feasible point" if result.design is None else "; ".join(faults(result.model)) or _CONFIRMED
        recorder.note(details={"verdict": verdict})


def _verdict(run: Measurement | None) -> str:
    return "not run" if run is None else run.details["verdict"] if run.finished else ending(run)
