"""Ordinary Pyomo is accepted, and gives the optimum worked out by hand."""

import gc
import math
import random

import pyomo.environ as pyo
import pytest
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.core.base.suffix import SuffixFinder
from pyomo.core.expr.relational_expr import NotEqualExpression
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import ModelError, optimize
from ldsda_core.translation.reader import Reader, only_objective
from tests.ldsda_core.models import structure

FORMULATIONS = pytest.mark.parametrize("subproblem", ["reduced", "bigm", "hull"])


def pumps():
    """A pump of size 1, 2, 3 or 4."""
    m = pyo.ConcreteModel()
    m.size, m.flow = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 10), initialize=8.5)
    m.pump = Disjunction(expr=[[m.size == n] for n in (1, 2, 3, 4)])
    return m


def check(m, cost, expected, block=None, **options):
    block = m if block is None else block
    block.cost = pyo.Objective(expr=cost)
    before = structure(m)
    result = optimize(block, **options)
    assert result.objective == pytest.approx(expected, abs=1e-4)
    assert pyo.value(cost) == pytest.approx(result.objective, abs=1e-6)
    assert structure(m) == before
    assert not any("helper" in name for name in (*result.active_constraints, *result.shadow_prices))
    return result


@FORMULATIONS
def test_a_cost_curve_from_a_table(subproblem):
    m = pumps()
    m.price = pyo.Var()
    m.curve = pyo.Piecewise(m.price, m.flow, pw_pts=[0, 2, 6, 10], f_rule=[0, 8, 12, 14], pw_constr_type="EQ")
    m.demand = pyo.Constraint(expr=m.size * m.flow >= 8)
    check(m, m.price + 0.5 * m.size, 10, subproblem=subproblem)


@pytest.mark.parametrize("form", ["Piecewise", "function"])
@pytest.mark.parametrize("curvature", [0, 1e-3])
def test_many_curves_go_to_an_integer_solver(form, curvature):
    """The curves are concave, so the two cheapest units run full and the third takes the rest."""
    m, points, prices = pumps(), [0, 1, 4, 9, 16], [1.3, 1.0, 1.2, 1.1]
    m.duty, m.root = pyo.Var(range(4), bounds=(0, 16)), pyo.Var(range(4))
    if form == "Piecewise":
        m.curve = pyo.Piecewise(range(4), m.root, m.duty, pw_pts=points, f_rule=[0, 1, 2, 3, 4], pw_constr_type="EQ")
    else:
        m.table = PiecewiseLinearFunction(points=points, function=math.sqrt)
        m.curve = pyo.Constraint(range(4), rule=lambda m, i: m.root[i] == m.table(m.duty[i]))
    m.demand = pyo.Constraint(expr=sum(m.duty.values()) >= 36)
    cost = sum(price * m.root[i] for i, price in enumerate(prices)) + m.size + curvature * m.flow**2
    result = check(m, cost, 1 + 4 * 1.0 + 4 * 1.1 + 2 * 1.2, neighborhood="2", fix={"pump": 1})
    assert len(result.history[0].attempts) == 1


def test_many_sets_of_members_with_either_sign():
    m = pumps()
    m.trade = pyo.Var(range(4), range(3), bounds=lambda _, i, j: (-5, None if i == j == 0 else 2))
    m.single = pyo.SOSConstraint(range(4), rule=lambda m, i: list(m.trade[i, :]), sos=1)
    check(m, m.size + sum((1 - 1.5 * j) * trade for (_, j), trade in m.trade.items()), 1 - 4 * 5, method="enumerate")


def test_an_indexed_curve_with_a_jump():
    m = pumps()
    m.duty, m.price = pyo.Var([1, 2], bounds=(0, 4)), pyo.Var([1, 2])
    m.curve = pyo.Piecewise([1, 2], m.price, m.duty, pw_pts=[0, 2, 2, 4], f_rule=[0, 2, 5, 6], pw_constr_type="LB")
    m.demand = pyo.Constraint(expr=m.duty[1] + m.duty[2] >= 5)
    check(m, m.size + m.price[1] + m.price[2], 1 + 6 + 1)


@FORMULATIONS
def test_a_piecewise_linear_function_of_an_expression(subproblem):
    m = pumps()
    m.root = PiecewiseLinearFunction(points=[1, 4, 9, 16], function=math.sqrt)
    m.demand = pyo.Constraint(expr=m.flow >= 2.5)
    check(m, m.root(m.flow**2) + m.size, 2 + 2.25 / 5 + 1, subproblem=subproblem)


