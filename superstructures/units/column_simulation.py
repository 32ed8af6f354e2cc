"""A column that no shortcut describes, by its MESH equations."""

from typing import TYPE_CHECKING

import numpy as np

from superstructures.columns.simulation import ColumnFeed, SideDraw, simulate_column
from superstructures.units.base import middle
from superstructures.units.inflow import Mixed
from superstructures.units.tables import ends

if TYPE_CHECKING:
    from superstructures.units.column import ColumnData


def simulate_trays(unit: ColumnData, feeds: list[Mixed], split: np.ndarray) -> None:
    """Correct a sharp split by its MESH equations at the same flows, if they have a solution."""
    table, trays = unit.table, unit.plan.trays_of_streams()
    fixed = {
        key: least
        for key in ("reflux_ratio", "boilup_ratio", "reboiler_duty", "condenser_duty")
        for least, most in [table.range_of(key)]
        if least == most
    }
    usual = {"bottoms": split[-1].sum(), "reflux_ratio": unit.plan.reflux_ratio}
    operation = dict([*(fixed | usual | fixed).items()][: 2 - [table.condenser, table.reboiler].count("none")])
    found = simulate_column(
        unit.mixture,
        unit.plan.trays,
        [ColumnFeed(trays[name], each.flows, each.enthalpy) for name, each in zip(table.inlets, feeds, strict=True)],
        unit.top_pressure.value,
        condenser=None if table.condenser == "none" else table.condenser,
        reboiler=None if table.reboiler == "none" else table.reboiler,
        side_draws=[
            SideDraw(trays[name], taken.sum(), "vapor" if name in table.vapor_draws else "liquid")
            for name, taken in zip(table.side_draw_names, split[1:], strict=False)
        ],
        pressure_drop=table.tray_pressure_drop,
        tray_efficiency=table.tray_efficiency,
        condenser_temperature=unit.vent_temperature.value if table.condenser == "vented" else None,
        reactions=unit.reactions,
        holdup=middle(ends(table.holdup or 0.0)),
        catalyst=middle(ends(table.catalyst or 0.0)),
        **operation,
    )
    if found.converged:
        split[0], split[-1] = found.distillate, found.bottoms
