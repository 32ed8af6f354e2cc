"""The column from names: against the simulator `stages-thermo`, and at ten times its size."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.problems import Problem
from benchmarks.sections.base import PATIENCE, Section, Target
from benchmarks.tables import ending, figure, objective, table
from flowsheets import build_case

_FLOWS = {"ethane": 10.0, "propane": 150.0, "isobutane": 90.0, "n-butane": 150.0, "n-pentane": 100.0}
_PRESSURE, _FEED_TEMPERATURE = 17e5, 330.0
_ISOBUTANE_AT_TOP, _PROPANE_AT_BOTTOM = 0.01, 0.005
_KMOL_PER_HOUR, _KJ_PER_HOUR = 3.6, 3600
_COST_OF_A_TRAY = 1000
_SCAN = "stages-thermo scan"
_HEAVY_ENDS = (
    *("isopentane", "neopentane", "cyclopentane", "n-hexane", "2-methylpentane", "3-methylpentane", "cyclohexane"),
    *("methylcyclopentane", "benzene", "n-heptane", "methylcyclohexane", "toluene", "n-octane", "n-nonane", "n-decane"),
)
_MOST_GROWTH, _MOST_MEGABYTES = 15, 1000


def _column(name: str, flows: dict[str, float], pressure: float, temperature: float, **products: Any) -> Problem:
    feeds = {"feed": {"flows": flows, "temperature": temperature}}
    given = {"thermo": "PR", "objective": "duty-and-trays", "pressure": pressure, "feeds": feeds}
    return Problem(name, partial(build_case, "column", **given, **products))


def _depropaniser(name: str, flows: dict[str, float]) -> Problem:
    top, bottom = {"isobutane": _ISOBUTANE_AT_TOP}, {"propane": _PROPANE_AT_BOTTOM}
    products = {"distillate": {"max_mole_fraction": top}, "bottoms": {"max_mole_fraction": bottom}}
    return _column(name, flows, _PRESSURE, _FEED_TEMPERATURE, **products)


def _splitter(light: str, heavy: str, scale: float, temperature: float) -> Problem:
    products = {"distillate": {"min_mole_fraction": {light: 0.995}}, "bottoms": {"min_mole_fraction": {heavy: 0.95}}}
    return _column(f"{light} from {heavy}", {light: 700 * scale, heavy: 300 * scale}, 18e5, temperature, **products)


_DEPROPANISER = _depropaniser("depropaniser", _FLOWS)
_LARGER = {
    "ten times the trays": (_splitter("propane", "n-butane", 0.5, 320), _splitter("propylene", "propane", 1, 310)),
    "four times the components": (
        _DEPROPANISER,
        _depropaniser("depropaniser, 20 components", _FLOWS | dict.fromkeys(_HEAVY_ENDS, 3.0)),
    ),
}


class Simulator(Section):
    """The depropaniser's search, against `stages-thermo` solving every column of 15 to 35 trays."""

    def jobs(self) -> Iterator[Job]:
        yield self.job(_DEPROPANISER, "ldsda auto")
        yield Job(
            _DEPROPANISER.name,
            _SCAN,
            partial(_scan, range(24, 25) if self.quick else range(15, 36)),
            PATIENCE * self.limit,
        )

    def _runs(self) -> tuple[Measurement, Measurement]:
        return self.measured[_DEPROPANISER.name, "ldsda auto"], self.measured[_DEPROPANISER.name, _SCAN]

    def tables(self) -> Iterator[str]:
        rows = (
            [name, objective(run.objective), run.points, run.solved, figure(run.build_seconds + run.seconds)]
            for name, run in zip(("ldsda", _SCAN), self._runs(), strict=True)
        )
        yield table("The depropaniser", ["method", "best cost", "designs", "solved", "with building, s"], rows)

    def targets(self) -> Iterator[Target]:
        ours, theirs = self._runs()
        each, whole = (
            "CPU time for each design of the depropaniser",
            "the depropaniser's search against the peer's scan",
        )
        if not (ours.finished and theirs.finished):
            yield Target(whole, "10 times less", f"{ending(ours)}; {ending(theirs)}", None)
            return
        design, solve = _per_design(ours), theirs.details["median_solve"]
        times = f"{figure(design, 1000)} against {figure(solve, 1000)} ms"
        yield Target(each, "no more than one `inside_out` solve", times, design <= solve)
        ratio = (theirs.build_seconds + theirs.seconds) / (ours.build_seconds + ours.seconds)
        yield Target(whole, "10 times less", f"{figure(ratio)} times", None if self.quick else ratio >= 10)


class Larger(Section):
    """A column from names with ten times the trays, and with four times the components."""

    def _pairs(self) -> dict[str, tuple[Problem, Problem]]:
        return {} if self.quick else _LARGER

    def jobs(self) -> Iterator[Job]:
        return (self.job(problem, "ldsda auto") for pair in self._pairs().values() for problem in pair)

    def targets(self) -> Iterator[Target]:
        for name, pair in self._pairs().items():
            small, large = (self.measured[problem.name, "ldsda auto"] for problem in pair)
            measure, wanted = f"time per design and memory: {name}", f"at most {_MOST_GROWTH} times; under 1 GB"
            if small.finished and large.finished:
                ratio, sizes = (
                    _per_design(large) / _per_design(small),
                    [run.details["design"] for run in (small, large)],
                )
                measured = f"{figure(ratio)} times ({sizes[1]} against {sizes[0]}); {figure(large.megabytes)} MB"
                yield Target(measure, wanted, measured, ratio <= _MOST_GROWTH and large.megabytes < _MOST_MEGABYTES)
            else:
                yield Target(measure, wanted, f"{ending(small)}; {ending(large)}", False)


def _per_design(run: Measurement) -> float:
    """After the first, which bears the translation and the cold start."""
    first, last = run.solved_between
    return (last - first) / max(run.solved - 1, 1)


def _scan(tray_counts: range, recorder: Recorder) -> None:
    """Each column starts from the peer's own seed, with the reflux ratio and the products of the best design."""
    import stages

    system = stages.ThermoSystem.peng_robinson(list(_FLOWS))
    flows = [_KMOL_PER_HOUR * flow for flow in _FLOWS.values()]
    specifications = [
        stages.Spec.purity("distillate", 2, _ISOBUTANE_AT_TOP),
        stages.Spec.purity("bottoms", 1, _PROPANE_AT_BOTTOM),
    ]
    top, bottom = [0.06, 0.93, 0.01, 1e-4, 1e-6], [1e-6, 0.005, 0.26, 0.44, 0.295]
    times = []
    recorder.start()
    for trays, feed in [(count, tray) for count in tray_counts for tray in range(1, count + 1)]:
        began = recorder.seconds
        column = stages.Column.simple(trays + 2, len(flows), "total", "partial", _PRESSURE / 1e3)
        column = column.with_feed(feed, flows, "temperature", t=_FEED_TEMPERATURE)
        try:
            seed = stages.seed_profiles(column, system, 317.0, 385.0, 4.0, flows[0] + flows[1], top, bottom)
            solution = stages.inside_out(column, system, specifications, seed)
        except RuntimeError, ValueError:
            solution = None
        is_solved = solution is not None and solution.report.converged
        recorder.point(is_solved, recorder.seconds - began)
        if is_solved:
            times.append(recorder.seconds - began)
            duties = abs(solution.condenser_duty) + abs(solution.reboiler_duty)
            recorder.incumbent(duties / _KJ_PER_HOUR + _COST_OF_A_TRAY * trays)
    recorder.note(details={"median_solve": sorted(times)[len(times) // 2]})
