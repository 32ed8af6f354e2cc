"""The state block of `ChemicalsParameterBlock`: a stream with its phase equilibrium, initialized without a solver."""

from math import isclose, log
from typing import TYPE_CHECKING, Any

import numpy as np
from idaes.core import EnergyBalanceType, MaterialBalanceType, MaterialFlowBasis, declare_process_block_class
from pyomo.core import Block, Constraint, Reference, Var, value
from pyomo.core.base.block import BlockData
from pyomo.environ import units

from superstructures.properties.components import STANDARD_PRESSURE
from superstructures.properties.flash_equations import FlashEquations
from superstructures.properties.formulas import average, scale
from superstructures.properties.functions import Number, exp
from superstructures.properties.gibbs_reactor import (
    check_formation_data,
    estimate_equilibrium,
    estimate_multipliers,
    gibbs_reactor_of,
)
from superstructures.properties.state_initializer import ChemicalsStates, outlet_specification, set_unless_fixed
from superstructures.properties.state_properties import TYPICAL_SIZES
from superstructures.properties.state_thermodynamics import StateThermodynamics

if TYPE_CHECKING:
    ChemicalsStateBlock: Any

STATE_DEFINITIONS = {
    "FTPx": ("flow_mol", "mole_frac_comp", "temperature", "pressure"),
    "FPhx": ("flow_mol", "mole_frac_comp", "pressure", "enth_mol"),
    "FcPh": ("flow_mol_comp", "pressure", "enth_mol"),
}
"""The state variables, which are the members of a port, under the names that IDAES gives these sets."""

_PRESSURE_BOUNDS = (1e-2, 1e9)  # Pa
_FRACTION_BOUNDS = (0.0, 1.001)  # As in IDAES's own packages: a pure stream is not to rest on two bounds.
_SAME_ENTHALPY = 1e-4  # J/mol


