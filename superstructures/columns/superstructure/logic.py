"""The column's disjunctions, and the logic that derives them all from its external variables."""

from collections.abc import Mapping
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.environ import Block, BooleanVar, LogicalConstraintList, atleast, exactly
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import ExternalVariable
from superstructures.columns.superstructure.layout import Candidates


def add_disjuncts(position: BlockData, candidates: Candidates) -> None:
    """Declare those of one candidate tray, still empty."""
    position.tray, position.bypass = Disjunct(), Disjunct()
    position.tray_or_bypass = Disjunction(expr=[position.tray, position.bypass])
    if candidates.is_reactive:
        position.catalyst, position.no_catalyst = Disjunct(), Disjunct()
        position.catalyst_or_none = Disjunction(expr=[position.catalyst, position.no_catalyst])
    for name in candidates.taps:
        if name not in candidates.held:
            position.add_component(f"takes_{name}", Disjunct())


def write_logic(column: BlockData, candidates: Candidates) -> None:
    """Write the logic among the disjuncts, in place of that of a shorter column."""
    trays = column.trays
    for name in ("logic", "entry", "in_reactive_zone"):
        column.del_component(name)
    column.logic = LogicalConstraintList()
    column.entry = Block([*candidates.taps, *candidates.zone_ends, *candidates.ends])
    for name in column.entry:
        _add_entry(column, name, candidates)

    present = {n: column.position[n].tray.indicator_var for n in trays}
    _span(column, present, *candidates.ends)
    for name in (*candidates.taps, *candidates.zone_ends):
        for n, enters in _markers(column, name).items():
            column.logic.add(enters.implies(present[n]))
    if candidates.min_trays > 1:
        column.logic.add(atleast(candidates.min_trays, *present.values()))
    if candidates.zone_ends:
        _span(column, _reactive(column), *candidates.zone_ends)
    if candidates.reactive_count:
        column.in_reactive_zone = BooleanVar(trays)
        _span(column, column.in_reactive_zone, *candidates.zone)
        reactive = _reactive(column)
        column.logic.add(exactly(candidates.reactive_count, *reactive.values()))
        for n in trays:
            column.logic.add(reactive[n].implies(column.in_reactive_zone[n]))


def describe_choices(column: BlockData, candidates: Candidates) -> list[ExternalVariable]:
    """The external variables, labelled by tray number."""
    found = {}
    if candidates.reactive_count:
        names = candidates.reactive_names
        family = ExternalVariable.from_family(names, _reactive(column), candidates.trays, extensible="none")
        found = dict(zip(names, family, strict=True))
    first, last = candidates.ends
    for name in column.entry:
        found[name] = ExternalVariable.from_booleans(
            name,
            _markers(column, name),
            candidates.trays,
            extensible="first" if name == first else "last" if name == last else "none",
        )
    return [found[name] for name in candidates.searched]


def tap_disjunct(column: BlockData, name: str, tray: int) -> Any:
    """The disjunct that is selected when a movable feed or side draw is on a tray."""
    return column.position[tray].component(f"takes_{name}")


def _add_entry(column: BlockData, name: str, candidates: Candidates) -> None:
    """The choice of the tray of a feed, a side draw, an end of the reactive zone, the reflux or the boil-up."""
    entry = column.entry[name]
    if name in candidates.held:
        entry.at = BooleanVar(column.trays)
        for n in column.trays:
            entry.at[n].fix(n == candidates.held[name])
    elif name in candidates.taps:
        entry.one_tray = Disjunction(expr=[tap_disjunct(column, name, n) for n in column.trays])
    else:
        entry.at = BooleanVar(column.trays)
        column.logic.add(exactly(1, *entry.at.values()))


def _markers(column: BlockData, name: str) -> dict[int, Any]:
    if (booleans := column.entry[name].component("at")) is not None:
        return dict(booleans.items())
    return {n: tap_disjunct(column, name, n).indicator_var for n in column.trays}


def _reactive(column: BlockData) -> dict[int, Any]:
    return {n: position.catalyst.indicator_var for n, position in column.position.items()}


def _span(column: BlockData, inside: Mapping[int, Any], first: str, last: str) -> None:
    """Make `inside` true from the tray that `first` enters to the one that `last` enters, in that order."""
    opens, closes = _markers(column, first), _markers(column, last)
    for n in column.trays:
        reached = opens[n].lor(inside[n - 1].land(~closes[n - 1])) if n - 1 in opens else opens[n]
        column.logic.add(inside[n].equivalent_to(reached))
        column.logic.add(closes[n].implies(inside[n]))
