"""A flash drum: one equilibrium stage, from which the vapour and the liquid leave apart."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

from idaes.core import declare_process_block_class
from pyomo.core.base.block import BlockData

from superstructures.columns.stages.scaled import ENTHALPY, add_constraints
from superstructures.costing import CostBasis, equipment
from superstructures.costing.smooth import larger
from superstructures.units.base import Output, UnitData
from superstructures.units.phases import Equilibrium
from superstructures.units.stream import NO_PHASE, Conditions, Stream, add_block, equate
from superstructures.units.tables import Duty, Temperature, UnitTable, VaporFraction
from superstructures.units.thermal import ThermalUnitData

Drum: Any = None  # The decorator below defines it.

_LEAST_FLOW = 1e-9  # m³/s


class DrumTable(UnitTable):
    """Separates vapour from liquid. It is adiabatic by default."""

    outlet_names = ("vapour", "liquid")

    type: Literal["flash"]
    temperature: Temperature = None
    vapor_fraction: VaporFraction = None
    duty: Duty = None

    @property
    def model(self) -> Any:
        return Drum

    def mistakes(self) -> Iterator[str]:
        yield from super().mistakes()
        yield from self._at_most_one("temperature", "vapor_fraction", "duty")


@declare_process_block_class("Drum")
class DrumData(ThermalUnitData):
    """A phase that is absent leaves as an empty stream."""

    def declare(self) -> None:
        super().declare()
        self._contents = self.add_stream("contents")
        if not self.is_adiabatic:
            self.inflow.stream()

    def simulate(self) -> None:
        self.settle(self._contents, self.inflow.simulate())
        simulate_phase_split(self, self._contents, self.outlets)

    def write_equations(self) -> None:
        self._equilibrium = self.write_state(self._contents)
        write_phase_split(self, self._contents, self._equilibrium, self.outlets, self.usual_flow)

    def equipment(self, basis: CostBasis) -> dict[str, equipment.Equipment]:
        (vapor, liquid), flash = self.outlets, self._equilibrium.flash
        drum = equipment.drum(
            larger(liquid.flow / flash.liquid.liquid_molar_density, 0, _LEAST_FLOW),
            larger(vapor.flow / flash.vapor.vapor_molar_density, 0, _LEAST_FLOW),
            flash.liquid.liquid_mass_density,
            flash.vapor.vapor_mass_density,
            self._contents.pressure,
            basis,
        )
        before = self._contents if self.is_adiabatic else self.inflow.stream()
        return super().equipment(basis) | {"drum": drum} | self.exchangers(basis, before, self._contents)

    def outputs(self) -> dict[str, Output]:
        return super().outputs() | {"volume": self.costing.equipment["drum"].sizes["volume"][0]}

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        yield from self.saturation_problems(self._contents)

    def warnings(self) -> Iterator[str]:
        yield from super().warnings()
        now = self._contents.conditions
        if now.flow > NO_PHASE * self.usual_flow and not 1e-7 < now.vapor_fraction < 1 - 1e-7:
            phase, empty = ("vapour", self.outlets[1]) if now.vapor_fraction > 0.5 else ("liquid", self.outlets[0])
            yield (
                f"{self.title} separates nothing: at {now.temperature:.1f} K and {now.pressure / 1e5:.4g} bar it holds "
                f"only {phase}, so '{empty.name}' is empty."
            )


def simulate_phase_split(unit: UnitData, whole: Stream, outlets: Sequence[Stream]) -> None:
    """Give the vapour and the liquid of a stream their values."""
    now = whole.conditions
    is_split = 0 < now.vapor_fraction < 1
    given = {"vapor_fraction": now.vapor_fraction} if is_split else {"temperature": now.temperature}
    found = unit.mixture.flash(now.pressure, now.z, strict=False, **given)
    if not found.converged:
        found = unit.mixture.flash(now.pressure, now.z, temperature=now.temperature, strict=False)
    liquid, vapor = map(float, found.of_phases("enthalpy"))
    phases = (now.vapor_fraction, found.y, vapor, 1.0), (1 - now.vapor_fraction, found.x, liquid, 0.0)
    for outlet, (share, z, enthalpy, fraction) in zip(outlets, phases, strict=True):
        outlet.conditions = Conditions(share * now.flow, z, now.pressure, enthalpy, now.temperature, fraction)


def write_phase_split(
    parent: BlockData, whole: Stream, equilibrium: Equilibrium, outlets: Sequence[Stream], usual_flow: float
) -> None:
    """Make two streams the vapour and the liquid of another. They are saturated, so neither is flashed again."""
    flash = equilibrium.flash
    phases = (
        (whole.vapor_fraction, flash.vapor.y, flash.vapor.vapor_enthalpy, 1.0),
        (1 - whole.vapor_fraction, flash.liquid.x, flash.liquid.liquid_enthalpy, 0.0),
    )
    for outlet, (share, z, _, fraction) in zip(outlets, phases, strict=True):
        block = add_block(parent, f"{outlet.name}_balance")
        add_constraints(block, "share", outlet.flow == share * whole.flow, usual_flow)
        add_constraints(block, "composition", {j: outlet.z[j] == z[j] for j in z})
        add_constraints(block, "phase", outlet.vapor_fraction == fraction)
        equate(block, whole, outlet, ("pressure", "temperature"))
    vapor, liquid = outlets
    enthalpies = {"vapor": vapor.enthalpy == phases[0][2], "liquid": liquid.enthalpy == phases[1][2]}
    add_constraints(equilibrium.block, "phase_enthalpy", enthalpies, ENTHALPY)
