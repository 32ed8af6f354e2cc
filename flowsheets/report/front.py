"""The table, the chart and the page of a Pareto front."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from markupsafe import Markup

from flowsheets.report.table import Table, with_unit
from flowsheets.report.text import assignments, shorten, spell_rounded
lazy from flowsheets.report import charts
lazy from flowsheets.report.page import Report, render

if TYPE_CHECKING:
    import pandas as pd

_MOST_DECISIONS = 6
_MOST_NUMBERED = 30
_POINTS_ACROSS = 8


class FrontSummary(NamedTuple):
    """What the rows of a study do not say."""

    columns: list[str]
    """Those that hold the two outputs."""
    is_maximized: list[bool]
    optimum: list[float]
    """The two outputs at the optimum of the case's own objective, if it has one."""
    remarks: list[str]


class FrontView:
    """A front's points, from a frame with one row for each, in the units to show."""

    def __init__(
        self,
        frame: pd.DataFrame,
        summary: FrontSummary,
        design: Sequence[str],
        objective: str,
        units: Mapping[str, str],
    ) -> None:
        self.summary, self._design, self._units = summary, design, units
        self.frame = frame[frame["objective"].notna()]
        self.reasons = list(frame.loc[frame["objective"].isna(), "reason"])
        self.headings = {name: with_unit(name, units.get(name, "")) for name in summary.columns} | {
            "objective": objective
        }
        others = [name for name in summary.columns if name != "objective" and name in frame]
        if any(np.allclose(self.frame[name], self.frame["objective"], rtol=1e-9, atol=0) for name in others):
            del self.headings["objective"]

    def points(self) -> Table:
        """Each with its two outputs, the case's own objective and its design."""
        is_narrow, rows = len(self._design) <= _MOST_DECISIONS, []
        if self.frame.empty:
            return Table((), ())
        for number, run in self.frame.astype(object).where(self.frame.notna(), None).iterrows():
            design = {name: run[name] for name in self._design}
            rows.append((number, *run[list(self.headings)], *(design.values() if is_narrow else [assignments(design)])))
        header = ("Point", *self.headings.values(), *(self._design if is_narrow else ["Design"]))
        return Table(header, rows, "Pareto front", digits=max(map(self._digits_apart, self.summary.columns)))

    def _digits_apart(self, name: str) -> int:
        values = self.frame[name]
        return next((n for n in range(5, 9) if len({spell_rounded(each, n) for each in values}) == len(values)), 9)

    def chart(self) -> Markup:
        across, up = self.summary.columns
        figure, (axes,) = charts.panels(1, 1, charts.HALF_WIDTH, 400)
        x, y = self.frame[across], self.frame[up]
        axes.plot(x, y, color=charts.EXCLUDED, linewidth=1, linestyle="--")
        charts.dots(axes, x, y, charts.BLUE, label="point of the front")
        if len(self.summary.optimum) == 2:
            style: dict[str, Any] = {"markersize": 15, "markerfacecolor": "none", "markeredgecolor": charts.PATH}
            axes.plot(*self.summary.optimum, "o", label="the case's own optimum", **style)
        for number, place in enumerate(zip(x, y, strict=True), start=1) if len(x) <= _MOST_NUMBERED else ():
            axes.annotate(str(number), place, (7, 6), textcoords="offset points", color=charts.MUTED)
        axes.margins(0.08)
        charts.number_axis(axes.xaxis, self.headings[across])
        charts.number_axis(axes.yaxis, self.headings[up])
        figure.legend(loc="outside upper right", ncols=2)
        return charts.inline(figure, f"Pareto front of {shorten(up)} against {shorten(across)}")

    def report(self, title: str, outputs: Sequence[str], inputs: Sequence[Table]) -> Report:
        with charts.house_style():
            chart = None if self.frame.empty else self.chart()
        rows = [(name, self._units.get(name, ""), *self.frame[name]) for name in outputs]
        by_point = Table(("Point", "Unit", *map(str, self.frame.index)), rows, digits=4)
        warnings: dict[str, list[str]] = {}
        for number, text in self.frame["warnings"].items():
            warnings.setdefault(text, []).append(str(number))
        listed = [(", ".join(numbers), text) for text, numbers in warnings.items() if text]
        html = render(
            "front.html",
            title=title,
            view=self,
            chart=chart,
            points=replace(self.points(), title=""),
            outputs=by_point.in_blocks(_POINTS_ACROSS, repeated=2) if rows else [],
            warnings=Table(("Points", "Warning"), listed),
            inputs=inputs,
        )
        return Report(html)
