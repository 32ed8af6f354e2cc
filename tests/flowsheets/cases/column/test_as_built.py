"""Columns that exist, priced feeds, vents, groups and reactions, from the case's keys."""

import tomllib
from math import log, pi
from pathlib import Path

import pytest
from pytest import approx
from thermo import Chemical

from flowsheets import build_case
from ldsda_core import InputError, evaluate, optimize
from superstructures.columns.shortcut import ImpossibleSeparation
from superstructures.columns.simulation import ColumnFeed, simulate_column
from superstructures.properties import chemical_mixture
from superstructures.reactions import read_reactions
from tests.flowsheets.cases.column.asking import at_least, at_most, column, methanol_column
from tests.superstructures.column.test_costing import diameter_needed

EXAMPLES = Path(__file__).parents[4] / "examples"
BENZENE_TOLUENE = {"benzene": 20, "toluene": 20}
PURE = at_least(benzene=0.95), at_least(toluene=0.95)
DESIGN = {"trays": 14, "feed": 7}
ISOMERISATION = {"equation": "butane -> isobutane", "phase": "liquid", "rate": "10 * x['butane']"}


def aromatics(*products, **keys):
    return build_case("column", **column(BENZENE_TOLUENE, *products, thermo="ideal", **keys))


def lines_of(result):
    return {line.label: line.value for line in result.model.fs.column.summary()}


@pytest.fixture(scope="module")
def rated():
    return evaluate(aromatics(diameter=1.35, reflux_ratio=2, reboiler_duty="1.9 MW"), DESIGN)


def test_a_rated_column_keeps_its_shell_and_gives_each_trays_share_of_flooding(rated):
    out, tower = rated.outputs, rated.model.fs.column
    assert (out["diameter"], out["reboiler_duty"], out["reflux_ratio"]) == approx((1.35, 1.9e6, 2))
    expected = [0.8 * (diameter_needed(tray) / 1.35) ** 2 for tray in tower.stages()[1:-1]]
    assert list(tower.profiles()["Share of flooding, %"]["vapour"] / 100) == approx(expected, rel=0.01)
    assert out["flooding"] == approx(max(expected), rel=0.01) and 0.8 < out["flooding"] < 1
    assert any("near flooding" in warning for warning in rated.warnings)


def test_at_its_largest_feed_the_column_is_at_four_fifths_of_flooding(rated):
    factor = rated.outputs["largest_feed_flow"] / 40
    flows = {name: factor * flow for name, flow in BENZENE_TOLUENE.items()}
    keys = {"diameter": 1.35, "reflux_ratio": 2, "reboiler_duty": factor * 1.9e6, "thermo": "ideal"}
    out = evaluate(build_case("column", **column(flows, **keys)), DESIGN).outputs
    assert out["flooding"] == approx(0.8, rel=1e-5)
    assert out["distillate_mole_fraction_benzene"] == approx(rated.outputs["distillate_mole_fraction_benzene"])


def test_the_minima_are_near_underwoods_and_fenskes_at_a_constant_volatility():
    result = evaluate(aromatics(*PURE), DESIGN)
    volatility = [Chemical("benzene", T=t).Psat / Chemical("toluene", T=t).Psat for t in (365.3, 368)]
    reflux, stages = (0.95 / 0.5 - volatility[0] * 0.05 / 0.5) / (volatility[0] - 1), log(19**2) / log(volatility[1])
    lines = lines_of(result)
    assert lines["minimum reflux ratio, estimated"] == approx(reflux, rel=0.02)
    assert lines["reflux ratio over the minimum"] == approx(result.outputs["reflux_ratio"] / reflux, rel=0.02)
    assert lines["minimum trays, estimated"] == approx(stages - 1, rel=0.02)
    assert lines["state of feed"] == "liquid, saturated"


@pytest.mark.slow
def test_a_shell_that_floods_is_refused_with_the_figures():
    with pytest.raises(ImpossibleSeparation, match=r"shell of 0\.8 m floods.* 1\d\d % of.*shell of 1\.2\d m"):
        aromatics(*PURE, diameter=0.8)


def test_much_liquid_sets_the_diameter_by_the_downcomer():
    feeds = {
        "water": {"flows": {"water": "600 t/h", "oxygen": "5 kg/h"}, "temperature": 293.15},
        "gas": {"flows": {"nitrogen": "120 Nm3/h"}, "temperature": 293.15},
    }
    keys = {"condenser": "none", "reboiler": "none", "pressure": 1.2e5, "max_trays": 4}
    result = evaluate(build_case("column", feeds=feeds, **keys), {"trays": 4})
    assert result.outputs["diameter"] == approx((600 / 3.6 / 998.2 / 0.12 / 0.2 * 4 / pi) ** 0.5, rel=3e-3)
    assert any("Fair's chart" in warning and "downcomers" in warning for warning in result.warnings)