def test_a_piecewise_linear_function_of_two_variables():
    m = pumps()
    corners = [(size, flow) for size in (0, 2, 4) for flow in (0, 5, 10)]
    m.surface = PiecewiseLinearFunction(points=corners, function=lambda s, f: (s - 2) ** 2 - abs(f - 5) - f / 10)
    check(m, m.surface(m.size, m.flow), -6)


def test_a_function_binds_its_argument_only_where_its_disjunct_is_on():
    m = pumps()
    m.table = PiecewiseLinearFunction(tabular_data={4: 1, 6: 3, 8: 4})
    m.pump.disjuncts[3].limit = pyo.Constraint(expr=m.table(m.flow) <= 2)
    check(m, m.flow + m.size, 1)
    with pytest.raises(ModelError):
        optimize(m, subproblem="hull")


@pytest.mark.parametrize(("level", "least"), [(1, -15), (2, -15 - 5), (3, -15 - 5 - 10)])
def test_a_special_ordered_set_goes_by_its_weights(level, least):
    m = pumps()
    m.buy = pyo.Var([1, 2, 3], bounds=(-5, 5))
    m.near = pyo.SOSConstraint(var=m.buy, weights={1: 1, 2: 3, 3: 2}, sos=level)
    check(m, m.size - 1 - 2 * m.buy[1] + 3 * m.buy[2] - m.buy[3], least)


def test_a_special_ordered_set_of_unbounded_integer_and_fixed_members():
    m = pumps()
    m.free, m.whole, m.given = pyo.Var(), pyo.Var(domain=pyo.Integers, bounds=(0, 9)), pyo.Var(initialize=1)
    m.given.fix()
    m.near = pyo.SOSConstraint(rule=lambda m: [m.free, m.whole, m.given], sos=2)
    check(m, m.size + (m.free - 7) ** 2 + (m.whole - 2.2) ** 2, 1 + 49 + 0.04)


@FORMULATIONS
@pytest.mark.parametrize(
    ("statement", "least"),
    [
        (lambda small, flow: small.implies(flow >= 0.5), 1.5),
        (lambda small, flow: small.implies(flow**2 == 0.49), 1.7),
        (lambda small, flow: pyo.implies(flow < 0.25, ~small), 1.25),
        (lambda small, flow: pyo.lor(pyo.inequality(3, flow, 4), pyo.lnot(flow < 2)), 3),
        (lambda small, flow: pyo.atleast(2, small, flow >= 3, flow >= 0.1), 1.1),
        (lambda small, flow: pyo.atmost(1, small, flow < 0.3, flow < 0.6), 1.6),
        (lambda small, flow: pyo.count_if(~small, flow >= 0.2) >= 1, 1.2),
        (lambda small, flow: flow >= 0.4, 1.4),
    ],
)
def test_a_comparison_of_real_numbers_inside_logic(statement, least, subproblem):
    m = pumps()
    m.rule = pyo.LogicalConstraint(expr=statement(m.pump.disjuncts[0].indicator_var, m.flow))
    assert check(m, m.size + m.flow, least, subproblem=subproblem, variables=[m.pump]).warnings == ()


@pytest.mark.parametrize(
    "statement",
    [
        lambda small, flow: small.implies(flow > 1),
        lambda small, flow: pyo.implies(flow >= 1, small),
        lambda small, flow: small.equivalent_to(flow >= 1),
        lambda small, flow: pyo.exactly(1, flow <= 1, small),
        lambda small, flow: pyo.lnot(flow == 1),
        lambda small, flow: pyo.all_different(flow, 3),
    ],
)
def test_one_that_needs_a_strict_inequality_is_refused(statement):
    m = pumps()
    m.rule = pyo.LogicalConstraint(expr=statement(m.pump.disjuncts[0].indicator_var, m.flow))
    with pytest.raises(ModelError, match=r"'rule'.*strict inequality"):
        check(m, m.flow, None)


@pytest.mark.parametrize(
    ("statement", "least"),
    [
        (lambda n: pyo.all_different(*n.values()), 3 + 2 * 2 + 3),
        (lambda n: pyo.all_different(n[1], n[2] + 1, 1), 3 + 2 + 3),
        (lambda n: pyo.lnot(pyo.all_different(n[1], n[2] + 1)), 2 + 2 + 3),
        (lambda n: NotEqualExpression((n[3], 1)), 1 + 2 + 6),
        (lambda n: pyo.implies(n[1] <= 1.5, pyo.inequality(1, n[2], 3, strict=True)), 2 + 2 + 3),
    ],
)
@pytest.mark.parametrize("searched", [True, False])
def test_comparisons_of_integers(statement, least, searched):
    m = pyo.ConcreteModel()
    m.slot = pyo.Var([1, 2, 3], domain=pyo.Integers, bounds=(1, 3))
    m.rule = pyo.LogicalConstraint(expr=statement(m.slot))
    check(m, sum(place * m.slot[place] for place in m.slot), least, variables=None if searched else [])


