"""The report of a study: how the best design changes with the parameters."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from flowsheets.report import charts, sweeps
from flowsheets.report.page import Report, render
from flowsheets.report.runs import NO_DESIGN, Column, Runs, Switch, design_name
from flowsheets.report.table import Table
from flowsheets.report.text import MISSING, assignments, spell, spell_apart
from ldsda_core import Status

_MOST_DESIGNS = 26
_MOST_SWITCHES = 40
_MOST_FAILURES = 50
_MOST_RUNS = 500
_MOST_COLUMNS = 5
_MOST_OUTPUT_CHARTS = 60
_NOISE = 1e-6  # The search's tolerance.
_CUT_SHORT = (Status.TIME_LIMIT, Status.EVALUATION_LIMIT, Status.INTERRUPTED)


class Badge(NamedTuple):
    """A design's letter on its colour."""

    letter: str
    color: str

    @classmethod
    def of(cls, choice: int) -> Badge | None:
        return None if choice == NO_DESIGN else cls(design_name(choice), sweeps.color_of(choice))


def study_report(
    frame: pd.DataFrame,
    parameters: Sequence[str],
    design: Sequence[str],
    title: str = "Design study",
    objective: str = "objective",
    *,
    outputs: Sequence[str] = (),
    notes: Sequence[str] = (),
    units: Mapping[str, str] | None = None,
    inputs: Sequence[Table] = (),
) -> Report:
    """Make the report of many runs: which designs are best, and where that changes.

    `run_study` calls it by itself. Use it for runs that were made in another way.

    Parameters
    ----------
    frame : pandas.DataFrame
        One row for each run, with the columns ``status``, ``objective`` and optionally ``reason``. A run with an empty
        objective has no design.
    parameters, design : list of str
        The columns that hold the parameters, and those that hold the external variables.
    title : str
        Heads the page.
    objective : str
        What to call the objective, such as ``"installed volume, L"``.
    outputs : list of str
        Further columns to plot.
    notes : list of str
        Columns of text to list with the runs.
    units : dict, optional
        The unit that each column is in. Nothing is converted.
    inputs : list of Table
        What all the runs share, as `run_study` passes it.

    Returns
    -------
    Report
        The page, which can also be saved as a workbook.

    Raises
    ------
    InputError
        If `frame` is no data frame, or lacks one of the columns.

    Examples
    --------
    >>> import pandas as pd
    >>> frame = pd.DataFrame({"demand": [1, 2], "status": "local_optimum", "objective": [5.0, 8.0], "pumps": [1, 2]})
    >>> "The best design changes" in study_report(frame, ["demand"], ["pumps"]).html
    True
    """
    runs = Runs(frame, parameters, design, outputs, notes, units)
    influential = runs.by_influence()
    held = [column for column in runs.parameters if column not in runs.varied]
    with charts.house_style():
        figures = _figures(runs, influential, objective) if runs.design_count else {}
    tables = {
        "designs": _designs(runs, influential[:2], objective),
        "switches": _switches(runs),
        "statuses": Table(("Status", "Runs"), Counter(runs.statuses).most_common()),
        "failures": _failures(runs),
        "all_runs": _all_runs(runs, objective),
    }
    html = render(
        "study.html",
        title=title,
        runs=runs,
        objective=objective,
        objective_range=_span(runs.objective[runs.solved]),
        held=assignments(_values(held, 0)) if runs.count else "",
        in_step=[together for column in runs.swept if len(together := runs.moving_with(column)) > 1],
        cut_short=int((np.isin(runs.statuses, _CUT_SHORT) & runs.solved).sum()),
        figures=figures,
        key=[Badge.of(choice) for choice in range(min(runs.design_count, len(charts.SERIES) + 1))],
        inputs=inputs,
        **tables,
    )
    sheets = {name.replace("_", " ").capitalize(): [table] for name, table in tables.items()}
    return Report(html, sheets | {"Inputs": list(inputs)})


