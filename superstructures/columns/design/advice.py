"""The warnings of a column that a shortcut design has sized, and its notes when no design is feasible."""

from collections.abc import Callable, Iterator, Mapping
from math import inf
from typing import Any, NamedTuple

from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.environ import value

from superstructures.columns.shortcut import Feed, ShortcutDesign
from superstructures.columns.shortcut.design import latent_heat
from superstructures.columns.shortcut.feasibility import azeotropes_in_the_way
from superstructures.costing import CostBasis
from superstructures.properties import Mixture

_NEARLY = 0.98  # So that a feed at 1 bar passes for one at 1 atm.
_AMPLE = 1.5  # Times the trays at total reflux.


class Nearest(NamedTuple):
    """The design that comes nearest to the specifications, and how near in words, which are empty if it meets them."""

    design: Mapping[str, int]
    words: str
    is_infeasible: bool
    """It misses them clearly, and so do the designs around it."""


Advice: Any = None  # The decorator below defines it.


@declare_custom_block("Advice")
class AdviceData(BlockData):
    """What the shortcut design can add to the result of a search."""

    shortcut: ShortcutDesign
    has_fresh_feeds = False
    """The feeds are the user's own, and not a guess at what another unit delivers."""
    find_nearest: Callable[[Mapping[str, int]], Nearest | None] | None = None
    """Finds how near a column comes to the specifications, with some of its trays fixed."""
    _found: tuple[Mapping[str, int], Nearest | None] | None = None

    def nearest_if_infeasible(self, fixed: Mapping[str, int]) -> Nearest | None:
        """The result of a trial, if the shortcut design gives cause for one and there are other designs to try."""
        shortcut = self.shortcut
        is_limited = shortcut.separation.shell or any(
            most < inf for _, most in shortcut.separation.operating_ranges.values()
        )
        enough = shortcut.trays if is_limited or not shortcut.least_trays else _AMPLE * shortcut.least_trays
        is_uncertain = shortcut.warnings or fixed["trays"] < enough
        return self._nearest(fixed) if is_uncertain and not shortcut.design().keys() <= fixed.keys() else None

    def _nearest(self, fixed: Mapping[str, int]) -> Nearest | None:
        if self.find_nearest and (self._found is None or self._found[0] != fixed):
            self._found = fixed, self.find_nearest(fixed)
        return self._found and self._found[1]

    def design_warnings(self) -> Iterator[str]:
        column, separation = self.parent_block(), self.shortcut.separation
        asks_nothing = all(each.component is None for each in separation.specifications)
        if asks_nothing and round(value(column.tray_count)) == 1:
            yield (
                "No composition is specified, so one tray is the cheapest. Add a purity or a recovery, or rate a "
                "column that exists with --fix trays=N."
            )
        top, costing = column.condenser_pressure[0].value, column.component("costing")
        for name, feed in separation.feeds.items() if self.has_fresh_feeds else ():
            yield from _feed_warnings(name, feed, separation.mixture, top)
            if separation.reboiler:
                yield from _unexpected_vapor(name, feed, separation.mixture, top)
            elif name == list(separation.feeds)[-1] and feed.price is None and costing is not None:
                flow = column.streams[name].flow_mol.value
                yield from _free_steam(name, feed, flow, separation.mixture, top, costing.prices)

    def infeasibility_notes(self) -> Iterator[str]:
        column, shortcut = self.parent_block(), self.shortcut
        if (fixed := column.tallest_allowed()) and (nearest := self._nearest(fixed)) and nearest.words:
            yield nearest.words
        yield from shortcut.warnings
        if shortcut.warnings:
            yield from azeotropes_in_the_way(shortcut.separation)
            if not column.tallest_allowed():
                yield "So the search kept to a column of modest height. Give max_trays to try a taller one."
        if shortcut.least_trays:
            yield f"Even at total reflux, these products take about {max(shortcut.least_trays, 1):.0f} trays."


def _feed_warnings(name: str, feed: Feed, mixture: Mixture, top_pressure: float) -> Iterator[str]:
    if feed.pressure and feed.pressure < _NEARLY * top_pressure:
        yield (
            f"The feed '{name}' is at {feed.pressure / 1e5:.4g} bar, below the column's {top_pressure / 1e5:.4g} bar. "
            "The pump or compressor that it needs is in neither the energy balance nor the cost."
        )
    origins = (mixture.components[j].origins.get("vapor_pressure") for j, flow in feed.flows.items() if flow)
    coldest = min(origin.low if origin else 0.0 for origin in origins)  # Most tables begin at the triple point.
    if feed.temperature is not None and feed.temperature < coldest:
        yield (
            f"The feed '{name}' is at {feed.temperature:g} K, and the data of its components begin at {coldest:.0f} K. "
            "It is taken for a liquid, but may be frozen. A bare number is in K."
        )


def _unexpected_vapor(name: str, feed: Feed, mixture: Mixture, top_pressure: float) -> Iterator[str]:
    """A hot liquid whose pressure was left out is taken at the column's, where it may have boiled away."""
    if feed.temperature is None or feed.pressure or feed.flash(mixture, top_pressure).vapor_fraction < 1:
        return
    if (dew := mixture.dew_point(top_pressure, feed.flows, strict=False)).converged:
        yield (
            f"The feed '{name}' is all vapour: at the column's {top_pressure / 1e5:.4g} bar its dew point is "
            f"{dew.temperature:.1f} K, and it is at {feed.temperature:.1f} K. The condenser has to take its heat. If "
            "it is a liquid under pressure, give its pressure."
        )


def _free_steam(name: str, feed: Feed, flow: float, mixture: Mixture, top: float, basis: CostBasis) -> Iterator[str]:
    """A vapour that stands in for the reboiler was boiled somewhere. A gas was not."""
    state = feed.flash(mixture, top)
    boiling = mixture.bubble_point(state.pressure, feed.flows, strict=False)
    if not (boiling.converged and state.vapor_fraction and basis.utility_for("cooling", boiling.temperature)):
        return
    coolant, steam = next(iter(basis.ladder("cooling").values())), basis.utility_for("heating", boiling.temperature)
    if steam and boiling.temperature > coolant.limit:
        heat = flow * float(state.vapor_fraction) * latent_heat(boiling)
        yield (
            f"The feed '{name}' is a vapour that stands in for a reboiler, and has no price, so its heat is free. "
            f"Raised with {steam.replace('_', ' ')}, its {heat / 1e6:.3g} MW would cost about "
            f"{float(f'{basis.yearly(basis.utilities[steam].price, heat):.2g}'):,.0f} $/yr. Give the feed a price, "
            'as in price = "16 $/t".'
        )
