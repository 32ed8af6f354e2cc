"""The signal to stop early."""

import math
import time
from dataclasses import dataclass
from typing import Self

from ldsda_core.data.problem import Floats


class DeadlineReached(Exception):
    """Time ran out, or the user interrupted. The solve that was under way says nothing about its point."""

    def __init__(self, incumbent: Floats | None = None) -> None:
        """`incumbent` is the best that an integer solver had found for the unknowns."""
        super().__init__(incumbent)
        self.incumbent = incumbent


@dataclass
class Deadline:
    """When to stop early. The deadline is on the wall clock, so that it means the same in a worker."""

    at: float = math.inf
    interrupted: bool = False

    @classmethod
    def after(cls, seconds: float | None, since: float) -> Self:
        return cls(math.inf if seconds is None else since + seconds)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.at - time.time())

    def check(self, incumbent: Floats | None = None) -> None:
        if not self.seconds_left:
            raise DeadlineReached(incumbent)
