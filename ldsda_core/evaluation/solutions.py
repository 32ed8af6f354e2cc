"""Keeps the solutions that later points start from, in bounded memory."""

from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

import numpy as np

from ldsda_core.data.problem import Floats
from ldsda_core.data.records import Point

_MOST_BYTES = 256 * 2**20
_NEAREST_AMONG_LATEST = 1024


class Stored(NamedTuple):
    cost: float
    values: Floats


class Solutions(dict[Point, Stored]):
    """In the order of arrival."""

    def offer(self, point: Point, cost: float, values: Floats) -> None:
        if point not in self or cost < self[point].cost:
            self[point] = Stored(cost, values)

    def nearest(self, point: Point) -> Point | None:
        latest = list(islice(reversed(self), _NEAREST_AMONG_LATEST))
        return latest[int(np.square(np.subtract(latest, point)).sum(axis=1).argmin())] if latest else None

    def trim(self, keep: Collection[Point | None], keep_below: float) -> None:
        """When full, forget the older half, except what may yet be the result."""
        if self and len(self) * next(iter(self.values())).values.nbytes > _MOST_BYTES:
            for point in list(islice(self, len(self) // 2)):
                if point not in keep and self[point].cost > keep_below:
                    del self[point]
