"""A counter-current heat exchanger between two process streams, in zones between their phase changes."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from idaes.core import declare_process_block_class

from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, TEMPERATURE, add_constraints, add_variable, rescale
from superstructures.costing import CostBasis, equipment
from superstructures.costing.smooth import larger, log_mean
from superstructures.properties.functions import Number
from superstructures.quantities.parameters import parameter
from superstructures.quantities.quantity import Quantity
from superstructures.units.base import Output, UnitData
from superstructures.units.heating_curve import Definitions, HeatingCurve, clipped
from superstructures.units.inflow import Inflow, Mixed
from superstructures.units.stream import NO_PHASE, Stream, flashed
from superstructures.units.tables import PAIR, POSITIVE, Range, UnitTable, Value

Exchanger: Any = None  # The decorator below defines it.

_SIGNS = (-1, 1)  # Of the heat that the hot and the cold side take up.
_LEAST_DIFFERENCE = 0.1  # K. It keeps the area finite while a solver passes through a temperature cross.
_INSIDE = 0.02  # K. A phase change may fall on an end, whose constraint should then be the one that binds.
_USUAL_FLUX = 5e3  # W/m², for scaling.
_POINTS_CHECKED, _TOLERANCE = 21, 1.0  # K


class ExchangerTable(UnitTable):
    """Passes heat from its first inlet to its second. A pressure or a pressure drop holds for each side."""

    outlet_names = ("hot", "cold")

    type: Literal["exchanger"]
    hot_temperature: Annotated[Value, parameter("temperature of the hot outlet", "K"), PAIR, POSITIVE] = None
    cold_temperature: Annotated[Value, parameter("or that of the cold outlet", "K"), PAIR, POSITIVE] = None
    area: Annotated[Value, parameter("or its area", "m2"), PAIR, POSITIVE] = None
    coefficient: Annotated[
        float | None, parameter("overall heat transfer coefficient; left out, from the phases", "W/(m2 K)", gt=0)
    ] = None
    min_approach: Annotated[float, parameter("least temperature difference", "K", difference=True, ge=0)] = 10.0

    @property
    def model(self) -> Any:
        return Exchanger

    def passages(self) -> list[tuple[list[str], list[str]]]:
        return [([inlet], [outlet]) for inlet, outlet in zip(self.inlets, self.outlets, strict=True)]

    def mistakes(self) -> Iterator[str]:
        if len(self.inlets) != 2:
            yield f"needs 2 inlets (hot, cold, in this order), but has {len(self.inlets)}"
        yield from super().mistakes()
        yield from self._exactly_one("hot_temperature", "cold_temperature", "area")


@declare_process_block_class("Exchanger")
class ExchangerData(UnitData):
    """Its area is the sum over the zones, each with its own logarithmic mean difference and coefficient."""

    def declare_inflows(self) -> list[Inflow]:
        pressure, drop = self.setting("pressure"), self.setting("pressure_drop")
        return [Inflow(self, [inlet], pressure, drop) for inlet in self.inlets]

    def declare(self) -> None:
        self._temperatures = self.setting("hot_temperature"), self.setting("cold_temperature")
        self.setting("area")
        add_variable(self, "heat_passed", size=self.usual_flow * ENTHALPY, initialize=0, bounds=(0, None))
        for inflow in self.inflows:
            inflow.stream()

    def outlet_pressure_ranges(self) -> list[Range]:
        return [inflow.outlet_pressure_range() for inflow in self.inflows]

    def ways_of(self, component: str, inlet: Stream) -> Sequence[Stream]:
        return [self.outlets[self.inlets.index(inlet)]]

    # As numbers

    def simulate(self) -> None:
        """While a recycle is still empty, a side that has a temperature reaches it, and the other gives what it can."""
        sides = [inflow.simulate() for inflow in self.inflows]
        hottest, coldest = (inflow.stream().conditions.temperature for inflow in self.inflows)
        most = [
            max(sign * self._heat_to(side, at), 0.0)
            for sign, side, at in zip(_SIGNS, sides, (coldest, hottest), strict=True)
        ]
        wanted = [None if each is None else each.value for each in self._temperatures]
        if "area" in self.settings:
            heat = self._by_effectiveness(most, hottest - coldest)
        else:
            held = int(wanted[0] is None)
            heat = max(_SIGNS[held] * self._heat_to(sides[held], wanted[held]), 0.0)
        guess(self.heat_passed, heat)
        for outlet, side, sign, limit, temperature in zip(self.outlets, sides, _SIGNS, most, wanted, strict=True):
            enthalpy = (side.enthalpy_flow + sign * min(heat, limit)) / side.flows.sum()
            given = {"temperature": temperature} if temperature and heat else {"enthalpy": enthalpy}
            outlet.conditions = flashed(self.mixture, side.flows, side.outlet_pressure, **given)

    def _heat_to(self, side: Mixed, temperature: Any) -> float:
        leaving = flashed(self.mixture, side.flows, side.outlet_pressure, temperature=temperature)
        return leaving.flow * leaving.enthalpy - side.enthalpy_flow

    def _by_effectiveness(self, most: Sequence[float], span: float) -> float:
        """The effectiveness-NTU method, with each side's mean heat capacity between the two inlets."""
        if span <= 0 or not min(most):
            return 0.0
        fractions = [(each.conditions.vapor_fraction,) * 2 for each in self.inlets]
        coefficient = self.table.coefficient or equipment.overall_coefficient(*fractions)
        transfer_units, ratio = (
            coefficient * self.settings["area"].value * span / min(most),
            min(most) / max(most) * 0.999,
        )
        left = np.exp(-transfer_units * (1 - ratio))
        return float(min(most) * (1 - left) / (1 - ratio * left))

    # As equations

    def write_equations(self) -> None:
        entering = [inflow.stream() for inflow in self.inflows]
        size = max(self.heat_passed.value, self.usual_flow * ENTHALPY / 100)
        rescale(self.heat_passed, size)
        for inflow, outlet, sign, temperature in zip(
            self.inflows, self.outlets, _SIGNS, self._temperatures, strict=True
        ):
            inflow.balance(outlet, inflow.outlet_pressure, sign * self.heat_passed)
            self.flash(outlet)
            if temperature is not None:
                add_constraints(self, "at_temperature", outlet.temperature == temperature, TEMPERATURE)
        span = entering[1].conditions.temperature, entering[0].conditions.temperature
        hot = self.keep(HeatingCurve(self, self.outlets[0], entering[0], span, size))
        cold = self.keep(HeatingCurve(self, entering[1], self.outlets[1], span, size))
        self._keep_approach(hot, cold)
        self._needed_area = self.named(size * self._area_of_zones(hot, cold))
        usual = self.settings["area"].value if "area" in self.settings else size / _USUAL_FLUX
        if "area" not in self.settings:
            add_variable(self, "surface", size=usual)
        add_constraints(self, "heat_transfer", self._needed_area == self._area, usual)

    def estimate_details(self) -> None:
        super().estimate_details()
        if "area" not in self.settings:
            guess(self.surface, value(self._needed_area))

    def _keep_approach(self, hot: HeatingCurve, cold: HeatingCurve) -> None:
        differences = {
            "cold end": hot.points[0][1] - cold.points[0][1],
            "hot end": hot.points[-1][1] - cold.points[-1][1],
        }
        for name, own, other, sign in (("hot side", hot, cold, 1), ("cold side", cold, hot, -1)):
            for place, (heat, temperature) in enumerate(own.points[1:-1], start=1):
                differences[f"{name} {place}"] = sign * (temperature - other.temperature_at(heat)) + _INSIDE
        least = max(self.table.min_approach, _LEAST_DIFFERENCE)
        add_constraints(self, "min_approach", {where: each >= least for where, each in differences.items()}, 10.0)

    def _area_of_zones(self, hot: HeatingCurve, cold: HeatingCurve) -> Number:
        """Any segment of one curve may face any of the other. Those that do not overlap add nothing."""
        area, defined = 0, self.keep(Definitions(self))
        for hot_film, ((start, _), (end, _)) in zip(hot.films, pairwise(hot.points), strict=True):
            facing = (defined(clipped(heat, start, end)) for heat, _ in cold.points[1:-1])
            edges = [start, *facing, end]
            differences = [
                larger(defined(hot.temperature_at(heat) - cold.temperature_at(heat), 10.0), _LEAST_DIFFERENCE, 0.01)
                for heat in edges
            ]
            for place, cold_film in enumerate(cold.films):
                resistance = 1 / self.table.coefficient if self.table.coefficient else 1 / hot_film + 1 / cold_film
                area += (edges[place + 1] - edges[place]) * resistance / log_mean(*differences[place : place + 2])
        return area

    # Its results

    @property
    def _area(self) -> Number:
        return self.settings["area"] if "area" in self.settings else self.surface

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        pressure = larger(self.inlets[0].pressure, self.inlets[1].pressure, 100.0)
        return super().equipment(basis) | {"exchanger": equipment.exchanger(self._area, pressure, basis)}

    def outputs(self) -> dict[str, Output]:
        """Its duty is what the cold stream takes up."""
        return super().outputs() | {"duty": self.heat_passed, "area": self._area}

    def _curves(self) -> pd.DataFrame:
        """Both temperatures from the cold end on, by flashes of their own."""
        heat, curves = np.linspace(0, self.heat_passed.value, _POINTS_CHECKED), {}
        for name, inflow, outlet in zip(("hot", "cold"), self.inflows, self.outlets, strict=True):
            first, last = (each.conditions for each in (inflow.stream(), outlet)[:: -1 if name == "hot" else 1])
            enthalpy, pressure = (np.linspace(*pair, len(heat)) for pair in ((first[at], last[at]) for at in (3, 2)))
            curves[name] = self.mixture.flash(pressure, first.z, enthalpy=enthalpy, strict=False).temperature
        return pd.DataFrame(curves, pd.Index(heat / 1e3, name="heat passed, kW"))

    def profiles(self) -> dict[str, pd.DataFrame]:
        return {"Temperature, K": self._curves()}

    def summary(self) -> list[Quantity]:
        curves = self._curves()
        approach = Quantity("closest approach", float((curves.hot - curves.cold).min()), "K")
        return [*super().summary(), Quantity("area", value(self._area), "m²"), approach]

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        (hot, cold), least = (inflow.stream().conditions for inflow in self.inflows), self.table.min_approach
        if min(hot.flow, cold.flow) < NO_PHASE * self.usual_flow:
            return
        wanted = [each.value for each in self._temperatures if each is not None]
        first, second = self.table.inlets
        enter = f"'{first}' enters at {hot.temperature:.1f} K and '{second}' at {cold.temperature:.1f} K"
        if hot.temperature <= cold.temperature:
            yield f"has a temperature cross: {enter}, but the first inlet must be the hotter. List that one first"
        elif wanted and not cold.temperature - _INSIDE <= wanted[0] <= hot.temperature + _INSIDE:
            yield f"has a temperature cross: {enter}, so no outlet can be at {wanted[0]:.1f} K. Choose one between them"
        elif (closest := float(((curves := self._curves()).hot - curves.cold).min())) < least - _TOLERANCE * bool(
            least
        ):
            what = "has a temperature cross" if closest <= _INSIDE else f"has an approach of only {closest:.1f} K"
            yield (
                f"{what}, where min_approach is {least:g} K: {enter}. Ask for less heat to be passed"
                + ", or lower min_approach" * (closest > _INSIDE)
            )
