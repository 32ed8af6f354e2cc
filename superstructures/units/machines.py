"""A pump, a compressor and a turbine, each with an isentropic efficiency."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from idaes.core import declare_process_block_class

from ldsda_core import InputError
from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import (
    ENTHALPY,
    PRESSURE,
    TEMPERATURE,
    add_constraints,
    add_variable,
    rescale,
)
from superstructures.costing import CostBasis, equipment
from superstructures.costing.smooth import positive_part
from superstructures.properties.functions import Number
from superstructures.quantities.parameters import parameter
from superstructures.units import series
from superstructures.units.base import UnitData
from superstructures.units.inflow import USUAL_EFFICIENCY, Inflow, limits_of, pump_work
from superstructures.units.phases import PhaseProperties
from superstructures.units.stream import NO_PHASE, Conditions, Stream, add_block, equate, flashed
from superstructures.units.tables import PAIR, POSITIVE, Range, Stages, UnitTable, Value, within
from superstructures.units.thermal import utility_exchangers

Pump: Any = None  # The decorators below define them.
GasMachine: Any = None

_ENTROPY = 10.0  # J/(mol K), for scaling.
_IDLE = 0.01  # J/mol
_TOO_WET = 0.01
_HOTTEST_DISCHARGE = 480.0  # K. Seals and lubricants limit a compressor to about 200 °C.


class MachineTable(UnitTable):
    """The keys of a machine. Its inlets mix at the lowest of their pressures."""

    efficiency: Annotated[Value, parameter("isentropic", "dimensionless"), PAIR, within(0, 1, is_open=True)] = (
        USUAL_EFFICIENCY
    )

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        if self.type == "turbine":
            yield from self._exactly_one("pressure", "pressure_drop")
        else:
            yield from self._exactly_one("pressure")


class PumpTable(MachineTable):
    """Raises the pressure of a liquid."""

    type: Literal["pump"]

    @property
    def model(self) -> Any:
        return Pump


class TurbineTable(MachineTable):
    """Expands a stream, and sells the work."""

    type: Literal["turbine"]

    @property
    def model(self) -> Any:
        return GasMachine


class CompressorTable(MachineTable):
    """Raises the pressure of a gas, in stages of equal pressure ratio."""

    type: Literal["compressor"]
    stages: Stages = 1
    intercooling: Annotated[Value, parameter("temperature between its stages", "K"), PAIR, POSITIVE] = None

    @property
    def model(self) -> Any:
        return GasMachine if self.stages == 1 else series.Series

    @property
    def stage_model(self) -> Any:
        return GasMachine


class MachineData(UnitData):
    """What the machines share: the work, and the pressure of the outlet."""

    def declare_inflows(self) -> list[Inflow]:
        return [Inflow(self, self.inlets, None, self.setting("pressure_drop"))]

    def declare(self) -> None:
        self.setting("pressure")
        self.setting("efficiency")
        self.inflow.stream()
        add_variable(self, "work_mechanical", size=self.usual_flow * ENTHALPY, initialize=0)

    @property
    def _sign(self) -> int:
        return -1 if self.table.type == "turbine" else 1

    def outlet_pressure_ranges(self) -> list[Range]:
        if "pressure" not in self.settings:
            return super().outlet_pressure_ranges()
        return [limits_of(self.settings["pressure"])]

    def _discharge_pressure(self, suction: Number, stated: Number) -> Number:
        """A stage takes an equal ratio of what is left to do."""
        if self.config.series is None:
            return stated
        owner, place = self.config.series
        left = owner.stage_count - place
        return suction * (stated / suction) ** (1 / (value(left) if isinstance(suction, float) else left))

    def write_discharge(self) -> Number:
        """Write the outlet's balances, and keep the machine from running backwards. Returns its pressure."""
        inflow, stated = self.inflow, self.settings.get("pressure")
        pressure = inflow.outlet_pressure if stated is None else self._discharge_pressure(inflow.pressure, stated)
        if stated is not None and (self.config.series is None or self.config.series[1] == 0):
            self._keep_direction(stated)
        rescale(self.work_mechanical, self.usual_flow * ENTHALPY / 10)
        self.flash(self.outlets[0])
        return pressure

    def _keep_direction(self, stated: Any) -> None:
        suction, discharge = self.inflow.pressure_range(), limits_of(stated)
        low, high = (suction, discharge) if self._sign > 0 else (discharge, suction)
        if high[1] < low[0]:
            other = "valve or a turbine" if self._sign > 0 else "compressor or a pump"
            raise InputError(
                f"{self.title} would take its inlet from {suction[0] / 1e5:.4g} to {discharge[1] / 1e5:.4g} bar, which "
                f"is the wrong way. Change its pressure, or use a {other}."
            )
        if high[0] < low[1]:
            add_constraints(self, "direction", self._sign * (stated - self.inflow.pressure) >= 0, PRESSURE)

    @property
    def _shaft_work(self) -> Number:
        return positive_part(self._sign * self.work, _IDLE * self.usual_flow)


