"""The start of a plant with a solvent or an entrainer.

A make-up hardly tells how much solvent circulates, since that is the make-up over a tiny share that is lost. So the
circulation is chosen, and the make-up follows from the losses, as under a level controller.
"""

from typing import TYPE_CHECKING

import numpy as np

from superstructures.blocks.values import guess
from superstructures.plant.routing import uses
from superstructures.units.base import UnitData

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

_MAINLY = 0.5
_NO_CIRCULATION = 0.01  # Of the plant's feed.
_MORE = 1.6


def make_ups(plant: PlantData) -> dict[int, UnitData]:
    """By the place of its main component, each feed of free flow that does not react and enters a recycle."""
    found, topology = {}, plant.diagram
    for name, feed in plant.feeds.items():
        main = int(np.argmax(feed.z))
        is_spare = not feed.settings["flow"].fixed and feed.z[main] > _MAINLY
        reacts = any(uses(unit, plant.mixture.names[main]) for unit in plant.all_units())
        if is_spare and not reacts and any(name in topology.upstream([tear]) for tear in topology.tears):
            found[main] = feed
    return found if any(each.settings["flow"].fixed for each in plant.feeds.values()) else {}


def fill(plant: PlantData) -> None:
    """For the first pass, let each make-up bring as much as the plant's fixed feeds."""
    fed = sum(each.settings["flow"].value for each in plant.feeds.values() if each.settings["flow"].fixed)
    for feed in make_ups(plant).values():
        feed.outlets[0].conditions = feed.outlets[0].conditions._replace(flow=fed)


def hold_circulation(plant: PlantData, proposed: np.ndarray, assumed: np.ndarray) -> None:
    """Keep as much of each solvent in the next flows of the tears, by row, as was assumed, and make up its losses."""
    now = np.array([plant.stream[name].conditions.flows for name in plant.diagram.tears])
    for at, feed in make_ups(plant).items():
        if min(assumed[:, at].sum(), now[:, at].sum()) < _NO_CIRCULATION * plant.context.flow:
            continue
        proposed[:, at] = now[:, at] * assumed[:, at].sum() / now[:, at].sum()
        lost = sum(plant.stream[name].conditions.flows[at] for name in plant.diagram.products)
        brought = sum(each.outlets[0].conditions.flows[at] for each in plant.feeds.values() if each is not feed)
        guess(feed.settings["flow"], (lost - brought) / feed.z[at])
        feed.simulate()


def circulate_more(plant: PlantData) -> None:
    """Add solvent to every recycle, in proportion to what it holds."""
    places = list(make_ups(plant))
    for tear in (plant.stream[name] for name in plant.diagram.tears):
        now = tear.conditions
        tear.conditions = now._replace(flow=now.flow * (1 + (_MORE - 1) * now.z[places].sum()))
