"""What a result says, the savings, the retries and the limits."""

import math
import os
import random
import signal
import threading
import time

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from benchmarks.models.random_plant import proven_optimum, random_plant
from ldsda_core import InputError, Outcome, Result, Status, evaluate, optimize
from tests.ldsda_core.models import BOWL_COST, BOWL_POINT, bowl, intervals


def test_the_result_says_what_was_established():
    m = bowl()
    m.rule = pyo.LogicalConstraint(expr=~(m.first.disjuncts[3].indicator_var & m.second.disjuncts[6].indicator_var))
    m.cut = pyo.Constraint(expr=m.x + m.y >= 8)
    result = optimize(m, start=(7, 7), neighborhood="inf")
    assert (result.status, result.point, result.objective) == ("local_optimum", BOWL_POINT, pytest.approx(BOWL_COST))
    assert "best of its 8 neighbours: 6 worse, 1 excluded by logic, 1 proven infeasible" in result.established
    assert (result.active_constraints, result.warnings) == (("floor",), ())
    assert list(result.to_frame()[["first", "second"]].itertuples(index=False)) == [e.point for e in result.history]


def test_an_optimum_on_the_edge_earns_a_warning():
    (warning,) = optimize(bowl(centre=(1, 9))).warnings
    assert "'second'" in warning
    assert "edge" in warning


def test_the_start_comes_from_the_models_booleans():
    m = bowl()
    m.first.disjuncts[1].indicator_var.set_value(True)
    m.second.disjuncts[0].indicator_var.set_value(True)
    assert optimize(m).path[0] == (2, 1)


def test_evaluate_and_fix():
    m = bowl()
    assert evaluate(m, (1, 2)).objective == pytest.approx(2.2**2 + 3.7**2 + 1)
    assert (m.x.value, m.y.value) == (1, 2)
    result = optimize(m, fix={"first": 5})
    assert result.point == (5, 6)
    assert {entry.point[0] for entry in result.history} == {5}
    assert evaluate(m, result.design_at((5, 2))).point == (5, 2)


def screened_bowl():
    m = bowl()
    m.cut = pyo.Constraint(expr=m.z**2 + m.x <= 4.5)
    return m


@pytest.mark.parametrize("saving", ["visited_set", "domain_check", "screening", "warm_start"])
def test_each_saving_has_a_switch_and_a_count(saving):
    on, off = (
        optimize(screened_bowl(), start=(1, 1), neighborhood="inf", **{saving: state}) for state in (True, False)
    )
    assert on.path == off.path
    assert getattr(on.savings, saving) > 0
    assert getattr(off.savings, saving) == 0
    if saving in ("visited_set", "domain_check"):
        assert len(off.history) >= len(on.history) + getattr(on.savings, saving)
    if saving == "screening":
        assert sum(entry.outcome is Outcome.LOCALLY_INFEASIBLE for entry in off.history) == on.savings.screening


def test_a_false_infeasibility_is_retried_from_another_start():
    """x³ - 3x has a local maximum of 2 at x = -1, where a local solver that wants 3 gives up."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 9), initialize=-1)
    m.choice = Disjunction(expr=[[m.x == -1], [m.x**3 - 3 * m.x == 3]])
    m.cost = pyo.Objective(expr=-m.x)
    result = optimize(m, start=(1,))
    assert result.objective == pytest.approx(-2 * math.cosh(math.acosh(1.5) / 3))
    attempts = result.history[1].attempts
    assert (attempts[0].start, attempts[0].outcome, attempts[-1].start) == ("warm", "locally_infeasible", "middle")


def double_well(initial):
    """Wells at x = ±2, the left one about 4 higher. Position 1 is held in the left, position 3 in the right."""
    m = intervals((-3, -1), (-3, 3), (1, 3))
    m.x.value = initial
    m.cost = pyo.Objective(expr=10 * (m.x**2 - 4) ** 2 - m.x + 4 + 0.5 * m.d[3].binary_indicator_var)
    return m


def test_a_poor_local_optimum_is_solved_again_from_a_neighbour():
    result = optimize(double_well(-2), method="enumerate")
    assert result.point == (2,)
    assert [attempt.start for attempt in result.history[1].attempts][-1] == "neighbor"


def test_more_starts_keep_the_best():
    assert evaluate(double_well(-2), (2,)).objective > 5.9
    assert evaluate(double_well(-2), (2,), starts=6).objective < 2


def test_a_new_unit_starts_from_its_twin():
    """Each unit has two roots. Only the first unit's initial value leads to the positive one."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], initialize={1: 3, 2: -3})
    m.unit = Disjunct([1, 2], rule=lambda d, i: setattr(d, "c", pyo.Constraint(expr=m.x[i] ** 2 == 4 + i)))
    m.choice = Disjunction(expr=list(m.unit.values()))
    m.cost = pyo.Objective(expr=m.unit[1].binary_indicator_var)
    optimize(m, start=(1,))
    assert m.x[2].value == pytest.approx(math.sqrt(6))


