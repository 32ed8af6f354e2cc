import numpy as np
import pytest
from idaes.core import FlowsheetBlock
from idaes.core.scaling import get_scaling_factor, set_scaling_factor
from idaes.models.unit_models import Heater
from pyomo.environ import ConcreteModel, Constraint, Objective, TransformationFactory, value
from pyomo.network import Arc
from pytest import approx

from benchmarks.models.separations import PERRY_HEATS_OF_VAPORIZATION
from ldsda_core import InputError, evaluate, optimize
from superstructures import ChemicalsParameterBlock, PackageStageModel, TrayColumnSuperstructure
from superstructures.columns.superstructure.growth import likely_trays
from tests.superstructures.column.chemicals import ATMOSPHERE, assert_rigorous, named_column
from tests.superstructures.column.models import column_model, overall_balances
from tests.superstructures.ladder import Ladder

WOOD_SPIRIT = {"methanol": 100, "water": 100}
PURE = [("distillate", "methanol", 0.999, None), ("bottoms", "water", 0.999, None)]
BEST, BEST_COST = {"trays": 17, "feed": 14}, 36_291.06  # From a separate implementation of the MESH equations.


def methanol_column(state=330, flows=WOOD_SPIRIT, purities=PURE, **options):
    stated = {name: data for name, data in PERRY_HEATS_OF_VAPORIZATION.items() if name in flows}
    return named_column({"feed": (flows, state)}, "NRTL", purities=purities, compounds=stated, **options)


def solved(m, design):
    result = evaluate(m, design)
    assert result.objective is not None, result.history
    assert_rigorous(m.fs.column)
    return result


class TestMethanolAndWater(Ladder):
    design = BEST
    degrees_of_freedom = 2
    expected = {"objective": BEST_COST}

    def build(self):
        return methanol_column(max_trays=18, labels="trays")

    def balances(self, model):
        return overall_balances(model)


def test_a_column_that_is_too_short_grows_to_the_best_design():
    m = methanol_column(start={"trays": 14}, grow_to=15)
    m.fs.column.config.grow_to = 100
    candidates = len(m.fs.column.trays)
    result = optimize(m)
    assert candidates < 17 < len(m.fs.column.trays)
    assert (result.design, result.point) == (BEST, (17, 14))
    assert result.objective == approx(BEST_COST, rel=1e-5)
    assert m.fs.column.describe() == "17 trays, feed on tray 14 from the top"
    assert_rigorous(m.fs.column)


def test_a_column_makes_room_for_the_trays_asked_and_keeps_bounds_and_rules():
    m = methanol_column(start={"trays": 4})
    column, seen = m.fs.column, []
    column.for_each_tray(lambda stage: seen.append(stage.number))
    for stream in column.liquid.values():
        stream.temperature.setub(390)
    assert solved(m, BEST).objective == approx(BEST_COST, rel=1e-5)
    assert seen == list(range(1, 18))
    assert column.liquid[17].temperature.ub == 390


def test_a_column_does_not_outgrow_a_row_on_its_trays():
    m = methanol_column(start={"trays": 4})
    column = m.fs.column
    m.few = Constraint(expr=column.tray_count <= 50)
    assert column.grow({"trays": len(column.trays), "feed": 2})
    assert not column.grow({"trays": len(column.trays) - 1, "feed": 2})
    m.traffic = Constraint(column.trays, rule=lambda _, n: column.vapor[n].flow_mol <= 500)
    assert not column.grow({"trays": len(column.trays), "feed": 2})
    with pytest.raises(InputError, match=r"traffic\[1\].*for_each_tray"):
        column.make_room({"trays": 90})


def test_a_close_boiling_mixture_gets_its_trays_before_any_search():
    purities = [("distillate", "propylene", 0.995, None), ("bottoms", "propane", 0.95, None)]
    column = named_column({"feed": ({"propylene": 700, "propane": 300}, 310)}, "PR", 18e5, purities).fs.column
    assert likely_trays(column) == approx(178, rel=0.15)  # The best design, by a separate implementation.
    assert likely_trays(methanol_column().fs.column) == 0


def test_growth_ends():
    column = methanol_column(start={"trays": 4}, grow_to=14).fs.column
    assert [column.grow(None), len(column.trays), column.grow(None)] == [True, 14, False]


