"""Seeded random models against independent calculations."""

import math
import random
from itertools import product

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.gdp import Disjunct, Disjunction
from scipy.optimize import minimize

from ldsda_core import Outcome, optimize
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers.composition import compose
from ldsda_core.subproblem.presolve import presolve
from ldsda_core.subproblem.screen import screen
from ldsda_core.translation.reader import Reader

SEEDS = st.integers(0, 10**9)


def random_statement(draw, booleans, depth):
    if depth == 0:
        return draw.choice(booleans)
    a, b, c = (random_statement(draw, booleans, draw.randrange(depth)) for _ in range(3))
    count = draw.choice([pyo.exactly, pyo.atmost, pyo.atleast])(draw.randrange(3), a, b, c)
    return draw.choice([~a, a & b, pyo.lor(a, b, c), a.implies(b), a.equivalent_to(b), pyo.xor(a, b), count])


def convex_minimum(target, discs):
    """Of |x - target|² over the intersection of discs, by SciPy; None if they have no point in common."""
    rows = [{"type": "ineq", "fun": lambda x, c=c, r=r: r**2 - ((x - c) ** 2).sum()} for c, r in discs]
    found = minimize(lambda x: ((x - target) ** 2).sum(), np.zeros(2), method="SLSQP", constraints=rows, tol=1e-12)
    return found.fun if all(row["fun"](found.x) > -1e-7 for row in rows) else None


@pytest.mark.parametrize("seed", [pytest.param(n, marks=pytest.mark.slow) if n >= 5 else n for n in range(25)])
def test_random_gdp_against_brute_force(seed):
    """Three disjunctions of discs under random logic. The third is no external variable."""
    draw, sign = random.Random(seed), (-1) ** seed
    sizes = [draw.randint(2, 3) for _ in range(3)]
    keys = [(i, k) for i, size in enumerate(sizes) for k in range(size)]
    disc = {key: (np.array([draw.uniform(-2, 2), draw.uniform(-2, 2)]), draw.uniform(0.8, 2.5)) for key in keys}
    fee = {key: draw.uniform(-1, 2) for key in keys}
    target = np.array([draw.uniform(-3, 3), draw.uniform(-3, 3)])

    m = pyo.ConcreteModel()
    m.x, m.d = pyo.Var([0, 1], bounds=(-9, 9)), Disjunct(keys)
    for key, (centre, radius) in disc.items():
        m.d[key].inside = pyo.Constraint(expr=sum((m.x[i] - centre[i]) ** 2 for i in m.x) <= radius**2)
    m.choice = Disjunction(range(3), rule=lambda m, i: list(m.d[i, :]))
    m.rule = pyo.LogicalConstraint(
        expr=pyo.lor(random_statement(draw, [m.d[k].indicator_var for k in keys], 2) for _ in "ab")
    )
    cost = sum((m.x[i] - target[i]) ** 2 for i in m.x) + sum(fee[key] * m.d[key].binary_indicator_var for key in keys)
    m.cost = pyo.Objective(expr=sign * cost, sense=sign)

    allowed, expected = set(), {}
    for chosen in product(*map(range, sizes)):
        on, point = list(enumerate(chosen)), (chosen[0] + 1, chosen[1] + 1)
        for key in keys:
            m.d[key].indicator_var.set_value(key in on)
        if pyo.value(m.rule.expr):
            allowed.add(point)
            if (distance := convex_minimum(target, [disc[key] for key in on])) is not None:
                expected[point] = min(expected.get(point, math.inf), distance + sum(fee[key] for key in on))

    result = optimize(m, [m.choice[0], m.choice[1]], method="enumerate")
    assert {entry.point for entry in result.history if entry.outcome is not Outcome.LOGIC_INFEASIBLE} == allowed
    assert {entry.point: sign * entry.objective for entry in result.ranking()} == pytest.approx(expected, abs=1e-5)
    best = pytest.approx(sign * min(expected.values()), abs=1e-5) if expected else None
    assert optimize(m).objective == best


def random_expression(draw, variables, depth):
    if depth == 0:
        return draw.choice([1, -1, 0.5, -2, 30]) * draw.choice(variables) + draw.choice([0, 0, 1.5])
    a, b = (random_expression(draw, variables, draw.randrange(depth)) for _ in range(2))
    power = a ** draw.choice([2, 3, 4, -1, -2, 0.5, 1.5, -0.5])
    unary = draw.choice([pyo.exp, pyo.log, pyo.log10, pyo.sqrt, pyo.sin, pyo.tanh, pyo.atan, abs])(a)
    return draw.choice([a + b, a - b, a * b, a * b, a / b, 2**a, power, power, unary, unary, pyo.Expr_if(a <= b, a, b)])


