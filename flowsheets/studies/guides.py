"""Chooses the earlier run whose design warm-starts each run, from the parameters alone and never from timing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

_LEADERS_COMPARED = 1000
"""The latest ones, so that the time to choose grows only in step with the number of runs."""


def choose_guides(runs: Sequence[Mapping[str, Any]], varied: Sequence[str]) -> list[int | None]:
    """For each run, the nearest earlier leader if one is near. Else None, and the run is a leader itself.

    Leaders start from the case's own start, so no run waits for more than one other. The radius makes about √n of
    n runs leaders: enough to keep workers busy, and ever nearer in a denser study. Runs that differ in anything but
    numbers are never near.
    """
    numeric = [name for name in varied if all(type(run[name]) in (int, float) for run in runs)]
    if not numeric:
        return [None] * len(runs)
    places = np.array([[run[name] for name in numeric] for run in runs], dtype=float)
    spans = np.ptp(places, axis=0)
    places /= np.where(spans > 0, spans, 1)
    radius = len(runs) ** (-1 / (2 * max(1, int(np.count_nonzero(spans)))))

    leaders: dict[str, list[int]] = defaultdict(list)
    guides: list[int | None] = []
    for index, run in enumerate(runs):
        alike = leaders[repr([run[name] for name in varied if name not in numeric])]
        candidates = alike[-_LEADERS_COMPARED:]
        distances = np.abs(places[candidates] - places[index]).max(axis=1)
        if candidates and distances.min() < radius:
            guides.append(candidates[distances.argmin()])
        else:
            guides.append(None)
            alike.append(index)
    return guides
