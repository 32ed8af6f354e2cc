"""The best design in an engineer's words: the tables that the terminal, the page and the workbook share."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from numbers import Real
from typing import Any

from flowsheets.cases.loader import case_of
from flowsheets.report import asked, solution
from flowsheets.report.balances import balances
from flowsheets.report.blocks import is_builder, offered, short_name
from flowsheets.report.counting import recounted
from flowsheets.report.labels import meaning_and_unit, objective_words, output_units
from flowsheets.report.prices import price_table
from flowsheets.report.streams import Streams
from flowsheets.report.table import Table, with_unit
from flowsheets.report.text import Number, assignments, spell
from ldsda_core import Design, InputError, Label, Result, present_blocks

_DIGITS = 6
_SAME_TOTAL = 1e-4  # Parts that are this near the objective are taken for all of it.
_QUANTITIES = ("Quantity", "Value", "Unit")


class Process:
    """What a result and its model say of the process. Each part is read when it is first asked for."""

    def __init__(self, result: Result) -> None:
        self.result, self.model, self.case = result, result.model, case_of(result.model)
        self.objective = objective_words(self.model)
        self.meaning, self.unit = meaning_and_unit(self.objective)
        self.is_solved = solution.holds_best_design(result)
        self.has_changed = self.model is not None and result.design is not None and not self.is_solved
        self.all_blocks = [] if self.model is None else list(present_blocks(self.model, "all"))
        self.blocks = list(present_blocks(self.model)) if self.is_solved else []
        """Those that the best design holds, if the model still holds that."""
        self.builders = list(filter(is_builder, self.blocks))
        self.troubles: list[str] = []
        """The parts that could not be read."""

    def attempt[Part](self, what: str, read: Callable[[], Part]) -> Part | None:
        """A fault in the model's own code must not cost the user the result of the search."""
        try:
            return read()
        except Exception as error:
            self.troubles.append(f"Left out: {what} ({type(error).__name__}: {error!s:.200}).")
            return None

    def _list(self, what: str, read: Callable[[], Any]) -> list[Any]:
        return self.attempt(what, lambda: list(read())) or []

    @cached_property
    def columns(self) -> list[tuple[Any, list[str]]]:
        """Each builder that counts in its own way, with the names of its variables in a design."""
        names = {variable.name for variable in self.result.variables}
        return [
            (block, [long if (long := f"{block.name}.{name}") in names else name for name in block.default_start()])
            for block in self.all_blocks
            if is_builder(block) and offered(block, "as_built")
        ]

    def _name(self, column: Any) -> str:
        is_unique = sum(other.local_name == column.local_name for other, _ in self.columns) == 1
        return column.local_name if is_unique else short_name(column)

    def as_built(self, design: Design) -> dict[str, Label]:
        """A design with its trays counted as in the column that would be built, not among the candidates."""
        counted = dict(design)
        for column, keys in self.columns:
            if not all(key in design for key in keys):
                continue
            try:
                own = column.as_built(design)
            except InputError:  # The logic excludes this design.
                continue
            prefix = f"{self._name(column)} " if len(self.columns) > 1 or own.keys() & design.keys() - set(keys) else ""
            counted = {name: label for name, label in counted.items() if name not in keys}
            counted |= {prefix + name: label for name, label in own.items()}
        return counted

    @cached_property
    def counts_differently(self) -> bool:
        """Whether the labels that --fix takes are other numbers than those shown."""
        design = self.result.design or {}
        return sorted(map(str, self.as_built(design).values())) != sorted(map(str, design.values()))

    @cached_property
    def established(self) -> str:
        return self._recounted(self.result.established)

    @cached_property
    def warnings(self) -> list[str]:
        return list(map(self._recounted, self.result.warnings))

    def _recounted(self, text: str) -> str:
        return recounted(text, self.result, self.as_built) if self.columns else text

    def headline(self) -> str:
        design, parts = dict(self.result.design or {}), []
        for column, keys in self.columns:
            if design and all(key in design for key in keys):
                name = f"{self._name(column)}: " if len(self.result.design or ()) > len(keys) else ""
                parts.append(name + column.describe(design))
                design = {name: label for name, label in design.items() if name not in keys}
        return "; ".join(filter(None, [assignments(design), *parts]))

    def answer(self) -> Table:
        """The objective, and the bound if one is proven."""
        result = self.result
        rows: list[tuple[str, Any, str]] = (
            [] if result.objective is None else [(self.meaning, result.objective, self.unit)]
        )
        if result.bound is not None:
            rows.append((f"proven {'lower' if result.sense == 'minimize' else 'upper'} bound", result.bound, self.unit))
        if result.gap is not None:
            rows.append(("gap to the bound", float(f"{100 * result.gap:.3g}"), "%"))
        return Table(_QUANTITIES, rows, "Result")

    def decisions(self) -> Table:
        """Those of an absent builder are left out."""
        design = self.result.design
        ranges = {
            variable.name: ", ".join(map(spell, labels if len(labels) <= 4 else (*labels[:2], "…", labels[-1])))
            for variable in self.result.variables
            for labels in [variable.labels]
        }
        chosen = dict.fromkeys(ranges) if design is None else self.as_built(design)
        rows = [
            (name, label, ranges.get(name) if design is None or name in design else None)
            for name, label in chosen.items()
        ]
        table = Table(("Decision", "Chosen", "Out of"), rows, "Decisions")
        return table.without_empty_columns()

    def summary(self, builder: Any) -> Table:
        lines = self._list(f"the summary of {builder.name}", builder.summary)
        return Table(_QUANTITIES, lines, short_name(builder), digits=_DIGITS)

    def outputs(self) -> Table:
        units = output_units(self.model)
        rows = [(name, amount, units.get(name, "")) for name, amount in self.result.outputs.items()]
        return Table(_QUANTITIES, rows, "Outputs", "" if self.model is not None else "In SI units.", digits=_DIGITS)

    @cached_property
    def _costings(self) -> list[tuple[str, Any]]:
        """Each block that sizes and costs equipment, with what to put before its lines."""
        blocks = [block for block in self.blocks if all(callable(offered(block, name)) for name in ("sizes", "costs"))]
        owners = [block.parent_block() if block.local_name == "costing" else block for block in blocks]
        return [
            (f"{short_name(owner)}: " * (len(blocks) > 1), each) for owner, each in zip(owners, blocks, strict=True)
        ]

    def _lines(self, method: str) -> Iterator[tuple[str, Any, str]]:
        for prefix, block in self._costings:
            for label, amount, unit in self._list(f"the {method} of {block.name}", getattr(block, method)):
                yield prefix + label, amount, unit

    def sizes(self) -> Table:
        return Table(_QUANTITIES, list(self._lines("sizes")), "Equipment sizes", digits=4)

    def costs(self) -> list[Table]:
        """One table for each unit of cost, with the total."""
        by_unit = defaultdict(list)
        for label, amount, unit in self._lines("costs") if self._costings else self._named_terms():
            by_unit[unit].append((label, amount))
        tables = []
        for unit, parts in by_unit.items():
            total = sum(amount for _, amount in parts)
            is_whole = math.isclose(total, self.result.objective or 0.0, rel_tol=_SAME_TOTAL)
            has_shares = total > 0 and all(amount >= 0 for _, amount in parts)
            rows = [
                (label, amount, Number(f"{100 * amount / total:.1f} %", amount / total) if has_shares else None)
                for label, amount in (*parts, ("total" if is_whole else "total of these", total))
            ]
            title = "Cost" if self._costings else "Parts of the objective"
            tables.append(Table(("Item", with_unit("Amount", unit), "Share"), rows, title, digits=_DIGITS))
        return [table.without_empty_columns() for table in tables]

    def _named_terms(self) -> list[tuple[str, float, str]]:
        terms = solution.objective_terms(self.model) if self.is_solved else []
        return [(name, amount, self.unit) for name, amount in terms]

    def cost_basis(self) -> list[str]:
        bases = [block.basis for _, block in self._costings if callable(offered(block, "basis"))]
        return list(dict.fromkeys(line for basis in bases for line in self._list("the basis of the cost", basis)))

    def prices(self) -> Table:
        return price_table(self.result, self.model if self.is_solved else None, self.unit)

    def violations(self) -> Table:
        rows = [(each.constraint, each.amount) for each in self.result.violations]
        return Table(("Constraint", "Missed by"), rows, "Most violated constraints", digits=3)

    def streams(self) -> tuple[list[Table], list[Table]]:
        """The stream tables, and the balances."""

        def read() -> tuple[list[Table], list[Table]]:
            streams = Streams(self.blocks)
            return streams.tables(), balances(streams)

        return self.attempt("the streams", read) or ([], [])

    def own_tables(self) -> list[Table]:
        """From `model.tables`: by title, a data frame or a function that makes one from the result."""
        given = offered(self.model, "tables") if self.is_solved else None
        named = given.items() if isinstance(given, Mapping) and not hasattr(given, "ctype") else ()
        tables = [
            self.attempt(f"the table '{title}'", lambda: self._own_table(str(title), frame))  # noqa: B023
            for title, frame in named
        ]
        return list(filter(None, tables))

    def _own_table(self, title: str, given: Any) -> Table:
        import pandas as pd

        return frame_table(pd.DataFrame(given(self.result) if callable(given) else given), title)

    def sources(self, *, ours_only: bool = False) -> list[str]:
        return asked.sources(self.blocks or self.all_blocks, ours_only=ours_only)


def frame_table(frame: Any, title: str) -> Table:
    """An index is shown if it has a name, or holds more than row numbers."""
    if any(frame.index.names) or not all(isinstance(label, Real) for label in frame.index):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Table(list(map(str, frame.columns)), rows, title, digits=_DIGITS)