def model_around_a_point(seed, on_bounds):
    """Random rows that all hold at the variables' values, many with equality."""
    draw, m = random.Random(seed), pyo.ConcreteModel()
    m.x, m.rows = pyo.Var(range(4)), pyo.ConstraintList()
    for x in m.x.values():
        x.value = draw.choice([0.0, 1.0, draw.uniform(-3, 3)]) if on_bounds else draw.uniform(0.2, 2)
        x.bounds = tuple(draw.choice([None, x.value + sign * (1 - on_bounds), x.value + sign * 2]) for sign in (-1, 1))
    if draw.random() < 0.5:
        m.x[1].value, m.x[1].bounds = m.x[0].value, (None, None)
        m.rows.add(m.x[0] == m.x[1])
    while len(m.rows) < 5:
        body = random_expression(draw, list(m.x.values()), 3)
        try:
            level = pyo.value(body, exception=False)
        except ArithmeticError, ValueError:
            continue
        if isinstance(level, float) and abs(level) < 1e6:
            m.rows.add(draw.choice([body == level, body <= level, body >= level]))
    m.cost = pyo.Objective(expr=m.x[0] * m.x[1] * m.x[2] + m.x[3] ** 2)
    m.scaling_factor = pyo.Suffix()
    m.scaling_factor.update_values([(m.x[2], 10), (m.rows[3], 0.1), (m.cost, 2)])
    problem = Reader(m, m.cost).problem()
    return m, presolve(problem, np.ones(problem.row_count, dtype=bool), problem.lower, problem.upper, 1e-6)


@settings(max_examples=400)
@given(SEEDS)
@np.errstate(all="ignore")
def test_screening_never_rejects_a_feasible_point(seed):
    _, sub = model_around_a_point(seed, on_bounds=seed % 2)
    if isinstance(sub, Subproblem):
        assert screen(sub, 1e-6) is None
    else:  # Pyomo's value() passes over an undefined term here and there, such as a complex one under abs.
        assert sub.outcome.unsolved


@pytest.mark.parametrize(
    "row",
    [
        lambda x, y: (-1, pyo.exp(x * (y - 5)), 9),
        lambda x, y: (1 + pyo.exp(-x)) ** -1 <= 0.7,
        lambda x, y: pyo.exp(-1 / x) ** -0.5 >= 2,
        lambda x, y: pyo.log(abs(x)) + y <= -1,
    ],
)
@np.errstate(all="ignore")
def test_screening_is_sound_where_an_end_of_an_interval_is_undefined(row):
    """Each row holds at x = y = 0.1."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0.1, 5)), pyo.Var(bounds=(0.1, 4))
    m.row = pyo.Constraint(expr=row(m.x, m.y))
    problem = Reader(m, None).problem()
    assert (
        screen(presolve(problem, np.ones(problem.row_count, dtype=bool), problem.lower, problem.upper, 1e-6), 1e-6)
        is None
    )


@settings(max_examples=40)
@given(SEEDS)
@np.errstate(all="ignore")
def test_scattered_derivatives_equal_those_of_the_whole(seed):
    _, sub = model_around_a_point(seed, on_bounds=False)
    if not isinstance(sub, Subproblem):
        return
    program, derivatives, fixed = compose(sub, sub.size)
    x, weights = program["x"], np.linspace(1, 2, len(sub.rows) - 1)
    lagrangian = 0.7 * program["f"] + casadi.dot(casadi.DM(weights), program["g"])
    whole = [
        casadi.gradient(program["f"], x),
        casadi.jacobian(program["g"], x),
        casadi.triu(casadi.hessian(lagrangian, x)[0]),
    ]
    at = np.zeros(sub.size)
    at[sub.unknown_of[sub.unknown_of >= 0]] = sub.problem.initial[sub.unknown_of >= 0]
    at *= sub.scale
    scattered = (
        derivatives["grad_f"](at, sub.fixed[fixed])[1],
        derivatives["jac_g"](at, sub.fixed[fixed])[1],
        derivatives["hess_lag"](at, sub.fixed[fixed], 0.7, weights),
    )
    for ours, theirs in zip(
        scattered, casadi.Function("whole", [x, program["p"]], whole)(at, sub.fixed[fixed]), strict=True
    ):
        finite = np.isfinite(theirs.full()) & np.isfinite(ours.full())
        assert ours.full()[finite] == pytest.approx(theirs.full()[finite], rel=1e-8, abs=1e-8)
