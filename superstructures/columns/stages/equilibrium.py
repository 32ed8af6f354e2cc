"""The equilibrium stage (MESH equations) on any mixture, with optional reactions, two liquids and tray efficiency."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.environ import Var, units

from superstructures.columns.simulation.mesh import VENT_SMOOTHING
from superstructures.columns.stages import reaction, two_liquids
from superstructures.columns.stages.mixture_start import MixtureStart
from superstructures.columns.stages.model import OPTIONAL_KEYWORDS, Stage
from superstructures.columns.stages.reliability import property_warnings
from superstructures.columns.stages.scaled import (
    ENTHALPY,
    PRESSURE,
    TEMPERATURE,
    add_constraints,
    add_residuals,
    add_variable,
    bare,
    rescale,
)
from superstructures.columns.stages.streams import StreamData
from superstructures.properties import Mixture, State
from superstructures.properties.flash_equations import FlashEquations
from superstructures.properties.formulas import ByComponent, PyomoBackend
from superstructures.properties.functions import Number, smooth_min
from superstructures.quantities.quantity import Quantity

_EXCHANGED = 0.1  # Of the flow through a stage: the size of what one component's balance moves.


class MixtureStageModel(MixtureStart):
    """Adiabatic equilibrium stages on a mixture. ``stage.block.state`` holds the properties of a stage's phases.

    It is the stage model of a column on a `ChemicalsParameterBlock`, and honours every keyword of the column.

    Parameters
    ----------
    mixture : Mixture
        Such as `chemical_mixture` returns. For reactions, make it with ``formation_enthalpies=True``.

    Examples
    --------
    >>> from superstructures.properties import chemical_mixture
    >>> MixtureStageModel(chemical_mixture(["benzene", "toluene"])).components
    ['benzene', 'toluene']
    """

    keywords = frozenset(OPTIONAL_KEYWORDS)
    is_on_its_mixture = True
    temperature_bounds: Any
    nominal_flow = 1.0
    """mol/s, for scaling until the feeds are known."""
    fraction_bounds = (-0.1, 1.1)
    """The balances alone keep a mole fraction from 0 to 1. Bounds there would hold up the solver at every trace."""

    def __init__(self, mixture: Mixture) -> None:
        self.mixture, self.components = mixture, list(mixture.components)
        self.temperature_bounds = mixture.temperature_bounds

    def state(self, stage: Stage) -> State:
        return stage.block.state

    def column(self, column: BlockData) -> None:
        column.reactions = reaction.reactions_of(column.config.reactions, self.mixture)
        reaction.check_sizes(column.reactions, holdup=column.config.holdup, catalyst=column.config.catalyst)
        reaction.add_sizes(column)
        column.has_two_liquids = column.config.two_liquids is not False and self.mixture.may_split

    # Streams

    def stream(self, stream: StreamData) -> None:
        add_variable(stream, "flow_mol", size=self.nominal_flow, bounds=(0, None), units=units.mol / units.s)
        self._add_fractions(stream, "mole_frac_comp")
        self._add_temperature(stream, "temperature")
        add_variable(stream, "pressure", size=PRESSURE, bounds=(1, None), units=units.Pa)
        add_variable(stream, "enth_mol", size=ENTHALPY, units=units.J / units.mol)

    def port_members(self, stream: StreamData) -> dict[str, Any]:
        members = super().port_members(stream)
        stream.display_names = {name: name for name in (*members, "enth_mol")}
        return members

    def _add_fractions(self, block: BlockData, name: str) -> Any:
        share = 1 / len(self.components)
        block.add_component(name, fractions := Var(self.components, initialize=share, bounds=self.fraction_bounds))
        return fractions

    def _add_composition(self, block: BlockData, name: str) -> Any:
        fractions = self._add_fractions(block, name)
        add_constraints(block, f"{name}_sum", sum(fractions.values()) == 1)
        return fractions

    def _add_temperature(self, block: BlockData, name: str) -> Any:
        bounds = self.temperature_bounds
        return add_variable(block, name, size=TEMPERATURE, initialize=sum(bounds) / 2, bounds=bounds, units=units.K)

    def feed(self, stream: StreamData, name: str) -> None:
        """A flash at the feed's own pressure, which also covers subcooled and superheated feeds."""
        self.stream(stream)
        for fraction in stream.mole_frac_comp.values():
            fraction.bounds = (0, 1)
        column = stream.parent_block()
        given = column.config.feed_vapor_fraction.get(name)
        conditions = bare(stream.temperature), bare(stream.pressure), stream.mole_frac_comp
        stream.flash = FlashEquations(
            stream, self.mixture, *conditions, vapor_fraction=given, two_liquids=column.has_two_liquids
        )
        add_constraints(stream, "enthalpy", bare(stream.enth_mol) == stream.flash.enthalpy, ENTHALPY)

    # Stages

    def tray(self, stage: Stage) -> None:
        block, liquid = stage.block, stage.liquid_out
        block.backend = PyomoBackend(block)
        self._add_balances(stage, made=self._made(stage))
        self._add_sums(block, liquid, stage.vapor_out)
        self._add_phases(stage)
        above = stage.liquid_in.pressure + stage.column.pressure_drop
        add_constraints(block, "pressure_balance", liquid.pressure == above + self._resistance(stage), PRESSURE)

    def _made(self, stage: Stage) -> Mapping[str, Any]:
        """What reactions on a tray make of each component."""
        reactions = stage.column.reactions
        return reaction.add_extents(stage, reactions, self.components, self.nominal_flow) if reactions else {}

    def catalyst(self, block: BlockData, tray: Stage) -> None:
        if not tray.column.reactions:
            super().catalyst(block, tray)
        reaction.add_laws(block, tray, tray.block.state, self.nominal_flow)

    def no_catalyst(self, block: BlockData, tray: Stage) -> None:
        if (extents := tray.block.component("extent")) is not None:
            add_residuals(block, "no_reaction", dict(extents.items()), self.nominal_flow)

    def _resistance(self, stage: Stage) -> Any:
        """The pressure drop that a tray's hydraulics add."""
        return 0

    def _add_phases(self, stage: Stage) -> None:
        """Relate the two outlets of a tray."""
        block, liquid, vapor = stage.block, stage.liquid_out, stage.vapor_out
        efficiency, y = stage.column.config.tray_efficiency, vapor.mole_frac_comp
        if efficiency == 1:
            self._add_equilibrium(stage, liquid, y)
        else:  # By Murphree's definition, the vapour at equilibrium lies further along the line from inlet to outlet.
            entering = stage.vapor_in.mole_frac_comp
            self._add_equilibrium(stage, liquid, {j: entering[j] + (y[j] - entering[j]) / efficiency for j in y})
            self._set_state(stage, liquid, liquid, y, "leaving")
        self._add_enthalpies(block, liquid, block.state, vapor, block.state)
        add_constraints(block, "one_temperature", vapor.temperature == liquid.temperature, TEMPERATURE)

    def condenser(self, stage: Stage) -> None:
        block, column, reflux, product = stage.block, stage.column, stage.liquid_out, stage.product
        block.backend = PyomoBackend(block)
        self._add_balances(stage, heat=-column.condenser_duty[stage.time])
        add_constraints(block, "ratio", reflux.flow_mol == column.reflux_ratio * product.flow_mol, self.nominal_flow)
        add_constraints(block, "pressure", product.pressure == column.condenser_pressure[stage.time], PRESSURE)
        rise = column.config.condenser_pressure_drop * units.Pa
        add_constraints(block, "reflux_pressure", reflux.pressure == product.pressure + rise, PRESSURE)
        add_constraints(block, "one_temperature", product.temperature == reflux.temperature, TEMPERATURE)
        add_constraints(block, "liquid_sum", sum(reflux.mole_frac_comp.values()) == 1)
        x = reflux.mole_frac_comp
        if not stage.condenses_all:
            add_constraints(block, "vapor_sum", sum(product.mole_frac_comp.values()) == 1)
            self._add_equilibrium(stage, reflux, product.mole_frac_comp)
            self._add_enthalpies(block, reflux, block.state, product, block.state)
            return
        add_constraints(block, "one_liquid", {j: product.mole_frac_comp[j] == x[j] for j in x})
        add_constraints(block, "one_enthalpy", product.enth_mol == reflux.enth_mol, ENTHALPY)
        self._set_state(stage, product, reflux, x, "condensate")
        self.condensate_temperature(stage) if stage.vent is None else self._add_vent(stage)
        add_constraints(block, "liquid_enthalpy", bare(reflux.enth_mol) == block.state.liquid_enthalpy, ENTHALPY)

    def condensate_temperature(self, stage: Stage) -> None:
        """Hold the liquid of a total condenser at its bubble point."""
        self._add_equilibrium(stage, stage.liquid_out, self._add_composition(stage.block, "bubble_vapor"))

    def _add_vent(self, stage: Stage) -> None:
        """At a given temperature, either gas leaves in equilibrium with the liquid, or the liquid is subcooled."""
        block, vent, product = stage.block, stage.vent, stage.product
        y, x = vent.mole_frac_comp, stage.liquid_out.mole_frac_comp
        self._set_state(stage, product, stage.liquid_out, y, "liquid")
        boiling = {j: block.state.k_values[j] * x[j] for j in x}
        block.saturation = Var(initialize=1, doc="The sum of K x, which is 1 at the bubble point")
        add_residuals(block, "equilibrium", {j: block.saturation * y[j] - boiling[j] for j in x})
        add_constraints(block, "vapor_sum", sum(y.values()) == 1)
        vent.flow_mol.setlb(None)  # The next equation keeps it above 0, by less than an interior point would.
        share = vent.flow_mol / stage.vapor_in.flow_mol
        add_constraints(block, "vents_or_subcools", smooth_min(share, 1 - block.saturation, VENT_SMOOTHING) == 0)
        add_constraints(block, "temperature", product.temperature == stage.column.condenser_temperature, TEMPERATURE)
        add_constraints(block, "vent_temperature", vent.temperature == product.temperature, TEMPERATURE)
        add_constraints(block, "vent_pressure", vent.pressure == product.pressure, PRESSURE)
        add_constraints(block, "vapor_enthalpy", bare(vent.enth_mol) == block.state.vapor_enthalpy, ENTHALPY)

    def reboiler(self, stage: Stage) -> None:
        block, column, boilup, product = stage.block, stage.column, stage.vapor_out, stage.product
        block.backend = PyomoBackend(block)
        self._add_balances(stage, heat=column.reboiler_duty[stage.time])
        add_constraints(block, "ratio", boilup.flow_mol == column.boilup_ratio * product.flow_mol, self.nominal_flow)
        rise = column.config.reboiler_pressure_drop * units.Pa
        add_constraints(block, "pressure", product.pressure == stage.liquid_in.pressure + rise, PRESSURE)
        add_constraints(block, "one_temperature", boilup.temperature == product.temperature, TEMPERATURE)
        self._add_sums(block, product, boilup)
        self._add_equilibrium(stage, product, boilup.mole_frac_comp)
        self._add_enthalpies(block, product, block.state, boilup, block.state)

    # Their parts

    def _add_balances(self, stage: Stage, made: Mapping[str, Any] | None = None, heat: Number = 0) -> None:
        net = {j: stage.net_flow(j) + (made[j] if made else 0) for j in self.components}
        add_residuals(stage.block, "material_balance", net, _EXCHANGED * self.nominal_flow)
        add_constraints(stage.block, "energy_balance", stage.net_enthalpy() + heat == 0, self.nominal_flow * ENTHALPY)

    def _add_sums(self, block: BlockData, liquid: StreamData, vapor: StreamData) -> None:
        for name, stream in (("liquid_sum", liquid), ("vapor_sum", vapor)):
            add_constraints(block, name, sum(stream.mole_frac_comp.values()) == 1)
        add_constraints(block, "one_pressure", vapor.pressure == liquid.pressure, PRESSURE)

    def _set_state(self, stage: Stage, conditions: StreamData, liquid: StreamData, y: ByComponent, label: str) -> None:
        block, temperature, pressure = stage.block, bare(conditions.temperature), bare(conditions.pressure)
        block.state = self.mixture.at(temperature, pressure, liquid.mole_frac_comp, y, block.backend, label)
        if stage.column.has_two_liquids:
            block.state = two_liquids.split_state(block, self.mixture, block.state)

    def _add_equilibrium(self, stage: Stage, liquid: StreamData, y: ByComponent) -> None:
        """An end is at the pressure of its product: the reflux has that of the place where it returns."""
        self._set_state(stage, liquid if stage.product is None else stage.product, liquid, y, "liquid")
        add_residuals(stage.block, "equilibrium", self._residuals(stage, liquid))

    def _residuals(self, stage: Stage, liquid: StreamData) -> Mapping[str, Any]:
        return stage.block.state.equilibrium_residuals()

    def _add_enthalpies(
        self, block: BlockData, liquid: StreamData, liquid_state: State, vapor: StreamData, vapor_state: State
    ) -> None:
        add_constraints(block, "liquid_enthalpy", bare(liquid.enth_mol) == liquid_state.liquid_enthalpy, ENTHALPY)
        add_constraints(block, "vapor_enthalpy", bare(vapor.enth_mol) == vapor_state.vapor_enthalpy, ENTHALPY)

    # Scaling, solver options and results

    def scale(self, column: BlockData, flow: float) -> None:
        for stream in (*column.liquid.values(), *column.vapor.values(), *column.streams.values()):
            rescale(stream.flow_mol, flow)
        for block in (column.condenser, column.reboiler, *(position.tray for position in column.position.values())):
            for name, size in (("material_balance", _EXCHANGED), ("energy_balance", ENTHALPY), ("ratio", 1)):
                rescale(block.component(name), size * flow)
        for position in column.position.values() if column.reactions else ():
            for component in (position.tray.extent, position.catalyst.rate_law):
                rescale(component, reaction.EXTENT * flow)
        for duty in (column.condenser_duty, column.reboiler_duty):
            rescale(duty, ENTHALPY * flow)

    def solver_options(self) -> Mapping[str, Any]:
        """A monotone barrier parameter stalls on a pinch, and the usual tolerance would hide an impurity of 1 ppm.

        In a flowsheet the barrier parameter is monotone. A high one would drive every free flow far from its start.
        """
        near_start = {"bound_push": 1e-8, "bound_frac": 1e-8, "mu_init": 1e-4}
        return near_start | {"mu_strategy": "adaptive", "constr_viol_tol": 1e-8, "max_iter": 100}

    def design_warnings(self, stages: Sequence[Stage]) -> Iterable[str]:
        warnings = list(property_warnings(self.mixture, stages))
        if stages[0].column.candidates.is_reactive and not any(self.mixture.data("formation_enthalpy").values()):
            warnings.append(
                "Every formation enthalpy is 0, so the reactions have no heat. Ask for formation_enthalpies=True."
            )
        return warnings

    def decisions(self, column: BlockData) -> list[Any]:
        return list(reaction.sizes_of(column).values())

    def summary(self, column: BlockData) -> list[Quantity]:
        return [*reaction.summary(column), *(two_liquids.summary(column) if column.has_two_liquids else ())]

    def profiles(self, tray: Stage) -> dict[str, dict[str, float]]:
        extents = {each.name: tray.block.extent[number].value for number, each in enumerate(tray.column.reactions)}
        found = {"Extent of reaction, mol/s": extents} if extents else {}
        if tray.column.has_two_liquids:
            found["Second liquid, mol/mol"] = {"share of the liquid": two_liquids.second_liquid(tray)}
        return found
