"""The line charts of a run: convergence, and profiles along the units."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes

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


def against_trays(tried: Sequence[tuple[int, float]], name: str, objective: str) -> Markup:
    """The best design found for each number of trays, and the others with that number. `tried` has the best first."""
    figure, (axes,) = charts.panels(1, 1, charts.HALF_WIDTH, 340)
    counts, values = np.array(sorted(dict(reversed(tried)).items())).T
    axes.set_yscale(charts.scale_for(values))
    axes.plot(counts, values, color=charts.BLUE, marker="o", markersize=4.5, linewidth=1.6, label="best found")
    axes.plot(*tried[0], "*", color=charts.PATH, markersize=14, markeredgecolor="white", label="chosen")
    axes.margins(y=0.1)
    axes.set_ylim(axes.get_ylim())  # A poor feed tray would press the curve flat.
    charts.dots(
        axes,
        np.array(tried)[:, 0],
        np.array(tried)[:, 1],
        charts.EXCLUDED,
        markersize=4,
        zorder=1,
        label="other designs",
    )
    charts.number_axis(axes.xaxis, name, whole=True)
    charts.number_axis(axes.yaxis, objective)
    figure.legend(loc="outside upper right", ncols=3)
    return charts.inline(figure, f"The objective against the number of {shorten(name)}")


def profiles(tables: Mapping[str, pd.DataFrame], owner: str) -> list[Markup]:
    """One chart for each table, with one curve for each of its columns."""
    drawn = []
    for title, table in tables.items():
        figure, (axes,) = charts.panels(1, 1, charts.width_among(len(tables)), 290)
        draw = _lines if pd.api.types.is_numeric_dtype(table.index) else _bars
        marks = draw(axes, _without_noise(table))
        charts.title(axes, title)
        charts.number_axis(axes.yaxis, "")
        if 1 < len(marks) <= _MOST_IN_LEGEND:
            names = [shorten(name, 18) for name in table.columns]
            across = 4 if max(map(len, names)) <= 8 else 2
            figure.legend(marks, names, loc="outside lower center", ncols=across, fontsize=8, handlelength=1)
        drawn.append(charts.inline(figure, f"{shorten(title)} along {shorten(owner)}"))
    return drawn


def _without_noise(table: pd.DataFrame) -> pd.DataFrame:
    """Else the axis of a constant profile would zoom in on the solver's round-off."""
    return table.astype(float).map(lambda value: float(f"{value:.6g}"))


def _lines(axes: Axes, table: pd.DataFrame) -> list[Any]:
    charts.number_axis(axes.xaxis, str(table.index.name or ""), whole=True)
    marker = "o" if len(table) <= 40 else ""
    return [
        axes.plot(table.index, curve, color=color, marker=marker, markersize=3.5, linewidth=1.6)[0]
        for (_, curve), color in zip(table.items(), cycle(charts.SERIES))
    ]


def _bars(axes: Axes, table: pd.DataFrame) -> list[Any]:
    """For named positions, between which a line would mean nothing."""
    charts.label_axis(axes.xaxis, str(table.index.name or ""), range(len(table)), table.index.__getitem__, most=20)
    width = 0.7 / len(table.columns)
    return [
        axes.bar(np.arange(len(table)) - 0.35 + (number + 0.5) * width, heights, width, color=color)
        for number, ((_, heights), color) in enumerate(zip(table.items(), cycle(charts.SERIES)))
    ]
