"""The properties of a stream under IDAES's names. IDAES builds each as an expression when it is first read."""

from collections.abc import Callable

from idaes.core import StateBlockData
from pyomo.core import Expression
from pyomo.environ import units

from superstructures.properties.flash_equations import PHASES, TEMPERATURE_SIZE
from superstructures.properties.formulas import average, scale
from superstructures.properties.functions import Number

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


def _on_demand(rule: Callable[..., Number]) -> Callable[[StateBlockData], None]:
    """Turn the rule of a property into the method by which IDAES builds it, with the indices that its name has."""
    name = rule.__name__.removeprefix("_")
    ON_DEMAND.append(name)

    def build(state: StateBlockData) -> None:
        indices = [each for part, each in (("_phase", PHASES), ("_comp", state.component_list)) if part in name]
        state.add_component(name, expression := Expression(*indices, rule=rule))
        if name in TYPICAL_SIZES:
            scale(expression, 1 / TYPICAL_SIZES[name])

    return build


class StateProperties(StateBlockData):
    """The rules of the properties. They read the state variables and the `flash` that a subclass declares."""

    def _of(self, phase: str, name: str) -> Number:
        side = "liquid" if phase == "Liq" else "vapor"
        return getattr(getattr(self.flash, side), f"{side}_{name}")

    @_on_demand
    def _flow_mol_phase(self, phase: str) -> Number:
        return self.flow_mol * self.phase_frac[phase]

    @_on_demand
    def _flow_mol_comp(self, j: str) -> Number:
        return self.flow_mol * self.mole_frac_comp[j]

    @_on_demand
    def _flow_mol_phase_comp(self, phase: str, j: str) -> Number:
        """The liquid is the remainder, so that the vapour cancels in a balance over both phases."""
        vapor = self.flow_mol_phase["Vap"] * self.mole_frac_phase_comp["Vap", j]
        return vapor if phase == "Vap" else self.flow_mol_comp[j] - vapor

    @_on_demand
    def _mw_comp(self, j: str) -> Number:
        return self.params.mixture.molar_masses[j] * _KG_PER_MOL

    @_on_demand
    def _mw(self) -> Number:
        return average(self.mole_frac_comp, self.mw_comp)

    @_on_demand
    def _flow_mass(self) -> Number:
        return self.flow_mol * self.mw

    @_on_demand
    def _flow_mass_comp(self, j: str) -> Number:
        return self.flow_mol_comp[j] * self.mw_comp[j]

    @_on_demand
    def _mass_frac_comp(self, j: str) -> Number:
        return self.mole_frac_comp[j] * self.mw_comp[j] / self.mw

    @_on_demand
    def _enth_mol_phase(self, phase: str) -> Number:
        return self._of(phase, "enthalpy") * _J_PER_MOL

    @_on_demand
    def _enth_mol(self) -> Number:
        return average(self.phase_frac, self.enth_mol_phase)

    @_on_demand
    def _entr_mol_phase(self, phase: str) -> Number:
        return self._of(phase, "entropy") * _J_PER_MOL / units.K

    @_on_demand
    def _entr_mol(self) -> Number:
        return average(self.phase_frac, self.entr_mol_phase)

    @_on_demand
    def _dens_mol_phase(self, phase: str) -> Number:
        return self._of(phase, "molar_density") * _MOL_PER_M3

    @_on_demand
    def _dens_mass_phase(self, phase: str) -> Number:
        return self._of(phase, "mass_density") * units.kg / units.m**3

    @_on_demand
    def _dens_mol(self) -> Number:
        return 1 / sum(self.phase_frac[phase] / self.dens_mol_phase[phase] for phase in PHASES)

    @_on_demand
    def _dens_mass(self) -> Number:
        return self.dens_mol * self.mw

    @_on_demand
    def _flow_vol_phase(self, phase: str) -> Number:
        return self.flow_mol_phase[phase] / self.dens_mol_phase[phase]

    @_on_demand
    def _flow_vol(self) -> Number:
        return sum(self.flow_vol_phase.values())

    @_on_demand
    def _conc_mol_comp(self, j: str) -> Number:
        return self.dens_mol * self.mole_frac_comp[j]

    @_on_demand
    def _conc_mol_phase_comp(self, phase: str, j: str) -> Number:
        return self.dens_mol_phase[phase] * self.mole_frac_phase_comp[phase, j]
