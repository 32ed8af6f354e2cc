"""Every table of a run's report. The page and the workbook are both made from these."""

from typing import NamedTuple

from pyomo.core.base.block import BlockData
lazy import pandas as pd

from flowsheets.report import asked, fits, solution
from flowsheets.report.costs import Costs
from flowsheets.report.process import Process, Profiles, frame_table
from flowsheets.report.search import Search
from flowsheets.report.table import Table
from flowsheets.report.workbook import Sheets
from ldsda_core import InputError, Result


class Part(NamedTuple):
    """A builder, or a unit of a plant."""

    summary: Table
    profiles: Profiles
    builder: BlockData | None


class Contents:
    """The tables, in the units that were typed or in the set `units`."""

    def __init__(self, result: Result, title: str, command: str | None = None, units: str | None = None) -> None:
        if not isinstance(result, Result):
            raise InputError(f"run_report takes what optimize or Result.load returns, not a {type(result).__name__}.")
        self.result, self.title = result, title
        self.process = process = Process(result, units)
        self.search = Search(process)
        self.command = asked.command_for(process.case, result) if command is None else command
        self.inputs = asked.inputs(process.case)
        self.parts = [Part(summary, profiles(), block) for summary, profiles, block in process.parts()]
        is_plain = process.is_solved and not (process.builders or process.plant)
        self.values = solution.variable_values(process.model) if is_plain else Table((), ())
        self.streams, self.balances = process.streams()
        self.plant_units = process.display.table(process.plant.units()) if process.plant else Table((), ())
        self.costs = Costs(process)
        self.fits = fits.fits_of(process.blocks or process.all_blocks)
        self.own_tables = process.own_tables()

    @property
    def warnings(self) -> list[str]:
        return [*self.process.warnings, *dict.fromkeys(self.process.omissions)]

    def sheets(self) -> Sheets:
        process, search, costs = self.process, self.search, self.costs
        facts = [
            ("Title", self.title),
            ("Best design", process.headline()),
            ("Cost basis", costs.basis_in_brief),
            ("Status", search.verdict()[0]),
            ("What is known", process.established),
            *(("Warning", warning) for warning in self.warnings),
            *([("Warning", "The model has changed since, so its values are left out.")] * process.has_changed),
            *(("Convention", each) for each in process.conventions),
            ("Command", self.command),
            ("Date and version", asked.stamp()),
        ]
        sheets = {
            "Summary": [Table(("Report", ""), [fact for fact in facts if fact[1]]), process.answer()],
            "Design": [process.decisions(), *(part.summary for part in self.parts), self.values, process.violations()],
            "Flowsheet": [self.plant_units],
            **{table.title: [table] for table in self.streams},
            "Balances": self.balances,
            "Equipment": [costs.equipment],
            "Sizes": [costs.sizes],
            "Costs": [*costs.parts, _lines("Basis", costs.basis)],
            "Utilities": [costs.utilities, _lines("Not among these", costs.unlisted)],
            "Prices": [process.prices()],
            "Outputs": [process.outputs()],
            "Profiles": [profile_table(part.summary.title, part.profiles) for part in self.parts],
            "Inputs": self.inputs,
            "Properties": [_lines("Model and sources", process.sources()), *map(fits.deviations, self.fits)],
            "Cost by trays": search.tray_tables(),
            "Runners-up": [search.runners_up()],
            "Search": [search.outcomes(), search.settings(), search.unsolved()],
        }
        for table in self.own_tables:
            sheets[table.title] = [*sheets.get(table.title, ()), table]
        return sheets


def _lines(heading: str, lines: list[str]) -> Table:
    return Table((heading,), [(line,) for line in lines])


def profile_table(name: str, profiles: Profiles) -> Table:
    """All the curves of a builder, each under its name and its chart's title."""
    if not profiles:
        return Table((), ())
    named = [
        frame.set_axis([f"{curve}: {title}" if frame.shape[1] > 1 else title for curve in frame.columns], axis=1)
        for title, frame in profiles.items()
    ]
    return frame_table(pd.concat(named, axis=1), name)
