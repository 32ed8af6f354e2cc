"""The plain Pyomo models against the results of Ovalle et al., Comput. Chem. Eng. 195 (2025) 108993."""

import csv

import pytest

from benchmarks.models.benzene_toluene import benzene_toluene
from benchmarks.models.reactor_series import reactor_series
from ldsda_core import optimize


@pytest.mark.parametrize(
    ("build", "start", "neighborhood", "point", "objective"),
    [
        (benzene_toluene, (15, 1), "2", (12, 3), 19_449.85),
        (benzene_toluene, (15, 1), "inf", (13, 4), 19_346.12),
        (reactor_series, (1, 1), "2", (5, 1), 3.130198),
        (reactor_series, (1, 1), "inf", (30, 30), 2.769570),
    ],
)
def test_descent_ends_at_the_published_optimum(build, start, neighborhood, point, objective):
    result = optimize(build, start=start, neighborhood=neighborhood)
    assert result.point == point
    assert result.objective == pytest.approx(objective, rel=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("build", [benzene_toluene, reactor_series])
def test_enumeration_matches_every_published_point(build, reference_files):
    with (reference_files / f"{build.__name__}_lattice.csv").open() as file:
        published = {(int(first), int(second)): float(cost) for first, second, cost in list(csv.reader(file))[1:]}
    solved = {entry.point: entry.objective for entry in optimize(build, method="enumerate").ranking()}
    assert solved == pytest.approx(published, rel=1e-4)
