"""Published values are those of the repository SECQUOIA/dsda-gdp, which found them with a global solver."""

import csv

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from flowsheets.cases import reactor_series, reactor_series_idaes
from ldsda_core import Outcome, Status, evaluate, optimize
from tests.superstructures.ladder import Ladder

PUBLISHED = {
    (1, 1): 9.894737,
    (2, 1): 4.061882,
    (2, 2): 4.061882,
    (3, 2): 3.314845,
    (4, 3): 3.134337,
    (4, 4): 3.133784,
    (5, 1): 3.130198,
    (5, 5): 3.062015,
    (6, 1): 3.200977,
    (10, 10): 2.889537,
    (30, 30): 2.769570,
}
OTHER_PARAMETERS = [
    {"rate_constant": 0.5},
    {"rate_constant": 20},
    {"product_b": 0.7},
    {"product_b": 0.995},
    {"feed_flow": 0.05},
    {"feed_flow": 3},
    {"feed_a": 0.8, "feed_b": 0.2},
    {"feed_a": 1.999, "feed_b": 0.001, "product_b": 1.8},
]


def least_volume(count, entry, rate_constant=2, feed_flow=1, feed_a=0.99, feed_b=0.01, product_b=0.95):
    """An independent answer: march from the product back to the feed, and scan the recycle ratio. None if too large."""
    total = feed_a + feed_b

    def feed_needed(volume, ratio):
        b = product_b
        for position in range(1, count + 1):
            flow = feed_flow * (1 + ratio * (position <= entry))
            b -= volume / flow * rate_constant * (total - b) * b
            if position == entry:
                b = (1 + ratio) * b - ratio * product_b
            if b < 0:
                return -1
        return b - feed_b

    def volume(ratio):
        return count * brentq(feed_needed, 0, 1e6, args=(ratio,), xtol=1e-13)

    ratios = np.concatenate([[0], np.geomspace(1e-4, 10 / (feed_flow * max(1, product_b)) - 1, 40)])
    k = int(np.argmin([volume(ratio) for ratio in ratios]))
    near = minimize_scalar(volume, bounds=(ratios[max(k - 1, 0)], ratios[min(k + 1, 40)]), options={"xatol": 1e-9})
    best = min(near.fun, volume(0))
    return best if best <= 10 * count else None


def solved(result):
    return {entry.point: entry.objective for entry in result.history if entry.outcome == Outcome.SOLVED}


@pytest.mark.parametrize("point", PUBLISHED)
def test_the_independent_answer_agrees_with_the_published_one(point):
    assert least_volume(*point) == pytest.approx(PUBLISHED[point], rel=2e-5)


class TestCompactTanks(Ladder):
    design = {"reactors": 5, "recycle": 5}
    degrees_of_freedom = 2
    expected = {"objective": PUBLISHED[5, 5]}

    def build(self):
        return reactor_series.build(max_reactors=6)

    def balances(self, model):
        train = model.fs.train
        feed, product = train.feed.flow_mol_comp, train.product.flow_mol_comp
        reacted = sum(train.reactors[p].rate[0] * train.volume for p in range(1, 6))
        return {
            "volume": (train.feed.flow_vol[0], train.product.flow_vol[0]),
            "A": (feed[0, "A"] - reacted, product[0, "A"]),
            "B": (feed[0, "B"] + reacted, product[0, "B"]),
        }


class TestIdaesTanks(TestCompactTanks):
    def build(self):
        return reactor_series_idaes.build(max_reactors=6)

    def balances(self, model):
        train = model.fs.train
        feed, product = train.entry.properties[0], train.splitter.product_state[0]
        reacted = sum(train.reactors[p].control_volume.rate_reaction_extent[0, "a_to_b"] for p in range(1, 6))
        return {
            "A": (feed.flow_mol_comp["A"] - reacted, product.flow_mol_comp["A"]),
            "B": (feed.flow_mol_comp["B"] + reacted, product.flow_mol_comp["B"]),
            "temperature": (feed.temperature, product.temperature),
        }


