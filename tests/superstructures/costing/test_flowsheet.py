"""The annual cost of flowsheets built by hand, against sums done apart from the code."""

import re
from math import log, pi

import pytest
from idaes.core import FlowsheetBlock
from idaes.models import unit_models as idaes
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from pyomo.environ import Block, ConcreteModel, Constraint, Objective, TransformationFactory, Var, value
from pyomo.network import Arc, Port
from pytest import approx
from thermo import Chemical

import superstructures as ours
from flowsheets import build_case
from ldsda_core import InputError, evaluate, optimize
from superstructures import annual_cost
from superstructures.costing import equipment
from tests.superstructures.costing.test_equipment import YEAR, log_mean, luyben_vessel, quadratic
from tests.superstructures.reactors import saponification

pytestmark = pytest.mark.filterwarnings("error:.*in the annual cost")


def flowsheet(*components, model="ideal"):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = ours.ChemicalsParameterBlock(components=list(components), model=model)
    return m


def feed(port, flow, temperature, pressure, fraction=1):
    state = {"flow_mol": flow, "mole_frac_comp": fraction, "temperature": temperature, "pressure": pressure}
    for name, given in state.items():
        port.vars[name].fix(given)


def lines(unit):
    return {label: amount for label, amount, _ in unit.costing.costs()}


def compressor_cost(work):
    return 1293 / 280 * 517.5 * 3.11 * (work / 745.7) ** 0.82 / 3 + 16.8 * YEAR * work


def gas_cooler_cost(duty, inlet):
    """To 320 K, on cooling water that warms half-way to that."""
    area = duty * (1 / 852 - 1 / 2000 + 1 / 340) / log_mean(inlet - 312.7, 14.6)
    return 7296 * area**0.65 / 3 + 0.33 * YEAR * duty


def compression(max_stages=4, **basis):
    m = flowsheet("nitrogen")

    def stage(b):
        b.compressor = idaes.Compressor(property_package=m.fs.properties)
        b.cooler = idaes.Heater(property_package=m.fs.properties)
        b.hot = Arc(source=b.compressor.outlet, destination=b.cooler.inlet)
        b.compressor.efficiency_isentropic.fix(0.8)
        b.cooler.outlet.temperature.fix(320)
        return {"inlet": b.compressor.inlet, "outlet": b.cooler.outlet}

    m.fs.train = ours.SeriesSuperstructure(stage=stage, max_stages=max_stages)
    feed(m.fs.train.inlet, 100, 320, 1e5)
    m.fs.train.outlet.pressure.fix(16e5)
    m.cost = Objective(expr=annual_cost(m.fs, **basis))
    return m


def test_only_the_present_stages_of_a_series_are_paid_for():
    m = compression()
    result = evaluate(m, {"stages": 2})
    expected = 0
    for stage in (m.fs.train.stage[1], m.fs.train.stage[2]):
        work, duty = stage.compressor.work_mechanical[0].value, -stage.cooler.heat_duty[0].value
        expected += compressor_cost(work) + gas_cooler_cost(duty, stage.compressor.outlet.temperature[0].value)
    assert result.objective == approx(expected, rel=1e-4)
    assert set(lines(stage.cooler)) == {"capital, cooler", "cooling water"}


@pytest.mark.slow
def test_the_search_finds_the_stages_that_a_hand_calculation_does():
    """An ideal gas with a heat capacity of 3.5 R, and equal ratios."""

    def by_hand(stages):
        rise = 320 * (16 ** (2 / 7 / stages) - 1) / 0.8
        return stages * (compressor_cost(100 * 29.1 * rise) + gas_cooler_cost(100 * 29.1 * rise, 320 + rise))

    result = optimize(compression(max_stages=6))
    assert result.design["stages"] == min(range(1, 7), key=by_hand)
    assert result.objective == approx(by_hand(result.design["stages"]), rel=0.01)


