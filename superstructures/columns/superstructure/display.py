"""A column as people read it: its graph, its summary and its profiles."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

import networkx as nx
import pandas as pd
from pyomo.core.base.block import BlockData
from pyomo.environ import units, value

from ldsda_core import Design, InputError
from superstructures.columns.stages.streams import StreamData
from superstructures.columns.superstructure.layout import Candidates, Layout
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity

_MOL_PER_S = units.mol / units.s


def topology(candidates: Candidates, open_ends: Mapping[str, str], design: Design | None, has_vent: bool) -> nx.DiGraph:
    """The graph of one design, or of every candidate tray and every way into it. Heights rise from the reboiler."""
    layout = None if design is None else candidates.layout(design)
    height = {n: level for level, n in enumerate(reversed(candidates.downward), start=1)}
    trays = layout.trays if layout else candidates.downward
    places = layout.places if layout else {n: place for place, n in enumerate(candidates.trays, start=1)}
    graph = nx.DiGraph()
    for n in trays:
        kind = "catalytic_tray" if layout and n in layout.reactive else "tray"
        graph.add_node(f"tray {n}", kind=kind, label=str(places[n]), xy=(1, height[n]))
    for upper, lower in pairwise(trays):
        graph.add_edge(f"tray {upper}", f"tray {lower}", kind="liquid")
        graph.add_edge(f"tray {lower}", f"tray {upper}", kind="vapor")

    for end, product, level, nearest, back, (returned, sent) in (
        ("condenser", "distillate", len(height) + 1, trays[0], "reflux", ("liquid", "vapor")),
        ("reboiler", "bottoms", 0, trays[-1], "boilup", ("vapor", "liquid")),
    ):
        graph.add_node(product, kind="product", label=product, xy=(2, level))
        if feed := open_ends.get(end):
            graph.add_node(feed, kind="feed", label=feed, xy=(0, level))
            returned = sent = "stream"
        else:
            graph.add_node(end, kind=end, label=end, xy=(1, level))
            graph.add_edge(end, product, kind="stream")
        for n in [nearest] if layout else candidates.end_trays(back):
            graph.add_edge(feed or end, f"tray {n}", kind=returned)
            graph.add_edge(f"tray {n}", product if feed else end, kind=sent)

    if has_vent:
        graph.add_node("vent", kind="product", label="vent", xy=(2, len(height) + 2))
        graph.add_edge("condenser", "vent", kind="stream")

    usual = candidates.layout(candidates.start({})).taps
    for name, fixed in candidates.taps.items():
        is_feed = name in candidates.feeds
        kind, side = ("feed", 0) if is_feed else ("product", 2)
        graph.add_node(name, kind=kind, label=name, xy=(side, height[usual[name]]))
        for n in [layout.taps[name]] if layout else trays if fixed is None else [fixed]:
            graph.add_edge(*((name, f"tray {n}") if is_feed else (f"tray {n}", name)), kind="stream")
    return graph


def as_built(layout: Layout) -> dict[str, int]:
    places, marks = layout.places, layout.taps | layout.catalyst
    if absent := [name for name, n in marks.items() if n not in places]:
        raise InputError(f"No such column can be built: '{absent[0]}' is on a tray that the design leaves out.")
    return {"trays": len(layout.trays)} | {name: places[n] for name, n in marks.items()}


def describe(built: Mapping[str, int], count_from: str) -> str:
    count = f"{built['trays']} tray{'s' * (built['trays'] != 1)}"
    places = [f"{name.replace('_', ' ')} on tray {n}" for name, n in built.items() if name != "trays"]
    return f"{count}, {', '.join(places)} from the {count_from}" if places else count


def summary(column: BlockData) -> list[Quantity]:
    """Trays are counted among the present ones, as in the column that would be built."""
    layout = column.candidates.layout(column.design())
    counted, place = f"from the {column.config.count_from}", layout.places
    lines = [Quantity("trays", len(place))]
    lines += [Quantity(f"{name.replace('_', ' ')} tray, {counted}", place[n]) for name, n in layout.taps.items()]
    if layout.zone_ends:
        lines.append(
            Quantity(f"reactive trays, {counted}", " to ".join(str(place[n]) for n in layout.catalyst.values()))
        )
    elif layout.reactive:
        lines.append(Quantity(f"catalytic trays, {counted}", ", ".join(str(place[n]) for n in layout.reactive)))
    ratios = {"condenser": ("reflux ratio", column.reflux_ratio), "reboiler": ("boil-up ratio", column.boilup_ratio)}
    lines += [Quantity(label, ratio.value) for end, (label, ratio) in ratios.items() if end not in column.open_ends]
    ends = [end for end in ("reboiler", "condenser") if end not in column.open_ends]
    duties = {end: sum(column.component(f"{end}_duty").extract_values().values()) for end in ends}
    size, unit = (1e6, "MW") if max(duties.values(), default=0) >= 1e6 else (1e3, "kW")
    lines += [Quantity(f"{end} duty", duty / size, unit) for end, duty in duties.items()]
    for product in product_names(column):
        stream, title = column.streams[product], product.replace("_", " ")
        fractions = _fractions(stream)
        main = max(fractions, key=fractions.__getitem__)
        lines.append(Quantity(f"{title} flow", _number(stream.flow_mol, _MOL_PER_S), "mol/s"))
        lines.append(Quantity(f"{main} in the {title}", fractions[main], "mol/mol"))
    return lines


def product_names(column: BlockData) -> list[str]:
    """From the top down."""
    return [*["vent"] * (column.config.condenser == "vented"), "distillate", *column.candidates.draws, "bottoms"]


def profiles(column: BlockData, costing: BlockData | None = None) -> dict[str, pd.DataFrame]:
    """The state of what leaves each present tray, with its loads if the column's `costing` or another has sized it."""
    rows: dict[str, dict[int, dict[str, float]]] = defaultdict(dict)
    for rank, tray in enumerate(sorted(column.stages()[1:-1], key=lambda tray: tray.number), start=1):
        liquid, vapor = tray.liquid_out, tray.vapor_out
        tables = {
            "Temperature, K": {"temperature": _number(liquid.temperature, units.K)},
            "Liquid mole fraction": _fractions(liquid),
            "Vapour mole fraction": _fractions(vapor),
            "Flow, mol/s": {
                "liquid": _number(liquid.flow_mol, _MOL_PER_S),
                "vapour": _number(vapor.flow_mol, _MOL_PER_S),
            },
            "Pressure, Pa": {"pressure": _number(liquid.pressure, units.Pa)},
        }
        if sized := getattr(costing or column.component("costing"), "profiles", None):
            tables |= sized(tray)
        for title, curves in (tables | column.stage_model.profiles(tray)).items():
            rows[title][rank] = curves
    axis = f"tray, from the {column.config.count_from}"
    return {title: pd.DataFrame.from_dict(table, orient="index").rename_axis(axis) for title, table in rows.items()}


def _fractions(stream: StreamData) -> dict[str, float]:
    """Round-off may leave a trace a little below 0."""
    return {component: min(max(value(fraction), 0.0), 1.0) for component, fraction in stream.mole_frac_comp.items()}


def _number(quantity: Number, unit: BlockData) -> float:
    return value(units.convert(quantity, unit))
