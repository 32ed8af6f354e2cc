"""The cold start of stages on a mixture: the feeds' flashes, a rigorous profile, and each stage's variables."""

from collections.abc import Sequence

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.environ import Var

from superstructures.blocks.values import guess
from superstructures.columns.simulation.column import after_reaction, volatility_of
from superstructures.columns.simulation.profile import Loads, Profile, Volatility
from superstructures.columns.stages import two_liquids
from superstructures.columns.stages.cold_start import ProfiledStageModel, StageEstimate
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.rigorous_start import cascade_of, rigorous_profile
from superstructures.columns.stages.scaled import PRESSURE
from superstructures.columns.stages.streams import StreamData, fractions_of
from superstructures.properties import Mixture


class MixtureStart(ProfiledStageModel):
    """The part of `MixtureStageModel` that writes starting values."""

    mixture: Mixture

    def _as_in(self, column: BlockData) -> Mixture:
        """The mixture, with one liquid unless this column has two."""
        return self.mixture if column.has_two_liquids else self.mixture.as_one_liquid

    def guess_feed(self, stream: StreamData, stage: Stage) -> float:
        pressure = stage.column.condenser_pressure[stage.time].value
        if stream.pressure.value == PRESSURE:  # Nothing has set it, so a constraint ties it to the column's.
            guess(stream.pressure, pressure)
        own = stream.flash.estimate()
        guess(stream.enth_mol, float(own.enthalpy))
        ends = [self.mixture.flash(pressure, fractions_of(stream), vapor_fraction=n, strict=False) for n in (0, 1)]
        if not all(end.converged for end in ends):  # It holds a gas.
            return float(own.vapor_fraction)
        bubble, dew = (end.enthalpy for end in ends)
        return float((own.enthalpy - bubble) / (dew - bubble))

    def _volatility(self, stages: Sequence[Stage], loads: Loads) -> Volatility:
        temperature = next(feed.stream.temperature.value for stage in stages for feed in stage.feeds)
        return volatility_of(self.mixture, loads.fed.sum(axis=0), loads.pressure.mean(), temperature)

    def _profile(self, stages: Sequence[Stage], loads: Loads) -> Profile:
        cascade = cascade_of(self._as_in(stages[0].column), stages, loads)
        rough = super()._profile(stages, loads._replace(fed=after_reaction(cascade)))
        return rigorous_profile(stages[0].column, cascade, rough)

    def _guess_stages(self, stages: Sequence[Stage], estimates: Sequence[StageEstimate]) -> None:
        for stage, estimate in zip(stages, estimates, strict=True):
            state = self.mixture.at(estimate.temperature, estimate.pressure, estimate.x, estimate.y)
            for stream, phase, flow in estimate.outlets:
                guess(stream.flow_mol, flow)
                guess(stream.temperature, estimate.temperature)
                guess(stream.pressure, estimate.pressure)
                guess(stream.enth_mol, getattr(state, f"{phase}_enthalpy"))
                _guess_all(stream.mole_frac_comp, estimate.x if phase == "liquid" else estimate.y)
            if (bubble := stage.block.component("bubble_vapor")) is not None:
                _guess_all(bubble, estimate.y)
            if stage.vent is not None:
                guess(stage.block.saturation, self.mixture.array(state.k_values) @ estimate.x)
            if (extents := stage.block.component("extent")) is not None:
                _guess_all(extents, np.zeros(len(extents)) if estimate.extents is None else estimate.extents)
        if stages[0].column.has_two_liquids:
            two_liquids.guess_splits(self.mixture, stages)
        for stage in stages:
            stage.block.backend.initialize()


def _guess_all(variables: Var, numbers: np.ndarray) -> None:
    for variable, number in zip(variables.values(), numbers.tolist(), strict=False):
        guess(variable, number)
