"""Whether a column needs the equations of two liquids, which make each of its stages about three times as costly."""

import numpy as np

from superstructures.columns.shortcut import ShortcutDesign
from superstructures.columns.simulation import ColumnFeed, SideDraw, simulate_column

_MORE_REFLUX = (1, 3)  # Times that of the shortcut design. The search moves about within this.
_LEAST_RATIO = 0.05


def needs_two_liquids(shortcut: ShortcutDesign) -> bool:
    """False if a simulation of the shortcut design shows one stable liquid in every feed and on every stage."""
    separation, products, design = shortcut.separation, shortcut.products, shortcut.design()
    mixture, trays, states = separation.mixture, shortcut.trays, products.feeds.states
    if not mixture.may_split:
        return False
    if any(state.split for state in states.values()):
        return True
    first = next(iter(separation.feeds))
    feeds = [
        ColumnFeed(design.get(name, 1 if name == first and not separation.condenser else trays), flows, state.enthalpy)
        for (name, state), flows in zip(states.items(), separation.feed_flows, strict=True)
    ]
    draws = [SideDraw(design[name], products.flow(name), phase) for name, phase in separation.side_draws.items()]
    found = None
    for operation in _operations(shortcut):
        found = simulate_column(
            mixture.as_one_liquid,
            trays,
            feeds,
            shortcut.pressure,
            condenser=separation.condenser,
            reboiler=separation.reboiler,
            side_draws=draws,
            tray_efficiency=separation.tray_efficiency,
            condenser_temperature=min(separation.condenser_temperature or (), default=None),
            reactions=separation.reactions,
            reactive_zone=(design.get("first_reactive", 1), design.get("last_reactive", trays)),
            holdup=max(separation.holdup or [0]),
            catalyst=max(separation.catalyst or [0]),
            start=found,
            **operation,
        )
        at = found.stages
        if not found.converged or np.any(mixture.liquid_split(at.temperature, found.cascade.pressure, at.x).share):
            return True
    return False


def _operations(shortcut: ShortcutDesign) -> list[dict[str, float]]:
    separation, products = shortcut.separation, shortcut.products
    reflux = max(shortcut.reflux / products.flow("distillate"), _LEAST_RATIO)
    boilup = max(shortcut.boilup / products.flow("bottoms"), _LEAST_RATIO)
    if separation.condenser and separation.reboiler:
        return [{"reflux_ratio": more * reflux, "bottoms": products.flow("bottoms")} for more in _MORE_REFLUX]
    if separation.condenser:
        return [{"reflux_ratio": more * reflux} for more in _MORE_REFLUX]
    return [{"boilup_ratio": more * boilup} for more in _MORE_REFLUX] if separation.reboiler else [{}]
