import io

import networkx as nx
import pytest
from idaes.core import FlowsheetBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from pyomo.environ import ConcreteModel, value
from pytest import approx

from flowsheets.cases.benzene_toluene import COMPONENTS
from ldsda_core import InputError, evaluate, optimize
from superstructures import IdealStageModel, TrayColumnSuperstructure
from tests.superstructures.column.models import EQUIMOLAR, add_package, column_model

HALF = {"benzene": 25, "toluene": 25}


class InertCatalyst(IdealStageModel):
    def catalyst(self, block, tray):
        pass


def ideal_column(stage_model=IdealStageModel, **options):
    return column_model(None, stage_model(COMPONENTS), **options)


def allowed_designs(purity=None, **options):
    m = ideal_column(InertCatalyst, purity=purity, **options)
    m.fs.column.reflux_ratio.fix(2)
    m.fs.column.boilup_ratio.fix(2)
    result = optimize(m, method="enumerate")
    assert not any(entry.outcome.unsolved for entry in result.history)
    return {tuple(result.design_at(entry.point).values()) for entry in result.ranking()}


def test_the_ends_enclose_a_fixed_feed_and_the_fewest_trays():
    expected = {(top, bottom) for top in (3, 4, 5) for bottom in (1, 2, 3) if top - bottom >= 2}
    assert allowed_designs(max_trays=5, feed_tray=3, min_trays=3) == expected


def test_a_movable_feed_enters_a_present_tray():
    assert allowed_designs(max_trays=4, feed_tray=None) == {(f, top) for top in range(1, 5) for f in range(1, top + 1)}


def test_catalyst_lies_between_the_feeds():
    feeds = dict.fromkeys(("upper", "lower"), (HALF, 368))
    found = allowed_designs(
        max_trays=3, count_from="top", first_tray=2, feeds=feeds, feed_tray=dict.fromkeys(feeds), reactive_trays=2
    )
    assert found == {
        (2, 2, 3, 3, 3),
        (2, 2, 3, 3, 4),
        (2, 2, 3, 4, 4),
        (2, 2, 4, 4, 4),
        (2, 3, 4, 4, 4),
        (3, 3, 4, 4, 4),
    }


@pytest.mark.parametrize(
    ("options", "design"),
    [
        ({"max_trays": 10, "feed_tray": 4}, {"reflux": 10, "boilup": 1}),
        ({"feed_tray": None}, {"feed": 4, "reflux": 10}),
        ({"feed_tray": None, "count_from": "top", "first_tray": 2}, {"feed": 8, "boilup": 11}),
        (
            {"feed_tray": {"a": 8, "b": None}, "feeds": dict.fromkeys("ab", (HALF, 368))},
            {"b": 8, "reflux": 14, "boilup": 5},
        ),
    ],
)
def test_one_column_costs_the_same_however_it_is_laid_out(options, design):
    bypassed = evaluate(ideal_column(pressure_drop=500), {"reflux": 14, "boilup": 5})
    assert evaluate(ideal_column(pressure_drop=500, **options), design).objective == approx(bypassed.objective)


def test_a_subclass_may_change_the_equilibrium():
    class Murphree(IdealStageModel):
        def equilibrium(self, stage, liquid, component):
            ideal = super().equilibrium(stage, liquid, component)
            return ideal if stage.product is not None else 0.8 * ideal + 0.2 * stage.vapor_in.mole_frac_comp[component]

    design = {"reflux": 15, "boilup": 1}
    by_keyword = evaluate(ideal_column(tray_efficiency=0.8), design).objective
    assert evaluate(ideal_column(Murphree), design).objective == approx(by_keyword)
    assert by_keyword > evaluate(ideal_column(), design).objective + 100


def test_only_present_trays_count_and_drop_pressure():
    m = ideal_column(pressure_drop=500)
    evaluate(m, {"reflux": 13, "boilup": 4})
    column = m.fs.column
    assert value(column.tray_count) == 10
    assert [n for n in column.trays if value(column.tray_present[n])] == list(range(4, 14))
    assert value(column.bottoms.pressure[0]) == approx(101_325 + 10 * 500)


def test_the_design_is_told_among_the_present_trays():
    m = ideal_column()
    evaluate(m, {"reflux": 13, "boilup": 4})
    summary = {line.label: line.value for line in m.fs.column.summary()}
    assert (summary["trays"], summary["feed tray, from the bottom"]) == (10, 5)
    assert summary["benzene in the distillate"] == approx(0.95)
    temperature = m.fs.column.profiles()["Temperature, K"]["temperature"]
    assert list(temperature.index) == list(range(1, 11))
    assert temperature.is_monotonic_decreasing
    m.fs.column.report(ostream=(text := io.StringIO()))
    assert "reflux ratio" in text.getvalue()


