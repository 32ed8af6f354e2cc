"""Neighbourhoods: the points around a point, one at a time and in a fixed order."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

from ldsda_core.data.errors import InputError
from ldsda_core.data.lattice import Lattice, moved
from ldsda_core.data.records import Point

MOST_POINTS = 100_000
"""The largest neighbourhood or enumeration that is attempted."""


class Neighborhood(NamedTuple):
    """All points that differ from the centre by ±1 in at least one coordinate, and in at most `reach` of them."""

    name: str
    reach: float

    def around(self, lattice: Lattice, centre: Point, within_box: bool = True) -> Iterator[Point]:
        moves = {
            axis: [
                change
                for change in (1, -1)
                if not within_box or lattice.lower[axis] <= centre[axis] + change <= lattice.upper[axis]
            ]
            for axis in lattice.free_axes
        }
        given = {centre}
        for changed in self._changed_counts(lattice):
            for axes in combinations(lattice.free_axes, changed):
                for changes in product(*(moves[axis] for axis in axes)):
                    point = list(centre)
                    for axis, change in zip(axes, changes, strict=True):
                        point[axis] += change
                    if (neighbour := lattice.restore_held(tuple(point))) not in given:
                        if lattice.switches:  # Steps along absent axes all lead to one design.
                            given.add(neighbour)
                        yield neighbour

    def size(self, lattice: Lattice, within_box: bool = True) -> int:
        """The most points that `around` can give."""
        spans = [lattice.upper[axis] - lattice.lower[axis] for axis in lattice.free_axes]
        all_moves = [min(2, span) if within_box else 2 for span in spans]
        if self.reach >= len(all_moves):
            return math.prod(1 + moves for moves in all_moves) - 1
        ways = [1] + [0] * len(self._changed_counts(lattice))  # By the number of coordinates changed.
        for moves in all_moves:
            ways[1:] = [count + moves * fewer for count, fewer in zip(ways[1:], ways, strict=False)]
        return sum(ways[1:])

    def _changed_counts(self, lattice: Lattice) -> range:
        return range(1, int(min(self.reach, len(lattice.free_axes))) + 1)


AXES, PAIRS, CUBE = Neighborhood("2", 1), Neighborhood("pairs", 2), Neighborhood("inf", math.inf)
STAGES: dict[str, Sequence[Neighborhood]] = {"2": [AXES], "inf": [CUBE], "2+inf": [AXES, CUBE], "pairs": [PAIRS]}

Candidates = Callable[[Point], Iterator[Point]]


def nearby(lattice: Lattice) -> Neighborhood:
    """The full neighbourhood where it is as small as in three dimensions, else the axes."""
    return CUBE if CUBE.size(lattice) <= 3**3 - 1 else AXES


def axis_steps(lattice: Lattice) -> list[Point]:
    size = len(lattice.lower)
    return [tuple(sign * (other == axis) for other in range(size)) for axis in lattice.free_axes for sign in (1, -1)]


def joint_steps(lattice: Lattice, centre: Point, length: int = 1) -> Iterator[Point]:
    """All coordinates up together, and all down, as far as each can go."""
    return (lattice.clip(moved(centre, [sign] * len(centre), length)) for sign in (1, -1))


def long_steps(lattice: Lattice, centre: Point) -> Iterator[Point]:
    """Along each axis and along the diagonal, in lengths that double up to the edge."""
    widest = max((lattice.upper[axis] - lattice.lower[axis] for axis in lattice.free_axes), default=0)
    for length in (2**power for power in range(1, widest.bit_length() + 1)):
        yield from (lattice.clip(moved(centre, step, length)) for step in axis_steps(lattice))
        yield from joint_steps(lattice, centre, length)


def refuse_beyond_limit(what: str, count: int, alternative: str) -> None:
    if count > MOST_POINTS:
        raise InputError(f"{what} has {count:,} points, and the limit is {MOST_POINTS:,}. {alternative}")
