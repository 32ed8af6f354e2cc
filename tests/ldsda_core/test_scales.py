"""Convex models with known optima at scales from 1e-9 to 1e9, and models that have no optimum."""

import math
import random

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from ldsda_core import Status, evaluate, optimize


def with_fee():
    """A choice whose best alternative costs 1."""
    m = pyo.ConcreteModel()
    m.fee = pyo.Var(bounds=(0, 5))
    m.option = Disjunction(expr=[[m.fee >= 1], [m.fee >= 2]])
    return m


# Each shape takes variables in units of their scale and seeded weights. It gives a convex term and its least value.
def saturating(m, x, a):
    return -sum(a[i] * pyo.log(x[i]) for i in x), -sum(a) * math.log(10)


def quartic(m, x, a):
    return sum((x[i] - a[i]) ** 4 for i in x), 0


def least_squares(m, x, a):
    return (x[0] + x[1] - a[0] - 2) ** 2 + (x[0] - x[1]) ** 2 + (x[2] - a[2]) ** 2, 0


def order_quantity(m, x, a):
    return sum(a[i] / x[i] + x[i] for i in x), sum(2 * math.sqrt(each) for each in a)


def shared_budget(m, x, a):
    m.budget = pyo.Constraint(expr=sum(x.values()) <= 6)
    return -sum(a[i] * pyo.sqrt(x[i]) for i in x), -math.sqrt(6 * sum(each**2 for each in a))


def linear(m, x, a):
    m.budget = pyo.Constraint(expr=sum(x.values()) <= 6)
    return -sum(a[i] * x[i] for i in x), -0.1 * sum(a) - 5.7 * max(a)


def epigraph(m, x, a):
    m.paid = pyo.Var()
    m.price = pyo.Constraint(expr=m.paid >= sum(pyo.exp(x[i]) - 2 * a[i] * x[i] for i in x))
    return m.paid, sum(2 * each * (1 - math.log(2 * each)) for each in a)


SHAPES = [saturating, quartic, least_squares, order_quantity, shared_budget, linear, epigraph]


def convex_model(shape, scale, money, seed):
    draw, m = random.Random(seed), with_fee()
    is_free = shape in (quartic, least_squares) and seed % 2
    m.x = pyo.Var(range(3), bounds=(None, None) if is_free else (0.1 * scale, 10 * scale))
    term, least = shape(m, {i: m.x[i] / scale for i in m.x}, [draw.uniform(1, 3) for _ in m.x])
    m.cost = pyo.Objective(expr=money * (m.fee + term))
    return m, money * (1 + least)


def assert_right(result, optimum):
    sign = 1 if result.sense == "minimize" else -1
    assert result.objective == pytest.approx(optimum, rel=1e-5, abs=0)
    assert result.bound is None or sign * (result.bound - optimum) <= 1e-6 * abs(optimum)
    assert result.bound is not None or "is the global optimum" not in result.established


@pytest.mark.parametrize("scale", [1e-9, 1e9])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_optimum_is_found_and_proven_at_extreme_scales(shape, scale):
    m, optimum = convex_model(shape, scale, 1, seed=0)
    result = optimize(m)
    assert_right(result, optimum)
    assert result.gap <= 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_no_scale_of_variables_or_objective_gives_a_false_optimum(shape):
    for seed in range(9):
        draw = random.Random(f"{shape.__name__} {seed}")
        m, optimum = convex_model(shape, 10 ** draw.uniform(-9, 9), 10 ** draw.uniform(-9, 9), seed)
        assert_right(optimize(m, **[{}, {"method": "enumerate"}, {"variables": []}][seed % 3]), optimum)


def test_a_flat_objective_is_followed_to_the_bound():
    m = with_fee()
    m.spend = pyo.Var(bounds=(1, 2e9))
    m.benefit = pyo.Objective(expr=pyo.log(m.spend) - m.fee, sense=pyo.maximize)
    assert_right(optimize(m), math.log(2e9) - 1)
    assert m.spend.value == pytest.approx(2e9)


@pytest.mark.parametrize(
    ("term", "start", "least"),
    [(lambda x: (x - 3e4) ** 4, 2, 0), (lambda x: pyo.exp(x) + pyo.exp(-x), 40, 2), (lambda x: (x - 500) ** 6, 0, 0)],
)
def test_a_steep_start_does_not_loosen_the_tolerance(term, start, least):
    m = with_fee()
    m.x = pyo.Var(initialize=start)
    m.cost = pyo.Objective(expr=m.fee + term(m.x))
    assert_right(optimize(m), 1 + least)