def test_a_design_is_drawn_in_the_places_of_the_superstructure():
    m = ideal_column(feed_tray=None)
    column = m.fs.column
    whole, chosen = column.topology(), column.topology({"feed": 2, "reflux": 3})
    assert (whole.out_degree("feed"), list(chosen.successors("feed"))) == (15, ["tray 2"])
    assert nx.shortest_path(chosen, "feed", "distillate") == ["feed", "tray 2", "tray 3", "condenser", "distillate"]
    assert all(whole.nodes[node]["xy"] == place for node, place in chosen.nodes(data="xy"))


def test_a_column_takes_its_own_part_of_a_flowsheets_design():
    m = ideal_column()
    graph = m.fs.column.topology({"fs.column.reflux": 9, "fs.other.reflux": 12, "boilup": 8, "reactors": 2})
    assert [node for node, kind in graph.nodes(data="kind") if kind == "tray"] == ["tray 9", "tray 8"]
    with pytest.raises(InputError, match="gives no 'boilup'"):
        m.fs.column.topology({"reflux": 9})


@pytest.mark.parametrize("temperature", [300, 365, 368, 371, 420])
def test_an_ideal_feed_has_the_enthalpy_of_its_flash(temperature):
    m = ideal_column(feeds={"feed": (EQUIMOLAR, temperature)})
    evaluate(m, {"reflux": 15, "boilup": 1})
    light, heavy = (component.vapor_pressure(temperature) / 101_325 for component in COMPONENTS.values())
    lever_rule = (0.5 * (light + heavy) - 1) / ((light - 1) * (1 - heavy))
    expected = 0 if light < 1 else 1 if heavy > 1 else min(max(lever_rule, 0), 1)
    assert m.fs.column.streams["feed"].vapor_fraction.value == approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_trays": None, "count_from": "bottom"}, "needs max_trays"),
        ({"max_trays": 5000}, "at most 1,000"),
        ({"labels": "trays", "first_tray": 2}, "count from 1 at the top"),
        ({"tray_efficiency": 1.2}, "at most 1"),
        ({"side_draws": {"side": "gas"}}, "'liquid' or 'vapor'"),
        ({"side_draws": {"feed": "liquid"}}, "another name"),
        ({"side_draws": {"side": "liquid"}, "draw_tray": {"sid": 2}}, "Did you mean 'side'"),
        ({"side_draws": {"side": "liquid"}, "draw_tray": {"side": 20}}, "candidates are 1 to 15"),
        ({"feed_vapor_fraction": {"feed": 2}}, "from 0 to 1"),
        ({"guesses": {"reflux": 2}}, "Did you mean 'reflux_ratio'"),
        ({"guesses": {"distillate": float("nan")}}, "0 or more"),
        ({"condenser": None}, "Give None as its feed_tray"),
        ({"condenser": None, "reboiler": None, "feed_tray": None}, "Name both"),
        ({"max_trays": 0}, "max_trays"),
        ({"feed_tray": 16}, "candidates are 1 to 15"),
        ({"feed_tray": "top"}, "candidates are 1 to 15"),
        ({"feed_tray": {}}, "at least one feed"),
        ({"feed_tray": {"bottoms": 3}}, "another name"),
        ({"feed_tray": {"reflux": 3}}, "another name"),
        ({"feed_tray": {"tray_count": 3}}, "another name"),
        ({"min_trays": 16}, "exceeds max_trays"),
        ({"condenser": "subcooled"}, "condenser"),
        ({"pressure_drop": -1}, "pressure_drop"),
        ({"start": {"reflx": 12}}, "Did you mean 'reflux'"),
        ({"start": {"reflux": 16}}, "from 1 to 15"),
        ({"reactive_trays": 1}, "has no reaction"),
        ({"reactive_trays": 1, "feed_tray": {"a": 9, "b": 3}}, "order in which the trays are counted"),
    ],
)
def test_bad_options_name_their_cure(options, message, caplog):
    with pytest.raises(InputError, match=message):
        ideal_column(**options)
    assert not caplog.text


def test_a_package_must_have_two_phases_and_no_rival():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.liquid = SaponificationParameterBlock()
    with pytest.raises(InputError, match="one vapour phase"):
        m.fs.a = TrayColumnSuperstructure(property_package=m.fs.liquid, max_trays=3)
    with pytest.raises(InputError, match="needs a property_package"):
        m.fs.b = TrayColumnSuperstructure(max_trays=3)
    package = add_package(m.fs, "btx")
    with pytest.raises(InputError, match="not both"):
        m.fs.c = TrayColumnSuperstructure(
            property_package=package, stage_model=IdealStageModel(COMPONENTS), max_trays=3
        )
