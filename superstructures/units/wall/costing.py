"""Sizes and costs the one shell of a dividing-wall column. Beside the wall, a tray has part of the cross-section."""

from collections.abc import Sequence
from math import pi
from typing import Any

from pyomo.core.base.block import declare_custom_block

from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns import sizing
from superstructures.columns.costing import ColumnCostingData
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.scaled import bare
from superstructures.columns.superstructure import assembly
from superstructures.costing import formulas
from superstructures.costing.equipment import Equipment
from superstructures.costing.formulas import TrayLoad
from superstructures.properties.functions import Number
from superstructures.units.wall.layout import SPLIT_LIQUID, SPLIT_VAPOR

WallCosting: Any = None  # The decorator below defines it.


@declare_custom_block("WallCosting")
class WallCostingData(ColumnCostingData):
    """A tray with half of the cross-section is as near to flooding as a whole one with twice its load."""

    def load(self, tray: Stage) -> TrayLoad:
        """The load of a whole tray that is as near to flooding."""
        return self._spread(tray, self.parent_block().feed_side.tray_present[tray.number])

    def _spread(self, tray: Stage, is_beside_the_wall: Number) -> TrayLoad:
        column, own = self.parent_block(), sizing.tray_load(tray, None)
        share = 1 - column.wall_position * is_beside_the_wall if tray.column is column else column.wall_position
        splits = {each.name: each.share for each in tray.draws}  # What goes to the feed side leaves the tray too.
        return own._replace(
            liquid=own.liquid / share / (1 - column.liquid_split * splits.get(SPLIT_LIQUID, 0)),
            vapor=own.vapor / share / (1 - column.vapor_split * splits.get(SPLIT_VAPOR, 0)),
        )

    def limit_flooding(self, tray: Stage) -> None:
        """For a tray of the feed side."""
        limit = None if self._sized_afterwards else self.max_flooding
        sizing.add_flooding(tray.block, self.load(tray), bare(self.diameter), self.prices, limit)

    def estimate(self, stages: Sequence[Stage]) -> None:
        """Set a diameter that is not given to what the most loaded tray on either side needs."""
        joints = {name: stage.number for stage in stages for name, *_ in stage.draws}
        wall = range(joints[SPLIT_LIQUID] + 1, joints[SPLIT_VAPOR])
        trays = [*stages[1:-1], *(assembly.tray(self.parent_block().feed_side, n) for n in wall)]
        loads = (TrayLoad(*map(value, self._spread(tray, int(tray.number in wall)))) for tray in trays)
        widest = max(formulas.diameter_for(load, self.prices) for load in loads)
        needed = widest * (self.prices.flooding / self.max_flooding) ** 0.5
        self.diameter.set_value(needed) if self._sized_afterwards else guess(self.diameter, needed)

    def wall(self) -> Equipment:
        """A plate as wide as the shell, at the price of the same area of the shell."""
        column, shell = self.parent_block(), self.equipment["shell"]
        share = column.feed_side.tray_count / column.tray_count
        return Equipment("wall", {"height": (share * shell.sizes["height"][0], "m")}, share / pi * shell.capital)

    def nearest_flooding(self) -> sizing.Flooding:
        trays = self._trays()
        nearest = sizing.nearest_flooding(trays)
        return nearest._replace(tray=trays[nearest.tray - 1].number)

    def profiles(self, tray: Stage) -> dict[str, dict[str, float]]:
        return super().profiles(tray) | sizing.load_profiles(sizing.tray_load(tray, None))

    def _trays(self) -> list[Stage]:
        return [*super()._trays(), *self.parent_block().feed_side.stages()[1:-1]]