@pytest.mark.parametrize("size", [5e-5, 25])
def test_the_reflux_ratio_does_not_depend_on_the_size_of_the_feed(size):
    m = methanol_column(flows={name: size * flow for name, flow in WOOD_SPIRIT.items()}, start=BEST)
    solved(m, BEST)
    assert m.fs.column.reflux_ratio.value == approx(1.6838, rel=1e-4)


@pytest.mark.parametrize(
    ("state", "options"),
    [
        (0, {"condenser": "partial"}),
        (0.4, {"tray_efficiency": 0.8}),
        (1, {"pressure_drop": 600, "condenser_pressure_drop": 3000, "reboiler_pressure_drop": 2000}),
        (352, {}),
        (420, {}),
    ],
)
def test_each_option_gives_a_rigorous_column(state, options):
    m = methanol_column(state, start=BEST, **options)
    solved(m, {"trays": 20, "feed": 14})
    drops = 20 * options.get("pressure_drop", 0) + 5000 * ("pressure_drop" in options)
    assert value(m.fs.column.bottoms.pressure[0]) == approx(ATMOSPHERE + drops)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))])
def test_a_drawn_split_of_alkanes_solves_from_cold(seed):
    random = np.random.default_rng(seed)
    alkanes = ["propane", "butane", "pentane", "hexane", "heptane", "octane", "nonane", "decane"]
    names = sorted(random.choice(alkanes, random.integers(2, 9), replace=False).tolist(), key=alkanes.index)
    flows = dict(zip(names, 10 ** random.uniform(-2, 3) * random.uniform(0.1, 1, len(names)), strict=True))
    light, recovery = random.integers(len(names) - 1), random.choice([0.99, 0.9999])
    # Nonane and decane need about 47 stages at total reflux.
    design, feeds = {"trays": 60, "feed": 30}, {"feed": (flows, random.choice([0, 0.5, 1]))}
    m = named_column(feeds, ["PR", "SRK"][seed % 2], 10 ** random.uniform(4, 5.7), max_trays=60, labels="trays")
    for product, key in (("distillate", names[light]), ("bottoms", names[light + 1])):
        stream = m.fs.column.streams[product]
        m.purities.add(stream.flow_mol * stream.mole_frac_comp[key] / flows[key] >= recovery)
    solved(m, design)


def test_the_pressure_can_be_optimised():
    m = methanol_column(0, start=BEST)
    column = m.fs.column
    fixed = solved(m, BEST).objective
    for pressure in (column.condenser_pressure[0], column.feed.pressure[0]):
        pressure.unfix()
    m.same = Constraint(expr=column.feed.pressure[0] == column.condenser_pressure[0])
    m.cooling_water = Constraint(expr=column.distillate.temperature[0] >= 320)
    assert solved(m, BEST).objective < fixed
    assert value(column.distillate.temperature[0]) == approx(320)


@pytest.mark.slow
@pytest.mark.parametrize(("phase", "feed_tray"), [("liquid", 14), ("vapor", 4)])
def test_the_search_places_a_side_draw_where_it_is_purest(phase, feed_tray):
    flows = {"benzene": 45, "toluene": 10, "o-xylene": 45}
    options = {"max_trays": 18, "labels": "trays", "feed_tray": feed_tray, "side_draws": {"side": phase}}
    m = named_column({"feed": (flows, 0)}, "ideal", **options)
    column = m.fs.column
    column.reflux_ratio.fix(4)
    column.distillate.flow_mol.fix(45)
    column.side.flow_mol.fix(10)
    m.cost.expr = -column.side.mole_frac_comp[0, "toluene"]
    best = optimize(m, fix={"trays": 18}, neighborhood="2")
    assert_rigorous(column)
    assert best.objective == approx(optimize(m, fix={"trays": 18}, method="enumerate").objective)
    assert (best.design["side"] < feed_tray) == (phase == "liquid")
    assert list(column.topology(best.design).predecessors("side")) == [f"tray {best.design['side']}"]


def test_the_search_finds_the_shortest_absorber():
    """Hexane is dilute and the oil heavy, so Kremser's equation says how many trays catch 99 % of it."""
    feeds = {"oil": ({"dodecane": 5}, 300), "gas": ({"nitrogen": 100, "hexane": 0.01}, 300)}
    caught = [("distillate", "hexane", None, 1e-6)]
    m = named_column(feeds, "PR", 8e5, caught, condenser=None, reboiler=None, start={"trays": 9})
    trays = optimize(m, neighborhood="2").design["trays"]
    column = m.fs.column
    assert_rigorous(column)
    top = column.stages()[1]
    factor = 5 / 100 * value(top.liquid_out.mole_frac_comp["hexane"] / top.vapor_out.mole_frac_comp["hexane"])
    left = [(factor - 1) / (factor ** (n + 1) - 1) for n in (trays - 1, trays)]
    assert 1.1 * left[0] > 0.01 > 0.9 * left[1]
    assert not {"condenser", "reboiler"} & set(column.topology())
    assert "reflux ratio" not in [line.label for line in column.summary()]


