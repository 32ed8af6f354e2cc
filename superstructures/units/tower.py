"""The trays of a plant's column: its feeds arrive flashed, and its decisions have the plant's names."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.core import Integers, Var
from pyomo.network import Port

from ldsda_core import Design, ExternalVariable
from superstructures.columns.simulation import ColumnProfile
from superstructures.columns.simulation.profile import InternalFlows, Loads, Profile
from superstructures.columns.stages.equilibrium import MixtureStageModel
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.streams import fractions_of
from superstructures.columns.superstructure.builder import TrayColumnSuperstructureData
from superstructures.properties import Mixture
from superstructures.units.column_profiles import alike_stages

Tower: Any = None  # The decorator below defines it.


class PlantStageModel(MixtureStageModel):
    """Equilibrium stages whose feeds bring their enthalpy, so that only the `fresh` ones need a flash.

    About `flow` mol/s are fed.
    """

    def __init__(self, mixture: Mixture, flow: float, fresh: Collection[str] = ()) -> None:
        super().__init__(mixture)
        self._flow, self._fresh = flow, fresh
        self.known: ColumnProfile | None = None
        """A simulation of this column at some design, from which to start."""

    def feed(self, stream: Any, name: str) -> None:
        super().feed(stream, name) if name in self._fresh else self.stream(stream)

    def guess_feed(self, stream: Any, stage: Stage) -> float:
        if hasattr(stream, "flash"):
            return super().guess_feed(stream, stage)
        pressure, z = stage.column.condenser_pressure[stage.time].value, fractions_of(stream)
        ends = [self.mixture.flash(pressure, z, vapor_fraction=end, strict=False) for end in (0, 1)]
        if not all(end.converged for end in ends):  # It holds a gas.
            return float(self.mixture.flash(pressure, z, enthalpy=stream.enth_mol.value, strict=False).vapor_fraction)
        bubble, dew = (end.enthalpy for end in ends)
        return float((stream.enth_mol.value - bubble) / (dew - bubble))

    def _profile(self, stages: Sequence[Stage], loads: Loads) -> Profile:
        """A known one is not solved again: at the same ratios, a slight change can tip it into another steady state."""
        return super()._profile(stages, loads) if self.known is None else _stretched(self.known, loads)

    def scale(self, column: Any, flow: float) -> None:
        super().scale(column, self._flow)


def _stretched(known: ColumnProfile, loads: Loads) -> Profile:
    """For other numbers of stages between the ends and the feeds."""
    like, at = alike_stages(known, np.flatnonzero(loads.fed.sum(axis=1)), len(loads.fed)), known.stages
    up = np.append(known.distillate.sum(), at.vapor[1:])
    flows = InternalFlows(at.liquid[like], up[like])
    return Profile(flows, at.x[like], at.y[like], at.temperature[like], known.extents[like], at.vapor[0])


@declare_process_block_class("Tower")
class TowerData(TrayColumnSuperstructureData):
    """A design speaks of `UNIT.trays`, and of `UNIT.STREAM` for the tray of a feed or a side draw."""

    CONFIG = TrayColumnSuperstructureData.CONFIG()
    CONFIG.declare("label", ConfigValue(description="The name of its unit"))
    CONFIG.declare("stream_names", ConfigValue({}, description="By the name of the port"))

    def build(self) -> None:
        super().build()
        if (trays := self.config.min_trays) == self.config.max_trays:
            self.given_trays = Var(domain=Integers, bounds=(trays, trays), initialize=trays)

    def design_name(self, name: str) -> str:
        names: Mapping[str, str] = self.config.stream_names
        return f"{self.config.label}.{names.get(name, name)}"

    def alternative_starts(self, design: Design) -> dict[str, Design]:
        """The orders have the names of the streams."""
        names: Mapping[str, str] = self.config.stream_names
        return {
            " above ".join(names.get(port, port) for port in order.split(" above ")): start
            for order, start in super().alternative_starts(design).items()
        }

    def named_warning(self, text: str) -> str:
        return f"'{self.config.label}': {text}"

    def external_variables(self) -> Sequence[ExternalVariable]:
        """A number of trays that is given is no decision, and no edge that the search has run into."""
        trays, *others = super().external_variables()
        if (given := self.component("given_trays")) is not None:
            trays = ExternalVariable.from_integer(given, "trays").model_copy(update={"extensible": "none"})
        return [trays, *others]

    def inlet_ports(self) -> list[Port]:
        """None for the search to check: the plant has seen to its streams."""
        return []
