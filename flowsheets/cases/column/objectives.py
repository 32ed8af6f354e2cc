"""What a column costs: roughly for a sketch, and exactly for the model."""

from dataclasses import dataclass
from typing import Any, Protocol

from pyomo.environ import units

from superstructures.columns.shortcut import Sketch
from superstructures.costing import CostBasis, formulas
from superstructures.properties import Flash

_KILOWATT = 1e3
_UNSERVED = 10  # So much dearer is a sketch whose exchanger no utility reaches.


class Cost(Protocol):
    @property
    def words(self) -> str:
        """What it measures, and its unit."""

    def of_sketch(self, sketch: Sketch) -> float: ...

    def of_column(self, column: Any, sketch: Sketch) -> Any: ...


@dataclass(frozen=True)
class DutyAndTrays:
    tray_cost: float
    words: str = "duties in kW plus the cost of the trays"

    def of_sketch(self, sketch: Sketch) -> float:
        return (sketch.condenser_duty + sketch.reboiler_duty) / _KILOWATT + self.tray_cost * sketch.trays

    def of_column(self, column: Any, sketch: Sketch) -> Any:
        duties = (column.condenser_duty[0] + column.reboiler_duty[0]) / units.W
        return duties / _KILOWATT + self.tray_cost * column.tray_count


@dataclass(frozen=True)
class AnnualCost:
    basis: CostBasis
    words: str = "annual cost, $/yr"

    def of_sketch(self, sketch: Sketch) -> float:
        ends, basis = sketch.ends, self.basis
        loads = (
            _load(ends.top, sketch.reflux, sketch.vapor),
            _load(ends.bottom, sketch.boilup + ends.flow("bottoms"), sketch.boilup),
        )
        diameter = max(formulas.diameter_for(load, basis) for load in loads)
        cost, is_served = formulas.shell_capital(diameter, sketch.trays, basis) / basis.payback, True
        for service, (duty, temperature) in self._exchangers(sketch).items():
            exchanger = formulas.exchanger(service, duty, temperature, basis)
            cost += exchanger.capital / basis.payback + exchanger.utility_cost
            is_served &= basis.utility_for(service, temperature) is not None
        return float(cost if is_served else _UNSERVED * cost)

    def of_column(self, column: Any, sketch: Sketch) -> Any:
        """A free pressure may not slide to harsher utilities than the sketch has: a solver would not come back."""
        least, most = sketch.ends.separation.pressure
        exchangers = self._exchangers(sketch) if least < most else {}
        held = {service: self.basis.utility_for(service, at) for service, (_, at) in exchangers.items()}
        return column.annual_cost(coolant=held.get("cooling"), heating=held.get("heating"), **dict(self.basis))

    @staticmethod
    def _exchangers(sketch: Sketch) -> dict[Any, tuple[float, float]]:
        """The duty and the temperature of each, by service."""
        ends, found = sketch.ends, {}
        if ends.separation.condenser:
            found["cooling"] = sketch.condenser_duty, float(ends.top.temperature)
        if ends.separation.reboiler:
            found["heating"] = sketch.reboiler_duty, float(ends.bottom.temperature)
        return found


def _load(end: Flash, liquid: float, vapor: float) -> formulas.TrayLoad:
    state = end.state
    masses = list(state.mixture.molar_masses.values())
    properties = state.liquid_mass_density, state.vapor_mass_density, state.surface_tension
    return formulas.TrayLoad(float(liquid * end.x @ masses), float(vapor * end.y @ masses), *map(float, properties))
