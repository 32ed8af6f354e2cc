"""The first values of a plant's streams: from its feeds alone, or from the first designs of its columns."""

from typing import TYPE_CHECKING

from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import PRESSURE, add_constraints
from superstructures.plant import recycles, solvents
from superstructures.plant.fresh_feeds import balance_free_feeds
from superstructures.units.base import middle
from superstructures.units.stream import Conditions, add_block

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

_INVENTORY = 2.0  # In the first pass, so many times its flow of a liquid make-up fills the recycles.


def simulate_from_feeds(plant: PlantData) -> bool:
    """The recycles begin empty. Returns whether they have closed."""
    balance_free_feeds(plant)
    for feed in plant.feeds.values():
        feed.simulate()
    largest = max((each.outlets[0].conditions for each in plant.feeds.values()), key=lambda each: each.flow)
    for name in plant.diagram.source:
        least, most = plant.stream[name].pressure_range
        plant.stream[name].conditions = largest._replace(flow=0.0, pressure=middle((least, min(most, 1e8))))
    if plant.diagram.tears and plant.context.reactions:
        for feed in (each for each in plant.feeds.values() if not each.settings["flow"].fixed):
            now = feed.outlets[0].conditions
            feed.outlets[0].conditions = now._replace(flow=now.flow * (1 if now.vapor_fraction else _INVENTORY))
    solvents.fill(plant)
    if plant.diagram.tears and (plant.context.reactions or solvents.make_ups(plant)):
        recycles.simulate_once(plant)
    is_closed = plant.simulate()
    if all(each.is_ordinary for each in plant.columns()):
        return is_closed
    recycles.converge_simulated_columns(plant)
    return not plant.diagram.tears


def simulate_from_first_designs(plant: PlantData) -> None:
    """One pass, which begins with the recycles and the feeds as the columns' shortcut designs have them."""
    for column in plant.columns():
        shortcut = column.shortcut
        for inlet, (port, expected) in zip(column.inlets, shortcut.separation.feeds.items(), strict=True):
            flow = shortcut.guesses.get(port, sum(expected.flows.values()))
            if (source := plant.feeds.get(inlet.name)) is None:
                inlet.conditions = Conditions.of(flow, shortcut.products.feeds.states[port])
                continue
            own = column.tower.streams[port]
            source.hand_over(own)
            guess(own.flow_mol, flow)
            if not own.pressure.fixed:  # It has none of its own, and the column's is free.
                own.pressure.bounds, own.pressure.value = (1, None), column.top_pressure.value
                add_constraints(add_block(source, "at_top"), "pressure", own.pressure == column.top_pressure, PRESSURE)
    plant.simulate(passes=1)
