"""A continuous stirred-tank reactor."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from idaes.core import declare_process_block_class
from pyomo.core import tanh
from scipy.integrate import solve_ivp

from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import add_constraints
from superstructures.costing import CostBasis, equipment
from superstructures.properties.functions import Number
from superstructures.units.inflow import Mixed
from superstructures.units.reacting import SizedReactorData, SizedReactorTable, share_of
from superstructures.units.stream import NO_PHASE, flashed

Tank: Any = None  # The decorator below defines it.

_FADING = 0.005  # A reaction fades out as its phase's share of the outlet falls below this.
_RESIDENCE_TIMES = 15.0
_TOLERANCE = 1e-5
_TOWARDS_THE_PHASE = 6  # Steps from the middle of a temperature's range to its end.


class TankTable(SizedReactorTable):
    """A stirred tank, or equal ones in series."""

    type: Literal["cstr"]

    @property
    def stage_model(self) -> Any:
        return Tank


@declare_process_block_class("Tank")
class TankData(SizedReactorData):
    """The reacting phase fills the volume as long as it is present: another phase only passes through.

    If there are reactions in both phases, those share the volume as they share the outlet.
    """

    def declare(self) -> None:
        super().declare()
        self._has_equations = False

    def simulate(self) -> None:
        entering, outlet = self.inflow.simulate(), self.outlets[0]
        for _ in range(_TOWARDS_THE_PHASE):
            extents = self._steady_extents(entering)
            self.settle(outlet, entering, self.flows_after(entering.flows, extents))
            if self._has_its_phase() or not self._move_temperature():
                break
        if not self._has_its_phase():
            extents = 0 * extents
            self.settle(outlet, entering)
        for variable, extent in zip(self.extent.values(), extents, strict=True):
            guess(variable, extent)

    def _has_its_phase(self) -> bool:
        fraction = self.outlets[0].conditions.vapor_fraction
        return any(share_of(each.phase, fraction) > NO_PHASE for each in self.reactions)

    def _move_temperature(self) -> bool:
        """Without its phase a reaction has no slope, so a free temperature must start where there is one."""
        temperature = self.settings.get("temperature")
        if temperature is None or temperature.fixed or self._has_equations:
            return False
        end = temperature.lb if self.reactions[0].phase == "liquid" else temperature.ub
        temperature.value += (end - temperature.value) / 2
        return True

    def _steady_extents(self, entering: Mixed) -> np.ndarray:
        """By the tank's own start-up, which ends at a stable steady state."""
        total, pressure, sizes = entering.flows.sum(), entering.outlet_pressure, self.sizes()
        is_isothermal = self.held == "temperature"
        heat = 0.0 if is_isothermal else entering.enthalpy_flow + value(self.duty)
        if is_isothermal:
            start = self.settings["temperature"].value
        else:
            start = flashed(self.mixture, entering.flows, pressure, enthalpy=heat / total).temperature
        capacity = np.diff([self.in_reacting_phase(entering.flows, start + step, pressure)[0] for step in (0, 1)])[0]

        def change(_: float, now: np.ndarray) -> np.ndarray:
            temperature = float(np.clip(now[-1] * start, *self.mixture.temperature_bounds))
            enthalpy, rates = self.in_reacting_phase(
                self.flows_after(entering.flows, total * now[:-1]), temperature, pressure
            )
            warming = 0.0 if is_isothermal else (heat - enthalpy) / capacity / start
            return np.append(sizes * rates / total - now[:-1], warming)

        with np.errstate(all="ignore"):
            path = solve_ivp(change, (0, _RESIDENCE_TIMES), [*0 * sizes, 1.0], "LSODA", rtol=_TOLERANCE, atol=1e-8)
        return total * np.nan_to_num(path.y[:-1, -1])

    def write_equations(self) -> None:
        self._has_equations = True
        equilibrium = self.write_state(self.outlets[0], self.making(list(self.extent.values())))
        flash, rates = equilibrium.flash, {}
        for each in self.reactions:
            state = flash.liquid if each.phase == "liquid" else flash.vapor
            rates[each.name] = self.extent[each.name] == self.size_for(each) * self._filled(
                each.phase, flash
            ) * each.rate(state)
        add_constraints(equilibrium.block, "rate", rates, self.usual_flow / 10)

    def _filled(self, phase: str | None, flash: Any) -> Number:
        if len({each.phase for each in self.reactions}) > 1:
            return volume_share(phase, flash.vapor_fraction, flash.liquid, flash.vapor)
        return tanh(share_of(phase, flash.vapor_fraction) / _FADING)

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        outlet = self.outlets[0]
        vessel = equipment.vessel(self.vessel_volume, outlet.pressure, basis, "reactor")
        return super().equipment(basis) | {"reactor": vessel} | self.exchangers(basis, outlet, outlet)

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        yield from self.absent_phases([self.outlets[0].conditions])


def volume_share(phase: str | None, vapor_fraction: Number, liquid: Any, vapor: Any) -> Number:
    """The share of a volume that a phase fills, if both move alike."""
    volumes = vapor_fraction / vapor.vapor_molar_density, (1 - vapor_fraction) / liquid.liquid_molar_density
    return volumes[phase == "liquid"] / sum(volumes)
