"""The deadline of a run: its time limit, and Ctrl-C. Long computations check it between their steps."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

GRACE_SECONDS = 0.75
"""A small model is read whole even under a limit of zero, and a run still has time to end within 2 s of its limit."""


class DeadlineReached(Exception):
    """Time ran out, or the user interrupted. The solve that was under way says nothing about its design."""

    def __init__(self, incumbent: NDArray[np.float64] | None = None) -> None:
        """`incumbent` is the best solution that an integer solver had found."""
        super().__init__(incumbent)
        self.incumbent = incumbent


class Abandoned(BaseException):
    """Unwinds to the nearest `stoppable`. Like `KeyboardInterrupt`, it passes any `except Exception` on its way."""


@dataclass
class Deadline:
    """When to stop. It is a wall-clock time, so that it means the same in a worker process."""

    at: float = math.inf
    interrupted: bool = False

    @classmethod
    def after(cls, seconds: float | None, since: float) -> Self:
        return cls(math.inf if seconds is None else since + seconds)

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.at - time.time())

    @property
    def is_overdue(self) -> bool:
        """Whether the grace period is over too."""
        return self.interrupted or time.time() > self.at + GRACE_SECONDS

    def check(self, incumbent: NDArray[np.float64] | None = None) -> None:
        if not self.seconds_left:
            raise DeadlineReached(incumbent)


_CURRENT: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


@contextmanager
def stoppable(deadline: Deadline) -> Iterator[None]:
    """Make this the current deadline. If `abandon_if_overdue` ends the block, raise `DeadlineReached`."""
    token = _CURRENT.set(deadline)
    try:
        yield
    except Abandoned:
        raise DeadlineReached from None
    finally:
        _CURRENT.reset(token)


def current_deadline() -> Deadline | None:
    """That of the innermost `stoppable` block around the caller."""
    return _CURRENT.get()


def abandon_if_overdue() -> None:
    """The check between two steps, for code that is not handed the deadline."""
    if (deadline := _CURRENT.get()) is not None and deadline.is_overdue:
        raise Abandoned


def time_left() -> float:
    """Return what is left of the time limit of the `optimize` or `evaluate` that is calling your code.

    A function that builds a model can use it to leave out optional work, such as screening many candidates.

    Returns
    -------
    float
        Seconds. Infinite without a time limit, or outside a run.

    Examples
    --------
    >>> time_left()
    inf
    """
    return math.inf if (deadline := _CURRENT.get()) is None else deadline.seconds_left