def test_a_feed_that_has_boiled_away_is_pointed_out():
    result = evaluate(aromatics(*PURE, feed={"temperature": 380}), DESIGN)
    assert result.outputs["feed_vapor_fraction"] == 1 and lines_of(result)["state of feed"] == "all vapour, superheated"
    assert any("'feed' is all vapour" in warning for warning in result.warnings)


@pytest.mark.slow
def test_live_steam_is_paid_for_and_no_more_is_bought_than_is_needed():
    file, design = EXAMPLES / "live_steam.toml", {"trays": 25, "waste": 8}
    best = evaluate(build_case(file), design)
    tonnes = best.outputs["steam_flow"] * 18.015e-6 * 3600
    assert best.outputs["feed_cost"] == approx(16 * tonnes * 8000, rel=1e-4)
    assert sum(amount for _, amount, _ in best.model.fs.column.costing.costs()) == approx(best.objective)
    more = evaluate(build_case(file, **{"feeds.steam.flow": f"{1.02 * tonnes} t/h"}), design)
    assert 1 < tonnes < 5 and more.objective > best.objective


@pytest.mark.slow
def test_steam_without_a_price_draws_a_warning_with_its_likely_cost():
    feeds = {"waste": {"flows": {"methanol": 10, "water": 90}}, "steam": {"flows": {"water": 30}, "vapor_fraction": 1}}
    model = build_case("column", feeds=feeds, reboiler="none", reflux_ratio=2, max_trays=6)
    # 30 mol/s at 40.65 kJ/mol, for 8,000 h at 7.72 $/GJ.
    assert any("about 270,000 $/yr" in each for each in evaluate(model, {"trays": 6, "waste": 3}).warnings)


@pytest.mark.slow
def test_a_limit_on_temperature_holds_the_pressure_down():
    limited = PURE[1] | {"max_temperature": 370}
    with pytest.raises(ImpossibleSeparation, match=r"bottoms boils at about 381\.\d K.*Lower the pressure"):
        aromatics(PURE[0], limited)
    out = evaluate(aromatics(PURE[0] | {"min_temperature": 340}, limited, pressure=[3e4, 2e5]), DESIGN).outputs
    boiling = [
        sum(x * Chemical(j, T=t).Psat for j, x in zip(BENZENE_TOLUENE, xs, strict=True))
        for t, xs in ((340, (0.95, 0.05)), (370, (0.05, 0.95)))
    ]
    assert 0.995 * boiling[0] < out["top_pressure"] < 1.005 * boiling[1]
    assert out["distillate_temperature"] > 340 - 1e-4 and out["bottoms_temperature"] < 370 + 1e-4


def test_a_group_is_the_sum_of_its_components():
    flows, groups = {"pentane": 10, "hexane": 20, "octane": 20, "nonane": 10}, {"light": ["Pentane", "hexane"]}
    asked = {"min_recovery": {"light": 0.99}, "min_mass_fraction": {"light": 0.98}}
    model = build_case("column", **column(flows, asked, thermo="ideal", groups=groups))
    out = evaluate(model, {"trays": 8, "feed": 4}).outputs
    x = {name: out[f"distillate_mole_fraction_{name}"] for name in flows}
    masses = {name: x[name] * Chemical(name).MW for name in flows}
    assert out["distillate_flow"] * (x["pentane"] + x["hexane"]) / 30 == approx(0.99, abs=1e-6)
    assert (masses["pentane"] + masses["hexane"]) / sum(masses.values()) == approx(0.98, abs=1e-5)


@pytest.mark.slow
def test_a_column_that_is_too_short_says_what_it_reaches_and_is_not_searched():
    result = optimize(aromatics(at_least(benzene=0.999), at_least(toluene=0.999)), fix={"trays": 6})
    # Seven stages at total reflux and a volatility of 2.47 give 95.95 % at both ends.
    assert result.design is None and len(result.history) == 1
    assert any("6 trays" in note and "benzene in the distillate is 0.95" in note for note in result.warnings)


@pytest.mark.slow
def test_nearly_an_azeotrope_is_refused_with_the_purity_that_is_reached():
    flows, keys = {"pentane": 31, "hexane": 63, "benzene": 65}, {"thermo": "PR", "pressure": 2e5}
    with pytest.raises(ImpossibleSeparation, match=r"(?s)benzene.* 0\.0\d+.*azeotrope|azeotrope.*cannot"):
        build_case("column", **column(flows, at_most(benzene=0.005), at_most(hexane=0.02), **keys))


