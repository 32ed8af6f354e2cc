"""The state block of `ChemicalsParameterBlock`: a stream that flashes itself, and starts without a solver."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from idaes.core import (
    EnergyBalanceType,
    MaterialBalanceType,
    MaterialFlowBasis,
    StateBlockData,
    declare_process_block_class,
)
from pyomo.core import Block, Constraint, Expression, Reference, Var, value
from pyomo.environ import units

from superstructures.properties.components import STANDARD_PRESSURE, STANDARD_TEMPERATURE
from superstructures.properties.flash_equations import PHASES, TEMPERATURE_SIZE, FlashEquations
from superstructures.properties.formulas import average, scale
from superstructures.properties.state_initializer import ChemicalsStates

if TYPE_CHECKING:
    ChemicalsStateBlock: Any

_STATE = ("flow_mol", "mole_frac_comp", "temperature", "pressure")
_SIZES = {"temperature": TEMPERATURE_SIZE, "pressure": 1e5, "enth_mol": 1e4, "enth_mol_phase": 1e4, "entr_mol": 1e2}
_PRESSURE_BOUNDS = (1e-2, 1e9)  # Pa
_FRACTION_BOUNDS = (0.0, 1.001)  # As in IDAES's own packages: a pure stream is not to rest on two bounds.
_MOL_PER_M3, _J_PER_MOL, _KG_PER_MOL = units.mol / units.m**3, units.J / units.mol, units.kg / units.mol

ON_DEMAND = ["temperature_bubble", "temperature_dew"]


def _on_demand(rule: Callable[..., Any]) -> Callable[[Any], None]:
    """Turns the rule of a property into the method by which IDAES builds it, with the indices that its name has."""
    name = rule.__name__.removeprefix("_")
    ON_DEMAND.append(name)

    def build(state: Any) -> None:
        indices = [each for part, each in (("_phase", PHASES), ("_comp", state.component_list)) if part in name]
        state.add_component(name, expression := Expression(*indices, rule=rule))
        if name in _SIZES:
            scale(expression, 1 / _SIZES[name])

    return build


@declare_process_block_class("ChemicalsStateBlock", block_class=ChemicalsStates)
class ChemicalsStateBlockData(StateBlockData):
    """A stream of given flow, composition, temperature and pressure, with its phases at equilibrium."""

    def build(self) -> None:
        super().build()
        mixture = self.params.mixture
        coldest, hottest = mixture.temperature_bounds
        self.flow_mol = Var(initialize=1.0, bounds=(0, None), units=units.mol / units.s)
        self.mole_frac_comp = Var(self.component_list, initialize=1 / len(mixture.names), bounds=_FRACTION_BOUNDS)
        start = min(max(STANDARD_TEMPERATURE, coldest), hottest)
        self.temperature = Var(initialize=start, bounds=(coldest, hottest), units=units.K)
        self.pressure = Var(initialize=STANDARD_PRESSURE, bounds=_PRESSURE_BOUNDS, units=units.Pa)
        for variable in (self.temperature, self.pressure):
            scale(variable, 1 / _SIZES[variable.local_name])
        if not self.config.defined_state:
            self.sum_mole_frac_out = Constraint(expr=sum(self.mole_frac_comp.values()) == 1)
        self.flash = self._flash_equations(self, self.temperature, name="vapor_frac")
        self.liquid_frac = Var(initialize=1.0)
        self.sum_phase_frac = Constraint(expr=self.liquid_frac + self.vapor_frac == 1)
        self.phase_frac = Reference({"Liq": self.liquid_frac, "Vap": self.vapor_frac})
        self._saturations: list[FlashEquations] = []

    def _flash_equations(self, block: Any, temperature: Any, **keywords: Any) -> FlashEquations:
        conditions = temperature / units.K, self.pressure / units.Pa, self.mole_frac_comp
        return FlashEquations(block, self.params.mixture, *conditions, **keywords)

    @property
    def specified_fraction(self) -> float | None:
        """The vapour fraction, if one that can stand in for the temperature is fixed."""
        fixed = [each.value for each in (self.quality, self.vapor_frac) if each.fixed]
        fixed += [1 - self.liquid_frac.value] if self.liquid_frac.fixed else []
        return min(max(fixed[0], 0.0), 1.0) if fixed else None

    def estimate(self) -> None:
        """Set the inner variables from the state. A free temperature follows from a fixed vapour fraction or duty."""
        self.flash.estimate(**self._in_place_of_temperature())
        if not self.liquid_frac.fixed:
            self.liquid_frac.set_value(1 - self.vapor_frac.value)
        for equations in self._saturations:
            equations.estimate()

    def _in_place_of_temperature(self) -> dict[str, float]:
        if self.temperature.fixed:
            return {}
        if (fraction := self.specified_fraction) is not None:
            return {"vapor_fraction": fraction}
        # IDAES starts a control volume's outlet at its inlet, from where a solver may lose its way between the phases.
        volume = self.parent_block()
        if self.parent_component() is not volume.component("properties_out") or not self.flow_mol.value:
            return {}
        added = [each[self.index()] for name in ("heat", "work") if (each := volume.component(name)) is not None]
        if not all(each.fixed for each in added):
            return {}
        inlet = volume.properties_in[self.index()]
        inlet.estimate()
        return {"enthalpy": value(inlet.flash.enthalpy) + sum(map(value, added)) / self.flow_mol.value}

    # What IDAES's units ask for

    def define_state_vars(self) -> dict[str, Any]:
        return {name: self.component(name) for name in _STATE}

    def define_display_vars(self) -> dict[str, Any]:
        return self.define_state_vars() | {"vapor_frac": self.vapor_frac}

    def get_material_flow_terms(self, phase: str, component: str) -> Any:
        return self.flow_mol_phase_comp[phase, component]

    def get_enthalpy_flow_terms(self, phase: str) -> Any:
        return self.flow_mol_phase[phase] * self.enth_mol_phase[phase]

    def get_material_density_terms(self, phase: str, component: str) -> Any:
        return self.dens_mol_phase[phase] * self.mole_frac_phase_comp[phase, component]

    def get_energy_density_terms(self, phase: str) -> Any:
        return self.dens_mol_phase[phase] * self.enth_mol_phase[phase] - self.pressure

    def default_material_balance_type(self) -> Any:
        return MaterialBalanceType.componentTotal

    def default_energy_balance_type(self) -> Any:
        return EnergyBalanceType.enthalpyTotal

    def get_material_flow_basis(self) -> Any:
        return MaterialFlowBasis.molar

    # Properties, built when they are first read

    def _of(self, phase: str, name: str) -> Any:
        side = "liquid" if phase == "Liq" else "vapor"
        return getattr(getattr(self.flash, side), f"{side}_{name}")

    @_on_demand
    def _flow_mol_phase(self, phase: str) -> Any:
        return self.flow_mol * self.phase_frac[phase]

    @_on_demand
    def _flow_mol_comp(self, j: str) -> Any:
        return self.flow_mol * self.mole_frac_comp[j]

    @_on_demand
    def _flow_mol_phase_comp(self, phase: str, j: str) -> Any:
        """The liquid is the remainder, so that the vapour cancels in a balance over both phases."""
        vapor = self.flow_mol_phase["Vap"] * self.mole_frac_phase_comp["Vap", j]
        return vapor if phase == "Vap" else self.flow_mol_comp[j] - vapor

    @_on_demand
    def _mw_comp(self, j: str) -> Any:
        return self.params.mixture.molar_masses[j] * _KG_PER_MOL

    @_on_demand
    def _mw(self) -> Any:
        return average(self.mole_frac_comp, self.mw_comp)

    @_on_demand
    def _flow_mass(self) -> Any:
        return self.flow_mol * self.mw

    @_on_demand
    def _flow_mass_comp(self, j: str) -> Any:
        return self.flow_mol_comp[j] * self.mw_comp[j]

    @_on_demand
    def _mass_frac_comp(self, j: str) -> Any:
        return self.mole_frac_comp[j] * self.mw_comp[j] / self.mw

    @_on_demand
    def _enth_mol_phase(self, phase: str) -> Any:
        return self._of(phase, "enthalpy") * _J_PER_MOL

    @_on_demand
    def _enth_mol(self) -> Any:
        return average(self.phase_frac, self.enth_mol_phase)

    @_on_demand
    def _entr_mol_phase(self, phase: str) -> Any:
        return self._of(phase, "entropy") * _J_PER_MOL / units.K

    @_on_demand
    def _entr_mol(self) -> Any:
        return average(self.phase_frac, self.entr_mol_phase)

    @_on_demand
    def _dens_mol_phase(self, phase: str) -> Any:
        return self._of(phase, "molar_density") * _MOL_PER_M3

    @_on_demand
    def _dens_mass_phase(self, phase: str) -> Any:
        return self._of(phase, "mass_density") * units.kg / units.m**3

    @_on_demand
    def _dens_mol(self) -> Any:
        return 1 / sum(self.phase_frac[phase] / self.dens_mol_phase[phase] for phase in PHASES)

    @_on_demand
    def _dens_mass(self) -> Any:
        return self.dens_mol * self.mw

    @_on_demand
    def _flow_vol_phase(self, phase: str) -> Any:
        return self.flow_mol_phase[phase] / self.dens_mol_phase[phase]

    @_on_demand
    def _flow_vol(self) -> Any:
        return sum(self.flow_vol_phase.values())

    @_on_demand
    def _conc_mol_comp(self, j: str) -> Any:
        return self.dens_mol * self.mole_frac_comp[j]

    @_on_demand
    def _conc_mol_phase_comp(self, phase: str, j: str) -> Any:
        return self.get_material_density_terms(phase, j)

    def _temperature_bubble(self) -> None:
        self._add_saturation("bubble", 0.0)

    def _temperature_dew(self) -> None:
        self._add_saturation("dew", 1.0)

    def _add_saturation(self, point: str, vapor_fraction: float) -> None:
        temperature = Var(initialize=self.temperature.value, bounds=self.temperature.bounds, units=units.K)
        self.add_component(f"temperature_{point}", temperature)
        scale(temperature, 1 / _SIZES["temperature"])
        self.add_component(f"{point}_point", block := Block())
        self._saturations.append(equations := self._flash_equations(block, temperature, vapor_fraction=vapor_fraction))
        equations.estimate()
