import pytest
from idaes.core import FlowsheetBlock
from idaes.core.util.tables import create_stream_table_dataframe
from idaes.models.unit_models import Heater, Product
from idaes.models_extra.column_models import TrayColumn
from idaes.models_extra.column_models.condenser import TemperatureSpec
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Param,
    SolverFactory,
    TransformationFactory,
    check_optimal_termination,
    value,
)
from pyomo.network import Arc
from pytest import approx

from flowsheets import build_case
from flowsheets.cases.benzene_toluene import COMPONENTS
from ldsda_core import InputError, evaluate, optimize
from superstructures import IdaesStageModel, IdealStageModel, PackageStageModel, fix_design
from superstructures.adapters.ipopt import bundled_solver
from superstructures.columns.stages.states import phase_flow
from tests.superstructures.column.models import (
    EQUIMOLAR,
    THREE_AROMATICS,
    add_package,
    column_model,
    fix_feed,
    overall_balances,
)
from tests.superstructures.ladder import Ladder

TWO_FEEDS = {"lean": ({"benzene": 10, "toluene": 40}, 375), "rich": ({"benzene": 40, "toluene": 10}, 350)}
VARIANTS = {
    "FcTP": {"package": "btx-FcTP"},
    "NRTL": {"package": "nrtl"},
    "modular": {"package": "modular"},
    "modular FcTP": {"package": "modular-FcTP"},
    "modular FPhx": {"package": "modular-FPhx"},
    "modular FcPh": {"package": "modular-FcPh"},
    "Peng-Robinson": {"package": "peng-robinson"},
    "three components": {"package": "three", "feeds": {"feed": (THREE_AROMATICS, 370)}},
    "partial condenser": {"condenser": "partial"},
    "pressure drop": {"pressure_drop": 700},
    "subcooled": {"feeds": {"feed": (EQUIMOLAR, 300)}},
    "superheated": {"feeds": {"feed": (EQUIMOLAR, 420)}},
    "side draw": {"side_draws": {"side": "vapor"}},
    "two movable feeds": {"feeds": TWO_FEEDS, "feed_tray": dict.fromkeys(TWO_FEEDS)},
}


def assert_conserved(model, material, energy):
    for name, (entering, leaving) in overall_balances(model).items():
        assert value(leaving) == approx(value(entering), rel=energy if name == "energy" else material), name


def cost_at_start(model):
    result = evaluate(model, model.fs.column.default_start())
    assert result.objective is not None, result.history
    return result.objective


class ColumnLadder(Ladder):
    design = {"reflux": 14, "boilup": 5}
    degrees_of_freedom = 2
    expected = {"objective": 19_351.11}  # The published equations, with the reflux at its bubble point.

    def balances(self, model):
        return overall_balances(model)


class TestIdeal(ColumnLadder):
    def build(self):
        return build_case("benzene-toluene", condenser="bubble_point")


class TestPackage(ColumnLadder):
    tolerance = 2e-3  # A flashed feed, and a pressure 0.3 % higher.

    def build(self):
        return column_model("btx", PackageStageModel, first_tray=2, feed_tray=9)


@pytest.mark.slow
class TestIdaesUnits(ColumnLadder):
    tolerance = 2e-3

    def build(self):
        return build_case("benzene-toluene-idaes")


