"""The properties that IDAES's reactions and exchangers read, and its reactors on them."""

from math import exp, log

import numpy as np
import pytest
import thermo
from idaes.core import FlowsheetBlock
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models import unit_models as idaes
from idaes.models.properties.modular_properties.base.generic_reaction import (
    ConcentrationForm,
    GenericReactionParameterBlock,
)
from idaes.models.properties.modular_properties.reactions.dh_rxn import constant_dh_rxn
from idaes.models.properties.modular_properties.reactions.equilibrium_constant import ConstantKeq
from idaes.models.properties.modular_properties.reactions.equilibrium_forms import log_power_law_equil
from idaes.models.properties.modular_properties.reactions.rate_constant import arrhenius
from idaes.models.properties.modular_properties.reactions.rate_forms import power_law_rate
from pyomo.environ import ConcreteModel, Objective, units, value
from pyomo.util.check_units import assert_units_consistent
from pytest import approx
from scipy.constants import R

from ldsda_core import InputError, evaluate
from superstructures import ChemicalsParameterBlock
from superstructures.adapters.ipopt import bundled_solver
from superstructures.properties.state_properties import ON_DEMAND

SI = {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol, "temperature": units.K}
slow = pytest.mark.slow


def flowsheet(names, model=None, **options):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.p = ChemicalsParameterBlock(components=names, model=model, **options)
    return m


def feed(state, z, temperature, pressure):
    state.flow_mol.fix(100), state.temperature.fix(temperature), state.pressure.fix(pressure)
    for fraction, share in zip(state.mole_frac_comp.values(), z, strict=True):
        fraction.fix(share)


def stream(names, model, z, temperature, pressure, **options):
    m = flowsheet(names, model, **options)
    m.fs.stream = m.fs.p.build_state_block([0], defined_state=True)
    feed(m.fs.stream[0], z, temperature, pressure)
    m.fs.stream.initialize()
    m.fs.stream[0].whole_model = [m]  # A block holds its parent only weakly.
    return m.fs.stream[0]


def solved(m, z, temperature, pressure, how="initialize"):
    """The outlet of the unit `m.fs.unit`."""
    unit = m.fs.unit
    feed(unit.control_volume.properties_in[0], z, temperature, pressure)
    assert degrees_of_freedom(m) == 0
    if how == "evaluate":
        m.flow = Objective(expr=unit.control_volume.properties_out[0].flow_mol)
        assert evaluate(m, {}).objective is not None
    else:
        with bundled_solver():
            unit.initialize() if how == "initialize" else unit.default_initializer().initialize(unit)
    return unit.control_volume.properties_out[0]


def fractions(state):
    return np.array([each.value for each in state.mole_frac_comp.values()])


@slow
@pytest.mark.parametrize("model", ["NRTL", "PR"])
def test_every_property_has_a_value_and_consistent_units(model):
    state = stream(["methanol", "water"], model, [0.4, 0.6], 353, 1e5, formation_enthalpies=True)
    assert 0.1 < state.vapor_frac.value < 0.9
    assert all(np.isfinite(value(each)) for name in ON_DEMAND for each in getattr(state, name).values())
    assert_units_consistent(state)
    for j in state.component_list:
        assert value(state.fug_phase_comp["Liq", j]) == approx(value(state.fug_phase_comp["Vap", j]), rel=1e-5)
    potentials = [value(state.gibbs_mol_phase_comp["Liq", j]) for j in state.component_list]
    assert fractions(state) @ potentials == approx(value(state.gibbs_mol), abs=0.1)


def test_water_at_25_degrees():
    """IAPWS's values, and the Gibbs energy of formation of the liquid from the NIST-JANAF tables."""
    state = stream(["water"], None, [1], 298.15, 1e5, formation_enthalpies=True)
    expected = {
        "cp_mass_phase": 4181,
        "visc_d_phase": 0.890e-3,
        "therm_cond_phase": 0.607,
        "prandtl_number_phase": 6.13,
    }
    assert {name: value(getattr(state, name)["Liq"]) for name in expected} == approx(expected, rel=0.04)
    assert value(state.gibbs_mol) == approx(-237_141, abs=100)
    assert value(state.pressure_phase_comp["Liq", "water"]) == approx(3170, rel=0.01)


def test_air_at_300_kelvin():
    """Incropera and DeWitt's table A.4."""
    state = stream(["N2", "O2", "Ar"], None, [0.781, 0.21, 0.009], 300, 1e5)
    expected = {"cp_mass_phase": 1007, "visc_d_phase": 184.6e-7, "therm_cond_phase": 26.3e-3}
    assert {name: value(getattr(state, name)["Vap"]) for name in expected} == approx(expected, rel=0.025)
    assert value(state.heat_capacity_ratio_phase["Vap"]) == approx(1.40, abs=0.005)


