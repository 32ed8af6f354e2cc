"""Shortcut designs of a column with both ends: Fenske, Underwood and Gilliland, on the mixture's own K-values."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from superstructures.columns.shortcut.design import FlashedFeeds, Products, ShortcutDesign, latent_heat
from superstructures.columns.shortcut.mccabe_thiele import McCabeThiele
from superstructures.columns.shortcut.separation import ANY_RATIO, Separation, Specification, listed
from superstructures.columns.shortcut.splits import Split, at_total_reflux, underwood
from superstructures.columns.simulation.profile import reflux_and_distillate

_PASSES = 3
_PATH = np.linspace(0, 1, 25)
# Gilliland's abscissa. It stops short of total reflux, so that the search starts from a design that works.
_SPARE_REFLUX = np.geomspace(0.005, 0.55, 20)
_LEAST_REFLUX = 0.05
_NEAR_THE_LEAST = 1.5  # Heat effects can raise the minimum reflux by so much.
_LEAST_BOILUP = 0.05  # Of the feeds' vapour.
_FEWEST_TRAYS = 3
_TRAYS_IF_UNCERTAIN = 30
_TRAYS_UNASKED = 10  # Where no composition is specified.
_REFLUX_IF_UNCERTAIN = (2.0, 10.0)
_NEARLY_BINARY, _BINARY = 0.8, 0.98  # The share of the keys, for finding a pinch and for counting stages.
_KEYS_IN_A_SOLVENT = 0.05
_ABOVE_A_SOLVENT = 0.33  # The part of the column that keeps a solvent out of the distillate.
_WITH_A_SOLVENT = 2.2  # Times the stages: for that part, and because more reflux cannot make up for too few.
_MOST_WITH_A_SOLVENT = 50  # Stages. Beyond that, the volatilities of the mixed feeds say little.
_SHARPEST_ODDS = 12.0
_OFF_THE_ENDS = (0.1, 0.9)
_TINY = 1e-300


def designs(feeds: FlashedFeeds) -> Iterator[ShortcutDesign]:
    """From many trays with little reflux to the reverse."""
    separation = feeds.separation
    column = _TotalReflux(feeds)
    products, stages = Products(feeds, column.split.flows), column.split.stages.sum()
    distillate = products.flow("distillate")
    least = max(
        max(column.least_vapor(), (1 + _LEAST_BOILUP) * products.unboiled_vapor) / distillate - 1, _LEAST_REFLUX
    )
    limits = np.array(
        [_reflux_at(products, name, np.array(ends)) for name, ends in separation.operating_ranges.items()]
    )
    least_reflux, most_reflux = max(limits[:, 0].max(), 0), max(limits[:, 1].min(), _LEAST_REFLUX)

    risk = ""
    if column.solvents:
        risk = f"More {listed(column.solvents)} may help, or a limit that allows more of it in the distillate."
    elif most_reflux < _NEAR_THE_LEAST * least:
        risk = "The reflux that the ratios and duties allow is near the least. Allow more."

    def shortcut(trays: float, reflux: float, *warnings: str) -> ShortcutDesign:
        vapor = (min(max(reflux, least_reflux), most_reflux) + 1) * distillate
        fewest = None if column.warning else _trays(separation, stages)
        return ShortcutDesign(
            products,
            max(int(np.ceil(trays)), _FEWEST_TRAYS),
            column.positions(),
            vapor,
            warnings,
            fewest,
            risk,
        )

    if all(each.component is None for each in separation.specifications):
        yield shortcut(_TRAYS_UNASKED, 1.0)
    elif column.warning:
        yield shortcut(_TRAYS_IF_UNCERTAIN, float(np.clip(2 * least, *_REFLUX_IF_UNCERTAIN)), column.warning)
    elif most_reflux <= least:
        limits = "ratios" if separation.condenser_duty == separation.reboiler_duty == ANY_RATIO else "ratios and duties"
        warning = f"The {limits} allow a reflux ratio of {most_reflux:.3g}, but this split takes at least about "
        warning += f"{least:.3g}."
        yield shortcut(max(_TRAYS_IF_UNCERTAIN, 3 * _trays(separation, stages)), most_reflux, warning)
    else:
        diagram = column.diagram(_BINARY) if len(separation.feeds) == 1 else None
        for reflux in np.unique(np.clip((_SPARE_REFLUX + least) / (1 - _SPARE_REFLUX), least_reflux, most_reflux)):
            if diagram and (steps := diagram.steps((reflux + 1) * distillate)):
                # A stage to spare, since the flows are not quite constant.
                trays, above = (max(_trays(separation, each), 1) for each in (steps[0] + 1, steps[1] + 1))
                yield replace(shortcut(trays, reflux), positions=dict.fromkeys(separation.feeds, above / trays))
                continue
            spare = max((reflux - least) / (reflux + 1), _SPARE_REFLUX[0] / 10)
            needed = _gilliland(stages, spare)
            if column.solvents:
                needed = min(_WITH_A_SOLVENT * needed, _MOST_WITH_A_SOLVENT)
            yield shortcut(_trays(separation, needed), reflux)


def minimum_reflux_and_trays(feeds: FlashedFeeds) -> tuple[float, float] | None:
    """The reflux ratio with infinitely many trays, and the trays at total reflux; None if the volatilities cross."""
    column = _TotalReflux(feeds)
    reflux = column.least_vapor() / column.split.flows[0].sum() - 1
    return None if column.warning else (float(reflux), float(_trays(feeds.separation, column.split.stages.sum())))


def _gilliland(least_stages: float, spare: float) -> float:
    """Gilliland's correlation, in Molokanov's form."""
    excess = 1 - np.exp((1 + 54.4 * spare) / (11 + 117.2 * spare) * (spare - 1) / np.sqrt(spare))
    return (least_stages + excess) / (1 - excess)


def _trays(separation: Separation, stages: float) -> float:
    return (stages - 1 - (separation.condenser != "total")) / separation.tray_efficiency


def _reflux_at(products: Products, name: str, given: np.ndarray) -> np.ndarray:
    """The reflux ratio at these values of a ratio or a duty."""
    distillate = products.flow("distillate")
    if name == "reflux_ratio":
        return given
    if name == "boilup_ratio":
        return (given * products.flow("bottoms") + products.feeds.vapor - products.drawn_vapor) / distillate - 1
    if not given[0] and np.isinf(given[1]):
        return given
    condensed = (given - (name == "reboiler_duty") * products.heat_taken_up) / latent_heat(products.top)
    return condensed / distillate - (products.separation.condenser != "partial")


class _TotalReflux:
    """The split, with volatilities averaged along the way from the bottoms to the distillate."""

    def __init__(self, feeds: FlashedFeeds) -> None:
        self._feeds, self._separation = feeds, _with_implied_flow(feeds)
        separation = self._separation
        self._k, self.split = _first_split(feeds, separation)
        self._log_volatility = np.log(self._k)
        self._along: tuple[np.ndarray, np.ndarray] | None = None
        self._stages_below = _PATH
        self.warning = ""
        # Liquid is drawn above the feed, and vapour below it.
        self._feed_section = sum(phase == "liquid" for phase in separation.side_draws.values())
        self._keys = list(self._underwood(self._feed_section)[1:])
        shares = separation.feed_flows[:, self._keys].sum(axis=1) / separation.feed_flows.sum(axis=1)
        self.solvents = [
            name for name, share in zip(separation.feeds, shares[:-1], strict=False) if share < _KEYS_IN_A_SOLVENT
        ]
        for _ in range(0 if self.solvents else _PASSES):
            if not self._average_volatilities():
                break
            self.split = at_total_reflux(separation, self._log_volatility)
        if not self.split.is_met:
            self.warning = "At these volatilities, even total reflux does not seem to give the products."

    def _average_volatilities(self) -> bool:
        """Each liquid on the way counts by the stages spent there. False if nothing more is to be learnt."""
        separation, (light, heavy) = self._separation, self._keys
        liquids = self._path(self.split)
        boiling = separation.mixture.bubble_point(self._feeds.pressure, liquids, strict=False)
        known = boiling.converged
        if known.sum() < len(_PATH) / 2:
            return False
        log_k = np.log(boiling.k[known])
        between_keys = log_k[:, light] - log_k[:, heavy]
        if (between_keys <= 0).any():
            names = separation.names
            self.warning = (
                f"{names[light]} and {names[heavy]} swap their order of volatility on the way to the products: they "
                "have an azeotrope, or nearly so."
            )
            return False
        self._along = liquids[known], boiling.y[known]
        weights = 1 / between_keys
        steps = np.append(0, np.cumsum(weights[1:] + weights[:-1]))
        self._stages_below = np.interp(_PATH, _PATH[known], steps / steps[-1])
        weights[[0, -1]] /= 2
        before, self._log_volatility = self._log_volatility, weights @ log_k / weights.sum()
        return not np.isclose(before[light] - before[heavy], np.subtract(*self._log_volatility[self._keys]), rtol=0.01)

    def _path(self, split: Split) -> np.ndarray:
        """The liquids from the bottoms up. A vapour product is a stage beyond the last of them."""
        stages = max(split.stages.sum() - (self._separation.condenser != "total"), 0)
        log_flows = np.log(split.flows[-1] + _TINY) + np.outer(_PATH * stages, self._log_volatility)
        return softmax(np.where(self._separation.fed > 0, log_flows, -np.inf), axis=1)

    def _underwood(self, section: int) -> tuple[float, int, int]:
        overhead = self.split.flows[: section + 1].sum(axis=0)
        return underwood(self._separation.fed, self._feeds.vapor, self._k, overhead)

    def least_vapor(self) -> float:
        pinches = [self._underwood(section)[0] for section in range(len(self.split.stages))]
        diagram = self.diagram(_NEARLY_BINARY)
        return max(*pinches, diagram.least_vapor() if diagram else 0.0)

    def diagram(self, least_share: float) -> McCabeThiele | None:
        """If the keys make up so much of each product."""
        flows, keys = self.split.flows, self._keys
        if (
            self._along is None
            or len(flows) > 2
            or (flows[:, keys].sum(axis=1) < least_share * flows.sum(axis=1)).any()
        ):
            return None
        x, y = (each[:, keys[0]] / each[:, keys].sum(axis=1) for each in self._along)
        return McCabeThiele(x, y, flows[0, keys], flows[1, keys], self._feeds.vapor)

    def positions(self) -> dict[str, float]:
        """A feed enters where the keys stand in its own ratio."""
        separation, keys = self._separation, self._keys
        depths = np.cumsum(self.split.stages) / self.split.stages.sum()
        draws = dict(zip(separation.side_draws, depths, strict=False))
        overall = np.subtract(*np.log(separation.fed[keys]))

        def odds(flows: np.ndarray) -> float:
            sharpest = _SHARPEST_ODDS * len(depths)
            return float(np.clip(np.subtract(*np.log(flows[keys] + _TINY)) - overall, -sharpest, sharpest))

        top, bottom = odds(self.split.flows[0]), odds(self.split.flows[-1])
        heights = [(odds(flows) - bottom) / (top - bottom + _TINY) for flows in separation.feed_flows]
        found = np.clip(1 - np.interp(heights, _PATH, self._stages_below), *_OFF_THE_ENDS)
        if self.solvents:
            is_solvent = np.isin(list(separation.feeds), self.solvents)
            found = _ABOVE_A_SOLVENT + (1 - _ABOVE_A_SOLVENT) * np.where(is_solvent, 0, found)
        return dict(zip(separation.feeds, np.sort(found), strict=True)) | draws


def _first_split(feeds: FlashedFeeds, separation: Separation) -> tuple[np.ndarray, Split]:
    """At the K-values of the feed's flash, else at those of its bubble point.

    A vapour's dew may be nearly all of its heaviest component, and in that liquid the keys can stand in another order.
    """
    split = at_total_reflux(separation, np.log(feeds.mixed.k))
    if not split.is_met and feeds.vapor > 0:
        boiling = separation.mixture.bubble_point(feeds.pressure, separation.fed, strict=False)
        if boiling.converged and (other := at_total_reflux(separation, np.log(boiling.k))).is_met:
            return boiling.k, other
    return feeds.mixed.k, split


def _with_implied_flow(feeds: FlashedFeeds) -> Separation:
    """Where two of the ratios and duties are fixed, they determine the flow of the distillate."""
    separation, total = feeds.separation, feeds.separation.fed.sum()
    if len(separation.fixed_operation) < 2 or separation.side_draws:
        return separation
    conditions = total, feeds.vapor, latent_heat(feeds.mixed), separation.condenser == "partial"
    share = np.clip(reflux_and_distillate(separation.fixed_operation, *conditions)[1] / total, 0.01, 0.99)
    flow = Specification("distillate", "exact", "flow", None, share * total)
    return replace(separation, specifications=[*separation.specifications, flow])
