"""The first design of a column in a plant: its keys, pressure, trays and reflux."""

from collections.abc import Mapping
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from superstructures.blocks.values import guess
from superstructures.properties import Flash
from superstructures.units.cuts import Cut, boiling, choose_cuts, distribution
from superstructures.units.inflow import limits_of

if TYPE_CHECKING:
    from superstructures.units.column import ColumnData

ZONE = ("first_reactive", "last_reactive")

_USUAL_TRAYS, _TRAYS_OF_ONE_SECTION, _USUAL_REFLUX = 24, 10, 2.0
_LEAST_REFLUX = 0.05
_CLOSEST_KEYS = 0.02  # In ln α.
_PRESSURES_TRIED, _WARM_ENOUGH = 12, 10.0  # K beyond the reach of the mildest coolant.
_SOLVENT = 0.05  # A feed with less of the keys goes near the top.
_UPPER_FEED, _LOWER_FEED = 0.2, 0.75  # From the top.
_CONVERSION = 0.95
_MATTERS = 0.01  # Of the feed.


class ColumnPlan:
    """`places` has the tray of each feed and side draw, once a model has settled them."""

    def __init__(self, unit: ColumnData) -> None:
        self._unit, self._trays = unit, 0
        self.cuts: list[Cut] = []
        self.is_nonideal = False
        """Whether an azeotrope or a solvent rules out constant relative volatilities."""
        self.places: dict[str, int] = {}
        self.chooses_pressure = True
        self.reflux_ratio = float(np.clip(_USUAL_REFLUX, *unit.table.range_of("reflux_ratio")))

    def split(self, flows: np.ndarray) -> np.ndarray:
        """The flows of each product, from the top down, by Fenske's equation."""
        return np.array(distribution(self.cuts, self.log_volatility), dtype=float) * self._reacted(flows)

    def adopt(self, cuts: list[Cut], trays: float, reflux_ratio: float) -> None:
        """Take over the optimum of the shortcut model."""
        self.cuts, self._trays, self.reflux_ratio = cuts, ceil(trays - 1e-3), max(reflux_ratio, _LEAST_REFLUX)
        self.places = self.trays_of_streams()

    def adopt_layout(self, trays: int, places: Mapping[str, int]) -> None:
        """Take over a design that was simulated."""
        self._trays, self.places = trays, dict(places)

    def choose_keys(self, flows: np.ndarray) -> None:
        """Choose the keys at the feed's volatilities, and then take the mean of those at the two ends."""
        pressure, fed, flows = self._unit.top_pressure.value, flows, self._reacted(flows)
        self.log_volatility = np.log(boiling(self._unit.mixture, pressure, flows, 0.5, 0, 1).k)
        self.cuts = choose_cuts(flows, self.log_volatility, self._unit.wishes)
        for cut in self.cuts:
            self.log_volatility[cut.light] = max(
                self.log_volatility[cut.light], self.log_volatility[cut.heavy] + _CLOSEST_KEYS
            )
        top, *_, bottom = self.split(fed)
        if self.chooses_pressure and not self._unit.top_pressure.fixed:
            guess(self._unit.top_pressure, pressure := self._pressure_for_cooling_water(top))
        at_ends = (
            boiling(self._unit.mixture, pressure, top, 1, 0.5),
            boiling(self._unit.mixture, pressure, bottom, 0, 0.5),
        )
        self.is_nonideal = self._has_azeotrope(flows, *at_ends) or self._has_solvent()
        mean = np.log(at_ends[0].k * at_ends[1].k) / 2
        if all(each.converged for each in at_ends) and all(
            mean[cut.light] > mean[cut.heavy] + _CLOSEST_KEYS for cut in self.cuts
        ):
            self.log_volatility = mean

    def _pressure_for_cooling_water(self, overhead: np.ndarray) -> float:
        """The lowest that is no vacuum, and at which the mildest coolant condenses the overhead with ease."""
        least, most = limits_of(self._unit.top_pressure)
        pressures = np.geomspace(min(max(least, 101_325.0), most), most, _PRESSURES_TRIED)
        coolant = next(iter(self._unit.context.basis.ladder("cooling").values()))
        found = self._unit.mixture.flash(
            pressures, overhead, vapor_fraction=self._unit.product_fractions[0] or 0.0, strict=False
        )
        warm = pressures[found.converged & (found.temperature > coolant.limit + _WARM_ENOUGH)]
        return float(warm[0] if len(warm) else pressures[found.converged].max(initial=pressures[0]))

    @property
    def trays(self) -> int:
        has_both_ends = "none" not in (self._unit.table.condenser, self._unit.table.reboiler)
        least, most = self._unit.table.tray_range
        return min(max(self._trays or (_USUAL_TRAYS if has_both_ends else _TRAYS_OF_ONE_SECTION), least), most)

    def trays_of_streams(self, products: np.ndarray | None = None) -> dict[str, int]:
        """Each feed where its keys' ratio is met at total reflux, and each side draw between its two cuts."""
        unit, table = self._unit, self._unit.table
        products = np.array([each.conditions.z for each in unit.products]) if products is None else products
        heights = np.cumsum([0.0, *(cut.stages(self.log_volatility) for cut in self.cuts)])
        fed = unit.entering_flows() + unit.inflow.trickle
        at = max(range(len(self.cuts)), key=lambda at: min(fed[self.cuts[at].light], fed[self.cuts[at].heavy]))
        keys = [self.cuts[at].light, self.cuts[at].heavy]

        def odds(flows: np.ndarray) -> float:
            light, heavy = flows[keys] / flows.sum() + 1e-9
            return float(np.log(light / heavy))

        upper, lower = (odds(each) for each in products[at : at + 2])
        depths = [
            np.interp(-odds(z), sorted((-upper, -lower)), heights[at : at + 2]) / heights[-1]
            if z[keys].sum() > _SOLVENT or len(unit.inlets) == 1
            else _UPPER_FEED
            for z in (each.conditions.z for each in unit.inlets)
        ]
        if table.reactions:  # The reactants meet between the feeds, or on either side of a single one.
            depths = np.linspace(_UPPER_FEED, _LOWER_FEED, len(depths)).tolist() if len(depths) > 1 else [0.5]
        places = dict(zip(table.inlets, np.maximum.accumulate(depths), strict=True))
        places |= dict(zip(table.side_draw_names, heights[1:] / heights[-1], strict=False))
        places |= dict(zip(ZONE, (_UPPER_FEED, _LOWER_FEED), strict=True)) if table.reactions else {}
        trays = {name: min(max(round(place * (self.trays + 1)), 1), self.trays) for name, place in places.items()}
        return trays | table.held_trays(self.trays)

    def _reacted(self, flows: np.ndarray) -> np.ndarray:
        """As if each reaction went nearly to its end."""
        for counts in (self._unit.mixture.array(each.stoichiometry) for each in self._unit.reactions):
            flows = flows + _CONVERSION * (flows[counts < 0] / -counts[counts < 0]).min() * counts
        return flows

    def _has_azeotrope(self, flows: np.ndarray, top: Flash, bottom: Flash) -> bool:
        """Whether a component that should stay down is the more volatile at the top, or the reverse at the bottom."""
        first, last, matters = self.cuts[0], self.cuts[-1], flows > _MATTERS * flows.sum()
        matters[[first.light, first.heavy, last.light, last.heavy]] = True
        heavier = matters & (self.log_volatility <= self.log_volatility[first.heavy])
        lighter = matters & (self.log_volatility >= self.log_volatility[last.light])
        return bool(
            (top.converged and (top.k[heavier] > top.k[first.light]).any())
            or (bottom.converged and (bottom.k[lighter] < bottom.k[last.heavy]).any())
        )

    def _has_solvent(self) -> bool:
        """Whether a feed above the last is mostly heavier than the keys, and so changes their volatilities."""
        heavier = self.log_volatility < self.log_volatility[self.cuts[0].heavy]
        upper = (each.conditions for each in self._unit.inlets[:-1])
        return any(each.flow > 0 and each.z[heavier].sum() > 1 - _SOLVENT for each in upper)