@pytest.mark.parametrize("options", [{}, VARIANTS["partial condenser"], VARIANTS["subcooled"]], ids=str)
def test_a_package_agrees_with_the_compact_stages_on_the_same_data(options):
    compact = column_model(None, IdealStageModel(COMPONENTS), max_trays=12, feed_tray=6, **options)
    package = column_model("btx", PackageStageModel, max_trays=12, feed_tray=6, **options)
    assert cost_at_start(package) == approx(cost_at_start(compact), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_each_option_solves_from_cold_with_and_without_idaes_units(variant):
    options = {"max_trays": 12, "feed_tray": 6} | VARIANTS[variant]
    lean, units = (column_model(stages=stages, **options) for stages in (PackageStageModel, IdaesStageModel))
    for model in (lean, units) if variant == "side draw" else ():
        model.fs.column.streams["side"].flow_mol.fix(5)
    assert cost_at_start(units) == approx(cost_at_start(lean), rel=1e-5)
    for model in (lean, units):
        assert_conserved(model, material=1e-6, energy=1e-6)


@pytest.mark.slow
def test_a_small_column_of_idaes_units_conserves_on_a_cubic_package(caplog):
    """IDAES smooths these flashes over 1 mol/s."""
    options = {"max_trays": 4, "feed_tray": 2, "purity": 0.75, "feeds": {"feed": ({"benzene": 1, "toluene": 1}, 340)}}
    lean, units = (column_model("peng-robinson", stages, **options) for stages in (PackageStageModel, IdaesStageModel))
    assert cost_at_start(units) == approx(cost_at_start(lean))
    assert_conserved(units, material=1e-5, energy=1e-4)
    assert "pyomo_ampl" not in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("stages", [PackageStageModel, IdaesStageModel])
def test_a_package_reaches_high_purity(stages):
    options = {"purity": 0.999, "max_trays": 36, "feed_tray": 18}
    compact, m = column_model(None, IdealStageModel(COMPONENTS), **options), column_model("btx", stages, **options)
    assert cost_at_start(m) == approx(cost_at_start(compact), rel=1e-3)
    assert_conserved(m, material=1e-6, energy=1e-6)


@pytest.mark.slow
def test_the_search_separates_three_components():
    m = column_model(**VARIANTS["three components"], max_trays=13, feed_tray=7)
    result = optimize(m, neighborhood="2")
    assert result.objective < result.history[0].objective
    assert value(m.fs.column.distillate.mole_frac_comp[0, "o-xylene"]) < 1e-3


@pytest.mark.slow
def test_a_fixed_design_agrees_with_idaes_tray_column_once_that_smooths_less():
    reference = ConcreteModel()
    reference.fs = FlowsheetBlock(dynamic=False)
    reference.fs.column = theirs = TrayColumn(
        property_package=add_package(reference.fs, "btx"),
        number_of_trays=10,
        feed_tray_location=6,  # From the top.
        condenser_temperature_spec=TemperatureSpec.atBubblePoint,
    )
    fix_feed(theirs.feed, EQUIMOLAR, 368)
    theirs.condenser.condenser_pressure.fix(101_325)
    m = column_model(purity=None)
    ours = m.fs.column
    for ratio in (theirs.condenser.reflux_ratio, theirs.reboiler.boilup_ratio, ours.reflux_ratio, ours.boilup_ratio):
        ratio.fix(1.4)
    with bundled_solver():
        theirs.initialize()
    for _ in range(3):
        for width in reference.component_objects(Param):
            if width.local_name in ("eps_1", "eps_2"):
                width.value /= 10
        assert check_optimal_termination(SolverFactory("ldsda.ipopt").solve(reference))
    evaluate(m, {"reflux": 13, "boilup": 4})

    assert value(ours.reboiler_duty[0]) == approx(value(theirs.reboiler.heat_duty[0]), rel=1e-4)
    assert value(ours.condenser_duty[0]) == approx(-value(theirs.condenser.heat_duty[0]), rel=1e-4)
    for port, expected in ((ours.distillate, theirs.condenser.distillate), (ours.bottoms, theirs.reboiler.bottoms)):
        for name, member in port.vars.items():
            assert [value(each) for each in member.values()] == approx(
                [value(each) for each in expected.vars[name].values()], rel=1e-4
            )


@pytest.mark.parametrize("package", ["btx", pytest.param("modular-FcTP", marks=pytest.mark.slow)])
def test_arcs_join_it_to_ordinary_units(package):
    m = column_model(package, max_trays=4, feed_tray=2, purity=0.75)
    fs = m.fs
    fs.heater, fs.tank = Heater(property_package=fs.properties), Product(property_package=fs.properties)
    fs.column.feed.unfix()
    fix_feed(fs.heater.inlet, EQUIMOLAR, 330)
    fs.heater.outlet.temperature.fix(360)
    fs.hot = Arc(source=fs.heater.outlet, destination=fs.column.feed)
    fs.heavy = Arc(source=fs.column.bottoms, destination=fs.tank.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    alone = column_model(package, max_trays=4, feed_tray=2, purity=0.75, feeds={"feed": (EQUIMOLAR, 360)})
    assert cost_at_start(m) == approx(cost_at_start(alone))
    fix_design(m)
    table = create_stream_table_dataframe({"hot": fs.hot, "heavy": fs.heavy, "light": fs.column.distillate})
    temperatures = table.loc[table.index.str.lower() == "temperature"].iloc[0]
    assert temperatures["light"] < temperatures["hot"] < temperatures["heavy"]


@pytest.mark.parametrize(
    ("package", "benzene", "temperature"), [("btx", 2, 300), ("btx", 2, 380), ("btx-FcTP", 0.1, 350), ("nrtl", 30, 300)]
)
def test_a_subcooled_feed_starts_as_liquid_where_the_package_fails_to_initialise_it(package, benzene, temperature):
    feeds = {"feed": ({"benzene": benzene, "toluene": 100 - benzene}, temperature)}
    m = column_model(package, PackageStageModel, max_trays=3, feed_tray=2, feeds=feeds)
    m.fs.column.initialize()
    assert value(phase_flow(m.fs.column.streams["feed"].state[0], "Liq")) == approx(100, abs=0.1)
    assert_conserved(m, material=1e-6, energy=1e-6)


def test_a_component_may_be_absent_from_the_feed():
    feeds = {"feed": ({"benzene": 100, "toluene": 0}, 340)}
    m = column_model("btx", PackageStageModel, max_trays=3, feed_tray=2, feeds=feeds)
    m.fs.column.estimate(m.fs.column.default_start())
    assert value(m.fs.column.distillate.temperature[0]) == approx(353.3, abs=0.2)  # Benzene's normal boiling point.


def test_an_empty_feed_does_not_break_the_estimate():
    m = column_model(max_trays=3, feed_tray=2)
    column = m.fs.column
    column.feed.flow_mol.fix(0)
    column.estimate(column.default_start())
    assert value(column.bottoms.flow_mol[0]) == approx(0, abs=1e-6)


@pytest.mark.slow
def test_the_reflux_ratio_does_not_depend_on_the_size_of_a_large_feed():
    ratios = []
    for flow in (250, 2500):
        feeds = {"feed": ({"benzene": flow, "toluene": flow}, 368)}
        cost_at_start(m := column_model("peng-robinson", PackageStageModel, max_trays=14, feed_tray=7, feeds=feeds))
        ratios.append(value(m.fs.column.reflux_ratio))
    assert ratios[1] == approx(ratios[0], rel=1e-3)


@pytest.mark.slow
def test_a_cubic_package_starts_at_high_pressure():
    feeds = {"feed": ({"ethane": 40, "propane": 60}, 300)}
    options = {"max_trays": 14, "feed_tray": 7, "condenser": "partial", "purity": None}
    m = column_model("ethane-propane", PackageStageModel, feeds=feeds, pressure=25e5, **options)
    (column := m.fs.column).initialize()
    assert_conserved(m, material=1e-6, energy=1e-4)
    assert (
        value(column.bottoms.mole_frac_comp[0, "ethane"]) < 0.4 < value(column.distillate.mole_frac_comp[0, "ethane"])
    )


@pytest.mark.slow
def test_a_gas_that_does_not_condense_leaves_at_the_top():
    feeds = {"feed": ({"methane": 2, "propane": 40, "nbutane": 58}, 320)}
    options = {"max_trays": 14, "feed_tray": 7, "condenser": "partial", "purity": None}
    m = column_model("with methane", PackageStageModel, feeds=feeds, pressure=15e5, **options)
    column = m.fs.column
    m.top = Constraint(expr=column.distillate.mole_frac_comp[0, "propane"] >= 0.9)
    m.bottom = Constraint(expr=column.bottoms.mole_frac_comp[0, "propane"] <= 0.05)
    cost_at_start(m)
    assert value(column.streams["distillate"].flow_mol_comp["methane"]) == approx(2)


@pytest.mark.parametrize(
    ("stages", "condenser", "cure"),
    [(PackageStageModel, "total", "condenser='partial'"), (IdaesStageModel, "partial", "PackageStageModel")],
)
def test_a_gas_that_does_not_condense_is_refused_where_it_cannot_work(stages, condenser, cure):
    with pytest.raises(InputError, match=f"methane.*{cure}"):
        column_model("with methane", stages, condenser=condenser)
