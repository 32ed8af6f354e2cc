"""The graph of units and streams, and the calculation order from its strongly connected components."""

from collections.abc import Callable, Iterator
from typing import Any

import networkx as nx
from idaes.core import UnitModelBlockData
from pyomo.common.collections import ComponentSet
from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.gdp import Disjunct
from pyomo.network import Arc, Port

from ldsda_core import present_blocks
from superstructures.adapters.evaluation import identify_variables
from superstructures.blocks.equations import equalities
from superstructures.blocks.ports import Links, Stream, is_inlet, port_variables, ports_of, state_of
from superstructures.blocks.tree import blocks_around, is_builder


def _is_unit(block: BlockData) -> bool:
    """A unit model that holds choices, and is no builder, is only a container."""
    if not isinstance(block, UnitModelBlockData):
        return False
    return is_builder(block) or not any(
        is_builder(each) or each.component_map(Disjunct) for each in block.block_data_objects(descend_into=Block)
    )


class Network:
    """What is present inside a block. A node is a builder, an IDAES unit, a plain block with ports, or a lone port.

    An edge holds a `stream`, or None where one of the user's own constraints feeds an inlet.
    """

    def __init__(self, scope: BlockData) -> None:
        self.scope = scope
        blocks = list(present_blocks(scope, "possible", _is_unit))
        units = [block for block in blocks[1:] if _is_unit(block)]
        self._nodes = {id(unit): unit for unit in units}
        self._of_lone_ports: dict[int, Port] = {}
        blocks = [block for block in blocks if id(block) not in self._nodes]
        present = {id(block) for block in (*blocks, *units)}
        arcs = [arc for block in blocks for arc in block.component_data_objects(Arc, descend_into=False)]
        streams = [Stream(*arc.ports) for arc in arcs if arc.directed and _is_in_force(arc)]
        streams += [each for links in _links(blocks) for each in links.streams]
        self._add_plain_blocks([port for stream in streams for port in stream[:2]], units, present)

        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(units)
        for stream in streams:
            if not any(map(self._is_absent, stream[:2])):
                source, destination = map(self._node_of_port, stream[:2])
                self.graph.add_edge(source, destination, stream=stream)
        self._fed = ComponentSet(port_variables(stream.destination for stream in streams))

        self.joining_constraints = [constraint for links in _links(blocks) for constraint in links.values()]
        expanded = ComponentSet(arc.expanded_block for arc in arcs if arc.expanded_block is not None)
        self.joining_constraints += equalities(block for block in blocks if block in expanded)
        loose = equalities(block for block in blocks if block not in expanded and self.node_of(block) is None)
        self.outer_constraints = [
            (constraint, self._nodes_in(constraint))
            for constraint in loose
            if not isinstance(constraint.parent_component(), Links)
        ]
        """The equations outside all nodes, each with the nodes whose variables it holds."""
        self._add_edges_of_constraints()

    def node_of(self, component: Any) -> Any:
        """The node that holds a block or a variable, or None."""
        block = component
        while block is not None and block is not self.scope:
            if id(block) in self._nodes:
                return block
            block = block.parent_block()
        return self._of_lone_ports.get(id(component))

    def open_inlets(self, node: Any) -> list[Port]:
        """Its inlets that no stream feeds. They are fixed, tied by constraints, or left to the search."""
        if node.ctype is Port:
            ports = [node]
        else:
            ports = node.inlet_ports() if is_builder(node) else [port for port in ports_of(node) if is_inlet(port)]
        return [port for port in ports if not any(each in self._fed for each in port_variables([port]))]

    def constraints_between(self, nodes: set[Any]) -> list[ConstraintData]:
        """The equations of the streams that stay among some nodes."""
        return [
            constraint
            for constraint in self.joining_constraints
            if nodes.issuperset(self._nodes_in(constraint, fixed_too=True))
        ]

    def order(self) -> list[list[Any]]:
        """The calculation order of its nodes."""
        return calculation_order(self.graph, lambda node: bool(self.open_inlets(node)))

    def _add_plain_blocks(self, ports: list[Port], units: list[BlockData], present: set[int]) -> None:
        """A block with ports counts as a unit, unless it holds other units."""
        homes = ComponentSet(port.parent_block() for port in ports if self.node_of(state_of(port)) is None)
        plain = [home for home in homes if id(home) in present and home is not self.scope]
        containers = {id(above) for block in (*plain, *units) for above in blocks_around(block)}
        self._nodes |= {id(home): home for home in plain if id(home) not in containers}

    def _node_of_port(self, port: Port) -> Any:
        variables = port_variables([port])
        for component in (port.parent_block(), *variables[:1]):
            if (node := self.node_of(component)) is not None:
                return node
        self._of_lone_ports |= dict.fromkeys(map(id, variables), port)
        return port

    def _is_absent(self, port: Port) -> bool:
        for block in blocks_around(port):
            if block is self.scope:
                break
            if not block.active or (block.ctype is Disjunct and block.indicator_var.value is False):
                return True
        return False

    def _nodes_in(self, constraint: ConstraintData, fixed_too: bool = False) -> list[Any]:
        nodes = map(self.node_of, identify_variables(constraint.body, include_fixed=fixed_too))
        return list(ComponentSet(node for node in nodes if node is not None))

    def _add_edges_of_constraints(self) -> None:
        for constraint, nodes in self.outer_constraints:
            if len(nodes) > 1:
                variables = ComponentSet(identify_variables(constraint.body, include_fixed=False))
                takes = [any(each in variables for each in port_variables(self.open_inlets(node))) for node in nodes]
                givers = [node for node, is_taker in zip(nodes, takes, strict=True) if not is_taker]
                for taker in (node for node, is_taker in zip(nodes, takes, strict=True) if is_taker):
                    self.graph.add_edges_from([(giver, taker) for giver in givers], stream=None)


def calculation_order(graph: nx.DiGraph, has_feed: Callable[[Any], bool] = lambda _: False) -> list[list[Any]]:
    """The nodes in groups, upstream first. A group of several is a loop, listed from where fresh feed enters it."""
    rank = {node: place for place, node in enumerate(graph)}
    loops = nx.condensation(graph)
    members = {loop: sorted(loops.nodes[loop]["members"], key=rank.__getitem__) for loop in loops}
    order = []
    for loop in nx.lexicographical_topological_sort(loops, key=lambda loop: rank[members[loop][0]]):
        inside = loops.nodes[loop]["members"]
        fed = (node for node in members[loop] if not inside.issuperset(graph.predecessors(node)) or has_feed(node))
        entry = next(fed, members[loop][0]) if len(inside) > 1 else members[loop][0]
        outside = [node for member in members[loop] for node in graph.successors(member) if node not in inside]
        order.append(list(nx.dfs_postorder_nodes(nx.restricted_view(graph, outside, []), entry))[::-1])
    return order


def _is_in_force(arc: Any) -> bool:
    return bool(arc.active if arc.expanded_block is None else arc.expanded_block.active)


def _links(blocks: list[BlockData]) -> Iterator[Links]:
    constraints = (
        each for block in blocks for each in block.component_objects(Constraint, active=True, descend_into=False)
    )
    return (each for each in constraints if isinstance(each, Links))
