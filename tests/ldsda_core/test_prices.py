"""Shadow prices, against closed forms and finite differences; and a model's outputs."""

import random

import pyomo.environ as pyo
import pytest
from pyomo.environ import units
from pyomo.gdp import Disjunction

from flowsheets import build_case
from ldsda_core import Result, evaluate, optimize


def with_a_choice():
    m = pyo.ConcreteModel()
    m.size = pyo.Var(bounds=(0, 3))
    m.choice = Disjunction(expr=[[m.size == 1], [m.size == 2]])
    return m


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("factor", [1, 1e-3, 1e4])
def test_rows_bounds_and_equations_have_their_closed_forms(sense, factor):
    m = with_a_choice()
    m.x, m.y, m.z, m.w = pyo.Var(), pyo.Var(), pyo.Var(bounds=(2, 9)), pyo.Var()
    m.enough = pyo.Constraint(expr=m.x + m.y >= 4)
    m.slack = pyo.Constraint(expr=m.x <= 100)
    m.demand = pyo.Constraint(expr=2 * m.w == 6)
    m.cost = pyo.Objective(expr=sense * (m.size + m.x**2 + m.y**2 + 5 * m.z + m.w**2), sense=sense)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor.update([(m.enough, factor), (m.x, 1 / factor), (m.cost, 10)])
    expected = {"enough": 4 * sense, "z >= 2": 5 * sense, "demand": 3 * sense}
    assert optimize(m).shadow_prices == pytest.approx(expected, rel=1e-5)


def test_a_fixed_variable_counts_as_the_right_hand_side():
    m = with_a_choice()
    m.x, m.wanted = pyo.Var(), pyo.Var()
    m.wanted.fix(3)
    m.enough = pyo.Constraint(expr=m.x >= m.wanted)
    m.cost = pyo.Objective(expr=m.size + m.x**2)
    assert optimize(m).shadow_prices == pytest.approx({"enough": 6}, rel=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_prices_are_the_finite_differences_of_random_models(seed):
    def solved(shifts):
        rng, m = random.Random(seed), with_a_choice()
        m.x = pyo.Var(range(4), bounds=(0, 10), initialize=1)
        m.needs = pyo.Constraint(
            range(3),
            rule=lambda m, i: (
                sum(rng.uniform(0.1, 2) * pyo.log(1 + x) for x in m.x.values()) >= 3 + shifts.get(f"needs[{i}]", 0)
            ),
        )
        m.cost = pyo.Objective(expr=m.size + sum(rng.uniform(1, 5) * x**2 for x in m.x.values()))
        return optimize(m)

    prices = solved({}).shadow_prices
    assert prices
    for name, price in prices.items():
        assert price == pytest.approx(
            (solved({name: 1e-3}).objective - solved({name: -1e-3}).objective) / 2e-3, rel=1e-3
        )


def test_the_price_of_purity_is_what_a_purer_column_costs():
    def solved(purity):
        return evaluate(build_case("benzene-toluene", distillate_purity=purity), {"reflux": 14, "boilup": 5})

    slope = (solved(0.9502).objective - solved(0.9498).objective) / 0.0004
    assert solved(0.95).shadow_prices["distillate_purity"] == pytest.approx(slope, rel=1e-3)


def test_outputs_are_in_si_and_survive_a_file(tmp_path):
    m = with_a_choice()
    m.duty, m.unused = pyo.Var(bounds=(2, 5), units=units.kW), pyo.Var()
    m.cost = pyo.Objective(expr=m.size + m.duty)
    m.outputs = {"duty": m.duty, "area": m.size**2, "twice": lambda: 2 * m.size.value, "unused": m.unused}
    result = optimize(m)
    assert result.outputs == pytest.approx({"duty": 2000, "area": 1, "twice": 2})
    assert any("'unused'" in warning for warning in result.warnings)
    result.save(tmp_path / "result.json")
    assert Result.load(tmp_path / "result.json") == result


def test_a_frame_has_positions_and_labels_and_a_bare_result_is_short():
    result = optimize(build_case("benzene-toluene"), neighborhood="2")
    frame = result.to_frame()
    assert (frame["design.reflux"] == frame["reflux"] + 1).all()
    assert len(repr(result)) < 1000 and "objective" in repr(result)
