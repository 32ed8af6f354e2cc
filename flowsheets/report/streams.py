"""The streams of a solved flowsheet."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyomo.core import value
from pyomo.core.base.block import BlockData
from pyomo.network import Arc, Port
from pyomo.network.port import PortData

from flowsheets.report.blocks import blocks_around, holds_users_units, is_builder, offered, short_name
from flowsheets.report.ports import State, molar_masses_by_name, state_at, stated_molar_masses
from flowsheets.report.stream_tables import DIGITS, StreamLine, by_rows
from flowsheets.report.table import Table

_SAME = 1e-6  # The solver's tolerance on the constraints that link two ports.


class Unit(NamedTuple):
    block: BlockData
    inlets: list[PortData]
    outlets: list[PortData]
    is_inner: bool
    """It is a stage, a unit or an option of a builder."""


class Stream(NamedTuple):
    name: str
    source: PortData | None
    destination: PortData | None


class Streams:
    """Read from the ports of the units that the design holds."""

    def __init__(self, blocks: Sequence[BlockData]) -> None:
        self._arcs = [arc for block in blocks for arc in block.component_data_objects(Arc, descend_into=False)]
        self.units = list(self._find_units(blocks))
        ports = [port for unit in self.units for port in (*unit.inlets, *unit.outlets)]
        masses = stated_molar_masses(blocks)
        self._states = {id(port): state_at(port, masses) for port in ports}
        unknown = {name for state in self._states.values() if not state.masses for name in state.moles} - masses.keys()
        self._looked_up = molar_masses_by_name(unknown)
        if self._looked_up:
            self._states = {id(port): state_at(port, masses | self._looked_up) for port in ports}
        self.streams = list(self._find_streams())
        for unit in reversed(self.units):  # From the innermost outwards.
            if is_builder(unit.block) and holds_users_units(unit.block):
                self._take_enthalpies_from_inside(unit)
        for _, *ends in self.streams:
            self._share_enthalpy([port for port in ends if port is not None])

    def _share_enthalpy(self, ends: Sequence[PortData]) -> None:
        """Perhaps only the unit at one end of an arc needs the enthalpy, and so has it."""
        known = [enthalpy for port in ends if (enthalpy := self.at(port).enthalpy) is not None]
        for port in ends:
            if known and self.at(port).enthalpy is None:
                self._states[id(port)] = self.at(port)._replace(enthalpy=known[0])

    def _take_enthalpies_from_inside(self, unit: Unit) -> None:
        """A builder's own port has no properties, but the candidate's port behind it has."""
        for port in (*unit.inlets, *unit.outlets):
            inner, own = self.ports_inside(unit.block, port.local_name), self.at(port)
            states = [self.at(each) for each in inner if len(inner) == 1 or _are_same(self.at(each), own)]
            if states and (enthalpy := states[0].enthalpy) is not None:
                self._states[id(port)] = own._replace(enthalpy=enthalpy * copies_in(unit.block))

    def ports_inside(self, builder: BlockData, name: str) -> list[PortData]:
        """Those of that name that its present candidates return."""
        return [ports[name] for _, ports in builder.candidates if id(ports.get(name)) in self._states]

    def at(self, port: PortData) -> State:
        return self._states[id(port)]

    def _find_units(self, blocks: Sequence[BlockData]) -> Iterator[Unit]:
        found: dict[int, BlockData] = {}
        for block in blocks[1:]:
            around = [found[id(each)] for each in blocks_around(block) if id(each) in found]
            ports = list(block.component_data_objects(Port, descend_into=False))
            if ports and not offered(block, "is_flowsheet") and all(map(holds_users_units, around)):
                found[id(block)] = block
                if is_builder(block):
                    yield Unit(block, block.inlet_ports(), block.outlet_ports(), bool(around))
                else:
                    inlets, outlets = ([p for p in ports if self._is_inlet(p) is side] for side in (True, False))
                    yield Unit(block, inlets, outlets, bool(around))

    def _is_inlet(self, port: PortData) -> bool:
        for arc in self._arcs:
            if arc.directed and port in (arc.source, arc.destination):
                return arc.destination is port
        for builder in (block for block in blocks_around(port) if is_builder(block) and holds_users_units(block)):
            if any(ports[name] is port for _, ports in builder.candidates for name in builder.inlet_names):
                return True
        from superstructures.blocks.ports import looks_like_inlet  # It imports IDAES.

        return bool(looks_like_inlet(port))

    def _find_streams(self) -> Iterator[Stream]:
        """Every outlet, and the inlets that come from outside."""
        inlets = {id(port) for unit in self.units for port in unit.inlets}
        outlets = {id(port) for unit in self.units for port in unit.outlets}
        arcs = [arc for arc in self._arcs if id(arc.ports[0]) in outlets and id(arc.ports[1]) in inlets]
        leaving, fed = {id(arc.ports[0]): arc for arc in arcs}, {id(arc.ports[1]) for arc in arcs}
        for unit in self.units:
            name = short_name if len(self.units) > 1 else lambda port: port.local_name
            for port in unit.inlets:
                if id(port) not in fed and not (unit.is_inner and self._is_linked(port, unit)):
                    yield Stream(name(port), None, port)
            for port in unit.outlets:
                arc = leaving.get(id(port))
                yield Stream(short_name(arc), port, arc.ports[1]) if arc else Stream(name(port), port, None)

    def _is_linked(self, inlet: PortData, unit: Unit) -> bool:
        """Inside a builder, plain constraints take the place of arcs."""
        around = {id(block) for block in blocks_around(unit.block)}
        sources = (port for each in self.units for port in (each.inlets if id(each.block) in around else each.outlets))
        return any(_are_same(self.at(inlet), self.at(port)) for port in sources)

    def state(self, stream: Stream) -> State:
        return self.at(stream.destination if stream.source is None else stream.source)

    def lines(self) -> list[StreamLine]:
        inner = {id(port) for unit in self.units if unit.is_inner for port in (*unit.inlets, *unit.outlets)}
        lines = []
        for stream in self.streams:
            state, ports = self.state(stream), (stream.source, stream.destination)
            source, destination = (
                None if port is None or len(self.units) < 2 else short_name(port.parent_block()) for port in ports
            )
            is_inner = any(id(port) in inner for port in ports)
            lines.append(
                as_line(stream.name, state)._replace(source=source, destination=destination, is_inner=is_inner)
            )
        return lines

    def products_of(self, block: BlockData) -> dict[str, StreamLine]:
        """What leaves a unit, by the names of its ports."""
        ports = [port for unit in self.units if unit.block is block for port in unit.outlets]
        return {port.local_name: as_line(port.local_name, self.at(port)) for port in ports}

    def tables(self) -> list[Table]:
        states = [(stream.name, self.state(stream)) for stream in self.streams]
        tables = by_rows(self.lines(), self._on_masses())
        others = [(name, state.members) for name, state in states if not (state.moles or state.masses)]
        keys = list(dict.fromkeys(key for _, members in others for key in members))
        rows = [(name, *map(members.get, keys)) for name, members in others]
        tables.append(Table(("Stream", *keys), rows, "Values at the ports", digits=DIGITS))
        return [table for table in tables if any(table.numeric)]

    def _on_masses(self) -> str:
        found = ", ".join(f"{name} {1000 * mass:.2f}" for name, mass in sorted(self._looked_up.items()))
        return found and f"The model has no molar masses. These are from the databank, by name, in g/mol: {found}."


def as_line(name: str, state: State) -> StreamLine:
    return StreamLine(name, None, None, state.temperature, state.pressure, state.enthalpy, state.moles, state.masses)


def _are_same(one: State, other: State) -> bool:
    pairs = [(amount, other.members.get(name)) for name, amount in one.members.items()]
    return all(a is not None and b is not None and math.isclose(a, b, rel_tol=_SAME, abs_tol=_SAME) for a, b in pairs)


def copies_in(builder: BlockData) -> float:
    """A bank holds one unit, which stands for them all."""
    return 1 if (count := offered(builder, "unit_count")) is None else value(count)
