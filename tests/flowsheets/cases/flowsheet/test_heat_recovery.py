"""Reboilers heated by other units, against balances on `thermo`'s objects, hand calculations and published figures."""

import math

import numpy as np
import pytest
from scipy.constants import gas_constant
from thermo.eos import PR

from benchmarks import audit
from benchmarks.plant_audit import faults
from flowsheets import build_case
from ldsda_core import InputError, optimize
from tests.flowsheets.cases.flowsheet.plants import example, feed, solved, unit

REBOILER_COEFFICIENT = 568


def changed(name, **units):
    parameters = example(name)
    for key, keys in units.items():
        parameters["units"][key] |= keys
    return parameters


def first_designs(parameters, count):
    result = optimize(build_case("flowsheet", **parameters), max_evaluations=count)
    assert not any(each.outcome.unsolved for each in result.history) and faults(result.model) == []
    return result


def equipment(result):
    return {(each.name, item.name): item for each in result.model.fs.plant.account().units for item in each.equipment}


def rated_double_effect(share):
    return changed(
        "double_effect",
        tee={"fractions": {"high_feed": share}},
        high={"pressure": "5 atm", "trays": 30, "feed_trays": {"high_feed": 25}},
        low={"pressure": "0.6 atm", "trays": 30, "feed_trays": {"low_feed": 25}},
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("share", "objective"), [(0.3, "annual-cost"), (0.7, "high_reboiler_duty + low_reboiler_duty")]
)
def test_utilities_make_up_the_difference_and_the_shared_exchanger_is_costed_once(share, objective):
    """The temperatures are those of Luyben's double effect, at 5 and 0.6 atm."""
    result = solved(**rated_double_effect(share), objective=objective)
    out, items = result.outputs, equipment(result)
    hot, cold = out["high_methanol_temperature"], out["low_water_temperature"]
    assert (hot, cold) == pytest.approx((385.7, 359.4), abs=1)
    offered, needed = out["high_condenser_duty"], out["low_reboiler_duty"]
    assert (offered < 0.8 * needed) if share < 0.5 else (needed < 0.8 * offered)
    passed = min(offered, needed)
    assert out["heating_duty"] == pytest.approx(out["high_reboiler_duty"] + needed - passed, rel=1e-6)
    assert out["cooling_duty"] == pytest.approx(out["low_condenser_duty"] + offered - passed, rel=1e-6)
    area = passed / REBOILER_COEFFICIENT / (hot - cold)
    assert items["low", "reboiler on high"].capital == pytest.approx(7296 * area**0.65, rel=1e-5)
    assert (("low", "reboiler") in items, ("high", "condenser") in items) == (share < 0.5, share > 0.5)
    assert sum(each.capital for each in items.values()) == pytest.approx(out["capital_cost"])


@pytest.mark.slow
def test_a_double_effect_matches_its_duties_and_saves_two_fifths_of_the_steam():
    double, single = (
        first_designs(example("double_effect"), 5).outputs,
        first_designs(example("feed_preheater"), 5).outputs,
    )
    assert double["high_condenser_duty"] == pytest.approx(double["low_reboiler_duty"], rel=1e-4)
    assert double["high_methanol_temperature"] - double["low_water_temperature"] > 10 - 1e-4
    assert double["heating_duty"] == pytest.approx(double["high_reboiler_duty"], rel=1e-4)
    assert double["heating_duty"] < 0.62 * single["heating_duty"]
    assert single["water_temperature"] - single["feed_temperature"] == pytest.approx(10, abs=0.01)
    cooled = single["bottoms_temperature"] - single["water_temperature"]
    assert single["economiser_duty"] == pytest.approx(single["water_flow"] * 75.4 * cooled, rel=0.01)


