"""What a section is: some jobs, and what to say of their measurements."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.contenders import CONTENDERS, DESCENTS
from benchmarks.measuring import Job, Measurement
from benchmarks.problems import ETBE_CASES, Problem

PATIENCE_WITH_ETBE = 50
PATIENCE = 12
"""Our descents are measured to their end, so they have this many times the limit."""
MOST_MEGABYTES = 2000


class Target(NamedTuple):
    measure: str
    wanted: str
    measured: str
    met: bool | None
    """None if the run does not show either."""


@dataclass
class Section:
    quick: bool
    limit: float
    measured: Mapping[tuple[str, str], Measurement]
    """By subject and method. It is filled between the call of `jobs` and those of the other methods."""
    against: str | None = None
    """An earlier commit to compare with."""
    peers: Path | None = None
    """The Python of an environment that has BioSTEAM and PFDSim."""

    def jobs(self) -> Iterable[Job]:
        raise NotImplementedError

    def tables(self) -> Iterator[str]:
        yield from ()

    def targets(self) -> Iterator[Target]:
        yield from ()

    def plot(self, folder: Path) -> None:
        pass

    def job(
        self, problem: Problem, method: str, variant: str = "", patience: float | None = None, **options: Any
    ) -> Job:
        """A contender on a problem. A variant names the further options."""
        if patience is None:
            is_endless = problem in ETBE_CASES and method != "ldsda 2"
            patience = PATIENCE if method in DESCENTS and not is_endless else 1
        work = partial(CONTENDERS[method], problem, **options)
        return Job(problem.name, variant or method, work, patience * self.limit)
