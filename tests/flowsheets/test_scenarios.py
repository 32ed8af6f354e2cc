"""One design for several scenarios: what is shared, what it costs, and what the user is told."""

import math
import re
import shlex
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
lazy from idaes.core import FlowsheetBlock
lazy from idaes.models.unit_models import Heater

import superstructures
from flowsheets import build_case, run_report, run_study
from flowsheets.cases.loader import case_of, load_case
from flowsheets.cli.describe import describe
from flowsheets.loading.values import Typed
from flowsheets.report.asked import command_for
from ldsda_core import InputError, JournalError, Status, evaluate, optimize

EXAMPLE = Path(__file__).parents[2] / "examples" / "summer_and_winter.toml"


def heater(duty: float = 100.0, price: float = 1.0, least_area: float = 0.0, most_area: float = 1e3, grades: int = 2):
    """An area costs 4 a m² in the plain grade, and 1 a m² with a fee of 30 in the other. Running costs duty / area."""
    m = pyo.ConcreteModel()
    m.area, m.paid = pyo.Var(bounds=(0.1, 1e3), initialize=5), pyo.Var(bounds=(0, 1e4))
    m.fuel = pyo.Var(bounds=(0, 1e4))
    m.grade = Disjunction(expr=[[m.paid >= 4 * m.area], *[[m.paid >= 30 + m.area]] * (grades - 1)])
    m.burning = pyo.Constraint(expr=m.fuel >= duty / m.area)
    m.plot = pyo.Constraint(expr=pyo.inequality(least_area, m.area, most_area))
    m.cost = pyo.Objective(expr=m.paid + price * m.fuel)
    m.outputs = {"area": m.area, "fuel": m.fuel, "fuel_cost": price * m.fuel}
    return m


def heater_cost(mean_load):
    return min(2 * math.sqrt(4 * mean_load), 30 + 2 * math.sqrt(mean_load))


SEASONS = {"summer": {"weight": 0.75, "duty": 40}, "winter": {"weight": 0.25, "duty": 800, "price": 2}}


def test_a_shared_variable_is_paid_once_and_the_operation_is_weighted():
    result = optimize(build_case(heater, scenarios=SEASONS, shared=["area"]))
    load = 0.75 * 40 + 0.25 * 1600
    area = math.sqrt(load)
    assert (result.objective, result.design) == (pytest.approx(heater_cost(load)), {"grade": 2})
    assert result.gap <= 1e-6
    assert len(result.variables) == 1
    expected = {"area": area, "fuel_cost": area, "summer_fuel": 40 / area, "winter_fuel": 800 / area}
    expected |= {"summer_fuel_cost": 40 / area, "winter_fuel_cost": 1600 / area}
    assert result.outputs == pytest.approx(expected, rel=1e-4)
    assert not result.warnings


def test_the_discrete_design_is_shared_even_if_no_variable_is():
    result = optimize(build_case(heater, scenarios=SEASONS))
    plain, other = (0.75 * cost(40) + 0.25 * cost(1600) for cost in (lambda q: 4 * q**0.5, lambda q: 30 + 2 * q**0.5))
    assert result.objective == pytest.approx(min(plain, other))
    assert "shared = [" in result.warnings[0]
    assert not optimize(build_case(heater, scenarios=SEASONS, shared=[])).warnings


@pytest.mark.parametrize(
    ("weights", "shares"),
    [((None, None), (0.5, 0.5)), (("0.8", None), (0.8, 0.2)), ((3, 1), (0.75, 0.25)), (("90 %", "10%"), (0.9, 0.1))],
)
def test_weights_become_shares_of_the_year(weights, shares):
    tables = {
        name: {"duty": duty} | ({} if weight is None else {"weight": weight})
        for name, duty, weight in zip(("low load", "name"), (10, 90), weights, strict=True)
    }
    result = optimize(build_case(heater, scenarios=tables, shared="area"))
    assert result.objective == pytest.approx(heater_cost(10 * shares[0] + 90 * shares[1]))
    assert bool(result.warnings) == (weights == (3, 1))