@pytest.mark.slow
def test_a_cooler_gives_only_the_heat_that_is_hot_enough():
    column = unit("column", "feed", "light heavy", trays=12, feed_trays={"feed": 6}, reboiler_heat="cooler")
    result = solved(
        feeds={"feed": feed(350, 1.1, benzene=20, toluene=20), "oil": feed(430, 5, toluene=100)},
        units={"column": column | {"min_approach": 15}, "cooler": unit("heater", "oil", "cold_oil", temperature=330)},
        streams={"light": {"min_mole_fraction": {"benzene": 0.95}}, "heavy": {"min_mole_fraction": {"toluene": 0.95}}},
        objective="column_reboiler_duty",
    )
    out, oracle = result.outputs, audit.Oracle(result.model.fs.plant.mixture)
    boiling = out["heavy_temperature"]
    hot, warm, cold = (100 * oracle.enthalpy(t, 5e5, np.array([1e-30, 1.0]), "l") for t in (430, boiling + 15, 330))
    assert out["heating_duty"] == pytest.approx(out["column_reboiler_duty"] - (hot - warm), rel=2e-3)
    assert out["cooling_duty"] == pytest.approx(out["column_condenser_duty"] + warm - cold, rel=2e-3)
    mean = (430 - boiling - 15) / math.log((430 - boiling) / 15)
    resistance = 1 / REBOILER_COEFFICIENT + 1 / 1140 - 1 / 2000
    assert out["column_recovery_area"] == pytest.approx((hot - warm) * resistance / mean, rel=5e-3)


@pytest.mark.slow
def test_a_reactor_heats_a_reboiler():
    result = first_designs(changed("dimethyl_ether", methanol_column={"reboiler_heat": "reactor"}), 1)
    out = result.outputs
    assert out["methanol_column_recovered_duty"] == pytest.approx(-out["reactor_duty"], rel=1e-4)
    assert out["methanol_column_recovered_duty"] > 1e5 and ("reactor", "cooler") not in equipment(result)


@pytest.mark.slow
def test_vapour_recompression_needs_no_steam():
    """The isentropic work is the integral of v dp, here for pure propylene at the mean of its two ends."""
    out = first_designs(example("vapor_recompression"), 3).outputs
    assert out["heating_duty"] < 1e-5 * out["splitter_reboiler_duty"]
    assert out["splitter_approach"] > 10 - 1e-4
    ends = [(out[f"{name}_temperature"], out[f"{name}_pressure"]) for name in ("overhead", "compressed")]
    pv = np.mean([PR(Tc=364.2, Pc=45.55e5, omega=0.146, T=t, P=p).Z_g * gas_constant * t for t, p in ends])
    work = out["overhead_flow"] * pv * math.log(ends[1][1] / ends[0][1]) / 0.75
    assert out["compressor_work"] == pytest.approx(work, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("outlet", [{"vapor_fraction": 0}, {"vapor_fraction": None, "temperature": 325}])
def test_a_condensing_vapour_may_have_too_little_heat(outlet):
    """The reboiler then takes it down to its bubble point, where a flash has a corner."""
    parameters = changed(
        "vapor_recompression",
        splitter={"outlets": ["overhead", "water"], "pressure": ["0.4 bar", "1.5 bar"]},
        compressor={"pressure": ["1.5 bar", "12 bar"]},
        condenser=outlet,
        tee={"outlets": ["reflux", "spirit"], "fractions": {"reflux": [0.2, 0.9]}},
    )
    parameters["feeds"] = {"feed": feed(320, 1.5, ethanol=100, water=900)}
    parameters["streams"] = {
        "spirit": {"min_mole_fraction": {"ethanol": 0.8}},
        "water": {"min_mole_fraction": {"water": 0.999}},
    }
    out = first_designs(parameters, 6).outputs
    assert 0 < out["heating_duty"] < 0.3 * out["splitter_reboiler_duty"]
    assert out["splitter_approach"] > 10 - 1e-4


@pytest.mark.slow
def test_a_missing_driving_force_is_refused_with_the_temperatures():
    """Methanol boils at 342 K at 1.2 bar, and water at 373 K at 1 bar."""
    parameters = changed("double_effect", high={"pressure": ["1 bar", "1.2 bar"]}, low={"pressure": "1 bar"})
    with pytest.raises(InputError, match=r"no driving force.* 342\.\d K, and the reboiler at 37\d\.\d K \(1 bar\)"):
        build_case("flowsheet", **parameters)


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ({"low": {"reboiler_heat": "hihg"}}, "no unit does.*'high'"),
        ({"low": {"reboiler_heat": "low"}}, "its own condenser"),
        ({"low": {"reboiler_heat": "tee"}}, "cannot take its reboiler_heat from the splitter"),
        ({"low": {"reboiler": "none"}}, "reboiler_heat is surplus"),
        ({"low": {"reboiler_heat": None, "min_approach": 5}}, "min_approach is surplus"),
    ],
)
def test_a_wrong_source_is_refused(units, message):
    with pytest.raises(InputError, match=message):
        build_case("flowsheet", **changed("double_effect", **units))
