"""A mixer and a valve: adiabatic units that cost nothing."""

from collections.abc import Iterator
from typing import Any, Literal

from idaes.core import declare_process_block_class

from superstructures.units.tables import UnitTable
from superstructures.units.thermal import ThermalUnitData

Mixer: Any = None  # The decorator below defines it.


class MixerTable(UnitTable):
    """Mixes its inlets."""

    type: Literal["mixer"]

    @property
    def model(self) -> Any:
        return Mixer


class ValveTable(MixerTable):
    """Lets its inlets down at constant enthalpy."""

    type: Literal["valve"]  # type: ignore[assignment]

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        yield from self._exactly_one("pressure", "pressure_drop")


@declare_process_block_class("Mixer")
class MixerData(ThermalUnitData):
    """Its one outlet has the components and the enthalpy of its inlets."""

    def simulate(self) -> None:
        self.settle(self.outlets[0], self.inflow.simulate())

    def write_equations(self) -> None:
        self.write_state(self.outlets[0])
