"""The table of a study's results."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from flowsheets.loading.plausibility import assumptions
from flowsheets.report.asked import inputs, stamp
from flowsheets.report.display import Display, Scale, scale_to
from flowsheets.report.front import FrontSummary, FrontView
from flowsheets.report.labels import meaning_and_unit
from flowsheets.report.process import frame_table
from flowsheets.report.table import Table, with_unit
from flowsheets.report.workbook import FORMULA_SIGNS, save_workbook
from flowsheets.studies.plan import Plan
from flowsheets.studies.runs import RunFailure, RunRecord
from ldsda_core import InputError, Label
from ldsda_core.data.files import write_whole
lazy from flowsheets.report.study import study_report

_OWN_COLUMNS = ("run", "status", "objective", "reason", "warnings", "evaluations", "started_from")


class Results(NamedTuple):
    """One row per run, and what its columns are."""

    frame: pd.DataFrame
    varied: list[str]
    design: list[str]
    objective_words: str
    outputs: list[str]
    notes: list[str]
    units: dict[str, str]
    inputs: list[Table]
    scales: dict[str, Scale]
    """For a column that is displayed in another unit, the conversion."""
    front: FrontSummary | None = None

    def displayed(self) -> Results:
        """The same in the user's units."""
        frame, units = self.frame.copy(), self.units | {name: scale.unit for name, scale in self.scales.items()}
        for name, scale in self.scales.items():
            frame[name] = frame[name].map(scale)
            if f"{name}.unit" in frame:
                frame[f"{name}.unit"] = scale.unit
        if front := self.front:
            pairs = zip(front.columns, front.optimum, strict=False)
            front = front._replace(optimum=[self.scales.get(name, Scale(""))(each) for name, each in pairs])
        return self._replace(frame=frame, units=units, scales={}, front=front)

    def front_view(self) -> FrontView | None:
        shown = self.displayed()
        return shown.front and FrontView(shown.frame, shown.front, self.design, self.objective_words, shown.units)


def tabulate(plan: Plan, finished: Mapping[int, RunRecord]) -> Results:
    """The results so far. A name that is taken gets its kind in front, as in `design.trays`."""
    not_run = RunRecord(status=RunFailure.NOT_RUN, reason="The study was interrupted. Repeat the command to resume.")
    records = [finished.get(index, not_run) for index in range(len(plan.values))]
    taken = set(_OWN_COLUMNS)
    titles: dict[str, dict[str, str]] = {}

    def columns_of(kind: str, rows: Sequence[Mapping[str, Any]]) -> dict[str, pd.Series]:
        titles[kind] = {name: f"{kind}.{name}" if name in taken else name for row in rows for name in row}
        taken.update(titles[kind].values())
        return {title: _column([row.get(name) for row in rows]) for name, title in titles[kind].items()}

    parameters = columns_of("parameter", plan.shown)
    design = columns_of("design", [record.design or {} for record in records])
    counted = _as_built(records)
    pairs = [(own, record.design or {}) for own, record in zip(counted, records, strict=True)]
    differing = {name for own, labels in pairs for name in own if own[name] != labels.get(name)}
    built = columns_of("built", [{name: own[name] for name in own if name in differing} for own in counted])
    shown = list(
        {name: titles["built" if name in differing else "design"][name] for own in counted for name in own}.values()
    )
    bounds = columns_of("search", [{"bound": r.bound, "gap": r.gap} if r.bound is not None else {} for r in records])
    outputs = columns_of("output", [record.outputs for record in records])
    notes = columns_of("note", plan.notes)
    guides = [
        guide + 1 if guide is not None and record.guided else None
        for guide, record in zip(plan.guides, records, strict=True)
    ]
    columns = {
        **notes,
        **parameters,
        "status": [str(record.status) for record in records],
        "objective": pd.Series([record.objective for record in records], dtype=float),
        **built,
        **design,
        **outputs,
        "reason": [" ".join(record.reason.split()) for record in records],
        "warnings": [" ".join(record.warnings) for record in records],
        "evaluations": [record.evaluations for record in records],
        "started_from": pd.Series(guides, dtype="Int64"),
        **bounds,
    }
    frame = pd.DataFrame(columns).set_axis(pd.RangeIndex(1, len(records) + 1, name="run"))
    words = next((record.objective_words for record in records if record.objective_words), "objective")
    units = {titles["parameter"][name]: unit for name, unit in _parameter_units(plan).items()}
    units |= {titles["output"].get(name, ""): unit for record in records for name, unit in record.output_units.items()}
    units |= dict.fromkeys(["objective", titles["search"].get("bound", "")], meaning_and_unit(words)[1])
    frame.attrs["units"] = units = {name: unit for name, unit in units.items() if name and unit}
    varied = [titles["parameter"][name] for name in plan.varied]
    held = inputs(plan.case.with_parameters(plan.settings[0]), without=plan.varied)
    held.append(Table(("Convention",), [(each,) for each in assumptions(plan.typed)], "How units were read"))
    scales = _scales(plan, frame, {name: units[name] for name in (*parameters, *outputs) if name in units})
    return Results(frame, varied, shown or list(design), words, list(outputs), list(notes), units, held, scales)