def test_units_in_parallel_are_each_paid_for():
    m = flowsheet("water")

    def pump(b):
        b.pump = idaes.Pump(property_package=m.fs.properties)
        b.pump.efficiency_pump.fix(0.75)
        b.pump.deltaP.fix(5e5)
        return {"inlet": b.pump.inlet, "outlet": b.pump.outlet}

    m.fs.bank = ours.ParallelSuperstructure(unit=pump, max_units=4)
    feed(m.fs.bank.inlet, 3000, 300, 1e5)
    m.cost = Objective(expr=annual_cost(m.fs))
    result, work = evaluate(m, {"units": 3}), m.fs.bank.unit.pump.work_mechanical[0].value
    assert work == approx(1000 * 18.07e-6 * 5e5 / 0.75, rel=0.02)
    capital = quadratic(work / 1e3, 3.3892, 0.0536, 0.1538) * (1.89 + 1.35 * 1.55) * 499.6 / 397
    assert result.objective == approx(3 * (capital / 3 + 16.8 * YEAR * work), rel=1e-3)
    assert sum(lines(m.fs.bank.unit.pump).values()) == approx(result.objective)


def drum_or_column(**basis):
    m = flowsheet("benzene", "toluene")

    def drum(b):
        b.drum = idaes.Flash(property_package=m.fs.properties)
        b.drum.deltaP.fix(0)
        return {"feed": b.drum.inlet, "top": b.drum.vap_outlet, "bottom": b.drum.liq_outlet}

    def column(b):
        b.column = ours.TrayColumnSuperstructure(property_package=m.fs.properties, max_trays=7, feed_tray=3)
        b.column.condenser_pressure.fix(101_325)
        return {"feed": b.column.feed, "top": b.column.distillate, "bottom": b.column.bottoms}

    m.fs.split = ours.ChoiceSuperstructure(options={"drum": drum, "column": column})
    feed(m.fs.split.feed, 80, 360, 101_325, 0.5)
    m.amount = Constraint(expr=m.fs.split.top.flow_mol[0] >= 10)
    m.cost = Objective(expr=annual_cost(m.fs, **basis))
    return m


