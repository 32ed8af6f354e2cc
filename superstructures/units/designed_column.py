"""A plant's column whose first design is known, as a template knows it. It needs no shortcut model of its own.

It has the rules and the names of the case `column`: no inlet is pumped, and its superstructure stands directly on the
flowsheet, as `fs.NAME`, and holds what is fixed or bounded.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np
from idaes.core import declare_process_block_class
from pydantic import InstanceOf
from pyomo.common.config import ConfigValue

from ldsda_core import Design, InputError
from superstructures.blocks.values import limit
from superstructures.columns.design import Advice, held_utilities, needs_two_liquids
from superstructures.columns.shortcut import ShortcutDesign
from superstructures.columns.shortcut.separation import ANY_RATIO
from superstructures.columns.superstructure.builder import TrayColumnSuperstructureData
from superstructures.columns.superstructure.growth import MOST_TRAYS
from superstructures.units.base import UnitData
from superstructures.units.column import ColumnData
from superstructures.units.column_table import ColumnTable
from superstructures.units.inflow import Inflow, Mixed
from superstructures.units.tower import PlantStageModel
from superstructures.units.tower_joints import build_tower, feed_tower, join_tower, take_products

DesignedColumn: Any = None  # The decorators below define these two.
DesignedTower: Any = None

_LEAST_RATIO = 0.05  # For a guess.
_GROWTH_IF_UNCERTAIN = 2


class DesignedColumnTable(ColumnTable):
    """The keys of a column, with the shortcut design that they were taken from."""

    shortcut: InstanceOf[ShortcutDesign]
    ports: dict[str, str]
    """By stream, its name in the shortcut design, which is that of its port."""
    first_pressure: float | None = None
    """Pa, where a better one than the shortcut design's is known."""
    fresh_inlets: list[str] = []
    """Those that are feeds of the plant."""
    is_costed: bool = True
    holds_utilities: bool = False
    """Whether a free pressure must keep to utilities no harsher than those of the shortcut design."""

    @classmethod
    def of(cls, shortcut: ShortcutDesign, streams: Mapping[str, str] = {}, **keys: Any) -> Self:
        """`streams` has, by port, the plant's streams that have other names. `keys` are further keys."""
        asked, shell = shortcut.separation, shortcut.separation.shell
        products = [*["vent"] * (asked.condenser == "vented"), *asked.products]
        names = {port: streams.get(port, port) for port in (*asked.feeds, *products)}
        given: dict[str, Any] = {key: limits for key, limits in asked.operating_ranges.items() if limits != ANY_RATIO}
        given |= {"diameter": shell.diameter, "max_flooding": shell.max_flooding} if shell else {}
        return cls.model_construct(
            type="column",
            shortcut=shortcut,
            ports={stream: port for port, stream in names.items()},
            inlets=[names[port] for port in asked.feeds],
            outlets=[names[port] for port in products],
            pressure=asked.pressure,
            pressure_drop=asked.pressure_drop,
            condenser=asked.condenser or "none",
            condenser_temperature=asked.condenser_temperature,
            reboiler=asked.reboiler or "none",
            vapor_draws=[names[port] for port, phase in asked.side_draws.items() if phase == "vapor"],
            tray_efficiency=asked.tray_efficiency,
            two_liquids=asked.two_liquids,
            reactions=[each.name for each in asked.reactions],
            holdup=asked.holdup,
            catalyst=asked.catalyst,
            **given | keys,
        )

    @property
    def model(self) -> Any:
        return DesignedColumn

    def mistakes(self) -> Iterator[str]:
        """None: the shortcut design has found them, and named them by the template's own keys."""
        yield from ()

    def first_design(self) -> dict[str, int]:
        """The trays, and those of the ports that the search moves. It has room below a feed whose tray is given."""
        shortcut, most = self.shortcut, self.max_trays
        held = {self.ports[stream]: tray for stream, tray in self.feed_trays.items()}
        for name, tray in held.items():
            if name not in shortcut.positions:
                raise InputError(f"'{name}' enters at the column's open end, so it cannot have a tray. Leave that out.")
            if most and tray > most:
                raise InputError(f"'{name}' is on tray {tray}, but max_trays is {most}.")
        if not most and shortcut.trays > MOST_TRAYS:
            raise InputError(
                f"By the shortcut design, these products take about {shortcut.trays:,} trays, and a column may have "
                f"{MOST_TRAYS:,}. The components are too alike in volatility: ask for less, or separate them in "
                "another way. To search among shorter columns all the same, give max_trays."
            )
        below = (tray + round((1 - shortcut.positions[name]) * shortcut.trays) for name, tray in held.items())
        trays = max([shortcut.trays, *below])
        return {name: tray for name, tray in shortcut.design(min(trays, most or trays)).items() if name not in held}


