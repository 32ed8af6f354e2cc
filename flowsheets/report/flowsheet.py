"""The units of a flowsheet and the arcs between them. A builder counts as one unit."""

from collections.abc import Sequence

import networkx as nx
from pyomo.core import Block
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct
from pyomo.network import Arc
from pyomo.network.arc import ArcData
from pyomo.network.port import PortData

from flowsheets.report.blocks import blocks_around, is_present
from flowsheets.report.diagram import Diagram
from flowsheets.report.table import Table

_MOST_UNITS_DRAWN = 30
_MOST_ARCS_LISTED = 200


def outer_arcs(model: BlockData, builders: Sequence[BlockData]) -> list[ArcData]:
    """The arcs, those in disjuncts too, that are not part of a unit's insides."""
    arcs = list(model.component_data_objects(Arc, descend_into=(Block, Disjunct)))
    units = {id(unit) for unit in builders} | {id(unit) for arc in arcs for unit in _ends(arc)}
    return [arc for arc in arcs if not any(id(block) in units for block in blocks_around(arc))]


def connections(arcs: Sequence[ArcData], *, solved: bool) -> Table:
    rows = [(arc.local_name, *(port.name for port in arc.ports)) for arc in arcs if not solved or is_present(arc)]
    return Table.first(_MOST_ARCS_LISTED, ("Stream", "From", "To"), rows, len(rows))


def drawing(arcs: Sequence[ArcData], *, solved: bool) -> Diagram | None:
    """The units from left to right in the order of flow, or None if there are too many to read."""
    whole, chosen = nx.DiGraph(), nx.DiGraph()
    for arc in arcs:
        ends = _ends(arc)
        for unit in ends:
            whole.add_node(unit.name, kind="unit", label=unit.local_name)
            if is_present(unit, solved):
                chosen.add_node(unit.name)
        whole.add_edge(*(unit.name for unit in ends), kind="stream")
        if all(is_present(each, solved) for each in (arc, *ends)):
            chosen.add_edge(*(unit.name for unit in ends))
    if not 1 < len(whole) <= _MOST_UNITS_DRAWN:
        return None
    forward = _without_recycles(whole)
    for x, names in enumerate(nx.topological_generations(forward)):
        for y, name in enumerate(names):
            whole.nodes[name]["xy"] = (x, -y)
    for edge in chosen.edges:
        chosen.edges[edge]["kind"] = "stream" if edge in forward.edges else "recycle"
    return Diagram(whole, chosen)


def _without_recycles(graph: nx.DiGraph) -> nx.DiGraph:
    """A recycle is the arc that closes a loop, on a walk from the feeds or else from the first unit."""
    forward = graph.copy()
    starts = sorted(graph, key=lambda name: graph.in_degree(name) > 0)
    while not nx.is_directed_acyclic_graph(forward):
        forward.remove_edge(*nx.find_cycle(forward, starts)[-1])
    return forward


def _ends(arc: ArcData) -> list[BlockData | PortData]:
    """The two units. A port that the flowsheet itself holds stands for itself."""
    around = {id(block) for block in blocks_around(arc)}
    return [port if id(port.parent_block()) in around else port.parent_block() for port in arc.ports]
