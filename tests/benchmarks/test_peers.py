"""What the peers are given must be right, or the comparison flatters us."""

import pyomo.environ as pyo
import pytest

from benchmarks.peers.preparation import bound_variables, set_start
from benchmarks.problems import COLUMN
from ldsda_core import evaluate

pytest.importorskip("highspy")


def test_multipliers_are_the_slopes_of_the_optimum_in_the_right_hand_sides():
    from benchmarks.peers.subsolver import sign_idle_duals

    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(initialize=1) for _ in range(3))
    m.product = pyo.Constraint(expr=m.x * m.y == 4)  # The least x + y is 2√b, whose slope at 4 is 1/2.
    m.ceiling = pyo.Constraint(expr=m.z**2 <= 9)  # The least −z is −√b, whose slope at 9 is −1/6.
    m.idle = pyo.Constraint(expr=m.x**2 <= 100)
    m.cost = pyo.Objective(expr=m.x + m.y - m.z)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.x.setlb(0)
    pyo.assert_optimal_termination(pyo.SolverFactory("ldsda.ipopt").solve(m))
    sign_idle_duals(m)
    assert [m.dual[m.product], m.dual[m.ceiling]] == pytest.approx([1 / 2, -1 / 6], rel=1e-5)
    assert -1e-9 < m.dual[m.idle] < 0


def test_the_added_bounds_keep_the_best_column():
    model = COLUMN.build()
    _, start = set_start(model, None)
    bound_variables(model)
    assert start == (15, 1)
    assert evaluate(model, (13, 4), subproblem="bigm").objective == pytest.approx(19_346.12, abs=0.01)
