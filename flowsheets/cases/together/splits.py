"""The sequences of sharp splits, and the search of each column that any of them holds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, groupby, pairwise
from string import ascii_uppercase
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import value

from flowsheets.cases.together.task import Task
from flowsheets.specification.template import build_column
from ldsda_core import InputError, Result, Status, optimize, suggest
from ldsda_core.data.deadline import Abandoned
from superstructures.columns.shortcut import Feed, ImpossibleSeparation, ShortcutDesign, Specification, shortcut_design
from superstructures.columns.shortcut.feasibility import azeotropes
from superstructures.columns.shortcut.separation import Range

_PASSES = 3  # A product's size depends on its leaks, and they on its size.


class Split(NamedTuple):
    """Of the products from `first` up to `stop`, in order of volatility, those before `cut` go overhead."""

    first: int
    cut: int
    stop: int

    def __str__(self) -> str:
        return f"{ascii_uppercase[self.first : self.cut]}/{ascii_uppercase[self.cut : self.stop]}"


Order = tuple[Split, ...]
"""Each split comes before those that take its products."""


def orders(first: int, stop: int) -> Iterator[Order]:
    if stop - first == 1:
        yield ()
    for cut in range(first + 1, stop):
        for above in orders(first, cut):
            yield from ((Split(first, cut, stop), *above, *below) for below in orders(cut, stop))


def orders_with(wanted: str, count: int) -> list[Order]:
    """Those that hold all the splits in a text such as `AB/CD, A/B`."""
    every, names = list(orders(0, count)), wanted.upper().replace(",", " ").split()
    known = list(dict.fromkeys(str(split) for order in every for split in order))
    for name in names:
        if name not in known:
            raise InputError(
                f"splits: there is no split '{name}'. The products are A to {ascii_uppercase[count - 1]}, from the "
                f"most volatile. {suggest(name, known)}"
            )
    if not (found := [order for order in every if set(names) <= set(map(str, order))]):
        raise InputError(f"splits: no sequence holds all of {', '.join(names)}.")
    return found


def by_volatility(task: Task, pressures: Range) -> list[str]:
    """The products. Raises if an azeotrope stands between two of them at the lowest pressure and at the highest."""
    mixture = task.mixture
    product_of = {name: product for product in task.products for name in task.fed(product)}
    for pair in combinations(product_of, 2):
        if (first := product_of[pair[0]]) == (second := product_of[pair[1]]):
            continue
        at, purest = mixture.names.index(pair[0]), (task.impurity(second, first), 1 - task.impurity(first, second))
        boiling = [p for p in set(pressures) if all(p < mixture.components[j].critical_pressure for j in pair)]
        if boiling and all(
            any(purest[0] < each.x[at] < purest[1] for each in mixture.azeotropes(p, *pair)) for p in boiling
        ):
            found = " ".join(azeotropes(task.separation({}, [], (min(boiling), max(boiling))), [pair]))
            raise ImpossibleSeparation(
                f"The feed is not zeotropic, so no sequence of plain columns gives these products. {found} For that "
                "pair, see the cases pressure-swing and extractive, or give your own pair if you doubt the model."
            )
    components = sorted(product_of, key=lambda name: task.boiling_point(name, pressures[0]))
    runs = [product for product, _ in groupby(components, product_of.__getitem__)]
    for at, group in enumerate(runs):
        if group in runs[at + 1 :]:
            raise ImpossibleSeparation(
                f"No column can keep the group '{group}' together, since {runs[at + 1]} boils between its members. "
                f"From the most volatile, the components are {', '.join(components)}. Group only neighbours."
            )
    return runs


@dataclass(frozen=True)
class Searched:
    """One column alone, by a shortcut design or by a search."""

    shortcut: ShortcutDesign | None = None
    """Brought up to the design that was found."""
    cost: float = np.inf
    pressure: float = np.nan
    reflux_ratio: float = np.nan
    obstacle: str = ""


class Columns(dict[Split, Searched]):
    """Gives a column its shortcut design when it is first asked for.

    Its feed holds only its own products, at their flows in the fresh feed. Unless it is the fresh feed, it is at its
    bubble point at the column's pressure. Each key may leak as much in every column that has the same two keys.
    """

    def __init__(self, task: Task, products: Sequence[str], recovery: float, pressures: Range) -> None:
        self.task, self.products, self.recovery, self._pressures = task, products, recovery, pressures
        self._leaks = _leaks(task, products, recovery)

    def __missing__(self, split: Split) -> Searched:
        try:
            self[split] = self._by_shortcut(split)
        except ImpossibleSeparation as obstacle:
            self[split] = Searched(obstacle=str(obstacle))
        return self[split]

    def searched(self, split: Split) -> Searched:
        """The column after a search from its shortcut design."""
        shortcut = self[split].shortcut
        return self[split] if shortcut is None else self._search(split, shortcut)

    def _by_shortcut(self, split: Split) -> Searched:
        task, own = self.task, self.products[split.first : split.stop]
        light, heavy = self.products[split.cut - 1 : split.cut + 1]
        flows = {name: flow for product in own for name, flow in task.fed(product).items()}
        feed = task.feed if len(own) == len(self.products) else Feed(flows)
        asked = [
            Specification(
                end,
                "max",
                "recovery",
                key,
                self._leaks[key, other] / sum(task.fed(key).values()),
                task.purities[key].members,
            )
            for end, key, other in (("distillate", heavy, light), ("bottoms", light, heavy))
        ]
        shortcut = shortcut_design(task.separation({"feed": feed}, asked, self._pressures), task.cost.of_shortcut)
        pressure, ratio = float(shortcut.products.top.pressure), shortcut.reflux / shortcut.products.flow("distillate")
        return Searched(shortcut, task.cost.of_shortcut(shortcut), pressure, ratio)

    def _search(self, split: Split, shortcut: ShortcutDesign) -> Searched:
        model = build_column(shortcut, self.task.cost, shortcut.separation.specifications)
        model.name, model.outputs, column = str(split), {}, model.fs.column
        result = search(model)
        if result.design is None or result.objective is None:
            return Searched(obstacle=" ".join(["The search found no design.", *result.warnings]))
        trays, tray = column.as_built()["trays"], column.as_built()["feed"]
        pressure, ratio = value(column.condenser_pressure[0]), value(column.reflux_ratio)
        vapor = (ratio + 1) * shortcut.products.flow("distillate")
        return Searched(
            replace(shortcut, trays=trays, positions={"feed": tray / trays}, vapor=vapor),
            result.objective,
            pressure,
            ratio,
        )


def search(model: Any, **options: Any) -> Result:
    """Within the building of a model. What stops it must also stop the run for which that model is built."""
    result = optimize(model, **options)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status is Status.TIME_LIMIT:
        raise Abandoned
    return result


def _leaks(task: Task, products: Sequence[str], recovery: float) -> dict[tuple[str, str], float]:
    """In mol/s, of each product into its neighbours. One with two neighbours grants each half of what it can spare."""
    fed = {name: sum(task.fed(name).values()) for name in products}
    pairs = [pair for keys in pairwise(products) for pair in (keys, keys[::-1])]
    sides = {name: sum(key == name for key, _ in pairs) for name in products}
    leaks = dict.fromkeys(pairs, 0.0)
    for _ in range(_PASSES):
        kept = {name: fed[name] - sum(leak for (key, _), leak in leaks.items() if key == name) for name in products}
        for key, host in pairs:
            impurity = task.impurity(host, key)
            room = kept[host] * impurity / (1 - impurity) / sides[host]
            leaks[key, host] = min(room, (1 - recovery) * fed[key] / sides[key])
    return leaks
