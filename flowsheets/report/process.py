"""The best design in an engineer's words: the tables that the terminal, the page and the workbook share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from numbers import Real
from typing import Any

from pyomo.core.base.block import BlockData
lazy import pandas as pd

from flowsheets.cases.loader import case_of
from flowsheets.loading.plausibility import assumptions
from flowsheets.report import asked, solution
from flowsheets.report.balances import balances
from flowsheets.report.blocks import blocks_around, is_builder, is_column, offered, reported, short_name
from flowsheets.report.counting import recounted
from flowsheets.report.display import Display
from flowsheets.report.labels import meaning_and_unit, objective_words, output_units
from flowsheets.report.plant import Plant
from flowsheets.report.prices import price_table
from flowsheets.report.scenarios import Scenarios
from flowsheets.report.stream_tables import StreamLine, by_rows, on_the_basis_asked
from flowsheets.report.streams import Streams
from flowsheets.report.table import Table
from flowsheets.report.text import assignments, spell
from ldsda_core import Design, InputError, Label, Result, present_blocks
from ldsda_core.data.scenarios import leading_block, name_within

type Profiles = dict[str, pd.DataFrame]

QUANTITIES = ("Quantity", "Value", "Unit")

_EXACT_DIGITS = 6
_ESTIMATED_DIGITS = 4  # No property model or cost correlation is good for more.


class Process:
    """What a result and its model say of the process. Each part is read when it is first asked for."""

    def __init__(self, result: Result, units: str | None = None) -> None:
        self.result, self.model, self.case = result, result.model, case_of(result.model)
        self.objective = objective_words(self.model)
        self.meaning, self.unit = meaning_and_unit(self.objective)
        self.is_solved = solution.holds_best_design(result)
        self.has_changed = self.model is not None and result.design is not None and not self.is_solved
        self.all_blocks = [] if self.model is None else reported(present_blocks(leading_block(self.model), "all"))
        self.blocks = reported(present_blocks(leading_block(self.model))) if self.is_solved else []
        """Those that the best design holds, if the model still holds that."""
        self.builders = list(filter(is_builder, self.blocks))
        self.omissions: list[str] = []
        """The parts that could not be read."""
        self.typed = self.case.typed_values() if self.case else []
        self.display = Display.of(self.typed, units or (self.case.report_units if self.case else None))
        self.conventions = assumptions(self.typed)
        self.costings = [each for each in self.blocks if all(callable(offered(each, n)) for n in ("sizes", "costs"))]
        self.plant_block = next((each for each in self.builders if callable(offered(each, "account"))), None)
        self.builders = [each for each in self.builders if each is not self.plant_block]
        self.is_costed = bool(self.costings) or self.plant_block is not None
        self.digits = _ESTIMATED_DIGITS if self.is_costed else _EXACT_DIGITS

    @cached_property
    def plant(self) -> Plant | None:
        """The plant of the case `flowsheet`, or of one of its templates."""
        if (block := self.plant_block) is None:
            return None
        return self.attempt("the account of the plant", lambda: Plant(block.account()))

    @cached_property
    def scenarios(self) -> Scenarios | None:
        """Of a design for several. The rest of the report then tells of the one with the largest share."""
        if not self.is_solved or leading_block(self.model) is self.model:
            return None
        return self.attempt("the scenarios", lambda: Scenarios(self.model, self.result.outputs))

    def attempt[Part](self, what: str, read: Callable[[], Part]) -> Part | None:
        """A fault in the model's own code must not cost the user the result of the search."""
        try:
            return read()
        except Exception as error:
            self.omissions.append(f"Left out: {what} ({type(error).__name__}: {error!s:.200}).")
            return None

    def listed[Item](self, what: str, read: Callable[..., Iterable[Item]], *arguments: object) -> list[Item]:
        """The same for a list, which is empty if it cannot be read."""
        return self.attempt(what, lambda: list(read(*arguments))) or []

    @cached_property
    def columns(self) -> list[tuple[BlockData, list[str]]]:
        """Each builder that counts in its own way, with the names of its variables in a design."""
        names = {variable.name for variable in self.result.variables}
        return [
            (
                block,
                [long if (long := f"{name_within(block)}.{name}") in names else name for name in block.default_start()],
            )
            for block in self.all_blocks
            if is_builder(block) and offered(block, "as_built")
            if not any(offered(each, "account") for each in blocks_around(block))  # A plant's design counts as built.
        ]

    def _name(self, column: BlockData) -> str:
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
        return Table(QUANTITIES, rows, "Result", digits=self.digits + 1)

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

    def summary(self, builder: BlockData) -> Table:
        lines: list[Any] = self.listed(f"the summary of {builder.name}", builder.summary)
        if is_column(builder) and self._streams:
            lines = list(on_the_basis_asked(lines, self._streams.products_of(builder), self.display))
        return self.display.table(Table(QUANTITIES, lines, short_name(builder), digits=self.digits))

    def parts(self) -> Iterator[tuple[Table, Callable[[], Profiles], BlockData | None]]:
        """Each unit of a plant and each other builder: its summary, a reader of its profiles, and its builder."""
        units = self.plant.account.units if self.plant else ()
        for unit in units:
            if self.plant and (unit.profiles or {line.label for line in unit.summary} - {"duty", "work"}):
                own = self.plant_block.unit[unit.name]  # type: ignore[union-attr]
                towers = [each.tower for each in own.present() if offered(each, "tower") is not None]
                read = partial(self._profiles, unit.name, partial(dict, unit.profiles))
                yield self.plant.summary(unit, self.display), read, towers[0] if len(towers) == 1 else None
        for builder in (each for each in self.builders if not self.is_in_plant(each)):
            yield self.summary(builder), partial(self._profiles, builder.name, builder.profiles), builder

    def is_in_plant(self, block: BlockData) -> bool:
        """Whether the plant's account covers it."""
        if self.plant is None or (plant := self.plant_block) is None:
            return False
        own = {id(plant), *(id(each.tower) for each in plant.columns())}
        return any(id(each) in own for each in (block, *blocks_around(block)))

    def _profiles(self, owner: str, read: Callable[[], Profiles]) -> Profiles:
        def converted() -> Profiles:
            return self.display.profiles({title: frame for title, frame in read().items() if not frame.empty})

        return self.attempt(f"the profiles of {owner}", converted) or {}

    def outputs(self) -> Table:
        units = output_units(self.model)
        rows = [(name, amount, units.get(name, "")) for name, amount in self.result.outputs.items()]
        if self.scenarios:  # Its table has those of each scenario.
            shown = {name for names in self.scenarios.own_outputs().values() for name in names}
            rows = [row for row in rows if row[0] not in shown]
        note = "" if self.model is not None else "In SI units."
        return self.display.table(Table(QUANTITIES, rows, "Outputs", note, digits=self.digits))

    def prices(self) -> Table:
        return price_table(self.result, self.model if self.is_solved else None, self.unit, self.display, self.typed)

    def violations(self) -> Table:
        rows = [(each.constraint, each.amount) for each in self.result.violations]
        return Table(("Constraint", "Missed by"), rows, "Most violated constraints", digits=3)

    @cached_property
    def _streams(self) -> Streams | None:
        return self.attempt("the streams", lambda: Streams(self.blocks))

    def stream_lines(self) -> list[StreamLine]:
        """In SI."""
        if self.plant:
            return list(self.plant.streams.values())
        return self.listed("the streams", self._streams.lines) if self._streams else []

    def streams(self) -> tuple[list[Table], list[Table]]:
        """The stream tables, and the balances."""

        def read() -> tuple[list[Table], list[Table]]:
            if self.plant:
                return by_rows(self.stream_lines()), self.plant.balances()
            return (self._streams.tables(), balances(self._streams)) if self._streams else ([], [])

        tables, closures = self.attempt("the streams", read) or ([], [])
        return list(map(self.display.table, tables)), list(map(self.display.table, filter(None, closures)))

    def own_tables(self) -> list[Table]:
        """From `model.tables`: by title, a data frame or a function that makes one from the result."""
        given = offered(self.model, "tables") if self.is_solved else None
        named = given.items() if isinstance(given, Mapping) and not hasattr(given, "ctype") else ()
        tables = [
            self.attempt(f"the table '{title}'", lambda: self._own_table(str(title), frame))  # noqa: B023
            for title, frame in named
        ]
        if scenarios := self.scenarios:
            own = (self.attempt("the scenarios", read) for read in (scenarios.equipment, scenarios.operation))
            tables += [self.display.table(table) for table in own if table]
        return list(filter(None, tables))

    def _own_table(self, title: str, given: Any) -> Table:
        return frame_table(pd.DataFrame(given(self.result) if callable(given) else given), title)

    def sources(self, *, ours_only: bool = False) -> list[str]:
        return asked.sources(self.blocks or self.all_blocks, ours_only=ours_only)


def frame_table(frame: pd.DataFrame, title: str) -> Table:
    """An index is shown if it has a name, or holds more than row numbers."""
    if any(frame.index.names) or not all(isinstance(label, Real) for label in frame.index):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Table(list(map(str, frame.columns)), rows, title, digits=_EXACT_DIGITS)
