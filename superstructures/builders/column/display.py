"""A column as people read it: its graph, its summary and its profiles."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import networkx as nx
import pandas as pd
from pyomo.environ import units, value

from ldsda_core import Design
from superstructures.builders.column.layout import Candidates
from superstructures.quantity import Quantity

_MOL_PER_S = units.mol / units.s


def topology(candidates: Candidates, design: Design | None) -> nx.DiGraph:
    """The graph of one design, or of every candidate tray and every way into it. Heights rise from the reboiler."""
    layout = None if design is None else candidates.layout(design)
    height = {n: level for level, n in enumerate(reversed(candidates.downward), start=1)}
    trays = layout.trays if layout else candidates.downward
    graph = nx.DiGraph()
    for end, product, level in (("condenser", "distillate", len(height) + 1), ("reboiler", "bottoms", 0)):
        graph.add_node(end, kind=end, label=end, xy=(1, level))
        graph.add_node(product, kind="product", label=product, xy=(2, level))
        graph.add_edge(end, product, kind="stream")
    for n in trays:
        kind = "catalytic_tray" if layout and n in layout.reactive else "tray"
        graph.add_node(f"tray {n}", kind=kind, label=str(n), xy=(1, height[n]))
    links = list(pairwise(["condenser", *(f"tray {n}" for n in trays), "reboiler"]))
    if layout is None:
        links += [("condenser", f"tray {n}") for n in candidates.end_trays("reflux")]
        links += [(f"tray {n}", "reboiler") for n in candidates.end_trays("boilup")]
    for upper, lower in links:
        graph.add_edge(upper, lower, kind="liquid")
        graph.add_edge(lower, upper, kind="vapor")
    usual = candidates.layout(candidates.start({})).feeds
    for name, fixed in candidates.feeds.items():
        graph.add_node(name, kind="feed", label=name, xy=(0, height[usual[name]]))
        for n in [layout.feeds[name]] if layout else trays if fixed is None else [fixed]:
            graph.add_edge(name, f"tray {n}", kind="stream")
    return graph


def summary(column: Any) -> list[Quantity]:
    """Trays are counted among the present ones, as in the column that would be built."""
    layout = column.candidates.layout(column.design())
    counted = f"from the {column.config.count_from}"
    place = {n: rank for rank, n in enumerate(sorted(layout.trays), start=1)}
    lines = [Quantity("trays", len(place))]
    lines += [Quantity(f"{name.replace('_', ' ')} tray, {counted}", place[n]) for name, n in layout.feeds.items()]
    if layout.reactive:
        lines.append(Quantity(f"catalytic trays, {counted}", ", ".join(str(place[n]) for n in layout.reactive)))
    lines += [Quantity("reflux ratio", column.reflux_ratio.value), Quantity("boil-up ratio", column.boilup_ratio.value)]
    duties = {end: sum(column.component(f"{end}_duty").extract_values().values()) for end in ("reboiler", "condenser")}
    size, unit = (1e6, "MW") if max(duties.values()) >= 1e6 else (1e3, "kW")
    lines += [Quantity(f"{end} duty", duty / size, unit) for end, duty in duties.items()]
    for product in ("distillate", "bottoms"):
        stream = column.streams[product]
        fractions = _fractions(stream)
        main = max(fractions, key=fractions.__getitem__)
        lines.append(Quantity(f"{product} flow", _number(stream.flow_mol, _MOL_PER_S), "mol/s"))
        lines.append(Quantity(f"{main} in the {product}", fractions[main], "mol/mol"))
    return lines


def profiles(column: Any) -> dict[str, pd.DataFrame]:
    """The state of what leaves each present tray."""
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
        for title, curves in (tables | column.stage_model.profiles(tray)).items():
            rows[title][rank] = curves
    axis = f"tray, from the {column.config.count_from}"
    return {title: pd.DataFrame.from_dict(table, orient="index").rename_axis(axis) for title, table in rows.items()}


def _fractions(stream: Any) -> dict[str, float]:
    return {component: value(fraction) for component, fraction in stream.mole_frac_comp.items()}


def _number(quantity: Any, unit: Any) -> float:
    return value(units.convert(quantity, unit))