def test_a_flat_chain_of_constraints_hides_no_better_design():
    """Only the dearer option may sell, and a unit sold is worth 1e-10."""
    m = pyo.ConcreteModel()
    m.fee, m.sold = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 1e11))
    m.parcels, m.income = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.packing = pyo.Constraint(expr=m.parcels <= 1e-5 * m.sold)
    m.pricing = pyo.Constraint(expr=m.income <= 1e-5 * m.parcels)
    m.option = Disjunction(expr=[[m.fee >= 1, m.sold <= 0], [m.fee >= 2]])
    m.cost = pyo.Objective(expr=m.fee - m.income)
    assert_right(optimize(m), -8)


def test_a_flat_nonconvex_model_gets_its_value_too():
    m = with_fee()
    m.x = pyo.Var(bounds=(0, 3e9), initialize=1)
    m.cost = pyo.Objective(expr=m.fee - 3 * pyo.sin(m.x / 1e9))
    result = optimize(m)
    assert (result.objective, result.bound) == (pytest.approx(-2), None)


def test_a_solver_that_stops_short_proves_nothing(monkeypatch):
    monkeypatch.setattr("ldsda_core.subproblem.rescaling.Rescaling.is_needed", lambda *_: False)
    m = with_fee()
    m.spend = pyo.Var(bounds=(1, 2e9))
    m.cost = pyo.Objective(expr=m.fee - pyo.log(m.spend))
    result = optimize(m, method="enumerate")
    assert result.bound <= 1 - math.log(2e9) + 1e-6 < result.objective - 0.5
    assert "not proven global" in result.established


@pytest.mark.parametrize(
    ("gain", "domain"),
    [
        (lambda sales: sales, pyo.NonNegativeReals),
        (lambda sales: 1e-9 * sales, pyo.NonNegativeReals),
        (lambda sales: -sales, pyo.Reals),
        (lambda sales: pyo.log(sales + 1), pyo.NonNegativeReals),
        (lambda sales: pyo.sqrt(sales + 1), pyo.NonNegativeReals),
        (lambda sales: sales**2, pyo.NonNegativeReals),
        (lambda sales: pyo.exp(sales), pyo.NonNegativeReals),
        (lambda sales: -pyo.log(sales), pyo.NonNegativeReals),
        (lambda sales: sales, pyo.NonNegativeIntegers),
        (lambda sales: pyo.log(sales + 1), pyo.NonNegativeIntegers),
    ],
)
def test_an_unbounded_model_names_its_variable(gain, domain):
    m = with_fee()
    m.sales, m.idle = pyo.Var(within=domain, initialize=1), pyo.Var(bounds=(0, None))
    m.spare = pyo.Constraint(expr=m.idle >= m.fee)
    m.cost = pyo.Objective(expr=m.fee - gain(m.sales))
    result = optimize(m)
    assert result.bound is None
    assert domain is pyo.NonNegativeIntegers or (result.status, result.objective) == (Status.UNBOUNDED, None)
    assert "unbounded in 'sales'." in result.established


def test_variables_that_grow_together_are_all_named():
    m = with_fee()
    m.sales, m.income = pyo.Var(bounds=(0, None)), pyo.Var()
    m.priced = pyo.Constraint(expr=m.income == 3 * m.sales)
    m.profit = pyo.Objective(expr=m.income - m.fee, sense=pyo.maximize)
    assert "unbounded in 'income', 'sales'" in evaluate(m, (1,)).established
    assert pyo.SolverFactory("ldsda").solve(m).solver.termination_condition == "unbounded"


def test_one_unbounded_design_voids_the_proof():
    m = with_fee()
    m.sales = pyo.Var(bounds=(0, None))
    m.option.disjuncts[0].cap = pyo.Constraint(expr=m.sales <= 100)
    m.cost = pyo.Objective(expr=m.fee - pyo.log(m.sales + 1))
    result = optimize(m)
    assert result.bound is None
    assert result.established.startswith("The model is unbounded")


def test_an_objective_that_levels_off_is_not_unbounded():
    m = with_fee()
    m.size = pyo.Var(bounds=(1, None))
    m.cost = pyo.Objective(expr=m.fee + 100 / m.size)
    assert_right(optimize(m), 1)


def test_the_plain_solver_bounds_a_flat_linear_program_rightly():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 1e12), initialize=1)
    m.total = pyo.Constraint(expr=m.x[0] + m.x[1] <= 1e12)
    m.fee = pyo.Var(bounds=(1, 2))
    m.cost = pyo.Objective(expr=m.fee - 1e-11 * m.x[0] - 2e-11 * m.x[1])
    assert pyo.SolverFactory("ldsda.ipopt").solve(m).problem.lower_bound == pytest.approx(-19)
