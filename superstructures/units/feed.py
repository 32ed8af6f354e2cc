"""The source of a stream that enters the plant."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from idaes.core import declare_process_block_class

from superstructures.blocks.values import limit
from superstructures.columns.stages.scaled import PRESSURE, TEMPERATURE, add_constraints
from superstructures.columns.stages.streams import fractions_of
from superstructures.units.base import UnitData
from superstructures.units.inflow import Inflow, limits_of
from superstructures.units.stream import flashed
from superstructures.units.tables import Range, UnitTable, Value

Source: Any = None  # The decorator below defines it.


class SourceTable(UnitTable):
    """A feed, in SI. Without a temperature it has its vapour fraction."""

    type: str = "feed"
    mole_fractions: dict[str, float]
    flow: Value
    temperature: Value = None
    vapor_fraction: float = 0.0

    @property
    def model(self) -> Any:
        return Source


@declare_process_block_class("Source")
class SourceData(UnitData):
    """Its settings are `flow`, `pressure` and `temperature`."""

    def declare_inflows(self) -> list[Inflow]:
        return []

    def declare(self) -> None:
        for key in ("flow", "pressure", "temperature"):
            self.setting(key)
        self._holder: list[Any] = []  # In a list, so that Pyomo does not take it for a second component.

    @property
    def z(self) -> np.ndarray:
        """Its mole fractions."""
        return fractions_of(*self._holder) if self._holder else self.mixture.array(self.table.mole_fractions)

    def hand_over(self, stream: Any) -> None:
        """Let the stream behind a column's port hold what is given and flash it, so that a user can change it there."""
        for fraction, share in zip(stream.mole_frac_comp.values(), self.z.tolist(), strict=True):
            fraction.fix(share)
        for key, variable in list(self.settings.items()):
            self.settings[key] = own = stream.component("flow_mol" if key == "flow" else key)
            own.value = variable.value
            limit(own, limits_of(variable))
            self.del_component(variable)
        self._holder = [stream]

    def outlet_pressure_ranges(self) -> list[Range]:
        return [limits_of(self.settings["pressure"])]

    def simulate(self) -> None:
        values = {key: variable.value for key, variable in self.settings.items()}
        given = (
            {"temperature": values["temperature"]}
            if "temperature" in values
            else {"vapor_fraction": self.table.vapor_fraction}
        )
        self.outlets[0].conditions = flashed(self.mixture, self.z, values["pressure"], **given)._replace(
            flow=values["flow"]
        )

    def write_equations(self) -> None:
        (outlet,), settings = self.outlets, self.settings
        if self._holder:
            add_constraints(self, "phase_split", outlet.vapor_fraction == self._holder[0].vapor_fraction)
            return
        add_constraints(
            self, "composition", {j: outlet.z[j] == z for j, z in zip(outlet.z, self.z.tolist(), strict=True)}
        )
        add_constraints(self, "at_flow", outlet.flow == settings["flow"], self.usual_flow)
        add_constraints(self, "at_pressure", outlet.pressure == settings["pressure"], PRESSURE)
        if "temperature" in settings:
            add_constraints(self, "at_temperature", outlet.temperature == settings["temperature"], TEMPERATURE)
        self.flash(outlet, None if "temperature" in settings else self.table.vapor_fraction)

    def problems(self) -> Iterator[str]:
        pressure, fraction = self.settings["pressure"].value, self.table.vapor_fraction
        if "temperature" not in self.settings and not np.all(
            self.mixture.flash(pressure, self.z, vapor_fraction=fraction, strict=False).converged
        ):
            yield f"has no temperature, so it is taken to boil, but cannot at {pressure / 1e5:.4g} bar. Give it one"
