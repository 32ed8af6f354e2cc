"""The equipment of IDAES's own unit models, read from their variables."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from idaes.core import StateBlockData
from idaes.models import unit_models as models
from idaes.models.unit_models.pressure_changer import ThermodynamicAssumption
from pyomo.core import Expression, value
from pyomo.core.base.block import BlockData
from pyomo.environ import units
from scipy.constants import atm

from superstructures.costing import equipment
from superstructures.costing.basis import CostBasis, Service
from superstructures.costing.equipment import Equipment
from superstructures.costing.smooth import larger, positive_part
from superstructures.properties import chemical_mixture
from superstructures.properties.functions import Number

_SMALL_DUTY, _SMALL_WORK = 10.0, 1.0  # W, over which the corner at zero is rounded.
_SERVICES: dict[str, tuple[Service, int]] = {"heater": ("heating", 1), "cooler": ("cooling", -1)}
_FREE = ("Feed", "FeedFlash", "Mixer", "Product", "Separator", "StateJunction", "Translator", "Valve")


class CannotCost(Exception):
    """The reason why a unit, or a part of it, has no cost."""


def is_free(unit: BlockData) -> bool:
    """Whether it is only piping: a mixer, a splitter, a valve, or the end of a stream."""
    assumption = getattr(unit.config, "thermodynamic_assumption", None)
    return _is_a(unit, *_FREE) or assumption is ThermodynamicAssumption.adiabatic


class UnitReader:
    """Finds the equipment of one unit. The expressions that are used many times are named on `block`."""

    def __init__(self, unit: BlockData, block: BlockData, basis: CostBasis) -> None:
        self.unit, self.block, self.basis = unit, block, basis
        self.found: dict[str, Equipment] = {}
        self.omissions: list[str] = []

    def read(self) -> None:
        for part in self._parts():
            try:
                part()
            except CannotCost as reason:
                self.omissions.append(str(reason))
            except Exception as error:  # A property package raises what it likes for a property that it lacks.
                self.omissions.append(f"its size could not be read ({' '.join(str(error).split()):.200})")

    def _parts(self) -> list[Callable[[], None]]:
        unit = self.unit
        if _is_a(unit, "Heater", "Heater1D"):
            return [self._heat]
        if _is_a(unit, "Flash"):
            return [self._heat, self._drum]
        if _is_a(unit, "HeatExchanger", "HeatExchanger1D", "HeatExchangerNTU"):
            return [self._exchanger]
        if _is_a(unit, "PressureChanger"):
            return [self._machine]
        if _is_a(unit, "CSTR", "PFR", "StoichiometricReactor", "EquilibriumReactor", "GibbsReactor"):
            return [self._heat, self._reactor]
        if unit.local_name == "reactor" and hasattr(unit, "volume"):  # Of a reactor train, whatever its model.
            return [self._heat, self._reactor]
        self.omissions.append("there is no cost model for its kind")
        return []

    def _named(self, name: str, expression: Number) -> Number:
        self.block.add_component(name, named := Expression(expr=expression))
        return named

    def _heat(self) -> None:
        """The duty may have either sign, so there is a heater and a cooler, one of which is idle."""
        if not hasattr(self.unit, "heat_duty"):
            return
        duty = self._named("duty", _si(total_duty(self.unit), units.W))
        inlet, outlet = _ends(self.unit.control_volume)
        if _is_a(self.unit, "CSTR"):  # Its contents are at the state of its outlet.
            inlet = outlet
        temperatures = [_si(each.temperature, units.K) for each in (inlet, outlet)]
        fractions = _vapor_fraction(inlet), _vapor_fraction(outlet)
        for name, (service, sign) in _SERVICES.items():
            bought = self._named(f"{service}_duty", positive_part(sign * duty, _SMALL_DUTY))
            coefficient = self._named(
                f"{service}_coefficient", equipment.utility_coefficient(service, *fractions, self.basis)
            )
            self.found[name] = equipment.utility_exchanger(
                service, bought, temperatures[0], temperatures[1], _pressure(inlet), self.basis, coefficient
            )

    def _drum(self) -> None:
        _, state = _ends(self.unit.control_volume)
        (liquid, liquid_density), (vapor, vapor_density) = _phase_loads(state)
        loads = {"liquid": liquid, "vapor": vapor, "liquid_density": liquid_density, "vapor_density": vapor_density}
        liquid, vapor, liquid_density, vapor_density = (self._named(*each) for each in loads.items())
        self.found["drum"] = equipment.drum(liquid, vapor, liquid_density, vapor_density, _pressure(state), self.basis)

    def _exchanger(self) -> None:
        hot, cold = (_pressure(_ends(side)[0]) for side in (self.unit.hot_side, self.unit.cold_side))
        pressure = self._named("pressure", larger(hot, cold, 100.0))
        self.found["exchanger"] = equipment.exchanger(_si(self.unit.area, units.m**2), pressure, self.basis)

    def _machine(self) -> None:
        config = self.unit.config
        if config.thermodynamic_assumption is ThermodynamicAssumption.isothermal:
            raise CannotCost("an isothermal PressureChanger does not give the shaft work (use a Compressor or a Pump)")
        signed = (1 if config.compressor else -1) * _si(_first(self.unit.work_mechanical), units.W)
        work = self._named("work", positive_part(signed, _SMALL_WORK))
        if not config.compressor:
            machine = equipment.turbine(work, self.basis)
        elif config.thermodynamic_assumption is ThermodynamicAssumption.pump:
            machine = equipment.pump(work, _pressure(_ends(self.unit.control_volume)[1]), self.basis)
        else:
            machine = equipment.compressor(work, self.basis)

        def check() -> list[str]:
            if value(signed) < -_SMALL_WORK:
                return [f"The {machine.kind} runs backwards, and costs nothing. Bound its change of pressure."]
            return machine.warnings()

        self.found[machine.kind] = replace(machine, check=check)

    def _reactor(self) -> None:
        if not hasattr(self.unit, "volume"):
            raise CannotCost("it has no volume, so its vessel is left out")
        volume = _si(_first(self.unit.volume), units.m**3)
        has_state = hasattr(self.unit, "control_volume")
        pressure = _pressure(_ends(self.unit.control_volume)[0]) if has_state else atm
        self.found["reactor"] = equipment.vessel(volume, pressure, self.basis, "reactor")


def total_duty(unit: BlockData) -> Any:
    """The heat added to a unit, with Pyomo's units. That of a tube is integrated along it."""
    heat, volume = list(unit.heat_duty.values()), unit.control_volume
    if not hasattr(volume, "length_domain"):
        return heat[0]
    weights = _quadrature_weights(volume.length_domain)
    return volume.length * sum(weight * each for weight, each in zip(weights, heat[1:], strict=True))


