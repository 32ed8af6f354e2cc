"""Places a plant's units by layered graph drawing: from left to right in the order of flow, in bands like text."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import networkx as nx

from flowsheets.report.pfd.symbols import STEP

_WIDTH = 960  # Pixels for the units of one band.
_CLEARANCE = 20  # Between two nodes, one above the other.
_BETWEEN_BANDS = 50
_MARGIN = 30


@dataclass(eq=False)
class Node:
    """A unit, or the free end of a feed or a product. Lengths are in pixels, and y grows downwards."""

    above: int
    below: int
    """How far it reaches from its centre, with its label."""
    half_width: int
    is_unit: bool = True
    x: int = 0
    y: int = 0


@dataclass(eq=False)
class Link:
    """A stream, with the height above its nodes' centres at which it leaves and arrives."""

    source: Node
    target: Node
    leaves: int = 0
    arrives: int = 0
    is_recycle: bool = False


def place(nodes: Sequence[Node], links: Sequence[Link], gap: int) -> tuple[int, int]:
    """Set each node's x and y, with `gap` between neighbours. Returns the width and the height of the drawing."""
    graph = _without_recycles(nodes, links)
    layers = _layers(graph)
    depth = max(layers.values()) + 1
    width = sum(gap + 2 * max((n.half_width for n in layers if layers[n] == at), default=0) for at in range(depth))
    across = math.ceil(depth / math.ceil((width - gap) / _WIDTH))
    cells = {node: divmod(layers[node], across) for node in nodes if node.is_unit}
    for link in links:  # A feed or a product stays in the band of its unit.
        for end, unit, side in ((link.source, link.target, -1), (link.target, link.source, 1)):
            if not end.is_unit:
                band, column = cells.get(unit, (0, 0))
                cells[end] = band, column + side
    _align(graph, links, cells)
    return _spread(cells, gap), _stack(cells)


def _without_recycles(nodes: Sequence[Node], links: Sequence[Link]) -> nx.DiGraph:
    """A loop through the two sides of an exchanger has no recycle, and is cut where it closes."""
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from((link.source, link.target) for link in links if not link.is_recycle)
    starts = sorted(graph, key=lambda node: graph.in_degree(node) > 0)
    while not nx.is_directed_acyclic_graph(graph):
        graph.remove_edge(*nx.find_cycle(graph, starts)[-1])
    return graph


def _layers(graph: nx.DiGraph) -> dict[Node, int]:
    """Each unit as early as it can be. One that only prepares a feed then moves up to the unit that it serves."""
    units = graph.subgraph(node for node in graph if node.is_unit).copy()
    order = list(nx.lexicographical_topological_sort(units, key=list(graph).index))
    layers: dict[Node, int] = {}
    for node in order:
        layers[node] = max((layers[each] + 1 for each in units.predecessors(node)), default=0)
    for node in reversed(order):
        if units.out_degree(node) and all(units.out_degree(each) == 1 for each in nx.ancestors(units, node)):
            layers[node] = min(layers[each] for each in units.successors(node)) - 1
    return layers


def _align(graph: nx.DiGraph, links: Sequence[Link], cells: dict[Node, tuple[int, int]]) -> None:
    """Level each node with a neighbour, so that the line between them is straight. The longest path comes first."""
    main = set(nx.dag_longest_path(graph.subgraph(node for node in graph if node.is_unit).copy()))
    placed: dict[tuple[int, int], list[Node]] = defaultdict(list)
    waiting = sorted(graph, key=lambda node: (node not in main, not node.is_unit, cells[node]))

    def wishes(node: Node) -> Iterable[int]:
        for link in links:
            if graph.has_edge(link.source, link.target) and cells[link.source][0] == cells[link.target][0]:
                if link.target is node and link.source not in waiting:
                    yield link.source.y + link.leaves - link.arrives
                elif link.source is node and link.target not in waiting:
                    yield link.target.y + link.arrives - link.leaves

    while waiting:
        node = next((each for each in waiting if each in main or any(True for _ in wishes(each))), waiting[0])
        wish = next(iter(wishes(node)), 0)
        others = placed[cells[node]]
        heights = (wish + sign * STEP * n for n in count() for sign in (1, -1))
        node.y = next(y for y in heights if all(_is_clear(node, y, other) for other in others))
        others.append(node)
        waiting.remove(node)


def _is_clear(node: Node, y: int, other: Node) -> bool:
    room = _CLEARANCE if node.is_unit or other.is_unit else 0
    return y - node.above >= other.y + other.below + room or y + node.below + room <= other.y - other.above


def _spread(cells: dict[Node, tuple[int, int]], gap: int) -> int:
    """Each band has its own columns. A feed ends, and a product begins, near its unit."""
    widest = 0
    for band in {band for band, _ in cells.values()}:
        members = {node: column for node, (own, column) in cells.items() if own == band}
        edge = _MARGIN
        for column in sorted(set(members.values())):
            nodes = [node for node in members if members[node] == column]
            half = max(node.half_width for node in nodes)
            is_first = column < 0
            for node in nodes:
                node.x = edge + (half if node.is_unit else 2 * half - node.half_width if is_first else node.half_width)
            widest = max(widest, edge + 2 * half + _MARGIN)
            is_next_plain = not any(node.is_unit for node in members if members[node] == column + 1)
            edge += 2 * half + (5 * STEP if is_first or is_next_plain else gap)
    return widest


def _stack(cells: dict[Node, tuple[int, int]]) -> int:
    edge = _MARGIN
    for band in sorted({band for band, _ in cells.values()}):
        members = [node for node, (own, _) in cells.items() if own == band]
        shift = edge - min(node.y - node.above for node in members)
        for node in members:
            node.y += shift
        edge = max(node.y + node.below for node in members) + _BETWEEN_BANDS
    return edge
