"""`ChemicalsReactionBlock` in IDAES's reactors, against closed forms; and the checks of any reaction package."""

from math import exp, sqrt

import pytest
from idaes.core import FlowsheetBlock
from idaes.models.properties.modular_properties.base.generic_reaction import (
    ConcentrationForm,
    GenericReactionParameterBlock,
)
from idaes.models.properties.modular_properties.reactions.dh_rxn import constant_dh_rxn
from idaes.models.properties.modular_properties.reactions.rate_constant import arrhenius
from idaes.models.properties.modular_properties.reactions.rate_forms import power_law_rate
from idaes.models.unit_models import CSTR, PFR, EquilibriumReactor, Heater, StoichiometricReactor
from pyomo.environ import ConcreteModel, Constraint, Objective, units, value
from pyomo.util.check_units import assert_units_consistent

from ldsda_core import InputError, ModelError, optimize
from superstructures import ChemicalsParameterBlock, ChemicalsReactionBlock, ReactorTrainSuperstructure
from superstructures.adapters.ipopt import bundled_solver

BUTANES = ["butane", "isobutane", "isopentane"]
FIRST_ORDER = {"equation": "butane -> isobutane", "phase": "liquid", "rate": "10 * x['butane']"}
# Fogler, Elements of Chemical Reaction Engineering: liquid butane, adiabatic, is 40 % converted at 347.3 K.
FOGLER = FIRST_ORDER | {
    "rate": "31.1 * exp(65700/R * (1/360 - 1/T))"
    " * (c['butane'] - c['isobutane'] / (3.03 * exp(6900/R * (1/T - 1/333))))",
    "units": {"rate": "kmol/(m3 h)", "c": "kmol/m3"},
}
SHIFT = {"equation": "CO + water -> CO2 + hydrogen", "phase": "vapor", "equilibrium": "exp(4577.8/T - 4.33)"}
SYNGAS = ["CO", "water", "CO2", "hydrogen"]


def flowsheet(components, reactions=None, model="PR", reaction_options=None, **options):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = ChemicalsParameterBlock(components=components, model=model, **options)
    if reactions:
        m.fs.reactions = ChemicalsReactionBlock(
            property_package=m.fs.properties, reactions=reactions, **reaction_options or {}
        )
    return m


def add(m, kind, fractions, temperature, pressure, flow=100, **options):
    m.fs.unit = unit = kind(property_package=m.fs.properties, reaction_package=m.fs.reactions, **options)
    port = unit.feed if kind is ReactorTrainSuperstructure else unit.inlet
    for name, given in {"flow_mol": flow, "temperature": temperature, "pressure": pressure}.items():
        port.vars[name].fix(given)
    for variable, fraction in zip(port.mole_frac_comp.values(), fractions, strict=True):
        variable.fix(fraction)
    return unit


def solved(m):
    result = optimize(m)
    assert result.design is not None, result
    return " ".join(each for each in result.warnings if "reaction" in each or "could not" in each)


def fraction(unit, name):
    return value(unit.outlet.mole_frac_comp[0, name])


def test_a_tank_of_first_order():
    m = flowsheet(BUTANES[:2], {"r": FIRST_ORDER})
    tank = add(m, CSTR, [1, 0], 315, 7e5, has_heat_transfer=True, has_heat_of_reaction=True)
    tank.volume.fix(15), tank.outlet.temperature.fix(315)
    assert_units_consistent(m.fs.unit.cstr_performance_eqn)
    assert solved(m) == ""
    assert fraction(tank, "butane") == pytest.approx(1 / (1 + 10 * 15 / 100), rel=1e-5)
    assert value(tank.heat_duty[0]) / 60 == pytest.approx(
        -7500, rel=0.1
    )  # NIST: −9.3 kJ/mol as gases, 1.9 less as liquids.


def test_a_tube_with_a_catalyst():
    table = FIRST_ORDER | {"phase": "vapor", "rate": "0.36 * x['butane']", "units": {"rate": "kmol/(kg h)"}}
    m = flowsheet(BUTANES[:2], {"r": table}, "ideal", {"catalyst_density": "0.5 t/m3"})
    grid = {"transformation_method": "dae.collocation", "transformation_scheme": "LAGRANGE-RADAU", "finite_elements": 2}
    tube = add(m, PFR, [1, 0], 400, 2e5, **grid)
    tube.length.fix(4), tube.area.fix(0.5)
    assert solved(m) == ""
    assert fraction(tube, "butane") == pytest.approx(exp(-0.1 * 500 * 2 / 100), rel=1e-4)
    assert 440 < value(tube.outlet.temperature[0]) < 450  # 0.63 × 9.3 kJ/mol, at about 130 J/(mol K).


