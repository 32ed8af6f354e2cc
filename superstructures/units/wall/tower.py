"""A tray column whose wall, feed trays and side draw are decisions."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.core import Var
from pyomo.network import Port

from ldsda_core import Design, ExternalVariable, Solution
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.scaled import add_constraints, bare
from superstructures.columns.superstructure import assembly, display, growth, logic
from superstructures.costing import CostBasis
from superstructures.costing.smooth import larger
from superstructures.properties.functions import Number
from superstructures.quantities.quantity import Quantity
from superstructures.units.tower import TowerData
from superstructures.units.wall import sections
from superstructures.units.wall.costing import WallCosting
from superstructures.units.wall.layout import (
    ABOVE,
    BELOW,
    FIRST,
    LAST,
    RETURNED_VAPOR,
    SPLIT_LIQUID,
    SPLIT_VAPOR,
    MainCandidates,
    WallDesigns,
)
from superstructures.units.wall.start import start_sections

WalledTower: Any = None  # The decorator below defines it.

_ROUNDING = 0.02  # Of the feed, for the larger of two vapour flows.


@declare_process_block_class("WalledTower")
class WalledTowerData(TowerData):
    """Its own trays are the main section. It draws liquid and vapour for its `feed_side`, and takes both back.

    `liquid_split` and `vapor_split` are the feed side's shares of the liquid above the wall and the vapour below it.
    `wall_position` is its share of the cross-section, which is divided as the two sides' largest vapour flows are.
    """

    CONFIG = TowerData.CONFIG()
    CONFIG.declare("designs", ConfigValue(description="WallDesigns, whose last tap is the side draw"))
    CONFIG.declare("first_design", ConfigValue(description="Roughly where the search begins"))
    CONFIG.declare("flow", ConfigValue(description="About so many mol/s are fed"))

    def build(self) -> None:
        super().build()
        self.candidates = MainCandidates(**vars(self.candidates))
        self.designs: WallDesigns = self.config.designs
        self._start = self.designs.nearest(self.config.first_design, len(self.trays))
        inlets = self.designs.taps[:-1]
        self.feed_side = side = sections.FeedSide(
            stage_model=self.stage_model,
            max_trays=len(self.trays),
            count_from="top",
            feed_tray=dict.fromkeys([SPLIT_LIQUID, *inlets, SPLIT_VAPOR]),
            condenser=None,
            reboiler=None,
            tray_efficiency=self.config.tray_efficiency,
            pressure_drop=self.config.pressure_drop,
        )
        self.streams |= {name: side.streams[name] for name in inlets}
        self.liquid_split, self.vapor_split = Var(initialize=0.5), Var(initialize=0.5)
        self.wall_position = Var(initialize=0.5, bounds=(0, 1))
        add_constraints(self, "wall_placing", self.wall_position == self.share_of_vapor())
        self.for_each_tray(self._add_splits)
        sections.join_streams(self, self.config.flow)
        self._write_logic()

    def share_of_vapor(self) -> Number:
        """The feed side's, where each side has most. The product side has most at its foot."""
        foot, head = (bare(self.streams[name].flow_mol) for name in (SPLIT_VAPOR, RETURNED_VAPOR))
        most = larger(foot, head, _ROUNDING * self.config.flow)
        return most / (most + foot * (1 / self.vapor_split - 1))

    def _add_splits(self, tray: Stage) -> None:
        for name, split, rest in (
            (SPLIT_LIQUID, self.liquid_split, tray.liquid_out),
            (SPLIT_VAPOR, self.vapor_split, tray.vapor_out),
        ):
            divided = (1 - split) * self.streams[name].flow_mol == split * rest.flow_mol
            add_constraints(logic.tap_disjunct(self, name, tray.number), "split", divided, self.config.flow)

    def _markers(self, name: str) -> dict[int, Any]:
        """By tray, the Boolean that says that a decision is there."""
        ends = {"trays": (self, "trays"), FIRST: (self.feed_side, "reflux"), LAST: (self.feed_side, "boilup")}
        if name in ends:
            return dict(ends[name][0].entry[ends[name][1]].at.items())
        section = self if name in self.candidates.draws else self.feed_side
        return {n: logic.tap_disjunct(section, name, n).indicator_var for n in self.trays}

    def _write_logic(self) -> None:
        sections.join_logic(self, self.designs.taps[-1])
        for name, allowed in self.designs.ranges(len(self.trays)).items():
            for marker in (each for n, each in self._markers(name).items() if n not in allowed):
                self.wall_logic.add(~marker)

    def annual_cost(
        self, diameter: Any = None, max_flooding: float | None = None, sized_afterwards: bool = False, **basis: Any
    ) -> Number:
        self.costing = WallCosting()
        self.costing.add_shell(CostBasis.of(**basis), None, diameter, max_flooding, sized_afterwards)
        self.costing.add_costs({"condenser": None, "reboiler": None}, {})
        for n in self.trays:
            self.costing.limit_flooding(assembly.tray(self.feed_side, n))
        return self.costing.total

    # Its size

    def make_room(self, design: Design) -> None:
        labels = {name: str(label) for name, label in design.items() if name in self.designs.names}
        given = {name: int(label) for name, label in labels.items() if label.isdecimal() and int(label)}
        if self.config.max_trays is None:
            growth.check_size(needed := max((n + (name != "trays") for name, n in given.items()), default=0))
            self._grow_to(needed)
        held = replace(self.designs, limits={**self.designs.limits, **{name: (n, n) for name, n in given.items()}})
        if all(held.ranges(len(self.trays)).values()):
            self._start = held.nearest(self._stretched(given.get("trays", self._start["trays"])), len(self.trays))

    def grow(self, design: Design | None) -> bool:
        size = growth.next_size(self.config, len(self.trays), design and self.own_part(design))
        if self.config.max_trays is not None or not self._grow_to(size):
            return False
        self._start = self.designs.nearest(self._stretched(size), size) if design is None else self._start
        return True

    def _stretched(self, trays: int) -> dict[str, float]:
        return {name: n * trays / self._start["trays"] for name, n in self._start.items()}

    def _grow_to(self, size: int) -> bool:
        if size <= len(self.trays):
            return False
        for stage in self.feed_side.grow_to(size):
            self.costing.limit_flooding(stage)
        self.candidates = replace(self.candidates, trays=range(1, size + 1))
        for stage in assembly.add_trays(self):
            for rule in self._tray_rules:
                rule(stage)
        self._write_logic()
        return True

    # For the search

    def external_variables(self) -> Sequence[ExternalVariable]:
        return [
            ExternalVariable.from_booleans(
                name,
                map(self._markers(name).get, allowed),
                allowed,
                extensible="last" if name == "trays" and len(allowed) > 1 else "none",
            )
            for name, allowed in self.designs.ranges(len(self.trays)).items()
        ]

    def search_directions(self, design: Design) -> list[dict[str, int]]:
        return self.designs.steps()

    def alternative_starts(self, design: Design) -> dict[str, Design]:
        return {}

    def outlet_ports(self) -> list[Port]:
        return [self.component(name) for name in ("distillate", self.designs.taps[-1], "bottoms")]

    def prepare(self) -> None:
        super().prepare()
        self.stage_model.scale(self.feed_side, self.config.flow)

    def estimate(self, design: Design) -> None:
        start_sections(self, design)

    def warm_start(self, source: Design, target: Design, solution: Solution) -> Iterator[tuple[Any, float | None]]:
        for section in (self, self.feed_side):
            yield from TowerData.warm_start(section, source, target, solution)

    # For the reader

    def summary(self) -> list[Quantity]:
        design, joints = self.design(), [name.replace("_", " ") for name in (*ABOVE, *BELOW)]
        trays, *others = (each for each in super().summary() if not any(name in each.label for name in joints))
        return [
            trays,
            Quantity("trays beside the wall, from the top", f"{design[FIRST]} to {design[LAST]}"),
            *(Quantity(f"{name} tray, from the top", int(str(design[name]))) for name in self.designs.taps[:-1]),
            Quantity("feed side's share of the liquid", self.liquid_split.value),
            Quantity("feed side's share of the vapour", self.vapor_split.value),
            Quantity("feed side's share of the cross-section", self.wall_position.value),
            *others,
        ]

    def profiles(self) -> dict[str, pd.DataFrame]:
        """The curves of the feed side have values only beside the wall."""
        wall, main = [stage.number for stage in self.feed_side.stages()[1:-1]], super().profiles()
        side: Mapping[str, pd.DataFrame] = display.profiles(self.feed_side, self.costing)
        return {
            title: table.join(side[title].set_axis(wall).add_suffix(", feed side")) for title, table in main.items()
        }
