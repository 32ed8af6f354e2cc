"""Maps of the lattice: every evaluated design coloured by its objective, with the search's path."""

from collections.abc import Mapping, Sequence
from itertools import combinations, islice
from typing import Any

import numpy as np
from markupsafe import Markup
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.figure import Figure

from flowsheets.report import charts
from flowsheets.report.counting import Grid
from flowsheets.report.text import shorten, spell_apart
from ldsda_core import Evaluation, Result
from ldsda_core.data.records import Point

_MOST_SLICES = 6
_MOST_ROWS = 60
_MARGIN = 3
_WIDEST_MARKED = 40
_SHADES = ListedColormap(colormaps["YlGnBu"](np.linspace(0.85, 0.2, 256)))
_STAR: dict[str, Any] = {"marker": "*", "markersize": 14, "color": charts.PATH, "markeredgecolor": "white", "zorder": 5}

Cells = Mapping[tuple[int, int], Evaluation]


class Lattice:
    """The evaluated points of a result, seen from its best one (or, without one, from its first)."""

    def __init__(self, result: Result, grid: Grid, objective: str) -> None:
        self.result, self.grid, self.entries, self.objective = result, grid, grid.entries, objective
        self.center = grid.best or next(iter(self.entries), ())
        self._near = self._by_changed_axes()
        # Rounded, so that solver noise on a plateau does not show as a slope.
        shown = (entry.objective for entries in self._near.values() for entry in entries)
        self._levels = np.unique([_rounded(value) for value in shown if value is not None])

    def maps(self) -> list[Markup]:
        size = len(self.center)
        if size <= 2:
            return [self._line() if size == 1 else self._slices([(0, 1)])] if size else []
        slices = self._slices(self._fullest_planes())
        return [slices] if size <= 2 * _MOST_SLICES else [self._single_steps(), slices]

    def _by_changed_axes(self) -> dict[tuple[int, ...], list[Evaluation]]:
        """The entries that lie in some plane through the centre."""
        near: dict[tuple[int, ...], list[Evaluation]] = {}
        for point, entry in self.entries.items():
            changed = tuple(islice((axis for axis, at in enumerate(self.center) if point[axis] != at), 3))
            if len(changed) <= 2:
                near.setdefault(changed, []).append(entry)
        return near

    def _plane(self, x: int, y: int) -> Cells:
        entries = (entry for changed in ((), (x,), (y,), (x, y)) for entry in self._near.get(changed, ()))
        return {(entry.point[x], entry.point[y]): entry for entry in entries}

    def _fullest_planes(self) -> list[tuple[int, int]]:
        """Planes of axes not shown yet come first, and among those the ones with most solved designs."""
        solved = {
            plane: sum(entry.objective is not None for entry in self._plane(*plane).values())
            for plane in combinations(sorted(self._busiest_axes()), 2)
        }
        planes: list[tuple[int, int]] = []
        shown: set[int] = set()
        while solved and len(planes) < _MOST_SLICES:
            planes.append(max(solved, key=lambda plane: (len(set(plane) - shown), solved[plane])))
            shown.update(planes[-1])
            del solved[planes[-1]]
        return sorted(planes)

    def _busiest_axes(self) -> list[int]:
        return sorted(range(len(self.center)), key=lambda axis: -len(self._near.get((axis,), ())))[:_MOST_ROWS]

    def _line(self) -> Markup:
        figure, (axes,) = charts.panels(1, 1, charts.HALF_WIDTH, 400)
        solved = {point[0]: entry.objective for point, entry in self.entries.items() if entry.objective is not None}
        axes.set_yscale(charts.scale_for(list(solved.values())))
        charts.dots(axes, list(solved), list(solved.values()), charts.BLUE, zorder=3)
        window = self._window(0, [point[0] for point in self.entries])
        strip = axes.inset_axes((0, 0, 1, 0.07), sharex=axes)
        self._paint(strip, {(point[0], 0): entry for point, entry in self.entries.items()}, window, range(1))
        strip.set_axis_off()
        if path := [point[0] for point in self.grid.path if point[0] in solved]:
            _draw_path(axes, [(at, solved[at]) for at in path])
        axes.margins(y=0.2)
        self._name(axes.xaxis, 0, window)
        charts.number_axis(axes.yaxis, self.objective)
        axes.yaxis.set_visible(bool(solved))
        return charts.inline(figure, "The objective at each evaluated design")

    def _slices(self, planes: Sequence[tuple[int, int]]) -> Markup:
        width, height = (charts.HALF_WIDTH, 400) if len(planes) == 1 else (charts.FULL_WIDTH, 290)
        figure, panels = charts.panels(len(planes), 3, width, height)
        for axes, (x, y) in zip(panels, planes, strict=True):
            cells = self._plane(x, y)
            path = [(point[x], point[y]) for point in self.grid.path]
            across, up = zip(*cells, *path, strict=True)
            columns, rows = self._window(x, across), self._window(y, up)
            self._paint(axes, cells, columns, rows)
            if path:
                _draw_path(axes, path, linestyle="-" if len(self.center) == 2 else ":")
            self._name(axes.xaxis, x, columns, most=16 if len(planes) == 1 else 10)
            self._name(axes.yaxis, y, rows, most=16 if len(planes) == 1 else 10)
        self._add_scale(figure, panels)
        return charts.inline(figure, "The evaluated designs, coloured by objective")

    def _single_steps(self) -> Markup:
        """One row for each axis, so that every variable is seen however many there are."""
        shown = sorted(self._busiest_axes(), reverse=True)
        cells = {
            (entry.point[axis] - self.center[axis], row): entry
            for row, axis in enumerate(shown)
            for entry in self._near.get((), []) + self._near.get((axis,), [])
        }
        reach = max(2, *(abs(step) for step, _ in cells))
        steps, rows = range(-reach, reach + 1), range(len(shown))
        figure, (axes,) = charts.panels(1, 1, 760, max(220, 70 + 19 * len(shown)))
        self._paint(axes, cells, steps, rows)
        charts.number_axis(axes.xaxis, "steps of one variable alone", whole=True)
        axes.set_yticks(rows, [shorten(self.grid.axes[axis], 30) for axis in shown])
        self._add_scale(figure, [axes])
        return charts.inline(figure, "The designs that differ in one variable, coloured by objective")

    def _window(self, axis: int, seen: Sequence[int]) -> range:
        """The part of an axis that the search saw, with a margin as far as the labels go."""
        low, high = min(seen), max(seen)
        if (labels := self.grid.labels[axis]) is None:
            return range(low - 1, high + 2)
        size = len(labels)
        return range(min(low, max(low - _MARGIN, 1)), max(high, min(high + _MARGIN, size)) + 1)

    def _name(self, axis: Axis, index: int, window: range, most: int = 16) -> None:
        labels = self.grid.labels[index]

        def label(at: int) -> object:
            if labels is None:
                return at
            return labels[at - 1] if 1 <= at <= len(labels) else ""

        charts.label_axis(axis, self.grid.axes[index], window, label, most)

    def _paint(self, axes: Axes, cells: Cells, columns: range, rows: range) -> None:
        places, entries = np.array(list(cells), dtype=float), list(cells.values())
        extent = np.array([len(columns), len(rows)])
        roomy = extent.max() <= _WIDEST_MARKED or (len(columns) <= 20 and len(rows) <= _MOST_ROWS)
        # On a long axis a cell is drawn wider than it is, or it would be thinner than a pixel.
        corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * np.maximum(extent / 150, 1) / 2
        axes.add_collection(
            PolyCollection(
                places[:, None] + corners,
                facecolors=self._colors(entries),
                edgecolors="white",
                linewidths=0.8 if roomy else 0,
                antialiaseds=roomy,
                rasterized=len(cells) > charts.MOST_SHAPES,
            ),
            autolim=False,
        )
        if roomy:
            size = min(7, 130 / len(columns), 400 / len(rows))
            x, y = places.T
            unsolved = np.array([entry.outcome.unsolved for entry in entries])
            excluded = np.array([entry.objective is None for entry in entries]) & ~unsolved
            charts.dots(axes, x[excluded], y[excluded], "#7d8791", "x", markersize=0.7 * size, markeredgewidth=0.8)
            charts.dots(axes, x[unsolved], y[unsolved], charts.INK, "^", markersize=size)
        axes.set(xlim=(columns[0] - 0.5, columns[-1] + 0.5), ylim=(rows[0] - 0.5, rows[-1] + 0.5))
        axes.grid(False)
        axes.spines[:].set(visible=True, color=charts.RULE)
        axes.tick_params(length=0)

    def _colors(self, entries: Sequence[Evaluation]) -> np.ndarray:
        """Shades go by rank, since one poor design would otherwise leave all the good ones the same colour."""
        ranks = np.searchsorted(self._levels, [_rounded(entry.objective or 0.0) for entry in entries])
        last = len(self._levels) - 1
        colors = _SHADES((ranks if self.result.sense == "minimize" else last - ranks) / max(last, 1))
        colors[[entry.objective is None for entry in entries]] = to_rgba(charts.EXCLUDED)
        colors[[entry.outcome.unsolved for entry in entries]] = to_rgba(charts.UNSOLVED)
        return colors

    def _add_scale(self, figure: Figure, panels: Sequence[Axes]) -> None:
        if (last := len(self._levels) - 1) < 1:
            return
        shades = _SHADES if self.result.sense == "minimize" else _SHADES.reversed()
        bar = figure.colorbar(ScalarMappable(cmap=shades), ax=panels, aspect=28, pad=0.02)
        ranks = np.unique(np.linspace(0, last, 6).round().astype(int))
        bar.set_ticks(list(ranks / last), labels=spell_apart(self._levels[ranks], digits=4))
        bar.set_label(shorten(self.objective))
        bar.ax.spines[:].set_visible(False)


def _rounded(objective: float) -> float:
    return float(f"{objective:.7g}")


def _draw_path(axes: Axes, path: Sequence[Point | tuple[int, float]], linestyle: str = "-") -> None:
    x, y = zip(*path, strict=True)
    marker = "o" if len(path) <= 100 else ""
    axes.plot(x, y, color=charts.PATH, linestyle=linestyle, linewidth=1.6, marker=marker, markersize=3.5, zorder=4)
    if len(path) > 1:
        axes.plot(x[0], y[0], "o", color="white", markeredgecolor=charts.PATH, markeredgewidth=1.8, ms=8, zorder=4)
    axes.plot(x[-1], y[-1], clip_on=False, **_STAR)
