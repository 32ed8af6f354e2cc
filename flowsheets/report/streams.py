"""The streams of a solved flowsheet, and how well its balances close."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from pyomo.network import Arc, Port

from flowsheets.report.blocks import blocks_around, is_builder, is_column, offered, present_blocks, short_name
from flowsheets.report.ports import Amounts, State, in_unit, molar_masses_by_name, state_at, stated_molar_masses
from flowsheets.report.table import Table

_DIGITS = 6
_ADDED_TO_A_CONTROL_VOLUME = ("heat", "work", "heat_of_reaction")


class _Unit(NamedTuple):
    block: Any
    inlets: list[Any]
    outlets: list[Any]
    is_inner: bool
    """It is a stage, a unit or an option of a builder."""


class _Stream(NamedTuple):
    name: str
    source: Any
    destination: Any


class Streams:
    """Read from the ports of the units that the design holds."""

    def __init__(self, blocks: Sequence[Any]) -> None:
        self._arcs = [arc for block in blocks for arc in block.component_data_objects(Arc, descend_into=False)]
        self._units = list(self._find_units(blocks))
        self._streams = list(self._find_streams())
        ports = [port for unit in self._units for port in (*unit.inlets, *unit.outlets)]
        masses = stated_molar_masses(blocks)
        self._states = {id(port): state_at(port, masses) for port in ports}
        unknown = {name for state in self._states.values() if not state.masses for name in state.moles} - masses.keys()
        self._looked_up = molar_masses_by_name(unknown)
        if self._looked_up:
            self._states = {id(port): state_at(port, masses | self._looked_up) for port in ports}

    def _find_units(self, blocks: Sequence[Any]) -> Iterator[_Unit]:
        """A unit's insides are its own, except where a builder holds the user's units."""
        found: dict[int, Any] = {}
        for block in blocks[1:]:
            around = [found[id(each)] for each in blocks_around(block) if id(each) in found]
            ports = list(block.component_data_objects(Port, descend_into=False))
            if ports and not offered(block, "is_flowsheet") and all(map(_holds_units, around)):
                found[id(block)] = block
                if is_builder(block):
                    yield _Unit(block, block.inlet_ports(), block.outlet_ports(), bool(around))
                else:
                    inlets, outlets = ([p for p in ports if self._is_inlet(p) is side] for side in (True, False))
                    yield _Unit(block, inlets, outlets, bool(around))

    def _is_inlet(self, port: Any) -> bool:
        for arc in self._arcs:
            if arc.directed and port in (arc.source, arc.destination):
                return arc.destination is port
        if any(word in port.local_name for word in ("in", "out", "feed")) and not offered(
            port.parent_block(), "config"
        ):
            return "out" not in port.local_name
        state = next((each.parent_block() for each in port.iter_vars(expr_vars=True)), None)
        return "outlet" not in port.local_name and bool(getattr(offered(state, "config"), "defined_state", False))

    def _find_streams(self) -> Iterator[_Stream]:
        """Every outlet, and the inlets that come from outside."""
        inlets = {id(port) for unit in self._units for port in unit.inlets}
        outlets = {id(port) for unit in self._units for port in unit.outlets}
        arcs = [arc for arc in self._arcs if id(arc.ports[0]) in outlets and id(arc.ports[1]) in inlets]
        leaving, fed = {id(arc.ports[0]): arc for arc in arcs}, {id(arc.ports[1]) for arc in arcs}
        for unit in self._units:
            name = short_name if len(self._units) > 1 else lambda port: port.local_name
            if not unit.is_inner:
                yield from (_Stream(name(port), None, port) for port in unit.inlets if id(port) not in fed)
            for port in unit.outlets:
                arc = leaving.get(id(port))
                yield _Stream(short_name(arc), port, arc.ports[1]) if arc else _Stream(name(port), port, None)

    def _state(self, stream: _Stream) -> State:
        """Of its two ends, the one that knows its enthalpy."""
        ends = [self._states[id(port)] for port in (stream.source, stream.destination) if port is not None]
        return min(ends, key=lambda state: state.enthalpy is None)

    def tables(self) -> list[Table]:
        states = [(stream.name, self._state(stream)) for stream in self._streams]
        tables = [
            self._conditions(),
            _composition("Streams by mole", "mol", [(name, state.moles) for name, state in states]),
            _composition("Streams by mass", "kg", [(name, state.masses) for name, state in states], self._on_masses()),
        ]
        others = [(name, state.members) for name, state in states if not (state.moles or state.masses)]
        keys = list(dict.fromkeys(key for _, members in others for key in members))
        rows = [(name, *map(members.get, keys)) for name, members in others]
        tables.append(Table(("Stream", *keys), rows, "Values at the ports", digits=_DIGITS))
        return [table for table in tables if table and len(table.header) > 1]

    def _on_masses(self) -> str:
        found = ", ".join(f"{name} {1000 * mass:.2f}" for name, mass in sorted(self._looked_up.items()))
        return found and f"The model has no molar masses. These are from the databank, by name, in g/mol: {found}."

    def _conditions(self) -> Table:
        rows = []
        for stream in self._streams:
            state, ports = self._state(stream), (stream.source, stream.destination)
            ends = [None if port is None or len(self._units) < 2 else short_name(port.parent_block()) for port in ports]
            rows.append((stream.name, *ends, state.temperature, _kilo(state.pressure), _kilo(state.enthalpy)))
        header = ("Stream", "From", "To", "Temperature, K", "Pressure, kPa", "Enthalpy flow, kW")
        return Table(header, rows, "Stream conditions", digits=_DIGITS).without_empty_columns()

    def balances(self) -> list[Table]:
        """Summed anew from the streams, for each unit and for the flowsheet."""
        units = [unit for unit in self._units if unit.inlets and unit.outlets and not _is_frame(unit, self._units)]
        sides = [(short_name(unit.block), *self._sides(unit), _heat_added(unit.block)) for unit in units]
        if len(outer := [unit for unit in units if not unit.is_inner]) > 1:
            inside = {id(port) for unit in outer for port in (*unit.inlets, *unit.outlets)}
            crossings = [(id(each.source) in inside, id(each.destination) in inside, each) for each in self._streams]
            feeds = [self._state(each) for leaves, enters, each in crossings if enters and not leaves]
            products = [self._state(each) for leaves, enters, each in crossings if leaves and not enters]
            sides.append(("whole flowsheet", feeds, products, _total(_heat_added(unit.block) for unit in outer)))
        by_component = len(units) == 1 and is_column(units[0].block) and not units[0].block.candidates.reactive_count
        return [table for table in (_material(sides, by_component), _energy(sides)) if table]

    def _sides(self, unit: _Unit) -> tuple[list[State], list[State]]:
        return [self._states[id(port)] for port in unit.inlets], [self._states[id(port)] for port in unit.outlets]


_Sides = Sequence[tuple[str, list[State], list[State], float | None]]


def _holds_units(block: Any) -> bool:
    """Builders whose units are the user's own, and the user's blocks, which may hold more units."""
    return bool(offered(block, "holds_units")) if is_builder(block) else offered(block, "config") is None


def _is_frame(unit: _Unit, units: Sequence[_Unit]) -> bool:
    """A plain block around other units, which are balanced themselves."""
    inner = (other for other in units if any(block is unit.block for block in blocks_around(other.block)))
    return not is_builder(unit.block) and any(inner)


def _heat_added(unit: Any) -> float | None:
    """Heat and work, in W. None if the unit does not say."""
    if is_column(unit):
        duties = {end: unit.component(f"{end}_duty") or {} for end in ("reboiler", "condenser")}
        added, removed = (_total(in_unit(duty, "W") for duty in each.values()) for each in duties.values())
        return None if added is None or removed is None else added - removed
    config = offered(unit, "config")
    if config is None or "inlet_property_package" in config or offered(unit, "holds_units"):
        return None  # A translator changes the reference state, and a bank holds one unit for many.
    volumes = [block for block in present_blocks(unit) if offered(block, "add_energy_balances")]
    if not all(offered(each, "enthalpy_balances") is not None and each.enthalpy_balances.active for each in volumes):
        return None
    terms = (offered(volume, name) for volume in volumes for name in _ADDED_TO_A_CONTROL_VOLUME)
    terms = [term for term in terms if term is not None]
    return (
        _total(in_unit(each, "W") for term in terms for each in term.values())
        if volumes or not is_builder(unit)
        else None
    )


def _composition(title: str, unit: str, flows: Sequence[tuple[str, Amounts]], note: str = "") -> Table:
    names = list(dict.fromkeys(name for _, amounts in flows for name in amounts))
    rows = [
        (stream, total := sum(amounts.values()), *(amounts.get(name, 0.0) / total if total else None for name in names))
        for stream, amounts in flows
        if amounts
    ]
    header = ("Stream", f"Flow, {unit}/s", *(f"{name}, {unit}/{unit}" for name in names))
    return Table(header, rows, title, note, _DIGITS)


def _material(sides: _Sides, by_component: bool) -> Table:
    by_mass = all(state.masses for _, inlets, outlets, _ in sides for state in (*inlets, *outlets) if state.moles)
    rows = []
    for name, *states, _ in sides:
        entering, leaving = ([state.masses if by_mass else state.moles for state in side] for side in states)
        if entering and all(entering) and all(leaving):
            parts = {f"{name}, {each}": [each] for each in entering[0]} if by_component else {}
            size = sum(sum(amounts.values()) for amounts in entering)
            for label, only in {name: None, **parts}.items():
                flows = [sum(each.get(j, 0) for each in side for j in only or each) for side in (entering, leaving)]
                rows.append((label, *flows, _closure(flows[0] - flows[1], size)))
    unit, title = ("kg/s", "Mass balance") if by_mass else ("mol/s", "Mole balance")
    note = "The error is what enters less what leaves, over all that enters."
    note += "" if by_mass else " The model has no molar masses, and a reaction may change the number of moles."
    return Table(("Around", f"In, {unit}", f"Out, {unit}", "Relative error"), rows, title, note, _DIGITS)


def _energy(sides: _Sides) -> Table:
    rows = []
    for name, inlets, outlets, added in sides:
        entering, leaving = (_total(state.enthalpy for state in side) for side in (inlets, outlets))
        if entering is not None and leaving is not None and added is not None:
            size = max(abs(added), *(abs(state.enthalpy or 0) for state in (*inlets, *outlets)))
            rows.append((name, *map(_kilo, (entering, added, leaving)), _closure(entering + added - leaving, size)))
    header = ("Around", "In, kW", "Added, kW", "Out, kW", "Relative error")
    note = "Added is heat and work, less what is removed. The error is relative to the largest term."
    return Table(header, rows, "Energy balance", note, _DIGITS)


def _closure(error: float, size: float) -> float | None:
    return float(f"{error / size:.2g}") if size else None


def _total(terms: Iterable[float | None]) -> float | None:
    known = list(terms)
    return None if None in known else sum(filter(None, known), 0.0)


def _kilo(amount: float | None) -> float | None:
    return None if amount is None else amount / 1000
