"""Flowsheets of several columns, from chemical names and a cold start, under an independent check."""

from collections.abc import Iterator
from functools import partial

from benchmarks.flowsheet_audit import faults
from benchmarks.measuring import Job, Recorder
from benchmarks.sections.base import PATIENCE, Section, Target
from benchmarks.tables import duration, ending, objective, table
from flowsheets import build_case
from flowsheets.cases.loader import load_case
from ldsda_core import optimize

_SECONDS = {"pressure-swing": 120, "extractive": None, "sequence": 120}
_CONFIRMED = "confirmed"


class Together(Section):
    """The cases `pressure-swing`, `extractive` and `sequence` (four products), with their defaults."""

    def _cases(self) -> list[str]:
        return [] if self.quick else list(_SECONDS)

    def jobs(self) -> Iterator[Job]:
        for case in self._cases():
            yield Job(case, "together", partial(_design, case), max(PATIENCE * self.limit, 2 * (_SECONDS[case] or 0)))

    def tables(self) -> Iterator[str]:
        rows = []
        for case in self._cases():
            run = self.measured[case, "together"]
            check = run.details["check"] if run.finished else ending(run)
            rows.append([f"`{case}`", objective(run.objective), run.points, duration(run), check])
        if rows:
            title = "Columns together; the time includes the building, and so the search of a sequence's rivals"
            yield table(title, ["case", "annual cost, $/yr", "points of the whole flowsheet", "time, s", "check"], rows)

    def targets(self) -> Iterator[Target]:
        for case in self._cases():
            if seconds := _SECONDS[case]:
                run = self.measured[case, "together"]
                met = run.finished and run.details["check"] == _CONFIRMED and run.seconds < seconds
                yield Target(f"`{case}`", f"a confirmed design in under {seconds} s", f"{duration(run)} s", met)


def _design(case: str, recorder: Recorder) -> None:
    recorder.start()
    result = optimize(build_case(case))
    recorder.incumbent(result.objective)
    recorder.note(points=len(result.history))
    with recorder.paused():
        defaults = load_case(case).signature.parameters
        flows, purity = defaults["feeds"].default["feed"].flows, defaults["purity"].default
        found = faults(result.model, flows, purity) if result.design else ["no feasible point"]
        recorder.note(details={"check": "; ".join(found) or _CONFIRMED})
