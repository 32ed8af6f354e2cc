"""The MESH equations of a column on arrays: material, equilibrium, summation and heat balances of all stages at once.

Stages count from the top, with the condenser and the reboiler among them. Components lie along the last axis.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, cast

import numpy as np

from superstructures.properties import Mixture, State
from superstructures.properties.functions import smooth_min
from superstructures.properties.split_equations import TwoLiquids
from superstructures.reactions import ChemicalReaction

Condenser = Literal["total", "partial", "vented"] | None

AT_THE_TOP = ("reflux_ratio", "distillate", "condenser_duty")
AT_THE_BOTTOM = ("boilup_ratio", "bottoms", "reboiler_duty")
VENT_SMOOTHING = 1e-6
"""The width of the corner at which a vented condenser begins to vent."""

_LATENT_HEAT = 3e4  # J/mol, for scaling.
_REFERENCE_TEMPERATURE = 298.15  # K
_DAMKOHLER = 1e4  # A reaction at equilibrium is taken as a mass-action rate of so many times the feed.


class Unknowns(NamedTuple):
    """The unknowns of every stage, as views of one array. Flows are in mol/s, and the temperature in K."""

    x: np.ndarray
    y: np.ndarray
    tie_line: np.ndarray
    """The unknowns of `TwoLiquids`; none where the liquid is taken as one."""
    temperature: np.ndarray
    liquid: np.ndarray
    vapor: np.ndarray
    liquid_drawn: np.ndarray

    @classmethod
    def of(cls, packed: np.ndarray, components: int) -> Unknowns:
        x, y, tie_line, rest = np.split(packed, [components, 2 * components, -4], axis=-1)
        return cls(x, y, tie_line, *np.moveaxis(rest, -1, 0))

    def packed(self) -> np.ndarray:
        return np.column_stack(self)


@dataclass(frozen=True, eq=False)
class Cascade:
    """A column at one design, with what it is fed and how it is run. All is in SI, with a row for each stage."""

    mixture: Mixture
    """Its liquid splits on the stages if it `may_split`."""
    fed: np.ndarray
    fed_enthalpy: np.ndarray
    """W"""
    liquid_drawn: np.ndarray
    vapor_drawn: np.ndarray
    pressure: np.ndarray
    condenser: Condenser
    has_reboiler: bool
    operation: Mapping[str, float]
    """One of `AT_THE_TOP` or `AT_THE_BOTTOM` for each end that it has."""
    tray_efficiency: float = 1.0
    condenser_temperature: float | None = None
    reactions: Sequence[ChemicalReaction] = ()
    reaction_sizes: np.ndarray = field(default_factory=lambda: np.zeros((1, 0)))
    """By stage and reaction: the m³ or kg that its rate is per, 1 for an equilibrium, and 0 where it does not run."""

    @cached_property
    def stoichiometry(self) -> np.ndarray:
        """By reaction and component."""
        counts = [self.mixture.array(dict(each.stoichiometry)) for each in self.reactions]
        return np.reshape(counts, (len(self.reactions), self.fed.shape[1]))

    @cached_property
    def _reference_enthalpies(self) -> np.ndarray:
        components = self.mixture.components.values()
        return np.array([each.ideal_gas_enthalpy(_REFERENCE_TEMPERATURE) for each in components])

    @property
    def _ends(self) -> list[int]:
        return [end for end, exists in ((0, self.condenser), (-1, self.has_reboiler)) if exists]

    def equation_stages(self, width: int) -> np.ndarray:
        """For each equation, the stage whose unknowns it reads along with those of its two neighbours."""
        stages = np.repeat(np.arange(len(self.fed))[:, None], width, axis=1)
        for end, name in zip(self._ends, self.operation, strict=True):
            stages[end, -1] = 0 if name in AT_THE_TOP else len(self.fed) - 1
        return stages

    def residuals(self, packed: np.ndarray) -> np.ndarray:
        """Scaled, in the shape of `packed`, whose first axis holds slight variations of its first entry.

        The material balances come first, as the rate at which each component accumulates.
        """
        at, flow = Unknowns.of(packed, self.fed.shape[1]), self.fed.sum()
        ideal = self._vapor_at_equilibrium(at.y)
        stage = self._properties(at, ideal)
        material, heat = self._balances(at, stage)
        boiling = stage.k * at.x
        excess = np.log(boiling.sum(-1))
        equilibrium = ideal - boiling / boiling.sum(-1, keepdims=True)
        drawn = (at.liquid_drawn - self.liquid_drawn) / flow
        # Without the enthalpy of what accumulates, a step in time would depend on the enthalpies' reference state.
        energy = (heat - material @ self._reference_enthalpies) / (flow * _LATENT_HEAT)
        if self.condenser == "total":
            drawn[:, 0] = at.vapor[:, 0] / flow
        elif self.condenser == "vented":
            drawn[:, 0] = (at.temperature[:, 0] - self.condenser_temperature) / self.condenser_temperature
            excess[:, 0] = smooth_min(at.vapor[:, 0] / flow, -excess[:, 0], VENT_SMOOTHING)
        for end, (name, target) in zip(self._ends, self.operation.items(), strict=True):
            energy[:, end] = self._off_target(name, target, at, heat) / flow
        return np.concatenate(
            [
                material / flow,
                equilibrium,
                stage.liquid_equilibrium,
                np.stack([at.x.sum(-1) - 1, excess, drawn, energy], -1),
            ],
            -1,
        )

    def profile(self, packed: np.ndarray, converged: bool) -> ColumnProfile:
        """The results at these values of the unknowns."""
        at = Unknowns.of(packed[None], self.fed.shape[1])
        stage = self._properties(at, self._vapor_at_equilibrium(at.y))
        (heat,) = self._balances(at, stage)[1]
        duties = float(heat[0]) * bool(self.condenser), -float(heat[-1]) * self.has_reboiler
        found = stage.liquid_enthalpy[0], stage.vapor_enthalpy[0], stage.extents[0]
        return ColumnProfile(self, Unknowns.of(packed, self.fed.shape[1]), *found, *duties, converged)

    def _vapor_at_equilibrium(self, y: np.ndarray) -> np.ndarray:
        """By Murphree's definition. The condenser and the reboiler are ideal."""
        if self.tray_efficiency == 1:
            return y
        entering = np.roll(y, -1, axis=1)
        entering[:, -1] = y[:, -1] if self.has_reboiler else self.fed[-1] / self.fed[-1].sum()
        if self.condenser:
            entering[:, 0] = y[:, 0]
        return entering + (y - entering) / self.tray_efficiency

    def _properties(self, at: Unknowns, ideal: np.ndarray) -> _Properties:
        """Worked out only for the first variation, and for the stages at which another differs from it."""
        inputs = np.concatenate([at.x, at.y, ideal, at.tie_line, at.temperature[..., None]], -1)
        differs = (inputs != inputs[0]).any(-1)
        differs[0] = True
        stages = np.nonzero(differs)[1]
        conditions = at.temperature[differs], self.pressure[stages], at.x[differs]
        leaving = state = self.mixture.at(*conditions, at.y[differs])
        if ideal is not at.y and self.mixture.needs_vapor:
            state = self.mixture.at(*conditions, np.maximum(ideal[differs], 0))
        residuals = at.tie_line[differs]
        if residuals.size:
            both = TwoLiquids(self.mixture, leaving, list(residuals.T))
            residuals = np.stack(both.residuals(), axis=-1)
            leaving, state = cast(State, both.state), cast(State, both.state if state is leaving else both.at(state))
        k = self.mixture.array(state.k_values)
        found = k, leaving.liquid_enthalpy, leaving.vapor_enthalpy, self._extents(leaving, stages), residuals
        source = np.where(differs, np.cumsum(differs).reshape(differs.shape) - 1, np.arange(len(self.fed)))
        return _Properties(*(each[source] for each in found))

    def _extents(self, state: State, stages: np.ndarray) -> np.ndarray:
        extents = np.zeros((len(stages), len(self.reactions)))
        for number, reaction in enumerate(self.reactions):
            if reaction.kind == "rate":
                rate = reaction.rate(state)
            else:
                fractions = state.x if reaction.phase == "liquid" else state.y
                forward = np.prod([fractions[j] ** -n for j, n in reaction.stoichiometry.items() if n < 0], axis=0)
                rate = -_DAMKOHLER * self.fed.sum() * forward * np.expm1(reaction.equilibrium_residual(state))
            sizes = self.reaction_sizes[stages, number]
            extents[:, number] = np.where(sizes > 0, sizes * rate, 0)
        return extents

    def _balances(self, at: Unknowns, stage: _Properties) -> tuple[np.ndarray, np.ndarray]:
        """What enters each stage less what leaves it: of each component, and of enthalpy."""
        in_liquid = np.concatenate([at.x, stage.liquid_enthalpy[..., None]], -1)
        in_vapor = np.concatenate([at.y, stage.vapor_enthalpy[..., None]], -1)
        net = np.column_stack([self.fed, self.fed_enthalpy])
        net = net - (at.liquid + at.liquid_drawn)[..., None] * in_liquid
        net -= (at.vapor + self.vapor_drawn)[..., None] * in_vapor
        net[:, 1:] += (at.liquid[..., None] * in_liquid)[:, :-1]
        net[:, :-1] += (at.vapor[..., None] * in_vapor)[:, 1:]
        return net[..., :-1] + stage.extents @ self.stoichiometry, net[..., -1]

    def _off_target(self, name: str, target: float, at: Unknowns, heat: np.ndarray) -> np.ndarray:
        """In mol/s."""
        distillate = (at.liquid_drawn if self.condenser in ("total", "vented") else at.vapor)[:, 0]
        return {
            "reflux_ratio": at.liquid[:, 0] - target * distillate,
            "boilup_ratio": at.vapor[:, -1] - target * at.liquid[:, -1],
            "distillate": distillate - target,
            "bottoms": at.liquid[:, -1] - target,
            "condenser_duty": (heat[:, 0] - target) / _LATENT_HEAT,
            "reboiler_duty": (heat[:, -1] + target) / _LATENT_HEAT,
        }[name]


