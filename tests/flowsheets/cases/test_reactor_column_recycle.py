import pytest
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import SolverFactory, assert_optimal_termination, value
from pyomo.util.check_units import assert_units_consistent

from flowsheets.cases.reactor_column_recycle import build
from ldsda_core import Outcome, evaluate, optimize
from superstructures import fix_design


def test_a_cold_design_conserves_mass_and_energy_and_can_be_fixed():
    m = build(max_reactors=2, max_trays=7, feed_tray=6)
    fs = m.fs
    assert_units_consistent(m)
    cost = evaluate(m, {"reactors": 2, "reflux": 7, "boilup": 1}).objective

    made = 10 * (0.99 - 1e-6)
    assert value(fs.column.bottoms.flow_mol[0]) == pytest.approx(10)
    heat = fs.heater.heat_duty[0] + fs.train.heat_duty[0] + fs.column.reboiler_duty[0] - fs.column.condenser_duty[0]
    warming = 10 * 150 * (fs.column.bottoms.temperature[0] - 300)
    assert value(heat) == pytest.approx(value(warming) - 10e3 * made, abs=1)
    # Two first-order tanks, in a liquid of 9000 mol/m³.
    left = value(fs.train.product.mole_frac_comp[0, "A"] / fs.train.feed.mole_frac_comp[0, "A"])
    assert left == pytest.approx(value(1 + 0.4 / 3600 * fs.train.volume * 9000 / fs.train.feed.flow_mol[0]) ** -2)

    fix_design(m)
    assert degrees_of_freedom(m) == 3
    assert_optimal_termination(SolverFactory("ldsda.ipopt").solve(m))
    assert value(m.annual_cost) == pytest.approx(cost, rel=1e-6)
    assert list(fs.stream_table().columns) == ["Units", "mixed", "heated", "reacted", "recycled"]


@pytest.mark.slow
def test_the_search_agrees_with_enumeration():
    whole = optimize(build(), method="enumerate")
    assert sum(entry.outcome == Outcome.SOLVED for entry in whole.history) == 3 * 3 * 11
    found = optimize(build())
    assert list(found.design) == ["reactors", "reflux", "boilup"]
    assert found.design == whole.design
    assert found.objective == pytest.approx(whole.objective, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "parameters", [{"feed_flow": 2, "purity": 0.95}, {"rate_constant": 0.1, "steam_price": 20}], ids=str
)
def test_other_parameters_need_no_retuning(parameters):
    result = optimize(build(**parameters), neighborhood="2")
    assert result.history[0].outcome == Outcome.SOLVED
    assert result.objective < result.history[0].objective
