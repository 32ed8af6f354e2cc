"""What IDAES's `GibbsReactor` needs of the property package: one phase in its balances, and an initial equilibrium.

The reactor equates the chemical potential of every component in every phase with that of its elements. A stream that
flashes itself has equal potentials in both phases already, so to the reactor it shows them as one.
"""

from functools import partial

import numpy as np
from idaes.core import StateBlock, StateBlockData, UnitModelBlockData
from pyomo.core import value
lazy from scipy.optimize import brentq

from ldsda_core import InputError
from superstructures.properties.chemical_equilibrium import chemical_equilibrium
from superstructures.properties.mixture import Mixture

BOTH_PHASES = "Vap"
"""The name under which the reactor's balances see the whole stream."""

_COLDEST = 200.0  # K, for a first adiabatic temperature.
_TEMPERATURE_TOLERANCE = 0.01  # K


def gibbs_reactor_of(states: StateBlock | StateBlockData) -> UnitModelBlockData | None:
    """The `GibbsReactor` whose inlet or outlet this is, if it is one's."""
    volume = states.parent_block()
    unit = None if volume is None else volume.parent_block()
    return unit if isinstance(unit, UnitModelBlockData) and "inert_species" in unit.config else None


def check_formation_data(reactor: UnitModelBlockData, mixture: Mixture) -> None:
    """Refuse a reactor whose equilibrium would rest on Gibbs energies that do not count from the elements."""
    reacting = {name: each for name, each in mixture.components.items() if name not in reactor.config.inert_species}
    known = {name for name, each in reacting.items() if getattr(each, "formation_entropy", None) is not None}
    if not known and reacting:
        raise InputError(
            f"'{reactor.name}' needs Gibbs energies of formation. Give its property package formation_enthalpies=True."
        )
    if lacking := [name for name, each in reacting.items() if name not in known or not each.formula]:
        raise InputError(
            f"'{reactor.name}' needs the formula and the Gibbs energy of formation of {', '.join(lacking)}. Give "
            "formula and formation_gibbs_energy under `compounds`, or list it in the reactor's inert_species."
        )


def estimate_equilibrium(reactor: UnitModelBlockData, outlet: StateBlockData) -> tuple[np.ndarray, float]:
    """The outlet's component flows in mol/s and its temperature in K, from the inlet and what is fixed."""
    volume, mixture = outlet.parent_block(), outlet.params.mixture
    inlet = volume.properties_in[outlet.index()]
    inlet.estimate()
    flow, feed = inlet.flow_mol.value, np.maximum([each.value for each in inlet.mole_frac_comp.values()], 0.0)
    at = partial(chemical_equilibrium, mixture, outlet.pressure.value, feed, reactor.config.inert_species)
    if not outlet.temperature.fixed and outlet.specified_fraction is not None:
        found = at(vapor_fraction=outlet.specified_fraction)
        return flow * found.amounts, found.flash.temperature
    temperature = outlet.temperature.value
    duty = None if volume.component("heat") is None else volume.heat[outlet.index()]
    if flow and not outlet.temperature.fixed and (duty is None or duty.fixed):
        enthalpy = value(inlet.flash.enthalpy) + (0 if duty is None else duty.value / flow)

        def excess(temperature: float) -> float:
            found = at(temperature=temperature)
            return float(found.amounts.sum() * found.flash.enthalpy - enthalpy)

        low, high = min(max(_COLDEST, outlet.temperature.lb), temperature), outlet.temperature.ub
        if excess(low) < 0 < excess(high):
            temperature = brentq(excess, low, high, xtol=_TEMPERATURE_TOLERANCE)
    return flow * at(temperature=temperature).amounts, temperature


def estimate_multipliers(reactor: UnitModelBlockData, outlet: StateBlockData) -> None:
    """Set the reactor's Lagrange multipliers to those that fit the outlet's chemical potentials best."""
    time, counts = outlet.index(), outlet.params.element_comp
    reacting = [j for j in outlet.component_list if j not in reactor.config.inert_species]
    atoms = [[counts[j][element] for element in reactor.lagrange_set] for j in reacting]
    potentials = [-value(outlet.gibbs_mol_phase_comp[BOTH_PHASES, j]) for j in reacting]
    for element, multiplier in zip(reactor.lagrange_set, np.linalg.lstsq(atoms, potentials)[0], strict=True):
        reactor.lagrange_mult[time, element].set_value(float(multiplier))
