"""Equilibrium stages on an IDAES property package."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from idaes.core import StateBlockData
from pyomo.common.collections import ComponentSet
from pyomo.core.base.block import BlockData
from pyomo.core.expr import identify_variables
from pyomo.environ import ConcreteModel, Constraint, ConstraintList, Expression, Var, units, value

from ldsda_core import InputError, ModelError
from superstructures.adapters.cubic_roots import use_cubic_expressions
from superstructures.blocks.values import copy_values, guess, held
from superstructures.columns.simulation.profile import Loads, Volatility
from superstructures.columns.stages import states
from superstructures.columns.stages.cold_start import LEAST_FLOW, ProfiledStageModel, StageEstimate
from superstructures.columns.stages.model import Stage
from superstructures.columns.stages.smoothing import Smoothing, equilibrium_temperature
from superstructures.columns.stages.streams import StreamData, in_pressure_units, references_over_time

_TRACE = 1e-6  # Of a phase or component. None at all would leave an interior-point solver no interior.
_LEAST_FRACTION = 1e-9  # Packages take logarithms of mole fractions.
_BOILED_PER_KELVIN = 0.005  # A typical heat capacity over a typical heat of vaporisation.
_STREAM_MEMBERS = ("flow_mol", "mole_frac_comp", "flow_mol_comp", "temperature", "pressure", "enth_mol")


class PackageStageModel(ProfiledStageModel):
    """One state block per stage, as `block.state`. Streams carry their enthalpy, so none is flashed a second time.

    Parameters
    ----------
    property_package : PhysicalParameterBlock
        An IDAES package with one liquid and one vapour phase, on an FTPx, FcTP, FPhx or FcPh state.
    property_package_args : mapping, optional
        Arguments of its state blocks.
    """

    def __init__(self, property_package: Any, property_package_args: Mapping[str, Any] | None = None) -> None:
        self.package, self.arguments = property_package, dict(property_package_args or {})
        self.components = list(property_package.component_list)
        self.units = property_package.get_metadata().derived_units
        phases = {name: property_package.get_phase(name) for name in property_package.phase_list}
        liquids = [name for name, phase in phases.items() if phase.is_liquid_phase()]
        vapors = [name for name, phase in phases.items() if phase.is_vapor_phase()]
        if (len(liquids), len(vapors), len(phases)) != (1, 1, 2) or len(self.components) < 2:
            raise InputError(
                f"A column needs a property package with one liquid phase, one vapour phase and at least two "
                f"components. '{property_package.name}' has phases {list(phases)} and components {self.components}."
            )
        self.phases = {"liquid": liquids[0], "vapor": vapors[0]}
        use_cubic_expressions()
        probe = self._probe()
        self._smoothing = Smoothing(probe.state[0])
        self._pairs = set(probe.state[0].phase_component_set)
        self._port_names = list(probe.state[0].define_port_members())
        shown = {title: each.local_name for title, each in probe.state[0].define_display_vars().items()}
        self._display_names = {title: name for title, name in shown.items() if name in _STREAM_MEMBERS}
        if unknown := [name for name in self._port_names if name not in _STREAM_MEMBERS]:
            raise InputError(
                f"A column cannot use the state variable {unknown[0]} of '{property_package.name}'. Choose a state "
                "of total or component molar flows, such as FTPx, FcTP, FPhx or FcPh."
            )

    def stream(self, stream: StreamData) -> None:
        stream.flow_mol = Var(initialize=1, bounds=(0, None), units=self.units.FLOW_MOLE)
        stream.mole_frac_comp = Var(self.components, initialize=1 / len(self.components), bounds=(0, None))
        stream.flow_mol_comp = Expression(self.components, rule=lambda _, j: stream.flow_mol * stream.mole_frac_comp[j])
        stream.temperature = Var(initialize=298.15, bounds=(1, None), units=self.units.TEMPERATURE)
        stream.pressure = Var(initialize=101325, bounds=(0, None), units=self.units.PRESSURE)
        stream.enth_mol = Var(initialize=0, units=self.units.ENERGY_MOLE)

    def port_members(self, stream: StreamData) -> dict[str, Any]:
        stream.display_names = self._display_names
        state = stream.component("state")
        return references_over_time(stream if state is None else next(iter(state.values())), self._port_names)

    def feed(self, stream: StreamData, name: str) -> None:
        self.stream(stream)
        stream.state = self._state_block([stream.index()], defined=True)
        state = stream.state[stream.index()]
        stream.links = ConstraintList()
        stream.links.add(stream.flow_mol == states.total_flow(state))
        _describe_mixture(stream.links, stream, state, state.mole_frac_comp)

    def tray(self, stage: Stage) -> None:
        rise = units.convert(stage.column.pressure_drop, self.units.PRESSURE)
        state = self._add_balances(stage)
        stage.block.pressure = Constraint(expr=state.pressure == stage.liquid_in.pressure + rise)

    def condenser(self, stage: Stage) -> None:
        if stage.condenses_all and (gases := self._kept_out_of("liquid")):
            raise InputError(f"In '{self.package.name}', {gases[0]} cannot condense. Use condenser='partial'.")
        state = self._add_balances(stage)
        self._specify_condenser(stage)
        if stage.condenses_all:
            stage.block.bubble_point = self._trace_of("vapor", state)

    def reboiler(self, stage: Stage) -> None:
        state, block = self._add_balances(stage), stage.block
        block.pressure = Constraint(expr=state.pressure == stage.liquid_in.pressure)
        block.boilup = Constraint(expr=stage.vapor_out.flow_mol == stage.column.boilup_ratio * stage.product.flow_mol)

    def state(self, stage: Stage) -> Any:
        """The state block of all that leaves a stage, for densities and other properties of its two phases."""
        return stage.block.state[stage.time]

    def _kept_out_of(self, kind: str) -> list[str]:
        """The components that the package does not allow in the liquid, or in the vapour."""
        return [j for j in self.components if (self.phases[kind], j) not in self._pairs]

    def _state_block(self, time: Any, defined: bool) -> Any:
        options = self.arguments | {"defined_state": defined, "has_phase_equilibrium": True}
        return self.package.build_state_block(time, **options)

    def _heat(self, stage: Stage) -> Any:
        """The heat that enters a stage."""
        if stage.product is None:
            return 0
        column = stage.column
        duty = -column.condenser_duty[stage.time] if stage.liquid_in is None else column.reboiler_duty[stage.time]
        return units.convert(duty, self.units.POWER)

    def _add_balances(self, stage: Stage) -> Any:
        block = stage.block
        block.state = self._state_block([stage.time], defined=False)
        block.material_balance = Constraint(self.components, rule=lambda _, j: stage.net_flow(j) == 0)
        block.energy_balance = Constraint(expr=stage.net_enthalpy() + self._heat(stage) == 0)
        self._connect(stage)
        self._keep_both_phases(stage)
        return self.state(stage)

    def _keep_both_phases(self, stage: Stage) -> None:
        """Liquid and vapour both leave the stage, so its flash needs none of the smoothing that stalls a solver."""
        state = self.state(stage)
        self._smoothing.remove(state)
        stage.block.both_phases = ConstraintList(rule=self._smoothing.replacement(state))

    def _trace_of(self, kind: str, state: StateBlockData, trace: float = _TRACE) -> Any:
        """The constraint that holds a state at its bubble point, with a trace of vapour, or at its dew point."""
        return Constraint(expr=states.phase_flow(state, self.phases[kind]) == trace * states.total_flow(state))

    def _specify_condenser(self, stage: Stage) -> None:
        column, block = stage.column, stage.block
        pressure = units.convert(column.condenser_pressure[stage.time], self.units.PRESSURE)
        block.pressure = Constraint(expr=self.state(stage).pressure == pressure)
        block.reflux = Constraint(expr=stage.liquid_out.flow_mol == column.reflux_ratio * stage.product.flow_mol)

    def _connect(self, stage: Stage) -> None:
        """Tie the streams that leave a stage to its state block."""
        stage.block.links = links = ConstraintList()
        state = self.state(stage)
        if stage.condenses_all:
            links.add(sum(stream.flow_mol for stream in stage.outlets) == states.total_flow(state))
            for stream in stage.outlets:
                _describe_mixture(links, stream, state, state.mole_frac_comp)
            return
        for stream, kind in stage.phases:
            phase = self.phases[kind]
            links.add(stream.flow_mol == states.phase_flow(state, phase))
            links.add(stream.enth_mol == state.enth_mol_phase[phase])
            _describe(links, stream, state, states.phase_fractions(state, phase))

    def solver_options(self) -> Mapping[str, Any]:
        return states.SOLVER_OPTIONS

    def guess(self, stages: Sequence[Stage]) -> None:
        self._check_parameters(self.state(stages[1]))
        super().guess(stages)

    def _guess_stages(self, stages: Sequence[Stage], estimates: Sequence[StageEstimate]) -> None:
        probe = ConcreteModel()
        self.stream(probe)
        for stage, estimate in zip(stages, estimates, strict=True):
            self._guess_stage(stage, estimate, probe)
        vapor = [estimate.flow("vapor") or _TRACE * estimate.flow("liquid") for estimate in estimates]
        states.flash_to_vapor([self.state(stage) for stage in stages], self.phases["vapor"], vapor, self._smoothing)
        for stage, estimate in zip(stages, estimates, strict=True):
            self._guess_outlets(stage, estimate)

    def _check_parameters(self, state: StateBlockData) -> None:
        """IDAES declares some, such as NRTL's, as variables. Left free, they would be chosen to lower the cost."""
        free = ComponentSet(each for each in self.package.component_data_objects(Var) if not each.fixed)
        constraints = state.component_data_objects(Constraint, active=True) if free else ()
        if used := sorted(
            {each.name for constraint in constraints for each in identify_variables(constraint.body) if each in free}
        ):
            raise ModelError(f"The property package has free parameters. Fix {', '.join(used)}.")

    def _probe(self) -> Any:
        """A stream with a state block, apart from the user's model, which a failing routine therefore cannot harm."""
        probe = ConcreteModel()
        self.stream(probe)
        probe.state = self._state_block([0], defined=True)
        states.enthalpy_flow(probe.state[0])
        return probe

    def guess_feed(self, stream: StreamData, stage: Stage) -> float:
        scratch = self._probe()
        state, probe = stream.state[stream.index()], scratch.state[0]
        copy_values(state, probe)
        states.initialize(probe, self.phases["vapor"], self._smoothing)
        with held(states.state_variables(state)):
            copy_values(probe, state)
        flow = max(value(states.total_flow(state)), LEAST_FLOW)
        guess(stream.flow_mol, flow)
        self._read_state(stream, state, state.mole_frac_comp, value(states.enthalpy_flow(probe)) / flow)
        vapor = value(states.phase_flow(probe, self.phases["vapor"]))
        boiling = equilibrium_temperature(probe)
        superheat = 0 if boiling is None else probe.temperature.value - boiling.value
        return min(max(vapor / flow, 0), 1) + _BOILED_PER_KELVIN * superheat  # A failed flash may have left anything.

    def _volatility(self, stages: Sequence[Stage], loads: Loads) -> Volatility:
        """Of all the feeds together, about half vaporised. Each stage then starts as a copy of that state."""
        probe, totals = self._probe(), loads.fed.sum(axis=0)
        state, flow = probe.state[0], totals.sum()
        copy_values(next(feed.stream for stage in stages for feed in stage.feeds), probe)
        for fraction, amount in zip(probe.mole_frac_comp.values(), totals, strict=True):
            fraction.value = max(amount / flow, _TRACE)
        probe.pressure.value, probe.flow_mol.value = in_pressure_units(loads.pressure[0], probe), flow
        self._write_state(state, probe, flow / 2, flow / 2)
        states.initialize(state, self.phases["vapor"], self._smoothing)
        self._smoothing.remove(state)
        states.flash_to_vapor([state], self.phases["vapor"], [flow / 2], self._smoothing)
        for stage in stages:
            if not stage.is_open:
                copy_values(state, self.state(stage))

        liquid, vapor = self.phases.values()
        x, y = states.phase_fractions(state, liquid), states.phase_fractions(state, vapor)
        k_values = [(value(y[j]) or _TRACE) / (value(x[j]) or _TRACE) for j in self.components]
        enthalpy = state.enth_mol_phase
        heat = value(units.convert(enthalpy[vapor] - enthalpy[liquid], units.J / units.mol))
        return Volatility(np.array(k_values), state.temperature.value, heat)

    def _guess_stage(self, stage: Stage, estimate: StageEstimate, probe: BlockData) -> None:
        state, liquid, vapor = self.state(stage), estimate.flow("liquid"), estimate.flow("vapor")
        flow, pressure = liquid + vapor, in_pressure_units(estimate.pressure, probe)
        z = (liquid * estimate.x + vapor * estimate.y) / flow
        if (enthalpy := state.component("enth_mol")) is not None and enthalpy.ctype is Var:
            states.write(probe, "enth_mol", enthalpy)
        for name, number in (("flow_mol", flow), ("temperature", estimate.temperature), ("pressure", pressure)):
            states.write(probe, name, number)
        states.write(probe, "mole_frac_comp", dict(zip(self.components, z, strict=True)))
        phases = zip(self.phases.values(), np.maximum((estimate.x, estimate.y), _LEAST_FRACTION), strict=True)
        fractions = {(phase, j): each for phase, x in phases for j, each in zip(self.components, x, strict=True)}
        states.write_phases(state, fractions, estimate.temperature)
        self._write_state(state, probe, liquid, vapor)

    def _write_state(self, state: StateBlockData, stream: StreamData, liquid: float, vapor: float) -> None:
        """Start a state block at a stream's values, split into these flows of the phases that it holds now."""
        for name in _STREAM_MEMBERS:
            states.write(state, name, dict(stream.component(name).items()))
        flows = dict(zip(self.phases.values(), (liquid, vapor), strict=True))
        states.write(state, "flow_mol_phase", flows)
        states.write(state, "phase_frac", {phase: flow / (liquid + vapor) for phase, flow in flows.items()})
        fractions = state.mole_frac_phase_comp
        states.write(state, "flow_mol_phase_comp", {(p, j): flows[p] * x for (p, j), x in fractions.items()})

    def _guess_outlets(self, stage: Stage, estimate: StageEstimate) -> None:
        state = self.state(stage)
        for stream, kind, flow in estimate.outlets:
            phase = self.phases[kind]
            guess(stream.flow_mol, flow)
            self._read_state(stream, state, states.phase_fractions(state, phase), value(state.enth_mol_phase[phase]))

    def _read_state(self, stream: StreamData, state: StateBlockData, fractions: Any, enthalpy: float) -> None:
        states.write(stream, "mole_frac_comp", dict(fractions.items()))
        for name, number in (("temperature", state.temperature), ("pressure", state.pressure), ("enth_mol", enthalpy)):
            states.write(stream, name, number)


def _describe(links: Any, stream: StreamData, state: StateBlockData, fractions: Any) -> None:
    links.add(stream.temperature == state.temperature)
    links.add(stream.pressure == state.pressure)
    for j, fraction in stream.mole_frac_comp.items():
        links.add(fraction == fractions[j])


def _describe_mixture(links: Any, stream: StreamData, state: StateBlockData, fractions: Any) -> None:
    _describe(links, stream, state, fractions)
    links.add(stream.enth_mol * states.total_flow(state) == states.enthalpy_flow(state))
