"""The tables of a design for several scenarios: how each runs, which one sizes each item, and the weighted cost."""

from collections.abc import Iterator, Mapping

from pyomo.core import value
from pyomo.core.base.block import BlockData

from flowsheets.report.blocks import offered, short_name
from flowsheets.report.labels import meaning_and_unit, objective_words, output_units
from flowsheets.report.table import Table
from flowsheets.report.text import percentage
from flowsheets.scenarios.equipment import SharedItem
from flowsheets.scenarios.turndown import turndown_of
from ldsda_core.data.scenarios import leading_block, scenario_name

_IDLE = 0.5  # $. An item that costs less is not built.
_DIGITS = 4


class Scenarios:
    """In SI, from a model that holds a solution."""

    def __init__(self, model: BlockData, outputs: Mapping[str, float]) -> None:
        self._model, self._outputs, self._sharing = model, outputs, model.sharing
        self._sharing.settle()
        self._items = [each for each in self._sharing.items_shared if each.is_present and each.capital.value >= _IDLE]
        self.detailed = scenario_name(leading_block(model))
        """The scenario whose streams and profiles the report shows: that with the largest share."""

    def own_outputs(self) -> dict[str, list[str]]:
        """By its name within a scenario, the names that an output has in the result."""
        names = list(self._sharing.shares)
        keys = dict.fromkeys(
            str(key) for block in self._model.scenario.values() for key in offered(block, "outputs") or ()
        )
        found = {key: [f"{name}_{key}" for name in names] for key in keys}
        return {key: each for key, each in found.items() if any(name in self._outputs for name in each)}

    def operation(self) -> Table:
        """The scenarios side by side."""
        shares, units = self._sharing.shares, output_units(self._model)
        meaning, unit = meaning_and_unit(objective_words(self._model))
        rows: list[tuple[object, ...]] = [
            ("share of the year", "%", *(100 * share for share in shares.values())),
            (f"{meaning}, if all year", unit, *(value(each.expr) for each in self._sharing.objectives.values())),
        ]
        for key, names in self.own_outputs().items():
            rows.append((key.replace("_", " "), units.get(names[0], ""), *map(self._outputs.get, names)))
        note = f"Streams, profiles and the details of units are those of the scenario '{self.detailed}'."
        return Table(("Quantity", "Unit", *shares), rows, "Scenarios", note, digits=_DIGITS)

    def equipment(self) -> Table:
        """Each shared item and variable."""
        rows: list[tuple[object, ...]] = []
        for item in self._items:
            found = turndown_of(item, self._sharing.blocks)
            sized_by = "all" if len(found.sized_by) == len(self._sharing.blocks) > 1 else ", ".join(found.sized_by)
            least = None if found.least_load is None else percentage(found.least_load)
            size = f"{self._label(item)} {item.measure}", found.size, item.unit_of_measure
            rows.append((*size, sized_by or None, least, found.least_loaded))
        for name, (first, *_) in self._sharing.variables.items() if not self._items else ():
            rows.append((name, first.value, str(first.get_units() or ""), None, None, None))
        header = ("Item", "Size", "Unit", "Sized by", "Turndown", "Least in")
        note = "Turndown is the least load over the highest: flooding for a shell, else the size needed."
        table = Table(header, rows, "Shared equipment", note if self._items else "", digits=_DIGITS)
        return table.without_empty_columns()

    def costs(self) -> Table:
        """The parts of an annual cost. Empty for any other objective."""
        if not self._items or self._items[0].capital.fixed or not objective_words(self._model).endswith("$/yr"):
            return Table((), ())
        parts = list(self._capital_charges())
        capital = sum(amount for _, amount in parts)
        for name, share in self._sharing.shares.items():
            parts.append((f"operation, {name}", share * (value(self._sharing.objectives[name].expr) - capital)))
        total = sum(amount for _, amount in parts)
        has_shares = total > 0 and all(amount >= 0 for _, amount in parts)
        rows = [(*part, percentage(part[1] / total) if has_shares else None) for part in (*parts, ("total", total))]
        return Table(("Item", "Amount, $/yr", "Share"), rows, "Cost", digits=5).without_empty_columns()

    def _capital_charges(self) -> Iterator[tuple[str, float]]:
        for item in self._items:
            costing = item.costings[0]
            copies = value((offered(costing, "_copies") or [1])[0])
            yield f"capital, {self._label(item)}", copies * item.capital.value / costing.prices.payback

    def _label(self, item: SharedItem) -> str:
        if all(each.unit is item.unit for each in self._items):
            return item.name
        unit = item.unit.parent_block() if item.unit.local_name == "tower" else item.unit
        return f"{offered(unit, 'label') or short_name(unit)}: {item.name}"
