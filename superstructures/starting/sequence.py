"""Starting values for a whole flowsheet: its units one after another, round each recycle a few times."""

from collections.abc import Callable, Mapping
from typing import Any

import networkx as nx
from idaes.core import UnitModelBlockData
from pyomo.core import Block
from pyomo.network import Arc, Port

from superstructures.starting.values import pass_stream, simulate, spread_state

_RECYCLE_PASSES = 3


def flowsheet_graph(model: Any) -> nx.MultiDiGraph:
    """The units that Arcs join, with each builder as one node. An edge holds its `arc`."""
    graph = nx.MultiDiGraph()
    for arc in model.component_data_objects(Arc, descend_into=Block):
        in_force = arc.active if arc.expanded_block is None else arc.expanded_block.active
        if arc.directed and in_force and _unit_of(arc) is None:
            source, destination = (_unit_of(port) or port.parent_block() for port in arc.ports)
            if source is not destination:
                graph.add_edge(source, destination, arc=arc)
    return graph


def _unit_of(component: Any) -> Any:
    """The outermost unit model that holds a component."""
    unit, block = None, component.parent_block()
    while block is not None:
        unit = block if isinstance(block, UnitModelBlockData) else unit
        block = block.parent_block()
    return unit


def calculation_order(graph: nx.DiGraph) -> list[list[Any]]:
    """The nodes in groups, upstream first. A group of several is a loop, listed from where fresh feed enters it."""
    rank = {node: place for place, node in enumerate(graph)}
    loops = nx.condensation(graph)
    members = {loop: sorted(loops.nodes[loop]["members"], key=rank.__getitem__) for loop in loops}
    order = []
    for loop in nx.lexicographical_topological_sort(loops, key=lambda loop: rank[members[loop][0]]):
        entry = max(members[loop], key=lambda node: _is_fed(graph, node, members[loop]))
        order.append(list(nx.dfs_postorder_nodes(graph.subgraph(members[loop]), entry))[::-1])
    return order


def _is_fed(graph: nx.DiGraph, node: Any, loop: list[Any]) -> bool:
    fed_by_arc = any(source not in loop for source in graph.predecessors(node))
    return fed_by_arc or (isinstance(node, UnitModelBlockData) and bool(_specified_inlets(node)))


def _specified_inlets(unit: Any) -> list[Port]:
    """The ports that the user has fixed in place of connecting them."""
    ports = unit.component_data_objects(Port, descend_into=False)
    return [port for port in ports if not port.sources() and port.is_fixed()]


def start_flowsheet(model: Any, estimators: Mapping[Any, Callable[[], None]]) -> None:
    """Write starting values into every unit. Those in `estimators` start themselves; the others are simulated."""
    graph = flowsheet_graph(model)
    graph.add_nodes_from(estimators)
    started: set[Any] = set()
    for group in calculation_order(graph):
        for unit in group * (_RECYCLE_PASSES if len(group) > 1 else 1):
            inlets = _fill_inlets(graph, unit, started)
            if unit in estimators:
                estimators[unit]()
            elif isinstance(unit, UnitModelBlockData):
                if inlets and unit not in started:
                    spread_state(inlets[0], unit)
                simulate(unit, inlets)
            started.add(unit)


def _fill_inlets(graph: nx.MultiDiGraph, unit: Any, started: set[Any]) -> list[Port]:
    """Pass on the streams into a unit, and return its inlets. A recycle not yet known starts like the fresh feed."""
    known, torn = _specified_inlets(unit), []
    for source, _, arc in graph.in_edges(unit, data="arc"):
        if source in started:
            pass_stream(arc.source, arc.destination)
            known.append(arc.destination)
        else:
            torn.append(arc.destination)
    for port in torn:
        if alike := [each for each in known if _members(each) == _members(port)]:
            pass_stream(alike[0], port)
    return known + torn


def _members(port: Port) -> dict[str, list[Any]]:
    return {name: list(member.keys()) for name, member in port.vars.items()}