def _figures(runs: Runs, influential: Sequence[Column], objective: str) -> dict[str, list[Markup]]:
    def leading(count: int) -> list[Column]:
        return [column for column in runs.swept if column in influential[:count]]

    parameters = (
        leading(sweeps.MOST_PANELS) or runs.parameters[:1] or [Column("run", np.arange(runs.count) + 1.0, None)]
    )
    figures = {"objective": sweeps.curves_against(runs, parameters, [Column(objective, runs.objective, None)])}
    if outputs := [column for column in runs.outputs if column.labels is None][:_MOST_OUTPUT_CHARTS]:
        against = leading(min(3, _MOST_OUTPUT_CHARTS // len(outputs))) or parameters[:1]
        figures["outputs"] = sweeps.curves_against(runs, against, [_without_noise(column) for column in outputs])
    if len(runs.swept) > 1:
        figures["map"] = [sweeps.design_map(runs, *leading(2))]
    if decisions := runs.changing_decisions():
        parameters = leading(3) or parameters
        figures["design"] = sweeps.design_against(runs, parameters, decisions[: sweeps.MOST_PANELS // len(parameters)])
    return figures


def _without_noise(column: Column) -> Column:
    """Else the axis of an output that does not change would zoom in on the solver's round-off."""
    numbers = column.numbers[np.isfinite(column.numbers)]
    is_constant = len(numbers) and np.ptp(numbers) <= _NOISE * abs(numbers).max()
    return replace(column, numbers=0 * column.numbers + float(f"{numbers[0]:.6g}")) if is_constant else column


def _span(numbers: np.ndarray, digits: int = 5) -> str:
    if not len(numbers := numbers[~np.isnan(numbers)]):
        return MISSING
    return " to ".join(dict.fromkeys(spell(end, digits) for end in (numbers.min(), numbers.max())))


def _values(columns: Sequence[Column], run: int) -> dict[str, object]:
    return {column.name: column.at(run) for column in columns}


def _designs(runs: Runs, parameters: Sequence[Column], objective: str) -> Table:
    narrow = len(runs.decisions) <= _MOST_COLUMNS

    def extent(parameter: Column, members: np.ndarray) -> str:
        if parameter.labels is None:
            return _span(parameter.numbers[members])
        labels = [parameter.shown(number) for number in np.unique(parameter.numbers[members])]
        return ", ".join(labels if len(labels) <= 4 else [*labels[:3], "…"])

    def row(choice: int) -> tuple[object, ...]:
        members = np.flatnonzero(runs.choice == choice)
        labels = _values(runs.decisions, int(members[0]))
        design = labels.values() if narrow else [assignments(labels)]
        extents = (extent(parameter, members) for parameter in parameters)
        return (Badge.of(choice), *design, len(members), *extents, _span(runs.objective[members]))

    decisions = [column.name for column in runs.decisions] if narrow else ["Decisions"]
    header = ("Design", *decisions, "Runs", *(column.heading for column in parameters), objective)
    return Table.first(_MOST_DESIGNS, header, map(row, range(runs.design_count)), runs.design_count)


def _switches(runs: Runs) -> Table:
    several = len(runs.swept) > 1

    def row(switch: Switch) -> tuple[object, ...]:
        parameter, pair = switch.parameter, (switch.before, switch.after)
        ends = [parameter.at(run) for run in pair]
        between = " and ".join(ends if parameter.labels else spell_apart(ends, digits=5))
        others = _values([column for column in runs.swept if column is not parameter], switch.before)
        at = assignments(others) + (f", and {switch.times - 1:,} more" if switch.times > 1 else "")
        changes = ", ".join(
            f"{column.name} {spell(column.at(switch.before))} → {spell(column.at(switch.after))}"
            for column in runs.decisions
            if spell(column.at(switch.before)) != spell(column.at(switch.after))
        )
        badges = (Badge.of(runs.choice[run]) for run in pair)
        return (parameter.heading, between, *([at] if several else []), *badges, changes)

    header = ("Parameter", "Between", *(["At"] if several else []), "From", "To", "What changes")
    return Table.first(_MOST_SWITCHES, header, map(row, runs.switches), len(runs.switches))


def _failures(runs: Runs) -> Table:
    failed = np.flatnonzero(~runs.solved).tolist()
    rows = (
        (run + 1, assignments(_values([*runs.notes, *runs.varied], run)), runs.statuses[run], runs.reasons[run])
        for run in failed
    )
    return Table.first(_MOST_FAILURES, ("Run", "Parameters", "Status", "Reason"), rows, len(failed))


def _all_runs(runs: Runs, objective: str) -> Table:
    before, after = [*runs.notes, *runs.varied], [*runs.decisions, *runs.outputs]

    def row(run: int) -> tuple[object, ...]:
        given, found = ([column.at(run) for column in columns] for columns in (before, after))
        return (run + 1, *given, runs.statuses[run], runs.objective[run], Badge.of(runs.choice[run]), *found)

    given, found = ([column.heading for column in columns] for columns in (before, after))
    header = ("Run", *given, "Status", objective, "Design", *found)
    return Table.first(_MOST_RUNS, header, map(row, range(runs.count)), runs.count)