def test_a_dense_gas_against_thermo():
    state = stream(["CO2"], "PR", [1], 330, 80e5)
    data = state.params.mixture.components["CO2"]
    theirs = thermo.PR(data.critical_temperature, data.critical_pressure, data.acentric_factor, T=330, P=80e5)
    ideal = data.ideal_gas_heat_capacity(330)
    assert value(state.cp_mol) == approx(ideal + theirs.Cp_dep_g, rel=1e-4)
    assert value(state.cv_mol) == approx(ideal - R + theirs.Cv_dep_g, rel=1e-3)
    assert value(state.act_phase_comp["Vap", "CO2"]) == approx(theirs.fugacity_g / 1e5, rel=1e-6)


def test_estimated_transport_properties_are_near_the_tables():
    own = {"molar_mass": 0.11423, "critical_temperature": 568.7, "critical_pressure": 24.9e5, "acentric_factor": 0.399}
    for phase, temperature in (("Liq", 320), ("Vap", 450)):
        ours = stream(["mine"], "PR", [1], temperature, 1e5, compounds={"mine": own})
        known = stream(["octane"], "PR", [1], temperature, 1e5)
        assert value(ours.therm_cond_phase[phase]) == approx(value(known.therm_cond_phase[phase]), rel=0.15)
    assert value(ours.visc_d_phase["Vap"]) == approx(value(known.visc_d_phase["Vap"]), rel=0.15)


def isomerisation(m, phase, kind, **data):
    stoichiometry = {(phase, "butane"): -1, (phase, "isobutane"): 1}
    reaction = {"stoichiometry": stoichiometry, "heat_of_reaction": constant_dh_rxn, **data}
    m.fs.r = GenericReactionParameterBlock(property_package=m.fs.p, base_units=SI, **{kind: {"r": reaction}})
    return {"property_package": m.fs.p, "reaction_package": m.fs.r, "has_heat_transfer": True}


@pytest.mark.parametrize(
    ("form", "phase", "pressure", "per_fraction"),
    [
        (ConcentrationForm.partialPressure, "Vap", 2e5, 2e5),
        pytest.param(ConcentrationForm.activity, "Vap", 2e5, 2, marks=slow),
        pytest.param(ConcentrationForm.activity, "Liq", 20e5, 1, marks=slow),
    ],
)
def test_idaes_kinetics_in_a_tank(form, phase, pressure, per_fraction):
    """A first-order reaction with k τ = 1.5 leaves 1 / 2.5 of the reactant."""
    m = flowsheet(["butane", "isobutane"], "ideal")
    data = {"dh_rxn_ref": 0, "arrhenius_const": 15 / per_fraction, "energy_activation": 0}
    laws = {"rate_constant": arrhenius, "rate_form": power_law_rate, "concentration_form": form}
    m.fs.unit = idaes.CSTR(**isomerisation(m, phase, "rate_reactions", **laws, parameter_data=data))
    m.fs.unit.volume.fix(10), m.fs.unit.outlet.temperature.fix(330)
    assert fractions(solved(m, [1, 0], 330, pressure)) == approx([0.4, 0.6], rel=1e-5)


@pytest.mark.parametrize(
    ("form", "phase", "pressure", "constant", "how"),
    [
        (ConcentrationForm.partialPressure, "Vap", 2e5, 3, "initialize"),
        pytest.param(ConcentrationForm.activity, "Liq", 20e5, 3, "evaluate", marks=slow),
        pytest.param(ConcentrationForm.molarity, "Liq", 20e5, 1e4, "initialize", marks=slow),
        pytest.param(ConcentrationForm.moleFraction, "Vap", 2e5, 1e-4, "evaluate", marks=slow),
        pytest.param(ConcentrationForm.massFraction, "Vap", 2e5, 3, "initialize", marks=slow),
    ],
)
def test_idaes_logarithmic_equilibrium_from_a_feed_with_no_product(form, phase, pressure, constant, how):
    m = flowsheet(["butane", "isobutane"], "ideal")
    laws = {"equilibrium_constant": ConstantKeq, "equilibrium_form": log_power_law_equil, "concentration_form": form}
    data = {"dh_rxn_ref": 0, "k_eq_ref": constant}
    package = isomerisation(m, phase, "equilibrium_reactions", **laws, parameter_data=data)
    m.fs.unit = idaes.EquilibriumReactor(**package, has_rate_reactions=False)
    m.fs.unit.outlet.temperature.fix(330)
    butane, isobutane = fractions(solved(m, [1, 0], 330, pressure, how))
    assert isobutane / butane == approx(constant, rel=1e-4)