@declare_process_block_class("Pump")
class PumpData(MachineData):
    """The liquid is taken to be incompressible."""

    def simulate(self) -> None:
        entering, pressure = self.inflow.simulate(), self.settings["pressure"].value
        work = pump_work(self.mixture, self.inflow.stream().conditions, pressure, self.settings["efficiency"].value)
        guess(self.work, work)
        enthalpy = (entering.enthalpy_flow + work) / entering.flows.sum()
        self.outlets[0].conditions = flashed(self.mixture, entering.flows, pressure, enthalpy=enthalpy)

    def write_equations(self) -> None:
        suction, pressure = self.inflow.stream(), self.write_discharge()
        self.inflow.balance(self.outlets[0], pressure, self.work)
        liquid = self.keep(PhaseProperties(self, suction, self.mixture, "liquid"))
        ideal = suction.flow * (pressure - suction.pressure) / liquid.state.liquid_molar_density
        size = self.usual_flow * ENTHALPY / 100
        add_constraints(liquid.block, "pumping", self.settings["efficiency"] * self.work == ideal, size)

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        return super().equipment(basis) | {"pump": equipment.pump(self._shaft_work, self.outlets[0].pressure, basis)}

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if (fraction := self.inflow.stream().conditions.vapor_fraction) > 10 * NO_PHASE:
            yield f"takes a stream of which {fraction:.1%} is vapour. Condense it first, or use a compressor"


@declare_process_block_class("GasMachine")
class GasMachineData(MachineData):
    """A compressor or a turbine. A later stage of a compressor has the intercooler before it."""

    def declare(self) -> None:
        super().declare()
        self._isentropic = self.add_stream("isentropic")
        self._cooled: Stream | None = None
        if self.config.series is not None and self.config.series[1] and self.setting("intercooling") is not None:
            self._cooled = self.add_stream("cooled")
            add_variable(self, "heat_duty", size=self.usual_flow * ENTHALPY, initialize=0)

    @property
    def _suction(self) -> Stream:
        return self._cooled or self.inflow.stream()

    def simulate(self) -> None:
        entering, mixture = self.inflow.simulate(), self.mixture
        flows, total = entering.flows, entering.flows.sum()
        if self._cooled is not None:
            temperature = self.settings["intercooling"].value
            self._cooled.conditions = flashed(mixture, flows, entering.pressure, temperature=temperature)
            guess(self.duty, total * self._cooled.conditions.enthalpy - entering.enthalpy_flow)
        suction, stated = self._suction.conditions, self.settings.get("pressure")
        pressure = (
            entering.outlet_pressure
            if stated is None
            else self._discharge_pressure(float(suction.pressure), stated.value)
        )
        self._isentropic.conditions = ideal = flashed(mixture, flows, pressure, entropy=self._entropy(suction))
        change = (ideal.enthalpy - suction.enthalpy) / self.settings["efficiency"].value ** self._sign
        guess(self.work, total * change)
        self.outlets[0].conditions = flashed(mixture, flows, pressure, enthalpy=suction.enthalpy + change)

    def _entropy(self, stream: Conditions) -> float:
        if stream.vapor_fraction > 1 - NO_PHASE:
            return float(self.mixture.at(stream.temperature, stream.pressure, stream.z, stream.z).vapor_entropy)
        return float(self.mixture.flash(stream.pressure, stream.z, enthalpy=stream.enthalpy, strict=False).entropy)

    def add_equations(self) -> None:
        if self._cooled is None and self._suction.conditions.vapor_fraction < 1 - NO_PHASE:
            self.inflow.stream(always_flashed=True)
        super().add_equations()

    def write_equations(self) -> None:
        inflow, suction, ideal, outlet = self.inflow, self._suction, self._isentropic, self.outlets[0]
        pressure, block = self.write_discharge(), add_block(self, "compression")
        before: Any = inflow.flash
        if self._cooled is not None:
            inflow.balance(suction, inflow.pressure, self.duty)
            add_constraints(block, "intercooling", suction.temperature == self.settings["intercooling"], TEMPERATURE)
            before = self.flash(suction)
        before = before or self.keep(PhaseProperties(self, suction, self.mixture, "vapor"))
        equate(block, suction, ideal, ("flow", "z"))
        equate(block, ideal, outlet, ("flow", "z", "pressure"))
        add_constraints(block, "discharge", outlet.pressure == pressure, PRESSURE)
        entropy, after = add_variable(block, "entropy", size=_ENTROPY), self.flash(ideal)
        for side in (before, after):
            add_constraints(side.block, "at_entropy", side.entropy == entropy, _ENTROPY)
        self._entropies = entropy, before
        change, efficiency = outlet.enthalpy - suction.enthalpy, self.settings["efficiency"] ** self._sign
        add_constraints(block, "efficiency", efficiency * change == ideal.enthalpy - suction.enthalpy, ENTHALPY / 10)
        add_constraints(block, "shaft", self.work == outlet.flow * change, self.usual_flow * ENTHALPY / 10)

    def estimate_details(self) -> None:
        super().estimate_details()
        variable, suction = self._entropies
        guess(variable, value(suction.entropy))

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        machine = equipment.compressor if self._sign > 0 else equipment.turbine
        found = super().equipment(basis) | {self.table.type: machine(self._shaft_work, basis)}
        if self._cooled is not None:
            found |= utility_exchangers(self, self.duty, self.inflow.stream(), self._cooled, basis)
        return found

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        suction, hot = self._suction.conditions, self.outlets[0].conditions.temperature
        if suction.flow < NO_PHASE * self.usual_flow:
            return
        if suction.vapor_fraction < 1 - _TOO_WET and self._sign > 0:
            yield (
                f"{self.title} takes a stream of which {1 - suction.vapor_fraction:.1%} is liquid. Put a flash drum "
                "before it, or use a pump."
            )
        if self._sign > 0 and hot > max(_HOTTEST_DISCHARGE, suction.temperature + 100):
            yield f"{self.title} discharges at {hot:.0f} K, which few machines can. Give it stages with intercooling."
