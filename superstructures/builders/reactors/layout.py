"""The disjunctions of a reactor train: which positions hold a reactor, and which stream enters each."""

import re
from typing import Any

import networkx as nx
from pyomo.core import Block, BooleanVar, LogicalConstraint, exactly, land, lor
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Arc, Port

from superstructures.builders import limits


def add_positions(train: BlockData) -> None:
    """Reactors fill positions 1 to n with no hole, counting from the product end."""
    train.count_is = BooleanVar(train.positions, doc="The feed enters at this position")
    train.one_count = LogicalConstraint(expr=exactly(1, *train.count_is.values()))
    train.position = Block(train.positions)
    for position in train.position.values():
        position.installed, position.empty = Disjunct(), Disjunct()
        position.installed_or_empty = Disjunction(expr=[position.installed, position.empty])
        train.stage_model.add_reactor(position.installed)
        if position.index() == 1:
            limits.check_variables(f"'{train.name}'", "max_reactors", len(train.positions), position)
    for p, position in train.position.items():
        reached = lor(*(condition for _, condition in _sources(train, p).values()))
        position.no_hole = LogicalConstraint(expr=position.installed.indicator_var.equivalent_to(reached))


def add_recycle_choice(train: BlockData) -> None:
    """The recycle enters exactly one position, which holds a reactor."""
    train.recycle_at = BooleanVar(train.positions, doc="The recycle enters at this position")
    train.one_recycle = LogicalConstraint(expr=exactly(1, *train.recycle_at.values()))
    train.recycle_needs_reactor = LogicalConstraint(
        train.positions, rule=lambda _, p: train.recycle_at[p].implies(train.position[p].installed.indicator_var)
    )
    _add_arc(train, train, "reactor_1_to_splitter", train.reactors[1].outlet, train.splitter.inlet)
    _add_arc(train, train, "splitter_to_mixer", train.splitter.recycle, train.mixer.recycle)


def add_routes(train: BlockData) -> None:
    """A reactor takes the feed or the outlet of the one before, directly or through the one mixer.

    An empty position has no streams at all, so a design has only the equations of its own reactors.
    """
    for p, position in train.position.items():
        inlet = train.reactors[p].inlet
        position.unfed = Disjunct()
        position.empty_is_unfed = LogicalConstraint(
            expr=position.unfed.indicator_var.equivalent_to(position.empty.indicator_var)
        )
        routes = [position.unfed]
        for source, (port, condition) in _sources(train, p).items():
            direct = {f"{source}_to_reactor_{p}": (port, inlet)}
            if not train.config.has_recycle:
                routes.append(_add_route(position, f"from_{source}", condition, direct))
                continue
            mixed = {
                f"{source}_to_mixer": (port, train.mixer.main),
                f"mixer_to_reactor_{p}": (train.mixer.outlet, inlet),
            }
            routes.append(_add_route(position, f"from_{source}", land(condition, ~train.recycle_at[p]), direct))
            routes.append(_add_route(position, f"mixed_from_{source}", land(condition, train.recycle_at[p]), mixed))
        position.route = Disjunction(expr=routes)


def _sources(train: BlockData, p: int) -> dict[str, tuple[Any, Any]]:
    """The ports that may feed a position, each with the Boolean that says it does."""
    sources = {"feed": (train.entry.outlet, train.count_is[p])}
    if p + 1 in train.positions:
        before = train.position[p + 1].installed
        sources[f"reactor_{p + 1}"] = (before.reactor.outlet, before.indicator_var)
    return sources


def _add_route(position: BlockData, name: str, condition: Any, arcs: dict[str, tuple[Any, Any]]) -> Any:
    position.add_component(name, route := Disjunct())
    position.add_component(f"{name}_logic", LogicalConstraint(expr=route.indicator_var.equivalent_to(condition)))
    for arc_name, (source, destination) in arcs.items():
        _add_arc(position.parent_block(), route, arc_name, source, destination)
    return route


def _add_arc(train: BlockData, block: BlockData, name: str, source: Port, destination: Port) -> None:
    """IDAES's stream tables know an Arc by its own name alone, so that must differ between trains."""
    owner = re.sub(r"\W+", "_", train.local_name).rstrip("_")
    block.add_component(f"{owner}_{name}", Arc(source=source, destination=destination))


def train_graph(size: int, counts: range, recycle_points: range) -> nx.DiGraph:
    """The units and streams of all the designs with these counts and recycle points, laid out for `size` positions."""
    graph = nx.DiGraph()
    graph.add_node("feed", kind="feed", label="feed", xy=(0, 0))
    for p in range(max(counts), 0, -1):
        graph.add_node(f"reactor {p}", kind="reactor", label=f"R{p}", xy=(size + 1 - p, 0))
        if p < max(counts):
            graph.add_edge(f"reactor {p + 1}", f"reactor {p}", kind="stream")
        if p in counts:
            graph.add_edge("feed", f"reactor {p}", kind="stream")
    graph.add_node("product", kind="product", label="product", xy=(size + 1 + bool(recycle_points), 0))
    if not recycle_points:
        graph.add_edge("reactor 1", "product", kind="stream")
        return graph
    graph.add_node("splitter", kind="splitter", label="split", xy=(size + 1, 0))
    nx.add_path(graph, ["reactor 1", "splitter", "product"], kind="stream")
    graph.add_edges_from((("splitter", f"reactor {p}") for p in recycle_points), kind="recycle")
    return graph
