"""The pairs that were fitted to the user's measurements: charts of the points and the model, and its deviations."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from pyomo.core.base.block import BlockData
lazy from markupsafe import Markup
lazy from matplotlib.figure import Figure

from flowsheets.report.blocks import mixture_of
from flowsheets.report.display import Display, Scale
from flowsheets.report.table import Table
from flowsheets.report.text import spell
lazy from flowsheets.report import charts
lazy from superstructures.properties.pair_fit import PairFit, Points


class FitSection(NamedTuple):
    """One fitted pair, as it is shown."""

    deviations: Table
    charts: list[Markup]


def fits_of(blocks: Iterable[BlockData]) -> list[PairFit]:
    """The fits of the blocks' mixtures, each once."""
    return list({str(fit): fit for block in blocks for fit in getattr(mixture_of(block), "fits", ())}.values())


def deviations(fit: PairFit) -> Table:
    """How far the model lies from the measurements."""
    lines = [
        (f"In {each.quantity}{', ' * bool(each.unit)}{each.unit}", each.mean, each.largest) for each in fit.deviations
    ]
    title = f"{fit.model} for {'/'.join(fit.pair)}, fitted to {fit.origin}"
    parameters = ", ".join(f"{name} = {each:.5g}" for name, each in fit.parameters.items())
    return Table(("Deviation", "Mean", "Largest"), lines, title, note=f"{parameters}.", digits=2)


def section(fit: PairFit, display: Display) -> FitSection:
    """The table and the charts of one fit."""
    figures = {}
    if (points := fit.vapor_liquid) is not None:
        figures["Bubble and dew points"] = _phase_diagram(fit, points, display)
        if not np.isnan(points.y).all():
            figures["Vapour against liquid"] = _xy_diagram(fit, points)
    if fit.liquid_liquid is not None and fit.binodal is not None:
        figures["Mutual solubilities"] = _solubilities(fit, fit.liquid_liquid, fit.binodal, display)
    described = [
        charts.inline(each, f"{what} of {'/'.join(fit.pair)}, measured and fitted") for what, each in figures.items()
    ]
    return FitSection(deviations(fit), described)


def _scaled(scale: Scale, values: np.ndarray) -> np.ndarray:
    return values * scale.factor + scale.offset


def _phase_diagram(fit: PairFit, points: Points, display: Display) -> Figure:
    degrees, pascals = display.scale("temperature", "K"), display.scale("pressure", "kPa")
    is_isobaric = np.ptp(fit.curves[0].pressure) == 0

    def varied(each: Points) -> np.ndarray:
        return _scaled(degrees, each.temperature) if is_isobaric else _scaled(pascals, each.pressure / 1e3)

    held = sorted(pascals(c.pressure[0] / 1e3) if is_isobaric else degrees(c.temperature[0]) for c in fit.curves)
    at = f"{', '.join(spell(each, 4) for each in held)} {(pascals if is_isobaric else degrees).unit}"
    up = f"temperature, {degrees.unit}" if is_isobaric else f"pressure, {pascals.unit}"
    figure, axes = charts.composition_chart(
        f"{'T' if is_isobaric else 'P'}-x-y at {at}", f"mole fraction of {fit.pair[0]}", up
    )
    for name, color, phase in (("x", charts.BLUE, "liquid"), ("y", charts.ORANGE, "vapour")):
        for place, curve in enumerate(fit.curves):
            label = None if place else f"{phase}, fitted"
            axes.plot(getattr(curve, name), varied(curve), color=color, linewidth=1.4, label=label)
        if not np.isnan(measured := getattr(points, name)).all():
            charts.dots(axes, measured, varied(points), color, clip_on=False, label=f"{phase}, measured")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _xy_diagram(fit: PairFit, points: Points) -> Figure:
    figure, axes = charts.composition_chart(
        "Vapour against liquid", f"{fit.pair[0]} in the liquid", f"{fit.pair[0]} in the vapour"
    )
    axes.set_ylim(0, 1)
    axes.plot((0, 1), (0, 1), color=charts.EXCLUDED, linewidth=1)
    for place, curve in enumerate(fit.curves):
        axes.plot(curve.x, curve.y, color=charts.BLUE, linewidth=1.4, label=None if place else "fitted")
    charts.dots(axes, points.x, points.y, charts.INK, clip_on=False, label="measured")
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _solubilities(fit: PairFit, points: Points, binodal: Points, display: Display) -> Figure:
    degrees = display.scale("temperature", "K")
    figure, axes = charts.composition_chart(
        "Mutual solubilities", f"mole fraction of {fit.pair[0]}", f"temperature, {degrees.unit}"
    )
    for place, (fitted, measured) in enumerate([(binodal.x, points.x), (binodal.y, points.y)]):
        labels = (None, None) if place else ("fitted", "measured")
        axes.plot(fitted, _scaled(degrees, binodal.temperature), color=charts.BLUE, clip_on=False, label=labels[0])
        charts.dots(axes, measured, _scaled(degrees, points.temperature), charts.INK, clip_on=False, label=labels[1])
    figure.legend(loc="outside lower center", ncols=2)
    return figure