@declare_process_block_class("ChemicalsStateBlock", block_class=ChemicalsStates)
class ChemicalsStateBlockData(StateThermodynamics):
    """A stream with its phases at equilibrium.

    `flow_mol`, `mole_frac_comp`, `temperature`, `pressure`, `vapor_frac` and `quality` are variables under every state
    definition. So a temperature or a vapour fraction can be fixed in place of an enthalpy.
    """

    def build(self) -> None:
        """Declare the variables and the flash equations."""
        super().build()
        mixture, state_variables = self.params.mixture, STATE_DEFINITIONS[self.params.state_definition]
        self.flow_mol = Var(initialize=1.0, bounds=(0, None), units=units.mol / units.s)
        self.mole_frac_comp = Var(self.component_list, initialize=1 / len(mixture.names), bounds=_FRACTION_BOUNDS)
        self.temperature = Var(
            initialize=self.params.initial_temperature, bounds=mixture.temperature_bounds, units=units.K
        )
        self.pressure = Var(initialize=STANDARD_PRESSURE, bounds=_PRESSURE_BOUNDS, units=units.Pa)
        for variable in (self.temperature, self.pressure):
            scale(variable, 1 / TYPICAL_SIZES[variable.local_name])
        if "flow_mol_comp" in state_variables:
            self._add_component_flows()
        elif not self.config.defined_state:
            self.sum_mole_frac_out = Constraint(expr=sum(self.mole_frac_comp.values()) == 1)
        self.flash = self._flash_equations(self, self.temperature, name="vapor_frac")
        self.liquid_frac = Var(initialize=1.0)
        self.sum_phase_frac = Constraint(expr=self.liquid_frac + self.vapor_frac == 1)
        self.phase_frac = Reference({"Liq": self.liquid_frac, "Vap": self.vapor_frac})
        self._saturations: list[FlashEquations] = []
        if "enth_mol" in state_variables:
            self._add_enthalpy()
        if (reactor := gibbs_reactor_of(self)) is not None and not self.config.defined_state:
            check_formation_data(reactor, mixture)
            self._add_logarithms()

    def _add_component_flows(self) -> None:
        names = self.component_list
        self.flow_mol_comp = flows = Var(names, initialize=1 / len(names), bounds=(0, None), units=units.mol / units.s)
        self.total_flow = Constraint(expr=self.flow_mol == sum(flows.values()))
        self.component_flows = Constraint(
            names, rule={j: flows[j] == self.flow_mol * self.mole_frac_comp[j] for j in names}
        )

    def _add_enthalpy(self) -> None:
        self.enth_mol = Var(initialize=self.params.initial_enthalpy, units=units.J / units.mol)
        self.enth_mol_eqn = Constraint(expr=self.enth_mol == average(self.phase_frac, self.enth_mol_phase))
        for component in (self.enth_mol, self.enth_mol_eqn):
            scale(component, 1 / TYPICAL_SIZES["enth_mol"])

    def _add_logarithms(self) -> None:
        """At a chemical equilibrium a mole fraction may be 1e-30, which only its logarithm can resolve."""
        names, fractions = self.component_list, self.mole_frac_comp
        self.log_mole_frac_comp = logarithms = Var(names, initialize=-log(len(names)), bounds=(None, 1))
        self.log_mole_frac_comp_eqn = Constraint(names, rule={j: exp(logarithms[j]) == fractions[j] for j in names})

    def _flash_equations(self, block: BlockData, temperature: Var, **keywords: Any) -> FlashEquations:
        conditions = temperature / units.K, self.pressure / units.Pa, self.mole_frac_comp
        return FlashEquations(block, self.params.mixture, *conditions, **keywords)

    # Initialization

    @property
    def thermal_variable(self) -> Var:
        """The state variable that says how hot the stream is: `temperature` or `enth_mol`."""
        return self.define_state_vars().get("enth_mol", self.temperature)

    @property
    def specified_fraction(self) -> float | None:
        """The vapour fraction, if one that can stand in for the temperature is fixed."""
        fixed = [each.value for each in (self.quality, self.vapor_frac) if each.fixed]
        fixed += [1 - self.liquid_frac.value] if self.liquid_frac.fixed else []
        return min(max(fixed[0], 0.0), 1.0) if fixed else None

    def estimate(self, *, keep_temperature: bool = False) -> None:
        """Set all free variables from the state variables, by a numeric flash.

        A fixed temperature, enthalpy or vapour fraction comes first, and then the energy balance of the unit whose
        outlet this is.

        Parameters
        ----------
        keep_temperature : bool
            Flash at the present temperature, whatever else is known.
        """
        reactor = None if self.config.defined_state else gibbs_reactor_of(self)
        if reactor is not None:
            self._estimate_reacted(*estimate_equilibrium(reactor, self))
            keep_temperature = self.specified_fraction is None
        if self.params.state_definition == "FcPh":
            self._estimate_flows()
        self.flash.estimate(**{} if keep_temperature else self._flash_specification())
        set_unless_fixed(self.liquid_frac, 1 - self.vapor_frac.value)
        if self.thermal_variable is not self.temperature:
            set_unless_fixed(self.enth_mol, value(self.flash.enthalpy))
        for equations in self._saturations:
            equations.estimate()
        if reactor is not None:
            estimate_multipliers(reactor, self)

    def _estimate_reacted(self, flows: np.ndarray, temperature: float) -> None:
        set_unless_fixed(self.temperature, temperature)
        set_unless_fixed(self.flow_mol, total := flows.sum())
        for j, flow in zip(self.component_list, flows, strict=True) if total > 0 else ():
            set_unless_fixed(self.mole_frac_comp[j], flow / total)
            set_unless_fixed(self.log_mole_frac_comp[j], log(flow / total))
            if self.params.state_definition == "FcPh":
                set_unless_fixed(self.flow_mol_comp[j], flow)

    def _estimate_flows(self) -> None:
        flows = self.flow_mol_comp
        for j, fraction in self.mole_frac_comp.items():
            if fraction.fixed:
                set_unless_fixed(flows[j], fraction.value * self.flow_mol.value)
        total = sum(flow.value for flow in flows.values())
        set_unless_fixed(self.flow_mol, total)
        for j, fraction in self.mole_frac_comp.items() if total > 0 else ():
            set_unless_fixed(fraction, flows[j].value / total)

    def _flash_specification(self) -> dict[str, float]:
        """What takes the place of the present temperature in a flash, if anything does."""
        if self.temperature.fixed:
            return {}
        if not self.thermal_variable.fixed:
            if (fraction := self.specified_fraction) is not None:
                return {"vapor_fraction": fraction}
            if from_inlet := outlet_specification(self):
                return from_inlet
        if self.thermal_variable is self.temperature:
            return {}
        # A flash at a given enthalpy costs as much as thirty at a given temperature.
        present = self.flash.flash(temperature=self.temperature.value)
        is_met = isclose(present.enthalpy, self.enth_mol.value, abs_tol=_SAME_ENTHALPY)
        return {} if is_met else {"enthalpy": self.enth_mol.value}

    # What IDAES's units ask for

    def define_state_vars(self) -> dict[str, Var]:
        """The members of a port."""
        return {name: self.component(name) for name in STATE_DEFINITIONS[self.params.state_definition]}

    def define_display_vars(self) -> dict[str, Var]:
        """What a stream table shows."""
        return self.define_state_vars() | {"temperature": self.temperature, "vapor_frac": self.vapor_frac}

    def get_material_flow_terms(self, phase: str, component: str) -> Number:
        """In mol/s."""
        if gibbs_reactor_of(self) is not None:
            return self.flow_mol_comp[component]
        return self.flow_mol_phase_comp[phase, component]

    def get_enthalpy_flow_terms(self, phase: str) -> Number:
        """In W. Where the enthalpy is a state variable, the phases add up to the flow times that variable."""
        if gibbs_reactor_of(self) is not None:
            return self.flow_mol * self.enth_mol
        if phase == "Liq" and self.thermal_variable is not self.temperature:
            return self.flow_mol * self.enth_mol - self.get_enthalpy_flow_terms("Vap")
        return self.flow_mol_phase[phase] * self.enth_mol_phase[phase]

    def get_material_density_terms(self, phase: str, component: str) -> Number:
        """In mol/m³."""
        return self.conc_mol_phase_comp[phase, component]

    def get_energy_density_terms(self, phase: str) -> Number:
        """In J/m³."""
        return self.dens_mol_phase[phase] * self.enth_mol_phase[phase] - self.pressure

    def default_material_balance_type(self) -> MaterialBalanceType:
        """One balance for each component, over both phases."""
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> EnergyBalanceType:
        """One enthalpy balance, over both phases."""
        return EnergyBalanceType.enthalpyTotal

    def get_material_flow_basis(self) -> MaterialFlowBasis:
        """Flows are in moles."""
        return MaterialFlowBasis.molar

    # Bubble and dew points, built when they are first read

    def _temperature_bubble(self) -> None:
        self._add_saturation("bubble", 0.0)

    def _temperature_dew(self) -> None:
        self._add_saturation("dew", 1.0)

    def _add_saturation(self, point: str, vapor_fraction: float) -> None:
        temperature = Var(initialize=self.temperature.value, bounds=self.temperature.bounds, units=units.K)
        self.add_component(f"temperature_{point}", temperature)
        scale(temperature, 1 / TYPICAL_SIZES["temperature"])
        self.add_component(f"{point}_point", block := Block())
        self._saturations.append(equations := self._flash_equations(block, temperature, vapor_fraction=vapor_fraction))
        equations.estimate()