@pytest.mark.slow
def test_the_stabiliser_keeps_its_limits():
    model = build_case(EXAMPLES / "stabiliser.toml")
    out = optimize(model, max_evaluations=1).outputs
    vented = out["vent_flow"] * (out["vent_mole_fraction_propane"] + out["vent_mole_fraction_butane"])
    assert 0 < vented <= 3.4 + 1e-5 and out["bottoms_temperature"] <= 423.15 + 1e-4
    assert out["vent_flow"] + out["distillate_flow"] + out["bottoms_flow"] == approx(100)


def test_the_published_methyl_acetate_column():
    """ChemSep's adaptation of Luyben and Yu (2008) takes 1.281 MW, for 98.8 % ester and 99.5 % water.

    Its amount of catalyst has no unit. At 10 kg a tray our purities are 92 %, and from 100 kg they are the published.
    """
    tables = tomllib.loads((EXAMPLES / "methyl_acetate.toml").read_text())["parameters"]["reactions"]
    mixture = chemical_mixture(["acetic acid", "methanol", "methyl acetate", "water"], formation_enthalpies=True)
    fed = {3: {"acetic acid": 50 / 3.6}, 26: {"methanol": 50 / 3.6}}
    feeds = [
        ColumnFeed(tray, each, mixture.flash(101_325, each, temperature=298).enthalpy) for tray, each in fed.items()
    ]
    zone = {"reactions": list(read_reactions(tables, mixture).values()), "reactive_zone": (3, 35), "catalyst": 100}
    found = simulate_column(mixture, 38, feeds, 101_325, reflux_ratio=1.966, bottoms=49.65 / 3.6, **zone)
    assert (found.stages.x[0, 2], found.stages.x[-1, 3]) == approx((0.988, 0.995), abs=0.003)
    assert found.reboiler_duty == approx(1.281e6, rel=0.03)


@pytest.mark.slow
def test_a_stripper_of_two_liquids_starts_short():
    """Kremser's equation would give it 47 trays, most of them at the heterogeneous azeotrope."""
    model = build_case(EXAMPLES / "wet_butanol.toml")
    result = optimize(model, max_evaluations=1)
    assert result.design["trays"] < 10 and lines_of(result)["two liquids"].startswith("tray")


@pytest.mark.slow
def test_the_methyl_acetate_column_passes_the_equilibrium_conversion():
    """In one vessel the esterification stops near 80 %."""
    result = optimize(build_case(EXAMPLES / "methyl_acetate.toml"), max_evaluations=1)
    out, tower = result.outputs, result.model.fs.column
    ester, water = (
        sum(out[f"{end}_flow"] * out[f"{end}_mole_fraction_{name}"] for end in ("distillate", "bottoms"))
        for name in ("methyl acetate", "water")
    )
    assert ester == approx(water, rel=1e-6) and ester / (50 / 3.6) > 0.97
    zone = result.design["last_reactive"] - result.design["first_reactive"] + 1
    assert tower.costing.capital["catalyst"]() == approx(7.7 * zone * tower.catalyst.value)


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        ("needs a condenser_temperature", {"condenser": "vented"}),
        ("No other kind has that, or a vent", {"vent": {"max_flow": 1}}),
        ("40 degC", {"condenser": "vented", "condenser_temperature": 40}),
        ("diameter must be positive", {"diameter": 0}),
        ("max_flooding is for a given diameter", {"max_flooding": 0.9}),
        ("surplus.*reboiler_duty", {"reflux_ratio": 2, "boilup_ratio": 2, "reboiler_duty": 1e6}),
        ("has the name of a component", {"groups": {"Water": ["methanol"]}}),
        ("groups.light names 'ethanol'", {"groups": {"light": ["ethanol"]}}),
        ("holdup is surplus", {"holdup": 1}),
        (
            "above its max_temperature",
            {"bottoms": at_least(water=0.99) | {"min_temperature": 380, "max_temperature": 370}},
        ),
    ],
)
def test_a_slip_is_named(words, keys):
    with pytest.raises(InputError, match=words):
        build_case("column", **methanol_column(**keys))


def test_the_balance_of_a_reactive_column_allows_for_its_reactions():
    keys = {"reactions": {"isomerisation": ISOMERISATION}, "holdup": 1, "pressure": 7e5}
    with pytest.raises(ImpossibleSeparation, match=r"however far the reactions go.*cannot exceed 10"):
        build_case("column", **column({"butane": 10}, at_least(isobutane=0.9) | {"flow": 11}, **keys))
