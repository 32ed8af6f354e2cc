"""A plug-flow reactor, by Radau collocation on finite elements that follow its profile."""

from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from idaes.core import declare_process_block_class
from pyomo.core import Param
from scipy.integrate import solve_ivp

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

Tube: Any = None  # The decorator below defines it.

# Radau IIA with three points, which is of fifth order and stable for fast reactions.
_POINTS = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1.0])
_POWERS = np.arange(len(_POINTS))
_WEIGHTS = (_POINTS[:, None] ** (_POWERS + 1) / (_POWERS + 1)) @ np.linalg.inv(_POINTS[:, None] ** _POWERS)
_FINE = np.linspace(0, 1, 401) ** 2
_EVEN_SHARE = 0.4  # Of the elements are spread evenly, and the rest where the profile changes.
_STEP = 1e-6
_KELVIN, _SHARE = 1.0, 5e-3  # By which the grid may differ from the integration: in temperature, and of the extents.


class TubeTable(SizedReactorTable):
    """A tube or a packed bed: adiabatic, isothermal, or cooled through its wall."""

    type: Literal["pfr"]
    coolant_temperature: Annotated[Value, parameter("or the temperature outside its tubes", "K"), PAIR, POSITIVE] = None
    coefficient: Annotated[float, parameter("heat transfer coefficient to the coolant", "W/(m2 K)", gt=0)] = 280.0
    tube_diameter: Annotated[float, parameter("inner diameter of its tubes, with a coolant", "m", gt=0)] = 0.05
    max_temperature: Annotated[float | None, parameter("limit on its hot spot", "K", gt=0)] = None
    elements: Annotated[int, parameter("finite elements, of three points each", ge=1, le=50)] = 6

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
    """A position runs from 0 at the inlet to 1 at the outlet. A duty and a pressure drop are spread evenly."""

    def declare(self) -> None:
        super().declare()
        if self.setting("coolant_temperature") is not None:
            self.held = "coolant_temperature"
            add_variable(self, "heat_duty", size=self.usual_flow * ENTHALPY, initialize=0)
        add_variable(self, "extent", self.table.reactions, size=self.usual_flow, initialize=0)
        count = self.table.elements
        self.edge = Param(range(count + 1), initialize=dict(enumerate(np.linspace(0, 1, count + 1))), mutable=True)
        self.points = [self.add_stream(f"point_{place + 1}") for place in range(count * len(_POINTS))]
        for point in self.points:  # Each is per whole tube: the extents and the heat so far, and their slopes.
            for name in ("extent", "rate"):
                add_variable(point.block, name, self.table.reactions, size=self.usual_flow, initialize=0)
            add_variable(point.block, "heat", size=self.usual_flow * ENTHALPY, initialize=0)
        self._is_one_phase = len({each.phase for each in self.reactions}) == 1
        self._has_equations = False

    def _positions(self, edges: Any) -> list[Number]:
        return [
            edges[at] + share * (edges[at + 1] - edges[at])
            for at in range(self.table.elements)
            for share in _POINTS.tolist()
        ]

    @property
    def _wall_area(self) -> Number:
        return 4 * self.vessel_volume / self.table.tube_diameter

    def _heating(self, temperature: Number) -> Number:
        """W through the whole wall, if it were all at this temperature."""
        if self.held == "coolant_temperature":
            return self.table.coefficient * self._wall_area * (self.settings[self.held] - temperature)
        return self.duty

    # As numbers

    def _integrate(self, entering: Mixed, tolerance: float) -> Callable[[Any], np.ndarray]:
        """The extents and then the temperature, as a function of the position."""
        total, sizes, drop = entering.flows.sum(), self.sizes(), entering.pressure - entering.outlet_pressure
        is_isothermal = self.held == "temperature"
        given = (
            {"temperature": self.settings["temperature"].value} if is_isothermal else {"enthalpy": entering.enthalpy}
        )
        inlet = flashed(self.mixture, entering.flows, entering.pressure, **given)
        if share_of(self.reactions[0].phase, inlet.vapor_fraction) < 1 - NO_PHASE and not self._has_equations:
            self._is_one_phase = False
        local = self.in_reacting_phase if self._is_one_phase else self._in_two_phases
        at_zero = 0.0 if is_isothermal else value(self._heating(0.0))
        per_kelvin = 0.0 if is_isothermal else value(self._heating(1.0)) - at_zero

        def slopes(position: float, now: np.ndarray) -> np.ndarray:
            temperature = float(np.clip(now[-1], *self.mixture.temperature_bounds))
            flows, pressure = self.flows_after(entering.flows, now[:-1]), entering.pressure - position * drop
            enthalpy, rates = local(flows, temperature, pressure)
            rates = sizes * rates
            if is_isothermal:
                return np.append(rates, 0.0)
            step = _STEP * total / max(abs(rates).max(), total)
            further = local(flows + step * rates @ self.stoichiometry, temperature, pressure - step * drop)[0]
            capacity = (local(flows, temperature + 1e-3, pressure)[0] - enthalpy) / 1e-3
            return np.append(rates, (at_zero + per_kelvin * temperature - (further - enthalpy) / step) / capacity)

        with np.errstate(all="ignore"):
            least = [*(tolerance * total / 100 + 0 * sizes), tolerance]
            start = [*0 * sizes, inlet.temperature]
            path = solve_ivp(slopes, (0, 1), start, "LSODA", dense_output=True, rtol=tolerance, atol=least)
        return lambda position: np.nan_to_num(path.sol(np.minimum(position, path.t[-1])))

    def _in_two_phases(self, flows: np.ndarray, temperature: float, pressure: float) -> tuple[float, np.ndarray]:
        flash = self.mixture.flash(pressure, np.maximum(flows, 0), temperature=temperature, strict=False)
        state = flash.state
        rates = [
            volume_share(each.phase, flash.vapor_fraction, state, state) * each.rate(state) for each in self.reactions
        ]
        return flows.sum() * flash.enthalpy, np.nan_to_num(rates)

    def simulate(self) -> None:
        entering = self.inflow.simulate()
        profile = self._integrate(entering, 1e-4 if self._is_one_phase else 1e-3)
        if not self._has_equations:
            self._place_elements(profile)
        positions = self._positions([each.value for each in self.edge.values()])
        inner = zip(self.points, positions, strict=True) if self._has_equations else [(self.points[-1], 1.0)]
        for point, position in inner:
            self._start_point(point, entering, position, profile(position))
        last = self.points[-1].conditions
        self.outlets[0].conditions = flashed(self.mixture, last.flows, last.pressure, temperature=last.temperature)
        for name, variable in self.extent.items():
            guess(variable, self.points[-1].block.extent[name].value)
        if self.held not in (None, "duty"):
            guess(self.duty, self.points[-1].block.heat.value)

    def _start_point(self, point: Stream, entering: Mixed, position: float, found: np.ndarray) -> None:
        flows, temperature = (
            self.flows_after(entering.flows, found[:-1]),
            float(np.clip(found[-1], *self.mixture.temperature_bounds)),
        )
        pressure = entering.pressure + position * (entering.outlet_pressure - entering.pressure)
        enthalpy, rates = (self.in_reacting_phase if self._is_one_phase else self._in_two_phases)(
            flows, temperature, pressure
        )
        total, is_vapor = flows.sum(), self.reactions[0].phase == "vapor"
        point.conditions = (
            Conditions(total, flows / total, pressure, enthalpy / total, temperature, float(is_vapor))
            if self._is_one_phase
            else flashed(self.mixture, flows, pressure, temperature=temperature)
        )
        guess(point.block.heat, enthalpy - entering.enthalpy_flow)
        for name, extent, rate in zip(self.table.reactions, found, self.sizes() * rates, strict=False):
            guess(point.block.extent[name], extent)
            guess(point.block.rate[name], rate)

    def _place_elements(self, profile: Callable[[Any], np.ndarray]) -> None:
        """Each gets an equal share of the profile's arc length."""
        values = profile(_FINE)
        spans = np.append(np.full(len(values) - 1, np.ptp(values[:-1], axis=1).max()), max(np.ptp(values[-1]), 10.0))
        change = np.append(0, np.cumsum(np.linalg.norm(np.diff(values) / (spans[:, None] + 1e-300), axis=0)))
        measure = _EVEN_SHARE * _FINE + (1 - _EVEN_SHARE) * (change / change[-1] if change[-1] else _FINE)
        self.edge.store_values(dict(enumerate(np.interp(np.linspace(0, 1, len(self.edge)), measure, _FINE).tolist())))

    def _checked(self) -> tuple[Callable[[Any], np.ndarray], float, float]:
        """An accurate integration from the present inlet, and how far the grid is from it in K and in extent."""
        profile = self._integrate(self.inflow.mixed(), 1e-6 if self._is_one_phase else 1e-4)
        exact = profile(np.array(self._positions([each.value for each in self.edge.values()])))
        kelvin = abs(exact[-1] - [point.conditions.temperature for point in self.points]).max()
        if self.table.max_temperature is not None:
            kelvin = max(kelvin, profile(_FINE)[-1].max() - max(self.table.max_temperature, exact[-1].max()))
        extents = np.array([each.value for each in self.extent.values()])
        return (
            profile,
            float(kelvin),
            float(abs(exact[:-1, -1] - extents).max() / (abs(extents).max() + NO_PHASE * self.usual_flow)),
        )

    def refine(self, always: bool = False) -> bool:
        """Move the elements to where the present profile needs them, if the grid is too coarse for it."""
        profile, kelvin, share = self._checked()
        if is_needed := always or kelvin > _KELVIN or share > _SHARE:
            self._place_elements(profile)
        return is_needed

    # As equations

    def write_equations(self) -> None:
        """A stream that is estimated to stay in one phase needs no flash at each point. That is checked afterwards."""
        inflow, outlet, size = self.inflow, self.outlets[0], self.usual_flow
        self._is_one_phase &= share_of(self.reactions[0].phase, outlet.conditions.vapor_fraction) > 1 - NO_PHASE
        self._has_equations = True
        self.simulate()
        for point, position in zip(self.points, self._positions(self.edge), strict=True):
            pressure = inflow.pressure + position * (inflow.outlet_pressure - inflow.pressure)
            inflow.balance(point, pressure, point.block.heat, self.making(list(point.block.extent.values())))
            self._write_point(point)
            point.scale_flow(size)
            for variable, usual in ((point.block.extent, 0.1), (point.block.rate, 1), (point.block.heat, ENTHALPY)):
                rescale(variable, usual * size)
        for name in self.table.reactions:
            extents, rates = ([each.block.component(key)[name] for each in self.points] for key in ("extent", "rate"))
            add_constraints(self, f"along_{name}", self._collocation(extents, rates), size / 10)
        if self.held != "temperature":
            slopes = [self._heating(point.temperature) for point in self.points]
            add_constraints(
                self, "heating", self._collocation([each.block.heat for each in self.points], slopes), size * ENTHALPY
            )
        last = self.points[-1].block
        add_constraints(
            self, "outlet_extent", {name: self.extent[name] == last.extent[name] for name in self.extent}, size
        )
        if self.held not in (None, "duty"):
            rescale(self.heat_duty, size * ENTHALPY)
            add_constraints(self, "outlet_heat", self.duty == last.heat, size * ENTHALPY)
        inflow.balance(outlet, inflow.outlet_pressure, self.duty, self.making(list(self.extent.values())))
        self.flash(outlet)
        if (hottest := self.table.max_temperature) is not None:
            temperatures = (
                [self.settings["temperature"]]
                if self.held == "temperature"
                else [each.temperature for each in self.points]
            )
            add_constraints(
                self, "max_temperature", {at: each <= hottest for at, each in enumerate(temperatures, 1)}, 10.0
            )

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

    def _collocation(self, values: list[Number], slopes: list[Number]) -> dict[int, Any]:
        """Each value is the integral of the slopes up to its point."""
        relations = {}
        for place, amount in enumerate(values):
            element, inside = divmod(place, len(_POINTS))
            first = element * len(_POINTS)
            gain = sum(weight * slope for weight, slope in zip(_WEIGHTS[inside].tolist(), slopes[first:], strict=False))
            relations[place + 1] = (
                amount == (values[first - 1] if element else 0) + (self.edge[element + 1] - self.edge[element]) * gain
            )
        return relations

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
        return float(self._checked()[0](_FINE)[-1].max())

    def outputs(self) -> dict[str, Output]:
        cooled = (
            {"area": self._wall_area, self.held: self.settings[self.held]} if self.held == "coolant_temperature" else {}
        )
        return super().outputs() | {"hot_spot": self._hot_spot} | cooled

    def summary(self) -> list[Quantity]:
        return [*super().summary(), Quantity("temperature of the hot spot", self._hot_spot(), "K")]

    def profiles(self) -> dict[str, pd.DataFrame]:
        states = [point.conditions for point in self.points]
        positions = np.array(self._positions([each.value for each in self.edge.values()]))
        index = pd.Index(value(self.vessel_volume) * positions, name="volume, m³")
        return {
            "Temperature, K": pd.DataFrame({"temperature": [each.temperature for each in states]}, index),
            "Mole fraction": pd.DataFrame([each.z for each in states], index, self.mixture.names),
        }

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        yield from self.absent_phases([each.conditions for each in (*self.points, self.outlets[0])])

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        _, kelvin, share = self._checked()
        if kelvin > _KELVIN or share > _SHARE:
            yield (
                f"{self.title} differs from an accurate integration by {kelvin:.1f} K and by {share:.1%} of its extent "
                f"of reaction. Give it more than {self.table.elements} elements."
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
