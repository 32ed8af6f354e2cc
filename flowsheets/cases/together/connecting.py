"""One sequence of columns as a plant."""

import re
from dataclasses import replace
from string import ascii_uppercase
from typing import Any, cast

from pyomo.environ import ConcreteModel

from flowsheets.cases.together.splits import Columns, Order
from flowsheets.cases.together.task import product_stream
from flowsheets.specification.template import Outputs, build_template
from superstructures.columns.shortcut import ShortcutDesign
from superstructures.plant.goals import measured
from superstructures.plant.specification import StreamLimit
from superstructures.units.designed_column import DesignedColumnTable


def connected(columns: Columns, order: Order) -> ConcreteModel:
    """A column is named after its keys. Each sequence has one for each two neighbours, so all have these names."""
    task, products = columns.task, columns.products

    def stream(first: int, stop: int) -> str:
        """The one that holds the products from `first` up to `stop`."""
        if stop - first == len(products):
            return "feed"
        return product_stream(products[first]) if stop - first == 1 else ascii_uppercase[first:stop]

    units, limits, outputs = {}, [], dict[str, Any]()
    for split in order:
        name = re.sub(r"\W+", "_", "_".join(products[split.cut - 1 : split.cut + 1]))
        ends = {"distillate": split[:2], "bottoms": split[1:]}
        streams = {"feed": stream(split.first, split.stop)} | {end: stream(*held) for end, held in ends.items()}
        shortcut = cast(ShortcutDesign, columns[split].shortcut)
        units[name] = DesignedColumnTable.of(shortcut, streams, first_pressure=columns[split].pressure)
        limits += [task.limit(products[first], end) for end, (first, stop) in ends.items() if stop - first == 1]
        # 1 for the column that takes the fresh feed, 2 for those that take its products, and so on.
        outputs[f"{name}_step"] = sum(other.first <= split.first and split.stop <= other.stop for other in order)
    recoveries = {
        name: StreamLimit(
            replace(task.purity(name, product_stream(name)), measure="recovery", limit=columns.recovery),
            key=("recovery", f"of_{name}"),
        )
        for name in products
    }
    model = build_template("sequence", task.cost, {"feed": task.feed}, units, [*limits, *recoveries.values()])
    outputs |= {f"{name}_recovery": measured(model.fs.plant, each) for name, each in recoveries.items()}
    plant = Outputs(model)
    return plant.keep(task.outputs(plant, units, outputs))
