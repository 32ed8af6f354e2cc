"""Every table of a run's report. The page and the workbook are both made from these."""

from typing import Any

from flowsheets.report import asked, solution
from flowsheets.report.blocks import short_name
from flowsheets.report.process import Process, frame_table
from flowsheets.report.search import Search
from flowsheets.report.table import Table
from flowsheets.report.workbook import Sheets
from ldsda_core import InputError, Result


class Contents:
    def __init__(self, result: Result, title: str, command: str | None = None) -> None:
        if not isinstance(result, Result):
            raise InputError(f"run_report takes what optimize or Result.load returns, not a {type(result).__name__}.")
        self.result, self.title = result, title
        self.process = process = Process(result)
        self.search = Search(process)
        self.command = asked.command_for(process.case, result) if command is None else command
        self.inputs = asked.inputs(process.case)
        self.summaries = [process.summary(builder) for builder in process.builders]
        self.profiles = [self._profiles(builder) for builder in process.builders]
        is_plain = process.is_solved and not process.builders
        self.values = solution.variable_values(process.model) if is_plain else Table((), ())
        self.streams, self.balances = process.streams()
        self.sizes, self.costs, self.cost_basis = process.sizes(), process.costs(), process.cost_basis()
        self.own_tables = process.own_tables()

    def _profiles(self, builder: Any) -> dict[str, Any]:
        tables: dict[str, Any] = self.process.attempt(f"the profiles of {builder.name}", builder.profiles) or {}
        return {title: table for title, table in tables.items() if not table.empty}

    @property
    def warnings(self) -> list[str]:
        return [*self.process.warnings, *dict.fromkeys(self.process.troubles)]

    def sheets(self) -> Sheets:
        process, search = self.process, self.search
        facts = [
            ("Title", self.title),
            ("Best design", process.headline()),
            ("Status", search.verdict()[0]),
            ("What is known", process.established),
            *(("Warning", warning) for warning in self.warnings),
            *([("Warning", "The model has changed since, so its values are left out.")] * process.has_changed),
            ("Command", self.command),
            ("Date and version", asked.stamp()),
        ]
        sheets = {
            "Summary": [Table(("Report", ""), [fact for fact in facts if fact[1]]), process.answer()],
            "Design": [process.decisions(), *self.summaries, self.values, process.violations()],
            **{table.title: [table] for table in self.streams},
            "Balances": self.balances,
            "Sizes": [self.sizes],
            "Costs": [*self.costs, _lines("Basis", self.cost_basis)],
            "Prices": [process.prices()],
            "Outputs": [process.outputs()],
            "Profiles": list(map(_side_by_side, process.builders, self.profiles, strict=False)),
            "Inputs": self.inputs,
            "Properties": [_lines("Model and sources", process.sources())],
            "Cost by trays": search.tray_tables(),
            "Runners-up": [search.runners_up()],
            "Search": [search.outcomes(), search.settings(), search.unsolved()],
        }
        for table in self.own_tables:
            sheets[table.title] = [*sheets.get(table.title, ()), table]
        return sheets


def _lines(heading: str, lines: list[str]) -> Table:
    return Table((heading,), [(line,) for line in lines])


def _side_by_side(builder: Any, profiles: dict[str, Any]) -> Table:
    """All the curves of a builder, each under its name and its chart's title."""
    if not profiles:
        return Table((), ())
    import pandas as pd

    named = [
        frame.set_axis([f"{curve}: {title}" if frame.shape[1] > 1 else title for curve in frame.columns], axis=1)
        for title, frame in profiles.items()
    ]
    return frame_table(pd.concat(named, axis=1), short_name(builder))