def test_an_infeasible_start_moves_to_the_nearest_feasible_point():
    m = bowl(centre=(1, 1))
    m.size = pyo.Constraint(expr=m.x * m.z >= 14)
    assert optimize(m, start=(1, 1), neighborhood="2").path == ((3, 1), (4, 1))


@pytest.mark.parametrize("method", ["descent", "enumerate"])
def test_without_a_feasible_point_the_violated_constraint_is_named(method):
    m = bowl(size=3)
    m.demand = pyo.Constraint(expr=m.x + m.y + m.z >= 12)
    result = optimize(m, method=method)
    assert (result.status, result.objective, result.point, result.path) == ("no_feasible_point", None, None, ())
    assert [(each.constraint, each.amount) for each in result.violations] == [("demand", pytest.approx(1, abs=1e-5))]
    assert "9 proven infeasible" in result.established
    assert m.x.value is None


def test_logic_that_allows_nothing():
    m = bowl()
    m.rule = pyo.LogicalConstraint(expr=pyo.atleast(2, [each.indicator_var for each in m.first.disjuncts]))
    assert "logic allows no design" in optimize(m).established


def test_a_feasible_plant_is_found_from_the_smallest_in_a_vast_lattice():
    result = optimize(random_plant(12, seed=0), start=[1] * 12, max_evaluations=30)
    assert result.history[0].objective is None
    assert result.objective is not None


def test_the_evaluation_limit_returns_the_best_so_far():
    m = bowl()
    result = optimize(m, start=(7, 1), neighborhood="inf", max_evaluations=3)
    assert (result.status, len(result.history)) == ("evaluation_limit", 3)
    assert result.objective == min(entry.objective for entry in result.history) == pytest.approx(pyo.value(m.cost))
    assert "not shown to be an optimum" in result.established


def test_the_time_limit_returns_the_best_so_far():
    result = optimize(bowl(), start=(7, 1), time_limit=3, progress=lambda *_: time.sleep(3))
    assert (result.status, result.point) == ("time_limit", (7, 1))
    assert optimize(bowl(), time_limit=0).objective is None


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_returns_the_best_so_far_and_blames_no_point(workers):
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))

    def progress(*_):
        timer.ident or timer.start()
        time.sleep(0.01)  # The first 40 neighbours outlast the timer, on any machine.

    result = optimize(random_plant(20, 0), start=[4] * 20, neighborhood="2", workers=workers, progress=progress)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert result.status is Status.INTERRUPTED
    assert {entry.outcome for entry in result.history} == {Outcome.SOLVED}
    assert result.objective == pytest.approx(min(entry.objective for entry in result.history), rel=1e-6)


@pytest.mark.slow
def test_a_limit_keeps_what_was_found_among_open_disjuncts():
    result = optimize(random_plant(60, 0, horizon=2e4), variables=[], neighborhood="2", time_limit=12)
    assert (result.status, result.point) == ("time_limit", ())
    assert result.objective == pytest.approx(pyo.value(result.model.cost))


def test_ctrl_c_still_works_after_bonmin():
    m = bowl()
    m.n = pyo.Var(domain=pyo.Integers)
    m.cost.set_value(m.cost.expr + (m.n - 2.4) ** 2)
    result = optimize(m, progress=lambda *_: signal.raise_signal(signal.SIGINT))
    assert (result.status, len(result.history), m.n.value) == ("interrupted", 1, 2)


def test_ctrl_c_inside_bonmin_does_not_break_it():
    m, draw = bowl(), random.Random(0)
    m.b = pyo.Var(range(40), domain=pyo.Binary)
    m.cost.set_value(sum((sum(draw.randint(1, 99) * b for b in m.b.values()) - 1000.3) ** 2 for _ in range(4)))
    threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
    assert optimize(m, time_limit=120).status is Status.INTERRUPTED
    m.cost.set_value(sum((b - 0.8) ** 2 for b in m.b.values()))
    assert evaluate(m, (1, 1)).objective == pytest.approx(40 * 0.2**2)


def test_a_result_saves_and_loads(tmp_path):
    result, path = optimize(screened_bowl()), tmp_path / "result.json"
    result.save(path)
    assert Result.load(path) == result
    path.write_text(path.read_text(encoding="utf-8"), encoding="utf-16")
    assert Result.load(path) == result
    for text, pattern in [
        ('{"format_version": 2}', "Upgrade"),
        ("[1]", "not a result"),
        ('{"format_version": 1}', "damaged"),
        (result.model_copy(update={"objective": None}).model_dump_json(), "damaged.*objective"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=pattern):
            Result.load(path)


@pytest.mark.parametrize(
    ("stages", "seed"),
    [(6, 0), *(pytest.param(*each, marks=pytest.mark.slow) for each in [(6, 1), (6, 2), (12, 0), (20, 0)])],
)
def test_auto_comes_within_one_per_cent_of_the_proven_optimum(stages, seed):
    pytest.importorskip("pyscipopt")
    m = random_plant(stages, seed)
    proven = proven_optimum(m)
    result = optimize(m, start=[4] * stages)
    assert 0.9999 * proven <= result.objective <= 1.01 * proven
    assert sum(len(entry.attempts) for entry in result.history) < 10_000