def test_a_scenario_without_weight_must_only_be_feasible():
    tables = {"usual": {"duty": 16}, "peak": {"weight": 0, "duty": 50, "least_area": 5}}
    result = optimize(build_case(heater, scenarios=tables, shared=["area"]))
    assert result.objective == pytest.approx(4 * 5 + 16 / 5, rel=1e-5)
    assert result.outputs["peak_fuel"] == pytest.approx(50 / 5, rel=1e-2)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"a": {}, "large": {"least_area": 20}, "b": {"duty": 5}, "small": {"most_area": 10}, "c": {}},
            "for the scenarios 'large' and 'small': they clash",
        ),
        ({"a": {}, "hot": {"duty": 1e8}}, "for the scenario 'hot', even without"),
    ],
)
def test_the_scenarios_that_clash_are_named(tables, words):
    result = optimize(build_case(heater, scenarios=tables, shared=["area"]))
    assert result.status is Status.NO_FEASIBLE_POINT
    assert any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"scenarios": ["summer"]}, "a table for each scenario"),
        ({"scenarios": {"summer": 0.6}}, "'summer' must be a table"),
        ({"scenarios": {"": {}}}, "needs a name"),
        ({"scenarios": {"a b": {}, "a-b": {}}}, "differ only in punctuation"),
        ({"scenarios": {"a": {"weight": -1}}}, "share of the year"),
        ({"scenarios": {"a": {"weight": math.nan}}}, "share of the year"),
        ({"scenarios": {"a": {"weight": 0}}}, "weight of 0"),
        ({"scenarios": {"a": {"weight": 3}, "b": {}}}, "no share for 'b'"),
        ({"scenarios": {"a": {"dutty": 1}}}, "scenario 'a'.*'duty'"),
        ({"scenarios": {"a": {}, "b": {"grades": 3}}}, "'grade' has other alternatives in the scenario 'b'"),
        ({"scenarios": {"a": {}}, "shared": ["aera"]}, "no variable 'aera'.*'area'"),
        ({"scenarios": {"a": {}}, "shared": 5}, "names of variables"),
        ({"shared": ["area"]}, "no scenarios"),
        ({"scenarios": {str(n): {} for n in range(201)}}, "may have 200"),
    ],
)
def test_a_mistake_is_named(keywords, words):
    with pytest.raises(InputError, match=words):
        build_case(heater, **keywords)


def test_a_functions_own_parameter_of_that_name_is_left_to_it():
    def build(scenarios: int = 1, shared: bool = False):
        return heater(duty=scenarios * (4 if shared else 1))

    assert optimize(build_case(build, scenarios=9, shared=True)).objective == pytest.approx(heater_cost(36))


@pytest.fixture
def case_file(tmp_path):
    text = f"case = '{__file__}:heater'\nshared = ['area']\n"
    text += "[scenarios.summer]\nweight = 0.75\nduty = 40\n[scenarios.winter]\nduty = 800\n"
    (path := tmp_path / "heater.toml").write_text(text)
    return path


def test_a_file_takes_scenarios_and_its_report_says_how_to_repeat_it(case_file):
    result = optimize(build_case(case_file, **{"scenarios.winter.price": Typed("2")}))
    assert result.objective == pytest.approx(heater_cost(430))
    _, _, source, *flags = shlex.split(command_for(case_of(result.model), result))
    again = load_case(source).with_parameters({})
    for name, _, text in (each.partition("=") for each in flags[1::2]):
        again = again.with_parameters({name: Typed(text)})
    assert optimize(again.build()).objective == pytest.approx(result.objective)
    assert "share of the year" in describe(result, "Heater")


@pytest.mark.slow
def test_a_study_sweeps_what_the_scenarios_leave_alone(case_file):
    frame = run_study(case_file, sweep={"price": [1, 3]})
    assert list(frame["objective"]) == pytest.approx([heater_cost(230), heater_cost(690)])


BENZENE_TOLUENE = {
    "thermo": "PR",
    "pairs": [{"components": ["benzene", "toluene"], "kij": 0}],
    "feeds": {"feed": {"flows": {"benzene": 150, "toluene": 50}, "temperature": 350}},
    "distillate": {"min_mole_fraction": {"benzene": 0.99}},
    "bottoms": {"min_mole_fraction": {"toluene": 0.99}},
}
TWO_FEEDS = {
    "rich": {"weight": 0.7},
    "lean": {"weight": 0.3, "feeds": {"feed": {"flows": {"benzene": 40, "toluene": 220}, "temperature": 340}}},
}


@pytest.mark.slow
def test_one_column_for_two_feeds_agrees_with_a_separate_implementation():
    result = optimize(build_case("column", **BENZENE_TOLUENE, objective="duty-and-trays", scenarios=TWO_FEEDS))
    assert result.design == {"trays": 17, "feed": 9}
    assert result.objective == pytest.approx(37_673.2, rel=2e-4)
    ratios = [result.outputs[f"{name}_reflux_ratio"] for name in TWO_FEEDS]
    assert ratios == pytest.approx([1.234, 6.965], rel=1e-3)
    assert len(result.variables) == 2


