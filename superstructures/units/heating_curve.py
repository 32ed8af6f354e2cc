"""The temperature of a stream against the heat that it has taken up, piecewise linear between its phase changes."""

from itertools import pairwise
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, PRESSURE, TEMPERATURE, add_constraints, add_variable
from superstructures.costing.equipment import film_coefficient
from superstructures.costing.smooth import larger, smaller
from superstructures.properties.functions import Number
from superstructures.units.phases import Equilibrium
from superstructures.units.stream import NO_PHASE, Conditions, Stream, add_block, equate, flashed
from superstructures.units.tables import Range

_MARGIN = 25.0  # K. A phase change that lies further outside the estimated span is left out.
_WIDE_BOILING = 10.0  # K. Over a longer range, the two-phase part gets a point in its middle.
_CORNER = 1e-4  # Of the usual duty.
_CORNER_IN_KELVIN = 1e-2


def clipped(number: Number, least: Number, most: Number, corner: float = _CORNER) -> Number:
    """The number, kept between two others, with rounded corners."""
    return smaller(larger(number, least, corner), most, corner)


class Definitions:
    """Variables for expressions. Nested smooth corners repeat their parts, which Pyomo would walk each time."""

    def __init__(self, parent: BlockData) -> None:
        self._block, self._defined = add_block(parent, "definitions"), list[tuple[VarData, Number]]()

    def __call__(self, expression: Number, size: float = 1.0) -> VarData:
        variable = add_variable(self._block, name := f"term_{len(self._defined)}", size=size)
        add_constraints(self._block, f"{name}_is", variable == expression, size)
        self._defined.append((variable, expression))
        return variable

    def estimate(self) -> None:
        for variable, expression in self._defined:
            guess(variable, value(expression))


class HeatingCurve:
    """One side of an exchanger, from its `cold` end to its `hot` one.

    `points` are pairs of the heat, in units of `size` W, and the temperature. A bubble or dew point that lies beyond an
    end falls on that end. `films` has the film coefficient between each point and the next.
    """

    def __init__(self, unit: Any, cold: Stream, hot: Stream, span: Range, size: float) -> None:
        self._unit, self._cold, self._hot = unit, cold, hot
        self._defined = Definitions(unit)
        self._equilibria: list[Equilibrium] = []
        self._saturated = {fraction: self._saturation(fraction) for fraction in (0.0, 1.0)}
        near = {
            fraction: at
            for fraction, at in self._saturated.items()
            if at is not None and min(span) - _MARGIN < at.temperature < max(span) + _MARGIN
        }
        self._streams = {fraction: self._add_point("saturated", fraction) for fraction in near}
        first, last = (cold.enthalpy, cold.temperature), (hot.enthalpy, hot.temperature)
        bubble, dew = (self._on_the_way(self._streams[each]) if each in near else None for each in (0.0, 1.0))
        two_phase = [bubble or first, dew or last]
        self._middle: Stream | None = None
        self._ends_of_two_phases = two_phase[0][0], two_phase[1][0]
        if self._boils_widely(span):
            self._middle = middle = self._add_point("middle", None)
            add_constraints(middle.block, "halfway", 2 * middle.enthalpy == sum(self._ends_of_two_phases), ENTHALPY)
            two_phase.insert(1, (middle.enthalpy, middle.temperature))
        points = [*[first] * bool(bubble), *two_phase, *[last] * bool(dew)]
        self.points = [(self._defined(cold.flow * (h - cold.enthalpy) / size), t) for h, t in points]
        boiling = unit.named(film_coefficient(cold.vapor_fraction, hot.vapor_fraction))
        liquid, vapor = [film_coefficient(0, 0)] * bool(bubble), [film_coefficient(1, 1)] * bool(dew)
        self.films = [*liquid, *[boiling] * (len(two_phase) - 1), *vapor]

    def temperature_at(self, heat: Number) -> Number:
        temperature = self.points[0][1]
        for (start, first), (end, last) in pairwise(self.points):
            passed = heat if len(self.points) == 2 else clipped(heat, start, end)
            temperature += (last - first) * (passed - start + _CORNER**2) / larger(end - start, 0, _CORNER)
        return temperature

    def estimate(self) -> None:
        """Start the points inside from the two ends."""
        cold, hot = self._cold.conditions, self._hot.conditions
        enthalpies = {0.0: cold.enthalpy, 1.0: hot.enthalpy}
        for fraction, stream in self._streams.items():
            stream.conditions = self._saturation(fraction) or self._saturated[fraction]
            enthalpies[fraction] = min(max(stream.conditions.enthalpy, cold.enthalpy), hot.enthalpy)
        if self._middle is not None:
            pressure, enthalpy = (cold.pressure + hot.pressure) / 2, sum(enthalpies.values()) / 2
            self._middle.conditions = flashed(self._unit.mixture, cold.z, pressure, enthalpy=enthalpy)._replace(
                flow=cold.flow
            )
        for equilibrium in self._equilibria:
            equilibrium.estimate()
        self._defined.estimate()

    def _saturation(self, fraction: float) -> Any:
        cold, hot = self._cold.conditions, self._hot.conditions
        found = self._unit.mixture.flash(
            (cold.pressure + hot.pressure) / 2, cold.z, vapor_fraction=fraction, strict=False
        )
        return Conditions.of(cold.flow, found) if found.converged else None

    def _boils_widely(self, span: Range) -> bool:
        bubble, dew = self._saturated.values()
        fractions = [each.conditions.vapor_fraction for each in (self._cold, self._hot)]
        if not (self._streams or any(NO_PHASE < each < 1 - NO_PHASE for each in fractions)):
            return False
        return (dew.temperature if dew else max(span)) - (bubble.temperature if bubble else min(span)) > _WIDE_BOILING

    def _add_point(self, name: str, fraction: float | None) -> Stream:
        unit, cold, hot = self._unit, self._cold, self._hot
        stream, block = unit.add_stream(name), add_block(unit, f"{name}_balance")
        equate(block, cold, stream, ("flow", "z"))
        add_constraints(block, "pressure", 2 * stream.pressure == cold.pressure + hot.pressure, PRESSURE)
        self._equilibria.append(Equilibrium(unit, stream, unit.mixture, fraction))
        return stream

    def _on_the_way(self, saturated: Stream) -> tuple[Number, Number]:
        cold, hot, defined = self._cold, self._hot, self._defined
        return (
            defined(clipped(saturated.enthalpy, cold.enthalpy, hot.enthalpy, _CORNER * ENTHALPY), ENTHALPY),
            defined(clipped(saturated.temperature, cold.temperature, hot.temperature, _CORNER_IN_KELVIN), TEMPERATURE),
        )
