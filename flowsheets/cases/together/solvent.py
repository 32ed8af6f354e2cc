"""The shortcut design of an extractive distillation, or the reason why the solvent will not do.

The extractive column is stepped off as McCabe and Thiele do, on the two keys without the solvent, with the relative
volatility that they have at each section's share of solvent.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from flowsheets.cases.together.task import Task
from superstructures.columns.shortcut import Feed, ImpossibleSeparation, ShortcutDesign, Specification
from superstructures.columns.shortcut.design import FlashedFeeds, Products
from superstructures.columns.shortcut.feasibility import azeotropes
from superstructures.columns.shortcut.separation import Range, pressure_words

_KEY_SHARES = np.array([0.001, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999])
_SOLVENT_SHARES = np.linspace(0.0, 0.9, 10)
_SOLVENT_ALONE = np.geomspace(1e-6, 0.95, 40)
_LEAST_VOLATILITY = 1.1  # With less, a column would have more than a hundred trays.
_SOLVENT_TO_FEED = (0.2, 12.0)
_FLOWS_TRIED, _PRESSURES_TRIED = 9, 3
_REFLUX_RATIOS = np.geomspace(0.3, 20, 15)
_MOST_STAGES = 150  # In one section.
_SPARE = 1.2  # Times the stages, so that the search starts from a design that works.
# Of the impurity that the top product may hold: what is granted to the solvent, and to the other key. Near an azeotrope
# with the solvent, that needs most of it. Where the solvent is scarce, the key does.
_USUAL_GRANT = 0.35
_GRANTS, _GRANTS_IF_SCARCE = ((_USUAL_GRANT, _USUAL_GRANT), (0.7, 0.2), (0.95, 0.03)), ((0.05, 0.9),)
_LEFT_IN_THE_SOLVENT = 0.05  # Of the same.
_SUBCOOLING = 10.0  # K below the top, as is usual: a hotter solvent would boil the reflux away.
_COOLED_BY_WATER = 320.0  # K. Cooling water reaches this at a fair difference.
_CURE = "Try another solvent, or give your own pairs if you doubt the model."


@dataclass(frozen=True)
class Extraction:
    extractive: ShortcutDesign
    recovery: ShortcutDesign
    light: str
    """The key that the solvent sends overhead. It need not be the one that boils first."""
    heavy: str

    @property
    def solvent(self) -> Feed:
        return self.extractive.separation.feeds["solvent"]


@dataclass(frozen=True)
class Solvent:
    name: str
    flow: Range | None
    temperature: float | None


def plan_extraction(task: Task, solvent: Solvent, pressure: Range, recovery_pressure: Range) -> Extraction:
    found, obstacles = [], []
    for tried in np.unique(np.geomspace(*pressure, _PRESSURES_TRIED)).tolist():
        try:
            found += _Planner(task, solvent, tried, pressure, recovery_pressure).designs()
        except ImpossibleSeparation as obstacle:
            obstacles.append(obstacle)
    if not found:
        raise obstacles[0]
    return min(found, key=lambda each: task.rating([each.extractive, each.recovery]))


class _Planner:
    """At one pressure of the extractive column."""

    def __init__(self, task: Task, solvent: Solvent, pressure: float, allowed: Range, recovery: Range) -> None:
        self._task, self._solvent, self._pressure = task, solvent, pressure
        self._allowed, self._recovery = allowed, recovery
        self._check_boiling_points()
        first, second = task.products
        keys, share = np.meshgrid(_KEY_SHARES, _SOLVENT_SHARES)
        liquids = {first: keys * (1 - share), second: (1 - keys) * (1 - share), solvent.name: share}
        volatility = self._volatility(liquids, first, second)
        is_first_light = np.log(volatility[-1]).mean() > 0
        self._light, self._heavy = (first, second) if is_first_light else (second, first)
        self._between_keys = volatility if is_first_light else 1 / volatility[:, ::-1]
        self._check_selectivity()
        self._recovery_pressures = self._without_azeotrope(self._heavy, recovery)
        self._without_azeotrope(self._light, (pressure, pressure))
        liquids = {self._light: 1 - _SOLVENT_ALONE, solvent.name: _SOLVENT_ALONE}
        self._over_solvent = self._volatility(liquids, self._light, solvent.name)
        top = task.boiling_point(self._light, pressure)
        self._temperature = solvent.temperature or max(top - _SUBCOOLING, min(top, _COOLED_BY_WATER))

    def _volatility(self, liquids: dict[str, np.ndarray], light: str, heavy: str) -> np.ndarray:
        mixture = self._task.mixture
        x = mixture.array(liquids)
        k = mixture.bubble_point(self._pressure, x.reshape(-1, x.shape[-1]), strict=False).k.reshape(x.shape)
        return k[..., mixture.names.index(light)] / k[..., mixture.names.index(heavy)]

    def _check_boiling_points(self) -> None:
        task, name = self._task, self._solvent.name
        boiling = {each: task.boiling_point(each, self._pressure) for each in (*task.products, name)}
        if (last := max(boiling, key=boiling.__getitem__)) != name:
            raise ImpossibleSeparation(
                f"{name} is no solvent for this feed: at {pressure_words(self._pressure, self._pressure)} it boils at "
                f"{boiling[name]:.1f} K, below {last} at {boiling[last]:.1f} K. A solvent must boil well above both "
                "components, to run down the column and be recovered. Try another."
            )
        hottest = min(boiling[name], task.boiling_point(name, self._recovery[0]))
        if (given := self._solvent.temperature) and not task.mixture.temperature_bounds[0] < given < hottest:
            raise ImpossibleSeparation(
                f"solvent_temperature is {given:g} K, but {name} is a liquid in both columns only from "
                f"{task.mixture.temperature_bounds[0]:.0f} to {hottest:.0f} K. A bare number is in K."
            )

    def _check_selectivity(self) -> None:
        if (best := self._between_keys.min(axis=1).max()) < _LEAST_VOLATILITY:
            richest = self._between_keys[-1]
            raise ImpossibleSeparation(
                f"{self._solvent.name} is no solvent for this feed: it does not set {self._light} and {self._heavy} "
                f"apart. Even in {100 * _SOLVENT_SHARES[-1]:.0f} mol % of it, the {self._task.mixture.model} model "
                f"puts their relative volatility at {richest.min():.3g} to {richest.max():.3g}. At no share does "
                f"it stay above {best:.3g}, and a column needs {_LEAST_VOLATILITY:g} throughout. {_CURE}"
            )

    def _without_azeotrope(self, key: str, pressures: Range) -> list[float]:
        """The pressures at which a key can be distilled off the solvent. Raises if there is none."""
        task, name = self._task, self._solvent.name
        at, purest = task.mixture.names.index(key), 1 - task.impurity(key, name)
        tried = np.unique(np.geomspace(*pressures, _PRESSURES_TRIED)).tolist()
        if free := [p for p in tried if all(each.x[at] > purest for each in task.mixture.azeotropes(p, key, name))]:
            return free
        found = " ".join(azeotropes(task.separation({}, [], pressures), [(key, name)]))
        raise ImpossibleSeparation(
            f"An azeotrope with the solvent rules out {task.purity(key, 'distillate')}. {found} No number of trays "
            f"passes it. Ask for less, or change the pressure. {_CURE}"
        )

    def designs(self) -> list[Extraction]:
        task, total = self._task, sum(self._task.feed.flows.values())
        flows = self._solvent.flow or (_SOLVENT_TO_FEED[0] * total, _SOLVENT_TO_FEED[1] * total)
        tried = np.unique(np.geomspace(*flows, _FLOWS_TRIED)).tolist()
        for grants in (_GRANTS, _GRANTS_IF_SCARCE):
            by_flow = (list(self._extractive(flow, grants)) for flow in tried)
            if found := [task.cheapest(shortcuts) for shortcuts in by_flow if shortcuts]:
                return [Extraction(each, self._recovering(each), self._light, self._heavy) for each in found]
        raise ImpossibleSeparation(
            f"With up to {flows[1]:.4g} mol/s of {self._solvent.name}, a shortcut design finds no column that gives "
            f"these purities with at most {_MOST_STAGES} trays in a section and a reflux ratio up to "
            f"{_REFLUX_RATIOS[-1]:g}. Allow more solvent, or ask for less. {_CURE}"
        )

    def _extractive(self, flow: float, grants: Iterable[tuple[float, float]]) -> Iterator[ShortcutDesign]:
        task, light, heavy, name = self._task, self._light, self._heavy, self._solvent.name
        total = sum(task.feed.flows.values())
        share = task.feed.flows[light] / total
        inlets = {"solvent": Feed({name: flow}, self._temperature, pressure=self._pressure), "feed": task.feed}
        feeds = FlashedFeeds(task.separation(inlets, [task.purity(light, "distillate")], self._allowed), self._pressure)
        vaporised = total * float(task.feed.flash(task.mixture, self._pressure).vapor_fraction)
        for to_solvent, to_key in grants:
            top = 1 - to_key * task.impurity(light, heavy)
            bottom = max(to_key, _USUAL_GRANT) * task.impurity(heavy, light)
            washed = 1 - to_solvent * task.impurity(light, name)
            distillate = total * (share - bottom) / (top - bottom)
            overhead = task.mixture.array({light: top * distillate, heavy: (1 - top) * distillate})
            products = Products(feeds, np.array([overhead, feeds.separation.fed - overhead]))
            for reflux in (distillate * _REFLUX_RATIOS).tolist():
                vapor, down = reflux + distillate, reflux + total - vaporised
                if vapor <= vaporised:
                    continue
                on_trays = flow / (flow + reflux)
                above = 1 + _stages(self._over_the_solvent, washed, 1 - on_trays / 2, reflux / vapor)
                between = _stages(self._keys_at(on_trays), top, share, reflux / vapor)
                below = _stages(self._keys_at(flow / (flow + down)), bottom, share, down / (vapor - vaporised))
                if (stages := above + between + below) < np.inf:
                    positions = {"solvent": above / stages, "feed": (above + between) / stages}
                    yield ShortcutDesign(products, ceil(_SPARE * stages / task.tray_efficiency), positions, vapor)

    def _over_the_solvent(self, share: float) -> float:
        return float(np.interp(1 - share, _SOLVENT_ALONE, self._over_solvent))

    def _keys_at(self, solvent_share: float) -> Callable[[float], float]:
        along = [np.interp(solvent_share, _SOLVENT_SHARES, each) for each in self._between_keys.T]
        return lambda share: float(np.interp(share, _KEY_SHARES, along))

    def _recovering(self, extractive: ShortcutDesign) -> ShortcutDesign:
        task, heavy = self._task, self._heavy
        rich = dict(zip(task.mixture.names, extractive.products.flows[-1].tolist(), strict=True))
        lean = _LEFT_IN_THE_SOLVENT * min(task.impurity(self._light, heavy), rich[heavy] / sum(rich.values()))
        asked = [task.purity(heavy, "distillate"), Specification("bottoms", "max", "mole_fraction", heavy, lean)]
        separation = task.separation({"feed": Feed(rich, pressure=self._pressure)}, asked, self._recovery)
        return task.cheapest(task.shortcut(separation, each) for each in self._recovery_pressures)


def _stages(volatility: Callable[[float], float], end: float, until: float, slope: float) -> float:
    """From the product at one end of a section, along an operating line of this slope, until the liquid passes a share.

    Shares are of the lighter one. It is infinite at a pinch.
    """
    x, is_downward = end, until < end
    for count in range(1, _MOST_STAGES + 1):
        alpha = volatility(x)
        if is_downward:
            y = end + slope * (x - end)
            x = y / (alpha - (alpha - 1) * y)
        else:
            x = end + (alpha * x / (1 + (alpha - 1) * x) - end) / slope
        if (x < until) == is_downward:
            return count
    return np.inf
