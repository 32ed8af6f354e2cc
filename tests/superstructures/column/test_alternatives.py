"""Orders of feeds and draws, and options of a choice, are each tried from their own start."""

import pytest
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Flash
from pyomo.environ import ConcreteModel, ConstraintList, Expression, Objective, TransformationFactory
from pyomo.network import Arc

from ldsda_core import optimize
from superstructures import ChemicalsParameterBlock, ChoiceSuperstructure, TrayColumnSuperstructure
from superstructures.columns.superstructure import orders
from superstructures.columns.superstructure.layout import Candidates

AROMATICS = ["benzene", "toluene", "o-xylene"]


def by_count(feeds, draws):
    return Candidates(range(1, 41), True, feeds, 0, 1, draws, by_count=True)


def test_each_section_has_a_step_that_leaves_the_others_alone():
    column = by_count({"feed": None}, {"side": None})
    assert column.section_steps({"trays": 30, "feed": 20, "side": 8}) == [
        {"side": 1, "feed": 1, "trays": 1},
        {"feed": 1, "trays": 1},
        {"trays": 1},
    ]
    around_a_fixed_feed = Candidates(range(1, 18), False, {"feed": 9}, 0, 1)
    assert around_a_fixed_feed.section_steps({"reflux": 14, "boilup": 3}) == [{"boilup": -1}, {"reflux": 1}]


def test_every_order_that_the_fixed_trays_allow_has_a_start_in_that_order():
    design = {"trays": 30, "side": 5}
    found = orders.starts(by_count({"upper": 10, "lower": 20}, {"side": None}), design)
    assert found == {
        "side above upper above lower": {},
        "upper above side above lower": {"side": 15},
        "upper above lower above side": {"side": 25},
    }
    three = by_count({"a": None, "b": None}, {"c": None})
    for name, start in orders.starts(three, design := {"trays": 30, "a": 3, "b": 4, "c": 9}).items():
        assert name.split(" above ") == sorted("abc", key=(design | start).get)
    assert len(orders.starts(three, design)) == 6


def flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = ChemicalsParameterBlock(components=AROMATICS)
    return m


def add_column(block, **options):
    block.column = TrayColumnSuperstructure(property_package=block.model().fs.properties, **options)
    block.column.condenser_pressure.fix(101_325)
    return block.column


def fix_feed(port, flow, fractions, temperature):
    port.flow_mol.fix(flow), port.temperature.fix(temperature), port.pressure.fix(101_325)
    for name, fraction in zip(AROMATICS, fractions, strict=True):
        port.mole_frac_comp[0, name].fix(fraction)


def ask(m, ports, purities):
    m.pure = ConstraintList()
    for port, name, least in zip(ports, AROMATICS, purities, strict=True):
        m.pure.add(port.mole_frac_comp[0, name] >= least)


def side_draw(phase):
    m = flowsheet()
    column = add_column(m.fs, side_draws={"side": phase})
    fix_feed(column.feed, 50, [0.3, 0.6, 0.1], 365)
    ask(m, [column.distillate, column.side, column.bottoms], [0.98, 0.92, 0.5])
    m.cost = Objective(expr=column.annual_cost())
    return m


@pytest.mark.slow
@pytest.mark.parametrize("phase", ["liquid", "vapor"])
def test_a_side_draw_ends_below_the_feed_though_it_starts_above(phase):
    by_hand = optimize(side_draw(phase), start={"trays": 30, "feed": 10, "side": 25}, neighborhood="inf")
    result = optimize(side_draw(phase), start={"trays": 30, "feed": 22, "side": 8})
    assert result.design["side"] > result.design["feed"]
    assert result.objective == pytest.approx(by_hand.objective, rel=1e-3)
    assert "feed above side in 'fs.column' (chosen); side above feed in 'fs.column' (" in result.established


def two_feeds():
    m = flowsheet()
    column = add_column(m.fs, feed_tray={"heavy": None, "light": None})
    fix_feed(column.heavy, 30, [0.1, 0.8, 0.1], 370), fix_feed(column.light, 30, [0.85, 0.14, 0.01], 350)
    m.pure = ConstraintList()
    m.pure.add(column.distillate.mole_frac_comp[0, "benzene"] >= 0.99)
    m.pure.add(column.bottoms.mole_frac_comp[0, "benzene"] <= 0.01)
    m.cost = Objective(expr=column.annual_cost())
    return m


@pytest.mark.slow
def test_the_light_feed_ends_on_top_with_any_workers_and_from_a_journal(tmp_path):
    result = optimize(two_feeds(), journal=tmp_path / "run.journal")
    assert result.design["light"] < result.design["heavy"]
    resumed, shared = optimize(two_feeds(), journal=tmp_path / "run.journal"), optimize(two_feeds(), workers=2)
    assert all(entry.replayed for entry in resumed.history)
    for other in (resumed, shared):
        assert [(each.point, each.objective) for each in other.history] == [
            (each.point, each.objective) for each in result.history
        ]
        assert other.established == result.established


@pytest.mark.slow
def test_an_option_that_cannot_work_gets_a_few_designs_and_the_other_is_refined():
    m = flowsheet()

    def drum(block):
        block.drum = Flash(property_package=m.fs.properties)
        block.drum.deltaP.fix(0), block.drum.heat_duty.setlb(0)
        block.cost = Expression(expr=0.222 * block.drum.heat_duty[0])
        return {"feed": block.drum.inlet, "top": block.drum.vap_outlet, "bottom": block.drum.liq_outlet}

    def tower(block):
        column = add_column(block)
        block.cost = Expression(expr=column.annual_cost())
        return {"feed": column.feed, "top": column.distillate, "bottom": column.bottoms}

    first = add_column(m.fs)
    m.fs.second = ChoiceSuperstructure(options={"drum": drum, "tower": tower})
    m.fs.between = Arc(source=first.bottoms, destination=m.fs.second.feed)
    TransformationFactory("network.expand_arcs").apply_to(m)
    fix_feed(first.feed, 50, [0.3, 0.4, 0.3], 365)
    ask(m, [first.distillate, m.fs.second.top, m.fs.second.bottom], [0.98, 0.95, 0.95])
    m.cost = Objective(expr=first.annual_cost() + m.fs.second.total(lambda block: block.cost))
    result = optimize(m)
    assert result.design["option"] == "tower"
    assert sum(result.design_at(entry.point)["option"] == "drum" for entry in result.history) <= 3
    assert "option = tower (chosen); option = drum (no feasible design found in a quick look)" in result.established
    assert "only estimated" in result.established
