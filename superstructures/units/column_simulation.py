"""The first design of a column that no shortcut describes, by a compass search on its MESH equations.

Such a column has an open end, an azeotrope, a solvent or reactions. In each pass over the plant, its products' flows
are set as an operator would: to meet their limits, with as much as possible of each component where it is wanted.
Now and then its reflux, trays and feeds are changed too, if that gains much. The optimiser does the rest.

The liquid is taken as one, which is eight times as fast and near enough for a start.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy.special import expit, logit

from superstructures.columns.simulation import ColumnFeed, ColumnProfile, SideDraw, simulate_column
from superstructures.units.column_plan import ZONE
from superstructures.units.column_profiles import alike_stages, idle_stages, rearranged
from superstructures.units.inflow import Mixed
from superstructures.units.tables import ends

if TYPE_CHECKING:
    from superstructures.units.column import ColumnData

_OPERATIONS = ("reflux_ratio", "boilup_ratio", "reboiler_duty", "condenser_duty")
_EMPTY = 1e-3  # Of the plant's feed.
_SHARES, _RATIOS = (1e-3, 0.999), (0.01, 100.0)
_FIRST_STEP, _LATER_STEP, _LEAST_STEP = 0.4, 0.08, 0.015  # In the logarithm of a ratio of flows.
_FAR_OFF, _LEAPS = 2.0, (-1.0, -0.4, 0.4, 1.0, 2.0)
_MOST_TRIALS = 14  # Of one flow.
_NEW_FEED, _SETTLED_FEED = 0.25, 0.08  # Changes of a mole fraction from one pass to the next.
_PASSES_BETWEEN_CHANGES, _MOST_CHANGES = 4, 4
_MORE_REFLUX, _MORE_TRAYS, _MOVE = 1.7, 1.5, 0.15
_IDLE = 0.05  # Of the least impurity that matters.
_CHEAP_TRAYS, _TALLEST = 7, 150  # More trays than the first at once must gain much more.
_ANY_GAIN, _NOTICEABLE, _WORTHWHILE = 1e-4, 0.01, 0.06  # Of the merit.


@dataclass(frozen=True)
class Trial:
    """A design and a way to run it, with what it yields."""

    trays: int
    places: Mapping[str, int]
    """The tray of each feed, side draw and end of a reactive zone."""
    levels: Mapping[str, float]
    """What is free: the logarithm of a ratio, or of the odds of the `bottoms` or a side draw in the feed."""
    profile: ColumnProfile | None = None
    products: np.ndarray = field(default_factory=lambda: np.zeros(0))
    merit: float = -np.inf
    miss: float = 0.0
    """0 if its products meet their limits."""


class ColumnSimulation:
    """`best` is the last trial that was kept. It has no profile if none has converged."""

    def __init__(self, unit: ColumnData) -> None:
        self._unit, self.best = unit, Trial(0, {}, {})
        self._fed = np.zeros(len(unit.mixture.names))
        self._passes_until_change = 0

    def run(self, feeds: list[Mixed], sharp: np.ndarray, may_redesign: bool) -> np.ndarray:
        """The flows of each product. Those of the `sharp` split are its first guess, and stand if all trials fail."""
        unit, before, self._feeds = self._unit, self._fed, feeds
        self._fed, self._through = sum(each.flows for each in feeds), float(sharp.sum())
        self._is_empty = [each.flows.sum() < _EMPTY * unit.context.flow for each in feeds]
        is_an_absorber = unit.table.condenser == unit.table.reboiler == "none"
        if all(self._is_empty) or (is_an_absorber and (self._is_empty[0] or self._is_empty[-1])):
            return sharp
        change = abs(self._fed / self._fed.sum() - before / (before.sum() or 1)).max()
        best = self.best if change > _NEW_FEED or self.best.profile is None else self._tried(self.best)
        is_new = best is self.best or best.profile is None
        best = self._first(sharp) if is_new else best
        if best.profile is None:
            return sharp
        if is_new or abs(best.merit - self.best.merit) > _NOTICEABLE:
            best = self._balanced(best, _FIRST_STEP if is_new else _LATER_STEP, may_leap=True)
        self._passes_until_change -= 2 if best.miss else 1
        if may_redesign and change < _SETTLED_FEED and self._passes_until_change < 0:
            best, self._passes_until_change = self._redesigned(best), _PASSES_BETWEEN_CHANGES
        self.best = best = self._trimmed(best) if may_redesign and change < _SETTLED_FEED else best
        return best.products

    def forget(self) -> None:
        """For a column that seemed to need it only in an early pass, before the recycles had filled."""
        self.best = Trial(0, {}, {})

    @property
    def may_split(self) -> bool:
        """False if it was simulated, and had one liquid on every stage. Two make its equations thrice as slow."""
        if (profile := self.best.profile) is None:
            return True
        at = profile.stages
        return bool(np.any(self._unit.mixture.liquid_split(at.temperature, profile.cascade.pressure, at.x).share))

    # What is free

    @property
    def _held(self) -> dict[str, float]:
        """The ratios and duties that are fixed, and the flow of an end that is stated."""
        unit, (top, *_, bottom) = self._unit, self._unit.wishes.flows
        held = {key: least for key in _OPERATIONS for least, most in [unit.table.range_of(key)] if least == most}
        stated = {"bottoms": bottom} if bottom is not None else {"distillate": top} if top is not None else {}
        held |= {key: min(flow, _SHARES[1] * self._through) for key, flow in stated.items()}
        return dict(list(held.items())[: self._ends])

    @property
    def _ends(self) -> int:
        return 2 - [self._unit.table.condenser, self._unit.table.reboiler].count("none")

    def _first(self, sharp: np.ndarray) -> Trial:
        """At the sharp split's flows, with more vapour and reflux if the trays would else run dry."""
        unit, table, held = self._unit, self._unit.table, self._held
        shares = np.clip(sharp.sum(axis=1) / self._through, *_SHARES)
        if self._ends == 2:
            free = {"bottoms": logit(shares[-1])} if not held.keys() & {"bottoms", "distillate"} else {}
            free |= {"reflux_ratio": np.log(max(unit.plan.reflux_ratio, _RATIOS[0]))}
        else:
            ratio = "boilup_ratio" if table.condenser == "none" else "reflux_ratio"
            free = {ratio: logit(shares[0] if ratio == "boilup_ratio" else shares[-1])}
        levels = dict(list(free.items())[: self._ends - len(held)])
        draws = zip(table.side_draw_names, shares[1:], unit.wishes.flows[1:], strict=False)
        levels |= {f"draw {name}": logit(share) for name, share, stated in draws if stated is None}
        trial = replace(self.best, levels=levels, profile=None)
        if not trial.trays:
            trial = replace(trial, trays=unit.plan.trays, places=unit.plan.trays_of_streams(sharp))
        for _ in range(3):
            if (trial := self._tried(trial)).profile is not None or "reflux_ratio" not in levels:
                break
            trial = _shifted(trial, "reflux_ratio", 2 * np.log(_MORE_REFLUX))
        return trial

    # The search

    def _balanced(self, best: Trial, first_step: float, may_leap: bool = False) -> Trial:
        """With the best flow of each product. The reflux ratio counts as a flow only if it sets one."""
        is_a_flow = self._ends == 1
        for key in (each for each in best.levels if each != "reflux_ratio" or is_a_flow):
            if may_leap and best.miss > _FAR_OFF:  # The merit may be flat here, or have a second peak.
                best = max(best, *(self._tried(_shifted(best, key, each)) for each in _LEAPS), key=attrgetter("merit"))
            step, failures = first_step, 0
            for _ in range(_MOST_TRIALS):
                if (trial := self._tried(_shifted(best, key, step))).merit > best.merit + _ANY_GAIN:
                    best, step, failures = trial, step * (1.0 if failures else 2.0), failures and 1
                elif (failures := failures + 1) % 2:
                    step = -step
                elif abs(step := step / 3) < _LEAST_STEP:
                    break
        return best

    def _redesigned(self, best: Trial) -> Trial:
        """With more trays or else the best of the other changes, again and again while that is worthwhile."""
        for _ in range(_MOST_CHANGES):
            for changes in (self._taller(best), self._changes(best)):
                tried = max(map(self._tried, changes), key=attrgetter("merit"), default=None)
                if tried is None or tried.profile is None or (tried.trays == best.trays and tried.merit < best.merit):
                    continue
                better = (
                    self._balanced(tried, _LATER_STEP) if best.miss or tried.merit > best.merit + _NOTICEABLE else tried
                )
                if better.merit > best.merit + _WORTHWHILE * max((better.trays - best.trays) / _CHEAP_TRAYS, 1) ** 2:
                    best = better
                    break
            else:
                break
        return best

    def _taller(self, trial: Trial) -> Iterator[Trial]:
        table = self._unit.table
        if (trays := min(round(_MORE_TRAYS * trial.trays), table.tray_range[1], _TALLEST)) > trial.trays:
            places = {name: round(tray * trays / trial.trays) for name, tray in trial.places.items()}
            yield self._laid_out(trial, trays, places | table.held_trays(trays))

    def _changes(self, trial: Trial) -> Iterator[Trial]:
        table = self._unit.table
        for sign in (1, -1) if "reflux_ratio" in trial.levels and self._ends == 2 else ():
            yield _shifted(trial, "reflux_ratio", sign * np.log(_MORE_REFLUX))
        for name in (each for each in trial.places if each not in table.held_trays(trial.trays)):
            for move in (-1, 1):
                tray = int(np.clip(trial.places[name] + move * np.ceil(_MOVE * trial.trays), 1, trial.trays))
                places = {**trial.places, name: tray}
                if tray != trial.places[name] and places.get(ZONE[0], 0) <= places.get(ZONE[1], 0):
                    yield self._laid_out(trial, trial.trays, places)

    def _laid_out(self, trial: Trial, trays: int, places: Mapping[str, int]) -> Trial:
        table, known = self._unit.table, cast(ColumnProfile, trial.profile)
        fed = (places[name] - (table.condenser == "none") for name in table.inlets)
        start = rearranged(known, alike_stages(known, fed, trays + self._ends))
        return replace(trial, trays=trays, places=places, profile=start)

    def _trimmed(self, trial: Trial) -> Trial:
        """Without the trays at its ends that only make a product purer than pure. They leave it nearly singular."""
        table, known = self._unit.table, cast(ColumnProfile, trial.profile)
        top, bottom = idle_stages(known, _IDLE * self._unit.wishes.least_impurity)
        spare, places = trial.trays - table.tray_range[0], trial.places.values()
        top = 0 if table.feed_trays else max(min(top - 1, min(places) - 2, spare), 0)
        bottom = max(min(bottom - 1, trial.trays - max(places) - 1, spare - top), 0)
        if not top + bottom:
            return trial
        count = len(known.stages.x)
        shorter = replace(
            trial,
            trays=trial.trays - top - bottom,
            places={name: tray - top for name, tray in trial.places.items()},
            profile=rearranged(known, np.r_[0, top + 1 : count - bottom - 1, count - 1]),
        )
        shorter = self._tried(shorter)
        return shorter if shorter.merit > trial.merit - _WORTHWHILE else trial

    # One trial

    def _tried(self, trial: Trial) -> Trial:
        unit, table = self._unit, self._unit.table
        amounts = {
            key: float(np.clip(np.clip(np.exp(level), *_RATIOS), *table.range_of(key)))
            if key in _OPERATIONS
            else float(np.clip(expit(level), *_SHARES)) * self._through
            for key, level in trial.levels.items()
        }
        draws = [
            SideDraw(trial.places[name], amounts.pop(f"draw {name}", stated or 0.0), table.phase_of(name))
            for name, stated in zip(table.side_draw_names, unit.wishes.flows[1:], strict=False)
        ]
        found = simulate_column(
            unit.mixture.as_one_liquid,
            trial.trays,
            self._placed_feeds(trial),
            unit.top_pressure.value,
            condenser=None if table.condenser == "none" else table.condenser,
            reboiler=None if table.reboiler == "none" else table.reboiler,
            side_draws=draws,
            pressure_drop=table.tray_pressure_drop,
            tray_efficiency=table.tray_efficiency,
            condenser_temperature=unit.vent_temperature.value if table.condenser == "vented" else None,
            reactions=unit.reactions,
            reactive_zone=(trial.places[ZONE[0]], trial.places[ZONE[1]]) if unit.reactions else None,
            holdup=ends(table.holdup or 0.0)[1],
            catalyst=ends(table.catalyst or 0.0)[1],
            start=trial.profile,
            **self._held | amounts,
        )
        if not found.converged:
            return replace(trial, profile=None, merit=-np.inf)
        phases = {"liquid": found.stages.x, "vapor": found.stages.y}
        drawn = (each.flow * phases[each.phase][each.tray - (table.condenser == "none")] for each in draws)
        top = found.distillate + (found.vent if table.condenser == "vented" else 0)
        products = np.array([top, *drawn, found.bottoms])
        excesses = unit.wishes.excesses(np.array([found.distillate, *products[1:]]), unit.mixture)
        merit, miss = unit.wishes.merit(products, excesses), float(np.log(np.maximum(excesses, 1)).sum())
        return replace(trial, profile=found, products=products, merit=merit, miss=miss)

    def _placed_feeds(self, trial: Trial) -> list[ColumnFeed]:
        """While the recycle to an open end is still empty, the nearest feed takes its place."""
        table, trays = self._unit.table, [trial.places[name] for name in self._unit.table.inlets]
        flowing = [at for at, is_empty in enumerate(self._is_empty) if not is_empty]
        if table.condenser == "none":
            trays[flowing[0]] = 1
        if table.reboiler == "none":
            trays[flowing[-1]] = trial.trays
        return [ColumnFeed(tray, each.flows, each.enthalpy) for tray, each in zip(trays, self._feeds, strict=True)]


def _shifted(trial: Trial, key: str, step: float) -> Trial:
    return replace(trial, levels={**trial.levels, key: trial.levels[key] + step})
