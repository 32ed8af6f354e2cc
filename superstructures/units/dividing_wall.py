"""A dividing-wall column: three products from one shell, with one condenser and one reboiler."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from idaes.core import declare_process_block_class
from pyomo.core.base.var import VarData

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import add_constraints
from superstructures.columns.superstructure.growth import MOST_TRAYS
from superstructures.costing import CostBasis
from superstructures.costing.equipment import Equipment
from superstructures.quantities.parameters import parameter
from superstructures.units.base import Output
from superstructures.units.column import ColumnData
from superstructures.units.column_table import ColumnTable
from superstructures.units.tables import PAIR, Count, Value, ends, within
from superstructures.units.wall.layout import (
    FIRST,
    LAST,
    RETURNED_LIQUID,
    RETURNED_VAPOR,
    SPLIT_LIQUID,
    SPLIT_VAPOR,
    WallDesigns,
)
from superstructures.units.wall.sections import SectionStageModel
from superstructures.units.wall.start import preferred_split
from superstructures.units.wall.tower import WalledTower

DividingWall: Any = None  # The decorator below defines it.

_SPLITS = ("liquid_split", "vapor_split")
_ANY_SPLIT = (0.01, 0.99)
_MODERATE_SPLIT = (0.05, 0.9)  # For a start.


class DividingWallTable(ColumnTable):
    """A column with a wall between its inlets and its side draw. Trays count from the top, alike on both sides."""

    type: Literal["dividing-wall"]  # type: ignore[assignment]
    first_wall_tray: Annotated[Count, parameter("highest tray beside the wall"), PAIR, within(2, MOST_TRAYS)] = None
    last_wall_tray: Annotated[Count, parameter("lowest tray beside the wall"), PAIR, within(2, MOST_TRAYS)] = None
    liquid_split: Annotated[
        Value,
        parameter("the feed side's share of the liquid above the wall", "dimensionless"),
        PAIR,
        within(*_ANY_SPLIT),
    ] = _ANY_SPLIT
    vapor_split: Annotated[
        Value, parameter("its share of the vapour below the wall", "dimensionless"), PAIR, within(*_ANY_SPLIT)
    ] = _ANY_SPLIT

    @property
    def model(self) -> Any:
        return DividingWall

    def designs(self, names: dict[str, str] | None = None) -> WallDesigns:
        """With its streams under other `names`, if given."""
        taps = {each: (names or {}).get(each, each) for each in (*self.inlets, *self.side_draw_names)}
        given = {"trays": super().tray_range, FIRST: self.first_wall_tray, LAST: self.last_wall_tray}
        given |= {taps[name]: tray for name, tray in self.feed_trays.items() if name in taps}
        limits = {name: (int(ends(each)[0]), int(ends(each)[1])) for name, each in given.items() if each is not None}
        return WallDesigns(list(taps.values()), limits)

    @property
    def tray_range(self) -> tuple[int, int]:
        allowed = self.designs().ranges(MOST_TRAYS)["trays"]
        return allowed.start, allowed.stop - 1

    def mistakes(self) -> Iterator[str]:
        if len(self.outlets) != 3:
            yield f"needs 3 outlets (distillate, side, bottoms, in this order), but has {len(self.outlets)}"
        if self.condenser not in ("total", "partial") or self.reboiler == "none":
            yield "needs a reboiler, and a total or a partial condenser"
        if self.reactions:
            yield "cannot have reactions. Use a column"
        for name in {"trays", FIRST, LAST} & {*self.inlets, *self.outlets}:
            yield f"has a decision called '{name}'. Give that stream another name"
        if not all(self.designs().ranges(MOST_TRAYS).values()):
            yield (
                f"has no room for its wall. From the top come a tray, {FIRST}, the trays of the inlets and the side "
                f"draw, {LAST}, and at least one more tray"
            )
        yield from super().mistakes()


@declare_process_block_class("DividingWall")
class DividingWallData(ColumnData):
    """It has a column's shortcut model: a Petlyuk column needs the larger of Underwood's flows for its two cuts."""

    def declare(self) -> None:
        super().declare()
        if len(self.mixture.names) < 3:
            raise InputError(f"{self.title} makes three products, but the plant has only two components. Use a column.")
        for key in _SPLITS:
            self.setting(key)

    @property
    def is_ordinary(self) -> bool:
        """It has no other start, even where the volatilities vary."""
        return True

    def add_tower(self) -> None:
        self._start_splits()
        super().add_tower()
        for key in _SPLITS:
            add_constraints(self, f"same_{key}", self.tower.component(key) == self.settings[key])

    def _start_splits(self) -> None:
        """The preferred split, with as much vapour to spare on the feed side as in the whole column."""
        assert self.stand_in is not None
        plan, distillate = self.plan, self.products[0].conditions.flow
        flows, fed_vapor = np.sum([each.mixed().flows for each in self.inflows], axis=0), value(self.stand_in.fed_vapor)
        least, least_on_feed_side, net = preferred_split(flows, np.exp(plan.log_volatility), plan.cuts, fed_vapor)
        vapor = (plan.reflux_ratio + 1) * distillate
        on_feed_side = least_on_feed_side * max(vapor / least, 1)
        shares = (on_feed_side - net) / (vapor - distillate), (on_feed_side - fed_vapor) / (vapor - fed_vapor)
        for key, share in zip(_SPLITS, shares, strict=True):
            guess(self.settings[key], np.clip(share, *_MODERATE_SPLIT))

    def place_tower(self, **keywords: Any) -> None:
        """Its wall starts halfway from the side draw to each end, with the feeds spread along it."""
        designs, trays = self.table.designs(self.port_names), self.plan.trays
        *inlets, draw = designs.taps
        at = self.plan.places[self.outlets[1].name]
        first, last = (at + 1) / 2, (at + trays) / 2
        design = {"trays": trays, FIRST: first, LAST: last, draw: at}
        design |= dict(zip(inlets, np.linspace(first, last, len(inlets) + 2)[1:], strict=False))
        own = {
            "stage_model": SectionStageModel(self.mixture, self.usual_flow),
            "feed_tray": {RETURNED_VAPOR: None, RETURNED_LIQUID: None},
            "side_draws": keywords["side_draws"] | {SPLIT_LIQUID: "liquid", SPLIT_VAPOR: "vapor"},
            "draw_tray": {},
            "start": {"trays": trays},
        }
        keywords |= own | self.tower_names()
        self.tower = WalledTower(**keywords, designs=designs, first_design=design, flow=self.usual_flow)

    def estimate_details(self) -> None:
        for key in _SPLITS if self.stand_in is None else ():
            guess(self.tower.component(key), self.settings[key].value)
        super().estimate_details()

    def equipment(self, basis: CostBasis) -> dict[str, Equipment]:
        return super().equipment(basis) | ({"wall": self.tower.costing.wall()} if self.stand_in is None else {})

    def shared_sizes(self) -> dict[str, VarData]:
        """The place of the wall settles how the vapour divides."""
        return super().shared_sizes() | {"vapor_split": self.settings["vapor_split"]}

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | {key: self.settings[key] for key in _SPLITS}
