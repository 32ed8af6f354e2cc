"""The cold start: the units of a flowsheet or of a builder one after another, and round each loop until it closes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from idaes.core import UnitModelBlockData
from pyomo.common.collections import ComponentSet
from pyomo.network import Port

from ldsda_core import Design
from superstructures.blocks.equations import Equations, equalities
from superstructures.blocks.guesses import Guesses, guesses_of
from superstructures.blocks.ports import entries, port_variables, ports_of
from superstructures.blocks.subsystems import holding, own_rows, settle, spread_state
from superstructures.blocks.tree import is_builder
from superstructures.blocks.values import pass_stream
from superstructures.initialization.flashes import revive
from superstructures.initialization.network import Network

_MOST_PASSES = 12
_SOLVE_AT_ONCE_AFTER = (2, 5, _MOST_PASSES)
"""Passes round a loop, after which its equations are tried all together."""
_MOST_PASSES_WITH_BUILDERS = 6
"""A builder only estimates itself, so such a loop is left for the first subproblem to close."""
_CLOSED = 0.02
"""The relative change of the torn streams in one pass."""
_TRACE = 1e-3
"""Of a value below this, such as the mole fraction of an impurity, only the absolute change counts."""


def start_flowsheet(model: Any, designs: Mapping[Any, Design] | None = None) -> None:
    """Write starting values into every present unit. A builder without an entry in `designs` keeps its design."""
    with guesses_of(model) as guesses:
        _Sequence(Network(model), guesses, designs or {}, ()).run()


def start_inside(builder: Any, like: Iterable[tuple[Port, Port]] = ()) -> None:
    """Start the present units inside a builder from its inlets. Of each pair in `like`, the second port is torn and
    starts as the first."""
    with guesses_of(builder) as guesses:
        like = list(like)
        if builder not in guesses.begun:
            for known, torn in like:
                pass_stream(known, torn, kept=guesses)
        sequence = _Sequence(Network(builder), guesses, {}, [torn for _, torn in like])
        sequence.run()
        sequence.solve_together(list(sequence.graph), port_variables(builder.inlet_ports()))
        guesses.begun.add(builder)


class _Sequence:
    def __init__(
        self, network: Network, guesses: Guesses, designs: Mapping[Any, Design], primed: Iterable[Port]
    ) -> None:
        self.graph, self._network, self._guesses, self._designs = network.graph, network, guesses, designs
        self._primed, self._passed = ComponentSet(primed), set[Any]()
        self._groups = network.order()
        place = {node: at for at, node in enumerate(node for group in self._groups for node in group)}
        self._loose: dict[Any, list[Any]] = defaultdict(list)
        for row, nodes in network.loose_rows:  # A row is solved with the last of the nodes that it is about.
            self._loose[max(nodes, key=place.__getitem__, default=None)].append(row)
        self._equations: dict[Any, Equations] = {}

    def run(self) -> None:
        for group in self._groups:
            if len(group) > 1 or self.graph.has_edge(group[0], group[0]):
                self._close(group)
            else:
                self._start(group[0])

    def _close(self, loop: Sequence[Any]) -> None:
        inside, has_builders = set(loop), any(map(is_builder, loop))
        streams = [(source, each) for source, _, each in self.graph.in_edges(loop, data="stream") if each is not None]
        fresh = port_variables(each.destination for source, each in streams if source not in inside)
        watched = port_variables(each.destination for source, each in streams if source in inside)
        for count in range(1, 1 + (_MOST_PASSES_WITH_BUILDERS if has_builders else _MOST_PASSES)):
            before = [each.value for each in watched]
            for node in loop:
                self._start(node)
            is_closed = count > 1 and all(map(_is_near, before, (each.value for each in watched), strict=False))
            is_due = is_closed or count in _SOLVE_AT_ONCE_AFTER or (count == 1 and bool(self._primed))
            if (is_due and self.solve_together(loop, fresh)) or is_closed:
                return

    def solve_together(self, nodes: Sequence[Any], inlets: Iterable[Any]) -> bool:
        """Solve some nodes and the streams between them as one, unless a builder is among them."""
        if any(map(is_builder, nodes)):
            return False
        network, inside = self._network, set(nodes)
        is_all = len(inside) == len(self.graph) and is_builder(network.scope)
        rows = [row for node in nodes for row in self._rows_of(node)]
        rows += [*network.joining_rows, *self._loose[None]] if is_all else network.rows_between(inside)
        equations = Equations(rows, lambda each: (node := network.node_of(each)) is not None and node not in inside)
        unfed = port_variables(port for node in nodes for port in network.open_inlets(node))
        return settle(equations, holding(inlets, self._guesses, unfed))

    def _start(self, node: Any) -> None:
        network, guesses = self._network, self._guesses
        unfed = network.open_inlets(node)
        if unfed and self._loose[node]:
            self._solve_loose_rows(node, ComponentSet(port_variables(unfed)))
        fed, is_blind = self._fill_inlets(node, unfed)
        self._passed.add(node)
        if is_builder(node):
            node.estimate(self._designs.get(node) or node.design_or_start())
        if is_builder(node) or node.ctype is Port:
            self._solve_loose_rows(node, ())
            return
        if node not in guesses.begun:
            spread_state([*fed, *unfed], node, kept=guesses)
        # An exchanger with one side unknown would see no driving force. At first it lets the other side through.
        if is_blind and isinstance(node, UnitModelBlockData) and len(ports_of(node)) >= 2 * len([*fed, *unfed]) > 2:
            return
        guesses.begun.add(node)
        if node not in self._equations:
            self._equations[node] = self._equations_of(node, fed)
        preference = holding(port_variables(fed), guesses, port_variables(unfed))
        settle(self._with_added_rows(node), preference, node)
        revive(node, self._equations[node], preference, guesses)

    def _fill_inlets(self, node: Any, unfed: Sequence[Port]) -> tuple[list[Port], bool]:
        """Pass on the streams into a node. A torn one keeps what is guessed of it, and else starts like a known one.

        Returns the ports, and whether nothing is known of one of them.
        """
        known, torn = [], []
        for source, _, stream in self.graph.in_edges(node, data="stream"):
            if stream is not None and source in self._passed:
                pass_stream(*stream)
                known.append(stream.destination)
            elif stream is not None:
                torn.append(stream.destination)
        blind = [] if node in self._guesses.begun else [port for port in torn if port not in self._primed]
        for port in blind:
            if alike := [each for each in (*known, *unfed) if entries(each).keys() == entries(port).keys()]:
                pass_stream(alike[0], port, kept=self._guesses)
        is_blind = any(not any(each in self._guesses for each in port_variables([port])) for port in blind)
        return [*known, *torn], is_blind

    def _equations_of(self, node: Any, fed: Sequence[Port]) -> Equations:
        """Its own rows, and those of the user's that it has the freedom to meet."""
        rows, loose = own_rows(node), self._loose[node]
        is_foreign = partial(self._is_foreign, node)
        if loose:
            inlets = ComponentSet(port_variables(fed))
            excess = ComponentSet(
                Equations([*rows, *loose], lambda each: each in inlets or is_foreign(each)).in_conflict()
            )
            rows += [row for row in loose if row not in excess]
        return Equations(rows, is_foreign)

    def _with_added_rows(self, node: Any) -> Equations:
        equations = self._equations[node]
        return (
            Equations(self._rows_of(node), equations.given.__contains__)
            if node in self._guesses.added_rows
            else equations
        )

    def _rows_of(self, node: Any) -> list[Any]:
        added = [self._guesses.added_rows[node]] if node in self._guesses.added_rows else []
        return [*(self._equations[node].rows if node in self._equations else self._loose[node]), *equalities(added)]

    def _is_foreign(self, node: Any, variable: Any) -> bool:
        return (owner := self._network.node_of(variable)) is not None and owner is not node

    def _solve_loose_rows(self, node: Any, inlets: Any) -> None:
        """Solve the user's rows about a node for some of its inlets, and for the variables that belong to no node."""

        def is_given(variable: Any) -> bool:
            return variable not in inlets and self._network.node_of(variable) is not None

        excess = ComponentSet(Equations(self._loose[node], is_given).in_conflict())
        settle(Equations([row for row in self._loose[node] if row not in excess], is_given), self._guesses.strength)


def _is_near(old: float | None, new: float | None) -> bool:
    return old == new or (old is not None and new is not None and abs(new - old) <= _CLOSED * max(abs(new), _TRACE))
