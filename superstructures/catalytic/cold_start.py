"""Starting values for a column of sieve trays, from its feeds, its two ratios and a rough profile."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.environ import value
from scipy.optimize import brentq

from superstructures.properties import Mixture, State
from superstructures.stages.model import Stage
from superstructures.starting.values import guess

_TRACE = 1e-3  # No component starts absent: the films divide by sums of mole fractions.
_MARGIN_OVER_WEEPING = 1.1
_DIAMETER_PASSES = 3


def guess_column(mixture: Mixture, profile: Sequence[Mapping[str, float]], stages: Sequence[Stage]) -> None:
    """Every stage at its bubble point, under constant molar overflow and without reaction."""
    condenser, *trays, reboiler = stages
    column = condenser.column
    now = column.flowsheet().time.first()
    pressure = value(column.condenser_pressure[now])
    feeds = [feed.stream for tray in trays for feed in tray.feeds]
    for feed in feeds:
        guess(feed.tray_pressure, pressure)
        feed.scope.initialize()
        guess(feed.enth_mol, value(feed.state.feed_enthalpy))

    reflux_ratio, boilup_ratio = value(column.reflux_ratio), value(column.boilup_ratio)
    fed = sum(value(feed.flow_mol) for feed in feeds)
    distillate = fed * boilup_ratio / (reflux_ratio + 1 + boilup_ratio)
    liquid_flow, vapor_flow = reflux_ratio * distillate, (reflux_ratio + 1) * distillate
    temperatures = condenser.liquid_out.temperature.bounds
    top, *inner, bottom = (bubble_point(mixture, pressure, x, temperatures) for x in _liquids(mixture, profile, stages))

    _start_condenser(condenser, top, liquid_flow, distillate)
    for tray, state in zip(trays, inner, strict=True):
        liquid_flow += sum(value(feed.stream.flow_mol) for feed in tray.feeds)
        _start_liquid(tray.liquid_out, state, liquid_flow)
        _start_vapor(tray.vapor_out, state, vapor_flow)
    _start_liquid(reboiler.product, bottom, fed - distillate)
    _start_vapor(reboiler.vapor_out, bottom, vapor_flow)
    for stage in stages:
        stage.block.scope.initialize()

    condensate = mixture.at(top.temperature, pressure, top.y, top.y)
    for duty in (column.condenser_duty, column.reboiler_duty):
        guess(duty[now], vapor_flow * (top.vapor_enthalpy - condensate.liquid_enthalpy))
    _start_hydraulics(column, trays)


def _start_condenser(condenser: Stage, state: State, reflux: float, distillate: float) -> None:
    _start_liquid(condenser.liquid_out, state, reflux)
    if condenser.column.config.condenser == "partial":
        _start_vapor(condenser.product, state, distillate)
    else:
        _start_liquid(condenser.product, state, distillate)
        for name, y in state.y.items():
            guess(condenser.block.bubble_vapor[name], y)


def _start_hydraulics(column: Any, trays: Sequence[Stage]) -> None:
    """Take the diameter at which the top tray is a little short of weeping."""
    top = trays[0].block.hydraulics
    for _ in range(_DIAMETER_PASSES):
        spare = value(top.hole_velocity / top.weeping_velocity) / _MARGIN_OVER_WEEPING
        guess(column.diameter, value(column.diameter) * spare**0.5)
    for tray in trays:
        guess(tray.block.pressure_drop, value(top.liquid_pressure_drop))
        for extent in tray.block.extent.values():
            guess(extent, 0.0)


def bubble_point(mixture: Mixture, pressure: float, x: Mapping[str, float], within: tuple[float, float]) -> State:
    """A liquid and its first bubble, roughly: as an ideal gas, and at a temperature within the range."""

    def vapor(temperature: float) -> dict[str, float]:
        state = mixture.at(temperature, pressure, x, x)
        return {name: activity * state.vapor_pressures[name] / pressure for name, activity in state.activities.items()}

    def excess(temperature: float) -> float:
        return sum(vapor(temperature).values()) - 1

    coldest, hottest = within
    hottest = min(hottest, 0.99 * min(each.critical_temperature for each in mixture.components.values()))
    if excess(coldest) >= 0:
        temperature = coldest
    elif excess(hottest) <= 0:
        temperature = hottest
    else:
        temperature = brentq(excess, coldest, hottest, xtol=0.01)
    y = vapor(temperature)
    return mixture.at(temperature, pressure, x, {name: share / sum(y.values()) for name, share in y.items()})


def _liquids(
    mixture: Mixture, profile: Sequence[Mapping[str, float]], stages: Sequence[Stage]
) -> list[dict[str, float]]:
    lowest_feed = max(place for place, stage in enumerate(stages) if stage.feeds)
    knots = [0, lowest_feed, len(stages) - 1]
    shares = np.array(
        [
            np.interp(range(len(stages)), knots, [max(each.get(name, 0), _TRACE) for each in profile or [{}] * 3])
            for name in mixture.components
        ]
    )
    return [dict(zip(mixture.components, x.tolist(), strict=True)) for x in (shares / shares.sum(axis=0)).T]


def _start_liquid(stream: Any, state: State, flow: float) -> None:
    _start_stream(stream, state, flow, state.x, state.liquid_enthalpy)


def _start_vapor(stream: Any, state: State, flow: float) -> None:
    _start_stream(stream, state, flow, state.y, state.vapor_enthalpy)


def _start_stream(stream: Any, state: State, flow: float, fractions: Mapping[str, float], enthalpy: float) -> None:
    guess(stream.flow_mol, flow)
    guess(stream.temperature, state.temperature)
    guess(stream.pressure, state.pressure)
    guess(stream.enth_mol, enthalpy)
    for name, fraction in fractions.items():
        guess(stream.mole_frac_comp[name], fraction)
