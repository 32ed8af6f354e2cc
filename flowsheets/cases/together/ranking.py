"""Ranks the sequences by their columns, connects the best few, and keeps the cheapest."""

import re
import time
from collections.abc import Iterable, Mapping
from math import inf
from string import ascii_uppercase
from typing import Any

import pandas as pd
from pyomo.environ import Block, ConcreteModel, Constraint, units
from scipy.constants import kilo

from flowsheets.cases.together.flowsheet import Flowsheet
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
        cost = search(self._flowsheet(order), max_evaluations=1).objective
        return inf if cost is None else cost

    def best_model(self) -> ConcreteModel:
        model = self._flowsheet(self._best)
        model.tables = {"Rival sequences": self._rivals, "Columns searched alone": self._searched}
        model.structure_parameters = {"splits": ", ".join(map(str, self._best))}  # For the other scenarios.
        model.ranking = Block()
        model.ranking.design_warnings = self._warnings
        return model

    def _flowsheet(self, order: Order) -> ConcreteModel:
        """A column is named after its keys. Each sequence has one for each two neighbours, so all have these names."""
        columns, products = self._columns, self._columns.products
        names = {split: re.sub(r"\W+", "_", "_".join(products[split.cut - 1 : split.cut + 1])) for split in order}
        shortcuts: Any = {names[split]: columns[split].shortcut for split in order}
        flowsheet = Flowsheet("sequence", columns.task, shortcuts)
        flowsheet.model.recovery = Block()
        flowsheet.feed(names[order[0]])
        takers = {(split.first, split.stop): name for split, name in names.items()}
        for split, name in names.items():
            column = flowsheet.columns[name]
            column.condenser_pressure[0].value = columns[split].pressure
            # 1 for the column that takes the fresh feed, 2 for those that take its products, and so on.
            step = sum(other.first <= split.first and split.stop <= other.stop for other in order)
            flowsheet.outputs[f"{name}_step"] = step
            for end, (first, stop) in (("distillate", split[:2]), ("bottoms", split[1:])):
                if stop - first == 1:
                    self._recover(flowsheet, products[first], flowsheet.product(products[first], name, end))
                else:
                    arc = ascii_uppercase[first:stop]
                    flowsheet.join(arc, column.component(end), takers[first, stop], "feed", columns[split].pressure)
        return flowsheet.finish()

    def _recover(self, flowsheet: Flowsheet, component: str, stream: Any) -> None:
        fed = self._columns.task.fed(component)
        made = stream.flow_mol / (units.mol / units.s) * sum(stream.mole_frac_comp[name] for name in fed)
        flowsheet.outputs[f"{component}_recovery"] = share = made / sum(fed.values())
        row = Constraint(expr=share >= self._columns.recovery, doc=f"least recovery of {component}")
        flowsheet.model.recovery.add_component(f"of_{component}", row)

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
