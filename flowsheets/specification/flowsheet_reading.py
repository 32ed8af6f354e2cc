"""From the tables of a flowsheet's case file to the specification of a plant."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from flowsheets.specification import reading, tables
from flowsheets.specification.flowsheet_tables import ChoiceTable, ColumnTable, FeedTable, StreamTable
from ldsda_core import InputError, suggest
from superstructures.plant.specification import Price, StreamLimit
from superstructures.plant.topology import Topology
from superstructures.properties import Mixture, chemical_mixture
from superstructures.properties.databank.names import identify
from superstructures.reactions import ReactionTable, components_of_equation
from superstructures.units.feed import SourceTable
from superstructures.units.tables import UnitTable, ends

MOST_REACTIONS, MOST_CONSTRAINTS = 50, 200
_ATMOSPHERE = 101_325.0


def mixtures_of(
    feeds: Mapping[str, FeedTable], reactions: Mapping[str, ReactionTable], thermo: str | None, **data: Any
) -> Callable[[str | None], Mixture]:
    """The components of the feeds and the equations under any property model, or under the plant's for None."""
    if not feeds:
        raise InputError("A flowsheet needs a feed. Add a table [parameters.feeds.NAME] with its flows.")
    if len(reactions) > MOST_REACTIONS:
        raise InputError(f"A flowsheet may have {MOST_REACTIONS} reactions, not {len(reactions):,}.")
    for name, table in feeds.items():
        if complaint := table.complaint():
            raise InputError(f"The feed '{name}' {complaint}.")
    fed = {each.casefold(): each for table in reversed([*feeds.values()]) for each in table.components}
    names = list(dict.fromkeys(fed[each.casefold()] for table in feeds.values() for each in table.components))
    reacting = set()
    for name, reaction in reactions.items():
        for typed in components_of_equation(reaction.equation, f"The equation of the reaction '{name}'"):
            names += [] if _identity(typed) in map(_identity, names) else [typed]
            reacting.add(_identity(typed))
    traces = [each for each in reading.traces_of(feeds) if _identity(fed[each]) not in reacting]

    @cache
    def under(model: str | None) -> Mixture:
        return chemical_mixture(names, model, formation_enthalpies=bool(reactions), traces=traces, **data)

    return lambda model: under(model or thermo)


@cache
def _identity(name: str) -> str:
    """The same for two names of one compound."""
    with suppress(InputError):
        return identify(name).cas or name.casefold()
    return name.casefold()


def source_of(name: str, table: FeedTable, mixture: Mixture, taker: UnitTable) -> SourceTable:
    """A feed by mole. Without a pressure it has that of the unit that takes it."""
    is_machine = taker.type in ("pump", "compressor", "turbine", "valve")
    pressure = table.pressure or (None if is_machine else taker.pressure) or _ATMOSPHERE
    pressure = pressure if table.pressure else ends(pressure)[1]
    coldest = table.temperature and ends(table.temperature)[0]
    feed = reading.feed_of(
        name, table.model_copy(update={"temperature": coldest, "pressure": ends(pressure)[1]}), mixture
    )
    total = sum(feed.flows.values())
    return SourceTable(
        outlets=[name],
        mole_fractions={component: flow / total for component, flow in feed.flows.items() if flow},
        flow=feed.flow_range or total,
        pressure=pressure,
        temperature=table.temperature,
        vapor_fraction=table.vapor_fraction or 0.0,
    )


def unit_of(name: str, table: Any, feeds: Mapping[str, FeedTable], reactions: Mapping[str, Any]) -> UnitTable:
    """The table as the unit takes it. A column's feeds and side draws may have their trays in tables of their own."""
    for reaction in (each for each in getattr(table, "reactions", ()) if each not in reactions):
        known = suggest(reaction, reactions) if reactions else "Add a table [parameters.reactions.NAME]."
        raise InputError(f"The {table.type} '{name}' has the reaction '{reaction}', which is not defined. {known}")
    if isinstance(table, ChoiceTable):
        streams: dict[str, list[str]] = {"inlets": [], "outlets": []}
        options = {key: unit_of(name, each, feeds, reactions) for key, each in table.connected().items()}
        return table.model_copy(
            update={
                "options": {
                    key: each.model_copy(update={side: getattr(table.options[key], side) for side in streams})
                    for key, each in options.items()
                }
            }
        )
    trays = {each: feeds[each].tray for each in table.inlets if each in feeds and feeds[each].tray}
    if not isinstance(table, ColumnTable):
        for feed in trays:
            raise InputError(f"feeds.{feed}.tray is surplus: '{name}' is no column.")
        return table
    for draw in table.side_draws.keys() - set(table.side_draw_names):
        raise InputError(
            f"The column '{name}' has a table for the side draw '{draw}'. List that between its first and last outlet."
        )
    trays |= {draw: each.tray for draw, each in table.side_draws.items() if each.tray}
    vapors = [*table.vapor_draws, *(draw for draw, each in table.side_draws.items() if each.phase == "vapor")]
    return table.model_copy(update={"feed_trays": trays | table.feed_trays, "vapor_draws": vapors})


def limited_streams(
    streams: Mapping[str, StreamTable], units: Mapping[str, UnitTable], topology: Topology
) -> Iterator[tuple[str, tables.ProductTable, str | None]]:
    """Each table of limits with its stream, and with the column whose key it is, if any."""
    for name, table in streams.items():
        if name not in topology.streams:
            raise InputError(f"streams.{name}: there is no such stream. {suggest(name, topology.streams)}")
        yield name, table, None
    for name, unit in units.items():
        if isinstance(unit, ColumnTable):
            own = {unit.outlets[unit.condenser == "vented"]: unit.distillate, unit.outlets[-1]: unit.bottoms}
            yield from ((stream, table, name) for stream, table in (own | unit.side_draws).items())
        options: Mapping[str, Any] = unit.options if isinstance(unit, ChoiceTable) else {}
        for key, option in options.items():
            if isinstance(option, ColumnTable) and option.model_fields_set & {"distillate", "bottoms"}:
                raise InputError(f"units.{name}.options.{key} limits a product. Put that under [parameters.streams].")


def limits_of(
    limited: Sequence[tuple[str, tables.ProductTable, str | None]], mixture: Mixture, groups: Mapping[str, list[str]]
) -> list[StreamLimit]:
    """Those on compositions, flows and temperatures."""
    members = reading.groups_of(groups, mixture)
    return [
        StreamLimit(each, column)
        for name, table, column in limited
        for each in (
            *reading.specifications_of(name, table, mixture, members),
            *reading.temperature_limits_of(name, table, mixture),
        )
    ]


def prices_of(
    feeds: Mapping[str, FeedTable], streams: Mapping[str, StreamTable], topology: Topology
) -> dict[str, Price]:
    """Of the feeds and the products that have one."""
    prices = {}
    tables_by_name: list[tuple[str, FeedTable | StreamTable]] = [*feeds.items(), *streams.items()]
    for name, table in tables_by_name:
        if table.price is None:
            continue
        if name in prices or name not in (*feeds, *topology.products):
            why = (
                "has a price already" if name in prices else "stays inside the plant, so it is neither bought nor sold"
            )
            raise InputError(f"streams.{name}.price is surplus: that stream {why}.")
        prices[name] = Price(float(table.price), getattr(table.price, "unit", "$/kg") == "$/kg")
    return prices