def test_a_choice_pays_for_the_drum_and_its_heater_alone():
    m = drum_or_column()
    result, drum = evaluate(m, {"option": "drum"}), m.fs.split.option["drum"].drum
    state, duty = drum.control_volume.properties_out[0], drum.heat_duty[0].value
    hot, x = state.temperature.value, {j: value(state.mole_frac_phase_comp["Liq", j]) for j in state.component_list}
    liquid = 70 * sum(x[j] * Chemical(j, T=hot, P=5e5).Vml for j in x)
    area = duty * (1 / 568 - 1 / 2000 + 0.125 / 2000 + 0.875 / 1140) / log_mean(433 - 360, 433 - hot)
    expected = {
        "capital, drum": luyben_vessel(600 * liquid) / 3,
        "capital, heater": 7296 * area**0.65 / 3,
        "low pressure steam": 7.72 * YEAR * duty,
    }
    assert lines(drum) == approx(expected, rel=0.01)
    assert result.objective == approx(sum(lines(drum).values()), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("basis", ["luyben", "turton"])
def test_a_choice_pays_for_the_column_alone(basis):
    m = drum_or_column(basis=basis)
    m.purity = Constraint(expr=m.fs.split.top.mole_frac_comp[0, "benzene"] >= 0.9)
    result = optimize(m)
    assert result.design["option"] == "column"
    assert result.objective == approx(sum(lines(m.fs.split.option["column"].column).values()), rel=1e-5)


@pytest.mark.parametrize("reactor", [idaes.CSTR, pytest.param(idaes.PFR, marks=pytest.mark.slow)])
def test_a_reactor_train_pays_for_its_vessels_and_their_cooling(reactor):
    m = saponification.flowsheet()
    m.fs.train = train = saponification.train_of(m, max_reactors=3, has_recycle=False, isothermal=True, reactor=reactor)
    saponification.fix_feed(train.feed, 1.0)
    train.volume.fix(0.2)
    m.cost = Objective(expr=annual_cost(m.fs))
    result = evaluate(m, {"reactors": 2})
    left = [100, *(train.reactors[p].outlet.conc_mol_comp[0, "NaOH"].value for p in (2, 1))]
    expected = 2 * luyben_vessel(0.2) / 3
    for duty in (49_000 * (left[0] - left[1]), 49_000 * (left[1] - left[2])):
        area = duty * (1 / 852 - 1 / 2000 + 1 / 1140) / (22.75 / 2 / log(2))  # Chilled water, half-way to 303.15 K.
        expected += 7296 * area**0.65 / 3 + 5 * YEAR * duty
    assert result.objective == approx(expected, rel=1e-3)


def test_compact_tanks_are_vessels():
    m = build_case("reactor-series")
    (train,) = (each for each in m.component_data_objects(Block) if hasattr(each, "reactors"))
    total = annual_cost(train)
    evaluate(m, {"reactors": 3, "recycle": 1})
    diameter = (2e-3 * train.volume.value / pi) ** (1 / 3)
    assert value(total) == approx(17_640 * diameter**1.066 * (2 * diameter) ** 0.802, rel=0.01)


def test_an_exchanger_a_turbine_and_piping():
    m = flowsheet("nitrogen")
    package = {"property_package": m.fs.properties}
    m.fs.exchanger = idaes.HeatExchanger(hot_side=package, cold_side=package)
    m.fs.turbine, m.fs.valve = idaes.Turbine(**package), idaes.Valve(**package)
    m.fs.mixer, m.fs.splitter = idaes.Mixer(**package), idaes.Separator(**package)
    m.fs.link = Arc(source=m.fs.mixer.outlet, destination=m.fs.splitter.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    m.fs.exchanger.area.fix(100)
    m.fs.exchanger.cold_side_inlet.pressure.fix(51.01325e5)
    m.fs.turbine.work_mechanical.fix(-1e6)
    factor = 1.63 + 1.66 * quadratic(50, 0.03881, -0.11272, 0.08183)
    machine = 2.8 * quadratic(1000, 2.2897, 1.3604, -0.1027) + 1.5 * quadratic(1000, 2.4604, 1.4191, -0.1798)
    capital = (quadratic(100, 4.3247, -0.3030, 0.1634) * factor + machine) * 596.2 / 397
    for _ in range(2):
        total = annual_cost(m.fs, basis="turton", cost_year=2020, payback=10)
        assert value(total) == approx(capital / 10 - 16.8 * YEAR * 1e6, rel=1e-3)
    m.fs.turbine.work_mechanical.fix(1e6)
    assert value(m.fs.turbine.costing.total) == approx(0)
    assert "runs backwards" in next(m.fs.turbine.costing.design_warnings())
    with pytest.raises(InputError, match=r"'fs\.exchanger' was costed before, on another basis"):
        annual_cost(m.fs)


def test_a_drum_on_a_package_without_densities_is_sized_by_its_names():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    m.fs.drum = idaes.Flash(property_package=m.fs.properties, has_heat_transfer=False)
    annual_cost(m.fs)
    state = m.fs.drum.control_volume.properties_out[0]
    state.temperature.value, state.pressure.value = 368, 101_325
    state.mole_frac_phase_comp.set_values(dict.fromkeys(state.mole_frac_phase_comp, 0.5))
    state.flow_mol_phase.set_values({"Liq": 100, "Vap": 1})
    liquid = 50 * sum(Chemical(name, T=368, P=5e5).Vml for name in ("benzene", "toluene"))
    assert m.fs.drum.costing.sizes()[0] == ("drum volume", approx(600 * liquid, rel=0.01), "m³")


def test_a_unit_may_state_its_own_equipment():
    m = ConcreteModel()
    m.bed = Block()
    m.bed.equipment = lambda basis: {"catalyst": equipment.catalyst(300.0, basis)}
    assert value(annual_cost(m, catalyst_price=10)) == approx(1000)


def test_what_cannot_be_costed_is_named():
    m = saponification.flowsheet()
    package = {"property_package": m.fs.properties}
    m.fs.reactor = idaes.StoichiometricReactor(**package, reaction_package=m.fs.reactions, has_heat_transfer=True)
    m.fs.blower = idaes.PressureChanger(**package)
    m.fs.membrane = Block()
    m.fs.membrane.flow = Var()
    m.fs.membrane.inlet = Port(initialize={"flow": m.fs.membrane.flow})
    with pytest.warns(UserWarning) as caught:
        annual_cost(m.fs)
    expected = {
        "reactor": "only partly .* no volume",
        "blower": "not .* shaft work",
        "membrane": "not .* its kind",
    }
    for name, words in expected.items():
        (warning,) = m.fs.component(name).costing.design_warnings()
        assert warning in str(caught[-1].message)
        assert re.match(f"'fs.{name}' is {words}", warning)


def test_an_empty_flowsheet_is_refused():
    with pytest.raises(InputError, match="holds no unit"):
        annual_cost(flowsheet("water").fs)
    with pytest.raises(InputError, match="takes a flowsheet"):
        annual_cost("fs")
