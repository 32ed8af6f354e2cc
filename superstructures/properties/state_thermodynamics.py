"""A stream's fugacities, activities, Gibbs energies and heat capacities under IDAES's names, built when first read."""

from pyomo.environ import units
from scipy.constants import R, bar

from superstructures.properties.formulas import average
from superstructures.properties.functions import Number, log, smooth_max
from superstructures.properties.models import CubicState
from superstructures.properties.state import State
from superstructures.properties.state_properties import SIDES, StateProperties, on_demand

_TRACE = 1e-14  # The mole fraction that an absent component has in a logarithm.
_TEMPERATURE_STEP = 0.05  # K, of a central difference.
_PRESSURE_STEP = 1e-3  # Relative, likewise.
_RIGID = 1e-14  # mol/(m³ Pa). The density of an absent phase may not change with the pressure at all.
_J_PER_MOL = units.J / units.mol


class StateThermodynamics(StateProperties):
    """The rules of the properties that reactions and exchangers need."""

    # Fugacities and activities. A vapour's activity is its fugacity over 1 bar, and a liquid's is γ x.

    def _fugacity_coefficient(self, phase: str, j: str) -> Number:
        state = self._state_of(phase)
        return (state.liquid_fugacity_coefficients if phase == "Liq" else state.vapor.fugacity_coefficients)[j]

    def _activity_per_fraction(self, phase: str, j: str) -> Number:
        state = self._state_of(phase)
        standard = state.pure_liquid_fugacities[j] if phase == "Liq" else bar
        return self._fugacity_coefficient(phase, j) * state.pressure / standard

    @on_demand
    def _fug_coeff_phase_comp(self, phase: str, j: str) -> Number:
        return self._fugacity_coefficient(phase, j)

    @on_demand
    def _fug_phase_comp(self, phase: str, j: str) -> Number:
        return self.mole_frac_phase_comp[phase, j] * self.fug_coeff_phase_comp[phase, j] * self.pressure

    @on_demand
    def _act_coeff_phase_comp(self, phase: str, j: str) -> Number:
        return self._activity_per_fraction(phase, j) if phase == "Liq" else self._fugacity_coefficient(phase, j)

    @on_demand
    def _act_phase_comp(self, phase: str, j: str) -> Number:
        return self.mole_frac_phase_comp[phase, j] * self._activity_per_fraction(phase, j)

    def _pressure_share(self, phase: str, j: str) -> Number:
        """The partial pressure over the total and over the mole fraction. A liquid's is the one that it exerts."""
        return self.flash.liquid.k_values[j] if phase == "Liq" else 1

    @on_demand
    def _pressure_phase_comp(self, phase: str, j: str) -> Number:
        return self.mole_frac_phase_comp[phase, j] * self._pressure_share(phase, j) * self.pressure

    @on_demand
    def _pressure_sat_comp(self, j: str) -> Number:
        return self.params.mixture.components[j].vapor_pressure(self.temperature / units.K) * units.Pa

    # Logarithms of the same, in SI units, for IDAES's logarithmic equilibria

    @on_demand
    def _log_mole_frac_phase_comp(self, phase: str, j: str) -> Number:
        return _log_of_fraction(self.mole_frac_phase_comp[phase, j])

    @on_demand
    def _log_mole_frac_comp(self, j: str) -> Number:
        return _log_of_fraction(self.mole_frac_comp[j])

    @on_demand
    def _log_mass_frac_phase_comp(self, phase: str, j: str) -> Number:
        return self.log_mole_frac_phase_comp[phase, j] + log(self.mw_comp[j] / self.mw_phase[phase])

    @on_demand
    def _log_conc_mol_phase_comp(self, phase: str, j: str) -> Number:
        return self.log_mole_frac_phase_comp[phase, j] + log(self._of(phase, "molar_density"))

    @on_demand
    def _log_pressure_phase_comp(self, phase: str, j: str) -> Number:
        return self.log_mole_frac_phase_comp[phase, j] + log(self._pressure_share(phase, j) * self.pressure / units.Pa)

    @on_demand
    def _log_act_phase_comp(self, phase: str, j: str) -> Number:
        return self.log_mole_frac_phase_comp[phase, j] + log(self._activity_per_fraction(phase, j))

    # Gibbs energy

    @on_demand
    def _gibbs_mol_phase(self, phase: str) -> Number:
        return self.enth_mol_phase[phase] - self._state_of(phase).temperature * units.K * self.entr_mol_phase[phase]

    @on_demand
    def _gibbs_mol(self) -> Number:
        return average(self.phase_frac, self.gibbs_mol_phase)

    @on_demand
    def _gibbs_mol_phase_comp(self, phase: str, j: str) -> Number:
        """The chemical potential in the stream, which is the same in each phase that is present."""
        shares = {each: smooth_max(self.phase_frac[each], 0.0, _TRACE) for each in SIDES}
        per_fugacity = sum(share / self._fugacity_coefficient(each, j) for each, share in shares.items())
        t, p = self.temperature / units.K, self.pressure / units.Pa
        gas = self.params.mixture.at(t, p, self.mole_frac_comp, self.mole_frac_comp)
        standard = gas.ideal_gas_enthalpies[j] - t * gas.ideal_gas_entropies[j]
        return (standard + R * t * (self.log_mole_frac_comp[j] - log(per_fugacity))) * _J_PER_MOL

    # Heat capacities, at constant composition of each phase

    def _slope(self, phase: str, name: str, of_temperature: bool = True) -> Number:
        """The derivative of a phase's property by the temperature, or else by the pressure."""
        ahead, behind = (getattr(each, f"{SIDES[phase]}_{name}") for each in self._neighbors(phase, of_temperature))
        step = _TEMPERATURE_STEP if of_temperature else _PRESSURE_STEP * self._state_of(phase).pressure
        return (ahead - behind) / (2 * step)

    def _neighbors(self, phase: str, of_temperature: bool) -> list[State]:
        known, at = self.__dict__.setdefault("_neighboring_states", {}), self._state_of(phase)
        if (key := (phase, of_temperature)) not in known:
            conditions = [
                (at.temperature + sign * _TEMPERATURE_STEP, at.pressure)
                if of_temperature
                else (at.temperature, at.pressure * (1 + sign * _PRESSURE_STEP))
                for sign in (1, -1)
            ]
            known[key] = [
                self.params.mixture.at(*each, at.x, at.y, at.backend, f"{key} neighbor {place}")
                for place, each in enumerate(conditions)
            ]
        return list(known[key])

    @on_demand
    def _cp_mol_phase(self, phase: str) -> Number:
        return self._slope(phase, "enthalpy") * _J_PER_MOL / units.K

    @on_demand
    def _cp_mol(self) -> Number:
        return average(self.phase_frac, self.cp_mol_phase)

    @on_demand
    def _cp_mass_phase(self, phase: str) -> Number:
        return self.cp_mol_phase[phase] / self.mw_phase[phase]

    @on_demand
    def _cp_mass(self) -> Number:
        return self.cp_mol / self.mw

    @on_demand
    def _cv_mol_phase(self, phase: str) -> Number:
        """An activity model's liquid is incompressible, and has one heat capacity."""
        if phase == "Liq" and not issubclass(self.params.mixture.formulas, CubicState):
            return self.cp_mol_phase[phase]
        expansion = self._slope(phase, "molar_density") / self._of(phase, "molar_density")
        work = self._state_of(phase).temperature * expansion**2 / (self._slope(phase, "molar_density", False) + _RIGID)
        return self.cp_mol_phase[phase] - work * _J_PER_MOL / units.K

    @on_demand
    def _cv_mol(self) -> Number:
        return average(self.phase_frac, self.cv_mol_phase)

    @on_demand
    def _heat_capacity_ratio_phase(self, phase: str) -> Number:
        return self.cp_mol_phase[phase] / self.cv_mol_phase[phase]

    @on_demand
    def _prandtl_number_phase(self, phase: str) -> Number:
        return self.cp_mass_phase[phase] * self.visc_d_phase[phase] / self.therm_cond_phase[phase]


def _log_of_fraction(fraction: Number) -> Number:
    return log(smooth_max(fraction, 0.0, _TRACE) + _TRACE**2)
