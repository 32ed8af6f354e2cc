"""The two ETBE columns. Expected values are from SECQUOIA/dsda-gdp, or a separate implementation of its model."""

import json

import pytest
from pyomo.environ import VarList, value

from flowsheets import build_case
from flowsheets.cases.etbe.chemistry import BAR
from flowsheets.cases.etbe.published import MIXTURE
from ldsda_core import evaluate, optimize
from tests.superstructures.catalytic.conservation import balances
from tests.superstructures.ladder import Ladder, objective

EQUILIBRIUM_OPTIMUM = {"ethanol": 6, "catalyst_1": 6, "catalyst_2": 11, "catalyst_3": 15, "butenes": 15, "boilup": 17}
RATE_BASED_OPTIMUM = {"ethanol": 6, "catalyst_1": 6, "catalyst_2": 11, "catalyst_3": 16, "butenes": 16, "boilup": 21}


class EtbeLadder(Ladder):
    degrees_of_freedom = 5

    def balances(self, model):
        return balances(model.fs.column)

    def observed(self, model):
        column = model.fs.column
        return {
            "objective": objective(model),
            "diameter": column.diameter,
            "weir height": column.weir_height,
            "reflux ratio": column.reflux_ratio,
            "reboiler duty, kJ/min": 0.06 * column.reboiler_duty[0],
            "bottoms, mol/min": 60 * column.bottoms.flow_mol[0],
            "bottoms temperature": column.bottoms.temperature[0],
        }


@pytest.mark.slow
class TestEquilibrium(EtbeLadder):
    design = EQUILIBRIUM_OPTIMUM
    expected = {
        "objective": 22_410.206,
        "diameter": 0.159487,
        "weir height": 0.00866777,
        "reflux ratio": 4.37396,
        "reboiler duty, kJ/min": 363.159,
        "bottoms, mol/min": 1.979877,
        "bottoms temperature": 407.098,
    }

    def build(self):
        return build_case("etbe-equilibrium", max_trays=17)


@pytest.mark.slow
class TestRateBased(EtbeLadder):
    design = RATE_BASED_OPTIMUM
    expected = {
        "objective": 23_445.044,
        "diameter": 0.171802,
        "weir height": 0.00827304,
        "reflux ratio": 5.29572,
        "reboiler duty, kJ/min": 442.658,
        "bottoms, mol/min": 1.916125,
        "bottoms temperature": 407.814,
    }

    def build(self):
        return build_case("etbe-rate-based")


def test_the_equilibrium_column_at_its_start_and_its_optimum():
    m = build_case("etbe-equilibrium")
    assert optimize(m, max_evaluations=1).objective == pytest.approx(23_671.194, abs=0.01)
    assert evaluate(m, EQUILIBRIUM_OPTIMUM).objective == pytest.approx(22_410.206, abs=0.01)


def test_frozen_diffusivities_give_the_papers_figure():
    """The paper's run kept the vapour diffusivities of the solution it started from, which had these states."""
    temperatures = """343.26701 343.61836 344.16815 345.08946 345.16688 345.28760 345.48421 345.80635 346.33687
        346.71455 347.34156 348.35827 349.99150 352.56824 356.44041 362.07853 369.94865 380.36560 393.24088 374.17015"""
    pressures = """9.50075 9.50150 9.50225 9.50301 9.50379 9.50457 9.50534 9.50611 9.50689 9.50767
        9.50845 9.50923 9.51001 9.51079 9.51161 9.51243 9.51326 9.51410 9.51498 9.51587"""
    m = build_case("etbe-rate-based")
    assert evaluate(m, RATE_BASED_OPTIMUM).objective == pytest.approx(23_445.044, abs=0.01)

    m.frozen = VarList()
    any_fractions = dict.fromkeys(MIXTURE.components, 0.25)
    for stage, kelvin, bar in zip(m.fs.column.stages()[1:-1], temperatures.split(), pressures.split(), strict=True):
        frozen = MIXTURE.at(float(kelvin), float(bar) * BAR, any_fractions, any_fractions)
        for pair, diffusivity in stage.block.hydraulics.vapor.vapor_diffusivities.items():
            held = m.frozen.add()  # Held by its bounds: a constant of its own would have each tray translated anew.
            held.bounds = (frozen.vapor_diffusivities[pair],) * 2
            diffusivity.set_value(held)
    assert evaluate(m, RATE_BASED_OPTIMUM).objective == pytest.approx(23_443.211, abs=0.01)


