"""What the way of a point asks of a solver."""

import math
import time
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol

from ldsda_core.subproblem.reduced import Subproblem
from ldsda_core.translation.problem import Floats


class Verdict(Enum):
    CONVERGED = auto()
    LOCALLY_INFEASIBLE = auto()
    PROVEN_INFEASIBLE = auto()
    UNDEFINED = auto()
    """The functions could not be evaluated at the start."""
    FAILED = auto()


class Manner(Enum):
    """Other ways to solve from the same start. A back end may ignore them."""

    USUAL = auto()
    FEASIBILITY_FIRST = auto()
    LENIENT = auto()


class Answer(NamedTuple):
    verdict: Verdict
    unknowns: Floats | None
    status: str
    iterations: int
    seconds: float


class Prepared(Protocol):
    def __call__(self, start: Floats, manner: Manner = Manner.USUAL) -> Answer: ...


class Backend(Protocol):
    is_global: bool

    def prepare(self, sub: Subproblem) -> Prepared: ...


class Halted(Exception):
    """Time ran out, or the user interrupted. The solve that was under way says nothing about its point."""

    def __init__(self, incumbent: Floats | None = None) -> None:
        """`incumbent` is the best that an integer solver had found for the unknowns."""
        super().__init__(incumbent)
        self.incumbent = incumbent


@dataclass
class Halt:
    """When to stop early. The deadline is on the wall clock, so that it means the same in a worker."""

    deadline: float = math.inf
    interrupted: bool = False

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.deadline - time.time())

    def check(self, incumbent: Floats | None = None) -> None:
        if not self.seconds_left:
            raise Halted(incumbent)
