"""IDAES's own Tray, Condenser and Reboiler as the stages of a column."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from idaes.models_extra.column_models import Condenser, Reboiler, Tray
from idaes.models_extra.column_models.condenser import CondenserType, TemperatureSpec
from pyomo.common.collections import ComponentSet
from pyomo.environ import Constraint, units, value

from ldsda_core import InputError
from superstructures.quantity import Quantity
from superstructures.stages import states
from superstructures.stages.model import Stage
from superstructures.stages.package import PackageStageModel
from superstructures.starting.values import copy_values, guess

_NOTABLE_IMBALANCE = 0.02
_PUREST = 0.99  # Beyond it, the smoothing is no longer narrow beside the boiling range.


class IdaesStageModel(PackageStageModel):
    """An IDAES unit at each position, as `block.unit`. It flashes each stream that enters it, as in `TrayColumn`.

    Those flashes keep IDAES's smoothing, unless its width is a flow: that would swamp a small column.
    """

    def column(self, column: Any) -> None:
        if confined := self._kept_out_of("liquid") + self._kept_out_of("vapor"):
            raise InputError(
                f"IDAES's trays need every component in both phases, but '{self.package.name}' keeps {confined[0]} in "
                "one. Pass stage_model=PackageStageModel(package) in place of property_package=package."
            )

    def tray(self, stage: Stage) -> None:
        block, time = stage.block, stage.time
        block.unit = unit = Tray(has_pressure_change=True, **self._unit_options)
        rise = units.convert(stage.column.pressure_drop, self.units.PRESSURE)
        block.pressure_drop = Constraint(expr=unit.deltaP[time] == -rise)
        # A Tray's own feed port takes one feed that is always there, so the feeds join its balances instead.
        for _, feed, share in stage.feeds:
            for j in self.components:
                _add_term(unit.material_mixing_equations[time, j], share * (feed.flow_mol * feed.mole_frac_comp[j]))
            _add_term(unit.enthalpy_mixing_equations[time], share * (feed.flow_mol * feed.enth_mol))
        self._keep_both_phases(stage)
        self._connect(stage)

    def condenser(self, stage: Stage) -> None:
        column, block, time = stage.column, stage.block, stage.time
        partial = column.config.condenser == "partial"
        smoothed = self._smooths_inlets and not partial
        block.unit = unit = Condenser(
            condenser_type=CondenserType.partialCondenser if partial else CondenserType.totalCondenser,
            temperature_spec=TemperatureSpec.atBubblePoint if smoothed else TemperatureSpec.customTemperature,
            **self._unit_options,
        )
        block.ratio = Constraint(expr=unit.reflux_ratio == column.reflux_ratio)
        block.duty = Constraint(expr=unit.heat_duty[time] == self._heat(stage))
        self._specify_condenser(stage)
        if not smoothed:
            self._keep_both_phases(stage)
            if not partial:
                block.bubble_point = self._trace_of("vapor", self.state(stage))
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
            if not self._smooths_inlets:
                states.stop_smoothing(inlet)
                states.drop_boiling_range(inlet)
                inlet.saturated = self._trace_of("liquid" if stream is stage.vapor_in else "vapor", inlet)

    @property
    def _smooths_inlets(self) -> bool:
        return not self._smooths_by_flow

    def _condensate(self, state: Any) -> Any:
        """As at the unit's own ports, which on an FTPx state ignore the vapour that smoothing leaves."""
        if "mole_frac_comp" not in state.define_port_members():
            return state.mole_frac_comp
        return {j: state.mole_frac_phase_comp[self.phases["liquid"], j] for j in self.components}

    @property
    def _unit_options(self) -> dict[str, Any]:
        return {"property_package": self.package, "property_package_args": self.arguments}

    def solver_options(self) -> Mapping[str, Any]:
        """A large or rigidly falling barrier stalls where the inlets' smoothed flashes bend."""
        return {**super().solver_options(), "mu_strategy": "adaptive", "mu_max": 1e-3}

    def summary(self, column: Any) -> list[Quantity]:
        """How far the smoothed flashes leave the column's energy balance open, where that matters."""
        made = -sum(value(stage.net_enthalpy() + self._heat(stage)) for stage in column.stages())
        duty = value(self._heat(column.stages()[-1]))
        if abs(made) <= _NOTABLE_IMBALANCE * duty or not duty:
            return []
        return [Quantity("energy imbalance", 100 * made / duty, "% of the reboiler duty; PackageStageModel has none")]

    def guess(self, stages: Sequence[Stage]) -> None:
        column = stages[0].column
        if self._smooths_inlets and (purity := _purity_asked(column)) > _PUREST:
            warnings.warn(
                f"IDAES's trays are inaccurate at a purity of {purity:g}, and may not solve. Build '{column.name}' "
                "with stage_model=PackageStageModel(package) in place of property_package=package.",
                stacklevel=1,
            )
        super().guess(stages)
        source = {id(stream): self.state(stage) for stage in stages for stream in stage.outlets}
        inlets = []
        for stage in stages:
            for stream, state in zip(stage.inlets, self._inlet_states(stage), strict=True):
                copy_values(source[id(stream)], state)
                vapor = stream.flow_mol.value if stream is stage.vapor_in else 0
                self._write_state(state, stream, stream.flow_mol.value - vapor, vapor)
                inlets.append(state)
            for row in filter(None, map(stage.block.component, ("ratio", "duty", "pressure_drop"))):
                own, given = row.expr.args
                guess(own, value(given))
        states.flash_at_temperature(inlets)


def _purity_asked(column: Any) -> float:
    """The highest mole fraction in a product that a bound, or a constraint on that fraction alone, demands."""
    products = column.streams["distillate"], column.streams["bottoms"]
    fractions = ComponentSet(fraction for stream in products for fraction in stream.mole_frac_comp.values())
    limits = [(each.value, each.value) if each.fixed else each.bounds for each in fractions]
    rows = column.model().component_data_objects(Constraint, active=True)
    limits += [(row.lb, row.ub) for row in rows if row.body in fractions]
    is_binary = len(products[0].mole_frac_comp) == 2
    return max(max(lower or 0, 1 - upper if is_binary and upper is not None else 0) for lower, upper in limits)


def _add_term(balance: Any, term: Any) -> None:
    balance.set_value(balance.body + term == 0)
