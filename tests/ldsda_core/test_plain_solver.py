"""`SolverFactory("ldsda.ipopt")` behaves like Ipopt, and drops nothing."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from ldsda_core import InputError, ModelError
from tests.ldsda_core.models import intervals


def plain(**keywords):
    return pyo.SolverFactory("ldsda.ipopt", **keywords)


def hs071(sense=pyo.minimize):
    """Problem 71 of Hock and Schittkowski, the example of Ipopt's manual."""
    m = pyo.ConcreteModel()
    m.x = x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.product = pyo.Constraint(expr=x[0] * x[1] * x[2] * x[3] >= 25)
    m.sphere = pyo.Constraint(expr=sum(each**2 for each in x.values()) == 40)
    m.cost = pyo.Objective(expr=int(sense) * (x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]), sense=sense)
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return m


def optimum_after(change):
    change(m := hs071())
    plain().solve(m, options={"tol": 1e-11})
    return pyo.value(m.cost)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("load", [True, False])
def test_multipliers_are_the_slopes_of_the_optimum(sense, load):
    m, step = hs071(sense), 1e-5
    results = plain().solve(m, load_solutions=load)
    if not load:
        assert ([each.value for each in m.x.values()], len(m.dual)) == ([1, 5, 5, 1], 0)
        m.solutions.load_from(results)
    assert pyo.value(m.cost) == pytest.approx(int(sense) * 17.0140173)
    changes = [
        lambda m: m.product.set_value(m.product.body >= 25 + step),
        lambda m: m.sphere.set_value(m.sphere.body == 40 + step),
        lambda m: m.x[0].setlb(1 + step),
    ]
    slopes = [int(sense) * (optimum_after(change) - optimum_after(lambda _: None)) / step for change in changes]
    assert [m.dual[m.product], m.dual[m.sphere], m.ipopt_zL_out[m.x[0]]] == pytest.approx(slopes, rel=1e-4)
    assert list(m.ipopt_zU_out.values()) == pytest.approx([0] * 4, abs=1e-6)


def test_rows_that_never_reach_the_solver_have_duals_too():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(), pyo.Var(), pyo.Var(bounds=(0, 2))
    m.least, m.same, m.idle = (pyo.Constraint(expr=row) for row in (m.x >= 3, m.y - m.x == 0, m.y <= 9))
    m.cost = pyo.Objective(expr=m.x**2 + m.y**2 - 5 * m.z)
    m.dual, m.ipopt_zU_out = (pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT) for _ in range(2))
    plain().solve(m)
    assert [m.dual[m.least], m.dual[m.same], m.dual[m.idle], m.ipopt_zU_out[m.z]] == pytest.approx([12, 6, 0, -5])


def after(change):
    change(solver := plain())
    return solver


@pytest.mark.parametrize(
    "solve",
    [
        lambda m: plain(options={"max_iter": 1}).solve(m),
        lambda m: plain(solver_options={"max_iter": 1}).solve(m),
        lambda m: plain(options={"max_iter": 99}).solve(m, solver_options={"max_iter": 1}),
        lambda m: plain().solve(m, options={"OF_max_iter": "1"}),
        lambda m: plain().solve(m, options_string="tol=1e-9 max_iter=1"),
        lambda m: after(lambda solver: solver.set_options("max_iter=1 mu_strategy=adaptive")).solve(m),
        lambda m: after(lambda solver: solver.set_options({"max_iter": 1, "tol": None})).solve(m),
        lambda m: after(lambda solver: solver.config.solver_options.update({"max_iter": 1})).solve(m),
    ],
)
def test_every_way_to_give_an_option(solve):
    assert solve(hs071()).solver.termination_condition == "maxIterations"


def test_options_in_a_text_that_is_no_list_of_pairs():
    with pytest.raises(InputError, match="name=value"):
        plain().set_options("max_iter 3")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_local_value_bounds_one_side_only(sign):
    problem = plain().solve(hs071(sign)).problem
    assert (problem.lower_bound, problem.upper_bound)[::sign] == (-sign * math.inf, pytest.approx(sign * 17.0140173))


def test_a_disjunct_is_solved_if_it_is_decided_and_else_refused():
    m = intervals((0, 1), (4, 5))
    m.cost = pyo.Objective(expr=(m.x - 2) ** 2)
    with pytest.raises(ModelError, match=r"'d\[1\]' is neither fixed on nor off"):
        plain().solve(m)
    m.d[2].indicator_var.fix(True)
    assert pyo.check_optimal_termination(plain().solve(m))
    assert m.x.value == pytest.approx(4)


def test_a_disjunction_whose_disjuncts_are_above_the_block():
    m = intervals((0, 1), (4, 5))
    m.choice.deactivate()
    m.part = pyo.Block()
    m.part.choice = Disjunction(expr=list(m.d.values()))
    m.part.cost = pyo.Objective(expr=(m.x - 2) ** 2)
    with pytest.raises(ModelError, match=r"'d\[1\]'"):
        plain().solve(m.part)


def test_logic_and_special_ordered_sets_hold():
    m = pyo.ConcreteModel()
    m.buy, m.licensed = pyo.Var([1, 2, 3], bounds=(0, 5)), pyo.BooleanVar()
    m.single = pyo.SOSConstraint(var=m.buy, sos=1)
    m.rule = pyo.LogicalConstraint(expr=pyo.land(~m.licensed, m.licensed | (m.buy[3] <= 1)))
    m.cost = pyo.Objective(expr=sum((m.buy[i] - i) ** 2 for i in m.buy))
    results = plain().solve(m, load_solutions=False)
    m.solutions.load_from(results)
    assert pyo.check_optimal_termination(results)
    assert (pyo.value(m.cost), m.licensed.value) == (pytest.approx(1 + 4 + 4), False)


@pytest.mark.parametrize("count", [2, 6, 10])
def test_a_cost_that_is_infinitely_steep_at_zero_with_binaries(count):
    """One unit meets the demand. The first is the cheapest, since all have the same curve."""
    m = pyo.ConcreteModel()
    m.size, m.built = pyo.Var(range(count), bounds=(0, 10)), pyo.Var(range(count), domain=pyo.Binary)
    m.only_if_built = pyo.Constraint(range(count), rule=lambda m, i: m.size[i] <= 10 * m.built[i])
    m.demand = pyo.Constraint(expr=sum(m.size.values()) >= 8)
    m.cost = pyo.Objective(expr=sum(m.size[i] ** 0.6 + (2 + i) * m.built[i] for i in m.size))
    results = plain().solve(m)
    assert pyo.check_optimal_termination(results), results.solver.message
    assert pyo.value(m.cost) == pytest.approx(8**0.6 + 2)
