"""The best sequence of columns for a zeotropic feed of three to five products"""

import re
from collections.abc import Sequence
from functools import partial
from string import ascii_uppercase
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pyomo.environ import Block, ConcreteModel, Constraint, units
from scipy.constants import kilo

from flowsheets.cases.column import reading, tables
from flowsheets.cases.together import task as asking
from flowsheets.cases.together.flowsheet import Flowsheet
from flowsheets.cases.together.splits import Columns, Order, Split, by_volatility, orders_with
from flowsheets.parameters import parameter
from ldsda_core import Result
from superstructures.planning import ImpossibleSeparation

_ALKANES = {"feed": tables.FeedTable(flows={"pentane": 20.0, "hexane": 30.0, "heptane": 25.0, "octane": 25.0})}


def build(
    *,
    feeds: asking.OneFeed = _ALKANES,
    purity: asking.Purity = 0.99,
    min_mole_fraction: asking.MolePurities = {},  # noqa: B006  It is only read.
    min_mass_fraction: asking.MassPurities = {},  # noqa: B006
    recovery: Annotated[float, parameter("least share of each component in its own product", gt=0.5, lt=1)] = 0.95,
    pressure: tables.Pressure = (asking.ATMOSPHERE, 20e5),
    splits: Annotated[str, parameter("splits that the sequence must hold, such as AB/CD; A is the most volatile")] = "",
    pressure_drop: asking.PressureDrop = 0.0,
    tray_efficiency: asking.Efficiency = 1.0,
    thermo: tables.Thermo = None,
    pairs: tables.Pairs = (),
    compounds: tables.Compounds = {},  # noqa: B006
    objective: asking.Goal = "annual-cost",
    prices: tables.Prices = asking.USUAL_PRICES,
    tray_cost: asking.TrayCost = 1000.0,
) -> ConcreteModel:
    """It searches each candidate column, and returns the best sequence as one flowsheet, started at their designs."""
    name, table = asking.only_feed(feeds, "sequence", range(3, 6))
    rivals, pressures = orders_with(splits, len(table.components)), reading.pressure_range(pressure)
    mixture = reading.mixture_of(feeds, thermo, pairs, compounds)
    feed = asking.feed_of(name, table, mixture, pressures)
    purities = asking.purities_of(feed, mixture, purity, min_mole_fraction, min_mass_fraction)
    cost = asking.cost_of(objective, prices, tray_cost)
    task = asking.Task(mixture, feed, purities, cost, tray_efficiency, pressure_drop)
    products = by_volatility(task, pressures)
    columns = Columns(task, products, recovery, pressures)
    costs = {order: sum(columns[split].cost for split in order) for order in rivals}
    ranking = dict(sorted(costs.items(), key=lambda entry: entry[1]))
    best = next(iter(ranking))
    if ranking[best] == np.inf:
        split = next(split for split in best if columns[split].obstacle)
        raise ImpossibleSeparation(
            f"Every sequence holds a column with no design. For {_words(split, products)}: {columns[split].obstacle}"
        )

    model = _connected(task, products, best, columns, recovery).finish()
    model.tables = {
        "Rival sequences": partial(_rivals, ranking),
        "Columns searched alone": _columns(columns, products),
    }
    model.ranking = Block()
    model.ranking.design_warnings = partial(_warnings, columns, products)
    return model


def _connected(
    task: asking.Task, products: Sequence[str], order: Order, columns: Columns, recovery: float
) -> Flowsheet:
    """A column is named after its keys. Each sequence has one for each two neighbours, so all have the same names."""
    names = {split: re.sub(r"\W+", "_", "_".join(products[split.cut - 1 : split.cut + 1])) for split in order}
    sketches: Any = {names[split]: columns[split].sketch for split in order}
    flowsheet = Flowsheet("sequence", task, sketches)
    flowsheet.feed(names[order[0]])
    takers = {(split.first, split.stop): name for split, name in names.items()}
    flowsheet.model.recovery = Block()
    for split, name in names.items():
        flowsheet.columns[name].condenser_pressure[0].value = columns[split].pressure
        flowsheet.outputs[f"{name}_step"] = _step(split, order)
        for end, (first, stop) in (("distillate", split[:2]), ("bottoms", split[1:])):
            if stop - first > 1:
                arc, source = ascii_uppercase[first:stop], flowsheet.columns[name].component(end)
                flowsheet.join(arc, source, takers[first, stop], "feed")
                continue
            component = products[first]
            stream = flowsheet.product(component, name, end)
            made = stream.flow_mol / (units.mol / units.s) * stream.mole_frac_comp[component]
            flowsheet.outputs[f"{component}_recovery"] = share = made / task.feed.flows[component]
            row = Constraint(expr=share >= recovery, doc=f"least recovery of {component}")
            flowsheet.model.recovery.add_component(f"of_{component}", row)
    return flowsheet


def _step(split: Split, order: Order) -> int:
    """1 for the column that takes the fresh feed, 2 for those that take its products, and so on."""
    return sum(other.first <= split.first and split.stop <= other.stop for other in order)


def _words(split: Split, products: Sequence[str]) -> str:
    return f"{' + '.join(products[split.first : split.cut])} / {' + '.join(products[split.cut : split.stop])}"


def _rivals(ranking: dict[Order, float], result: Result) -> pd.DataFrame:
    least = min(ranking.values())
    return pd.DataFrame(
        {
            "Sequence": ", ".join(map(str, order)),
            "Cost of its columns alone": cost if cost < np.inf else None,
            "Above the best, %": round(100 * (cost / least - 1), 2) if cost < np.inf else None,
            "Cost when connected": None if place else result.objective,
        }
        for place, (order, cost) in enumerate(ranking.items())
    )


def _columns(columns: Columns, products: Sequence[str]) -> pd.DataFrame:
    rows = []
    for split, found in sorted(columns.items(), key=lambda entry: (entry[0].first - entry[0].stop, entry[0])):
        row: dict[str, Any] = {"Split": str(split), "Top / bottom": _words(split, products)}
        rows.append(row)
        if found.sketch:
            design = found.sketch.design()
            row |= {"Trays": design["trays"], "Feed tray": design["feed"], "Pressure, kPa": found.pressure / kilo}
            row |= {"Reflux ratio": found.reflux_ratio, "Cost": found.cost}
    return pd.DataFrame(rows)


def _warnings(columns: Columns, products: Sequence[str]) -> list[str]:
    return [
        f"The sequences with the split {split} ({_words(split, products)}) have no cost. {found.obstacle}"
        for split, found in columns.items()
        if found.obstacle
    ]
