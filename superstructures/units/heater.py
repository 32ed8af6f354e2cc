"""A heater or a cooler, on the mildest utility that reaches its outlet."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from idaes.core import declare_process_block_class

from superstructures.costing import CostBasis
from superstructures.costing.equipment import Equipment
from superstructures.quantities.parameters import parameter
from superstructures.units.base import Output
from superstructures.units.mixer import MixerData
from superstructures.units.tables import Duty, Temperature, UnitTable, VaporFraction

Heater: Any = None  # The decorator below defines it.


class HeaterTable(UnitTable):
    """Heats or cools its inlets."""

    type: Literal["heater"]
    temperature: Temperature = None
    vapor_fraction: VaporFraction = None
    duty: Duty = None
    coefficient: Annotated[
        float | None, parameter("overall heat transfer coefficient; left out, from the phases", "W/(m2 K)", gt=0)
    ] = None

    @property
    def model(self) -> Any:
        return Heater

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        yield from self._exactly_one("temperature", "vapor_fraction", "duty")


@declare_process_block_class("Heater")
class HeaterData(MixerData):
    """A counter-current exchanger on a utility, or a furnace beyond the reach of steam."""

    def declare(self) -> None:
        super().declare()
        self.inflow.stream()
        self.utility_coefficient = self.table.coefficient

    def equipment(self, basis: CostBasis) -> dict[str, Equipment]:
        return super().equipment(basis) | self.exchangers(basis, self.inflow.stream(), self.outlets[0])

    def outputs(self) -> dict[str, Output]:
        items = self.costing.equipment
        return super().outputs() | {"area": sum(items[name].sizes["area"][0] for name in ("heater", "cooler"))}

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        yield from self.saturation_problems(self.outlets[0])
