"""A column's sizes and costs, against sums done apart from the code."""

from math import exp, log, pi

import pytest
from idaes.core import FlowsheetBlock, UnitModelCostingBlock
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from pyomo.environ import ConcreteModel, Constraint, Expression, Objective, Var, value
from pyomo.environ import units as u
from pytest import approx
from thermo import Chemical

from ldsda_core import InputError, evaluate, optimize
from superstructures import ChemicalsParameterBlock, PackageStageModel, TrayColumnSuperstructure
from superstructures.costing import CostBasis, equipment, formulas

DESIGN = {"trays": 14, "feed": 7}
YEAR = 8000 * 3600 / 1e9  # GJ for each watt.


def aromatics(on_idaes_package=False):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    if on_idaes_package:
        m.fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
        m.fs.column = TrayColumnSuperstructure(stage_model=PackageStageModel(m.fs.properties), start=DESIGN)
    else:
        m.fs.properties = ChemicalsParameterBlock(components=["benzene", "toluene"], model="ideal")
        m.fs.column = TrayColumnSuperstructure(property_package=m.fs.properties, start=DESIGN)
    column = m.fs.column
    column.feed.flow_mol.fix(40)
    column.feed.mole_frac_comp.fix(0.5)
    column.feed.temperature.fix(360)
    column.feed.pressure.fix(101_325)
    column.condenser_pressure.fix(101_325)
    m.top = Constraint(expr=column.distillate.mole_frac_comp[0, "benzene"] >= 0.95)
    m.bottom = Constraint(expr=column.bottoms.mole_frac_comp[0, "toluene"] >= 0.95)
    return m


def costed(on_idaes_package=False, **basis):
    m = aromatics(on_idaes_package)
    m.cost = Objective(expr=m.fs.column.annual_cost(**basis))
    return m


@pytest.fixture(scope="module")
def rated():
    return evaluate(costed(), DESIGN)


def test_the_diameter_of_a_worked_example():
    """By BioSTEAM's formulas: F = 0.047329, C = 0.102579, U = 1.747833."""
    load = formulas.TrayLoad(liquid=8, vapor=10, liquid_density=800, vapor_density=2.8, surface_tension=0.021)
    assert formulas.diameter_for(load, CostBasis()) == approx(1.900902, rel=1e-5)


def diameter_needed(tray):
    t, x, y = tray.liquid_out.temperature.value, tray.liquid_out.mole_frac_comp, tray.vapor_out.mole_frac_comp
    pure = {name: Chemical(name, T=t, P=5e5) for name in x}
    liquid_mass, vapor_mass = (sum(z[j].value * pure[j].MW / 1e3 for j in pure) for z in (x, y))
    liquid_density = liquid_mass / sum(x[j].value * pure[j].Vml for j in pure)
    vapor_density = vapor_mass * 101_325 / (8.31446 * t)
    down, up = tray.liquid_out.flow_mol.value * liquid_mass, tray.vapor_out.flow_mol.value * vapor_mass
    parameter = down / up * (vapor_density / liquid_density) ** 0.5
    capacity = 0.0105 + 8.127e-4 * 610**0.755 * exp(-1.463 * parameter**0.842)
    tension = sum(x[j].value * pure[j].sigma for j in pure)
    velocity = capacity * (tension / 0.020) ** 0.2 * (liquid_density / vapor_density - 1) ** 0.5
    return (4 * up / vapor_density / (pi * 0.8 * velocity * (0.9 - max(parameter - 0.1, 0) / 9))) ** 0.5


def test_the_most_loaded_tray_sets_the_diameter(rated):
    column = rated.model.fs.column
    assert column.costing.diameter.value == approx(max(map(diameter_needed, column.stages()[1:-1])), rel=3e-3)


