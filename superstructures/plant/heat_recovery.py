"""Heat integration: a condenser, a cooler or a reactor heats a column's reboiler, and utilities do the rest."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING

from ldsda_core import InputError, suggest
from superstructures.adapters.evaluation import value
from superstructures.blocks.values import guess
from superstructures.columns.stages.scaled import ENTHALPY, add_constraints, add_variable
from superstructures.costing import equipment
from superstructures.costing.equipment import Equipment
from superstructures.costing.smooth import smaller
from superstructures.plant.heat_sources import HeatSource, source_of
from superstructures.properties.functions import Number
from superstructures.units.base import Output
from superstructures.units.column import ColumnData
from superstructures.units.stream import add_block

if TYPE_CHECKING:
    from superstructures.plant.builder import PlantData

_REWARDS_RECOVERY = ("annual_cost", "utility_cost", "heating_duty", "cooling_duty", "co2_emissions", "recovered_duty")
_NOT_BUILT = 0.005  # Of the reboiler's duty. Below this, the capital of an exchanger on a utility fades out.
_CORNER = 1e-4  # Of the reboiler's duty.
_USUAL_FLUX = 1e4  # W/m², for scaling.
_NEXT_TO_NOTHING = 0.01


def links_of(plant: PlantData) -> list[HeatLink]:
    """One for each column with the key `reboiler_heat`."""
    objective, links = plant.specification.objective, dict[str, HeatLink]()
    is_rewarded = objective is None or any(name.endswith(_REWARDS_RECOVERY) for name in objective.names)
    for column in (each for each in plant.columns() if each.table.reboiler_heat is not None):
        name = column.table.reboiler_heat
        if column.label not in plant.unit:
            raise InputError(f"{column.title} is an option of a choice, and so cannot have a reboiler_heat.")
        if name not in plant.unit:
            raise InputError(
                f"{column.title} has a reboiler_heat '{name}', but no unit does. {suggest(name, plant.unit)}"
            )
        if name == column.label:
            raise InputError(
                f"{column.title} cannot heat its reboiler with its own condenser, which is colder. For vapour "
                'recompression, give it condenser = "none", compress its overhead, and name the cooler after that.'
            )
        if name in links:
            raise InputError(
                f"'{name}' is to heat both '{links[name].column.label}' and '{column.label}', but a unit can heat only "
                "one reboiler. Keep one reboiler_heat, or use two coolers in series."
            )
        links[name] = HeatLink(column, source_of(plant.unit[name], column), is_rewarded)
    return list(links.values())


class HeatLink:
    """One exchanger between a source and a reboiler, with one on a utility beside it on each side.

    Where the objective rewards it, the optimiser settles the heat that passes. Otherwise it is as much as can pass.
    """

    def __init__(self, column: ColumnData, source: HeatSource, is_rewarded: bool) -> None:
        self.column, self.source, self._is_rewarded = column, source, is_rewarded
        self.least_approach: float = column.table.min_approach
        self.block = add_block(column, "heat_recovery")
        self.recovered = add_variable(self.block, "recovered", size=ENTHALPY * column.context.flow, bounds=(0, None))

    @property
    def boiling_temperature(self) -> Number:
        return self.column.products[-1].temperature

    @property
    def approach(self) -> Number:
        """The least temperature difference in the shared exchanger, in K."""
        return self.source.coldest - self.boiling_temperature

    def write_equations(self) -> None:
        self.source.write_equations(self.recovered)

    def share_equipment(self) -> None:
        """Divide the two duties, and cost the three exchangers in place of the two that the units have."""
        column, source, basis = self.column, self.source, self.column.context.basis
        self._needed = column.costing.equipment["reboiler"].sizes["duty"][0]
        self._offered = source.unit.costing.equipment[source.item].sizes["duty"][0]
        size = max(self.recovered.value, column.usual_flow * ENTHALPY)
        self.block.del_component("duties")
        block = add_block(self.block, "duties")
        self._bought, self._rejected = (
            add_variable(block, name, size=size, bounds=(0, None)) for name in ("bought", "rejected")
        )
        add_constraints(block, "reboiler", self.recovered + self._bought == self._needed, size)
        add_constraints(block, "source", self.recovered + self._rejected == self._offered, size)
        if not self._is_rewarded:
            spare = [self._bought / size, self._rejected / size]
            spare += source.margins(self.approach - self.least_approach)
            add_constraints(block, "all_that_can_pass", reduce(lambda a, b: smaller(a, b, _CORNER), spare) == 0)

        pressure = column.products[-1].pressure
        self._needed_area = source.area(self.recovered, self.boiling_temperature)
        self._area = add_variable(block, "area", size=size / _USUAL_FLUX)
        add_constraints(block, "heat_transfer", self._area == self._needed_area, size / _USUAL_FLUX)
        shared = equipment.exchanger(self._area, source.higher_pressure(pressure), basis)
        on_steam = equipment.column_exchanger("heating", self._bought, self.boiling_temperature, pressure, basis)
        column.change_equipment(
            {
                "reboiler": _if_needed(on_steam, self._bought / size),
                f"reboiler on {source.unit.label}": replace(
                    shared, sizes={**shared.sizes, "duty": (self.recovered, "W")}
                ),
            }
        )
        source.unit.change_equipment(
            {source.item: _if_needed(source.on_coolant(self._rejected), self._rejected / size)}
        )

    def estimate(self) -> None:
        """As much heat as can pass at the present values."""
        needed, offered = value(self._needed), value(self._offered)
        warm_enough = self.source.heat_above(value(self.boiling_temperature) + self.least_approach)
        guess(self.recovered, min(needed, offered, warm_enough))
        guess(self._bought, needed - self.recovered.value)
        guess(self._rejected, offered - self.recovered.value)
        self.source.estimate(self.recovered.value)
        guess(self._area, value(self._needed_area))

    def outputs(self) -> dict[str, Output]:
        """By their names in the plant. The areas of a condenser and a reboiler are of those on utilities."""
        found = {"recovered_duty": self.recovered, "recovery_area": self._area, "approach": self.approach}
        found = {f"{self.column.label}_{key}": each for key, each in found.items()}
        for unit, item in ((self.column, "reboiler"), (self.source.unit, self.source.item)):
            if isinstance(unit, ColumnData):
                items = unit.costing.equipment
                found[f"{unit.label}_{item}_area"] = items[item].sizes["area"][0]
                found[f"{unit.label}_co2_emissions"] = sum(each.co2 for each in items.values())
        return found

    def warnings(self) -> Iterator[str]:
        if self.recovered.value < _NEXT_TO_NOTHING * value(self._needed):
            yield (
                f"{self.column.title} gets next to none of its {value(self._needed) / 1e3:,.0f} kW from "
                f"'{self.source.unit.label}', which gives off {value(self._offered) / 1e3:,.0f} kW at up to "
                f"{value(self.source.hottest):.1f} K. The reboiler is at {value(self.boiling_temperature):.1f} K."
            )


def _if_needed(item: Equipment, share: Number) -> Equipment:
    """A power law is infinitely steep at zero, which is where the optimum often lies."""
    return replace(
        item,
        capital=item.capital * share**2 / (share**2 + _NOT_BUILT**2),
        check=lambda: item.check() if value(share) > _NOT_BUILT else (),
    )