class _Properties(NamedTuple):
    k: np.ndarray
    liquid_enthalpy: np.ndarray
    vapor_enthalpy: np.ndarray
    extents: np.ndarray
    liquid_equilibrium: np.ndarray


@dataclass(frozen=True, eq=False)
class ColumnProfile:
    """A simulated column. Arrays have a row for each stage from the top, the condenser and the reboiler included.

    Attributes
    ----------
    cascade : Cascade
        What was simulated, with the `pressure` of each stage in Pa.
    stages : Unknowns
        `x`, `y`, `temperature` (K), and in mol/s the `liquid` and the `vapor` that go on to the next stage.
    liquid_enthalpy, vapor_enthalpy : array
        J/mol.
    extents : array
        By stage and reaction, in mol/s.
    condenser_duty, reboiler_duty : float
        W, both positive.
    converged : bool
        If it is false, these are only the solver's last values.
    """

    cascade: Cascade
    stages: Unknowns
    liquid_enthalpy: np.ndarray
    vapor_enthalpy: np.ndarray
    extents: np.ndarray
    condenser_duty: float
    reboiler_duty: float
    converged: bool

    @property
    def vent(self) -> np.ndarray:
        """The vapour that leaves at the top, in mol/s of each component."""
        return self.stages.vapor[0] * self.stages.y[0]

    @property
    def distillate(self) -> np.ndarray:
        """In mol/s of each component."""
        is_liquid = self.cascade.condenser in ("total", "vented")
        return self.stages.liquid_drawn[0] * self.stages.x[0] if is_liquid else self.vent

    @property
    def bottoms(self) -> np.ndarray:
        """In mol/s of each component."""
        return self.stages.liquid[-1] * self.stages.x[-1]

    @property
    def reflux_ratio(self) -> float:
        """0 without a condenser."""
        return float(self.stages.liquid[0] / self.distillate.sum()) if self.cascade.condenser else 0.0

    @property
    def boilup_ratio(self) -> float:
        """0 without a reboiler."""
        return float(self.stages.vapor[-1] / self.stages.liquid[-1]) if self.cascade.has_reboiler else 0.0