def test_the_costs_follow_the_stated_basis_and_add_up(rated):
    column = rated.model.fs.column
    top, bottom = (column.streams[name].temperature.value for name in ("distillate", "bottoms"))
    cooling, heating = column.condenser_duty[0].value, column.reboiler_duty[0].value
    areas = cooling / 852 * log((top - 305.4) / (top - 324.8)) / 19.4, heating / 568 / (433 - bottom)
    expected = {
        "capital, shell": 17_640 * column.costing.diameter.value**1.066 * (1.2 * 0.61 * 14) ** 0.802 / 3,
        "capital, condenser": 7296 * areas[0] ** 0.65 / 3,
        "capital, reboiler": 7296 * areas[1] ** 0.65 / 3,
        "cooling water": 0.33 * YEAR * cooling,
        "low pressure steam": 7.72 * YEAR * heating,
    }
    assert {label: amount for label, amount, _ in column.costing.costs()} == approx(expected, rel=2e-4)
    assert rated.objective == approx(sum(expected.values()), rel=1e-4)


@pytest.mark.parametrize(
    ("service", "temperature", "price"),
    [
        *(("cooling", *each) for each in [(310.4, 0.33), (309, 5.0), (270, 8.145), (240, 16.54), (200, 33.2)]),
        *(("heating", *each) for each in [(423, 7.72), (425, 8.22), (500, 9.88)]),
    ],
)
def test_the_mildest_utility_that_reaches_is_paid_for(service, temperature, price):
    assert equipment.column_exchanger(service, 1e6, temperature, 1e5, CostBasis()).utility_cost == approx(
        price * YEAR * 1e6, rel=1e-3
    )


def test_a_site_may_change_drop_and_add_utilities():
    hot_water = {"service": "heating", "temperature": 363, "price": 2}
    basis = CostBasis.of(utilities={"cooling_water": {"available": False}, "low_pressure_steam": 9, "hot": hot_water})
    assert basis.utility_for("cooling", 350) == "chilled_water"
    assert [basis.utility_for("heating", t) for t in (350, 400)] == ["hot", "low_pressure_steam"]
    with pytest.raises(InputError, match="Did you mean 'payback'"):
        CostBasis.of(pay_back=2)


def test_dearer_steam_buys_more_trays():
    usual, dear = optimize(costed()), optimize(costed(utilities={"low_pressure_steam": 32}))
    assert dear.design["trays"] > usual.design["trays"]
    assert dear.model.fs.column.reflux_ratio.value < usual.model.fs.column.reflux_ratio.value


@pytest.mark.slow
def test_stages_without_densities_are_sized_by_their_names(rated):
    result = evaluate(costed(on_idaes_package=True), DESIGN)
    assert result.model.fs.column.costing.diameter.value == approx(
        rated.model.fs.column.costing.diameter.value, rel=0.03
    )


@pytest.mark.slow
def test_idaes_own_costing_pays_for_the_present_trays_only():
    """The sieve-tray correlation as IDAES's SSLW module gives it, with the diameter in feet."""
    from idaes.models.costing.SSLW import SSLWCosting, SSLWCostingData

    m = aromatics(on_idaes_package=True)
    column = m.fs.column
    column.diameter = Var(initialize=2, bounds=(1.5, 5), units=u.m)
    column.length = Expression(expr=(0.6 * column.tray_count + 4) * u.m)
    m.fs.costing = SSLWCosting()
    column.costing = UnitModelCostingBlock(
        flowsheet_costing_block=m.fs.costing,
        costing_method=SSLWCostingData.cost_vessel,
        costing_method_arguments={"vertical": True, "number_of_trays": column.tray_count},
    )
    m.cost = Objective(expr=column.costing.capital_cost + column.reboiler_duty[0])
    evaluate(m, DESIGN)
    each = 468 * exp(0.1739 * 1.5 / 0.3048) * 2.25 / 1.0414**14
    assert len(column.trays) > 14 and value(column.costing.base_cost_trays) == approx(14 * each, rel=1e-3)
