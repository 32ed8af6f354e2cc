import math
import tomllib
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from flowsheets import build_case, run_study
from ldsda_core import optimize

EXAMPLES = Path(__file__).parents[2] / "examples"
PLANT = tomllib.loads((EXAMPLES / "resin_plant.toml").read_text())["parameters"]


def cost_of(units, demand, horizon):
    """The resin plant's cost with these unit counts, by SciPy, in the logarithms of volumes and batch sizes."""
    stages = list(PLANT["stages"].values())
    weights = np.array([n * stage["cost"] for n, stage in zip(units, stages, strict=True)])
    factors = np.log([[stage["size_factors"][name] for stage in stages] for name in demand])
    cycles = np.max([[stage["times"][name] for stage in stages] for name in demand] / np.array(units), axis=1)
    smallest, largest = math.log(PLANT["min_volume"]), math.log(PLANT["max_volume"])

    def spare_time(x):
        return 1 - (cycles * list(demand.values())) @ np.exp(-x[4:]) / horizon

    start = np.r_[[largest] * 4, largest - factors.max(axis=1)]
    if spare_time(start) < 0:
        return math.inf
    fits = LinearConstraint([np.r_[volume, -batch] for batch in np.eye(3) for volume in np.eye(4)], factors.ravel())
    return 1e5 * minimize(
        lambda x: weights @ np.exp(0.6 * x[:4]) / 1e5,
        start,
        bounds=[(smallest, largest)] * 4 + [(None, None)] * 3,
        constraints=[fits, {"type": "ineq", "fun": spare_time}],
        tol=1e-10,
    ).fun  # fmt: skip


def least_cost(demand, horizon):
    """The best of all plants. Those that cost more even with the smallest vessels need no solve."""
    best = math.inf
    for units in product(range(1, 5), repeat=4):
        floor = np.dot(units, [stage["cost"] for stage in PLANT["stages"].values()]) * PLANT["min_volume"] ** 0.6
        if floor < best:
            best = min(best, cost_of(units, demand, horizon))
    return best


def test_the_case_file_gives_the_best_plant():
    result = optimize(build_case(EXAMPLES / "resin_plant.toml"))
    assert list(result.design) == ["dissolver", "kettle", "thinner", "filter"]
    assert result.objective == pytest.approx(least_cost(PLANT["demand"], PLANT["horizon"]), rel=1e-5)


@pytest.mark.slow
def test_the_study_gives_the_best_plant_in_every_run():
    frame = run_study(EXAMPLES / "resin_study.toml")
    assert len(frame) == 9 and frame["kettle"].nunique() > 1
    for _, run in frame.iterrows():
        demand = PLANT["demand"] | {"alkyd": run["demand.alkyd"], "epoxy": run["demand.epoxy"]}
        assert run["objective"] == pytest.approx(least_cost(demand, run["horizon"]), rel=1e-5)
