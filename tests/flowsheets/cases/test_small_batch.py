"""Published values are those of the repository SECQUOIA/dsda-gdp."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from flowsheets.cases.small_batch import DEMAND, STAGES, build
from ldsda_core import Outcome, Status, optimize
from tests.superstructures.ladder import Ladder

PUBLISHED = {
    (*first_two, centrifuges): cost
    for first_two, costs in {
        (2, 2): (167_427.66, 204_601.97, 241_776.28),
        (2, 3): (178_545.20, 209_964.95, 241_384.70),
        (3, 2): (185_768.81, 222_943.12, 260_117.43),
        (3, 3): (181_201.67, 210_580.84, 239_960.01),
    }.items()
    for centrifuges, cost in enumerate(costs, start=1)
}
SIZE = np.array([[stage["size_factors"][i] for stage in STAGES.values()] for i in "AB"])
TIME = np.array([[stage["times"][i] for stage in STAGES.values()] for i in "AB"])
COST = np.array([stage["cost"] for stage in STAGES.values()])


def hours_of_full_vessels(counts, volumes, demand=DEMAND):
    return np.array([demand["A"], demand["B"]]) * (TIME / counts).max(axis=1) / (volumes / SIZE).min(axis=1)


def least_cost(counts, horizon, demand):
    """An independent answer: the only choice is how A and B share the horizon. None if the plant is too small."""
    shortest = hours_of_full_vessels(counts, 2500, demand)
    if shortest.sum() > horizon:
        return None

    def cost(hours_of_a):
        batches = shortest / [hours_of_a, horizon - hours_of_a] * (2500 / SIZE).min(axis=1)
        return (COST * counts * np.maximum((SIZE * batches[:, None]).max(axis=0), 250) ** 0.6).sum()

    return minimize_scalar(cost, bounds=(shortest[0], horizon - shortest[1]), options={"xatol": 1e-7}).fun


def solved(result):
    return {entry.point: entry.objective for entry in result.history if entry.outcome == Outcome.SOLVED}


class TestSmallBatch(Ladder):
    design = {"mixer": 2, "reactor": 2, "centrifuge": 1}
    degrees_of_freedom = 7
    expected = {"objective": PUBLISHED[2, 2, 1]}

    def build(self):
        return build()

    def balances(self, model):
        plant = model.fs.plant
        return {i: (DEMAND[i], plant.campaign_time[i] / plant.cycle_time[i] * plant.batch_size[i]) for i in DEMAND}


class TestCatalogue(TestSmallBatch):
    design = TestSmallBatch.design | {"mixer_size": 1600, "reactor_size": 2000, "centrifuge_size": 2500}
    degrees_of_freedom = 4
    expected = {"objective": 2 * 250 * 1600**0.6 + 2 * 500 * 2000**0.6 + 340 * 2500**0.6}

    def build(self):
        return build(sizes=(1000, 1600, 2000, 2500))


@pytest.mark.parametrize("neighborhood", ["2", "inf", "auto"])
def test_search(neighborhood):
    result = optimize(build(), neighborhood=neighborhood)
    assert result.path[0] == (3, 3, 3)
    assert result.design == TestSmallBatch.design
    assert result.objective == pytest.approx(167_427.66, abs=0.01)


def test_enumeration_matches_every_reference_point():
    assert solved(optimize(build(), method="enumerate")) == pytest.approx(PUBLISHED, rel=1e-6)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.floats(3000, 30_000), st.floats(1e4, 3e5), st.floats(1e4, 3e5))
def test_other_horizons_and_demands(horizon, a, b):
    demand = {"A": a, "B": b}
    expected = {counts: least_cost(counts, horizon, demand) for counts in product((1, 2, 3), repeat=3)}
    found = solved(optimize(build(horizon=horizon, demand=demand), method="enumerate"))
    assert found == pytest.approx({counts: cost for counts, cost in expected.items() if cost}, rel=1e-5)


def test_too_short_a_horizon_is_proven_infeasible():
    result = optimize(build(horizon=1000))
    assert result.status == Status.NO_FEASIBLE_POINT
    assert {entry.outcome for entry in result.history} == {Outcome.BOUNDS_INFEASIBLE}


def test_catalogue_search_agrees_with_brute_force():
    sizes = (630, 1000, 1600, 2500)
    plants = product(product((1, 2, 3), repeat=3), product(sizes, repeat=3))
    best = min(
        (COST * counts * np.array(volumes) ** 0.6).sum()
        for counts, volumes in plants
        if hours_of_full_vessels(counts, np.array(volumes)).sum() <= 6000
    )
    result = optimize(build(sizes=sizes))
    assert list(result.design)[3:] == ["mixer_size", "reactor_size", "centrifuge_size"]
    assert result.objective == pytest.approx(best)
