"""The equipment, the costs and the utilities of the best design, from the blocks that size and cost."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from flowsheets.report import solution
from flowsheets.report.blocks import offered, short_name
from flowsheets.report.plant import sizes_in_words
from flowsheets.report.process import QUANTITIES, Process
from flowsheets.report.table import Table, with_unit
from flowsheets.report.text import percentage
from flowsheets.report.utilities import basis_in_brief, uses_of, utility_table

_SAME_TOTAL = 1e-4  # Parts that are this near the objective are taken for all of it.


class Costs:
    """The tables, in the units of the display. A plant's own equipment comes from its account."""

    def __init__(self, process: Process) -> None:
        self._process, plant, display = process, process.plant, process.display
        blocks = [block for block in process.costings if not process.is_in_plant(block)]
        owners = [block.parent_block() if block.local_name == "costing" else block for block in blocks]
        self._blocks = [
            (f"{short_name(owner)}: " * bool(plant or len(blocks) > 1), block)
            for owner, block in zip(owners, blocks, strict=True)
        ]
        self.sizes = display.table(Table(QUANTITIES, list(self._lines("sizes")), "Equipment sizes", digits=4))
        self.equipment = display.table(plant.equipment()) if plant else Table((), ())
        self.equipment_in_words = sizes_in_words(self.equipment)
        self.parts = [table for table in (plant and plant.costs(process.result.objective), *self._parts()) if table]
        if process.scenarios:  # One scenario's needs and costs are not the plant's.
            self.sizes = self.equipment = self.equipment_in_words = Table((), ())
            self.parts = list(filter(None, [process.attempt("the cost", process.scenarios.costs)]))

        uses = [use for block in blocks for use in process.listed(f"the utilities of {block.name}", uses_of, block)]
        uses += plant.uses() if plant else []
        self.utilities = display.table(utility_table(uses))
        if process.scenarios:
            self.utilities = replace(
                self.utilities, title=f"Utilities, if '{process.scenarios.detailed}' lasted all year"
            )
        others = [block for block in blocks if uses and not isinstance(offered(block, "equipment"), dict)]
        self.unlisted = [short_name(owner) for owner, block in zip(owners, blocks, strict=True) if block in others]
        """The units that give their costs, but not their duties."""
        described = [block for block in blocks if callable(offered(block, "basis"))]
        lines = [line for block in described for line in process.listed("the basis of the cost", block.basis)]
        bases = [block.prices for block in described if hasattr(offered(block, "prices"), "year")]
        if plant:
            bases.append(basis := plant.account.basis)
            lines += [*basis.describe(), *(basis.describe_utility(use.utility) for use in plant.uses())]
        self.basis = list(map(display.sentence, dict.fromkeys(lines)))
        self.basis_in_brief = "; ".join(dict.fromkeys(map(basis_in_brief, bases)))

    def _lines(self, method: str) -> Iterator[tuple[str, float, str]]:
        for prefix, block in self._blocks:
            for label, amount, unit in self._process.listed(f"the {method} of {block.name}", getattr(block, method)):
                yield prefix + label, amount, unit

    def _parts(self) -> Iterator[Table]:
        """One table for each unit of cost, with the total."""
        process, by_unit = self._process, defaultdict(list)
        for label, amount, unit in self._lines("costs") if process.is_costed else self._named_terms():
            by_unit[unit].append((label, amount))
        for unit, parts in by_unit.items():
            total = sum(amount for _, amount in parts)
            is_whole = math.isclose(total, process.result.objective or 0.0, rel_tol=_SAME_TOTAL)
            has_shares = total > 0 and all(amount >= 0 for _, amount in parts)
            rows = [
                (label, amount, percentage(amount / total) if has_shares else None)
                for label, amount in (*parts, ("total" if is_whole else "total of these", total))
            ]
            title, digits = ("Cost", 5) if process.is_costed else ("Parts of the objective", 6)
            yield Table(
                ("Item", with_unit("Amount", unit), "Share"), rows, title, digits=digits
            ).without_empty_columns()

    def _named_terms(self) -> list[tuple[str, float, str]]:
        terms = solution.objective_terms(self._process.model) if self._process.is_solved else []
        return [(name, amount, self._process.unit) for name, amount in terms]
