"""Each unit against a textbook's formula, a steam table, or `thermo`."""

from math import exp, log

import pytest
from scipy.constants import R
from scipy.integrate import solve_ivp

from benchmarks.plant_audit import faults
from tests.flowsheets.cases.flowsheet.plants import feed, isomerising, solved, unit

BUTANE = {"fresh": feed(315, 10, butane=100)}


def test_a_mixer_takes_the_lowest_pressure_and_a_splitter_its_shares():
    feeds = {"cold": feed(300, 5, hexane=10), "warm": feed(340, 3, heptane=30)}
    units = {
        "mixer": unit("mixer", "cold warm", "mixed"),
        "splitter": unit("splitter", "mixed", "small none large", fractions={"small": "25 %", "none": 0}),
        "idle": unit("heater", "none", "still_none", temperature=350),
    }
    result = solved(feeds=feeds, units=units, thermo="PR")
    out = result.outputs
    assert (out["small_flow"], out["large_flow"], out["still_none_flow"]) == pytest.approx((10, 30, 0), abs=1e-6)
    assert out["large_pressure"] == pytest.approx(3e5) and out["large_mole_fraction_hexane"] == pytest.approx(0.25)
    assert out["idle_duty"] == pytest.approx(0, abs=0.01) and result.objective == pytest.approx(0, abs=1)
    assert faults(result.model) == []


def test_the_steam_of_a_drum_keeps_its_phase():
    """Steam tables: half of 100 mol/s boils off at 1 atm with 2,033 kW, and 50 K of superheat take 90.7 kW."""
    units = {
        "drum": unit("flash", "water", "steam rest", vapor_fraction=0.5),
        "superheater": unit("heater", "steam", "hot", temperature="150 degC"),
    }
    out = solved(feeds={"water": {"flows": {"water": 100}}}, units=units).outputs
    assert out["steam_temperature"] == pytest.approx(373.15, abs=0.2)
    assert (out["drum_duty"], out["superheater_duty"]) == pytest.approx((2033e3, 90.7e3), rel=0.05)
    assert out["heating_duty"] == pytest.approx(out["drum_duty"] + out["superheater_duty"])


def test_a_valve_flashes_a_pure_liquid():
    """Steam tables: saturated water let down from 10 bar to 1 atm is 15.2 % vapour."""
    feeds = {"water": {"flows": {"water": 100}, "pressure": "10 bar"}}
    units = {"valve": unit("valve", "water", "wet", pressure="1 atm"), "drum": unit("flash", "wet", "steam rest")}
    assert solved(feeds=feeds, units=units).outputs["steam_flow"] == pytest.approx(15.2, rel=0.02)


def test_a_drum_that_separates_nothing_says_so():
    result = solved(feeds=BUTANE, units={"drum": unit("flash", "fresh", "gas liquid")})
    assert result.outputs["gas_flow"] == pytest.approx(0, abs=1e-6)
    assert any("separates nothing" in each and "'gas' is empty" in each for each in result.warnings)


def test_a_liquid_that_must_rise_gets_a_pump_which_is_costed():
    """1.8015 kg/s of water, raised by 20 bar at an efficiency of 0.75."""
    feeds, work = {"water": feed(298.15, 1, water=100)}, 1.8015 / 997 * 20e5 / 0.75
    implied = solved(feeds=feeds, units={"it": unit("mixer", "water", "out", pressure="21 bar")})
    stated = solved(feeds=feeds, units={"it": unit("pump", "water", "out", pressure="21 bar")})
    for result in (implied, stated):
        assert (result.outputs["it_work"], result.outputs["power"]) == pytest.approx((work, work), rel=5e-3)
        assert result.outputs["utility_cost"] == pytest.approx(work * 16.8e-9 * 3600 * 8000, rel=5e-3)
    assert implied.objective == pytest.approx(stated.objective, rel=1e-4)
    assert [each.name for each in implied.model.fs.plant.account().units[0].equipment] == ["pump on water"]


