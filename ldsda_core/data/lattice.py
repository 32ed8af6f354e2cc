"""The points that a search may visit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.records import Point


class Lattice:
    """A box of 1-based positions, some of them held still, seen in search coordinates."""

    def __init__(
        self, sizes: Sequence[int], coordinates: Coordinates | None = None, held: Mapping[int, int] | None = None
    ) -> None:
        self.coordinates, self.held = coordinates, dict(held or {})
        self.ranges = [
            range(self.held[axis], self.held[axis] + 1) if axis in self.held else range(1, size + 1)
            for axis, size in enumerate(sizes)
        ]
        self.count = math.prod(map(len, self.ranges))
        self.lower, self.upper = self._enclosing_box()
        self.free_axes = [axis for axis in range(len(sizes)) if self.lower[axis] < self.upper[axis]]

    def _enclosing_box(self) -> tuple[Point, Point]:
        if self.coordinates is None:
            return tuple(span[0] for span in self.ranges), tuple(span[-1] for span in self.ranges)
        ends = [
            [sorted((factor * span[0], factor * span[-1])) for factor, span in zip(row, self.ranges, strict=True)]
            for row in self.coordinates.matrix
        ]
        lower, upper = (
            tuple(
                shift + sum(term[side] for term in row)
                for row, shift in zip(ends, self.coordinates.offset, strict=True)
            )
            for side in (0, 1)
        )
        return lower, upper

    def point(self, positions: Sequence[int]) -> Point:
        return self.coordinates.point(positions) if self.coordinates else tuple(positions)

    def positions(self, point: Point) -> Point:
        return self.coordinates.positions(point) if self.coordinates else point

    def clip(self, point: Point) -> Point:
        """The point with each position moved into its range."""
        positions = zip(self.positions(point), self.ranges, strict=True)
        return self.point([min(max(position, span[0]), span[-1]) for position, span in positions])

    def restore_held(self, point: Point) -> Point:
        """A step in search coordinates may move a held position; this takes that part back."""
        if not (self.held and self.coordinates):
            return point
        return self.point([self.held.get(axis, position) for axis, position in enumerate(self.positions(point))])

    def __contains__(self, point: Point) -> bool:
        return all(position in span for position, span in zip(self.positions(point), self.ranges, strict=True))

    def __iter__(self) -> Iterator[Point]:
        return map(self.point, product(*self.ranges))


def moved(point: Point, step: Sequence[int], times: int = 1) -> Point:
    return tuple(at + times * change for at, change in zip(point, step, strict=True))


def step_between(origin: Point, target: Point) -> Point:
    return moved(target, origin, -1)


def squared_distance(left: Point, right: Point) -> int:
    return sum(change * change for change in step_between(left, right))
