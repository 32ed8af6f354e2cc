"""Many variables: `auto` on random batch plants, against SCIP's proven optimum."""

from collections.abc import Iterator
from functools import partial

from benchmarks.measuring import Job, Recorder
from benchmarks.models.random_plant import proven_optimum
from benchmarks.problems import Problem, plant
from benchmarks.sections.base import PATIENCE, Section, Target
from benchmarks.tables import NOTHING, duration, objective, table


class Plants(Section):
    """`auto` on random batch plants of 6, 12 and 20 stages, against SCIP's proven optimum."""

    def _plants(self) -> dict[int, list[Problem]]:
        sizes, seeds = ([6], [1]) if self.quick else ([6, 12, 20], [1, 2, 3])
        return {stages: [plant(stages, seed) for seed in seeds] for stages in sizes}

    def jobs(self) -> Iterator[Job]:
        for problems in self._plants().values():
            for problem in problems:
                yield Job(problem.name, "proof", partial(_prove, problem), PATIENCE * self.limit)
                yield from (self.job(problem, method) for method in ("ldsda 2", "ldsda auto"))

    def _gap(self, problem: Problem, method: str) -> float | None:
        found, proven = (self.measured[problem.name, each].objective for each in (method, "proof"))
        return None if found is None or proven is None else found / proven - 1

    def tables(self) -> Iterator[str]:
        rows = (
            [
                problem.name,
                objective(proof.objective),
                duration(proof),
                *(_percent(self._gap(problem, method)) for method in ("ldsda 2", "ldsda auto")),
                auto.details.get("solves", NOTHING),
                duration(auto),
            ]
            for problems in self._plants().values()
            for problem in problems
            for proof, auto in [(self.measured[problem.name, method] for method in ("proof", "ldsda auto"))]
        )
        header = ["model", "proven optimum", "SCIP, s", "gap of 2", "gap of auto", "its solves", "its time, s"]
        yield table("Random batch plants", header, rows)

    def targets(self) -> Iterator[Target]:
        for stages, problems in self._plants().items():
            gaps = [self._gap(problem, "ldsda auto") for problem in problems]
            solves = [self.measured[problem.name, "ldsda auto"].details.get("solves") for problem in problems]
            measure, wanted = f"`auto` on plants of {stages} stages, worst seed", "within 1 %; under 10,000 solves"
            if None in gaps or None in solves:
                yield Target(measure, wanted, "a run did not finish", None)
            else:
                met = max(gaps) <= 0.01 and max(solves) < 10_000
                yield Target(measure, wanted, f"{_percent(max(gaps))}; {max(solves):,} solves", met)


def _prove(problem: Problem, recorder: Recorder) -> None:
    model = problem.build()
    recorder.start()
    recorder.incumbent(proven_optimum(model))


def _percent(gap: float | None) -> str:
    return NOTHING if gap is None else f"{100 * gap:z.2f} %"