@pytest.mark.parametrize(("kind", "bar", "stages"), [("compressor", 4, 1), ("compressor", 9, 2), ("turbine", 0.25, 1)])
def test_machines_follow_the_formula_for_an_ideal_gas(kind, bar, stages):
    """Argon's heat capacity is 5/2 R."""
    keys = {"stages": stages, "intercooling": 400} if stages > 1 else {}
    machine = unit(kind, "gas", "out", pressure=bar * 1e5, efficiency=0.8, **keys)
    out = solved(feeds={"gas": feed(400, 1, argon=10)}, units={"it": machine}, thermo="PR").outputs
    ideal = stages * 10 * 2.5 * R * 400 * (bar ** (0.4 / stages) - 1)
    assert out["it_work"] == pytest.approx(ideal / 0.8 if bar > 1 else ideal * 0.8, rel=2e-3)
    assert out["it_duty"] == pytest.approx(-out["it_work"] * (stages - 1) / stages, rel=5e-3, abs=1)


def test_the_search_chooses_a_compressors_stages():
    """A stage is worth 20 kW, and the work of n is n × 83.1 kW × (30^(0.4/n) − 1) / 0.75."""
    machine = unit("compressor", "gas", "out", pressure="30 bar", stages=[1, 6], intercooling=400)
    goal = {"objective": "it_work / 1e3 + 20 * it_stages", "thermo": "PR"}
    result = solved(feeds={"gas": feed(400, 1, argon=10)}, units={"it": machine}, **goal)
    costs = {n: n * 25 * R * 0.4 * (30 ** (0.4 / n) - 1) / 0.75 + 20 * n for n in range(1, 7)}
    assert result.design == {"it.stages": min(costs, key=costs.get)}
    assert result.objective == pytest.approx(min(costs.values()), rel=5e-3)


def test_a_separator_divides_each_component():
    feeds = {"gas": feed(300, 20, hydrogen=60, methane=40)}
    result = solved(feeds=feeds, units={"it": unit("separator", "gas", "pure rest", fractions={"H2": 0.95})})
    assert (result.outputs["pure_flow"], result.outputs["rest_flow"]) == pytest.approx((57, 43))
    assert result.outputs["pure_mole_fraction_hydrogen"] == pytest.approx(1)
    assert faults(result.model) == []


@pytest.mark.parametrize("given", [{"hot_temperature": 400}, {"cold_temperature": 350}, {"area": 20.79 * log(1.5) / 5}])
def test_an_exchanger_follows_the_logarithmic_mean(given):
    """10 mol/s of argon cool from 500 to 400 K, and 20 warm from 300 to 350 K: 20.79 kW over 150 and 100 K."""
    feeds = {"hot": feed(500, 1, argon=10), "cold": feed(300, 1, argon=20)}
    exchanger = unit("exchanger", "hot cold", "cooled warmed", coefficient=100, **given)
    out = solved(feeds=feeds, units={"it": exchanger}, thermo="PR").outputs
    assert (out["cooled_temperature"], out["warmed_temperature"]) == pytest.approx((400, 350), abs=0.2)
    assert (out["it_duty"], out["it_area"]) == pytest.approx((20.79e3, 20.79 * log(1.5) / 5), rel=3e-3)
    assert out["heating_duty"] == out["cooling_duty"] == 0


def test_an_exchanger_keeps_its_approach_where_the_cold_side_begins_to_boil():
    """The gas can fall to 10 K above the boiling point there, though both ends are far apart."""
    feeds = {"hot": feed(600, 1, argon=100), "cold": feed(300, 1.01325, water=12)}
    exchanger = unit("exchanger", "hot cold", "cooled wet", hot_temperature=[310, 590], coefficient=100)
    out = solved(feeds=feeds, units={"it": exchanger}, objective="-it_duty / 1e5").outputs
    boiling, warming = 100 * 2.5 * R * (600 - 383.15), 12 * 75.5 * 73.15
    assert out["it_duty"] == pytest.approx(boiling + warming, rel=5e-3)
    hottest, pinch, coldest = 600 - 373.15, 10, out["cooled_temperature"] - 300
    zones = boiling * log(hottest / pinch) / (hottest - pinch) + warming * log(coldest / pinch) / (coldest - pinch)
    assert out["it_area"] == pytest.approx(zones / 100, rel=0.01)