@declare_process_block_class("DesignedColumn")
class DesignedColumnData(ColumnData):
    """Its `tower` is built at once. The settings `pressure` and `condenser_temperature` are the tower's variables."""

    def declare_inflows(self) -> list[Inflow]:
        return [Inflow(self, [inlet], None, None) for inlet in self.inlets]

    def declare(self) -> None:
        table, self.shortcut = self.table, self.table.shortcut
        self.usual_flow = float(self.shortcut.separation.fed.sum())
        self.declare_products()
        self.port_names, self._start = table.ports, table.first_design()
        self.plan.adopt_layout(self._start["trays"], self._start)
        build_tower(self, needs_two_liquids(self.shortcut) if table.two_liquids is None else table.two_liquids)
        self.settings["pressure"] = top = self.tower.condenser_pressure[0]
        top.value = table.first_pressure or self.shortcut.pressure
        limit(top, table.pressure)
        if table.condenser == "vented":
            self.settings["condenser_temperature"] = self.tower.condenser_temperature
        self.tower.advice = Advice()
        self.tower.advice.shortcut = self.shortcut

    @property
    def tower(self) -> Any:
        return self.flowsheet().component(self.label)

    def place_tower(self, **keywords: Any) -> None:
        shortcut, feeds = self.shortcut, self.shortcut.separation.feeds
        fresh = [self.port_names[name] for name in self.table.fresh_inlets]
        by_share = {name: feeds[name].vapor_fraction for name in fresh if feeds[name].temperature is None}
        own = {
            "stage_model": PlantStageModel(self.mixture, self.usual_flow, fresh),
            "min_trays": 1,
            "start": self._start,
            "guesses": _guesses(shortcut) | {key: size for key, size in shortcut.guesses.items() if key not in feeds},
            "feed_vapor_fraction": by_share,
        }
        if shortcut.warnings and not self.table.max_trays:
            own["grow_to"] = _GROWTH_IF_UNCERTAIN * self._start["trays"]
        self.flowsheet().add_component(self.label, DesignedTower(unit=[self], **keywords | own))

    def cost_tower(self, **keywords: Any) -> None:
        if self.table.is_costed:
            feeds = self.shortcut.separation.feeds
            prices = {name: each.price for name, each in feeds.items() if each.price is not None}
            held = held_utilities(self.shortcut, self.context.basis) if self.table.holds_utilities else {}
            super().cost_tower(feed_prices=prices, **held, **keywords)

    @property
    def is_ordinary(self) -> bool:
        return True

    def split(self, feeds: list[Mixed]) -> np.ndarray:
        """Each component divides as in the shortcut design."""
        expected, flows = self.shortcut.separation.fed, sum(each.flows for each in feeds)
        return self.shortcut.products.flows * np.divide(flows, expected, out=np.ones_like(flows), where=expected > 0)

    def write_equations(self) -> None:
        join_tower(self)

    def estimate_details(self) -> None:
        """The flowsheet starts the tower, after the plant."""
        UnitData.estimate_details(self)
        feed_tower(self)

    def as_in_a_design(self, label: str) -> str:
        """A template's design has the names of the ports."""
        return label


@declare_process_block_class("DesignedTower")
class DesignedTowerData(TrayColumnSuperstructureData):
    """It starts from the plant's streams, and hands its products on to them, and so to the next column."""

    CONFIG = TrayColumnSuperstructureData.CONFIG()
    CONFIG.declare("unit", ConfigValue(description="Its unit in the plant, in a list"))

    def estimate(self, design: Design) -> None:
        (unit,) = self.config.unit
        feed_tower(unit)
        super().estimate(design)
        take_products(unit)

    def named_warning(self, text: str) -> str:
        (unit,) = self.config.unit
        return text if unit.parent_block().is_a_lone_column else f"'{unit.label}': {text}"


def _guesses(shortcut: ShortcutDesign) -> dict[str, float]:
    products = shortcut.products
    guesses = {product: products.flow(product) for product in products.separation.products[:-1]}
    if products.separation.condenser:
        return guesses | {"reflux_ratio": max(shortcut.reflux / products.flow("distillate"), _LEAST_RATIO)}
    if products.separation.reboiler:
        return guesses | {"boilup_ratio": max(shortcut.boilup / products.flow("bottoms"), _LEAST_RATIO)}
    return guesses
