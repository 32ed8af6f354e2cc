"""The line charts of a run: convergence, and profiles along the units."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from markupsafe import Markup

from flowsheets.report import charts
from flowsheets.report.text import shorten
from ldsda_core import Result

_MOST_IN_LEGEND = 12


def convergence(result: Result, objective: str) -> Markup:
    """Each solved design in the order of evaluation, under the line of the best so far."""
    values = np.array([entry.objective for entry in result.history], dtype=float)
    numbers, solved = np.arange(1, len(values) + 1), ~np.isnan(values)
    best = (np.fmin if result.sense == "minimize" else np.fmax).accumulate(values)
    size = (charts.HALF_WIDTH, 400) if len(result.axes) <= 2 else (charts.FULL_WIDTH, 280)
    figure, (axes,) = charts.panels(1, 1, *size)
    axes.set_yscale(charts.scale_for(values))
    charts.dots(axes, numbers[solved], values[solved], charts.BLUE, alpha=0.55, label="solved design")
    axes.step(numbers, best, where="post", color=charts.PATH, linewidth=1.8, label="best so far")
    charts.number_axis(axes.xaxis, "evaluation", whole=True)
    charts.number_axis(axes.yaxis, objective)
    figure.legend(loc="outside upper right", ncols=2)
    return charts.inline(figure, "The objective against the number of evaluations")


def profiles(tables: Mapping[str, pd.DataFrame], owner: str) -> Markup:
    """One panel for each table, with one curve for each of its columns."""
    columns = 2 if len(tables) == 4 else 3
    figure, panels = charts.panels(len(tables), columns, min(charts.FULL_WIDTH, 620 * len(tables)), 280)
    for axes, (title, table) in zip(panels, tables.items(), strict=True):
        numbered = pd.api.types.is_numeric_dtype(table.index)
        places = table.index if numbered else range(len(table))
        marker = "o" if len(table) <= 40 else ""
        lines = [
            axes.plot(places, curve.astype(float), color=color, marker=marker, markersize=3.5, linewidth=1.6)[0]
            for (_, curve), color in zip(table.items(), cycle(charts.SERIES))
        ]
        axes.set_title(shorten(title), loc="left", fontsize=10, fontweight="bold")
        charts.number_axis(axes.yaxis, "")
        if numbered:
            charts.number_axis(axes.xaxis, str(table.index.name or ""), whole=True)
        else:
            charts.label_axis(axes.xaxis, str(table.index.name or ""), range(len(table)), table.index.__getitem__, 12)
        if 1 < len(lines) <= _MOST_IN_LEGEND:
            names = [shorten(name, 18) for name in table.columns]
            axes.legend(lines, names, ncols=1 + len(lines) // 7, fontsize=8, handlelength=1.2)
    return charts.inline(figure, f"Profiles of {shorten(owner)}")
