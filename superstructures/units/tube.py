"""A plug-flow reactor, by Radau collocation on finite elements that follow its profile."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from idaes.core import declare_process_block_class
from pyomo.core import Param

from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, TEMPERATURE, add_constraints, add_variable, rescale
from superstructures.costing import CostBasis, equipment
from superstructures.properties.functions import Number
from superstructures.quantities.parameters import parameter
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import Output
from superstructures.units.inflow import Mixed
from superstructures.units.phases import OnePhase
from superstructures.units.reacting import SizedReactorData, SizedReactorTable, share_of
from superstructures.units.stream import NO_PHASE, Conditions, Stream, flashed
from superstructures.units.tables import PAIR, POSITIVE, Value
from superstructures.units.tank import volume_share
from superstructures.units.thermal import utility_exchangers
from superstructures.units.tube_profile import (
    FINE,
    PlugFlow,
    Profile,
    collocation,
    edges_for,
    elements_for,
    positions_in,
)

Tube: Any = None  # The decorator below defines it.

_KELVIN, _SHARE = 1.0, 5e-3  # By which the grid may differ from the integration: in temperature, and of the extents.


class TubeTable(SizedReactorTable):
    """A tube or a packed bed: adiabatic, isothermal, or cooled through its wall."""

    type: Literal["pfr"]
    coolant_temperature: Annotated[Value, parameter("or the temperature outside its tubes", "K"), PAIR, POSITIVE] = None
    coefficient: Annotated[float, parameter("heat transfer coefficient to the coolant", "W/(m2 K)", gt=0)] = 280.0
    tube_diameter: Annotated[float, parameter("inner diameter of its tubes, with a coolant", "m", gt=0)] = 0.05
    max_temperature: Annotated[float | None, parameter("limit on its hot spot", "K", gt=0)] = None
    elements: Annotated[int | None, parameter("finite elements; left out, as the profile needs", ge=1, le=50)] = None

    @property
    def stage_model(self) -> Any:
        return Tube

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        yield from self._at_most_one("temperature", "duty", "coolant_temperature")
        if self.coolant_temperature is None and (keys := self.model_fields_set & {"coefficient", "tube_diameter"}):
            yield f"has a {min(keys)}, but no coolant_temperature. Give that too, or leave it out"


@declare_process_block_class("Tube")
class TubeData(SizedReactorData):
    """A duty and a pressure drop are spread evenly along it."""

    def declare(self) -> None:
        super().declare()
        if self.setting("coolant_temperature") is not None:
            self.held = "coolant_temperature"
            add_variable(self, "heat_duty", size=self.usual_flow * ENTHALPY, initialize=0)
        self.points: list[Stream] = []
        self._is_one_phase = len({each.phase for each in self.reactions}) == 1

    @property
    def _positions(self) -> np.ndarray:
        return np.array(positions_in([each.value for each in self.edge.values()]))

    @property
    def _wall_area(self) -> Number:
        return 4 * self.vessel_volume / self.table.tube_diameter

    def _heating(self, temperature: Number) -> Number:
        """W through the whole wall, if it were all at this temperature."""
        if self.held == "coolant_temperature":
            return self.table.coefficient * self._wall_area * (self.settings[self.held] - temperature)
        return self.duty

    # As numbers

    def _plug_flow(self, entering: Mixed) -> PlugFlow:
        is_held, sizes = self.held == "temperature", self.sizes()
        given = {"temperature": self.settings["temperature"].value} if is_held else {"enthalpy": entering.enthalpy}
        inlet = flashed(self.mixture, entering.flows, entering.pressure, **given)
        is_one_phase = self._is_one_phase and (bool(self.points) or self._is_in_its_phase(inlet))
        at_zero, at_one = (value(self._heating(kelvin)) for kelvin in (0.0, 1.0))

        def local(flows: np.ndarray, temperature: float, pressure: float) -> tuple[float, np.ndarray]:
            enthalpy, rates = (self.in_reacting_phase if is_one_phase else self._in_two_phases)(
                flows, temperature, pressure
            )
            return enthalpy, sizes * rates

        return PlugFlow(
            entering.flows,
            inlet.temperature,
            (entering.pressure, entering.outlet_pressure),
            self.stoichiometry,
            local,
            None if is_held else lambda temperature: at_zero + (at_one - at_zero) * temperature,
            self.mixture.temperature_bounds,
        )

    def _is_in_its_phase(self, state: Conditions) -> bool:
        return share_of(self.reactions[0].phase, state.vapor_fraction) > 1 - NO_PHASE

    def _in_two_phases(self, flows: np.ndarray, temperature: float, pressure: float) -> tuple[float, np.ndarray]:
        flash = self.mixture.flash(pressure, np.maximum(flows, 0), temperature=temperature, strict=False)
        state = flash.state
        rates = [
            volume_share(each.phase, flash.vapor_fraction, state, state) * each.rate(state) for each in self.reactions
        ]
        return flows.sum() * flash.enthalpy, np.nan_to_num(rates)

    def simulate(self) -> None:
        entering = self.inflow.simulate()
        tube = self._plug_flow(entering)
        profile = tube.integrate(1e-4)
        for point, position in zip(self.points, self._positions if self.points else (), strict=True):
            self._start_point(point, tube, entering, profile(position), position)
        flows, temperature, pressure = tube.state(1.0, last := profile(1.0))
        self.outlets[0].conditions = leaving = flashed(self.mixture, flows, pressure, temperature=temperature)
        for variable, extent in zip(self.extent.values(), last[:-1], strict=True):
            guess(variable, extent)
        if self.held not in (None, "duty"):
            guess(self.duty, leaving.flow * leaving.enthalpy - entering.enthalpy_flow)

    def _start_point(self, point: Stream, tube: PlugFlow, entering: Mixed, values: np.ndarray, position: float) -> None:
        flows, temperature, pressure = tube.state(position, values)
        (enthalpy, rates), total = tube.local(flows, temperature, pressure), flows.sum()
        point.conditions = (
            Conditions(
                total, flows / total, pressure, enthalpy / total, temperature, float(self.reactions[0].phase == "vapor")
            )
            if self._is_one_phase
            else flashed(self.mixture, flows, pressure, temperature=temperature)
        )
        guess(point.block.heat, enthalpy - entering.enthalpy_flow)
        for name, extent, rate in zip(self.table.reactions, values[:-1], rates, strict=True):
            guess(point.block.extent[name], extent)
            guess(point.block.rate[name], rate)

    def _accurate(self) -> Profile:
        return self._plug_flow(self.inflow.mixed()).integrate(1e-6 if self._is_one_phase else 1e-4)

    def _errors(self, profile: Profile) -> tuple[float, float]:
        """How far the grid is from a profile: in K, and as a share of the extents."""
        exact = profile(self._positions)
        kelvin = abs(exact[-1] - [point.conditions.temperature for point in self.points]).max()
        if self.table.max_temperature is not None:
            kelvin = max(kelvin, profile(FINE)[-1].max() - max(self.table.max_temperature, exact[-1].max()))
        extents = np.array([each.value for each in self.extent.values()])
        return float(kelvin), float(
            abs(exact[:-1, -1] - extents).max() / (abs(extents).max() + NO_PHASE * self.usual_flow)
        )

    def refine(self, always: bool = False) -> bool:
        kelvin, share = self._errors(profile := self._accurate())
        if is_needed := always or kelvin > _KELVIN or share > _SHARE:
            self.edge.store_values(dict(enumerate(edges_for(profile, len(self.edge) - 1))))
        return is_needed

    # As equations

    def _add_points(self) -> None:
        """A stream that is estimated to stay in one phase needs no flash at each. That is checked afterwards."""
        entering = self.inflow.mixed()
        tube = self._plug_flow(entering)
        inlet = flashed(self.mixture, entering.flows, entering.pressure, temperature=tube.temperature)
        self._is_one_phase &= self._is_in_its_phase(inlet) and self._is_in_its_phase(self.outlets[0].conditions)
        profile, size = tube.integrate(1e-4), self.usual_flow
        edges = edges_for(profile, self.table.elements or elements_for(profile))
        self.edge = Param(range(len(edges)), initialize=dict(enumerate(edges)), mutable=True)
        self.points = [self.add_stream(f"point_{place + 1}") for place in range(len(self._positions))]
        for point in self.points:  # The extents and the heat so far, and the rates as if the whole tube were like it.
            add_variable(point.block, "extent", self.table.reactions, size=size / 10, initialize=0)
            add_variable(point.block, "rate", self.table.reactions, size=size, initialize=0)
            add_variable(point.block, "heat", size=size * ENTHALPY, initialize=0)
        self.simulate()

    def write_equations(self) -> None:
        self._add_points()
        inflow, outlet, size, edges = self.inflow, self.outlets[0], self.usual_flow, list(self.edge.values())
        blocks, temperatures = [each.block for each in self.points], [each.temperature for each in self.points]
        for point, position in zip(self.points, positions_in(edges), strict=True):
            pressure = inflow.pressure + position * (inflow.outlet_pressure - inflow.pressure)
            inflow.balance(point, pressure, point.block.heat, self.making(list(point.block.extent.values())))
            self._write_point(point)
        for name, whole in self.extent.items():
            extents, rates = [each.extent[name] for each in blocks], [each.rate[name] for each in blocks]
            add_constraints(
                self, f"along_{name}", collocation(edges, extents, rates) | {0: whole == extents[-1]}, size / 10
            )
        if self.held != "temperature":
            heating = collocation(edges, [each.heat for each in blocks], list(map(self._heating, temperatures)))
            add_constraints(self, "heating", heating, size * ENTHALPY)
        if self.held not in (None, "duty"):
            rescale(self.heat_duty, size * ENTHALPY)
            add_constraints(self, "outlet_heat", self.duty == blocks[-1].heat, size * ENTHALPY)
        inflow.balance(outlet, inflow.outlet_pressure, self.duty, self.making(list(self.extent.values())))
        self.flash(outlet)
        if (hottest := self.table.max_temperature) is not None:
            limited = temperatures[:1] if self.held == "temperature" else temperatures
            add_constraints(self, "max_temperature", {at: each <= hottest for at, each in enumerate(limited, 1)}, 10.0)

    def _write_point(self, point: Stream) -> None:
        closure: Any
        if self._is_one_phase:
            closure = self.keep(OnePhase(self, point, self.mixture, self.reactions[0].phase or "vapor"))
            rates = [each.rate(closure.state) for each in self.reactions]
        else:
            flash = (closure := self.flash(point)).flash
            rates = [
                volume_share(each.phase, flash.vapor_fraction, flash.liquid, flash.vapor)
                * each.rate(getattr(flash, str(each.phase)))
                for each in self.reactions
            ]
        laws = {
            each.name: point.block.rate[each.name] == self.size_for(each) * rate
            for each, rate in zip(self.reactions, rates, strict=True)
        }
        add_constraints(closure.block, "rate", laws, self.usual_flow)
        if self.held == "temperature":
            add_constraints(point.block, "isothermal", point.temperature == self.settings["temperature"], TEMPERATURE)

    # Its results

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        """With a coolant it is built as a shell-and-tube exchanger."""
        outlet, found = self.outlets[0], super().equipment(basis)
        if self.held != "coolant_temperature":
            vessel = equipment.vessel(self.vessel_volume, self.inflow.pressure, basis, "reactor")
            return found | {"reactor": vessel} | self.exchangers(basis, outlet, outlet)
        found["reactor"] = equipment.exchanger(self._wall_area, self.inflow.pressure, basis)
        return found | utility_exchangers(self, self.duty, outlet, outlet, basis, self.settings[self.held])

    def _hot_spot(self) -> float:
        return float(self._accurate()(FINE)[-1].max())

    def outputs(self) -> dict[str, Output]:
        cooled = (
            {"area": self._wall_area, self.held: self.settings[self.held]} if self.held == "coolant_temperature" else {}
        )
        return super().outputs() | {"hot_spot": self._hot_spot} | cooled

    def summary(self) -> list[Quantity]:
        return [*super().summary(), Quantity("temperature of the hot spot", self._hot_spot(), "K")]

    def profiles(self) -> dict[str, pd.DataFrame]:
        states = [point.conditions for point in self.points]
        index = pd.Index(value(self.vessel_volume) * self._positions, name="volume, m³")
        return {
            "Temperature, K": pd.DataFrame({"temperature": [each.temperature for each in states]}, index),
            "Mole fraction": pd.DataFrame([each.z for each in states], index, self.mixture.names),
        }

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        yield from self.absent_phases([each.conditions for each in (*self.points, self.outlets[0])])

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        kelvin, share = self._errors(self._accurate())
        if kelvin > _KELVIN or share > _SHARE:
            yield (
                f"{self.title} differs from an accurate integration by {kelvin:.1f} K and by {share:.1%} of its extent "
                f"of reaction. Give it more than {len(self.edge) - 1} elements."
            )
        if self._is_one_phase:
            states = [point.conditions for point in self.points]
            pressure, temperature = np.array([(each.pressure, each.temperature) for each in states]).T
            found = self.mixture.flash(
                pressure, np.array([each.z for each in states]), temperature=temperature, strict=False
            )
            if (other := 1 - share_of(self.reactions[0].phase, found.vapor_fraction).min()) > 10 * NO_PHASE:
                yield (
                    f"{self.title} was modelled as one phase, as it began, but here up to {other:.1%} of its stream "
                    "is in the other. Narrow its ranges of temperature and pressure."
                )