def test_every_parameter_reaches_the_model():
    prices = {"ethanol_price": 14, "butene_price": 9, "product_price": 27, "heating_price": 160, "cooling_price": 20}
    feeds = {"ethanol_feed": 1.6, "butene_feed": 5.5, "isobutene_fraction": 0.32}
    m = build_case("etbe-equilibrium", max_trays=10, catalytic_trays=2, purity=0.8, **prices, **feeds)
    column = m.fs.column
    result = evaluate(m, {"ethanol": 4, "catalyst_1": 5, "catalyst_2": 8, "butenes": 9, "boilup": 11})
    assert result.objective is not None
    assert value(column.bottoms.mole_frac_comp[0, "ETBE"]) == pytest.approx(0.8)
    assert 60 * balances(column)["n_butene"][1] == pytest.approx(0.68 * 5.5)
    expected = {
        "feeds": 480 * (14 * 1.6 + 9 * 5.5),
        "revenue": -480 * 27 * 60 * value(column.bottoms.flow_mol[0]),
        "heating": 0.16 * value(column.reboiler_duty[0]),
        "cooling": 0.02 * value(column.condenser_duty[0]),
        "catalyst": 0.2309748 * 7.7 * 0.8,
    }
    assert {name: value(m.cost_terms[name]) for name in expected} == pytest.approx(expected)


@pytest.mark.slow
class TestSearches:
    @pytest.fixture(scope="class")
    @classmethod
    def equilibrium(cls):
        return optimize(build_case("etbe-equilibrium"), neighborhood="2")

    @pytest.fixture(scope="class")
    @classmethod
    def rate_based(cls):
        return optimize(build_case("etbe-rate-based"), neighborhood="2")

    def test_equilibrium_path(self, equilibrium):
        assert equilibrium.design == EQUILIBRIUM_OPTIMUM
        assert equilibrium.objective == pytest.approx(22_410.206, abs=0.01)
        assert " ".join(",".join(map(str, point)) for point in equilibrium.path) == (
            "3,1,1,1,2,9 3,1,1,1,1,9 3,1,1,1,0,9 3,2,1,1,0,9 4,2,1,1,0,9 4,2,0,1,0,9 4,2,0,1,0,10 4,2,0,1,0,11 "
            "4,2,0,1,0,12 5,2,0,1,0,12 5,2,0,2,0,12 5,2,0,3,0,12 5,2,0,3,0,13 5,2,0,3,0,14 5,2,0,3,0,15 "
            "6,2,0,3,0,15 6,2,0,4,0,15 6,2,0,4,0,16 6,2,0,4,0,17 6,2,0,5,0,17"
        )

    def test_rate_based_path(self, rate_based):
        assert rate_based.design == RATE_BASED_OPTIMUM
        assert rate_based.objective == pytest.approx(23_445.044, abs=0.01)
        turns = [(6, 2, 0, 5, 0, 17), (6, 4, 0, 5, 0, 17), (6, 4, 0, 5, 0, 21), (6, 5, 0, 5, 0, 21)]
        assert [point for point in rate_based.path if point in turns] == turns

    def test_every_equilibrium_point(self, reference_files, equilibrium):
        reference = json.loads((reference_files / "etbe" / "equilibrium_reference.json").read_text())
        known = {tuple(point): cost for point, _, cost in reference["lattice_N2_search"]["rows"] if cost}
        assert costs(equilibrium) == pytest.approx(known, abs=0.01)

    def test_every_rate_based_point(self, reference_files, rate_based):
        reference = json.loads((reference_files / "etbe" / "rate_based_reference.json").read_text())
        visited = {entry.point for entry in rate_based.history}
        known = {
            tuple(point): cost for *point, _, cost in reference["lattice"]["rows"] if cost and tuple(point) in visited
        }
        assert costs(rate_based) == pytest.approx(known, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("catalytic_trays", [2, 4])
def test_the_start_is_feasible_with_other_amounts_of_catalyst(catalytic_trays):
    m = build_case("etbe-equilibrium", catalytic_trays=catalytic_trays)
    assert evaluate(m, m.fs.column.default_start()).objective is not None
    assert value(m.fs.column.bottoms.mole_frac_comp[0, "ETBE"]) >= 0.83 - 1e-6


def costs(result):
    return {entry.point: entry.objective for entry in result.ranking()}
