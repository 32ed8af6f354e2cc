"""The searches on plain functions of integers."""

import math
import random
from itertools import pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ldsda_core import Coordinates, Evaluation, Options, Outcome
from ldsda_core.data.lattice import Lattice
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.neighborhoods import AXES, CUBE, PAIRS
from ldsda_core.search.run import search

NEIGHBORHOODS = st.sampled_from(["2", "inf", "2+inf", "pairs", "auto"])
SIZES = st.lists(st.integers(1, 6), min_size=1, max_size=4)


class Plain:
    is_costly = False

    def __init__(self, function, violation):
        self.function, self.violation, self.asked = function, violation, []

    def evaluate(self, points, origin):
        self.asked += points
        return [
            Evaluation(point=point, objective=cost, outcome=Outcome.BOUNDS_INFEASIBLE if cost is None else "solved")
            for point, cost in zip(points, map(self.function, points), strict=True)
        ]

    def review(self, points, insist):
        return []

    def violations(self, points):
        return list(map(self.violation, points))

    def nearest_allowed(self, point, axis=None):
        return point


def run(function, sizes, start, violation=lambda _: 1.0, coordinates=None, **options):
    explorer = Explorer(Lattice(sizes, coordinates), Plain(function, violation), Options(**options))
    search(explorer, start)
    return explorer


def lattice(sizes):
    return list(product(*(range(1, size + 1) for size in sizes)))


@given(SIZES, NEIGHBORHOODS, st.integers(0, 10**6))
def test_on_a_rough_function_it_ends_at_a_true_local_optimum_and_repeats_no_point(sizes, neighborhood, seed):
    draw = random.Random(seed)
    table = {point: draw.choice([None, *range(-9, 10)]) for point in lattice(sizes)}
    explorer = run(table.__getitem__, sizes, draw.choice(list(table)), neighborhood=neighborhood)

    assert len(set(explorer.evaluator.asked)) == len(explorer.evaluator.asked)
    assert bool(explorer.path) == any(cost is not None for cost in table.values())
    assert all(table[before] > table[after] for before, after in pairwise(explorer.path))
    seen = [table[point] for point in explorer.evaluator.asked if table[point] is not None]
    assert seen == [] or table[explorer.path[-1]] == min(seen)
    reach = {"2": 1, "pairs": 2}.get(neighborhood, 4)
    for point, cost in table.items() if explorer.path else ():
        gaps = [abs(a - b) for a, b in zip(point, explorer.path[-1], strict=True)]
        if cost is not None and max(gaps) == 1 and sum(gaps) <= reach:
            assert cost >= table[explorer.path[-1]]


@given(SIZES, NEIGHBORHOODS, st.integers(0, 10**6))
def test_it_finds_the_global_optimum_of_a_separable_convex_function(sizes, neighborhood, seed):
    draw = random.Random(seed)
    terms = [(draw.uniform(0.5, 3), draw.uniform(-1, 8), draw.choice([1, 2, 4])) for _ in sizes]

    def cost(point):
        return sum(weight * abs(at - centre) ** power for at, (weight, centre, power) in zip(point, terms, strict=True))

    explorer = run(cost, sizes, draw.choice(lattice(sizes)), neighborhood=neighborhood, tolerance=0)
    assert cost(explorer.path[-1]) == pytest.approx(min(map(cost, lattice(sizes))), abs=1e-6)


@given(SIZES, st.integers(0, 10**6))
def test_enumeration_asks_for_every_point_once(sizes, seed):
    draw = random.Random(seed)
    table = {point: draw.randrange(10**4) for point in lattice(sizes)}
    explorer = run(table.__getitem__, sizes, (1,) * len(sizes), method="enumerate")
    assert explorer.evaluator.asked == list(table)
    assert table[explorer.path[-1]] == min(table.values())


@pytest.mark.parametrize(("neighborhood", "count"), [(AXES, 10), (PAIRS, 50), (CUBE, 242)])
def test_sizes_of_neighbourhoods(neighborhood, count):
    box = Lattice([5] * 5)
    assert len(set(neighborhood.around(box, (3,) * 5))) == neighborhood.size(box) == count


def test_a_tie_goes_to_the_longest_step_but_a_better_point_beats_it():
    for axis_cost, expected in ((5 - 1e-6, (2, 2)), (5 - 1e-4, (2, 1))):
        table = {(1, 1): 9, (2, 1): axis_cost, (1, 2): 9, (2, 2): 5}
        assert run(table.__getitem__, [2, 2], (1, 1), neighborhood="inf").path == [(1, 1), expected]


@pytest.mark.parametrize("level", [0.0, 3.0, -3.0])
def test_noise_does_not_walk_the_search_along_a_plateau(level):
    assert run(lambda point: level - 1e-8 * point[0], [9], (1,), neighborhood="2").path == [(1,)]


def test_the_line_search_asks_only_along_its_direction():
    explorer = run(lambda point: -point[0] + point[1], [6, 3], (1, 1), neighborhood="2")
    assert explorer.evaluator.asked == [(1, 1), (2, 1), (1, 2), (3, 1), (4, 1), (5, 1), (6, 1), (6, 2)]


def test_auto_strides_along_a_long_line():
    explorer = run(lambda point: abs(point[0] - 70_001), [100_000], (1,))
    assert explorer.path[-1] == (70_001,)
    assert len(explorer.evaluator.asked) < 300


def test_the_full_neighbourhood_is_checked_only_when_the_axes_stall():
    def valley(point):
        return 10 * abs(point[0] - point[1]) - sum(point)

    assert run(valley, [5, 5], (1, 1), neighborhood="2").path[-1] == (1, 1)
    assert run(valley, [5, 5], (1, 3), neighborhood="2+inf").path == [(1, 3), (2, 3), (3, 3), (4, 4), (5, 5)]
    offsets = Coordinates(matrix=[[1, 0], [-1, 1]])
    end = run(lambda z: valley(offsets.positions(z)), [5, 5], (1, 0), coordinates=offsets, neighborhood="2").path[-1]
    assert (end, offsets.positions(end)) == ((5, 0), (5, 5))


def test_autos_restarts_are_not_lost_on_points_that_the_logic_excludes():
    def cost(point):
        return None if 2 in point[4:] else {(1, 1, 1, 1): 1, (2, 2, 2, 1): 0}.get(point[:4], 4 - point[3])

    evaluator = Plain(cost, None)
    evaluator.nearest_allowed = lambda point, axis=None: point[:4] + (1,) * 26
    explorer = Explorer(Lattice([2] * 30), evaluator, Options())
    search(explorer, (1,) * 30)
    assert explorer.path[-1][:4] == (2, 2, 2, 1)


def test_violation_leads_to_a_small_feasible_region_of_a_vast_lattice():
    target = (900, 17, 450, 3, 777, 60)

    def violation(point):
        return max(0, math.dist(point, target) - 2)

    explorer = run(lambda p: None if violation(p) else sum(p), [1000] * 6, (1,) * 6, violation, neighborhood="2")
    assert violation(explorer.path[-1]) == 0
    assert len(explorer.evaluator.asked) < 2000


def test_a_vast_lattice_without_a_feasible_point_is_given_up():
    explorer = run(lambda _: None, [1000] * 6, (1,) * 6)
    assert explorer.path == []
    assert len(explorer.evaluator.asked) < 2000
