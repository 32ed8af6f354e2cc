"""The integer lattice of the external variables: the designs that a search may visit."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.records import Point


class Absence(NamedTuple):
    """The condition under which an axis does not exist, because its builder is not part of the design."""

    when: Mapping[int, frozenset[int]]
    """Other axes, each with the positions that leave this one out. Their own conditions are among these."""
    rest: int
    """Where the axis stays meanwhile, so that one design has one point."""


class Lattice:
    """A box of 1-based positions, some of them held still, seen in search coordinates."""

    def __init__(
        self,
        sizes: Sequence[int],
        coordinates: Coordinates | None = None,
        held: Mapping[int, int] | None = None,
        absences: Mapping[int, Absence] | None = None,
    ) -> None:
        self._sizes, self.coordinates, self.held = sizes, coordinates, dict(held or {})
        self._absences = dict(sorted((absences or {}).items(), key=lambda item: len(item[1].when)))  # Outermost first.
        self.ranges = [
            range(self.held[axis], self.held[axis] + 1) if axis in self.held else range(1, size + 1)
            for axis, size in enumerate(sizes)
        ]
        for axis, (when, rest) in self._absences.items():
            if axis not in self.held and any(without.issuperset(self.ranges[other]) for other, without in when.items()):
                self.ranges[axis] = range(rest, rest + 1)
        self._nested = {axis: each for axis, each in self._absences.items() if len(self.ranges[axis]) > 1}
        self._outermost_first = [*(axis for axis in range(len(sizes)) if axis not in self._nested), *self._nested]
        deciding = {other for each in self._nested.values() for other in each.when if len(self.ranges[other]) > 1}
        self.switches = [axis for axis in self._outermost_first if axis in deciding]
        """The *switches*: the axes that decide whether others exist, such as the option of a choice."""
        self.count = self._count(self._outermost_first)
        """Of distinct designs."""
        self.lower, self.upper = self._enclosing_box()
        self.free_axes = [axis for axis in range(len(sizes)) if self.lower[axis] < self.upper[axis]]

    def holding(self, positions: Mapping[int, int]) -> Lattice:
        return Lattice(self._sizes, self.coordinates, self.held | dict(positions), self._absences)

    def absent(self, positions: Sequence[int]) -> list[int]:
        """The axes that do not exist at these positions."""
        return [
            axis
            for axis, (when, _) in self._absences.items()
            if any(positions[other] in without for other, without in when.items())
        ]

    def _count(self, axes: Sequence[int]) -> int:
        """Axes that hang on different switches vary independently, so their counts multiply."""
        groups: dict[int, list[int]] = defaultdict(list)
        group_of: dict[int, int] = {}
        for axis in axes:
            above = {group_of[other] for other in self._when(axis) if other in group_of}
            group = min(above, default=axis)
            for merged in above - {group}:
                group_of |= dict.fromkeys(groups[merged], group)
                groups[group] += groups.pop(merged)
            group_of[axis] = group
            groups[group].append(axis)
        return math.prod(
            sum(self._count(self._left_by(first, at, rest)) for at in self.ranges[first])
            if rest
            else len(self.ranges[first])
            for first, *rest in groups.values()
        )

    def _when(self, axis: int) -> Mapping[int, frozenset[int]]:
        return self._nested[axis].when if axis in self._nested else {}

    def _left_by(self, switch: int, position: int, axes: Sequence[int]) -> list[int]:
        return [axis for axis in axes if position not in self._when(axis).get(switch, ())]

    def settings(self, switches: Sequence[int]) -> Iterator[dict[int, int]]:
        """Each way to set some of the switches, leaving out those that do not exist then."""
        if not switches:
            yield {}
            return
        first, *rest = switches
        for at in self.ranges[first]:
            yield from ({first: at} | others for others in self.settings(self._left_by(first, at, rest)))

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
        """The one point of the design at these positions."""
        if self._nested:
            resting = {axis: self._nested[axis].rest for axis in self.absent(positions) if axis in self._nested}
            positions = [resting.get(axis, position) for axis, position in enumerate(positions)]
        return self.coordinates.point(positions) if self.coordinates else tuple(positions)

    def positions(self, point: Point) -> Point:
        return self.coordinates.positions(point) if self.coordinates else point

    def clip(self, point: Point) -> Point:
        """The point with each position moved into its range."""
        positions = zip(self.positions(point), self.ranges, strict=True)
        return self.point([min(max(position, span[0]), span[-1]) for position, span in positions])

    def canonical(self, point: Point) -> Point:
        """The one point of the same design."""
        return self.point(self.positions(point)) if self._nested else point

    def restore_held(self, point: Point) -> Point:
        """A step in search coordinates may move a position that is held or absent; this takes that part back."""
        if not ((self.held or self._absences) and self.coordinates):
            return self.canonical(point)
        positions = zip(self.positions(point), self.ranges, strict=True)
        return self.point([span[0] if len(span) == 1 else position for position, span in positions])

    def __contains__(self, point: Point) -> bool:
        return all(position in span for position, span in zip(self.positions(point), self.ranges, strict=True))

    def __iter__(self) -> Iterator[Point]:
        for setting in self.settings(self.switches):
            spans = [[setting[axis]] if axis in setting else span for axis, span in enumerate(self.ranges)]
            for axis in self._nested.keys() & self.absent([span[0] for span in spans]):
                spans[axis] = [self._nested[axis].rest]
            yield from map(self.point, product(*spans))


def moved(point: Point, step: Sequence[int], times: int = 1) -> Point:
    return tuple(at + times * change for at, change in zip(point, step, strict=True))


def step_between(origin: Point, target: Point) -> Point:
    return moved(target, origin, -1)


def squared_distance(left: Point, right: Point) -> int:
    return sum(change * change for change in step_between(left, right))
