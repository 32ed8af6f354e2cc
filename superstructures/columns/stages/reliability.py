"""Warnings about the properties behind a solved column: the states on its stages, its condenser, and its model."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from pyomo.environ import value
from scipy.optimize import brentq

from superstructures.columns.stages.model import Stage
from superstructures.properties import Mixture, State
from superstructures.properties.split_state import SplitState
from superstructures.properties.uncertainty import Alternative

_COOLING_WATER = 308.0  # K. A colder condenser needs refrigeration.
_GAS_K, _MOST_GAS, _CHILLING = 10.0, 0.05, 15.0  # A K-value, a mole fraction, and by how many K it lowers the boiling.
_PRESENT = 0.01
_SECOND_LIQUID = 1e-6
_MATTERS = 0.15  # A smaller change of the vapour flow is within a design's usual margin.
_MOST_REFLUX = 30.0  # Times the present vapour flow.
_HOPELESS = 1e3  # Times the stages. It takes an azeotrope.
_TRACE, _STILL = 1e-12, 1e-3
_MOST_WARNINGS = 2


class Profile(NamedTuple):
    """Of the stages from the top, with the components last."""

    temperature: np.ndarray
    pressure: np.ndarray
    x: np.ndarray
    y: np.ndarray


def property_warnings(mixture: Mixture, stages: Sequence[Stage]) -> Iterator[str]:
    """Why the design may be wrong, or needlessly dear."""
    closed = [stage for stage in stages if not stage.is_open]
    states = [stage.block.state for stage in closed]
    t, p = np.array([[value(state.temperature), value(state.pressure)] for state in states]).T
    profile = Profile(t, p, *(np.array([_values(getattr(state, phase)) for state in states]) for phase in "xy"))
    liquids = np.array([_liquids(state) for state in states]).swapaxes(0, 1)
    is_reactive = closed[0].column.candidates.is_reactive  # Then volatilities alone do not tell what a model changes.
    yield from mixture.caveats(t, p, liquids, profile.y, alternatives=is_reactive)
    if not closed[0].column.has_two_liquids and np.any(mixture.liquid_split(t, p, profile.x).share):
        yield "Set two_liquids to true, so that a stage may hold both liquids."
    named = closed[0].column.named_warning
    if closed[0].condenses_all and closed[0].vent is None:
        yield from map(named, _chilled_condenser(mixture, t[0], p[0], profile.x[0]))
    if not is_reactive:
        yield from map(named, _disagreements(mixture, stages))


def _values(fractions: dict) -> np.ndarray:
    return np.clip([value(each) for each in fractions.values()], 0, 1)


def _liquids(state: State | SplitState) -> list[np.ndarray]:
    if isinstance(state, SplitState) and min(map(value, state.shares)) > _SECOND_LIQUID:
        return [_values(each.x) for each in state.states]
    return [_values(state.x)] * 2


def _chilled_condenser(mixture: Mixture, temperature: float, pressure: float, x: np.ndarray) -> Iterator[str]:
    if temperature > _COOLING_WATER:
        return
    is_gas = (mixture.bubble_point(pressure, x, strict=False).k > _GAS_K) & (x > _TRACE)
    if not 0 < (share := x[is_gas].sum()) < _MOST_GAS:
        return
    without = mixture.bubble_point(pressure, x * ~is_gas, strict=False)
    if without.converged and without.temperature > temperature + _CHILLING:
        yield (
            f"To dissolve {100 * share:.2g} mol % of {' and '.join(np.array(mixture.names)[is_gas])}, the total "
            f"condenser must run at {temperature:.0f} K, on refrigeration. Without the gas it would run at "
            f'{without.temperature:.0f} K. Vent the gas with condenser = "vented", or take the distillate as a vapour '
            'with condenser = "partial".'
        )


# How much another model of a pair would change the design


def _disagreements(mixture: Mixture, stages: Sequence[Stage]) -> list[str]:
    """For each pair, the alternative that matters most, if any does."""
    if not mixture.alternatives or (steps := _Steps.of(mixture, stages)) is None:
        return []
    present = {name for name, most in zip(mixture.names, steps.profile.x.max(0), strict=True) if most > _PRESENT}
    keys = {mixture.names[place] for place in steps.keys}
    worst: dict[tuple[str, str], tuple[float, str]] = {}
    for each in mixture.alternatives:
        if set(each.pair) & keys and set(each.pair) <= present | keys:
            worst[each.pair] = max(worst.get(each.pair, (0.0, "")), _effect(mixture, each, steps))
    return [words for size, words in sorted(worst.values(), reverse=True) if size > _MATTERS][:_MOST_WARNINGS]


class _Steps(NamedTuple):
    """McCabe and Thiele's steps between the stages, in the logarithm of the ratio of the two key components.

    With another model each step is longer or shorter by the change in ln α. The sum of old over new lengths is the
    number of stages that the same path then takes. More reflux moves the operating line towards the diagonal.
    """

    keys: list[int]
    profile: Profile
    """Of the stage below each step."""
    above: np.ndarray
    """The liquid that enters it."""
    vapor: np.ndarray
    efficiency: np.ndarray
    reflux: float
    distillate: float

    @classmethod
    def of(cls, mixture: Mixture, stages: Sequence[Stage]) -> _Steps | None:
        top, *below = stages
        if top.is_open or below[-1].is_open:
            return None
        ends = [value(end.product.flow_mol) * _values(end.product.mole_frac_comp) for end in (top, below[-1])]
        fed = ends[0] + ends[1]
        recovery = ends[0] / (fed + _TRACE)
        major = fed > _PRESENT * fed.sum() / 10
        light, heavy = np.flatnonzero(major & (recovery > 0.5)), np.flatnonzero(major & (recovery <= 0.5))
        if not (len(light) and len(heavy)):
            return None
        x, rising, above = (
            np.array([_values(each.mole_frac_comp) for each in streams])
            for streams in zip(*((s.liquid_out or s.product, s.vapor_out, s.liquid_in) for s in below), strict=True)
        )
        t, p, vapor = np.array(
            [[*map(value, (v.temperature, v.pressure, v.flow_mol))] for v in (s.vapor_out for s in below)]
        ).T
        efficiency = np.array([top.column.config.tray_efficiency] * (len(below) - 1) + [1.0])
        keys = [int(light[recovery[light].argmin()]), int(heavy[recovery[heavy].argmax()])]
        flows = value(top.liquid_out.flow_mol), value(top.product.flow_mol)
        return cls(keys, Profile(t, p, x, rising), above, vapor, efficiency, *flows)

    def log_ratio(self, amounts: np.ndarray) -> np.ndarray:
        return np.log((amounts[:, self.keys[0]] + _TRACE) / (amounts[:, self.keys[1]] + _TRACE))

    def log_volatility(self, mixture: Mixture) -> np.ndarray:
        found = mixture.bubble_point(self.profile.pressure, self.profile.x, strict=False)
        return np.where(found.converged, self.log_ratio(found.k), np.nan)

    def stage_ratio(self, change: np.ndarray, more_reflux: float) -> float:
        """The stages needed over those there are, if ln α changes and the reflux rises by so many mol/s."""
        old = self.log_ratio(self.above) - self.log_ratio(self.profile.x)
        share = (more_reflux / (self.vapor + more_reflux))[:, None]
        moved = self.log_ratio(np.maximum(self.profile.y + share * (self.above - self.profile.y), 0))
        new = old + self.efficiency * (change + self.log_ratio(self.profile.y) - moved)
        counts = old > _STILL
        return float(np.mean(old[counts] / np.maximum(new[counts], _TRACE))) if counts.any() else 1.0


def _effect(mixture: Mixture, alternative: Alternative, steps: _Steps) -> tuple[float, str]:
    """The relative change of the vapour flow with which the same trays make the same products, and it in words."""
    change = np.nan_to_num(steps.log_volatility(mixture.under(alternative)) - steps.log_volatility(mixture))
    top, least = steps.reflux + steps.distillate, -min(steps.reflux, 0.9 * steps.vapor.min())
    opening = f"Credible models disagree about {'/'.join(alternative.pair)}. By {alternative.title}, "
    closing = " Measured data under `pairs` would settle it."
    if alternative.disagreement:
        closing = f" At 1 atm {alternative.disagreement}.{closing}"

    def shortfall(more: float) -> float:
        return float(np.log(steps.stage_ratio(change, more)))

    if (ratio := steps.stage_ratio(change, _MOST_REFLUX * top)) > 1:
        stages = len(steps.vapor)  # With the reboiler.
        needs = f"these products would take at least about {ceil(ratio * stages) - 1} trays in place of {stages - 1}"
        words = f"{needs}, at any reflux." if ratio < _HOPELESS else "no column could make these products."
        return _MOST_REFLUX * ratio, f"{opening}{words}{closing}"
    more = least if shortfall(least) < 0 else brentq(shortfall, least, _MOST_REFLUX * top, xtol=1e-4 * top)
    return abs(more) / top, (
        f"{opening}as many trays would need a reflux ratio of about {(steps.reflux + more) / steps.distillate:.3g} in "
        f"place of {steps.reflux / steps.distillate:.3g}, and {abs(more) / top:.0%} {'more' if more > 0 else 'less'} "
        f"heat at the condenser.{closing}"
    )
