"""Puts a column together: its ports, the streams between its stages, and the constraints that no stage model writes."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.environ import Block, ConstraintList, Expression, Set, Var, units
from pyomo.network import Port

from ldsda_core import InputError
from superstructures.blocks.values import twins
from superstructures.columns.stages.model import Inflow, Stage
from superstructures.columns.stages.scaled import PRESSURE, TEMPERATURE, scale
from superstructures.columns.stages.streams import Stream
from superstructures.columns.superstructure import logic
from superstructures.columns.superstructure.layout import Layout

ANY_PRESSURE = (1, None)
_USUAL_RATIO = 2
_DUTY = 1e5  # W, for scaling.


def add_frame(column: BlockData, feeds: Iterable[str]) -> None:
    """All that stays as it is when the column grows."""
    time = column.flowsheet().time
    column.trays = Set(initialize=[], doc="Numbers of the candidate trays")
    column.reflux_ratio = Var(initialize=_USUAL_RATIO, bounds=(0, None), doc="Reflux over distillate")
    column.boilup_ratio = Var(initialize=_USUAL_RATIO, bounds=(0, None), doc="Boil-up over bottoms")
    column.condenser_duty = Var(time, initialize=0, bounds=(0, None), units=units.W, doc="Heat removed")
    column.reboiler_duty = Var(time, initialize=0, bounds=(0, None), units=units.W, doc="Heat added")
    column.condenser_pressure = Var(time, initialize=101325, bounds=ANY_PRESSURE, units=units.Pa)
    column.pressure_drop = Var(units=units.Pa, doc="Pressure of a tray less that of the stage above")
    column.pressure_drop.fix(column.config.pressure_drop)
    for variable, size in (
        (column.condenser_duty, _DUTY),
        (column.reboiler_duty, _DUTY),
        (column.condenser_pressure, PRESSURE),
    ):
        scale(variable, 1 / size)
    for end, ratio in (("condenser", column.reflux_ratio), ("reboiler", column.boilup_ratio)):
        if end in column.open_ends:
            ratio.fix(0)
            column.component(f"{end}_duty").fix(0)

    if limits := column.config.condenser_temperature:
        column.condenser_temperature = Var(initialize=limits[0], units=units.K, doc="Of a vented condenser")
        scale(column.condenser_temperature, 1 / TEMPERATURE)
        column.condenser_temperature.fixed = limits[0] == limits[1]
        column.condenser_temperature.bounds = (1, None) if limits[0] == limits[1] else limits
    column.reactions, column.has_two_liquids = [], False  # A stage model that takes these keywords sets them.

    column.position = Block(column.trays)
    column.tray_present = Expression(column.trays)
    column.tray_count = Expression(expr=0, doc="Number of present trays")
    column.reactive_tray_count = Expression(expr=0, doc="Number of trays on which reactions run")
    column.stage_model.column(column)
    column.liquid = Stream(Set(initialize=[]), doc="The liquid that leaves each stage downward")
    column.vapor = Stream(Set(initialize=[]), doc="The vapour that leaves each stage upward")
    column.streams = {}  # The stream behind each port.
    for name in feeds:
        _add_port(column, name, is_feed=True)
    for name in ("distillate", "bottoms", *column.candidates.draws, *["vent"] * (column.config.condenser == "vented")):
        _add_port(column, name, is_feed=False)


def _add_port(column: BlockData, name: str, is_feed: bool) -> None:
    if hasattr(column, name) or name in ("condenser", "reboiler", "logic", "entry", "costing"):
        raise InputError(f"A column has a '{name}' of its own. Give the feed or side draw another name.")
    time = column.flowsheet().time
    column.add_component(f"{name}_stream", over_time := Stream(time))
    column.streams[name] = stream = over_time[time.first()]
    if is_feed:
        column.stage_model.feed(stream, name)
    else:
        column.stage_model.stream(stream)
    column.add_component(name, port := Port())
    for member, reference in column.stage_model.port_members(stream).items():
        column.add_component(f"_{name}_{member}", reference)
        port.add(reference, member)


def add_trays(column: BlockData) -> list[Stage]:
    """Build the candidates that the column does not have yet, and return them."""
    candidates, trays, up = column.candidates, column.candidates.downward, column.candidates.up
    new = [n for n in candidates.trays if n not in column.trays]
    for n in new:
        column.trays.add(n)
        logic.add_disjuncts(column.position[n], candidates)
        column.tray_present[n] = column.position[n].tray.binary_indicator_var
    column.tray_count.expr = sum(column.tray_present.values())
    if candidates.is_reactive:
        column.reactive_tray_count.expr = sum(each.catalyst.binary_indicator_var for each in column.position.values())
    logic.write_logic(column, candidates)
    _add_streams(column.liquid, [trays[0] + up, *trays], column.stage_model.stream)
    _add_streams(column.vapor, [*trays, trays[-1] - up], column.stage_model.stream)

    if column.component("condenser") is None:
        column.condenser = Block()
    column.del_component("reboiler")  # It takes its liquid from the last candidate.
    column.reboiler = Block()
    top, bottom = ends(column)
    if len(new) == len(trays):
        _write_open_end(top) if top.is_open else column.stage_model.condenser(top)
    _write_open_end(bottom) if bottom.is_open else column.stage_model.reboiler(bottom)
    stages = [tray(column, n) for n in new]
    for stage in stages:
        _write_tray(stage)
    for name in candidates.taps:
        if name in candidates.held:
            _write_tap(column.entry[name], name, tray(column, candidates.held[name]))
    return stages


def _add_streams(streams: Any, numbers: Iterable[int], declare: Callable[[Any], None]) -> None:
    """Those of a grown column take the bounds that the user gave to the last one."""
    last = streams[streams.index_set().last()] if len(streams) else None
    for n in numbers:
        if n not in streams.index_set():
            streams.index_set().add(n)
            declare(streams[n])
            for old, variable in twins(last, streams[n]) if last is not None else ():
                variable.bounds = old.bounds


def _write_tray(stage: Stage) -> None:
    column, model = stage.column, stage.column.stage_model
    position = column.position[stage.number]
    model.tray(stage)
    if column.candidates.is_reactive:
        model.catalyst(position.catalyst, stage)
        model.no_catalyst(position.no_catalyst, stage)
    for name in column.candidates.taps:
        if name not in column.candidates.held:
            _write_tap(logic.tap_disjunct(column, name, stage.number), name, stage)
    position.bypass.unchanged = ConstraintList()
    for inlet, outlet in zip(stage.inlets, stage.outlets, strict=True):
        _equate(position.bypass.unchanged, inlet, outlet)


def _write_tap(block: BlockData, name: str, stage: Stage) -> None:
    """What holds where a feed enters or a side draw leaves."""
    for feed in stage.feeds:
        if feed.name == name:
            stage.column.stage_model.feed_entry(block, feed, stage)
    if name in stage.column.candidates.draws:
        block.same_state = ConstraintList()
        _equate(block.same_state, stage.drawn_phase(name), stage.column.streams[name], but="flow_mol")


def _write_open_end(end: Stage) -> None:
    """The feed goes on as the reflux or the boil-up would, and what comes from the trays is the product."""
    (feed,), (inlet,), (outlet, product) = end.feeds, end.inlets, end.outlets
    column = end.column
    end.block.passed_on = constraints = ConstraintList()
    _equate(constraints, inlet, product)
    _equate(constraints, feed.stream, outlet, but="pressure")
    top = units.convert(column.condenser_pressure[end.time] - column.pressure_drop, outlet.pressure.get_units())
    constraints.add(outlet.pressure == (top if end.liquid_in is None else inlet.pressure))
    column.stage_model.feed_entry(end.block, feed, replace(end, liquid_out=product))


def _equate(constraints: Any, source: BlockData, target: BlockData, but: str = "") -> None:
    left_out = target.component(but)
    for given, variable in twins(source, target):
        if variable is not left_out:
            constraints.add(variable == given)


def ends(column: BlockData) -> tuple[Stage, Stage]:
    first, last, up = column.candidates.downward[0], column.candidates.downward[-1], column.candidates.up
    liquid, vapor, streams = column.liquid, column.vapor, column.streams
    feeds = {end: (Inflow(name, streams[name], 1),) for end, name in column.open_ends.items()}
    top = Stage(column, column.condenser, first + up, vapor_in=vapor[first], liquid_out=liquid[first + up])
    bottom = Stage(column, column.reboiler, last - up, liquid_in=liquid[last], vapor_out=vapor[last - up])
    vent = streams["vent"] if column.config.condenser == "vented" else None
    return (
        replace(top, product=streams["distillate"], feeds=feeds.get("condenser", ()), vent=vent),
        replace(bottom, product=streams["bottoms"], feeds=feeds.get("reboiler", ())),
    )


def tray(column: BlockData, n: int, layout: Layout | None = None) -> Stage:
    """A candidate with all that it may take and give or, within a design, with what it does."""

    def taps(trays: Mapping[str, int | None]) -> Iterator[Inflow]:
        for name, at in trays.items():
            if at in (n, None):
                share = 1 if at == n else logic.tap_disjunct(column, name, n).binary_indicator_var
                yield Inflow(name, column.streams[name], share)

    position, up, placed = column.position[n], column.candidates.up, layout or column.candidates
    return Stage(
        column,
        position.tray,
        n,
        liquid_in=column.liquid[n + up],
        vapor_in=column.vapor[n - up],
        liquid_out=column.liquid[n],
        vapor_out=column.vapor[n],
        feeds=tuple(taps(placed.feeds)),
        draws=tuple(taps(placed.draws)),
        catalyst=position.component("catalyst") if layout is None or n in layout.reactive else None,
    )


def stages(column: BlockData, layout: Layout) -> list[Stage]:
    """Those of one design from the top down, joined past the absent trays."""
    trays = [tray(column, n, layout) for n in layout.trays]
    top, bottom = ends(column)
    trays[0] = replace(trays[0], liquid_in=top.liquid_out)
    trays[-1] = replace(trays[-1], vapor_in=bottom.vapor_out)
    return [replace(top, vapor_in=trays[0].vapor_out), *trays, replace(bottom, liquid_in=trays[-1].liquid_out)]


def bypassed_streams(column: BlockData, layout: Layout, like: Mapping[int, int]) -> Iterator[tuple[Any, Any]]:
    """The outlets of the absent trays, each with the stream whose values it takes."""
    condenser, reboiler = ends(column)
    top, bottom = layout.trays[0], layout.trays[-1]
    for n in column.trays:
        if n not in like:
            above = (n - top) * column.candidates.up > 0
            yield column.liquid[n], condenser.liquid_out if above else column.liquid[like[bottom]]
            yield column.vapor[n], column.vapor[like[top]] if above else reboiler.vapor_out
