"""The shortcut design of a pressure-swing distillation, or the reason why there is none.

Each column gives a pure product at one end, and at the other nearly the azeotrope of its own pressure. That lies on the
far side of the other column's azeotrope, so the other column can take the second component out of it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from flowsheets.cases.together.task import Task
from ldsda_core import InputError
from superstructures.columns.shortcut import Feed, ImpossibleSeparation, ShortcutDesign, Specification
from superstructures.columns.shortcut.separation import Range, listed, pressure_words

OTHER = {"low": "high", "high": "low"}
_PRESSURES_TRIED = {"low": 3, "high": 5}
_SHORT_OF_THE_AZEOTROPE = (0.07, 0.18)  # Of the distance between the two azeotropes.


class Azeotrope(NamedTuple):
    pressure: float
    share: float
    """Of the first component."""
    temperature: float
    end: str
    """Where it leaves a column."""


@dataclass(frozen=True)
class Swing:
    shortcuts: Mapping[str, ShortcutDesign]
    """The column that takes the fresh feed comes first."""
    products: Mapping[str, str]
    """By column."""
    azeotropic_end: str

    @property
    def pure_end(self) -> str:
        return "bottoms" if self.azeotropic_end == "distillate" else "distillate"


def plan_swing(
    task: Task, pressures: Mapping[str, Range], reflux: Mapping[str, Range], feed_to: str | None, least_shift: float
) -> Swing:
    if pressures["low"][1] >= pressures["high"][0]:
        raise InputError(
            f"high_pressure ({pressure_words(*pressures['high'])}) must lie above low_pressure "
            f"({pressure_words(*pressures['low'])})."
        )
    low, high = (_azeotropes(task, name, pressures[name]) for name in OTHER)
    pairs = [(a, b) for a, b in product(low, high) if abs(a.share - b.share) >= least_shift and a.end == b.end]
    if not pairs:
        raise ImpossibleSeparation(
            f"The azeotrope of {listed(task.products)} hardly moves with the pressure. The {task.mixture.model} model "
            f"has it {_where(task, low[0])}, and {_where(task, high[-1])}. A swing over less than {least_shift:g} "
            "takes a huge recycle and very tall columns. Set the pressures further apart, or try the case extractive. "
            "To search anyway, lower min_shift."
        )
    swings, obstacles = [], []
    for (a, b), short in product(pairs, _SHORT_OF_THE_AZEOTROPE):
        try:
            swing = _swing(task, {"low": a, "high": b}, short, pressures, reflux, feed_to)
            swings.append((task.rating(list(swing.shortcuts.values())), swing))
        except ImpossibleSeparation as obstacle:
            obstacles.append(obstacle)
    if not swings:
        raise obstacles[0]
    return min(swings, key=lambda entry: entry[0])[1]


def _azeotropes(task: Task, column: str, pressures: Range) -> list[Azeotrope]:
    """At some pressures of a column's range. Raises if none has one that stands between the two products."""
    found: list[Azeotrope] = []
    tried = np.unique(np.geomspace(*pressures, _PRESSURES_TRIED[column])).tolist()
    for pressure in tried:
        try:
            found += _azeotrope_at(task, pressure)
        except ImpossibleSeparation:
            if pressure == tried[0]:
                raise
    if not found:
        raise ImpossibleSeparation(
            f"At {pressure_words(*pressures)}, the {task.mixture.model} model has no azeotrope of "
            f"{listed(task.products)} between the purities asked for. So one column at that pressure can separate "
            "them, with no swing: use the case column. If you doubt the model, give your own pair."
        )
    return found


def _azeotrope_at(task: Task, pressure: float) -> Iterator[Azeotrope]:
    first, second = task.products
    boiling = task.boiling_point(first, pressure), task.boiling_point(second, pressure)
    at, purest = task.mixture.names.index(first), (task.impurity(second, first), 1 - task.impurity(first, second))
    found = [each for each in task.mixture.azeotropes(pressure, first, second) if purest[0] < each.x[at] < purest[1]]
    if len(found) > 1:
        raise ImpossibleSeparation(
            f"At {pressure_words(pressure, pressure)}, the {task.mixture.model} model has {len(found)} azeotropes of "
            f"{first} and {second}, and two columns pass only one. Choose another pressure."
        )
    for each in found:
        end = "distillate" if each.temperature < sum(boiling) / 2 else "bottoms"
        yield Azeotrope(pressure, float(each.x[at]), float(each.temperature), end)


def _where(task: Task, azeotrope: Azeotrope) -> str:
    return (
        f"at a mole fraction of {azeotrope.share:.4f} {task.products[0]} and {azeotrope.temperature:.2f} K at "
        f"{pressure_words(azeotrope.pressure, azeotrope.pressure)}"
    )


def _swing(
    task: Task,
    azeotropes: Mapping[str, Azeotrope],
    short: float,
    pressures: Mapping[str, Range],
    reflux: Mapping[str, Range],
    feed_to: str | None,
) -> Swing:
    """A share is the mole fraction of the first component. The column with the richer azeotrope gives the second."""
    first, second = task.products
    lean, rich = sorted(azeotropes, key=lambda name: azeotropes[name].share)
    products = {lean: first, rich: second}
    pure = {lean: 1 - task.impurity(first, second), rich: task.impurity(second, first)}
    passed = {name: a.share + short * (azeotropes[OTHER[name]].share - a.share) for name, a in azeotropes.items()}
    total = sum(task.feed.flows.values())
    fed = task.feed.flows[first] / total
    # On this side of the middle, less goes round.
    head = feed_to or (rich if fed < (passed[lean] + passed[rich]) / 2 else lean)
    tail = OTHER[head]
    made = total * (fed - pure[head]) / (pure[tail] - pure[head])
    returned = made * (pure[tail] - passed[head]) / (passed[head] - passed[tail])

    def stream(source: str, flow: float) -> Feed:
        flows = {first: flow * passed[source], second: flow * (1 - passed[source])}
        return Feed(flows, pressure=azeotropes[source].pressure)

    end = azeotropes[head].end
    inlets = [("feed", task.feed), ("recycle", stream(tail, returned))]
    is_nearer_azeotrope = abs(fed - pure[head]) > abs(passed[tail] - pure[head])
    feeds = {
        head: dict(inlets if is_nearer_azeotrope == (end == "distillate") else inlets[::-1]),
        tail: {"feed": stream(head, returned + made)},
    }
    shortcuts: dict[str, ShortcutDesign] = {}
    swing = Swing(shortcuts, products, end)
    for name in (head, tail):
        carried = passed[name] if products[name] == second else 1 - passed[name]
        asked = [
            task.purity(products[name], swing.pure_end),
            Specification(end, "min", "mole_fraction", products[OTHER[name]], carried),
        ]
        separation = task.separation(feeds[name], asked, pressures[name], reflux[name])
        shortcuts[name] = task.shortcut(separation, azeotropes[name].pressure)
    return swing
