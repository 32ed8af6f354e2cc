"""IDAES's own Tray, Condenser and Reboiler as the stages of a column."""

from collections.abc import Sequence
from typing import Any

from idaes.models_extra.column_models import Condenser, Reboiler, Tray
from idaes.models_extra.column_models.condenser import CondenserType, TemperatureSpec
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.environ import Constraint, units, value

from ldsda_core import InputError
from superstructures.blocks.values import copy_values, guess
from superstructures.columns.stages import states
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.package import PackageStageModel
from superstructures.properties.functions import Number

_INLET_TRACE = 1e-8  # Of the other phase. Its heat of vaporisation is what a tray's energy balance is off by.


class IdaesStageModel(PackageStageModel):
    """An IDAES unit at each position, as `block.unit`.

    A unit flashes each stream that enters it, and IDAES's smoothed flash would vaporise a little of a saturated liquid.
    Here the inlets are known to be saturated, so they are held at their bubble and dew points with no smoothing.

    Parameters
    ----------
    property_package : PhysicalParameterBlock
        An IDAES package with one liquid and one vapour phase, on an FTPx, FcTP, FPhx or FcPh state.
    property_package_args : mapping, optional
        Arguments of its state blocks.
    """

    def column(self, column: BlockData) -> None:
        if confined := self._kept_out_of("liquid") + self._kept_out_of("vapor"):
            raise InputError(
                f"IDAES's trays need every component in both phases, but '{self.package.name}' keeps {confined[0]} in "
                "one. Pass stage_model=PackageStageModel(package) in place of property_package=package."
            )
        if column.open_ends:
            raise InputError(
                "IDAES's trays here take saturated streams, which the feed of an absorber or a stripper need not be. "
                "Pass stage_model=PackageStageModel(package) in place of property_package=package."
            )

    def tray(self, stage: Stage) -> None:
        block, time = stage.block, stage.time
        block.unit = unit = Tray(has_pressure_change=True, **self._unit_options)
        rise = units.convert(stage.column.pressure_drop, self.units.PRESSURE)
        block.pressure_drop = Constraint(expr=unit.deltaP[time] == -rise)
        # A Tray's own feed port takes one feed that is always there, so feeds and side draws join its balances instead.
        for feed, share in stage.exchanges:
            for j in self.components:
                _add_term(unit.material_mixing_equations[time, j], share * (feed.flow_mol * feed.mole_frac_comp[j]))
            _add_term(unit.enthalpy_mixing_equations[time], share * (feed.flow_mol * feed.enth_mol))
        self._keep_both_phases(stage)
        self._connect(stage)

    def condenser(self, stage: Stage) -> None:
        column, block, time = stage.column, stage.block, stage.time
        partial = column.config.condenser == "partial"
        block.unit = unit = Condenser(
            condenser_type=CondenserType.partialCondenser if partial else CondenserType.totalCondenser,
            temperature_spec=TemperatureSpec.customTemperature,
            **self._unit_options,
        )
        block.ratio = Constraint(expr=unit.reflux_ratio == column.reflux_ratio)
        block.duty = Constraint(expr=unit.heat_duty[time] == self._heat(stage))
        self._specify_condenser(stage)
        self._keep_both_phases(stage)
        if not partial:
            block.bubble_point = self._trace_of("vapor", self.state(stage), _INLET_TRACE)
        self._connect(stage)

    def reboiler(self, stage: Stage) -> None:
        block = stage.block
        block.unit = unit = Reboiler(has_boilup_ratio=True, **self._unit_options)
        block.ratio = Constraint(expr=unit.boilup_ratio == stage.column.boilup_ratio)
        block.duty = Constraint(expr=unit.heat_duty[stage.time] == self._heat(stage))
        self._keep_both_phases(stage)
        self._connect(stage)

    def state(self, stage: Stage) -> Any:
        unit = stage.block.unit
        return (unit if stage.product is None else unit.control_volume).properties_out[stage.time]

    def _inlet_states(self, stage: Stage) -> list[Any]:
        unit, time = stage.block.unit, stage.time
        if stage.product is None:
            return [unit.properties_in_liq[time], unit.properties_in_vap[time]]
        return [unit.control_volume.properties_in[time]]

    def _connect(self, stage: Stage) -> None:
        super()._connect(stage)
        for stream, inlet in zip(stage.inlets, self._inlet_states(stage), strict=True):
            for name, variable in inlet.define_port_members().items():
                for index, member in variable.items():
                    stage.block.links.add(member == stream.component(name)[index])
            self._smoothing.remove(inlet)
            inlet.saturated = self._trace_of("liquid" if stream is stage.vapor_in else "vapor", inlet, _INLET_TRACE)

    @property
    def _unit_options(self) -> dict[str, Any]:
        return {"property_package": self.package, "property_package_args": self.arguments}

    def guess(self, stages: Sequence[Stage]) -> None:
        super().guess(stages)
        source = {id(stream): self.state(stage) for stage in stages for stream in stage.outlets}
        inlets = []
        for stage in stages:
            for stream, state in zip(stage.inlets, self._inlet_states(stage), strict=True):
                copy_values(source[id(stream)], state)
                vapor = stream.flow_mol.value if stream is stage.vapor_in else 0
                self._write_state(state, stream, stream.flow_mol.value - vapor, vapor)
                inlets.append(state)
            for constraint in filter(None, map(stage.block.component, ("ratio", "duty", "pressure_drop"))):
                own, given = constraint.expr.args
                guess(own, value(given))
        states.flash_at_temperature(inlets)


def _add_term(balance: ConstraintData, term: Number) -> None:
    balance.set_value(balance.body + term == 0)
