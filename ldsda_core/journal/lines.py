"""How a trial is written as a line of a journal: by the names of components, which outlast our numbering."""

import base64
import json
import zlib
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ldsda_core.data.problem import Indices
from ldsda_core.data.records import Attempt, Outcome, Point
from ldsda_core.data.subproblem import Rejection
from ldsda_core.subproblem.point import Trial

Key = tuple[str, Point, Point | None]
"""The kind of task, its point, and the point that it started from."""

UNREADABLE = (ValueError, KeyError, IndexError, TypeError, zlib.error)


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

    def decode(self, line: bytes) -> tuple[Key, Trial]:
        entry = json.loads(line)
        packed, rejection, source = entry["values"], entry["rejection"], entry["source"]
        return (entry["task"], tuple(entry["point"]), None if source is None else tuple(source)), Trial(
            cost=entry["cost"],
            values=None if packed is None else np.append(np.frombuffer(unpack(packed), "<f8"), np.nan)[self._from_file],
            rejection=rejection and Rejection(Outcome(rejection["outcome"]), rejection["reason"]),
            attempts=tuple(Attempt(**attempt) for attempt in entry["attempts"]),
            seconds=entry["seconds"],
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
    if (places < 0).sum() == len(place_of):  # Pyomo's transformations end some names with random digits.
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