@FORMULATIONS
@pytest.mark.parametrize(
    ("cost", "least"),
    [
        (lambda m: 5 * pyo.ceil(m.flow), 15),
        (lambda m: 5 * pyo.floor(m.flow), 10),
        (lambda m: -pyo.ceil(m.flow), -7),
        (lambda m: m.flow - 2 * pyo.floor(m.flow / 2), 0),
        (lambda m: 3 * pyo.floor(m.flow) - m.flow, 6 - 3),
        (lambda m: (pyo.ceil(m.flow**2 / 10) - 2.2) ** 2, 0.04),
        (lambda m: 2 * pyo.ceil(7 / (m.size + 1)), 2 + 4),
    ],
)
def test_steps_are_solved_as_integers(cost, least, subproblem):
    m = pumps()
    m.enough = pyo.Constraint(expr=(2.5, m.flow, 7))
    check(m, m.size - 1 + cost(m), least, subproblem=subproblem)


@pytest.mark.parametrize("limit", [3, 1000, 250_000])
@pytest.mark.parametrize("as_row", [False, True])
def test_a_tolerance_does_not_reach_the_next_step(limit, as_row):
    m = pumps()
    m.flow.bounds = limit - 2, limit + as_row
    m.cap = pyo.Constraint(expr=m.flow <= limit + (not as_row))
    m.cost = pyo.Objective(expr=m.size - pyo.ceil(m.flow))
    assert optimize(m).objective == pytest.approx(1 - limit, abs=1e-4)


@FORMULATIONS
def test_rows_held_by_reference(subproblem):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10), initialize=5)
    m.least = pyo.Constraint(expr=m.x >= 3)
    m.part = pyo.Block()
    m.part.rows = pyo.Reference([m.least])
    m.part.choice = Disjunction(expr=[[m.x <= 4], [m.x >= 6]])
    check(m, m.x, 3, m.part, subproblem=subproblem)


def test_blocks_logic_and_disjunctions_held_by_reference():
    m = pumps()
    m.unit = pyo.Block([1], rule=lambda b, _: b.add_component("least", pyo.Constraint(expr=m.flow >= 2)))
    m.rule = pyo.LogicalConstraint(expr=~m.pump.disjuncts[0].indicator_var)
    m.part = pyo.Block()
    m.part.units, m.part.mixed = pyo.Reference(m.unit[:]), pyo.Reference([m.rule, m.pump, m.flow])
    check(m, m.size + m.flow, 4, m.part)


def test_a_disjunct_may_borrow_the_row_of_another():
    m = pumps()
    first, second = m.pump.disjuncts[:2]
    first.least = pyo.Constraint(expr=m.flow >= 5)
    second.least = pyo.Reference([first.least])
    check(m, m.size + m.flow, 3)


@FORMULATIONS
def test_disjuncts_above_the_given_block(subproblem, monkeypatch):
    def after_collecting(model):  # The copy of the model above the block must outlive a garbage collection.
        gc.collect()
        return only_objective(model)

    monkeypatch.setattr("ldsda_core.evaluation.bound_model.only_objective", after_collecting)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.low, m.high, m.part = Disjunct(), Disjunct(), pyo.Block()
    m.low.inner = Disjunction(expr=[[m.x <= 1], [m.x == 3]])
    m.high.least = pyo.Constraint(expr=m.x >= 7)
    m.part.choice = Disjunction(expr=[m.low, m.high])
    check(m, (m.x - 4) ** 2, 1, m.part, subproblem=subproblem)


def test_a_default_scaling_factor():
    m = pumps()
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[None] = 2
    check(m, m.size + m.flow, 1)


@pytest.mark.parametrize("seed", range(20))
def test_scaling_factors_have_pyomos_precedence(seed):
    draw, m = random.Random(seed), pyo.ConcreteModel()
    m.inner = pyo.Block()
    m.inner.most = most = pyo.Block()
    most.x = pyo.Var([1, 2])
    most.row = pyo.Constraint([1, 2], rule=lambda b, i: b.x[i] >= 0)
    for block in draw.sample([m, m.inner, most], 3):
        block.scaling_factor = pyo.Suffix()
        for key in draw.sample([None, most.x, most.x[1], most.row, most.row[2]], 2):
            block.scaling_factor.set_value(key, draw.uniform(2, 9), expand=False)
    problem, finder = Reader(m, None).problem(), SuffixFinder("scaling_factor", 1.0, m)
    assert [*problem.scale, *problem.row_scale[1:]] == [*map(finder.find, [*most.x.values(), *most.row.values()])]
