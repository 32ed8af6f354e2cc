"""Costs and ratios are those of Ovalle et al. (2025) and its repository, SECQUOIA/dsda-gdp."""

import csv

import pytest
from pyomo.environ import value
from pytest import approx

from flowsheets import build_case
from ldsda_core import Outcome, evaluate, optimize


def solved_costs(result):
    return {entry.point: entry.objective for entry in result.ranking()}


@pytest.mark.parametrize(("neighborhood", "point", "cost"), [("2", (12, 3), 19_449.85), ("inf", (13, 4), 19_346.12)])
def test_the_search_ends_where_the_paper_does(neighborhood, point, cost):
    result = optimize(build_case("benzene-toluene"), neighborhood=neighborhood)
    assert (result.path[0], result.point) == ((15, 1), point)
    assert result.objective == approx(cost, abs=0.01)


@pytest.mark.parametrize(
    ("point", "cost"), [((15, 1), 22_276.53), ((12, 3), 19_454.83), ((13, 4), 19_351.11)]
)  # Not published: computed from the same equations with the reflux at its bubble point.
def test_the_condenser_at_its_bubble_point(point, cost):
    assert evaluate(build_case("benzene-toluene", condenser="bubble_point"), point).objective == approx(cost, abs=0.01)


def test_every_reference_point(reference_files):
    with open(reference_files / "benzene_toluene_lattice.csv") as file:
        expected = {(int(row["reflux"]), int(row["boilup"])): float(row["cost_usd"]) for row in csv.DictReader(file)}
    result = optimize(build_case("benzene-toluene"), method="enumerate")
    assert solved_costs(result) == approx(expected, abs=0.01)
    assert sum(entry.outcome is not Outcome.LOGIC_INFEASIBLE for entry in result.history) == 36


@pytest.mark.slow
@pytest.mark.parametrize(
    "parameters",
    [
        {"distillate_purity": 0.98, "bottoms_purity": 0.98},
        {"distillate_purity": 0.9, "bottoms_purity": 0.85},
        {"feed_benzene": 70, "feed_toluene": 30},
        {"feed_benzene": 30, "feed_toluene": 70, "condenser": "bubble_point"},
        {"feed_benzene": 0.5, "feed_toluene": 0.5, "feed_temperature": 340, "feed_vapor_fraction": 0},
    ],
    ids=str,
)
def test_other_feeds_and_purities_need_no_retuning(parameters):
    from_cold = optimize(build_case("benzene-toluene", **parameters), method="enumerate", warm_start=False)
    result = optimize(build_case("benzene-toluene", **parameters))
    assert (result.point, result.objective) == (from_cold.point, approx(from_cold.objective))
    top = value(result.model.fs.column.distillate.mole_frac_comp[0, "benzene"])
    assert top >= parameters.get("distillate_purity", 0.95) - 1e-6


def test_on_idaes_trays():
    """Other correlations and a pressure 0.3 % higher move the cost by under 0.1 %."""
    result = optimize(build_case("benzene-toluene-idaes"), neighborhood="inf")
    assert result.point == (13, 4)
    assert result.objective == approx(19_358.49, abs=0.01)  # As on PackageStageModel, whose balances close.
    assert solved_costs(result)[15, 1] == approx(22_276.53, rel=2e-3)
