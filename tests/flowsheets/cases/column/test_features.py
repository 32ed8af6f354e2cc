"""Each key of the case does what it says."""

import json
from pathlib import Path

import pytest
from pytest import approx

from benchmarks import audit
from benchmarks.models.separations import separation
from flowsheets import build_case, run_study
from flowsheets.cli import main
from ldsda_core import evaluate, optimize
from superstructures.columns.shortcut import ImpossibleSeparation
from tests.flowsheets.cases.column.asking import METHANOL_WATER, at_least, at_most, column, methanol_column, recovering

EXAMPLES = Path(__file__).parents[4] / "examples"
METHANOL, WATER = 0.03204186, 0.01801528  # kg/mol
STEAM = {"flows": {"water": 110}, "vapor_fraction": 1}
KINDS = {
    "partial condenser": (methanol_column(condenser="partial"), {"trays": 15, "feed": 11}),
    "real trays": (methanol_column(tray_efficiency=0.6, pressure_drop=700), {"trays": 25, "feed": 17}),
    "side draw": (methanol_column(side_draws={"side": {"flow": 10, "tray": 4}}), {"trays": 20, "feed": 15}),
    "stripper": (column({"methanol": 5, "water": 95}, None, at_most(methanol=1e-4), condenser="none"), {"trays": 15}),
    "live steam": (
        {
            "feeds": {"feed": {"flows": METHANOL_WATER}, "steam": STEAM},
            "distillate": at_least(methanol=0.99) | recovering(methanol=0.99),
            "reboiler": "none",
        },
        {"trays": 18, "feed": 11},
    ),
}


def assert_confirmed(result, parameters):
    errors = audit.errors(result.model.fs.column, parameters)
    assert all(errors[kind] <= tolerance for kind, tolerance in audit.TOLERANCES.items()), errors


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_column_closes_on_thermo(kind):
    parameters, design = KINDS[kind]
    assert_confirmed(evaluate(build_case("column", **parameters), design), parameters)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 209))
def test_a_seeded_separation_is_designed_or_explained(seed):
    asked = separation(seed)
    try:
        assert_confirmed(optimize(build_case("column", **asked.parameters)), asked.parameters)
    except ImpossibleSeparation as reason:
        assert audit.is_right_reason(asked, str(reason)), reason


def test_flows_and_limits_by_mass():
    m = build_case(
        "column",
        feeds={"feed": {"flow": "3.6 t/h", "mass_fractions": {"Methanol": "40 %", "water": 0.6}}},
        distillate={"min_mass_fraction": {"METHANOL": "99.5 wt%"}, "min_flow": "1.4 t/h"},
    )
    outputs = evaluate(m, {"trays": 20, "feed": 14}).outputs
    assert m.fs.column.feed.flow_mol[0].value == approx(0.4 / METHANOL + 0.6 / WATER, rel=1e-5)
    x = outputs["distillate_mole_fraction_Methanol"]
    masses = x * METHANOL, (1 - x) * WATER
    assert masses[0] / sum(masses) == approx(0.995, abs=1e-6)
    assert outputs["distillate_flow"] * sum(masses) == approx(1.4 / 3.6, rel=1e-5)


@pytest.mark.slow
def test_a_setting_keeps_the_units_of_the_rest(capsys):
    words = ["--set", "feeds.feed.flows.methanol=180 kmol/h", "--set", "distillate.min_mole_fraction.methanol=99 %"]
    words += ["--fix", "trays=120", "--fix", "feed=100", "--json"]  # Far more than the shortcut lays out.
    assert main(["run", str(EXAMPLES / "methanol_water.toml"), *words]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["design"] == {"trays": 120, "feed": 100}
    outputs = result["outputs"]
    assert outputs["distillate_mole_fraction_methanol"] == approx(0.99)
    assert outputs["distillate_flow"] + outputs["bottoms_flow"] == approx(50 + 6500 / 3600 / WATER, rel=1e-5)


def test_a_pair_of_ones_own_takes_the_azeotrope_away():
    ideal = [{"components": ["ethanol", "water"], "b12": 0, "b21": 0}]
    parameters = column({"ethanol": 1, "water": 9}, at_least(ethanol=0.95), at_least(water=0.99), thermo="NRTL")
    assert evaluate(build_case("column", **parameters, pairs=ideal), {"trays": 20, "feed": 9}).design is not None


@pytest.mark.slow
def test_the_optimised_pressure_beats_fixed_ones():
    def best(pressure):
        lpg = column({"propane": 50, "butane": 50}, at_least(propane=0.99), at_least(butane=0.99), pressure=pressure)
        return optimize(build_case("column", **lpg))

    free = best(["2 bar", "45 bar"])
    assert free.model.fs.column.costing.utility("condenser") == "cooling_water"
    chosen = free.outputs["top_pressure"]
    assert free.objective == approx(best(chosen).objective, rel=1e-5)
    assert all(free.objective < best(pressure).objective for pressure in (4e5, 0.95 * chosen, 1.05 * chosen))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["depropaniser", "extractive_column", "side_draw", "absorber"])
def test_the_examples_end_in_a_design(name):
    result = optimize(build_case(EXAMPLES / f"{name}.toml"))
    assert result.status == "local_optimum" and result.outputs["diameter"] > 0.1


@pytest.mark.slow
def test_purity_costs_more_in_the_study():
    frame = run_study(EXAMPLES / "purity_study.toml").sort_values("distillate.min_mole_fraction.methanol")
    assert len(frame) == 3 and (frame["objective"].diff().dropna() > 0).all()
    assert frame["distillate_mole_fraction_methanol"].tolist() == approx([0.99, 0.999, 0.9999])


@pytest.mark.slow
def test_a_solvent_below_the_feed_is_given_no_chance():
    """Its violation is the same with 49 trays as with 67, though from cold the solver stops short of it."""
    result = optimize(build_case(Path(__file__).parents[4] / "examples" / "extractive_column.toml"))
    assert "feed above solvent in 'fs.column' (no feasible design" in result.established
    assert not any("came nearer" in each for each in result.warnings)
