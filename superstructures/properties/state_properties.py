"""The properties of a stream under IDAES's names. IDAES builds each as an expression when it is first read."""

from collections.abc import Callable

from idaes.core import StateBlockData
from pyomo.core import Expression
from pyomo.environ import units
from scipy.constants import R

from superstructures.properties.components import Component
from superstructures.properties.correlations import Correlation
from superstructures.properties.databank import transport
from superstructures.properties.flash_equations import PHASES, TEMPERATURE_SIZE
from superstructures.properties.formulas import average, scale
from superstructures.properties.functions import Number
from superstructures.properties.state import State

GAS_CONSTANT = R * units.J / units.mol / units.K
SIDES = {"Liq": "liquid", "Vap": "vapor"}
TYPICAL_SIZES = {
    "temperature": TEMPERATURE_SIZE,
    "pressure": 1e5,
    "enth_mol": 1e4,
    "enth_mol_phase": 1e4,
    "entr_mol": 1e2,
}
ON_DEMAND = ["temperature_bubble", "temperature_dew"]
"""The names of the properties that are built when they are first read."""

_MOL_PER_M3, _J_PER_MOL, _KG_PER_MOL = units.mol / units.m**3, units.J / units.mol, units.kg / units.mol


def on_demand(rule: Callable[..., Number]) -> Callable[[StateBlockData], None]:
    """Turn the rule of a property into the method by which IDAES builds it, with the indices that its name has."""
    name = rule.__name__.removeprefix("_")
    ON_DEMAND.append(name)

    def build(state: StateBlockData) -> None:
        indices = [each for part, each in (("_phase", PHASES), ("_comp", state.component_list)) if part in name]
        unknowns = len(state.auxiliary)
        state.add_component(name, expression := Expression(*indices, rule=rule))
        if len(state.auxiliary) > unknowns:  # The roots of an equation of state at some further state.
            state.flash.backend.initialize()
        if name in TYPICAL_SIZES:
            scale(expression, 1 / TYPICAL_SIZES[name])

    return build


