"""All contenders side by side."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks import plots
from benchmarks.contenders import CONTENDERS, PEERS
from benchmarks.measuring import Job, Measurement
from benchmarks.problems import (
    BATCH,
    COLUMN,
    ETBE_CASES,
    IDAES_CASES,
    PLAIN_COLUMN,
    REACTOR_OPTIMA,
    Problem,
    plain_reactors,
    reactors,
)
from benchmarks.sections.base import Section, Target
from benchmarks.tables import NOTHING, duration, ending, figure, objective, table

_OURS, _THEIRS = "ldsda ∞", "gdpopt.ldsda ∞"
_WITH_TARGETS = (COLUMN, PLAIN_COLUMN, reactors(30), plain_reactors(30))
_PATIENCE_WITH_THEIRS = 3


class _Comparison(Section):
    def problems(self) -> Sequence[Problem]:
        raise NotImplementedError

    def jobs(self) -> Iterator[Job]:
        for problem in self.problems():
            for method in CONTENDERS:
                is_yardstick = method == _THEIRS and problem in _WITH_TARGETS
                yield self.job(problem, method, patience=_PATIENCE_WITH_THEIRS if is_yardstick else None)

    def runs(self, problem: Problem) -> dict[str, Measurement]:
        return {method: self.measured[problem.name, method] for method in CONTENDERS}

    def summary(self, title: str, headings: Sequence[str]) -> str:
        rows = (
            [method, *(_time_to_best(each, self.runs(each)[method]) for each in self.problems())]
            for method in CONTENDERS
        )
        return table(f"{title}: seconds to the best known design (else the gap to it)", ["method", *headings], rows)

    def time_to_best_target(self, problem: Problem) -> Target:
        """A peer that ran out of time bounds the ratio from below. One that failed or stopped short says nothing."""
        runs, measure = self.runs(problem), f"time to the best design, `auto` against the fastest peer: {problem.name}"
        wanted = "10 times less"
        if (ours := runs["ldsda auto"].time_to(problem.goal)) is None:
            return Target(measure, wanted, "ours did not reach it", False)
        times = {peer: runs[peer].time_to(problem.goal) for peer in PEERS}
        fastest, peer = min(((at, peer) for peer, at in times.items() if at is not None), default=(math.inf, ""))
        bound = min(
            (runs[each].seconds for each in PEERS if not times[each] and _ran_out(runs[each])), default=math.inf
        )
        if fastest == bound == math.inf:
            return Target(measure, wanted, "every peer failed or stopped short", None)
        if fastest <= max(bound, 10 * ours):
            return Target(measure, wanted, f"{figure(fastest / ours)} times ({peer})", fastest >= 10 * ours)
        measured = f"over {figure(bound / ours)} times (no peer within {figure(bound)} s)"
        return Target(measure, wanted, measured, bound >= 10 * ours or None)


class Cases(_Comparison):
    """Every contender on every built-in case, and on the column and the reactors in plain Pyomo."""

    def problems(self) -> Sequence[Problem]:
        return (BATCH, PLAIN_COLUMN) if self.quick else (BATCH, *_WITH_TARGETS, *IDAES_CASES, *ETBE_CASES)

    def tables(self) -> Iterator[str]:
        header = ["method", "objective", "to best, s", "total, s", "in NLP solver, s", "solved", "ms each", "MB", "end"]
        for problem in self.problems():
            rows = (
                [
                    method,
                    objective(run.objective),
                    figure(run.time_to(problem.goal)),
                    duration(run),
                    figure(run.solver_seconds or None),
                    run.solved or NOTHING,
                    figure(run.per_solved_point, 1000),
                    figure(run.megabytes),
                    ending(run),
                ]
                for method, run in self.runs(problem).items()
            )
            yield table(f"{problem.name}: best known {objective(problem.best_known)}", header, rows)
        yield self.summary("All cases", [problem.name for problem in self.problems()])

    def targets(self) -> Iterator[Target]:
        with_targets = [problem for problem in self.problems() if problem in _WITH_TARGETS]
        yield from map(self._per_point_target, with_targets)
        yield from map(self.time_to_best_target, with_targets)

    def _per_point_target(self, problem: Problem) -> Target:
        ours, theirs = (self.runs(problem)[method] for method in (_OURS, _THEIRS))
        measure, wanted = f"CPU time per solved point against `gdpopt.ldsda`: {problem.name}", "20 times less"
        if theirs.ending == "failed" or not (ours.per_solved_point and theirs.per_solved_point):
            return Target(measure, wanted, f"ours {ending(ours)}; theirs {ending(theirs)}", None)
        ratio = theirs.per_solved_point / ours.per_solved_point
        times = f"{figure(ours.per_solved_point, 1000)} against {figure(theirs.per_solved_point, 1000)} ms"
        return Target(measure, wanted, f"{figure(ratio)} times ({times})", ratio >= 20)

    def plot(self, folder: Path) -> None:
        shown = [problem for problem in self.problems() if problem in _WITH_TARGETS]
        plots.convergence({problem: self.runs(problem) for problem in shown}, folder / "convergence.png")


class Sizes(_Comparison):
    """Every contender on 5 to 30 reactors, in plain Pyomo, the form that suits the peers best."""

    def _counts(self) -> list[int]:
        return [5] if self.quick else list(REACTOR_OPTIMA)

    def problems(self) -> Sequence[Problem]:
        return [plain_reactors(count) for count in self._counts()]

    def tables(self) -> Iterator[str]:
        yield self.summary("Reactor series", [f"R = {count}" for count in self._counts()])

    def targets(self) -> Iterator[Target]:
        return (self.time_to_best_target(plain_reactors(count)) for count in self._counts() if count >= 15)

    def plot(self, folder: Path) -> None:
        problems = dict(zip(self._counts(), self.problems(), strict=True))
        times = {
            method: {count: self.runs(each)[method].time_to(each.goal) for count, each in problems.items()}
            for method in CONTENDERS
        }
        plots.times_by_size(times, self.limit, folder / "reactors.png")


def _ran_out(run: Measurement) -> bool:
    return run.ending == "time limit"


def _time_to_best(problem: Problem, run: Measurement) -> str:
    if (seconds := run.time_to(problem.goal)) is not None:
        return figure(seconds)
    state = duration(run) if _ran_out(run) else "stops" if run.finished else "failed"
    if run.objective is None or problem.best_known is None:
        return state
    return f"{state} (+{figure(run.objective / problem.best_known - 1, 100)} %)"
