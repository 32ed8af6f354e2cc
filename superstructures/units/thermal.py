"""A unit whose contents are at one equilibrium state, which a temperature, a vapour fraction or a duty settles."""

from collections.abc import Iterator

import numpy as np

from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, TEMPERATURE, add_constraints, add_variable, rescale
from superstructures.costing import CostBasis, equipment
from superstructures.costing.basis import Service
from superstructures.costing.smooth import positive_part
from superstructures.properties.functions import Number
from superstructures.units.base import UnitData
from superstructures.units.inflow import Mixed
from superstructures.units.phases import Equilibrium
from superstructures.units.stream import Stream, flashed

_IDLE = 1.0  # J/mol. Below this, the cost of an exchanger fades out.
_SERVICES: dict[str, tuple[Service, int]] = {"heater": ("heating", 1), "cooler": ("cooling", -1)}


class ThermalUnitData(UnitData):
    """It is adiabatic unless its table gives one of `temperature`, `vapor_fraction` and `duty`."""

    def declare(self) -> None:
        given = [key for key in ("temperature", "vapor_fraction", "duty") if getattr(self.table, key, None) is not None]
        self.held = given[0] if given else None
        """The key that settles its heat."""
        if self.held is not None:
            self.setting(self.held)
        if self.held not in (None, "duty"):
            add_variable(self, "heat_duty", size=self.usual_flow * ENTHALPY, initialize=0)

    @property
    def is_adiabatic(self) -> bool:
        return self.held is None

    def settle(self, stream: Stream, entering: Mixed, flows: np.ndarray | None = None) -> None:
        """Give a stream the state that the setting asks for. After a reaction it has other `flows` than enter."""
        flows = entering.flows if flows is None else flows
        if self.held in ("temperature", "vapor_fraction"):
            given = {str(self.held): self.settings[self.held].value}
            stream.conditions = found = flashed(self.mixture, flows, entering.outlet_pressure, **given)
            guess(self.duty, found.flow * found.enthalpy - entering.enthalpy_flow)
        else:
            enthalpy = (entering.enthalpy_flow + value(self.duty)) / flows.sum()
            stream.conditions = flashed(self.mixture, flows, entering.outlet_pressure, enthalpy=enthalpy)

    def write_state(self, stream: Stream, made: dict[str, Number] | None = None) -> Equilibrium:
        """Write the balances and the equilibrium of its contents, and the constraint of its setting."""
        if self.held not in (None, "duty"):
            rescale(self.heat_duty, self.usual_flow * ENTHALPY)
        self.inflow.balance(stream, self.inflow.outlet_pressure, None if self.is_adiabatic else self.duty, made)
        fraction = self.settings.get("vapor_fraction")
        equilibrium = self.flash(stream, fraction.value if fraction is not None and fraction.fixed else None)
        if self.held == "temperature":
            add_constraints(self, "at_temperature", stream.temperature == self.settings["temperature"], TEMPERATURE)
        elif fraction is not None and not fraction.fixed:
            add_constraints(self, "at_vapor_fraction", equilibrium.block.quality == fraction)
        return equilibrium

    def exchangers(self, basis: CostBasis, before: Stream, after: Stream) -> dict[str, equipment.Equipment]:
        """Those of its duty, which takes its stream from one state to another."""
        return {} if self.is_adiabatic else utility_exchangers(self, self.duty, before, after, basis)

    def saturation_problems(self, stream: Stream) -> Iterator[str]:
        if self.held == "vapor_fraction":
            now, fraction = stream.conditions, self.settings["vapor_fraction"].value
            if not self.mixture.flash(now.pressure, now.z, vapor_fraction=fraction, strict=False).converged:
                yield (
                    f"cannot reach a vapour fraction of {fraction:g} at {now.pressure / 1e5:.4g} bar: its stream is "
                    "above its critical pressure, or holds too much gas. Give it a temperature instead"
                )


def utility_exchangers(
    unit: UnitData, duty: Number, before: Stream, after: Stream, basis: CostBasis, temperature: Number | None = None
) -> dict[str, equipment.Equipment]:
    """A duty may have either sign, so there is a heater and a cooler, one of which is idle.

    With a `temperature`, they serve a loop of coolant at that temperature.
    """
    temperatures = (before.temperature, after.temperature) if temperature is None else (temperature, temperature)
    found = {}
    for name, (service, sign) in _SERVICES.items():
        bought = positive_part(sign * duty, _IDLE * unit.usual_flow)
        phases = before.vapor_fraction, after.vapor_fraction
        coefficient = unit.utility_coefficient or equipment.utility_coefficient(service, *phases, basis)
        found[name] = equipment.utility_exchanger(
            service, bought, *temperatures, after.pressure, basis, coefficient if temperature is None else None
        )
    return found
