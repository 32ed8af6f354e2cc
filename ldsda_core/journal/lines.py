"""Encodes a solve as one line of a journal. Values are stored by component name, so that reordering is harmless."""

import base64
import math
import re
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import AllowInfNan, BaseModel, ConfigDict, Strict, StrictInt

from ldsda_core.data.problem import Indices
from ldsda_core.data.records import Attempt, Outcome, Point
from ldsda_core.data.subproblem import Rejection
from ldsda_core.subproblem.point import Trial

Key = tuple[str, Point, Point | None]
"""The kind of task, its point, and the point that it started from."""

EARLIER = "earlier"
"""In place of a kind of task: a solution of an outdated journal, which serves as a start."""

UNREADABLE = (ValueError, LookupError, TypeError, OverflowError, RecursionError, zlib.error)

_DIGITS = re.compile(r"\d+")


class _Reason(BaseModel):
    outcome: Outcome
    reason: str


class Line(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    model: StrictInt = 0
    """How many headers stand before that of its model."""
    task: str
    point: tuple[StrictInt, ...]
    source: tuple[StrictInt, ...] | None
    cost: Annotated[float, Strict(), AllowInfNan()] | None
    rejection: _Reason | None
    attempts: tuple[Attempt, ...]
    seconds: float
    values: str | None

    @property
    def key(self) -> Key:
        return self.task, self.point, self.source

    @property
    def is_a_solve(self) -> bool:
        """Else its cost is something other than the objective, such as a violation."""
        return self.task.partition(" ")[0] in ("solve", "insist", "update", "retry", "look", EARLIER)


class LineFormat:
    """`stored` names the values in the file, and `columns` those of this run."""

    def __init__(self, stored: Sequence[str], columns: Sequence[str], explain: Callable[[Rejection], str]) -> None:
        self._to_file, self._from_file = _places(stored, columns), _places(columns, stored)
        self._explain = explain

    def encode(self, key: Key, trial: Trial) -> dict[str, Any]:
        rejection, values = trial.rejection, trial.values
        return dict(zip(("task", "point", "source"), key, strict=True)) | {
            "cost": trial.cost,
            "rejection": rejection and {"outcome": rejection.outcome, "reason": self._explain(rejection)},
            "attempts": [attempt.model_dump(mode="json") for attempt in trial.attempts],
            "seconds": trial.seconds,
            "values": None
            if values is None
            else pack(np.append(values, np.nan)[self._to_file].astype("<f8").tobytes()),
        }

    def decode(self, line: Line) -> Trial:
        values = None if line.values is None else np.frombuffer(unpack(line.values), "<f8")
        if values is not None and len(values) != len(self._to_file):
            raise ValueError("it needs one value for each name")
        if line.is_a_solve:
            is_solved = line.cost is not None and math.isfinite(line.cost) and values is not None
            if not (is_solved or (line.cost is None and line.rejection and line.rejection.outcome != Outcome.SOLVED)):
                raise ValueError("it needs a solution, or the reason why there is none")
        return Trial(
            cost=line.cost,
            values=None if values is None else np.append(values, np.nan)[self._from_file],
            rejection=Rejection(line.rejection.outcome, line.rejection.reason) if line.rejection else None,
            attempts=line.attempts,
            seconds=line.seconds,
            replayed=True,
        )


def pack(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 1)).decode()


def unpack(text: str) -> bytes:
    return zlib.decompress(base64.b64decode(text))


def _places(wanted: Sequence[str], offered: Sequence[str]) -> Indices:
    """Where each wanted name stands among the offered ones; -1 if nowhere."""
    place_of = {name: place for place, name in enumerate(_numbered(offered))}
    places = np.array([place_of.pop(name, -1) for name in _numbered(wanted)], dtype=np.intp)
    # Pyomo's transformations end some names with random digits.
    unplaced = [_DIGITS.sub("", wanted[place]) for place in np.flatnonzero(places < 0).tolist()]
    if unplaced == [_DIGITS.sub("", name) for name, _ in place_of]:
        places[places < 0] = list(place_of.values())
    return places


def _numbered(names: Sequence[str]) -> list[tuple[str, int]]:
    """Helper columns share a name."""
    seen: Counter[str] = Counter()
    numbered = []
    for name in names:
        seen[name] += 1
        numbered.append((name, seen[name]))
    return numbered
