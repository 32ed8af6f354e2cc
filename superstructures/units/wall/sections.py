"""The feed side of a dividing wall, and the streams that join it to the main section."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from idaes.core import declare_process_block_class
from pyomo.core import LogicalConstraintList

from ldsda_core import Design
from superstructures.adapters.private_names import UnitModelHooks
from superstructures.blocks.values import twins
from superstructures.columns.simulation.profile import Loads, Profile
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, TEMPERATURE, add_constraints
from superstructures.columns.superstructure import assembly, config, logic
from superstructures.units.stream import add_block
from superstructures.units.tower import PlantStageModel
from superstructures.units.wall.layout import (
    ABOVE,
    BELOW,
    RETURNED_LIQUID,
    RETURNED_VAPOR,
    SPLIT_LIQUID,
    SPLIT_VAPOR,
    FeedSideCandidates,
)

FeedSide: Any = None  # The decorator below defines it.

_SIZES = {"pressure": PRESSURE, "enth_mol": ENTHALPY, "temperature": TEMPERATURE}


class SectionStageModel(PlantStageModel):
    """The stages of any tray column. They start from the section's `first_profile`, which takes in the other one."""

    def _profile(self, stages: Sequence[Stage], loads: Loads) -> Profile:
        return stages[0].column.first_profile


@declare_process_block_class("FeedSide")
class FeedSideData(UnitModelHooks):
    """Candidate trays with neither condenser nor reboiler. The column around them decides which are present."""

    CONFIG = config.column_config(UnitModelHooks.CONFIG())

    def build(self) -> None:
        super().build()
        self.open_ends = config.read_open_ends(self.config)
        self.candidates = FeedSideCandidates(**vars(config.read_candidates(self.config, self.open_ends)))
        self.stage_model = self.config.stage_model
        assembly.add_frame(self, config.read_feeds(self.config))
        assembly.add_trays(self)

    def design(self) -> Design:
        return self.parent_block().design()

    def stages(self) -> list[Stage]:
        return assembly.stages(self, self.candidates.layout(self.design()))

    def grow_to(self, size: int) -> list[Stage]:
        """Add candidates, and return the new ones."""
        self.candidates = replace(self.candidates, trays=range(1, size + 1))
        return assembly.add_trays(self)


def joined_streams(column: Any) -> tuple[list[tuple[Any, Any]], list[tuple[Any, Any]]]:
    """Pairs of a source and a target: those that go to the feed side, and those that return."""
    main, side = column.streams, column.feed_side.streams
    return (
        [(main[name], side[name]) for name in (SPLIT_LIQUID, SPLIT_VAPOR)],
        [(side["distillate"], main[RETURNED_VAPOR]), (side["bottoms"], main[RETURNED_LIQUID])],
    )


def join_streams(column: Any, flow: float) -> None:
    """Both sides have the same pressure at each height. About `flow` mol/s are fed."""
    side, sizes = column.feed_side, _SIZES | {"flow_mol": flow}
    for source, target in (pair for pairs in joined_streams(column) for pair in pairs):
        block = add_block(column, "joint")
        for place, (given, variable) in enumerate(twins(source, target)):
            name = variable.parent_component().local_name
            add_constraints(block, f"{name}_{place}", variable == given, sizes.get(name, 1.0))
    below = column.streams[SPLIT_LIQUID].pressure + column.pressure_drop
    add_constraints(column, "feed_side_pressure", side.condenser_pressure[0] == below, PRESSURE)


def join_logic(column: Any, draw: str) -> None:
    """The joints lie next to the ends of the wall, and the side draw beside it."""
    side = column.feed_side
    column.del_component("wall_logic")
    column.wall_logic = ties = LogicalConstraintList()
    for names, end, offset in ((ABOVE, "reflux", 1), (BELOW, "boilup", -1)):
        markers = side.entry[end].at
        for name in names:
            for n in column.trays:
                taken = logic.tap_disjunct(column, name, n).indicator_var
                ties.add(taken.equivalent_to(markers[n + offset]) if n + offset in markers else ~taken)
    for n in column.trays:
        ties.add(logic.tap_disjunct(column, draw, n).indicator_var.implies(side.position[n].tray.indicator_var))
