"""First values for the feeds whose flow is optimised, from the plant's overall stoichiometry."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import linprog

from superstructures.blocks.values import guess
from superstructures.units.base import UnitData
from superstructures.units.inflow import limits_of

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

_FOR_THE_PURGE, _MOSTLY = 1.1, 0.5
_THRIFT = 0.01  # What a feed counts against what is wasted.


def balance_free_feeds(plant: PlantData) -> None:
    """A linear program: meet the flows that are asked, and leave as little as possible that no product asks for."""
    mixture, feeds, reactions = plant.mixture, list(plant.feeds.values()), list(plant.context.reactions.values())
    reactants = {j for each in reactions for j, count in each.stoichiometry.items() if count < 0}
    if not any(not _is_fixed(each) and reactants & each.table.mole_fractions.keys() for each in feeds):
        return
    net = np.array([*(each.z for each in feeds), *(mixture.array(each.stoichiometry) for each in reactions)]).T
    asked = [each for each, *_ in plant.specification.limits if each.product in plant.diagram.products]
    main = {each.product: each.component for each in asked if each.bound == "min" and each.component in mixture.names}
    least = np.zeros(len(mixture.names))
    for each in (
        each for each in asked if each.measure.endswith("flow") and each.bound != "max" and each.product in main
    ):
        name = str(main[each.product])
        least[mixture.names.index(name)] += each.limit / (
            mixture.molar_masses[name] if each.measure == "mass_flow" else 1
        )
    made = {j for each in reactions for j, count in each.stoichiometry.items() if count > 0}
    wanted = set(main.values()) or made - reactants
    cost = np.array([name not in wanted for name in mixture.names]) @ net
    cost[: len(feeds)] += _THRIFT
    is_sized = least.any() or any(map(_is_fixed, feeds))
    bounds = [limits_of(each.settings["flow"]) for each in feeds]
    bounds[0] = bounds[0] if is_sized else (feeds[0].settings["flow"].value,) * 2
    found = linprog(cost, -net, -least, bounds=[*bounds, *[(0, None)] * len(reactions)])
    for feed, flow in zip(feeds, found.x if found.success else (), strict=False):
        if reactants & feed.table.mole_fractions.keys():
            guess(feed.settings["flow"], max(_excess(plant, feed) * flow, feed.settings["flow"].value / 1000))


def _excess(plant: PlantData, feed: UnitData) -> float:
    """A recycled gas is also purged. If none were left over from the reaction, the loop would hold only inerts."""
    if not (plant.diagram.tears and any(map(_is_fixed, plant.feeds.values()))):
        return 1.0
    feed.simulate()
    return _FOR_THE_PURGE if feed.outlets[0].conditions.vapor_fraction > _MOSTLY else 1.0


def _is_fixed(feed: UnitData) -> bool:
    return bool(feed.settings["flow"].fixed)