@pytest.mark.slow
def test_each_item_is_sized_by_its_hardest_scenario_and_paid_once():
    """At a given design the purities fix each scenario's operation, so it can be solved alone."""
    design, own = {"trays": 22, "feed": 11}, {"feed": {"flows": {"benzene": 40, "toluene": 220}, "temperature": 300}}
    scenarios = {"rich": {"weight": 0.7}, "lean": {"feeds": own}}
    rich = evaluate(build_case("column", **BENZENE_TOLUENE), design).outputs
    lean = evaluate(build_case("column", **BENZENE_TOLUENE | {"feeds": own}), design).outputs
    result = evaluate(build_case("column", **BENZENE_TOLUENE, scenarios=scenarios), design)
    sizes = {name: max(rich[name], lean[name]) for name in ("diameter", "height", "condenser_area", "reboiler_area")}
    assert rich["condenser_area"] > lean["condenser_area"]
    assert rich["reboiler_area"] < lean["reboiler_area"]
    capital = 17_640 * sizes["diameter"] ** 1.066 * sizes["height"] ** 0.802  # Luyben's correlations.
    capital += 7_296 * (sizes["condenser_area"] ** 0.65 + sizes["reboiler_area"] ** 0.65)
    utilities = 0.7 * rich["utility_cost"] + 0.3 * lean["utility_cost"]
    expected = sizes | {"capital_cost": capital, "utility_cost": utilities, "lean_reflux_ratio": lean["reflux_ratio"]}
    assert {name: result.outputs[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert result.objective == pytest.approx(capital / 3 + utilities, rel=1e-4)

    report = run_report(result)
    rows = {row[0]: row for row in report._sheets["Shared equipment"][0].rows}
    assert [rows[f"{name} area"][3] for name in ("condenser", "reboiler")] == ["rich", "lean"]
    assert rows["reboiler area"][4].value == pytest.approx(rich["reboiler_area"] / lean["reboiler_area"], rel=1e-4)
    assert "Left out" not in report.html


@pytest.mark.slow
def test_the_columns_of_all_scenarios_grow_together():
    model = build_case("column", **BENZENE_TOLUENE, objective="duty-and-trays", scenarios=TWO_FEEDS)
    assert evaluate(model, {"trays": 48, "feed": 20}).objective > 48_000
    assert [round(pyo.value(each.fs.column.tray_count)) for each in model.scenario.values()] == [48, 48]


@pytest.mark.slow
def test_like_scenarios_of_a_template_cost_what_one_does():
    case = "extractive"
    alone = optimize(build_case(case), max_evaluations=1)
    both = evaluate(build_case(case, scenarios={"a": {}, "b": {}}), alone.design)
    assert both.objective == pytest.approx(alone.objective, rel=1e-4)
    assert both.design == alone.design


def test_the_example_is_read():
    case = load_case(EXAMPLE)
    assert [(each.name, each.weight) for each in case.scenarios] == [("summer", 0.6), ("winter", 0.4), ("upset", 0)]
    upset = case.signature.keywords([*case.settings, *case.scenarios[2].settings])["feeds"]["feed"]
    assert (upset.flows, upset.temperature) == ({"methanol": 50, "water": 200}, pytest.approx(333.15))


def tanks(**keys):
    """Liquid butane is warmed, and 60 % of it isomerises at 10 x mol/(m³ s)."""
    return {
        "feeds": {"fresh": {"flows": {"butane": 100}, "temperature": 300, "pressure": 15e5}},
        "reactions": {"turn": {"equation": "butane -> isobutane", "phase": "liquid", "rate": "10 * x['butane']"}},
        "units": {
            "warmer": {"type": "heater", "inlets": ["fresh"], "outlets": ["warm"], "temperature": 330},
            "reactor": {"type": "cstr", "inlets": ["warm"], "outlets": ["product"], "reactions": ["turn"]}
            | {"temperature": 330, "volume": [1, 200]}
            | keys,
        },
        "streams": {"product": {"min_mole_fraction": {"isobutane": 0.6}}},
    }


LOADS = {"full": {"weight": 0.5}, "cold": {"feeds": {"fresh": {"flows": {"butane": 80}, "temperature": 275}}}}


@pytest.mark.slow
def test_a_plant_shares_its_reactor_and_sizes_its_heater_for_the_cold_feed():
    result = optimize(build_case("flowsheet", **tanks(), scenarios=LOADS))
    volume = 100 * 0.6 / (10 * 0.4)
    assert result.outputs["reactor_volume"] == pytest.approx(volume, rel=1e-5)
    assert result.outputs["cold_product_mole_fraction_isobutane"] == pytest.approx(10 * volume / (80 + 10 * volume))
    cold = tanks(volume=volume) | {"feeds": {"fresh": {"flows": {"butane": 80}, "temperature": 275, "pressure": 15e5}}}
    alone = optimize(build_case("flowsheet", **cold)).outputs
    assert result.outputs["warmer_capital_cost"] == pytest.approx(alone["warmer_capital_cost"], rel=1e-5)
    assert result.objective == pytest.approx(result.outputs["capital_cost"] / 3 + result.outputs["utility_cost"])
    text = describe(result, "Plant")
    assert "Left out" not in text
    assert re.search(r"warmer: heater area .* cold .* full", text)


@pytest.mark.slow
def test_the_stages_of_a_plant_keep_their_name_under_an_objective_that_ignores_the_cost():
    objective = "reactor_volume + 0.5 * reactor_stages"
    result = optimize(
        build_case("flowsheet", **tanks(stages=[1, 5], volume=[0.5, 200]), objective=objective, scenarios=LOADS)
    )
    costs = {n: n * 10 * (0.4 ** (-1 / n) - 1) + 0.5 * n for n in range(1, 6)}
    assert result.design == {"reactor.stages": min(costs, key=costs.get)}
    assert result.objective == pytest.approx(min(costs.values()), rel=1e-5)
    parts = sum(result.outputs[f"{unit}_capital_cost"] for unit in ("warmer", "reactor"))
    assert result.outputs["capital_cost"] == pytest.approx(parts)
    assert result.outputs["reactor_capital_cost"] > 1e4


def test_a_journal_resumes_scenarios_and_refuses_other_weights(tmp_path):
    def run(weight):
        model = build_case(heater, scenarios={"a": {"weight": weight}, "b": {"duty": 900}}, shared=["area"])
        return optimize(model, journal=tmp_path / "run.journal")

    first, again = run(0.5), run(0.5)
    assert again.objective == first.objective
    assert all(entry.replayed for entry in again.history)
    with pytest.raises(JournalError):
        run(0.6)


@pytest.mark.slow
def test_a_feed_that_a_given_column_cannot_serve_is_named():
    model = build_case("column", **BENZENE_TOLUENE, reflux_ratio=[0.5, 2], max_trays=17, scenarios=TWO_FEEDS)
    result = evaluate(model, {"trays": 17, "feed": 9})
    assert any("for the scenario 'lean', even without" in warning for warning in result.warnings)


def water_heater(flow: float = 50.0, temperature: float = 340.0):
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.water = superstructures.ChemicalsParameterBlock(components=["water", "methanol"])
    m.fs.heater = heater = Heater(property_package=m.fs.water)
    heater.inlet.flow_mol.fix(flow), heater.inlet.temperature.fix(300), heater.inlet.pressure.fix(10e5)
    heater.inlet.mole_frac_comp.fix(0.5), heater.outlet.temperature.fix(temperature)
    m.cost = pyo.Objective(expr=superstructures.annual_cost(m.fs))
    m.outputs = {
        "capital_cost": sum(heater.costing.capital.values()),
        "utility_cost": sum(heater.costing.utilities.values()),
    }
    return m


@pytest.mark.slow
def test_equipment_of_a_flowsheet_built_by_hand_is_shared_without_being_named():
    tables = {"much": {"weight": 0.25, "flow": 200}, "hot": {"temperature": 370}}
    much, hot = optimize(water_heater(flow=200)).outputs, optimize(water_heater(temperature=370)).outputs
    result = optimize(build_case(water_heater, scenarios=tables))
    capital = max(much["capital_cost"], hot["capital_cost"])
    assert result.objective == pytest.approx(capital / 3 + 0.25 * much["utility_cost"] + 0.75 * hot["utility_cost"])
    assert not any("share only" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_choice_is_shared_and_a_heater_that_also_cools_is_paid_for_both():
    keys = tanks()
    streams = {side: keys["units"]["reactor"].pop(side) for side in ("inlets", "outlets")}
    options = {"tank": keys["units"]["reactor"], "tube": keys["units"]["reactor"] | {"type": "pfr"}}
    keys["units"]["reactor"] = {"type": "choice", "options": options, **streams}
    seasons = {"summer": {"feeds.fresh.temperature": 350}, "winter": {"feeds.fresh.temperature": 280}}
    result = optimize(build_case("flowsheet", **keys, scenarios=seasons))
    assert result.design == {"reactor.option": "tube"}
    assert result.outputs["reactor_volume"] == pytest.approx(10 * math.log(1 / 0.4), rel=1e-3)
    text = describe(result, "Plant")
    assert re.search(r"capital, warmer: heater.*\n.*capital, warmer: cooler", text)
