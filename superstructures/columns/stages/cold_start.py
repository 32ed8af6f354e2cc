"""Initializes a column from its feeds alone: the feeds, the flows, a profile, each stage, and then the duties."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from pyomo.environ import units, value

from superstructures.blocks.values import copy_values, guess
from superstructures.columns.simulation.profile import Loads, Profile, Volatility, absorbing_profile, boiling_profile
from superstructures.columns.stages.model import Stage, StageModel
from superstructures.columns.stages.operation import flows_at_ratios, starting_flows
from superstructures.columns.stages.streams import StreamData, fractions_of, in_flow_units, in_pressure_units

LEAST_FLOW = 1e-8
"""A feed may be empty while a flowsheet is being started."""
_MOST_SENSIBLE_HEAT = 0.5  # Of a feed, in heats of vaporisation.
_USUAL_DRAW, _MOST_DRAWN = 0.1, 0.9  # Of all that is fed.


class StageEstimate(NamedTuple):
    outlets: list[tuple[Any, str, float]]
    """Each with its phase and flow."""
    x: np.ndarray
    y: np.ndarray
    temperature: float
    pressure: float
    """Pa"""
    extents: np.ndarray | None = None

    def flow(self, phase: str) -> float:
        return sum(flow for _, kind, flow in self.outlets if kind == phase)


class ProfiledStageModel(StageModel):
    """A stage model that starts from a profile. It says how a feed, the K-values and a stage's variables are found."""

    @abstractmethod
    def guess_feed(self, stream: StreamData, stage: Stage) -> float:
        """Start the variables of a feed that its port does not show, and return its vapour fraction on that stage.

        That is below 0 for a liquid that condenses vapour there, and above 1 for a vapour that boils liquid.
        """

    @abstractmethod
    def _volatility(self, stages: Sequence[Stage], loads: Loads) -> Volatility: ...

    @abstractmethod
    def _guess_stages(self, stages: Sequence[Stage], estimates: Sequence[StageEstimate]) -> None:
        """Start the blocks and the outlet streams."""

    def guess(self, stages: Sequence[Stage]) -> None:
        top, bottom = stages[0], stages[-1]
        for pressure in top.column.condenser_pressure.values():
            guess(pressure, pressure.value)  # Into its bounds.
        vaporised = {name: self.guess_feed(stream, stage) for stage in stages for name, stream, _ in stage.feeds}
        inner = [stage for stage in stages if not stage.is_open]
        loads = _loads(stages, vaporised)
        profile = self._profile(stages, loads)
        for end in (end for end in (top, bottom) if end.is_open):
            copy_values(end.feeds[0].stream, end.outlets[0])
            guess(end.outlets[0].pressure, in_pressure_units(loads.pressure[0 if end is top else -1], end.product))
        self._guess_stages(inner, [_estimate(stage, index, profile, loads) for index, stage in enumerate(inner)])
        for stage in stages:
            for name, stream, _ in stage.draws:
                flow = stream.flow_mol.value
                copy_values(stage.drawn_phase(name), stream)
                guess(stream.flow_mol, flow)
        for end, duty, sign in ((top, top.column.condenser_duty, 1), (bottom, top.column.reboiler_duty, -1)):
            if end.is_open:
                copy_values(end.inlets[0], end.product)
            else:
                carried = end.product.flow_mol.get_units() * end.product.enth_mol.get_units()
                guess(duty[end.time], sign * value(end.net_enthalpy()) * value(units.convert(1 * carried, units.W)))

    def _profile(self, stages: Sequence[Stage], loads: Loads) -> Profile:
        column, volatility = stages[0].column, self._volatility(stages, loads)
        if stages[0].is_open and stages[-1].is_open:
            solvent = stages[0].feeds[0].stream.temperature.value
            return absorbing_profile(
                loads, flows_at_ratios(column, loads), volatility, np.full(len(loads.fed), solvent)
            )
        return boiling_profile(
            loads, starting_flows(column, loads, volatility), volatility, column.config.condenser == "total"
        )


def _loads(stages: Sequence[Stage], vaporised: Mapping[str, float]) -> Loads:
    """The feed of an open end counts as one of the tray next to it."""
    column, config = stages[0].column, stages[0].column.config
    first, count = int(stages[0].is_open), sum(not stage.is_open for stage in stages)
    flows = {name: max(column.streams[name].flow_mol.value, LEAST_FLOW) for name in vaporised}
    total = sum(flows.values())
    spare = (
        0 if column.open_ends else _MOST_SENSIBLE_HEAT
    )  # An absorber's trays are not near its feeds' boiling points.
    fed = np.zeros((count, len(column.stage_model.components)))
    fed_vapor, drawn = np.zeros(count), {"liquid": np.zeros(count), "vapor": np.zeros(count)}
    for place, stage in enumerate(stages):
        index = min(max(place - first, 0), count - 1)
        for name, stream, _ in stage.feeds:
            fed[index] += flows[name] * fractions_of(stream)
            fed_vapor[index] += flows[name] * np.clip(vaporised[name], -spare, 1 + spare)
        for name, stream, _ in stage.draws:
            given = config.guesses.get(name)
            guess(stream.flow_mol, _USUAL_DRAW * total if given is None else in_flow_units(given, stream))
            drawn[config.side_draws[name]][index] += stream.flow_mol.value
    share = _MOST_DRAWN * total / max(_MOST_DRAWN * total, sum(each.sum() for each in drawn.values()))

    drops = np.full(count, column.pressure_drop.value)
    drops[0] = 0
    drops[1:2] += config.condenser_pressure_drop
    if not stages[-1].is_open:
        drops[-1] = config.reboiler_pressure_drop
    pressure = column.condenser_pressure[stages[0].time].value + np.cumsum(drops)
    return Loads(fed, fed_vapor, share * drawn["liquid"], share * drawn["vapor"], pressure)


def _estimate(stage: Stage, index: int, profile: Profile, loads: Loads) -> StageEstimate:
    down, up = profile.flows.down[index], profile.flows.up[index]
    flows: tuple[float, ...] = (up, down) if stage.vapor_in is None else (down, up)  # A reboiler lists vapour first.
    flows = flows if stage.vent is None else (*flows, profile.vented)
    outlets = [(stream, phase, flow) for (stream, phase), flow in zip(stage.phases, flows, strict=True)]
    extents = None if profile.extents is None else profile.extents[index]
    return StageEstimate(
        outlets, profile.x[index], profile.y[index], profile.temperature[index], loads.pressure[index], extents
    )
