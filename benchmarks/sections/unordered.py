"""Decisions with no order: `auto` beside SCIP and GDPopt's LOA, at equal time."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measuring import Job, Measurement, Recorder
from benchmarks.models import public
from benchmarks.models.random_plant import random_plant
from benchmarks.models.unordered import job_shop, plant_sites, plot_plan
from benchmarks.problems import Problem
from benchmarks.sections.base import Section, Target
from benchmarks.tables import NOTHING, duration, objective, table
from ldsda_core import optimize

_OURS, _SCIP, _LOA = "ldsda auto", "SCIP, big-M", "LOA"
_GAP = 1e-6
"""Our default, and so the gap at which SCIP's proof counts as done."""
_MOST_BEHIND = 1e-3
_MOST_TIME_FOR_PROOF = 2
"""As a multiple of SCIP's."""
_FAMILIES = {
    "job shop": (job_shop, [(6, 4), (7, 4), (9, 5)]),
    "plot plan": (plot_plan, [(4,), (6,)]),
    "plant sites": (plant_sites, [(12, 8), (30, 20)]),
    "batch plant": (random_plant, [(6,), (20,)]),
}
_TO_BE_PROVEN = "job shop", "batch plant"
_PUBLIC = {"disease_model": ("pyomo_examples.disease_model",), "mod_hens": ("mod_hens.conventional", False, 4)}


class Unordered(Section):
    """Job shops, plot plans, plant sites, batch plants and GDPlib: `auto` beside SCIP and LOA."""

    def _families(self) -> dict[str, list[Problem]]:
        families = {
            name: [
                Problem(
                    f"{name} {' × '.join(map(str, size))}, seed {seed}", partial(build, *size, seed), tolerance=_GAP
                )
                for size in (sizes[:1] if self.quick else sizes)
                for seed in ([1] if self.quick else [1, 2])
            ]
            for name, (build, sizes) in _FAMILIES.items()
        }
        if public.is_installed() and not self.quick:
            families["GDPlib"] = [
                Problem(name, partial(public.public_model, *given), tolerance=_GAP) for name, given in _PUBLIC.items()
            ]
        return families

    def jobs(self) -> Iterator[Job]:
        for problems in self._families().values():
            for problem in problems:
                yield Job(problem.name, _OURS, partial(_search, problem), self.limit)
                yield self.job(problem, _SCIP)
                yield self.job(problem, _LOA, init_algorithm="set_covering")

    def _runs(self, problem: Problem) -> list[Measurement]:
        return [self.measured[problem.name, method] for method in (_OURS, _SCIP, _LOA)]

    def tables(self) -> Iterator[str]:
        rows = (
            [
                problem.name,
                *(cell for run in runs for cell in (objective(run.objective), duration(run))),
                NOTHING if (gap := runs[0].details.get("gap")) is None else f"{gap:.0e}",
            ]
            for problems in self._families().values()
            for problem in problems
            for runs in [self._runs(problem)]
        )
        header = ["model", "auto", "s", "SCIP", "s", "LOA", "s", "proven gap of auto"]
        yield table("Decisions with no order", header, rows)

    def targets(self) -> Iterator[Target]:
        for family, problems in self._families().items():
            runs = [self._runs(problem) for problem in problems]
            behind = max(_behind(*each) for each in runs)
            measure = f"{family}: `auto` behind the best peer, worst model"
            yield Target(measure, "at most 0.1 %", f"{100 * behind:z.3f} %", behind <= _MOST_BEHIND)
            if family in _TO_BE_PROVEN:
                yield _proof_time(family, runs)


def _search(problem: Problem, recorder: Recorder) -> None:
    model = problem.build()
    recorder.start()
    result = optimize(model, progress=lambda _, best: recorder.incumbent(best and best.objective))
    recorder.note(details={"gap": result.gap})


def _behind(ours: Measurement, *peers: Measurement) -> float:
    best = min((peer.objective for peer in peers if peer.objective is not None), default=None)
    if ours.objective is None:
        return float("inf")
    return 0.0 if best is None else (ours.objective - best) / abs(best)


def _proof_time(family: str, runs: list[list[Measurement]]) -> Target:
    """Where SCIP did not end, its time is the limit, so the true ratio is smaller still."""
    measure, wanted = f"{family}: time to a proof over SCIP's, worst model", f"at most {_MOST_TIME_FOR_PROOF}"
    proven = [(ours, scip) for ours, scip, _ in runs if ours.details.get("gap") is not None]
    lost = sum(scip.finished and ours.details.get("gap") is None for ours, scip, _ in runs)
    if lost or not proven:
        return Target(measure, wanted, f"{len(runs) - len(proven)} not proven", False if lost else None)
    ratio = max(ours.seconds / scip.seconds for ours, scip in proven)
    return Target(measure, wanted, f"{ratio:.2f}; {len(proven)} of {len(runs)} proven", ratio <= _MOST_TIME_FOR_PROOF)
