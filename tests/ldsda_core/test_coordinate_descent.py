"""The search of a flowsheet, on plain functions that are shaped like the cost of columns."""

import random
from itertools import product

import pytest

from ldsda_core import Evaluation, Options, Outcome
from ldsda_core.data.lattice import Lattice
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.neighborhoods import AXES
from ldsda_core.search.run import final_neighborhood, search

TRAYS = 90


class Column:
    """The axes are the number of trays and the feed tray."""

    def __init__(self, number, count):
        self.name, self.axes, self.size = f"column {number}", [2 * number, 2 * number + 1], 2 * count

    def directions(self, centre):
        return [tuple(int(axis in moved) for axis in range(self.size)) for moved in (self.axes, self.axes[:1])]

    def alternatives(self, centre):
        return {}


class Costly:
    is_costly = is_large = True

    def __init__(self, function):
        self.function, self.asked = function, []

    def evaluate(self, points, origin):
        self.asked += points
        return [
            Evaluation(point=point, objective=cost, outcome=Outcome.LOGIC_INFEASIBLE if cost is None else "solved")
            for point, cost in zip(points, map(self.function, points), strict=True)
        ]

    def review(self, points, insist):
        return []

    def restart_cold(self, point):
        return None

    def nearest_allowed(self, point, axis=None):
        return point if self.function(point) is not None else None


def column_cost(seed):
    """Each tray costs 1, and the duty falls with the trays of both sections."""
    rng = random.Random(seed)
    upper, lower = rng.uniform(5, 35) ** 2, rng.uniform(5, 35) ** 2

    def cost(trays, feed):
        above, below = feed, trays - feed
        return None if below < 1 else trays + upper / above + lower / below + (upper * lower) ** 0.5 / above / below

    return cost


def searched(count, seed, coupling=0.0):
    columns = [column_cost(100 * seed + number) for number in range(count)]

    def total(point):
        costs = [cost(*point[2 * number : 2 * number + 2]) for number, cost in enumerate(columns)]
        return None if None in costs else sum(costs) + coupling * sum(100 / feed for feed in point[1::2]) ** 2

    groups = [Column(number, count) for number in range(count)]
    explorer = Explorer(Lattice([TRAYS] * 2 * count), Costly(total), Options(), groups=groups)
    search(explorer, (40, 20) * count)
    return explorer, columns


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_optimum_of_each_column(seed):
    explorer, columns = searched(3, seed)
    designs = [design for design in product(range(1, TRAYS + 1), repeat=2) if design[0] > design[1]]
    least = sum(min(cost(*design) for design in designs) for cost in columns)
    assert explorer.cost(explorer.path[-1]) == pytest.approx(least, rel=1e-5)
    assert len(set(explorer.evaluator.asked)) == len(explorer.evaluator.asked)


@pytest.mark.parametrize("seed", range(4))
def test_the_neighbourhood_that_it_names_is_solved_at_the_end(seed):
    explorer, _ = searched(3, seed, coupling=0.05)
    best = explorer.path[-1]
    assert final_neighborhood(explorer) is AXES
    for point in AXES.around(explorer.lattice, best):
        assert point in explorer.known and not explorer.is_better(point, best)


def test_the_designs_grow_in_step_with_the_columns():
    two, eight = (
        sum(len(searched(count, seed, coupling=0.001)[0].known) for seed in range(3)) / 3 / count for count in (2, 8)
    )
    assert eight <= 1.25 * two and two < 40
