"""The table of a study's results."""

import csv
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from flowsheets.loading.files import write_whole
from flowsheets.studies.plan import Plan
from flowsheets.studies.runs import Mishap, RunRecord

_OWN_COLUMNS = ("status", "objective", "reason", "warnings", "evaluations", "started_from")
_FORMULA_SIGNS = ("=", "+", "-", "@")


class Results(NamedTuple):
    """One row per run, and the names of the columns that a report draws."""

    frame: pd.DataFrame
    varied: list[str]
    design: list[str]
    objective_words: str


def tabulate(plan: Plan, finished: Mapping[int, RunRecord]) -> Results:
    """The results so far. A name that is taken gets `parameter.` or `design.` in front."""
    not_run = RunRecord(status=Mishap.NOT_RUN, reason="The study was interrupted. Repeat the command to resume.")
    records = [finished.get(index, not_run) for index in range(len(plan.values))]
    parameters = {name: f"parameter.{name}" if name in _OWN_COLUMNS else name for name in plan.values[0]}
    design = {
        name: f"design.{name}" if name in _OWN_COLUMNS or name in parameters else name
        for record in records
        for name in record.design or ()
    }
    guides = [
        guide + 1 if guide is not None and record.guided else None
        for guide, record in zip(plan.guides, records, strict=True)
    ]
    columns = {
        **{column: _column([run[name] for run in plan.values]) for name, column in parameters.items()},
        "status": [str(record.status) for record in records],
        "objective": pd.Series([record.objective for record in records], dtype=float),
        **{column: _column([(record.design or {}).get(name) for record in records]) for name, column in design.items()},
        "reason": [" ".join(record.reason.split()) for record in records],
        "warnings": [" ".join(record.warnings) for record in records],
        "evaluations": [record.evaluations for record in records],
        "started_from": pd.Series(guides, dtype="Int64"),
    }
    frame = pd.DataFrame(columns).set_axis(pd.RangeIndex(1, len(records) + 1, name="run"))
    words = next((record.objective_words for record in records if record.objective_words), "objective")
    return Results(frame, [parameters[name] for name in plan.varied], list(design.values()), words)


def _column(values: list[Any]) -> pd.Series:
    """Whole numbers stay whole beside a missing value, and a list or table becomes the text that would set it."""
    if {type(value) for value in values} == {int, type(None)}:
        return pd.Series(values, dtype="Int64")
    return pd.Series([json.dumps(value) if isinstance(value, dict | list) else value for value in values])


def write_report(results: Results, title: str, path: Path) -> None:
    from flowsheets.report import study_report

    frame, varied, design, words = results
    study_report(frame, parameters=varied, design=design, title=title, objective=words).save(path)


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, frame.columns))
    writer.writerows(map(_cell, row) for row in frame.itertuples(index=False, name=None))
    write_whole(path, text.getvalue())


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(_FORMULA_SIGNS) else value
    return "" if pd.isna(value) else value