BUILDS = [reactor_series.build, pytest.param(reactor_series_idaes.build, marks=pytest.mark.slow)]
DEFAULT_SIZES = [(reactor_series.build, 30), (reactor_series_idaes.build, 10)]


@pytest.mark.parametrize("build", BUILDS)
def test_neighborhood_2_stops_on_the_plateau(build):
    result = optimize(build(), neighborhood="2")
    assert result.path == tuple((n, 1) for n in range(1, 6))
    assert result.objective == pytest.approx(PUBLISHED[5, 1], rel=2e-5)


@pytest.mark.parametrize(("build", "size"), DEFAULT_SIZES)
def test_neighborhood_inf_runs_down_the_diagonal(build, size):
    result = optimize(build(), neighborhood="inf")
    assert result.status == Status.LOCAL_OPTIMUM
    assert result.path == tuple((n, n) for n in range(1, size + 1))
    assert result.design == {"reactors": size, "recycle": size}
    assert result.objective == pytest.approx(PUBLISHED[size, size], rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("size", range(5, 30))
def test_every_size_ends_at_its_largest_design(size):
    result = optimize(reactor_series.build(max_reactors=size), neighborhood="inf")
    assert result.point == (size, size)
    assert result.objective == pytest.approx(least_volume(size, size), rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("build", BUILDS)
def test_auto_reaches_the_best_known_design(build):
    assert optimize(build(max_reactors=10)).point == (10, 10)


@pytest.mark.slow
@pytest.mark.parametrize(("build", "size"), DEFAULT_SIZES)
def test_enumeration_agrees_at_every_point(build, size):
    expected = {(n, r): least_volume(n, r) for n in range(1, size + 1) for r in range(1, n + 1)}
    assert solved(optimize(build(), method="enumerate")) == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
def test_enumeration_matches_every_reference_point(reference_files):
    with (reference_files / "reactor_series_lattice.csv").open() as file:
        expected = {(int(row["reactors"]), int(row["recycle"])): float(row["volume_L"]) for row in csv.DictReader(file)}
    assert len(expected) == 465
    assert solved(optimize(reactor_series.build(), method="enumerate")) == pytest.approx(expected, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize("parameters", OTHER_PARAMETERS, ids=str)
def test_other_parameters_need_no_retuning(build, parameters):
    expected = {(n, r): least_volume(n, r, **parameters) for n in range(1, 7) for r in range(1, n + 1)}
    expected = {point: volume for point, volume in expected.items() if volume}
    found = solved(optimize(build(max_reactors=6, **parameters), method="enumerate"))
    assert found == pytest.approx(expected, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("subproblem", ["bigm", "hull"])
def test_the_whole_model_formulations_apply(subproblem):
    result = evaluate(reactor_series.build(max_reactors=3), (2, 1), subproblem=subproblem)
    assert result.objective == pytest.approx(PUBLISHED[2, 1], rel=1e-3)


def test_a_start_that_is_too_small_is_left():
    result = optimize(reactor_series.build(max_reactors=8, rate_constant=0.5), neighborhood="inf")
    assert result.history[0].outcome != Outcome.SOLVED
    assert result.objective == pytest.approx(least_volume(8, 8, rate_constant=0.5), rel=1e-5)


@pytest.mark.slow
def test_300_reactors():
    result = evaluate(reactor_series.build(max_reactors=300), (300, 300))
    assert result.objective == pytest.approx(least_volume(300, 300), rel=1e-5)


def test_the_cold_start_of_an_idaes_tank_follows_the_reaction_through_its_ignition():
    """In 10 L, b = 0.01 + 20 b (1 - b). Newton's method from the feed heads for the negative root."""
    train = reactor_series_idaes.build(max_reactors=1).fs.train
    train.recycle_fraction.fix(0.01)
    train.volume.fix(0.01)
    train.estimate(train.default_start())
    assert train.product.mole_frac_comp[0, "B"].value == pytest.approx((19 + (19**2 + 0.8) ** 0.5) / 40, rel=1e-3)
