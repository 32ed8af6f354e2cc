"""Sieve trays at phase equilibrium, with or without catalyst, and the condenser and reboiler."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.environ import Expression, Var, units, value

from ldsda_core import InputError
from superstructures.catalytic import cold_start
from superstructures.catalytic.catalyst import Catalyst
from superstructures.catalytic.hydraulics import Dimensions, SieveTray
from superstructures.properties import Mixture, State
from superstructures.properties.components import require_positive
from superstructures.properties.scope import BlockScope, ByComponent
from superstructures.quantity import Quantity
from superstructures.stages.model import Inflow, Stage, StageModel
from superstructures.stages.rows import add_composition, add_rows, add_variable, add_zeros, bare, scale

_ENTHALPY, _PRESSURE, _TEMPERATURE = 1e4, 1e5, 1e2  # Orders of magnitude, for scaling.


@dataclass(frozen=True, eq=False, kw_only=True)
class EquilibriumStages(StageModel):
    """Adiabatic sieve trays whose liquid and vapour leave at equilibrium. Every feed is a liquid.

    It adds `diameter`, `tray_spacing`, `weir_height` and `height` to the column, in m.
    """

    mixture: Mixture
    sieve_tray: SieveTray
    bed: Catalyst | None = None
    """What a reactive tray holds."""
    nominal_flow: float = 1.0
    """mol/s; the order of magnitude of the flows between the trays, for scaling."""
    temperature_bounds: tuple[float, float] | None = None
    """K; by default, up to the lowest critical temperature, where the liquid's correlations end."""
    rough_profile: Sequence[Mapping[str, float]] = ()
    """For a cold start: the liquid at the top, at the lowest feed and at the bottom. By default, equal shares."""
    height_allowance: float = 0.15
    """What the column's ends add to the stack of trays, as a fraction."""
    max_height_over_diameter: float = 20.0

    def __post_init__(self) -> None:
        require_positive(self, "nominal_flow", "max_height_over_diameter")
        if self.bed:
            self.bed.check(self.mixture)
        if len(self.rough_profile) not in (0, 3):
            raise InputError("rough_profile needs three compositions: the top, the lowest feed and the bottom.")
        for composition in self.rough_profile:
            self.mixture.check_names(composition, "rough_profile")
        critical = min(each.critical_temperature for each in self.mixture.components.values())
        object.__setattr__(self, "temperature_bounds", self.temperature_bounds or (0.3 * critical, 0.999 * critical))
        object.__setattr__(self, "components", list(self.mixture.components))

    # What all stages share

    def column(self, column: Any) -> None:
        for name, size in (("diameter", 0.3 * self.nominal_flow**0.5), ("tray_spacing", 0.3), ("weir_height", 0.02)):
            add_variable(column, name, size=size, bounds=(1e-4, None), units=units.m)
        diameter, spacing, weir = column.diameter, column.tray_spacing, column.weir_height
        column.height = Expression(expr=(1 + self.height_allowance) * column.tray_count * spacing)
        add_rows(column, "lowest_weir", weir >= 0.05 * spacing, 0.01)
        add_rows(column, "highest_weir", weir <= spacing / 3, 0.01)
        add_rows(column, "slenderness", column.height <= self.max_height_over_diameter * diameter)
        if self.bed and column.config.reactive_trays:
            size, bed = _dimensions(column), self.bed
            room = bed.area_fraction * size.cross_section * bed.height_fraction * size.tray_spacing
            add_rows(column, "catalyst_fit", bed.mass <= bed.bulk_density * room, bed.mass)
        for duty in (column.condenser_duty, column.reboiler_duty):
            scale(duty, 1 / (self.nominal_flow * _ENTHALPY))

    def stream(self, stream: Any) -> None:
        add_variable(stream, "flow_mol", size=self.nominal_flow, bounds=(0, None), units=units.mol / units.s)
        stream.mole_frac_comp = Var(self.components, initialize=1 / len(self.components), bounds=(0, 1))
        self._add_temperature(stream, "temperature")
        add_variable(stream, "pressure", size=_PRESSURE, bounds=(1, None), units=units.Pa)
        add_variable(stream, "enth_mol", size=_ENTHALPY, units=units.J / units.mol)

    def _add_temperature(self, block: Any, name: str) -> Any:
        assert self.temperature_bounds
        middle = sum(self.temperature_bounds) / 2
        return add_variable(
            block, name, size=_TEMPERATURE, initialize=middle, bounds=self.temperature_bounds, units=units.K
        )

    def feed(self, stream: Any, name: str) -> None:
        self.stream(stream)
        stream.scope = BlockScope(stream)
        pressure = add_variable(stream, "tray_pressure", size=_PRESSURE, bounds=(1, None), units=units.Pa)
        x = stream.mole_frac_comp
        stream.state = self.mixture.at(bare(stream.temperature), bare(pressure), x, x, stream.scope, "feed")
        add_rows(stream, "enthalpy", bare(stream.enth_mol) == stream.state.feed_enthalpy, _ENTHALPY)

    def feed_entry(self, block: Any, feed: Inflow, tray: Stage) -> None:
        add_rows(block, "feed_pressure", feed.stream.tray_pressure == tray.liquid_out.pressure, _PRESSURE)

    # The stages

    def tray(self, stage: Stage) -> None:
        block, liquid, vapor = stage.block, stage.liquid_out, stage.vapor_out
        block.scope = BlockScope(block)
        reactions = self.bed.reactions if self.bed and stage.catalyst is not None else ()
        size = 0.1 * self.nominal_flow
        extent = add_variable(block, "extent", range(len(reactions)), size=size, units=units.mol / units.s)
        made = {
            name: sum(each.stoichiometry.get(name, 0) * extent[number] for number, each in enumerate(reactions))
            for name in self.components
        }
        self._add_balances(stage, made=made)
        for name, stream in (("liquid_sum", liquid), ("vapor_sum", vapor)):
            add_rows(block, name, sum(stream.mole_frac_comp.values()) == 1)
        add_rows(block, "one_pressure", vapor.pressure == liquid.pressure, _PRESSURE)
        self._add_phases(stage)
        self._add_hydraulics(stage)

    def _add_phases(self, stage: Stage) -> None:
        """Relate the two outlets of a tray, and leave its `hydraulics` and `reacting_activities` on its block."""
        block, liquid, vapor = stage.block, stage.liquid_out, stage.vapor_out
        state = self._add_equilibrium(block, liquid, vapor.mole_frac_comp)
        self._add_enthalpies(block, liquid, state, vapor, state)
        add_rows(block, "one_temperature", vapor.temperature == liquid.temperature, _TEMPERATURE)
        block.hydraulics = self._hydraulics(stage, state, state)
        block.reacting_activities = state.activities

    def _add_hydraulics(self, stage: Stage) -> None:
        block, tray = stage.block, stage.block.hydraulics
        drop = add_variable(block, "pressure_drop", size=100, units=units.Pa)
        through_tray = tray.dry_pressure_drop + tray.liquid_pressure_drop
        if stage.catalyst is not None:
            through_tray += bare(add_variable(block, "bed_pressure_drop", size=100, initialize=0, units=units.Pa))
        add_rows(block, "tray_resistance", bare(drop) == through_tray, 100)
        above = stage.liquid_in.pressure + stage.column.pressure_drop
        add_rows(block, "pressure_balance", stage.liquid_out.pressure == above + drop, _PRESSURE)
        add_rows(block, "downcomer_backup", tray.downcomer_backup(bare(drop)) <= tray.size.tray_spacing, 0.1)
        add_rows(block, "entrainment", tray.vapor_velocity <= tray.flooding_velocity)
        add_rows(block, "downcomer_velocity", tray.downcomer_velocity <= tray.bubble_rise_velocity, 0.1)
        add_rows(block, "weeping", tray.hole_velocity >= tray.weeping_velocity)

    def catalyst(self, block: Any, tray: Stage) -> None:
        if (bed := self.bed) is None:
            raise InputError("Reactive trays need a catalyst. Give the stage model `bed=Catalyst(…)`.")
        hydraulics, activities = tray.block.hydraulics, tray.block.reacting_activities
        laws = {
            number: bare(tray.block.extent[number])
            == bed.mass * reaction.rate(hydraulics.liquid.temperature, activities)
            for number, reaction in enumerate(bed.reactions)
        }
        add_rows(block, "rate_law", laws, self.nominal_flow)
        drop, depth = bare(tray.block.bed_pressure_drop), bed.height_fraction * hydraulics.size.tray_spacing
        add_rows(block, "bed_resistance", drop == depth * hydraulics.catalyst_gradient(bed), 100)
        add_rows(block, "bed_flooding", drop <= depth * bed.flooding_gradient, 100)

    def no_catalyst(self, block: Any, tray: Stage) -> None:
        add_zeros(block, "no_reaction", dict(tray.block.extent.items()), self.nominal_flow)
        add_rows(block, "no_bed", tray.block.bed_pressure_drop == 0, 100)

    def condenser(self, stage: Stage) -> None:
        block, column, reflux, product = stage.block, stage.column, stage.liquid_out, stage.product
        block.scope = BlockScope(block)
        now = column.flowsheet().time.first()
        self._add_balances(stage, heat=-column.condenser_duty[now])
        add_rows(block, "reflux", reflux.flow_mol == column.reflux_ratio * product.flow_mol, self.nominal_flow)
        if column.config.condenser == "partial":
            self._add_two_outlets(block, reflux, product, column.condenser_pressure[now])
            return
        self._add_conditions(block, reflux, product, column.condenser_pressure[now])
        state = self._add_equilibrium(block, reflux, add_composition(block, "bubble_vapor", list(self.components)))
        add_rows(block, "liquid_enthalpy", bare(reflux.enth_mol) == state.liquid_enthalpy, _ENTHALPY)
        add_rows(block, "one_enthalpy", product.enth_mol == reflux.enth_mol, _ENTHALPY)
        add_rows(block, "one_liquid", {name: product.mole_frac_comp[name] == x for name, x in state.x.items()})
        add_rows(block, "liquid_sum", sum(state.x.values()) == 1)

    def reboiler(self, stage: Stage) -> None:
        block, column, boilup, product = stage.block, stage.column, stage.vapor_out, stage.product
        block.scope = BlockScope(block)
        self._add_balances(stage, heat=column.reboiler_duty[column.flowsheet().time.first()])
        add_rows(block, "boilup", boilup.flow_mol == column.boilup_ratio * product.flow_mol, self.nominal_flow)
        self._add_two_outlets(block, product, boilup, stage.liquid_in.pressure)

    # Their parts

    def _add_balances(self, stage: Stage, made: Mapping[str, Any] | None = None, heat: Any = 0) -> None:
        net = {name: stage.net_flow(name) + (made[name] if made else 0) for name in self.components}
        add_zeros(stage.block, "material_balance", net, 0.1 * self.nominal_flow)
        add_rows(stage.block, "energy_balance", stage.net_enthalpy() + heat == 0, self.nominal_flow * _ENTHALPY)

    def _add_conditions(self, block: Any, liquid: Any, other: Any, pressure: Any) -> None:
        add_rows(block, "pressure", liquid.pressure == pressure, _PRESSURE)
        add_rows(block, "one_pressure", other.pressure == liquid.pressure, _PRESSURE)
        add_rows(block, "one_temperature", other.temperature == liquid.temperature, _TEMPERATURE)

    def _add_two_outlets(self, block: Any, liquid: Any, vapor: Any, pressure: Any) -> None:
        self._add_conditions(block, liquid, vapor, pressure)
        state = self._add_equilibrium(block, liquid, vapor.mole_frac_comp)
        self._add_enthalpies(block, liquid, state, vapor, state)
        add_rows(block, "liquid_sum", sum(state.x.values()) == 1)
        add_rows(block, "vapor_sum", sum(state.y.values()) == 1)

    def _add_equilibrium(self, block: Any, liquid: Any, y: ByComponent) -> State:
        """Put a liquid stream at its bubble point, with the vapour `y`."""
        temperature, pressure = bare(liquid.temperature), bare(liquid.pressure)
        state = self.mixture.at(temperature, pressure, liquid.mole_frac_comp, y, block.scope, "liquid")
        add_zeros(block, "equilibrium", state.equilibrium_residuals())
        return state

    def _add_enthalpies(self, block: Any, liquid: Any, liquid_state: State, vapor: Any, vapor_state: State) -> None:
        add_rows(block, "liquid_enthalpy", bare(liquid.enth_mol) == liquid_state.liquid_enthalpy, _ENTHALPY)
        add_rows(block, "vapor_enthalpy", bare(vapor.enth_mol) == vapor_state.vapor_enthalpy, _ENTHALPY)

    def _hydraulics(self, stage: Stage, liquid: State, vapor: State) -> Any:
        flows = bare(stage.liquid_out.flow_mol), bare(stage.vapor_out.flow_mol)
        return self.sieve_tray.under(_dimensions(stage.column), liquid, vapor, *flows)

    # For the search and the reader

    def guess(self, stages: Sequence[Stage]) -> None:
        cold_start.guess_column(self.mixture, self.rough_profile, stages)

    def decisions(self, column: Any) -> list[Any]:
        return [column.diameter, column.tray_spacing, column.weir_height]

    def solver_options(self) -> Mapping[str, Any]:
        # A start near the solution is worth keeping, and an infeasible design tends to run to the iteration limit.
        return {"mu_init": 1e-3, "bound_push": 1e-8, "bound_frac": 1e-8, "max_iter": 80}

    def summary(self, column: Any) -> list[Quantity]:
        return [
            Quantity("diameter", value(column.diameter), "m"),
            Quantity("height", value(column.height), "m"),
            Quantity("tray spacing", value(column.tray_spacing), "m"),
            Quantity("weir height", 1e3 * value(column.weir_height), "mm"),
        ]

    def profiles(self, tray: Stage) -> dict[str, dict[str, float]]:
        extents = {f"reaction {number + 1}": value(extent) for number, extent in tray.block.extent.items()}
        return {"Extent of reaction, mol/s": extents} if extents else {}


def _dimensions(column: Any) -> Dimensions:
    return Dimensions(bare(column.diameter), bare(column.tray_spacing), bare(column.weir_height))
