"""How the time of a design grows with the number of scenarios."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.sections.base import PATIENCE, Section, Target
from benchmarks.tables import table
from flowsheets import build_case
from ldsda_core import optimize

_SUBJECT, _DESIGNS = "scenarios", 8
_COLUMN = {
    "thermo": "PR",
    "feeds": {"feed": {"flows": {"benzene": 150, "toluene": 50}, "temperature": 350}},
    "distillate": {"min_mole_fraction": {"benzene": 0.99}},
    "bottoms": {"min_mole_fraction": {"toluene": 0.99}},
}


class Scenarios(Section):
    """One costed benzene-toluene column for 2 feeds and for 20: the first eight designs of a search."""

    def _counts(self) -> tuple[int, int]:
        return (2, 4) if self.quick else (2, 20)

    def jobs(self) -> Iterator[Job]:
        for count in self._counts():
            yield Job(_SUBJECT, str(count), partial(_search, count), PATIENCE * self.limit)

    def _times(self) -> list[tuple[float, float, float]]:
        return [_times(self.measured[_SUBJECT, str(count)]) for count in self._counts()]

    def tables(self) -> Iterator[str]:
        rows = (
            [count, *(f"{each:.3g}" for each in own)] for count, own in zip(self._counts(), self._times(), strict=True)
        )
        yield table("Scenarios", ["scenarios", "building, s", "first design, s", "each further one, s"], rows)

    def targets(self) -> Iterator[Target]:
        (few, many), (short, long) = self._counts(), (each[2] for each in self._times())
        wanted, ratio = f"in proportion: {many / few:g} times, and at most twice that", long / short
        is_met = None if np.isnan(ratio) else ratio <= 2 * many / few
        yield Target(f"A design with {many} scenarios against {few}", wanted, f"{ratio:.1f} times", is_met)


def _times(measurement: Measurement) -> tuple[float, float, float]:
    first, last = measurement.solved_between
    return (
        measurement.build_seconds,
        first,
        (last - first) / (measurement.solved - 1) if measurement.solved > 1 else np.nan,
    )


def _search(count: int, recorder: Recorder) -> None:
    with recorder.paused():  # The first column of a process also loads the data and differentiates the trays.
        optimize(build_case("column", **_COLUMN), max_evaluations=2)
    feeds = np.linspace((150, 50), (40, 220), count).tolist()
    scenarios = {f"feed {n}": {"feeds.feed.flows": {"benzene": b, "toluene": t}} for n, (b, t) in enumerate(feeds)}
    model = build_case("column", **_COLUMN, scenarios=scenarios)
    recorder.start()
    optimize(
        model,
        max_evaluations=_DESIGNS,
        progress=lambda entry, _: recorder.point(entry.objective is not None, entry.solver_seconds),
    )
