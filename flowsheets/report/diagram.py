"""Lays out a builder's topology graph. The template `diagram.html` draws it."""

import math
import re
from collections import Counter
from collections.abc import Hashable
from itertools import groupby, pairwise
from typing import NamedTuple

import networkx as nx

from flowsheets.report.text import shorten

_SIZES = {
    "tray": (92, 15),
    "catalytic_tray": (92, 15),
    "condenser": (92, 30),
    "reboiler": (92, 30),
    "reactor": (38, 48),
    "vessel": (38, 48),
    "unit": (64, 40),
    "mixer": (9, 9),
    "splitter": (9, 9),
}
_LETTER_WIDTH = 6.8
_MARGIN, _LANE, _FOLD_SIZE = 18, 26, (76, 26)
_ROOM = (1040, 800)
"""A drawing wider or taller than this has its runs of like units folded."""
_BELOW_AXIS = 11  # Where a counter-current stream runs.
_JUNCTIONS = ("mixer", "splitter")


class Unit(NamedTuple):
    kind: str
    """A node's kind, or `fold` for a run of units that is left out."""
    label: str
    x: float
    y: float
    width: float
    height: float
    present: bool


class Stream(NamedTuple):
    kind: str
    corners: list[tuple[float, float]]

    @property
    def heading(self) -> int:
        """The direction of its arrow, in degrees."""
        (x0, y0), (x1, y1) = self.corners[-2:]
        return round(math.degrees(math.atan2(y1 - y0, x1 - x0)))