class StateProperties(StateBlockData):
    """The rules of the properties. They read the state variables and the `flash` that a subclass declares."""

    def _of(self, phase: str, name: str) -> Number:
        return getattr(self._state_of(phase), f"{SIDES[phase]}_{name}")

    def _state_of(self, phase: str) -> State:
        return getattr(self.flash, SIDES[phase])

    @on_demand
    def _flow_mol_phase(self, phase: str) -> Number:
        return self.flow_mol * self.phase_frac[phase]

    @on_demand
    def _flow_mol_comp(self, j: str) -> Number:
        return self.flow_mol * self.mole_frac_comp[j]

    @on_demand
    def _flow_mol_phase_comp(self, phase: str, j: str) -> Number:
        """The liquid is the remainder, so that the vapour cancels in a balance over both phases."""
        vapor = self.flow_mol_phase["Vap"] * self.mole_frac_phase_comp["Vap", j]
        return vapor if phase == "Vap" else self.flow_mol_comp[j] - vapor

    @on_demand
    def _mw_comp(self, j: str) -> Number:
        return self.params.mixture.molar_masses[j] * _KG_PER_MOL

    @on_demand
    def _mw(self) -> Number:
        return average(self.mole_frac_comp, self.mw_comp)

    @on_demand
    def _flow_mass(self) -> Number:
        return self.flow_mol * self.mw

    @on_demand
    def _flow_mass_comp(self, j: str) -> Number:
        return self.flow_mol_comp[j] * self.mw_comp[j]

    @on_demand
    def _mass_frac_comp(self, j: str) -> Number:
        return self.mole_frac_comp[j] * self.mw_comp[j] / self.mw

    @on_demand
    def _enth_mol_phase(self, phase: str) -> Number:
        return self._of(phase, "enthalpy") * _J_PER_MOL

    @on_demand
    def _enth_mol(self) -> Number:
        return average(self.phase_frac, self.enth_mol_phase)

    @on_demand
    def _entr_mol_phase(self, phase: str) -> Number:
        return self._of(phase, "entropy") * _J_PER_MOL / units.K

    @on_demand
    def _entr_mol(self) -> Number:
        return average(self.phase_frac, self.entr_mol_phase)

    @on_demand
    def _dens_mol_phase(self, phase: str) -> Number:
        return self._of(phase, "molar_density") * _MOL_PER_M3

    @on_demand
    def _dens_mass_phase(self, phase: str) -> Number:
        return self._of(phase, "mass_density") * units.kg / units.m**3

    @on_demand
    def _dens_mol(self) -> Number:
        return 1 / sum(self.phase_frac[phase] / self.dens_mol_phase[phase] for phase in PHASES)

    @on_demand
    def _dens_mass(self) -> Number:
        return self.dens_mol * self.mw

    @on_demand
    def _flow_vol_phase(self, phase: str) -> Number:
        return self.flow_mol_phase[phase] / self.dens_mol_phase[phase]

    @on_demand
    def _flow_vol(self) -> Number:
        return sum(self.flow_vol_phase.values())

    @on_demand
    def _conc_mol_comp(self, j: str) -> Number:
        return self.dens_mol * self.mole_frac_comp[j]

    @on_demand
    def _conc_mol_phase_comp(self, phase: str, j: str) -> Number:
        return self.dens_mol_phase[phase] * self.mole_frac_phase_comp[phase, j]

    @on_demand
    def _mw_phase(self, phase: str) -> Number:
        return sum(self.mole_frac_phase_comp[phase, j] * self.mw_comp[j] for j in self.component_list)

    @on_demand
    def _flow_mass_phase(self, phase: str) -> Number:
        return self.flow_mol_phase[phase] * self.mw_phase[phase]

    @on_demand
    def _mass_frac_phase_comp(self, phase: str, j: str) -> Number:
        return self.mole_frac_phase_comp[phase, j] * self.mw_comp[j] / self.mw_phase[phase]

    @on_demand
    def _enth_mass(self) -> Number:
        return self.enth_mol / self.mw

    @on_demand
    def _vol_mol_phase(self, phase: str) -> Number:
        return 1 / self.dens_mol_phase[phase]

    @on_demand
    def _compress_fact_phase(self, phase: str) -> Number:
        return self.pressure / (self.dens_mol_phase[phase] * GAS_CONSTANT * self.temperature)

    # Transport properties, at low pressure

    @on_demand
    def _visc_d_phase(self, phase: str) -> Number:
        """The liquid's by a mean of the logarithms, and the vapour's by Herning and Zipperer's rule."""
        viscosity = (
            self.flash.liquid.liquid_viscosity if phase == "Liq" else self._of_gas(transport.vapor_viscosity, 1 / 2)
        )
        return viscosity * units.Pa * units.s

    @on_demand
    def _visc_k_phase(self, phase: str) -> Number:
        return self.visc_d_phase[phase] / self.dens_mass_phase[phase]

    @on_demand
    def _therm_cond_phase(self, phase: str) -> Number:
        """The liquid's by Vredeveld's power law in the mass fractions, and the vapour's by Friend and Adler's rule."""
        if phase == "Vap":
            return self._of_gas(transport.vapor_conductivity, 1 / 3) * units.W / units.m / units.K
        state = self.flash.liquid
        pure = {j: transport.liquid_conductivity(each)(state.temperature) for j, each in state.components.items()}
        resistance = sum(self.mass_frac_phase_comp[phase, j] / each**2 for j, each in pure.items())
        return resistance**-0.5 * units.W / units.m / units.K

    @on_demand
    def _surf_tens_phase(self, phase: str) -> Number:
        return (self.flash.liquid.surface_tension if phase == "Liq" else 0) * units.N / units.m

    def _of_gas(self, correlation: Callable[[Component], Correlation], power: float) -> Number:
        """The mean of the pure gases' values, weighted by the mole fraction times a power of the molar mass."""
        state = self.flash.vapor
        weights = {j: state.y[j] * mass**power for j, mass in self.params.mixture.molar_masses.items()}
        pure = {j: correlation(each)(state.temperature) for j, each in state.components.items()}
        return average(weights, pure) / sum(weights.values())
