"""Recalculates the mass and energy balances from the streams, as a check on the solution."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pyomo.core.base.block import BlockData
from pyomo.network import Port

from flowsheets.report.blocks import (
    blocks_around,
    holds_users_units,
    is_builder,
    is_column,
    offered,
    short_name,
)
from flowsheets.report.ports import State, in_unit
from flowsheets.report.stream_tables import DIGITS, StreamLine, kilo
from flowsheets.report.streams import Streams, Unit, as_line, copies_in
from flowsheets.report.table import Table
from ldsda_core import present_blocks

_ADDED_TO_A_CONTROL_VOLUME = ("heat", "work", "heat_of_reaction")


class Boundary(NamedTuple):
    """What a balance is drawn around."""

    name: str
    inlets: Sequence[StreamLine]
    outlets: Sequence[StreamLine]
    duties: Sequence[float | None]
    """The heat and work added inside it, in W. None for what is not known."""


def balances(streams: Streams) -> list[Table]:
    """Around each unit, and around the flowsheet."""
    passed = [unit for unit in streams.units if unit.inlets and unit.outlets]
    units = [closed for unit in passed if (closed := _closed(unit, streams))]

    def lines(states: Iterable[State]) -> list[StreamLine]:
        return [as_line("", state) for state in states]

    sides = [
        Boundary(
            short_name(block), lines(map(streams.at, inlets)), lines(map(streams.at, outlets)), _duties(block, streams)
        )
        for block, inlets, outlets, _ in units
    ]
    outer = [unit for unit in units if not unit.is_inner]
    if 1 < len(outer) == sum(not unit.is_inner for unit in passed):
        inside = {id(port) for unit in outer for port in (*unit.inlets, *unit.outlets)}
        crossings = [(id(each.source) in inside, id(each.destination) in inside, each) for each in streams.streams]
        feeds = [streams.state(each) for leaves, enters, each in crossings if enters and not leaves]
        products = [streams.state(each) for leaves, enters, each in crossings if leaves and not enters]
        duties = [duty for unit in outer for duty in _duties(unit.block, streams)]
        sides.append(Boundary("whole flowsheet", lines(feeds), lines(products), duties))
    by_component = len(units) == 1 and is_column(units[0].block) and not units[0].block.candidates.is_reactive
    return [table for table in (material_balance(sides, by_component), energy_balance(sides)) if table]


def _closed(unit: Unit, streams: Streams) -> Unit | None:
    """The unit with all the ports through which something passes. None if those are not known."""
    if not is_builder(unit.block):
        return None if _units_in(unit.block, streams) else unit
    names = [port.local_name for port in unit.block.component_objects(Port, descend_into=False) if port.is_indexed()]
    if names and (not holds_users_units(unit.block) or unit.block.holds_builders()):
        return None
    sides = {id(port) for name in names for port in streams.ports_inside(unit.block, name)}
    inlets = [port for each in streams.units for port in each.inlets if id(port) in sides]
    outlets = [port for each in streams.units for port in each.outlets if id(port) in sides]
    return unit._replace(inlets=[*unit.inlets, *inlets], outlets=[*unit.outlets, *outlets])


def _units_in(block: BlockData, streams: Streams) -> list[BlockData]:
    return [unit.block for unit in streams.units if any(each is block for each in blocks_around(unit.block))]


def _duties(block: BlockData, streams: Streams) -> list[float | None]:
    """The heat and work added to a unit, or to each of the units in a builder."""
    if not (is_builder(block) and holds_users_units(block)):
        return [_heat_added(block)]
    inside = {id(each): each for each in _units_in(block, streams)}
    outermost = (each for each in inside.values() if inside.keys().isdisjoint(map(id, blocks_around(each))))
    duties = [duty for each in outermost for duty in _duties(each, streams)]
    return [duty and duty * copies_in(block) for duty in duties]


def _heat_added(unit: BlockData) -> float | None:
    """Heat and work, in W. None if the unit does not say."""
    if callable(stated := offered(unit, "heat_added")):
        return stated()
    if is_column(unit):
        duties = [unit.component(f"{end}_duty") for end in ("reboiler", "condenser")]
        added, removed = (0.0 if each is None else _total(in_unit(at, "W") for at in each.values()) for each in duties)
        return None if added is None or removed is None else added - removed
    if holds_users_units(unit) or "inlet_property_package" in unit.config:
        return None  # Those inside are balanced one by one. A translator may change the reference state.
    inside = list(present_blocks(unit))
    volumes = [block for block in inside if offered(block, "add_energy_balances")]
    equations = [offered(volume, "enthalpy_balances") for volume in volumes]
    if any(each is None or not each.active for each in equations) or any(map(is_column, inside)):
        return None
    if not volumes and "mixed_state_block" not in unit.config:
        return None  # Only IDAES's mixers and separators are known to exchange nothing.
    terms = [offered(volume, name) for volume in volumes for name in _ADDED_TO_A_CONTROL_VOLUME]
    return _total(in_unit(each, "W") for term in terms if term is not None for each in term.values())


def material_balance(sides: Sequence[Boundary], by_component: bool = False) -> Table:
    """By mass where the masses are known, and else by mole."""
    by_mass = all(state.masses for _, inlets, outlets, _ in sides for state in (*inlets, *outlets) if state.moles)
    rows = []
    for name, inlets, outlets, _ in sides:
        entering, leaving = ([state.masses if by_mass else state.moles for state in side] for side in (inlets, outlets))
        if entering and all(entering) and all(leaving):
            parts = {f"{name}, {each}": [each] for each in entering[0]} if by_component else {}
            size = sum(sum(amounts.values()) for amounts in entering)
            for label, only in {name: None, **parts}.items():
                flows = [sum(each.get(j, 0) for each in side for j in only or each) for side in (entering, leaving)]
                rows.append((label, *flows, closure(flows[0] - flows[1], size)))
    unit, title = ("kg/s", "Mass balance") if by_mass else ("mol/s", "Mole balance")
    note = "The error is what enters less what leaves, over all that enters."
    note += "" if by_mass else " The model has no molar masses, and a reaction may change the number of moles."
    return Table(("Around", f"In, {unit}", f"Out, {unit}", "Relative error"), rows, title, note, DIGITS)


def energy_balance(sides: Sequence[Boundary]) -> Table:
    """Around each boundary whose enthalpies and duties are all known."""
    rows = []
    for name, inlets, outlets, duties in sides:
        added = _total(duties)
        entering, leaving = (_total(state.enthalpy_flow for state in side) for side in (inlets, outlets))
        if entering is not None and leaving is not None and added is not None:
            size = max(abs(term or 0) for term in (*duties, *(state.enthalpy_flow for state in (*inlets, *outlets))))
            rows.append((name, *map(kilo, (entering, added, leaving)), closure(entering + added - leaving, size)))
    header = ("Around", "In, kW", "Added, kW", "Out, kW", "Relative error")
    note = "Added is heat and work, less what is removed. The error is relative to the largest term."
    return Table(header, rows, "Energy balance", note, DIGITS)


def closure(error: float, size: float) -> float | None:
    return float(f"{error / size:.2g}") if size else None


def _total(terms: Iterable[float | None]) -> float | None:
    known = list(terms)
    return None if None in known else sum(filter(None, known), 0.0)
