"""The one call of HiGHS, on a knapsack whose optimum dynamic programming gives."""

import highspy
import numpy as np
import pytest

from ldsda_core.data.deadline import Deadline
from ldsda_core.logic.highs import MilpStatus, solve_milp

WEIGHTS = np.random.default_rng(0).integers(20, 90, 30)
WORTHS, ROOM = WEIGHTS + np.random.default_rng(1).integers(1, 15, 30), 700


def pack(deadline=None, factor=1.0, **keywords):
    rows = [(factor * WEIGHTS[None, :], np.array([-np.inf]), np.array([factor * ROOM]))]
    return solve_milp(
        -WORTHS, np.ones(30, dtype=bool), (np.zeros(30), np.ones(30)), rows, deadline or Deadline(), **keywords
    )


def least_cost():
    best = np.zeros(ROOM + 1)
    for weight, worth in zip(WEIGHTS, WORTHS, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + worth)
    return -best[-1]


def test_it_is_silent_and_its_bound_holds(capfd):
    found = pack(mip_rel_gap=0, start=np.r_[1.0, np.full(29, np.nan)])
    assert (found.status, found.cost, found.bound) == (MilpStatus.OPTIMAL, *[pytest.approx(least_cost())] * 2)
    assert capfd.readouterr() == ("", "")


def test_nothing_below_a_cutoff_bounds_the_cost_by_that_cutoff():
    found = pack(cutoff=least_cost() - 0.5, mip_rel_gap=0)
    assert (found.status, found.bound) == (MilpStatus.INFEASIBLE, least_cost() - 0.5)


def test_a_wide_gap_does_not_lift_the_bound_to_the_cutoff():
    found = pack(cutoff=least_cost() + 0.5, mip_rel_gap=1e3, start=np.r_[1.0, np.zeros(29)])
    assert found.bound <= least_cost()


def test_a_model_that_it_refuses_is_not_infeasible():
    assert pack(factor=1e15).status is MilpStatus.ERROR


def test_a_deadline_stops_it():
    assert pack(Deadline(interrupted=True)).status is MilpStatus.STOPPED


def test_each_better_solution_is_offered_and_may_solve_again():
    costs = []
    found = pack(
        mip_rel_gap=0, improved=lambda each: costs.append(each.cost) or pack().status is not MilpStatus.OPTIMAL
    )
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(found.cost) == pytest.approx(least_cost())
    first = pack(improved=lambda _: True)
    assert (first.status, first.cost) == (MilpStatus.STOPPED, pytest.approx(-WORTHS @ first.x))
    assert first.bound <= least_cost()
    with pytest.raises(ZeroDivisionError):
        pack(improved=lambda _: 1 / 0)


def test_the_users_own_highs_may_have_other_threads():
    for _ in range(2):
        theirs = highspy.Highs()
        theirs.silent()
        theirs.setOptionValue("threads", 2)
        assert theirs.minimize(theirs.addVariable(1, 2)) == highspy.HighsStatus.kOk
        assert pack().status is MilpStatus.OPTIMAL
