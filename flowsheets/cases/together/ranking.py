"""Ranks the sequences by their columns, connects the best few, and keeps the cheapest."""

import time
from collections.abc import Iterable, Mapping
from math import inf
from typing import Any

import pandas as pd
from pyomo.environ import Block, ConcreteModel
from scipy.constants import kilo

from flowsheets.cases.together.connecting import connected
from flowsheets.cases.together.splits import Columns, Order, Split, search
from ldsda_core import Result, time_left
from superstructures.columns.design import AnnualCost
from superstructures.columns.shortcut import ImpossibleSeparation

# Connecting moves a sequence's cost by a few per cent, so those that are as near as this may change places.
_NEAR, _MOST_CONNECTED = 0.05, 4
_SEARCH_PER_SHORTCUT = 3
"""How many times as long as its shortcut design the search of a column takes."""
_MOST_SEARCHED = 20
"""Columns: all those of five products. Eight have 84."""


def _columns_of_the_best(costs: Mapping[Order, float]) -> list[Split]:
    """Those of the cheapest sequences by their shortcut designs, as many as are worth a search."""
    found: dict[Split, None] = {}
    for order in sorted(costs, key=costs.__getitem__):
        if len(more := found | dict.fromkeys(order)) > _MOST_SEARCHED:
            break
        found = more
    return list(found)


class Ranking:
    def __init__(self, columns: Columns, orders: Iterable[Order]) -> None:
        self._columns = columns
        self._unit = ", $/yr" if isinstance(columns.task.cost, AnnualCost) else ", kW"
        # Under a time limit, two thirds are kept for the flowsheet itself, so that the user gets a design.
        reserve, began = time_left() * 2 / 3, time.monotonic()
        costs: dict[Order, float] = {}
        for order in (orders := list(orders)):
            if time_left() >= reserve or min(costs.values(), default=inf) == inf:
                costs[order] = sum(columns[split].cost for split in order)
        self._left_out = len(orders) - len(costs)
        promising = _columns_of_the_best(costs)
        searching = _SEARCH_PER_SHORTCUT * (time.monotonic() - began) * len(promising) / len(columns)
        self._is_rigorous = searching + reserve <= time_left()
        searched = {
            split: columns.searched(split) for split in promising if self._is_rigorous and time_left() >= reserve
        }
        self._is_rigorous = len(searched) == len(promising)
        self._by_shortcuts = 0
        if self._is_rigorous:
            for split in columns.keys() - searched.keys():
                del columns[split]
            columns.update(searched)
            costs = {
                order: sum(searched[split].cost for split in order) for order in costs if searched.keys() >= set(order)
            }
            self._by_shortcuts = len(orders) - self._left_out - len(costs)
        self._alone = dict(sorted(costs.items(), key=lambda entry: entry[1]))
        first = next(iter(self._alone))
        if self._alone[first] == inf:
            split = next(split for split in first if columns[split].obstacle)
            raise ImpossibleSeparation(
                f"Every sequence holds a column with no design. For {self._words(split)}: {columns[split].obstacle}"
            )
        self._connected: dict[Order, float] = {}
        for order in list(self._alone)[:_MOST_CONNECTED] if len(self._alone) > 1 else ():
            is_near = self._alone[order] < (1 + _NEAR) * min(self._connected.values(), default=inf)
            if is_near and self._is_rigorous and time_left() >= reserve:
                self._connected[order] = self._rated(order)
        self._best = min(self._connected, key=self._connected.__getitem__, default=first)

    def _rated(self, order: Order) -> float:
        """With the trays and feed trays that its columns have alone."""
        cost = search(connected(self._columns, order), max_evaluations=1).objective
        return inf if cost is None else cost

    def best_model(self) -> ConcreteModel:
        model = connected(self._columns, self._best)
        model.tables = {"Rival sequences": self._rivals, "Columns searched alone": self._searched}
        model.structure_parameters = {"splits": ", ".join(map(str, self._best))}  # For the other scenarios.
        model.ranking = Block()
        model.ranking.design_warnings = self._warnings
        return model

    def _words(self, split: Split) -> str:
        products = self._columns.products
        return f"{' + '.join(products[split.first : split.cut])} / {' + '.join(products[split.cut : split.stop])}"

    def _rivals(self, result: Result) -> pd.DataFrame:
        """The chosen one first."""
        least, rows = min(self._alone.values()), []
        for order in sorted(self._alone, key=lambda order: order != self._best):
            costs = {
                f"Columns alone{self._unit}": self._alone[order],
                "Above the least, %": 100 * (self._alone[order] / least - 1),
                f"Connected{self._unit}": self._connected.get(order, inf),
                f"Searched as a whole{self._unit}": result.objective if order == self._best else inf,
            }
            known = {name: None if cost in (inf, None) else cost for name, cost in costs.items()}
            rows.append({"Sequence": ", ".join(map(str, order))} | known)
        return pd.DataFrame(rows).round({"Above the least, %": 2}).dropna(axis="columns", how="all")

    def _searched(self, _: Result) -> pd.DataFrame:
        rows: list[dict[str, Any]] = []
        for split in sorted(self._columns, key=lambda split: (split.first - split.stop, split)):
            rows.append({"Split": str(split), "Top / bottom": self._words(split)})
            if (found := self._columns[split]).shortcut:
                design = found.shortcut.design()
                rows[-1] |= {"Trays": design["trays"], "Feed tray": design["feed"]}
                rows[-1] |= {"Pressure, kPa": found.pressure / kilo, "Reflux": found.reflux_ratio}
                rows[-1][f"Cost{self._unit}"] = found.cost
        return pd.DataFrame(rows)

    def _warnings(self) -> list[str]:
        hurried = (
            "The time limit allowed only shortcut designs for ranking the sequences"
            + f", and {self._left_out} were left out" * bool(self._left_out)
            + ". Another sequence may be cheaper; allow more time."
        )
        screened = (
            f"{len(self._alone)} sequences were compared with rigorous columns, and {self._by_shortcuts} were ruled "
            "out by their shortcut designs alone. To search one of those, name its splits."
        )
        general = [hurried] * (not self._is_rigorous and len(self._alone) + self._left_out > 1)
        return (
            general
            + [screened] * bool(self._by_shortcuts)
            + [
                f"The sequences with the split {split} ({self._words(split)}) have no cost. {found.obstacle}"
                for split, found in self._columns.items()
                if found.obstacle
            ]
        )
