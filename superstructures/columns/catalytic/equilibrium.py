"""The equilibrium stage as a sieve tray, with or without catalyst."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core.base.block import BlockData
from pyomo.environ import Expression, units, value

from ldsda_core import InputError
from superstructures.blocks.values import guess
from superstructures.columns.catalytic.catalyst import Catalyst
from superstructures.columns.catalytic.hydraulics import Dimensions, SieveTray
from superstructures.columns.simulation.profile import Loads, Profile
from superstructures.columns.stages.equilibrium import MixtureStageModel
from superstructures.columns.stages.model import Inflow, Stage
from superstructures.columns.stages.operation import flows_at_ratios
from superstructures.columns.stages.reaction import add_extents
from superstructures.columns.stages.scaled import (
    ENTHALPY,
    PRESSURE,
    add_constraints,
    add_variable,
    bare,
    scale,
)
from superstructures.columns.stages.streams import StreamData
from superstructures.properties import Mixture, State
from superstructures.properties.components import require_positive
from superstructures.properties.formulas import PyomoBackend
from superstructures.quantities.quantity import Quantity

_TRAY_DROP = 100  # Pa, for scaling.
_TRACE = 1e-3  # No component starts absent: the films divide by sums of mole fractions.
_MARGIN_OVER_WEEPING = 1.1
_DIAMETER_PASSES = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class EquilibriumStages(MixtureStageModel):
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

    keywords = MixtureStageModel.keywords - {"feed_vapor_fraction", "condenser_temperature", "reactions", "two_liquids"}
    is_on_its_mixture = False
    fraction_bounds = (0, 1)  # A rate law may need them.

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

    def column(self, column: BlockData) -> None:
        for name, size in (("diameter", 0.3 * self.nominal_flow**0.5), ("tray_spacing", 0.3), ("weir_height", 0.02)):
            add_variable(column, name, size=size, bounds=(1e-4, None), units=units.m)
        diameter, spacing, weir = column.diameter, column.tray_spacing, column.weir_height
        column.height = Expression(expr=(1 + self.height_allowance) * column.tray_count * spacing)
        add_constraints(column, "lowest_weir", weir >= 0.05 * spacing, 0.01)
        add_constraints(column, "highest_weir", weir <= spacing / 3, 0.01)
        add_constraints(column, "slenderness", column.height <= self.max_height_over_diameter * diameter)
        if self.bed and column.config.reactive_trays:
            size, bed = _dimensions(column), self.bed
            room = bed.area_fraction * size.cross_section * bed.height_fraction * size.tray_spacing
            add_constraints(column, "catalyst_fit", bed.mass <= bed.bulk_density * room, bed.mass)
        for duty in (column.condenser_duty, column.reboiler_duty):
            scale(duty, 1 / (self.nominal_flow * ENTHALPY))

    def scale(self, column: BlockData, flow: float) -> None:
        """Nothing to do: these stages are scaled by `nominal_flow`."""

    def feed(self, stream: StreamData, name: str) -> None:
        self.stream(stream)
        stream.backend = PyomoBackend(stream)
        pressure = add_variable(stream, "tray_pressure", size=PRESSURE, bounds=(1, None), units=units.Pa)
        x = stream.mole_frac_comp
        stream.state = self.mixture.at(bare(stream.temperature), bare(pressure), x, x, stream.backend, "feed")
        add_constraints(stream, "enthalpy", bare(stream.enth_mol) == stream.state.feed_enthalpy, ENTHALPY)

    def feed_entry(self, block: BlockData, feed: Inflow, tray: Stage) -> None:
        add_constraints(block, "feed_pressure", feed.stream.tray_pressure == tray.liquid_out.pressure, PRESSURE)

    # The stages

    def _made(self, stage: Stage) -> Mapping[str, Any]:
        reactions = self.bed.reactions if self.bed and stage.catalyst is not None else ()
        return add_extents(stage, reactions, self.components, self.nominal_flow)

    def _add_phases(self, stage: Stage) -> None:
        """It also leaves `hydraulics` and `reacting_activities` on the tray's block."""
        super()._add_phases(stage)
        block = stage.block
        block.hydraulics = self._hydraulics(stage, block.state, block.state)
        block.reacting_activities = block.state.activities

    def _hydraulics(self, stage: Stage, liquid: State, vapor: State) -> Any:
        flows = bare(stage.liquid_out.flow_mol), bare(stage.vapor_out.flow_mol)
        return self.sieve_tray.under(_dimensions(stage.column), liquid, vapor, *flows)

    def _resistance(self, stage: Stage) -> Any:
        block, tray = stage.block, stage.block.hydraulics
        drop = add_variable(block, "pressure_drop", size=_TRAY_DROP, units=units.Pa)
        through_tray = tray.dry_pressure_drop + tray.liquid_pressure_drop
        if stage.catalyst is not None:
            through_tray += bare(
                add_variable(block, "bed_pressure_drop", size=_TRAY_DROP, initialize=0, units=units.Pa)
            )
        add_constraints(block, "tray_resistance", bare(drop) == through_tray, _TRAY_DROP)
        add_constraints(block, "downcomer_backup", tray.downcomer_backup(bare(drop)) <= tray.size.tray_spacing, 0.1)
        add_constraints(block, "entrainment", tray.vapor_velocity <= tray.flooding_velocity)
        add_constraints(block, "downcomer_velocity", tray.downcomer_velocity <= tray.bubble_rise_velocity, 0.1)
        block.flooding = Expression(expr=tray.vapor_velocity / tray.flooding_velocity)
        block.downcomer_flooding = Expression(expr=tray.downcomer_velocity / tray.bubble_rise_velocity)
        add_constraints(block, "weeping", tray.hole_velocity >= tray.weeping_velocity)
        return drop

    def catalyst(self, block: BlockData, tray: Stage) -> None:
        if (bed := self.bed) is None:
            raise InputError("Reactive trays need a catalyst. Give the stage model `bed=Catalyst(…)`.")
        hydraulics, activities = tray.block.hydraulics, tray.block.reacting_activities
        laws = {
            number: bare(tray.block.extent[number])
            == bed.mass * reaction.rate(hydraulics.liquid.temperature, activities)
            for number, reaction in enumerate(bed.reactions)
        }
        add_constraints(block, "rate_law", laws, self.nominal_flow)
        drop, depth = bare(tray.block.bed_pressure_drop), bed.height_fraction * hydraulics.size.tray_spacing
        add_constraints(block, "bed_resistance", drop == depth * hydraulics.catalyst_gradient(bed), _TRAY_DROP)
        add_constraints(block, "bed_flooding", drop <= depth * bed.flooding_gradient, _TRAY_DROP)

    def no_catalyst(self, block: BlockData, tray: Stage) -> None:
        super().no_catalyst(block, tray)
        add_constraints(block, "no_bed", tray.block.bed_pressure_drop == 0, _TRAY_DROP)

    # The cold start, without reaction

    def guess_feed(self, stream: StreamData, stage: Stage) -> float:
        guess(stream.tray_pressure, stage.column.condenser_pressure[stage.time].value)
        stream.backend.initialize()
        guess(stream.enth_mol, value(stream.state.feed_enthalpy))
        return 0.0

    def _profile(self, stages: Sequence[Stage], loads: Loads) -> Profile:
        """The feeds alone say little of a column that makes other components, so the liquids are `rough_profile`."""
        count = len(loads.fed)
        knots = [0, np.flatnonzero(loads.fed.any(axis=1)).max(initial=0), count - 1]
        given = [
            [max(each.get(name, 0), _TRACE) for each in self.rough_profile or [{}] * 3] for name in self.components
        ]
        shares = np.array([np.interp(range(count), knots, each) for each in given]).T
        boiling = [self.mixture.bubble_point(*each, strict=False) for each in zip(loads.pressure, shares, strict=True)]
        x, y, temperature = (np.array([getattr(each, name) for each in boiling]) for name in ("x", "y", "temperature"))
        return Profile(flows_at_ratios(stages[0].column, loads), x, y, temperature.clip(*self.temperature_bounds or ()))

    def guess(self, stages: Sequence[Stage]) -> None:
        """The diameter is that at which the top tray is a little short of weeping."""
        super().guess(stages)
        diameter, top = stages[0].column.diameter, stages[1].block.hydraulics
        for _ in range(_DIAMETER_PASSES):
            spare = value(top.hole_velocity / top.weeping_velocity) / _MARGIN_OVER_WEEPING
            guess(diameter, diameter.value * spare**0.5)
        for tray in stages[1:-1]:
            guess(tray.block.pressure_drop, value(top.liquid_pressure_drop))

    # For the search and the reader

    def decisions(self, column: BlockData) -> list[Any]:
        return [column.diameter, column.tray_spacing, column.weir_height]

    def shell(self, column: BlockData) -> tuple[Any, Any]:
        return column.diameter, column.height

    def solver_options(self) -> Mapping[str, Any]:
        # A start near the solution is worth keeping, and an infeasible design tends to run to the iteration limit.
        return {"mu_init": 1e-3, "bound_push": 1e-8, "bound_frac": 1e-8, "max_iter": 80}

    def summary(self, column: BlockData) -> list[Quantity]:
        return [
            Quantity("diameter", value(column.diameter), "m"),
            Quantity("height", value(column.height), "m"),
            Quantity("tray spacing", value(column.tray_spacing), "m"),
            Quantity("weir height", 1e3 * value(column.weir_height), "mm"),
        ]

    def profiles(self, tray: Stage) -> dict[str, dict[str, float]]:
        extents = {f"reaction {number + 1}": value(extent) for number, extent in tray.block.extent.items()}
        return {"Extent of reaction, mol/s": extents} if extents else {}


def _dimensions(column: BlockData) -> Dimensions:
    return Dimensions(bare(column.diameter), bare(column.tray_spacing), bare(column.weir_height))