def _quadrature_weights(domain: Any) -> list[float]:
    """Weights for the points after the first, which integrate as backward differences and Radau collocation do."""
    weights: list[float] = []
    for start, end in pairwise(domain.get_finite_elements()):
        points = np.array([(x - start) / (end - start) for x in domain if start < x <= end])
        moments = 1 / np.arange(1, len(points) + 1)
        weights += ((end - start) * np.linalg.solve(np.vander(points, increasing=True).T, moments)).tolist()
    return weights


def _is_a(unit: BlockData, *names: str) -> bool:
    """IDAES's units are instances of the class with `Data` after the name, as are those of a derived class."""
    ancestors = {each.__name__ for each in type(unit).__mro__ if each.__module__.startswith(models.__name__)}
    return any(f"{name}Data" in ancestors for name in names)


def _first(variable: Any) -> Any:
    return next(iter(variable.values()))


def _si(quantity: Any, unit: BlockData) -> Number:
    return units.convert(quantity, unit) / unit


def _pressure(state: StateBlockData) -> Number:
    return _si(state.pressure, units.Pa)


def _ends(control_volume: Any) -> tuple[Any, Any]:
    """The states at its inlet and its outlet."""
    if not hasattr(control_volume, "length_domain"):
        return _first(control_volume.properties_in), _first(control_volume.properties_out)
    states = [state for _, state in sorted(control_volume.properties.items(), key=lambda item: item[0])]
    return states[0], states[-1]


def _phase_flows(state: StateBlockData, is_vapor: bool) -> dict[str, Any]:
    """The flow of each component in the vapour, or in all other phases."""
    flows: dict[str, Any] = dict.fromkeys(state.component_list, 0)
    for phase, name in state.phase_component_set:
        if _is_vapor(state, phase) == is_vapor:
            flows[name] += state.get_material_flow_terms(phase, name)
    return flows


def _is_vapor(state: StateBlockData, phase: str) -> bool:
    return bool(state.params.get_phase(phase).is_vapor_phase())


def _vapor_fraction(state: StateBlockData) -> Number:
    vapors = [phase for phase in state.phase_list if _is_vapor(state, phase)]
    if len(vapors) in (0, len(state.phase_list)):
        return float(bool(vapors))
    if (fractions := state.component("phase_frac")) is not None:
        return fractions[vapors[0]]
    vapor, others = (sum(_phase_flows(state, is_vapor).values()) for is_vapor in (True, False))
    return vapor / (vapor + others + 1e-12 * units.get_units(vapor))


def _phase_loads(state: StateBlockData) -> list[tuple[Number, Number]]:
    """The volume flow and the density of the liquid and of the vapour, from the package or else from the databank."""
    phases = sorted(state.phase_list, key=lambda phase: _is_vapor(state, phase))
    if len(phases) != 2:
        raise CannotCost("a drum is sized for one liquid and one vapour")
    try:
        flows = [_si(state.flow_vol_phase[phase], units.m**3 / units.s) for phase in phases]
        densities = [_si(state.dens_mass_phase[phase], units.kg / units.m**3) for phase in phases]
    except Exception:  # As above.
        names = list(state.component_list)
        x, y = ({name: state.mole_frac_phase_comp[phase, name] for name in names} for phase in phases)
        known = chemical_mixture(names, "ideal").at(_si(state.temperature, units.K), _pressure(state), x, y)
        moles = [_si(state.flow_mol_phase[phase], units.mol / units.s) for phase in phases]
        flows = [moles[0] / known.liquid_molar_density, moles[1] / known.vapor_molar_density]
        densities = [known.liquid_mass_density, known.vapor_mass_density]
    return list(zip(flows, densities, strict=True))
