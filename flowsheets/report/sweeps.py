"""The charts of a study. In all of them, a run has the colour of its best design."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array

from flowsheets.report import charts
from flowsheets.report.runs import NO_DESIGN, Column, Runs, design_name
from flowsheets.report.text import shorten

_OTHER_DESIGNS = "#8b96a1"
MOST_PANELS = 12
_MOST_SWITCH_LINES = 30
_CELLS_PER_RUN = 1.5  # A grid with more gaps than this reads better as dots.
_WIDEST_LETTERED = 20  # More cells than this are too narrow for a letter.
_MOST_GRID_VALUES = 30  # A parameter with more values was sampled, and needs no spreading.


def color_of(choice: int) -> str:
    if choice == NO_DESIGN:
        return "#ffffff"
    return charts.SERIES[choice] if choice < len(charts.SERIES) else _OTHER_DESIGNS


def curves_against(runs: Runs, parameters: Sequence[Column], results: Sequence[Column]) -> list[Markup]:
    """One chart for each parameter and result, such as the objective or an output."""
    drawn = []
    for result, parameter in product(results, parameters):
        width = charts.width_among(len(parameters) if len(parameters) > 1 else len(results))
        figure, (axes,) = charts.panels(1, 1, width, 320 if width == charts.HALF_WIDTH else 260)
        _plot(axes, runs, parameter, result)
        _join_neighbors(axes, runs, parameter, result)
        drawn.append(charts.inline(figure, f"{shorten(result.name, 200)} against {shorten(parameter.name, 200)}"))
    return drawn


def design_against(runs: Runs, parameters: Sequence[Column], decisions: Sequence[Column]) -> list[Markup]:
    """One chart for each decision and parameter."""
    drawn = []
    for decision, parameter in product(decisions, parameters):
        width = charts.width_among(len(parameters) if len(parameters) > 1 else len(decisions))
        figure, (axes,) = charts.panels(1, 1, width, 210)
        _plot(axes, runs, parameter, decision, _dodge(runs, decision))
        drawn.append(charts.inline(figure, f"The best {shorten(decision.name)} against {shorten(parameter.name, 200)}"))
    return drawn


def design_map(runs: Runs, x: Column, y: Column) -> Markup:
    """The best design over two parameters: lettered cells for a grid, dots for scattered samples."""
    figure, (axes,) = charts.panels(1, 1, charts.HALF_WIDTH, 380)
    places = np.column_stack([x.numbers, y.numbers])
    one_run_each = np.isfinite(places).all() and len(np.unique(places, axis=0)) == runs.count
    if one_run_each and len(x.levels) * len(y.levels) <= _CELLS_PER_RUN * runs.count:
        _cells(axes, runs, x, y)
    else:
        _prepare(axes, x, y)
        across, up = (x.numbers, y.numbers) if one_run_each else (_jittered(x, seed=0), _jittered(y, seed=1))
        _scatter(axes, runs, across, up)
        _crosses(axes, across[~runs.solved], up[~runs.solved])
    return charts.inline(figure, "The best design over two parameters")


def _cells(axes: Axes, runs: Runs, x: Column, y: Column) -> None:
    across, up = x.ranks, y.ranks
    colors = np.zeros((len(y.levels), len(x.levels), 4))
    palette = to_rgba_array([*charts.SERIES, _OTHER_DESIGNS, color_of(NO_DESIGN)])
    colors[up, across] = palette[_shades(runs)]
    if roomy := max(colors.shape[:2]) <= _WIDEST_LETTERED:
        axes.pcolormesh(range(len(x.levels)), range(len(y.levels)), colors, edgecolors="white", linewidth=1)
    else:
        axes.imshow(colors, origin="lower", aspect="auto", interpolation="nearest")
    for run in np.flatnonzero(runs.solved & roomy):
        axes.text(across[run], up[run], design_name(runs.choice[run]), color="white", ha="center", va="center")
    _crosses(axes, across[~runs.solved], up[~runs.solved])
    for axis, column in ((axes.xaxis, x), (axes.yaxis, y)):
        labels = [column.shown(level) for level in column.levels]
        charts.label_axis(axis, column.heading, range(len(labels)), labels.__getitem__)
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def _plot(axes: Axes, runs: Runs, x: Column, y: Column, lift: np.ndarray | float = 0.0) -> None:
    _prepare(axes, x, y)
    if len(runs.swept) == 1 and x.labels is None:
        _mark_switches(axes, runs, x)
    _scatter(axes, runs, x.numbers, y.numbers + lift)
    failed = np.unique(x.numbers[~runs.solved])
    _crosses(axes, failed, np.full(len(failed), 0.05), transform=axes.get_xaxis_transform())
    axes.margins(y=0.2)


def _join_neighbors(axes: Axes, runs: Runs, parameter: Column, result: Column) -> None:
    pairs = np.column_stack(runs.neighbors(parameter))
    if parameter.labels is None and len(pairs) <= charts.MOST_SHAPES // 4:
        segments = np.stack([parameter.numbers[pairs], result.numbers[pairs]], axis=-1)
        axes.add_collection(LineCollection(list(segments), color="#b9c1c9", linewidth=1, zorder=1), autolim=False)


def _mark_switches(axes: Axes, runs: Runs, parameter: Column) -> None:
    """Shade the gap in which each switch lies, since the runs do not say where in it."""
    if len(runs.switches) <= _MOST_SWITCH_LINES:
        for switch in runs.switches:
            low, high = parameter.numbers[[switch.before, switch.after]]
            axes.axvspan(low, high, facecolor="#eef1f5", edgecolor="#d3dae1", linewidth=0.6, zorder=0)


def _prepare(axes: Axes, x: Column, y: Column) -> None:
    axes.set_xscale("linear" if x.labels else charts.scale_for(x.numbers))
    axes.set_yscale("linear" if y.labels else charts.scale_for(y.numbers))
    _name(axes.xaxis, x)
    _name(axes.yaxis, y)


def _name(axis: Axis, column: Column) -> None:
    if column.labels:
        charts.label_axis(axis, column.name, range(len(column.labels)), column.labels.__getitem__, most=12)
    else:
        charts.number_axis(axis, column.name, whole=bool((column.levels % 1 == 0).all()))
    axis.set_label_text(shorten(column.heading, 48 if isinstance(axis, XAxis) else 34))


def _scatter(axes: Axes, runs: Runs, x: np.ndarray, y: np.ndarray) -> None:
    size = np.interp(runs.count, [30, 300, 5000], [7, 4.5, 2])
    shades = _shades(runs)
    for shade in np.unique(shades[runs.solved]):
        members = shades == shade
        places = np.unique(np.column_stack([x[members], y[members]]), axis=0)
        charts.dots(axes, places[:, 0], places[:, 1], color_of(shade), markersize=size)


def _crosses(axes: Axes, x: np.ndarray, y: np.ndarray, **style: object) -> None:
    charts.dots(axes, x, y, charts.INK, "x", markeredgewidth=1.2 if len(x) < 300 else 0.4, **style)


def _dodge(runs: Runs, decision: Column) -> np.ndarray:
    """Designs that agree in this decision are set a little apart, so that no colour hides another."""
    if len(runs.swept) < 2 or len(decision.levels) < 2:
        return np.zeros(runs.count)
    sharing = pd.Series(_shades(runs)).groupby(decision.numbers)
    offsets = (sharing.rank(method="dense") - 0.5) / sharing.transform("nunique") - 0.5
    return offsets.to_numpy() * min(0.3 * np.diff(decision.levels).min(), 0.15 * np.ptp(decision.levels))


def _shades(runs: Runs) -> np.ndarray:
    """Each run's design, with all those beyond the palette as one."""
    return np.minimum(runs.choice, len(charts.SERIES))


def _jittered(column: Column, seed: int) -> np.ndarray:
    """Runs that share a grid value are spread about it, so that none hides another."""
    if not 1 < len(levels := column.levels) <= _MOST_GRID_VALUES:
        return column.numbers
    spread = np.random.default_rng(seed).uniform(-0.2, 0.2, len(column.numbers))
    return column.numbers + spread * np.diff(levels).min()