@pytest.mark.parametrize(
    ("keys", "left"),
    [({"type": "cstr"}, 1 / 3), ({"type": "cstr", "stages": 3}, 1 / 27), ({"type": "pfr"}, exp(-2))],
)
def test_first_order_reactors(keys, left):
    """The Damköhler number of a stage is 10 × 20 / 100."""
    reactor = unit("", "fresh", "out", reactions=["main"], temperature=315, volume=20) | keys
    result = solved(feeds=BUTANE, reactions=isomerising(), units={"it": reactor})
    assert result.outputs["out_mole_fraction_butane"] == pytest.approx(left, rel=1e-4)
    assert result.outputs["it_volume"] == pytest.approx(20 * keys.get("stages", 1))
    assert faults(result.model) == []


def test_the_search_chooses_the_tanks_in_series():
    """For 99 %, n tanks need 10 n (100^(1/n) − 1) m³, and each is worth 8 m³."""
    reactor = unit("cstr", "fresh", "out", reactions=["main"], temperature=315, volume=[0.1, 2000], stages=[1, 8])
    goal = {"objective": "it_volume + 8 * it_stages", "streams": {"out": {"max_mole_fraction": {"butane": 0.01}}}}
    result = solved(feeds=BUTANE, reactions=isomerising(), units={"it": reactor}, **goal)
    costs = {n: 10 * n * (100 ** (1 / n) - 1) + 8 * n for n in range(1, 9)}
    assert result.design == {"it.stages": min(costs, key=costs.get)}
    assert result.objective == pytest.approx(min(costs.values()), rel=1e-5)


def test_a_choice_takes_the_smaller_reactor():
    options = {
        kind: {"type": kind, "reactions": ["main"], "temperature": 315, "volume": [1, 500]} for kind in ("cstr", "pfr")
    }
    goal = {"objective": "it_volume", "streams": {"out": {"max_mole_fraction": {"butane": 0.1}}}}
    result = solved(
        feeds=BUTANE, reactions=isomerising(), units={"it": unit("choice", "fresh", "out", options=options)}, **goal
    )
    assert result.design == {"it.option": "pfr"}
    assert result.objective == pytest.approx(10 * log(10), rel=1e-4)
    assert sorted(each.objective for each in result.history)[-1] == pytest.approx(90, rel=1e-4)


def test_a_cooled_tube_has_the_hot_spot_of_an_independent_integration():
    """A trace of reactant in argon, so that the heat capacity is argon's."""
    rate = "20 * exp(-9000 * (1 / T - 1 / 500)) * p['cyclopropane'] / P"
    reactions = {"main": {"equation": "cyclopropane -> propylene", "phase": "vapor", "rate": rate}}
    tube = unit("pfr", "gas", "out", reactions=["main"], volume=10, coolant_temperature=500, coefficient=5)
    result = solved(
        feeds={"gas": feed(500, 1, argon=98, cyclopropane=2)}, reactions=reactions, units={"it": tube}, thermo="PR"
    )

    def slopes(_, now):  # At 500 K the heat of reaction is 32.1 kJ/mol, and both isomers have 94 J/(mol K).
        made = 20 * exp(-9000 * (1 / now[1] - 1 / 500)) * now[0] / 100
        return -made, (32.1e3 * made + 5 * 80 * (500 - now[1])) / (98 * 2.5 * R + 2 * 94)

    path = solve_ivp(slopes, (0, 10), [2, 500], rtol=1e-8, max_step=0.05)
    assert result.outputs["it_hot_spot"] == pytest.approx(path.y[1].max(), abs=0.3)
    assert 100 * result.outputs["out_mole_fraction_cyclopropane"] == pytest.approx(path.y[0, -1], rel=0.01)
    assert not any("integration" in each for each in result.warnings)


def test_a_tube_that_is_too_coarse_says_so():
    tube = unit("pfr", "fresh", "out", reactions=["main"], volume=200, elements=1)
    result = solved(feeds=BUTANE | {"fresh": feed(300, 25, butane=100)}, reactions=isomerising(), units={"it": tube})
    assert any("differs from an accurate integration" in each for each in result.warnings)


