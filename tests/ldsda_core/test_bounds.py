"""On random small models, nonconvex ones too: no bound lies beyond the enumerated optimum."""

import random
from importlib.util import find_spec

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import optimize
from ldsda_core.master import strategy

CONVEX = (
    lambda a, b: (a - b) ** 2,
    lambda a, b: pyo.exp(a / 2 - b / 3),
    lambda a, b: -pyo.log(a + b + 0.5),
    lambda a, b: 1 / (a + 0.5),
    lambda a, b: a**2 + a * b + b**2,
    lambda a, b: pyo.sqrt(a**2 + (b - 1) ** 2 + 0.1),
)
NONCONVEX = (lambda a, b: a * b, lambda a, b: (a + 0.1) ** 0.6, lambda a, b: (a - 2) ** 3 / 4, lambda a, b: a / (b + 1))
TERMS = {"linear": (lambda a, b: a - b / 2,), "convex": CONVEX, "nonconvex": CONVEX + 2 * NONCONVEX}


def random_model(kind, seed):
    """Three disjunctions, one perhaps inclusive, a nested one, an integer, and a cost without an upper bound."""
    draw, m = random.Random(f"{kind} {seed}"), pyo.ConcreteModel()
    m.x, m.extra = pyo.Var(range(3), bounds=(0, 4), initialize=1), pyo.Var(bounds=(0, None))
    m.n = pyo.Var(within=pyo.Integers, bounds=(0, 2))

    def body():
        line = sum(draw.uniform(-1, 1) * each for each in draw.sample([*m.x.values(), m.n], 2))
        weight = draw.uniform(0.2, 1) * (draw.choice([1, 1, -1]) if kind == "nonconvex" else 1)
        return line + weight * draw.choice(TERMS[kind])(*draw.sample(list(m.x.values()), 2))

    def fill(disjunct):
        row = draw.choice(
            [body() <= draw.uniform(0, 3), body() + 1 <= m.extra, m.x[draw.randrange(3)] == draw.randrange(4)]
        )
        disjunct.row = pyo.Constraint(expr=row)
        fees.append(draw.uniform(-1, 1) * disjunct.binary_indicator_var)

    fees = []
    m.d = Disjunct(range(3), range(2))
    m.d[0, 0].inner = Disjunct(range(2))
    for disjunct in (*m.d.values(), *m.d[0, 0].inner.values()):
        fill(disjunct)
    m.d[0, 0].choice = Disjunction(expr=list(m.d[0, 0].inner.values()))
    m.choice = Disjunction(range(2), rule=lambda m, i: list(m.d[i, :]))
    m.last = Disjunction(expr=list(m.d[2, :]), xor=draw.random() < 0.7)
    m.rule = pyo.LogicalConstraint(expr=m.d[1, 0].indicator_var.implies(m.d[2, draw.randrange(2)].indicator_var))
    sign = draw.choice([1, -1])
    m.cost = pyo.Objective(expr=sign * (body() + m.extra + sum(fees) + 5), sense=sign)
    m.scaling_factor = pyo.Suffix()
    m.scaling_factor.update_values([(m.x[0], draw.choice([1, 10])), (m.cost, draw.choice([1, 0.1]))])
    return m, sign


@pytest.mark.parametrize("kind", TERMS)
@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 20))])
def test_no_bound_lies_beyond_the_enumerated_optimum(kind, seed, monkeypatch):
    monkeypatch.setattr(strategy, "_SWEPT_POINTS", 0)  # So that the master problem has to do the work.
    m, sign = random_model(kind, seed)
    best = optimize(m.clone(), method="enumerate").objective
    asks_scip = kind == "nonconvex" and find_spec("pyscipopt") is not None
    result = optimize(m, global_bound=asks_scip)
    if best is None:
        assert result.objective is None or kind == "nonconvex"
    elif kind != "nonconvex" or asks_scip:
        assert sign * result.bound <= sign * best + 1e-6
        assert sign * result.objective <= sign * best + 1e-5
        assert result.gap <= 1e-5
    else:
        assert result.bound is None or sign * result.bound <= sign * best + 1e-6
