"""Sequential-modular initialization: units are solved in the order of flow, and recycles by direct substitution."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from idaes.core import UnitModelBlockData
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.network import Port

from ldsda_core import Design
from superstructures.blocks.equations import Equations, equalities
from superstructures.blocks.guesses import Guesses, guesses_of
from superstructures.blocks.ports import entries, port_variables, ports_of
from superstructures.blocks.subsystems import own_constraints, preference_to_fix, solve_subsystem, spread_state
from superstructures.blocks.tree import is_builder
from superstructures.blocks.values import pass_stream
from superstructures.initialization.flashes import reinitialize_flash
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


def start_flowsheet(model: BlockData, designs: Mapping[BlockData, Design] | None = None) -> None:
    """Write starting values into every present unit. A builder without an entry in `designs` keeps its design."""
    with guesses_of(model) as guesses:
        _SequentialModular(Network(model), guesses, designs or {}, ()).run()


def start_inside(builder: BlockData, like: Iterable[tuple[Port, Port]] = ()) -> None:
    """Initialize the present units inside a builder, from its inlets.

    Of each pair of ports in `like`, the second is a tear stream, and starts with the values of the first.
    """
    with guesses_of(builder) as guesses:
        like = list(like)
        if builder not in guesses.begun:
            for known, torn in like:
                pass_stream(known, torn, kept=guesses)
        sequence = _SequentialModular(Network(builder), guesses, {}, [torn for _, torn in like])
        sequence.run()
        sequence.solve_together(list(sequence.graph), port_variables(builder.inlet_ports()))
        guesses.begun.add(builder)


class _SequentialModular:
    def __init__(
        self, network: Network, guesses: Guesses, designs: Mapping[BlockData, Design], guessed_tears: Iterable[Port]
    ) -> None:
        self.graph, self._network, self._guesses, self._designs = network.graph, network, guesses, designs
        self._guessed_tears, self._passed = ComponentSet(guessed_tears), set[Any]()
        self._groups = network.order()
        place = {node: at for at, node in enumerate(node for group in self._groups for node in group)}
        self._outer: dict[Any, list[Any]] = defaultdict(list)
        # A constraint is solved with the last of the nodes that it is about.
        for constraint, nodes in network.outer_constraints:
            self._outer[max(nodes, key=place.__getitem__, default=None)].append(constraint)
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
            is_due = is_closed or count in _SOLVE_AT_ONCE_AFTER or (count == 1 and bool(self._guessed_tears))
            if (is_due and self.solve_together(loop, fresh)) or is_closed:
                return

    def solve_together(self, nodes: Sequence[Any], inlets: Iterable[Any]) -> bool:
        """Solve some nodes and the streams between them as one, unless a builder is among them."""
        if any(map(is_builder, nodes)):
            return False
        network, inside = self._network, set(nodes)
        is_all = len(inside) == len(self.graph) and is_builder(network.scope)
        constraints = [constraint for node in nodes for constraint in self._constraints_of(node)]
        constraints += (
            [*network.joining_constraints, *self._outer[None]] if is_all else network.constraints_between(inside)
        )
        equations = Equations(
            constraints, lambda each: (node := network.node_of(each)) is not None and node not in inside
        )
        unfed = port_variables(port for node in nodes for port in network.open_inlets(node))
        return solve_subsystem(equations, preference_to_fix(inlets, self._guesses, unfed))

    def _start(self, node: Any) -> None:
        network, guesses = self._network, self._guesses
        unfed = network.open_inlets(node)
        if unfed and self._outer[node]:
            self._solve_outer_constraints(node, ComponentSet(port_variables(unfed)))
        fed, has_unknown_tear = self._fill_inlets(node, unfed)
        self._passed.add(node)
        if is_builder(node):
            node.estimate(self._designs.get(node) or node.design_or_start())
        if is_builder(node) or node.ctype is Port:
            self._solve_outer_constraints(node, ())
            return
        if node not in guesses.begun:
            spread_state([*fed, *unfed], node, kept=guesses)
        # An exchanger with one side unknown would see no driving force. At first it lets the other side through.
        if (
            has_unknown_tear
            and isinstance(node, UnitModelBlockData)
            and len(ports_of(node)) >= 2 * len([*fed, *unfed]) > 2
        ):
            return
        guesses.begun.add(node)
        if node not in self._equations:
            self._equations[node] = self._equations_of(node, fed)
        preference = preference_to_fix(port_variables(fed), guesses, port_variables(unfed))
        solve_subsystem(self._with_added_constraints(node), preference, node)
        reinitialize_flash(node, self._equations[node], preference, guesses)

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
        unknown_tears = (
            [] if node in self._guesses.begun else [port for port in torn if port not in self._guessed_tears]
        )
        for port in unknown_tears:
            if alike := [each for each in (*known, *unfed) if entries(each).keys() == entries(port).keys()]:
                pass_stream(alike[0], port, kept=self._guesses)
        has_unknown_tear = any(
            not any(each in self._guesses for each in port_variables([port])) for port in unknown_tears
        )
        return [*known, *torn], has_unknown_tear

    def _equations_of(self, node: Any, fed: Sequence[Port]) -> Equations:
        """Its own constraints, and those of the user's that it has the degrees of freedom to meet."""
        constraints, loose = own_constraints(node), self._outer[node]
        is_foreign = partial(self._is_foreign, node)
        if loose:
            inlets = ComponentSet(port_variables(fed))
            excess = ComponentSet(
                Equations([*constraints, *loose], lambda each: each in inlets or is_foreign(each)).in_conflict()
            )
            constraints += [constraint for constraint in loose if constraint not in excess]
        return Equations(constraints, is_foreign)

    def _with_added_constraints(self, node: Any) -> Equations:
        equations = self._equations[node]
        return (
            Equations(self._constraints_of(node), equations.given.__contains__)
            if node in self._guesses.added_constraints
            else equations
        )

    def _constraints_of(self, node: Any) -> list[ConstraintData]:
        added = [self._guesses.added_constraints[node]] if node in self._guesses.added_constraints else []
        return [
            *(self._equations[node].constraints if node in self._equations else self._outer[node]),
            *equalities(added),
        ]

    def _is_foreign(self, node: Any, variable: VarData) -> bool:
        return (owner := self._network.node_of(variable)) is not None and owner is not node

    def _solve_outer_constraints(self, node: Any, inlets: Any) -> None:
        """Solve the user's constraints about a node for some inlets, and for the variables outside all nodes."""

        def is_given(variable: VarData) -> bool:
            return variable not in inlets and self._network.node_of(variable) is not None

        excess = ComponentSet(Equations(self._outer[node], is_given).in_conflict())
        solve_subsystem(
            Equations([constraint for constraint in self._outer[node] if constraint not in excess], is_given),
            self._guesses.strength,
        )


def _is_near(old: float | None, new: float | None) -> bool:
    return old == new or (old is not None and new is not None and abs(new - old) <= _CLOSED * max(abs(new), _TRACE))
