"""The units whose heat can boil a column: a condenser or a reactor at one temperature, and a cooler along a curve."""

from itertools import pairwise

import numpy as np

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.columns.stages.scaled import ENTHALPY, TEMPERATURE, add_constraints
from superstructures.costing import equipment
from superstructures.costing.equipment import Equipment, film_coefficient
from superstructures.costing.smooth import larger, log_mean
from superstructures.properties.functions import Number
from superstructures.units.base import UnitData
from superstructures.units.column import ColumnData
from superstructures.units.heater import HeaterData
from superstructures.units.heating_curve import HeatingCurve
from superstructures.units.phases import Equilibrium
from superstructures.units.stream import NO_PHASE, Conditions, Stream, add_block, equate, flashed
from superstructures.units.thermal import utility_exchangers

_CONDENSING = film_coefficient(1, 0)
_OFF_THE_BUBBLE_POINT = 20.0
"""J/mol. A total condenser that gives all of its heat would else leave the reboiler on the corner of a flash."""
_LEAST_VAPOR, _MOSTLY = 1e-3, 0.5
_LEAST_DIFFERENCE = 0.1  # K. It keeps the area finite while a solver passes through a temperature cross.


def source_of(unit: UnitData, column: ColumnData) -> HeatSource:
    """The part of a unit that heats the reboiler of a column."""
    if isinstance(unit, ColumnData) and unit.table.condenser != "none":
        return Condenser(unit, unit.products[0])
    if isinstance(unit, HeaterData):
        least, most = unit.outlets[0].pressure_range
        return Cooler(unit, unit.outlets[0], pressure_is_free=least < most or not column.top_pressure.fixed)
    if not isinstance(unit, ColumnData) and unit.reactions and getattr(unit, "held", None):
        return Reactor(unit, unit.outlets[0])
    raise InputError(
        f"{column.title} cannot take its reboiler_heat from the {unit.table.type} '{unit.label}'. Name a column that "
        "has a condenser, a heater that cools, or a cooled reactor of one stage."
    )


class HeatSource:
    """It gives its heat at one temperature. `item` is the exchanger of the unit that would else take all of it."""

    item = "cooler"

    def __init__(self, unit: UnitData, outlet: Stream) -> None:
        self.unit, self._outlet, self._basis = unit, outlet, unit.context.basis

    @property
    def hottest(self) -> Number:
        return self._outlet.temperature

    @property
    def coldest(self) -> Number:
        """Where it leaves the reboiler."""
        return self.hottest

    def usual_temperature(self) -> float:
        """That at which half of its heat has been given, at the present values."""
        return value(self.hottest)

    def heat_above(self, temperature: float) -> float:
        """The most that its temperature lets it give, in W."""
        return np.inf

    def write_equations(self, heat: Number) -> None:
        """Those of its state once it has given this heat."""

    def margins(self, spare_approach: Number) -> list[Number]:
        """What shrinks as it gives more heat and must stay positive, each of order 1."""
        return []

    def estimate(self, heat: float) -> None:
        """Start the variables of those equations."""

    def higher_pressure(self, other: Number) -> Number:
        return larger(self._outlet.pressure, other, 100.0)

    def area(self, heat: Number, boiling: Number) -> Number:
        """Of a reboiler at the temperature `boiling`, in m²."""
        return heat * self._resistance(self._film) / _difference(self.hottest, boiling)

    def on_coolant(self, heat: Number) -> Equipment:
        """The exchanger for the heat that is left."""
        raise NotImplementedError

    @property
    def _film(self) -> Number:
        return _CONDENSING

    def _resistance(self, film: Number) -> Number:
        """The basis's coefficient of a reboiler holds for a vapour that condenses."""
        return 1 / self._basis.reboiler_coefficient + 1 / film - 1 / _CONDENSING


class Condenser(HeatSource):
    """At the temperature of the distillate, which is the coldest in it."""

    item = "condenser"

    def on_coolant(self, heat: Number) -> Equipment:
        return equipment.column_exchanger("cooling", heat, self.hottest, self._outlet.pressure, self._basis)


