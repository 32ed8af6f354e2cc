"""Where each component can go and is wanted: to choose the keys of columns, and to find what has no way out."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from ldsda_core import InputError
from superstructures.columns.shortcut import Specification
from superstructures.units.base import UnitData
from superstructures.units.column import ColumnData
from superstructures.units.cuts import Wishes
from superstructures.units.stream import Stream

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

_ASKED_FOR, _REACTS, _LEAVES, _RETURNS, _UNWANTED = 2.0, 1.0, 0.0, -1.0, -2.0
_PURE = 0.5  # A product with more than this of one component wants no other.
_CONVEYING = ("compressor", "exchanger", "flash", "heater", "mixer", "pump", "splitter", "turbine", "valve")
_PRICED = 0.25  # What the dearest product adds.


def uses(unit: UnitData, component: str) -> bool:
    """Whether a reaction in a unit takes up a component."""
    return any(each.stoichiometry.get(component, 0) < 0 for each in unit.reactions)


def wishes_for(plant: PlantData, column: ColumnData) -> Wishes:
    """For each product and component, the best that can become of it downstream."""
    own = {each.name for each in column.outlets}
    outlets = column.outlets[len(column.outlets) - len(column.products) :]
    scores = [[_best_end(plant, outlet, name, own) for name in column.mixture.names] for outlet in outlets]
    stated = {
        each.product: each.limit
        for each, *_ in plant.specification.limits
        if each.bound == "exact" and each.measure == "flow"
    }
    limits = [
        [
            each
            for each, *_ in plant.specification.limits
            if each.product in names and each.bound != "exact" and each.measure != "temperature"
        ]
        for names in (_unchanged(plant, outlet) for outlet in outlets)
    ]
    fed = sum(each.z * each.settings["flow"].value for each in plant.feeds.values())
    return Wishes(np.array(scores), [stated.get(each.name) for each in outlets], limits, fed)


def _unchanged(plant: PlantData, stream: Stream) -> list[str]:
    """A stream, and those that it becomes by being only heated or pumped."""
    unit = plant.consumer_of(stream)
    if unit is None or unit.reactions:
        return [stream.name]
    inlets, outlets = next(each for each in unit.table.passages() if stream.name in each[0])
    return [stream.name, *(_unchanged(plant, plant.stream[outlets[0]]) if len(inlets + outlets) == 2 else ())]


def returns_as_reflux(plant: PlantData, column: ColumnData) -> bool:
    """Whether a column with no condenser takes only its own overhead at the top, as with vapour recompression."""
    table, topology = column.table, plant.diagram
    if table.condenser != "none" or len(table.inlets) < 2:
        return False
    streams = table.inlets[:1]
    for name in (each for each in streams if each != table.outlets[0]):
        if name not in topology.source or (maker := plant.unit[topology.source[name]].table).type not in _CONVEYING:
            return False
        streams += [each for into, out in maker.passages() if name in out for each in into if each not in streams]
    return True


def _best_end(plant: PlantData, start: Stream, component: str, barred: set[str]) -> float:
    best, seen, pending = _UNWANTED, set(barred), [start]
    prices = {name: each.amount for name, each in plant.specification.prices.items() if name in plant.diagram.products}
    while pending:
        stream = pending.pop()
        unit = plant.consumer_of(stream)
        asked = (_verdict(each, component) for each, *_ in plant.specification.limits if each.product == stream.name)
        if verdicts := [each for each in asked if each is not None]:
            best = max(best, max(verdicts))
        elif unit is None:
            best = max(best, _LEAVES + _PRICED * prices.get(stream.name, 0) / (max(prices.values(), default=0) or 1))
        elif uses(unit, component):
            best = max(best, _REACTS)
        else:
            ways = unit.ways_of(component, stream)
            best = max(best, _RETURNS) if any(each.name in barred for each in ways) else best
            pending += [each for each in ways if each.name not in seen]
            seen.update(each.name for each in ways)
    return best


def _verdict(specification: Specification, component: str) -> float | None:
    if specification.component is None:
        return None
    is_named = component in specification.components
    if specification.bound == "max":
        return _UNWANTED if is_named and specification.limit < _PURE else None
    is_purity = specification.measure != "recovery" and specification.limit > _PURE
    return _ASKED_FOR if is_named else _UNWANTED if is_purity else None


def refuse_dead_ends(plant: PlantData) -> None:
    """Refuse a plant in which a component can neither leave nor react, whatever its units do."""
    for component in plant.mixture.names:
        for start in _origins(plant, component):
            for stream in _reached(plant, start, component):
                onward = _reached(plant, stream, component)
                if not any((unit := plant.consumer_of(each)) is None or uses(unit, component) for each in onward):
                    loop = [each.name for each in onward if each.name in plant.diagram.tears] or [stream.name]
                    raise InputError(no_way_out(component, loop[0], is_fed=start.name in plant.diagram.feeds))


def mark_absent(plant: PlantData) -> None:
    """Tell each recycle and each unit the components that cannot reach it."""
    for component in plant.mixture.names:
        sources = [each for each in plant.feeds.values() if each.table.mole_fractions.get(component)]
        sources += [
            unit for unit in plant.unit.values() if any(component in each.stoichiometry for each in unit.reactions)
        ]
        reached = {
            each.name for unit in sources for start in unit.outlets for each in _reached(plant, start, component)
        }
        for name in set(plant.diagram.tears) - reached:
            plant.stream[name].absent.add(component)
        # An outlet that a splitter shuts off still has a composition, so here every way counts.
        starts = [start.name for unit in sources for start in unit.outlets]
        downstream = {*starts, *(name for start in starts for name in nx.descendants(plant.diagram.graph, start))}
        for unit in plant.feeds_and_units():
            for part in unit.units() if downstream.isdisjoint(each.name for each in unit.outlets) else ():
                part.absent.append(component)


def no_way_out(component: str, recycle: str, is_fed: bool, detail: str = "") -> str:
    """The message for a component that accumulates."""
    what = "is fed and does not react (an inert)" if is_fed else "is made"
    return (
        f"{component} {what}, but has no way out of the plant{detail}. It builds up in the recycle '{recycle}', so "
        "there is no steady state. Add a purge: a splitter on that recycle, with one outlet that enters no unit."
    )


def _origins(plant: PlantData, component: str) -> Iterator[Stream]:
    for feed in plant.feeds.values():
        if feed.table.mole_fractions.get(component) and feed.settings["flow"].fixed:
            yield feed.outlets[0]
    for unit in plant.unit.values():
        if any(each.stoichiometry.get(component, 0) > 0 for each in unit.reactions) and len(unit.outlets) == 1:
            yield unit.outlets[0]


def _reached(plant: PlantData, start: Stream, component: str) -> list[Stream]:
    found = [start]
    for stream in found:
        if (unit := plant.consumer_of(stream)) is not None:
            found += [each for each in unit.ways_of(component, stream) if each not in found]
    return found