@pytest.mark.parametrize("has_heat_of_reaction", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_a_train_counts_the_heat_once(has_heat_of_reaction):
    m = flowsheet(BUTANES, {"r": FOGLER})
    options = {"max_reactors": 2, "has_recycle": False, "has_heat_of_reaction": has_heat_of_reaction}
    train = add(m, ReactorTrainSuperstructure, [0.9, 0, 0.1], 330, 25e5, 163 / 3.6, **options)
    m.conversion = Constraint(expr=train.product.mole_frac_comp[0, "isobutane"] >= 0.36)
    m.volume = Objective(expr=train.total_volume / units.m**3 + 0.5 * train.reactor_count)
    assert solved(m) == ""
    assert value(train.product.temperature[0]) == pytest.approx(347.3, abs=1.5)
    assert value(train.total_volume) == pytest.approx(1.0, rel=0.2)  # The book's, at a constant density.


@pytest.mark.parametrize("routine", ["search", "legacy", "initializer"])
def test_an_equilibrium_from_a_feed_without_products(routine):
    m = flowsheet(SYNGAS, {"shift": SHIFT}, "ideal")
    reactor = add(m, EquilibriumReactor, [0.5, 0.5, 0, 0], 600, 1e5, has_heat_transfer=True)
    if routine == "search":
        reactor.outlet.temperature.fix(700)
        assert solved(m) == ""
    else:
        reactor.heat_duty.fix(0)
        with bundled_solver():
            reactor.initialize() if routine == "legacy" else reactor.default_initializer().initialize(reactor)
    root = sqrt(exp(4577.8 / value(reactor.outlet.temperature[0]) - 4.33))
    assert fraction(reactor, "CO2") == pytest.approx(0.5 * root / (1 + root), rel=1e-5)


def test_conversions_are_of_what_enters():
    reactions = {
        "ether": {"equation": "2 methanol -> dimethyl ether + water", "conversion": {"methanol": 0.8}},
        "cracking": {"equation": "methanol -> CO + 2 hydrogen", "conversion": {"methanol": 0.05}},
    }
    m = flowsheet(["methanol", "dimethyl ether", "water", "CO", "hydrogen"], reactions, "ideal")
    reactor = add(m, StoichiometricReactor, [1, 0, 0, 0, 0], 550, 10e5)
    assert solved(m) == ""
    flows = [value(reactor.outlet.flow_mol[0]) * fraction(reactor, name) for name in m.fs.properties.component_list]
    assert flows == pytest.approx([15, 40, 40, 5, 10], rel=1e-5)


def test_a_liquid_reaction_does_not_run_in_a_vapour():
    m = flowsheet(BUTANES[:2], {"r": FIRST_ORDER})
    tank = add(m, CSTR, [1, 0], 330, 3e5)
    tank.volume.fix(15)
    assert "finds no liquid" in solved(m)
    assert fraction(tank, "isobutane") == pytest.approx(0, abs=1e-6)


def test_refusals():
    with pytest.raises(ModelError, match="needs a rate"):
        add(flowsheet(BUTANES, {"r": {"equation": "butane -> isobutane", "conversion": {"butane": 1}}}), CSTR, [], 0, 0)
    with pytest.raises(InputError, match="catalyst_density"):
        flowsheet(BUTANES, {"r": FIRST_ORDER | {"units": {"rate": "mol/(kg s)"}}})
    with pytest.raises(InputError, match="combination of the others"):
        flowsheet(SYNGAS, {"one": SHIFT, "again": SHIFT})
    with pytest.raises(InputError, match="formation_enthalpies=True"):
        flowsheet(BUTANES, {"r": FIRST_ORDER}, formation_enthalpies=False)
    m = flowsheet(BUTANES)
    m.fs.heater = Heater(property_package=m.fs.properties)
    with pytest.raises(InputError, match="formation_enthalpies=True"):
        m.fs.reactions = ChemicalsReactionBlock(property_package=m.fs.properties, reactions={"r": FIRST_ORDER})


def tank_on_idaes_kinetics(pressure, formation_enthalpies, has_heat_of_reaction):
    m = flowsheet(BUTANES[:2], formation_enthalpies=formation_enthalpies)
    m.fs.reactions = GenericReactionParameterBlock(
        property_package=m.fs.properties,
        base_units={"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol, "temperature": units.K},
        rate_reactions={
            "r": {
                "stoichiometry": {("Liq", "butane"): -1, ("Liq", "isobutane"): 1},
                "heat_of_reaction": constant_dh_rxn,
                "rate_constant": arrhenius,
                "rate_form": power_law_rate,
                "concentration_form": ConcentrationForm.molarity,
                "parameter_data": {"dh_rxn_ref": -6900, "arrhenius_const": 0.005, "energy_activation": 0},
            }
        },
    )
    add(m, CSTR, [1, 0], 330, pressure, has_heat_of_reaction=has_heat_of_reaction).volume.fix(1)
    return m


def test_a_heat_that_would_count_twice_is_refused():
    with pytest.raises(ModelError, match=r"'fs\.unit' counts the heat of 'r' twice"):
        optimize(tank_on_idaes_kinetics(25e5, True, True))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ((3e5, True, False), "phase 'Liq', which is absent"),
        ((25e5, False, True), "between ideal gases"),
        ((25e5, False, False), "has no heat"),
        ((25e5, True, False), None),
    ],
)
def test_warnings_on_idaes_kinetics(settings, words):
    said = solved(tank_on_idaes_kinetics(*settings))
    assert words in said if words else said == ""