@pytest.mark.parametrize(
    ("definition", "how"),
    [
        ("FTPx", "initialize"),
        pytest.param("FPhx", "evaluate", marks=slow),
        pytest.param("FTPx", "initializer", marks=slow),
    ],
)
def test_a_steam_reformer(definition, how):
    """At 1000 K the NIST-JANAF tables give Gibbs energies of formation, in kJ/mol, of these gases at 1 bar."""
    gibbs = {"methane": 19.492, "water": -192.590, "CO": -200.275, "CO2": -395.886, "H2": 0, "N2": 0}
    m = flowsheet(list(gibbs), "PR", formation_enthalpies=True, state_definition=definition)
    m.fs.unit = idaes.GibbsReactor(property_package=m.fs.p, has_heat_transfer=True, inert_species=["N2"])
    m.fs.unit.control_volume.properties_out[0].temperature.fix(1000)
    outlet = solved(m, [0.24, 0.72, 0, 0, 0, 0.04], 800, 5e5, how)
    for reaction in ([-1, -1, 1, 0, 3, 0], [0, -1, -1, 1, 1, 0]):
        expected = -1e3 * np.dot(reaction, list(gibbs.values())) / (R * 1000)
        assert reaction @ np.log(5 * fractions(outlet)) == approx(expected, abs=0.04)
    atoms = np.array([[1, 0, 1, 1, 0, 0], [4, 2, 0, 0, 2, 0], [0, 1, 1, 2, 0, 0], [0, 0, 0, 0, 0, 2]])
    assert atoms @ fractions(outlet) * outlet.flow_mol.value == approx([24, 240, 72, 8], rel=1e-6)


@slow
@pytest.mark.parametrize("how", ["initialize", "evaluate"])
def test_a_lean_flame_burns_all_its_methane(how):
    """The heat of combustion is 802.5 kJ/mol, and the mole fraction that remains is far below any tolerance."""
    m = flowsheet(["methane", "O2", "N2", "CO2", "water", "CO"], "PR", formation_enthalpies=True)
    m.fs.unit = idaes.GibbsReactor(property_package=m.fs.p)
    outlet = solved(m, [0.03, 0.2, 0.77, 0, 0, 0], 298.15, 1e5, how)
    assert fractions(outlet) == approx([0, 0.14, 0.77, 0.03, 0.06, 0], abs=1e-6)
    capacities = [each.ideal_gas_heat_capacity for each in m.fs.p.mixture.components.values()]
    warming = [each.integral(298.15, outlet.temperature.value) for each in capacities]
    assert fractions(outlet) @ warming == approx(0.03 * 802.5e3, rel=0.002)


@slow
@pytest.mark.parametrize(("pressure", "vapor_fraction"), [(20e5, 0), (1e5, 1), (7.15e5, None)])
def test_a_gibbs_reactor_in_either_phase_or_both(pressure, vapor_fraction):
    """Among isomers one element's balance follows from the other's. The fugacities obey one constant in any phase."""
    m = flowsheet(["butane", "isobutane"], "PR", formation_enthalpies=True)
    m.fs.unit = idaes.GibbsReactor(property_package=m.fs.p, has_heat_transfer=True)
    outlet = m.fs.unit.control_volume.properties_out[0]
    outlet.vapor_frac.fix(0.5) if vapor_fraction is None else outlet.temperature.fix(330)
    solved(m, [1, 0], 330, pressure)
    assert outlet.vapor_frac.value == approx(0.5 if vapor_fraction is None else vapor_fraction, abs=1e-6)
    phase, t = "Vap" if vapor_fraction else "Liq", outlet.temperature.value
    normal, iso = (
        each.ideal_gas_enthalpy(t) - t * each.ideal_gas_entropy(t) for each in m.fs.p.mixture.components.values()
    )
    ratio = value(outlet.fug_phase_comp[phase, "isobutane"] / outlet.fug_phase_comp[phase, "butane"])
    assert ratio == approx(exp((normal - iso) / (R * t)), rel=1e-4)
    if vapor_fraction == 0:  # Fogler's textbook has 3.03 for the liquid at 333 K.
        assert log(fractions(outlet)[1] / fractions(outlet)[0]) == approx(log(3.03), abs=0.4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "formation_enthalpies=True"),
        ({"formation_enthalpies": True}, "formula and the Gibbs energy of formation of oil"),
    ],
)
def test_a_gibbs_reactor_is_refused_without_formation_data(options, message):
    oil = {"molar_mass": 0.17, "boiling_temperature": 489, "critical_pressure": 18e5, "formation_enthalpy": -2.9e5}
    m = flowsheet(["butane", "oil"], "PR", compounds={"oil": oil}, **options)
    with pytest.raises(InputError, match=message):
        m.fs.unit = idaes.GibbsReactor(property_package=m.fs.p)