class Reactor(HeatSource):
    """At the temperature of its coolant if it has one, and else at that of its outlet."""

    @property
    def _coolant(self) -> Number | None:
        return self.unit.settings.get("coolant_temperature")

    @property
    def hottest(self) -> Number:
        return super().hottest if self._coolant is None else self._coolant

    @property
    def _film(self) -> Number:
        fraction = self._outlet.vapor_fraction
        return film_coefficient(fraction, fraction) if self._coolant is None else _CONDENSING

    def on_coolant(self, heat: Number) -> Equipment:
        return utility_exchangers(self.unit, -heat, self._outlet, self._outlet, self._basis, self._coolant)[self.item]


class Cooler(HeatSource):
    """Its stream passes the reboiler first, and then the coolant.

    If a pressure is free, a vapour that it condenses is subcooled by the coolant alone. The optimum would else lie
    just at the bubble point, on the corner of a flash.
    """

    def __init__(self, unit: UnitData, outlet: Stream, pressure_is_free: bool) -> None:
        super().__init__(unit, outlet)
        self._pressure_is_free, self._stays_saturated = pressure_is_free, False
        self._inlet, self._between = unit.inflow.stream(), unit.add_stream("after_reboiler")
        self._offset = _OFF_THE_BUBBLE_POINT * (unit.table.vapor_fraction == 0)

    @property
    def hottest(self) -> Number:
        return self._inlet.temperature

    @property
    def coldest(self) -> Number:
        return self._between.temperature

    def usual_temperature(self) -> float:
        return self._at(enthalpy=value(self._inlet.enthalpy + self._outlet.enthalpy) / 2).temperature

    def heat_above(self, temperature: float) -> float:
        entering = self._inlet.conditions
        least = self._at(temperature=temperature).enthalpy
        least = max(least, self._at(vapor_fraction=_LEAST_VAPOR).enthalpy) if self._stays_saturated else least
        return max(entering.flow * (entering.enthalpy - least), 0.0)

    def write_equations(self, heat: Number) -> None:
        unit, between = self.unit, self._between
        block, self._size = add_block(unit, "to_reboiler"), unit.usual_flow * ENTHALPY
        equate(block, self._outlet, between, ("flow", "z", "pressure"))
        left = (between.flow + unit.inflow.trickle) * (between.enthalpy - self._offset)
        add_constraints(block, "energy", left == unit.inflow.enthalpy_flow - heat, self._size)
        between.conditions = self._outlet.conditions
        span = value(self._outlet.temperature), value(self.hottest)
        self._flash = Equilibrium(unit, between, unit.mixture)
        self._curve = HeatingCurve(unit, between, self._inlet, span, self._size)
        condenses = self._inlet.conditions.vapor_fraction > _MOSTLY > NO_PHASE > self._outlet.conditions.vapor_fraction
        self._stays_saturated = condenses and self._pressure_is_free and not self._offset
        if self._stays_saturated:
            add_constraints(block, "not_subcooled", self._flash.block.quality >= _LEAST_VAPOR)

    def margins(self, spare_approach: Number) -> list[Number]:
        return [spare_approach / TEMPERATURE, *[self._flash.block.quality - _LEAST_VAPOR] * self._stays_saturated]

    def estimate(self, heat: float) -> None:
        entering = self.unit.inflow.mixed()
        self._between.conditions = self._at(enthalpy=entering.enthalpy - heat / entering.flows.sum() + self._offset)
        self._flash.estimate()
        self._curve.estimate()

    def area(self, heat: Number, boiling: Number) -> Number:
        """The sum over its zones, such as desuperheating and condensing."""
        points = [(passed, self.unit.named(_difference(at, boiling))) for passed, at in self._curve.points]
        return self._size * sum(
            (end - start) * self._resistance(film) / log_mean(first, last)
            for film, ((start, first), (end, last)) in zip(self._curve.films, pairwise(points), strict=True)
        )

    def on_coolant(self, heat: Number) -> Equipment:
        return utility_exchangers(self.unit, -heat, self._between, self._outlet, self._basis)[self.item]

    def _at(self, **given: float) -> Conditions:
        leaving = self._outlet.conditions
        return flashed(self.unit.mixture, leaving.z, leaving.pressure, **given)._replace(flow=leaving.flow)


def _difference(hot: Number, cold: Number) -> Number:
    return larger(hot - cold, _LEAST_DIFFERENCE, 0.01)