@pytest.mark.parametrize(("missing", "state", "purity"), [("condenser", 340, PURE[1]), ("reboiler", 1, PURE[0])])
def test_a_column_may_lack_one_end(missing, state, purity):
    m = methanol_column(state, purities=[purity], start={"trays": 20}, **{missing: None})
    solved(m, {"trays": 20})
    assert value(m.fs.column.component(f"{missing}_duty")[0]) == 0
    assert value(m.purities[1].body) == approx(0.999)


def test_a_stripper_on_an_idaes_package_conserves():
    m = column_model("btx", PackageStageModel, purity=None, condenser=None, feed_tray=None, max_trays=4)
    m.fs.column.boilup_ratio.fix(1)
    assert evaluate(m, {"reflux": 3}).objective
    for entering, leaving in overall_balances(m).values():
        assert value(leaving) == approx(value(entering), rel=1e-6)


def test_a_stage_model_without_an_efficiency_refuses_one():
    with pytest.raises(InputError, match="PackageStageModel has no tray_efficiency"):
        column_model("btx", PackageStageModel, tray_efficiency=0.7)


def test_a_feed_is_given_by_its_temperature_or_its_vapour_fraction():
    m = methanol_column(0, start={"trays": 2})
    m.fs.column.feed.temperature.fix(330)
    with pytest.raises(InputError, match="Do not fix it as well"):
        optimize(m)


def test_scaling_follows_the_feed_and_spares_the_users_factors():
    column = methanol_column(start={"trays": 2}).fs.column
    set_scaling_factor(column.liquid[1].flow_mol, 7, overwrite=True)
    column.prepare()
    assert [get_scaling_factor(column.liquid[n].flow_mol) for n in (1, 2)] == approx([7, 1 / 200])


def test_the_result_carries_the_mixtures_caveats():
    m = named_column({"feed": ({"water": 50, "ethylene glycol": 50}, 0)}, "NRTL", 20e5, start={"trays": 3})
    m.fs.column.reflux_ratio.fix(1)
    m.fs.column.boilup_ratio.fix(1)
    assert any("ideal gas" in warning for warning in solved(m, {"trays": 3, "feed": 2}).warnings)


def test_arcs_join_it_to_idaes_units_on_the_same_package():
    m = ConcreteModel()
    fs = m.fs = FlowsheetBlock(dynamic=False)
    stated = {name: PERRY_HEATS_OF_VAPORIZATION[name] for name in WOOD_SPIRIT}
    fs.properties = ChemicalsParameterBlock(components=list(WOOD_SPIRIT), model="NRTL", compounds=stated)
    fs.heater, fs.cooler = Heater(property_package=fs.properties), Heater(property_package=fs.properties)
    fs.column = column = TrayColumnSuperstructure(property_package=fs.properties, start=BEST)
    fs.hot = Arc(source=fs.heater.outlet, destination=column.feed)
    fs.light = Arc(source=column.distillate, destination=fs.cooler.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    for variable, number in (
        ("flow_mol", 200),
        ("mole_frac_comp", 0.5),
        ("temperature", 300),
        ("pressure", ATMOSPHERE),
    ):
        fs.heater.inlet.vars[variable].fix(number)
    fs.heater.outlet.temperature.fix(330)
    fs.cooler.outlet.temperature.fix(300)
    column.condenser_pressure.fix(ATMOSPHERE)
    m.top = Constraint(expr=fs.cooler.outlet.mole_frac_comp[0, "methanol"] >= 0.999)
    m.bottom = Constraint(expr=column.bottoms.mole_frac_comp[0, "water"] >= 0.999)
    m.cost = Objective(expr=1e-3 * (column.reboiler_duty[0] + column.condenser_duty[0]) + 1e3 * column.tray_count)
    assert solved(m, BEST).objective == approx(BEST_COST, rel=1e-5)
    entering = fs.cooler.control_volume.properties_in[0]
    assert value(entering.enth_mol) == approx(column.streams["distillate"].enth_mol.value, rel=1e-4)
