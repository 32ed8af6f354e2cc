"""Newton steps and the sparing search give Ipopt's answers, and say so when they do not know."""

import random

import numpy as np
import pyomo.environ as pyo
import pytest

from ldsda_core import Outcome, evaluate, optimize
from ldsda_core.data.deadline import Deadline
from ldsda_core.solvers.backend import SolveMode, Termination
from ldsda_core.solvers.ipopt import Ipopt
from ldsda_core.subproblem.presolve import presolve
from ldsda_core.translation.reader import Reader

LINKS = 250


def chain(seed=0, most_size=8, hole=None):
    """Many equations and three freedoms, as in a flowsheet. Beyond some size nothing is feasible."""
    rng, m = random.Random(seed), pyo.ConcreteModel()
    m.size = pyo.Var(domain=pyo.Integers, bounds=(1, most_size), initialize=2)
    m.knob = pyo.Var(range(3), bounds=(0.1, 3), initialize=1)
    m.level = pyo.Var(range(LINKS), bounds=(0, None), initialize=1)
    m.links = pyo.Constraint(
        range(LINKS),
        rule=lambda m, i: (
            m.level[i] + 0.1 * m.level[i] ** 3 * pyo.exp(-0.01 * m.level[i])
            == 0.5 * (m.level[i - 1] if i else 1) + rng.uniform(0.5, 1) * m.knob[i % 3] * pyo.log(1 + m.size)
        ),
    )
    m.enough = pyo.Constraint(expr=m.level[LINKS - 1] >= rng.uniform(1, 2))
    if hole:
        m.hole = pyo.Constraint(
            expr=(m.size - hole) ** 2 >= 0.5 + m.knob[0] * m.knob[1] - m.knob[1] * m.knob[0] ** 1.001
        )
    wishes = sum((knob - rng.uniform(0, 1)) ** 2 for knob in m.knob.values())
    m.cost = pyo.Objective(expr=10 + wishes + 0.05 * m.size + 1e-3 * sum(m.level.values()))
    return m


def subproblem(m):
    problem = Reader(m, m.cost).problem()
    return presolve(problem, np.ones(problem.row_count, dtype=bool), problem.lower, problem.upper, 1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_newton_steps_end_where_ipopt_does(seed):
    m, ipopt = chain(seed), Ipopt({}, False, Deadline())
    m.size.fix(3)
    near = ipopt.prepare(sub := subproblem(m))(np.ones(sub.size)).unknowns
    m.size.fix(4)
    solve = Ipopt({}, False, Deadline()).prepare(subproblem(m))
    answer = solve(near, SolveMode.NEWTON)
    assert answer.termination is Termination.CONVERGED and answer.iterations <= 8
    assert answer.unknowns == pytest.approx(solve(near).unknowns, abs=1e-5)


def test_newton_steps_do_not_take_a_saddle_for_a_minimum():
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(bounds=(-2, 2)) for _ in range(3))
    m.tie = pyo.Constraint(expr=m.z == m.x**2 - m.y**2)
    m.cost = pyo.Objective(expr=m.z)
    answer = Ipopt({}, False, Deadline()).prepare(subproblem(m))(np.zeros(3), SolveMode.NEWTON)
    assert answer.termination is Termination.FAILED


@pytest.mark.parametrize("seed", range(3))
def test_the_sparing_search_finds_what_ipopt_finds_at_every_size(seed):
    result = optimize(chain(seed))
    assert any(entry.solver_status == "Newton_Converged" for entry in result.history)
    alone = [evaluate(chain(seed), {"size": size}).objective for size in range(1, 9)]
    assert result.objective == pytest.approx(min(each for each in alone if each is not None), rel=1e-7)


def test_a_users_solver_options_mean_ipopt_alone():
    result = optimize(chain(), solver_options={"tol": 1e-9})
    assert not any(each.solver_status.startswith("Newton") for entry in result.history for each in entry.attempts)


def test_an_unsolved_neighbour_gets_every_try_and_stays_unsolved():
    best = optimize(chain()).design["size"]
    result = optimize(chain(hole=best), screening=False)
    (hole,) = (entry for entry in result.history if entry.point == (best,))
    assert abs(result.design["size"] - best) == 1
    assert hole.outcome is not Outcome.SOLVED and hole.outcome.unsolved
    assert "initial" in {attempt.start for attempt in hole.attempts}
    assert any(f"(size = {best})" in warning for warning in result.warnings)


def test_an_unsolved_point_that_the_search_leaves_behind_gets_one_short_try():
    result = optimize(chain(hole=3), screening=False)
    (hole,) = (entry for entry in result.history if entry.point == (3,))
    assert result.design == optimize(chain()).design == {"size": 8}
    assert hole.outcome.unsolved
    assert [attempt.start for attempt in hole.attempts] in (["warm"], ["warm", "warm"])


def test_a_rival_that_fails_its_short_try_still_wins(monkeypatch):
    best = optimize(chain())
    monkeypatch.setattr("ldsda_core.solvers.newton._MOST_STEPS", 1)
    monkeypatch.setattr("ldsda_core.solvers.ipopt._FEW_ITERATIONS", 1)
    result = optimize(chain(), start=(8,))
    assert (result.design, result.objective) == (best.design, pytest.approx(best.objective))
    assert any(attempt.outcome is Outcome.FAILED for entry in result.history for attempt in entry.attempts)
