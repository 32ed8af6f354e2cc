"""Makes the process flow diagram of a plant. The template `pfd.html` turns it into SVG."""

import math
from typing import TYPE_CHECKING, NamedTuple

from flowsheets.report.display import Display
from flowsheets.report.pfd.placing import Link, Node, place
from flowsheets.report.pfd.routing import Point, Router
from flowsheets.report.pfd.symbols import STEP, Symbol, port_heights, symbol_of
from flowsheets.report.plant import Plant
from flowsheets.report.text import shorten, spell_rounded

if TYPE_CHECKING:
    from superstructures.plant.account import UnitAccount

_LETTER = 7.3  # Pixels for an average bold letter, in a wide typeface.
_ORDERED_INLETS = ("column", "dividing-wall", "exchanger")
_LONGEST_NAME = 18
_LABEL_HEIGHT = 30
_STUB = STEP  # Before each port, this much is kept free for its line.


class Text(NamedTuple):
    words: str
    x: float
    y: float
    style: str = ""


class DrawnUnit(NamedTuple):
    name: str
    type: str
    symbol: Symbol
    x: int
    y: int


class DrawnStream(NamedTuple):
    name: str
    corners: list[Point]
    is_recycle: bool
    label: Text


class FlowDiagram(NamedTuple):
    """All in pixels."""

    width: int
    height: int
    units: list[DrawnUnit]
    streams: list[DrawnStream]
    labels: list[Text]


def flow_diagram(plant: Plant, display: Display) -> FlowDiagram:
    """The units with their main figures, and every stream by name."""
    units, streams = plant.account.units, plant.account.streams
    symbols = {each.name: symbol_of(each.type, each.heat, max(len(each.inlets), len(each.outlets))) for each in units}
    captions = {each.name: (_short(each.name), _main_figure(each, display)) for each in units}
    nodes = {
        name: Node(symbol.half_height, symbol.half_height + _LABEL_HEIGHT, max(symbol.reach, _half(*captions[name])))
        for name, symbol in symbols.items()
    }
    leaves: dict[str, int] = {}
    arrives: dict[str, int] = {}
    for each in units:
        leaves |= zip(each.outlets, port_heights(each.type, len(each.outlets), are_outlets=True), strict=True)
    from_above = {each.name for each in streams if each.is_recycle and leaves.get(each.name, 0) < 0}
    for each in units:  # A recycle from a unit's top comes back over the others, if the order of inlets is free.
        inlets = sorted(each.inlets, key=lambda name: each.type in _ORDERED_INLETS or name not in from_above)
        arrives |= zip(inlets, port_heights(each.type, len(each.inlets), are_outlets=False), strict=True)
    links = {}
    for stream in streams:
        source, target = (
            Node(STEP, STEP, _half(_short(stream.name)), is_unit=False) if end is None else nodes[end]
            for end in (stream.source, stream.destination)
        )
        heights = leaves.get(stream.name, 0), arrives.get(stream.name, 0)
        links[stream.name] = Link(source, target, *heights, stream.is_recycle)
    ends = [node for link in links.values() for node in (link.source, link.target) if not node.is_unit]
    inner = [_short(name) for name, link in links.items() if link.source.is_unit and link.target.is_unit]
    gap = min(max(2 * _half(*inner) - 2 * STEP, 6 * STEP), 10 * STEP)
    width, height = place([*nodes.values(), *ends], list(links.values()), gap)

    sheet, reach = Router(width, height), {node: node.half_width for node in ends}
    for name, node in nodes.items():
        reach[node], foot = symbols[name].reach, node.y + symbols[name].half_height
        sheet.block(node.x - reach[node], node.y - node.above, node.x + reach[node], foot)
        sheet.block(node.x - node.half_width + 1, foot + 1, node.x + node.half_width - 1, node.y + node.below)
    for node in ends:
        sheet.block(node.x - node.half_width, node.y, node.x + node.half_width, node.y)
    lines = _routes(sheet, links, reach)

    drawn = []
    for stream in streams:
        link, words = links[stream.name], _short(stream.name)
        if free := [node for node in (link.source, link.target) if not node.is_unit]:
            label = Text(words, free[0].x, free[0].y, "name")
        else:
            label = Text(words, *sheet.label(lines[stream.name], 0.85 * _LETTER * len(words)))
        drawn.append(DrawnStream(stream.name, lines[stream.name], stream.is_recycle, label))
    labels = [
        Text(words, node.x, node.y + symbols[name].half_height + drop, style)
        for name, node in nodes.items()
        for words, drop, style in zip(captions[name], (11, 24), ("name", "detail"), strict=True)
        if words
    ]
    placed = [
        DrawnUnit(each.name, each.type, symbols[each.name], nodes[each.name].x, nodes[each.name].y) for each in units
    ]
    lowest = max(
        [*(node.y + node.below for node in (*nodes.values(), *ends)), *(y for line in lines.values() for _, y in line)]
    )
    return FlowDiagram(width, lowest + 2 * STEP, placed, drawn, labels)


def _routes(sheet: Router, links: dict[str, Link], reach: dict[Node, int]) -> dict[str, list[Point]]:
    """Short lines first, so that the long ones and the recycles go around them."""
    ports = {
        name: ((a.x + reach[a], a.y + link.leaves), (b.x - reach[b], b.y + link.arrives))
        for name, link in links.items()
        for a, b in [(link.source, link.target)]
    }
    for (x0, y0), (x1, y1) in ports.values():
        sheet.block(x0, y0, x0 + _STUB, y0)
        sheet.block(x1 - _STUB, y1, x1, y1)
    lines = {}
    for name in sorted(ports, key=lambda name: (links[name].is_recycle, math.dist(*ports[name]))):
        start, end = ports[name]
        _, *bends, _ = sheet.route((start[0] + _STUB, start[1]), (end[0] - _STUB, end[1]))
        lines[name] = [start, *bends, end]
    return lines


def _main_figure(unit: UnitAccount, display: Display) -> str:
    """The number of trays, or a reactor's volume, or a compressor's work, or else the duty, the area or the work."""
    if trays := next((amount for label, amount, _ in unit.summary if label == "trays"), None):
        return f"{trays} tray{'s' * (trays != 1)}"
    volumes = [line for line in unit.summary if line.label.startswith("volume")]
    sizes = [size for each in unit.equipment if each.capital >= 1 for size in each.sizes]
    sizes = [volumes[-1]._replace(label="reactor")] if volumes else sizes
    for wanted in ("work",) * (unit.type == "compressor") + ("reactor", "duty", "area", "work"):
        if amounts := [(float(amount), measure) for label, amount, measure in sizes if label == wanted]:
            total = sum(amount for amount, _ in amounts)
            scale = display.scale(wanted, amounts[0][1], total)
            return f"{spell_rounded(scale(total), 3)} {scale.unit}"
    return ""


def _short(name: str) -> str:
    return shorten(name, _LONGEST_NAME)


def _half(*lines: str) -> int:
    """Half the width of a text, rounded up to the grid."""
    return STEP * math.ceil((_LETTER * max(map(len, lines), default=0) + 10) / 2 / STEP)
