"""Printed reports and drawings that several builders share."""

from collections.abc import Sequence

import networkx as nx
import pandas as pd
from idaes.core.util.tables import stream_table_dataframe_to_string
from idaes.core.util.units_of_measurement import report_quantity
from pyomo.core.base.block import BlockData
from pyomo.network import Port

from superstructures.blocks.ports import entries
from superstructures.quantities.quantity import Quantity

_WIDTH = 84  # That of IDAES's own reports.


def report_lines(name: str, quantities: Sequence[Quantity], streams: pd.DataFrame | None) -> list[str]:
    """A summary and a stream table, laid out as in IDAES's own reports."""
    width = max((len(quantity.label) for quantity in quantities), default=0)
    lines = ["=" * _WIDTH, f"Unit : {name}", "-" * _WIDTH]
    for label, amount, unit in quantities:
        lines.append(f"    {label:<{width}} : {amount:{'.6g' if isinstance(amount, float) else ''}} {unit}".rstrip())
    if streams is not None:
        lines += ["-" * _WIDTH, *(f"    {line}" for line in stream_table_dataframe_to_string(streams).splitlines())]
    return [*lines, "=" * _WIDTH]


def port_readings(port: Port) -> list[tuple[str, str, str, float | None]]:
    """The member's name, index, unit and value of each entry. The time, of which there is only one, is left out."""
    found = {key: () if key[1] is None else key[1] if isinstance(key[1], tuple) else key[1:] for key in entries(port)}
    timeless = {name for (name, _), parts in found.items() if parts[:1] != (0,)}
    readings = []
    for ((name, _), parts), entry in zip(found.items(), entries(port).values(), strict=True):
        amount = None if entry(exception=False) is None else report_quantity(entry)
        unit = "" if amount is None or amount.dimensionless else f"{amount.units:~P}"
        label = " ".join(map(str, parts if name in timeless else parts[1:]))
        readings.append((name, label, unit, None if amount is None else amount.magnitude))
    return readings


def port_values(port: Port) -> dict[str, float | None]:
    """A port's values, by their titles with units."""
    return {titled(f"{name} {index}".strip(), unit): amount for name, index, unit, amount in port_readings(port)}


def titled(name: str, unit: str) -> str:
    """A name with its unit after a comma."""
    return f"{name}, {unit}" if unit else name


def side_by_side(builder: BlockData, candidates: Sequence[str], present: Sequence[str]) -> nx.DiGraph:
    """Candidates one below another, of which those present are each joined to all of a builder's ports."""
    graph = nx.DiGraph()
    inlets = add_ports(graph, builder.inlet_ports(), "feed", 0)
    outlets = add_ports(graph, builder.outlet_ports(), "product", 2)
    shown = set(present)
    for row, label in enumerate(candidates):
        if label in shown:
            graph.add_node(node := f"candidate {label}", kind="unit", label=label, xy=(1, -row))
            graph.add_edges_from([(inlet, node) for inlet in inlets] + [(node, out) for out in outlets], kind="stream")
    return graph


def add_ports(graph: nx.DiGraph, ports: Sequence[Port], kind: str, x: int, first_row: int = 0) -> list[str]:
    """Add ports to a drawing, one below another at the place `x`, and return their nodes."""
    for row, port in enumerate(ports, start=first_row):
        graph.add_node(port.local_name, kind=kind, label=port.local_name, xy=(x, -row))
    return [port.local_name for port in ports]