def test_a_reaction_of_zero_order_uses_no_more_than_there_is():
    reactor = unit("cstr", "fresh", "out", reactions=["main"], temperature=315, volume=[1, 52])
    result = solved(
        feeds=BUTANE, reactions=isomerising("2"), units={"it": reactor}, objective="out_mole_fraction_butane"
    )
    assert (result.outputs["it_volume"], result.objective) == pytest.approx((50, 0), abs=1e-5)


def test_a_component_that_cannot_reach_a_closed_loop_is_not_in_it():
    """Any amount of decane would balance in the loop, and this objective would like a negative one."""
    units = {
        "reactor": unit("cstr", "fresh recycle", "effluent", reactions=["main"], temperature=315, volume=20),
        "separator": unit("separator", "effluent", "product recycle", fractions={"isobutane": 1}),
        "heater": unit("heater", "oil", "hot_oil", temperature=[320, 330]),
    }
    goal = "recycle_mole_fraction_decane + hot_oil_temperature"
    out = solved(
        feeds=BUTANE | {"oil": feed(300, 1, decane=5)}, reactions=isomerising(), units=units, objective=goal
    ).outputs
    assert (out["recycle_mole_fraction_decane"], out["recycle_flow"]) == pytest.approx((0, 100), abs=1e-5)


def test_the_heat_of_reaction_is_counted_once():
    """Hydrogen burns to steam with 241.8 kJ/mol."""
    reactions = {"main": {"equation": "2 H2 + O2 -> 2 H2O", "conversion": {"H2": 0.5}}}
    feeds = {"gas": feed(298.15, 0.1, H2=2, O2=10, N2=88)}
    out = solved(
        feeds=feeds,
        reactions=reactions,
        units={"it": unit("reactor", "gas", "out", reactions=["main"], temperature=298.15)},
    ).outputs
    assert (out["it_duty"], out["out_flow"]) == pytest.approx((-241.8e3, 99.5), rel=1e-3)


@pytest.mark.parametrize("keys", [{"temperature": 700}, {}])
def test_an_equilibrium_holds_at_the_outlet(keys):
    reactions = {
        "shift": {"equation": "CO + H2O -> CO2 + H2", "phase": "vapor", "equilibrium": "exp(4577.8 / T - 4.33)"}
    }
    reactor = unit("reactor", "gas", "out", reactions=["shift"], **keys)
    result = solved(feeds={"gas": feed(600, 1, CO=10, H2O=30)}, reactions=reactions, units={"it": reactor}, thermo="PR")
    y = {name: result.outputs[f"out_mole_fraction_{name}"] for name in ("CO", "H2O", "CO2", "H2")}
    constant = exp(4577.8 / result.outputs["out_temperature"] - 4.33)
    assert y["CO2"] * y["H2"] / y["CO"] / y["H2O"] == pytest.approx(constant, rel=5e-3)
    assert faults(result.model) == []


def test_a_unit_with_its_own_model_conserves_enthalpy():
    feeds = {"wet": feed(330, 1, methanol=50, water=50)}
    units = {"first": unit("mixer", "wet", "middle", thermo="PR"), "second": unit("mixer", "middle", "out")}
    out = solved(feeds=feeds, units=units, thermo="NRTL").outputs
    assert out["out_temperature"] == pytest.approx(330, abs=1e-3)
    assert abs(out["middle_temperature"] - 330) > 0.1


def test_a_heater_takes_a_given_coefficient():
    """Steam at 433 K warms the oil from 300 to 350 K."""
    units = {"heater": unit("heater", "oil", "warm", temperature=350, coefficient="250 W/(m2 K)")}
    out = solved(feeds={"oil": feed(300, 2, decane=50)}, units=units).outputs
    assert out["heater_area"] == pytest.approx(out["heater_duty"] / 250 * log(133 / 83) / 50, rel=1e-3)


def test_a_feed_may_have_the_name_of_a_unit():
    units = {"oil": unit("heater", "oil", "warm", temperature=350)}
    out = solved(feeds={"oil": feed(300, 2, decane=50)}, units=units).outputs
    assert (out["warm_flow"], out["oil_temperature"], out["warm_temperature"]) == pytest.approx((50, 300, 350))
