"""Routes lines at right angles around obstacles, by A* search on a grid, and finds room for their labels."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from flowsheets.report.pfd.symbols import STEP

type Point = tuple[int, int]

_EAST = (STEP, 0)
_BEND, _CROSSING, _CLOSE_BY = 5.0, 10.0, 0.6  # What each costs, in steps.


class Router:
    """A sheet on which lines may cross, but never run on top of each other."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._blocked: set[Point] = set()
        self._lines: dict[bool, set[Point]] = {True: set(), False: set()}
        """The points taken by a horizontal line, and by a vertical one."""

    def block(self, left: float, top: float, right: float, bottom: float) -> None:
        self._blocked.update(_points_in(left, top, right, bottom))

    def route(self, start: Point, end: Point) -> list[Point]:
        """The corners of a line that leaves and arrives heading east. With no free way, it ignores obstacles."""
        path = self._search(start, end) or [start, (middle := end[0] - STEP, start[1]), (middle, end[1]), end]
        for one, other in pairwise(path):
            self._lines[one[1] == other[1]].update((one, other))
        bends = (b for a, b, c in zip(path, path[1:], path[2:], strict=False) if a[0] != c[0] and a[1] != c[1])
        return [start, *bends, end]

    def _search(self, start: Point, end: Point) -> list[Point] | None:
        came_from: dict[tuple[Point, Point], tuple[Point, Point] | None] = {}
        queue: list[tuple[float, float, tuple[Point, Point], tuple[Point, Point] | None]] = [
            (0, 0, (start, _EAST), None)
        ]
        while queue:
            _, saving, state, before = heapq.heappop(queue)
            if state in came_from:
                continue
            came_from[state] = before
            if state[0] == end:
                path, last = [], state
                while last:
                    path.append(last[0])
                    last = came_from[last]  # type: ignore[assignment]
                return path[::-1]
            for price, (point, heading) in self._moves(*state, end):
                if (point, heading) not in came_from:
                    left = (abs(point[0] - end[0]) + abs(point[1] - end[1])) / STEP
                    heapq.heappush(queue, (price - saving + left, saving - price, (point, heading), state))
        return None

    def _moves(self, point: Point, heading: Point, end: Point) -> Iterator[tuple[float, tuple[Point, Point]]]:
        # A bend on another line would look like a junction. The one blocked point that a line leaves is its port.
        goes_straight = point in self._lines[heading[1] != 0] or point in self._blocked
        for step in [heading] if goes_straight else [heading, heading[::-1], (-heading[1], -heading[0])]:
            x, y = ahead = point[0] + step[0], point[1] + step[1]
            along, across = self._lines[step[1] == 0], self._lines[step[1] != 0]
            is_free = 0 < x < self._width and 0 < y < self._height and ahead not in self._blocked and ahead not in along
            if is_free or (ahead == end and step == _EAST):
                beside = (x + step[1], y + step[0]), (x - step[1], y - step[0])
                crowding = sum(each in along or each in self._blocked for each in beside)
                yield (
                    1 + _BEND * (step != heading) + _CROSSING * (ahead in across) + _CLOSE_BY * crowding,
                    (ahead, step),
                )

    def label(self, corners: Sequence[Point], width: float) -> tuple[float, float]:
        """The centre of a label beside a line: where it covers least, on a horizontal part, near the start."""
        taken = self._blocked | self._lines[True] | self._lines[False]
        best, half = (math.inf, 0.0, 0.0), width / 2
        for rank, ((x0, y0), (x1, y1)) in enumerate(pairwise(corners)):
            for x, y in _points_in(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)):
                off_centre = (abs(2 * x - x0 - x1) + abs(2 * y - y0 - y1)) / 1000
                spots = [(x, y - 9), (x, y + 10)] if y0 == y1 else [(x + half + 5, y), (x - half - 5, y)]
                for side, (u, v) in enumerate(spots):
                    if half <= u <= self._width - half and v >= 6:
                        covered = sum(each in taken for each in _points_in(u - half, v - 7, u + half, v + 7))
                        overhang = max(width - abs(x1 - x0), 0) / 100 if y0 == y1 else 0.6
                        best = min(best, (covered + overhang + 0.1 * side + 0.02 * rank + off_centre, u, v))
        _, x, y = best  # type: ignore[assignment]
        self.block(x - half - 5, y - 7, x + half + 5, y + 7)
        return x, y


def _points_in(left: float, top: float, right: float, bottom: float) -> Iterator[Point]:
    across, down = (
        range(STEP * math.ceil(a / STEP), math.floor(b) + 1, STEP) for a, b in ((left, right), (top, bottom))
    )
    return ((x, y) for x in across for y in down)