def _scales(plan: Plan, frame: pd.DataFrame, units: Mapping[str, str]) -> dict[str, Scale]:
    """A parameter is displayed in the unit in which it was typed, unless a set was chosen."""
    display = Display.of(plan.typed, plan.case.report_units)
    typed = {each.parameter.name: each for each in plan.typed}
    scales = {}
    for name, unit in units.items():
        if not pd.api.types.is_numeric_dtype(frame[name]):
            continue
        own = typed.get(name) or typed.get(f"{name}.price")
        is_difference = bool(own and own.parameter.is_difference)
        if own and display.follows_typing:
            scales[name] = scale_to(unit, own.unit, is_difference=is_difference) if own.unit else Scale(unit)
        else:
            scales[name] = display.scale("difference" if is_difference else name, unit, frame[name].abs().max())
    return {name: scale for name, scale in scales.items() if scale.unit != units[name]}


def _as_built(records: Sequence[RunRecord]) -> list[dict[str, Label]]:
    """Nothing, unless every design has been counted so. A run stored in format version 1 has not."""
    is_counted = all(record.as_built for record in records if record.design)
    return [record.as_built or {} if is_counted else {} for record in records]


def _parameter_units(plan: Plan) -> dict[str, str]:
    """A column that mixes two dimensions has none."""
    filled, units = plan.case.signature.filled([*plan.case.settings, *plan.settings[0].items()]), {}
    for name in (name for name, value in plan.shown[0].items() if not isinstance(value, str)):
        with suppress(InputError):  # A later setting has done away with this entry.
            if len({run.get(f"{name}.unit") for run in plan.shown}) == 1:
                units[name] = filled.find(name).only_entry().unit_held
    return units


def _column(values: list[Any]) -> pd.Series:
    """Whole numbers stay whole beside a missing value, and a list or table becomes the text that would set it."""
    if {type(value) for value in values} == {int, type(None)}:
        return pd.Series(values, dtype="Int64")
    return pd.Series([json.dumps(value) if isinstance(value, dict | list) else value for value in values])


def write_report(results: Results, title: str, path: Path) -> None:
    frame, varied, design, words, outputs, notes, units, held, *_ = results.displayed()
    if view := results.front_view():
        report = view.report(title, outputs, held)
    else:
        report = study_report(
            frame, varied, design, title, words, outputs=outputs, notes=notes, units=units, inputs=held
        )
    report.save(path)


def write_workbook(results: Results, title: str, path: Path) -> None:
    """The columns of the CSV file in the user's units, and what all the runs share."""
    results = results.displayed()
    runs = frame_table(results.frame, "Runs")
    runs = replace(runs, header=[with_unit(name, results.units.get(name, "")) for name in runs.header])
    facts = [("Title", title), ("Objective", results.objective_words), ("Date and version", stamp())]
    facts += [("Remark", remark) for remark in results.front.remarks] if results.front else []
    save_workbook(path, {"Runs": [runs], "Study": [Table(("Study", ""), facts), *results.inputs]})


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    frame, text = frame.reset_index(), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, frame.columns))
    writer.writerows(map(_cell, row) for row in frame.itertuples(index=False, name=None))
    write_whole(path, text.getvalue())


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(FORMULA_SIGNS) else value
    return "" if pd.isna(value) else value
