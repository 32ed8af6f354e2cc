"""Integers and disjuncts that no external variable decides."""

import random
from itertools import accumulate, combinations, permutations

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from ldsda_core import Outcome, Status, optimize
from tests.ldsda_core.models import intervals


def sites(count, capacity, demand, running_cost):
    """Site i costs 2 + i to open, and (1 + i) · running_cost(flow) to run. Buying costs 100 a unit."""
    m = pyo.ConcreteModel()
    m.open = pyo.Var(range(count), within=pyo.Binary)
    m.flow, m.bought = pyo.Var(range(count), bounds=(0, None), initialize=1), pyo.Var(bounds=(0, None))
    m.link = pyo.Constraint(range(count), rule=lambda m, i: m.flow[i] <= capacity * m.open[i])
    m.demand = pyo.Constraint(expr=sum(m.flow.values()) + m.bought >= demand)
    own = sum((2 + i) * m.open[i] + (1 + i) * running_cost(m.flow[i]) for i in m.open)
    m.cost = pyo.Objective(expr=own + 100 * m.bought)
    return m


@pytest.mark.parametrize("capacity", [10, 1e6, 1e9])
@pytest.mark.parametrize("running_cost", [lambda flow: flow, lambda flow: flow**2], ids=["linear", "convex"])
def test_no_flow_leaks_through_a_big_m(capacity, running_cost):
    result = optimize(sites(9, capacity, 1, running_cost))
    assert result.objective == pytest.approx(2 + 1, abs=1e-5)
    assert [round(each.value) for each in result.model.open.values()] == [1] + [0] * 8
    assert any("smaller big M" in warning for warning in result.warnings) == (capacity == 1e9)


@pytest.mark.parametrize("big_m", [1e4, 1e6, 1e9])
@pytest.mark.parametrize("seed", range(3))
def test_sequencing_with_a_big_m_agrees_with_trying_every_order(big_m, seed):
    draw, jobs = random.Random(seed), range(5)
    hours, weight = ([draw.randint(1, 9) for _ in jobs] for _ in range(2))
    m = pyo.ConcreteModel()
    m.end = pyo.Var(jobs, bounds=lambda _, job: (hours[job], None))
    m.before, m.apart = pyo.Var(list(combinations(jobs, 2)), within=pyo.Binary), pyo.ConstraintList()
    for (one, other), before in m.before.items():
        m.apart.add(m.end[one] + hours[other] <= m.end[other] + big_m * (1 - before))
        m.apart.add(m.end[other] + hours[one] <= m.end[one] + big_m * before)
    m.cost = pyo.Objective(expr=sum(weight[job] * m.end[job] for job in jobs))
    best = min(
        sum(weight[job] * end for job, end in zip(order, accumulate(hours[job] for job in order), strict=True))
        for order in permutations(jobs)
    )
    assert optimize(m).objective == pytest.approx(best)


def test_fixed_charges_with_the_six_tenths_rule():
    result = optimize(sites(9, 10, 4, lambda flow: flow**0.6))
    assert result.objective == pytest.approx(2 + 4**0.6)
    assert "9 integer variables" in result.warnings[0]


def test_a_linear_subproblem_is_solved_exactly():
    assert optimize(sites(40, 1, 7.5, lambda flow: 0)).objective == pytest.approx(sum(range(2, 10)))
    m = sites(9, 1, 2.5, lambda flow: 0)
    m.bought.fix(0)
    m.odd = pyo.Constraint(expr=sum(m.flow.values()) >= sum(m.open.values()))
    m.cap = pyo.Constraint(expr=sum(m.flow.values()) <= 2.75)
    result = optimize(m)
    assert [entry.outcome for entry in result.history] == [Outcome.BOUNDS_INFEASIBLE]
    assert not result.warnings


def test_a_limit_keeps_what_the_integer_solver_had_found():
    """A market split problem: any choice is feasible, and the best one is very hard to prove."""
    m, draw = pyo.ConcreteModel(), random.Random(0)
    m.take, m.miss = pyo.Var(range(50), within=pyo.Binary), pyo.Var(range(6), [-1, 1], bounds=(0, None))
    m.split = pyo.ConstraintList()
    for product in range(6):
        demands = [draw.randrange(100) for _ in m.take]
        served = sum(demand * m.take[shop] for shop, demand in enumerate(demands))
        m.split.add(served + m.miss[product, 1] - m.miss[product, -1] == sum(demands) // 2)
    m.cost = pyo.Objective(expr=sum(m.miss.values()))
    result = optimize(m, variables=[], time_limit=5)
    assert result.status is Status.TIME_LIMIT
    assert result.objective == pytest.approx(pyo.value(m.cost))


@pytest.mark.parametrize(("count", "warned"), [(4, False), (5, True)])
def test_the_result_says_when_branches_were_dropped_on_a_local_solvers_word(count, warned):
    m = intervals((0, 1))
    m.side = pyo.Var(range(count), bounds=(-1, 3), initialize=-1)
    m.ends = Disjunction(range(count), rule=lambda m, i: [[m.side[i] == -1], [m.side[i] == 3]])
    m.cost = pyo.Objective(expr=-sum((side - 0.5) ** 2 for side in m.side.values()))
    result = optimize(m, [m.choice])
    assert (
        any("disjuncts are left" in each and "unless the model is convex" in each for each in result.warnings) == warned
    )
    assert warned or result.objective == pytest.approx(-count * 2.5**2)