class Diagram:
    """Units and streams in pixels. What is in `whole` but not in `chosen` is absent."""

    def __init__(self, whole: nx.DiGraph, chosen: nx.DiGraph) -> None:
        self._graph, self._chosen = nx.compose(whole, chosen), chosen
        self._places = {node: (x, -y) for node, (x, y) in self._graph.nodes(data="xy")}
        self.tall = any(kind == "tray" for _, kind in whole.nodes(data="kind"))
        rows, columns = ({place[axis] for place in self._places.values()} for axis in (1, 0))
        self._along = int(self.tall or (len(rows) > len(columns) and any(map(self._is_stage, whole))))
        if self.tall:
            self._level_feeds()
        self._lines = [sorted({place[axis] for place in self._places.values()}) for axis in (0, 1)]
        folds: list[list[float]] = []
        centers = [self._spread(axis, folds) for axis in (0, 1)]
        if max(centers[self._along].values()) > _ROOM[self._along]:
            folds = self._like_runs()
            centers[self._along] = self._spread(self._along, folds)
        self._drawn = self._place_units(centers, folds)
        self.units = list(dict.fromkeys(self._drawn.values()))
        self._ceiling = min(unit.y - unit.height / 2 for unit in self.units)
        self._floor = max(unit.y + unit.height / 2 for unit in self.units)
        self.streams = self._streams()
        self.width = max(unit.x + unit.width / 2 for unit in self.units) + _MARGIN
        self.height = max([self._floor, *(y for stream in self.streams for _, y in stream.corners)]) + _MARGIN

    def _kind(self, node: Hashable) -> str:
        return self._graph.nodes[node]["kind"]

    def _is_stage(self, node: Hashable) -> bool:
        """One of a series or a bank. No two other units are alike."""
        return bool(re.fullmatch(r"(stage|unit) \d+", str(self._graph.nodes[node]["label"])))

    def _edge_kind(self, source: Hashable, target: Hashable) -> str:
        kind = self._chosen.edges[source, target]["kind"]
        return "return" if kind == "recycle" and self._is_stage(source) and self._is_stage(target) else kind

    def _label(self, node: Hashable) -> str:
        """Trays are counted as they would be built, so one that is left out has no number."""
        is_left_out = self._kind(node) == "tray" and node not in self._chosen
        return "" if is_left_out else shorten(self._graph.nodes[node]["label"], 24)

    def _size(self, node: Hashable) -> tuple[float, float]:
        kind, lettering = self._kind(node), _LETTER_WIDTH * len(shorten(self._graph.nodes[node]["label"], 24)) + 14
        width, height = _SIZES.get(kind, (0, 20))
        return (width if kind in _JUNCTIONS else max(width, lettering)), height

    def _level_feeds(self) -> None:
        """Put each feed beside the tray that it enters, or as near as other feeds allow."""
        feeds = [node for node in self._graph if self._kind(node) == "feed"]
        taken = {place for node, place in self._places.items() if node not in feeds}
        for feed in feeds:
            x, y = self._places[feed]
            if feed in self._chosen:
                y = self._places[next(iter(self._chosen[feed]))][1]
            while (x, y) in taken:
                y += 1
            self._places[feed] = (x, y)
            taken.add((x, y))

    def _spread(self, axis: int, folds: list[list[float]]) -> dict[float, float]:
        """The pixel at the centre of each grid line. The lines of a fold share one."""
        sizes = dict.fromkeys(self._lines[axis], 0.0)
        for node, place in self._places.items():
            sizes[place[axis]] = max(sizes[place[axis]], self._size(node)[axis])
        fold_at = {line: fold for fold in folds for line in fold}
        gap = (44, 11)[axis] if self.tall else (30, 14)[axis]
        centers: dict[float, float] = {}
        edge = float(_MARGIN)
        for lines, _ in groupby(sizes, lambda line: fold_at.get(line, [line])):
            size = _FOLD_SIZE[axis] if lines[0] in fold_at else sizes[lines[0]]
            centers |= dict.fromkeys(lines, edge + size / 2)
            edge += size + gap
        return centers

    def _like_runs(self) -> list[list[float]]:
        """Stretches of grid lines away from any feed, product, recycle, or change between present and absent."""
        lines = self._lines[self._along]
        rank = {line: number for number, line in enumerate(lines)}
        at = {node: rank[place[self._along]] for node, place in self._places.items()}
        contents: list[Counter[tuple[str, bool]]] = [Counter() for _ in lines]
        for node in self._graph:
            if self._kind(node) not in _JUNCTIONS:
                contents[at[node]][self._kind(node), node in self._chosen] += 1
        filled = [number for number, content in enumerate(contents) if content]
        landmarks = {filled[0], filled[-1]}
        for before, after in pairwise(filled):
            if contents[before] != contents[after]:
                landmarks |= {before, after}
        landmarks |= {
            at[node] for node in self._graph if self._kind(node) in ("vessel", "unit") and not self._is_stage(node)
        }
        recycles = [edge for edge in self._chosen.edges if self._edge_kind(*edge) == "recycle"]
        landmarks |= {at[node] for edge in recycles for node in edge}
        near = {landmark + step for landmark in landmarks for step in (-1, 0, 1)}
        runs = (list(run) for is_near, run in groupby(range(len(lines)), near.__contains__) if not is_near)
        return [[lines[number] for number in run] for run in runs if sum(bool(contents[n]) for n in run) > 1]

    def _place_units(self, centers: list[dict[float, float]], folds: list[list[float]]) -> dict[Hashable, Unit]:
        units = {
            node: Unit(
                self._kind(node),
                self._label(node),
                centers[0][x],
                centers[1][y],
                *self._size(node),
                present=node in self._chosen,
            )
            for node, (x, y) in self._places.items()
        }
        for fold in map(set, folds):
            members = [node for node, place in self._places.items() if place[self._along] in fold]
            counted = [units[node] for node in members if self._kind(node) not in _JUNCTIONS]
            present = [unit for unit in counted if unit.present]
            first = (present or counted)[0]
            width = first.width if self.tall else _FOLD_SIZE[0]
            label = f"{len(present or counted)} more"
            units |= dict.fromkeys(members, first._replace(kind="fold", label=label, width=width, height=_FOLD_SIZE[1]))
        return units

    def _streams(self) -> list[Stream]:
        """Only the chosen streams: all the possible ones would hide them."""
        ends = ((self._drawn[a], self._drawn[b], self._edge_kind(a, b)) for a, b in self._chosen.edges)
        return [Stream(kind, self._route(start, end, kind)) for start, end, kind in dict.fromkeys(ends) if start != end]

    def _route(self, start: Unit, end: Unit, kind: str) -> list[tuple[float, float]]:
        """Corners from the rim of one unit to the rim of the other."""
        if kind == "recycle":
            lane = self._floor + _LANE
            return [
                (start.x, start.y + start.height / 2),
                (start.x, lane),
                (end.x, lane),
                (end.x, end.y + end.height / 2),
            ]
        if start.x == end.x:
            x, down = start.x + {"liquid": -32, "vapor": 32}.get(kind, 0), 1 if end.y > start.y else -1
            return [(x, start.y + down * start.height / 2), (x, end.y - down * end.height / 2)]
        right = 1 if end.x > start.x else -1
        leave, arrive = start.x + right * start.width / 2, end.x - right * end.width / 2
        if kind == "return":
            return [(leave, start.y + _BELOW_AXIS), (arrive, end.y + _BELOW_AXIS)]
        if right < 0 and start.y != end.y and {start.kind, end.kind} & {"feed", "product"}:  # Against the flow.
            if start.kind == "feed":
                return [(leave, start.y), (end.x, start.y), (end.x, end.y + end.height / 2)]
            return [(start.x, start.y + start.height / 2), (start.x, end.y), (arrive, end.y)]
        turn = arrive - right * 14
        if any(unit.y == start.y and leave < unit.x < arrive for unit in self.units):
            lane, turn_off = self._ceiling - _LANE / 2, leave + 8  # A bypass goes over the units that it skips.
            detour = [(turn_off, start.y), (turn_off, lane), (turn, lane)]
            return [(leave, start.y), *detour, (turn, end.y), (arrive, end.y)]
        return [(leave, start.y), (turn, start.y), (turn, end.y), (arrive, end.y)]
