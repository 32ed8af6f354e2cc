"""Our engine against itself: what each saving is worth, where the time goes, and how it grows."""

from collections.abc import Iterator, Sequence

from benchmarks.measuring import Job, Measurement
from benchmarks.problems import BATCH, COLUMN, ETBE_CASES, IDAES_CASES, TEN_TIMES, Problem, reactors
from benchmarks.sections.base import MOST_MEGABYTES, PATIENCE_WITH_ETBE, Section, Target
from benchmarks.tables import NOTHING, duration, ending, figure, objective, table

_SAVINGS = ("visited_set", "domain_check", "screening", "warm_start")


class Savings(Section):
    """Neighbourhood ∞ with each of the four savings switched off."""

    def _problems(self) -> Sequence[Problem]:
        return [COLUMN] if self.quick else [BATCH, COLUMN, reactors(30)]

    def jobs(self) -> Iterator[Job]:
        for problem in self._problems():
            yield self.job(problem, "ldsda ∞")
            yield from (self.job(problem, "ldsda ∞", saving, **{saving: False}) for saving in _SAVINGS)

    def tables(self) -> Iterator[str]:
        rows = (
            [
                problem.name,
                f"`{method}`" if method in _SAVINGS else "none",
                objective(run.objective),
                *(run.details.get(count, ending(run)) for count in ("evaluations", "solves", "iterations")),
                duration(run),
            ]
            for problem in self._problems()
            for method in ("ldsda ∞", *_SAVINGS)
            for run in [self.measured[problem.name, method]]
        )
        header = ["case", "switched off", "objective", "evaluations", "solves", "iterations", "time, s"]
        yield table("The four savings", header, rows)


class Overhead(Section):
    """The time per point outside the NLP solver, on the IDAES-unit and ETBE cases."""

    def _searches(self) -> list[tuple[Problem, str]]:
        searches = [(each, "ldsda ∞") for each in IDAES_CASES] + [(each, "ldsda 2") for each in ETBE_CASES]
        return searches[:1] if self.quick else searches

    def jobs(self) -> Iterator[Job]:
        return (self.job(*search) for search in self._searches())

    def targets(self) -> Iterator[Target]:
        for problem, method in self._searches():
            run = self.measured[problem.name, method]
            outside, solve = run.details.get("outside_per_point"), run.details.get("median_solve")
            measure, wanted = f"time per point outside the solver: {problem.name}", "at most 0.5 solves"
            if outside and solve:
                times = f"{figure(outside, 1000)} against {figure(solve, 1000)} ms"
                yield Target(measure, wanted, f"{figure(outside / solve)} ({times})", outside <= solve / 2)
            else:
                yield Target(measure, wanted, ending(run), None)


class Growth(Section):
    """Ten times the size: 300 reactors, 170 stages, a batch plant of 30 stages."""

    def _searches(self) -> list[tuple[Problem, Problem, str]]:
        """Neighbourhood ∞ of 30 variables has 2e14 points, so the plants are searched with 2."""
        pairs = [(BATCH, TEN_TIMES[BATCH])] if self.quick else TEN_TIMES.items()
        return [(small, large, "ldsda 2" if small == BATCH else "ldsda ∞") for small, large in pairs]

    def jobs(self) -> Iterator[Job]:
        return (self.job(problem, method) for *pair, method in self._searches() for problem in pair)

    def tables(self) -> Iterator[str]:
        rows = (
            [
                problem.name,
                method,
                objective(run.objective),
                run.points,
                duration(run),
                figure(_per_point(run), 1000),
                figure(run.megabytes),
            ]
            for *pair, method in self._searches()
            for problem in pair
            for run in [self.measured[problem.name, method]]
        )
        yield table("Ten times the size", ["model", "search", "objective", "points", "time, s", "ms each", "MB"], rows)

    def targets(self) -> Iterator[Target]:
        for small, large, method in self._searches():
            before, after = self.measured[small.name, method], self.measured[large.name, method]
            measure, wanted = f"time per point and memory: {large.name}", "at most 15 times; under 2 GB"
            if after.ending != "failed" and (base := _per_point(before)) and (grown := _per_point(after)):
                met = grown <= 15 * base and after.megabytes < MOST_MEGABYTES
                yield Target(measure, wanted, f"{figure(grown / base)} times; {figure(after.megabytes)} MB", met)
            else:
                yield Target(measure, wanted, ending(after), False)


class Etbe(Section):
    """The catalytic columns with neighbourhoods 2 and ∞: the whole run against its own solver time."""

    def _problems(self) -> Sequence[Problem]:
        return ETBE_CASES[:1] if self.quick else ETBE_CASES

    def _methods(self) -> Sequence[str]:
        return ["ldsda 2"] if self.quick else ["ldsda 2", "ldsda ∞"]

    def jobs(self) -> Iterator[Job]:
        for problem in self._problems():
            yield self.job(problem, "ldsda 2")
            if not self.quick:
                yield self.job(problem, "ldsda ∞", patience=PATIENCE_WITH_ETBE)

    def tables(self) -> Iterator[str]:
        rows = (
            [
                problem.name,
                method,
                "({})".format(",".join(map(str, run.details["path"][-1]))) if run.finished else ending(run),
                objective(run.objective),
                run.points,
                run.details.get("unsolved", NOTHING),
                figure(run.build_seconds + run.seconds),
                figure(run.solver_seconds),
                figure(run.megabytes),
            ]
            for problem in self._problems()
            for method in self._methods()
            for run in [self.measured[problem.name, method]]
        )
        header = ["case", "search", "ends at", "$/yr", "points", "unsolved", "with building, s", "solver, s", "MB"]
        yield table("The ETBE columns", header, rows)

    def targets(self) -> Iterator[Target]:
        for problem in self._problems():
            run = self.measured[problem.name, "ldsda 2"]
            measure, wanted = f"whole run against its solver time: {problem.name}", "at most 2 times; under 2 GB"
            if run.finished:
                ratio = (run.build_seconds + run.wall) / run.solver_seconds  # The solver is timed by the wall clock.
                met = ratio <= 2 and run.megabytes < MOST_MEGABYTES
                yield Target(measure, wanted, f"{figure(ratio)} times; {figure(run.megabytes)} MB", met)
            else:
                yield Target(measure, wanted, ending(run), None)


def _per_point(run: Measurement) -> float | None:
    return run.seconds / run.points if run.points else None
