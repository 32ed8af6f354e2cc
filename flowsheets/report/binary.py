"""The T-x-y and McCabe-Thiele diagrams of a column with two components, from its solved stages."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure
from pyomo.core import value
from pyomo.core.base.block import BlockData

from flowsheets.report import charts
from flowsheets.report.blocks import mixture_of, stream_names
from flowsheets.report.display import Display
from flowsheets.report.ports import in_unit
from flowsheets.report.text import shorten, spell

_CURVE = (1 - np.cos(np.linspace(0, np.pi, 81))) / 2  # Mole fractions, closer together where the curves bend most.
_LIQUID, _VAPOR, _FEED = charts.SERIES[:3]


class Stages(NamedTuple):
    """Mole fractions of the lighter component, from the top down."""

    light: str
    leaving: np.ndarray
    """For each stage that two phases leave: x, y and the temperature in K."""
    passing: np.ndarray
    """Between each two stages, and for the product of a stage at an end: x going down, and y going up."""
    pressure: float
    """In Pa, half way down."""


def read_stages(column: BlockData) -> Stages | None:
    """None unless there are two components."""
    stages = column.stages()
    pairs = [
        (stage.liquid_out or stage.product, stage.vapor_out or stage.product)
        for stage in stages
        if not (stage.is_open or stage.condenses_all)
    ]
    if not pairs or len(names := list(pairs[0][0].mole_frac_comp)) != 2:
        return None

    def share(stream: BlockData, name: str) -> float:
        return value(stream.mole_frac_comp[name])

    light = max(names, key=lambda name: sum(share(vapor, name) - share(liquid, name) for liquid, vapor in pairs))
    leaving = [(share(x, light), share(y, light), in_unit(x.temperature, "K")) for x, y in pairs]
    passing = [(upper.liquid_out, lower.vapor_out) for upper, lower in pairwise(stages)]
    top, bottom = stages[0], stages[-1]
    passing = [(top.product, top.product)] * (not (top.is_open or top.condenses_all)) + passing
    passing += [(bottom.product, bottom.product)] * (not bottom.is_open)
    between = np.array([(share(x, light), share(y, light)) for x, y in passing])
    return Stages(light, np.array(leaving), between, in_unit(pairs[len(pairs) // 2][0].pressure, "Pa") or 0.0)


def diagrams(column: BlockData, display: Display) -> list[Markup]:
    if (stages := read_stages(column)) is None:
        return []
    curve = _equilibrium(column, stages)
    ends = {
        stream_names(column).get(port.local_name, port.local_name): value(
            column.streams[port.local_name].mole_frac_comp[stages.light]
        )
        for port in (*column.inlet_ports(), *column.outlet_ports())
    }
    owner = shorten(column.name)
    return [
        charts.inline(_txy(stages, curve, display), f"T-x-y diagram of {owner}"),
        charts.inline(_mccabe_thiele(stages, curve, ends), f"McCabe-Thiele diagram of {owner}"),
    ]


def _equilibrium(column: BlockData, stages: Stages) -> np.ndarray | None:
    """x, y and T over the whole range, if the properties can be had as numbers."""
    if not hasattr(mixture := mixture_of(column), "bubble_point"):
        return None
    at = list(mixture.names).index(stages.light)
    liquids = np.column_stack([_CURVE, 1 - _CURVE] if at == 0 else [1 - _CURVE, _CURVE])
    found = mixture.bubble_point(stages.pressure, liquids, strict=False)
    curve = np.column_stack([_CURVE, found.y[:, at], found.temperature])
    return np.where(np.asarray(found.converged)[:, None], curve, np.nan)


def _txy(stages: Stages, curve: np.ndarray | None, display: Display) -> Figure:
    pressure, degrees = display.scale("pressure", "kPa"), display.scale("temperature", "K")
    title = f"T-x-y at {spell(pressure(stages.pressure / 1000), 4)} {pressure.unit}"
    figure, axes = charts.composition_chart(title, f"mole fraction of {stages.light}", f"temperature, {degrees.unit}")
    leaving, lines = (
        points * (1, 1, degrees.factor) + (0, 0, degrees.offset)
        for points in (stages.leaving, stages.leaving if curve is None else curve)
    )
    x, y, temperature = leaving.T
    axes.hlines(temperature, x, y, color=charts.EXCLUDED, linewidth=0.8, label="one stage")
    for index, (fractions, color, phase) in enumerate([(x, _LIQUID, "liquid"), (y, _VAPOR, "vapour")]):
        axes.plot(lines[:, index], lines[:, 2], color=color, linewidth=1.6, label=phase)
        charts.dots(axes, fractions, temperature, color, markersize=4.5, clip_on=False)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _mccabe_thiele(stages: Stages, curve: np.ndarray | None, ends: dict[str, float]) -> Figure:
    figure, axes = charts.composition_chart(
        "McCabe-Thiele", f"{stages.light} in the liquid", f"{stages.light} in the vapour"
    )
    axes.set_ylim(0, 1)
    axes.plot((0, 1), (0, 1), color=charts.EXCLUDED, linewidth=1)
    line = stages.leaving if curve is None else curve
    axes.plot(line[:, 0], line[:, 1], color=_LIQUID, linewidth=1.6, label="equilibrium")
    axes.plot(*stages.passing.T, color=_VAPOR, linewidth=1.6, label="operating line")
    corners = [corner for step in zip(stages.passing, stages.leaving[:, :2], strict=False) for corner in step]
    axes.plot(*np.array([*corners, stages.passing[-1]]).T, color=charts.INK, linewidth=0.9, label="stages")
    for name, share in ends.items():
        charts.dots(axes, [share], [share], _FEED, clip_on=False, zorder=5)
        offset, side = ((-2, -34), "right") if share > 0.8 else ((10, -4 if share > 0.05 else 3), "left")
        axes.annotate(shorten(name, 18), (share, share), offset, textcoords="offset points", ha=side, color=_FEED)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
