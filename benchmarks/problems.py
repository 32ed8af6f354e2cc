"""The models on which the contenders meet. All minimise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyomo.environ as pyo
from idaes.core import FlowsheetBlock

from benchmarks.models.benzene_toluene import benzene_toluene
from benchmarks.models.random_plant import MOST_UNITS, random_plant
from benchmarks.models.reactor_series import reactor_series
from flowsheets import build_case
from flowsheets.cases import benzene_toluene as column_case
from flowsheets.cases.small_batch import STAGES
from superstructures import TrayColumnSuperstructure

REACTOR_OPTIMA = {5: 3.0620145, 10: 2.8895319, 15: 2.8293935, 20: 2.7994060, 25: 2.7814781, 30: 2.7695636}
"""By the number of candidates: the global solutions of Ovalle et al., Comput. Chem. Eng. 195 (2025) 108993."""


@dataclass(frozen=True)
class Problem:
    name: str
    build: Callable[[], Any]
    best_known: float | None = None
    start: tuple[int, ...] | None = None
    """Positions; None for the start that the builders bring."""
    tolerance: float = 1e-4
    """The share of `best_known` within which a design counts as the best. No runner-up comes that close."""

    @property
    def goal(self) -> float:
        assert self.best_known is not None
        return self.best_known * (1 + self.tolerance)


def case(name: str, best_known: float, tolerance: float = 1e-4) -> Problem:
    return Problem(name, partial(build_case, name), best_known, tolerance=tolerance)


def reactors(count: int) -> Problem:
    name = "reactor-series" if count == 30 else f"reactor-series, R = {count}"
    return Problem(name, partial(build_case, "reactor-series", max_reactors=count), REACTOR_OPTIMA.get(count))


def plain_reactors(count: int) -> Problem:
    return Problem(f"plain reactors, R = {count}", partial(reactor_series, count), REACTOR_OPTIMA[count], (1, 1))


def plant(stages: int, seed: int) -> Problem:
    name = f"plant of {stages} stages, seed {seed}"
    return Problem(name, partial(random_plant, stages, seed), start=(MOST_UNITS,) * stages)


def _tall_column() -> Any:
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    stages = column_case.PublishedFeedAndCondenser(column_case.COMPONENTS)
    trays = column_case.TRAYS | {"max_trays": 168, "feed_tray": 85}
    m.fs.column = TrayColumnSuperstructure(stage_model=stages, **trays)
    m.fs.column.streams["feed"].vapor_fraction.fix(0.40395)
    column_case.pose_problem(m, {"benzene": 50, "toluene": 50}, 368, 1.01e5, 0.95, 0.95)
    return m


def _long_plant() -> Any:
    stages = {f"{name}_{copy}": stage for copy in range(10) for name, stage in STAGES.items()}
    return build_case("small-batch", stages=stages)


COLUMN = case("benzene-toluene", 19_346.12)
PLAIN_COLUMN = Problem("plain column", benzene_toluene, COLUMN.best_known, (15, 1))
BATCH = case("small-batch", 167_427.66)
IDAES_CASES = (
    case("reactor-series-idaes", REACTOR_OPTIMA[10]),
    case("benzene-toluene-idaes", 19_358.49),
    case("reactor-column-recycle", 219_635.31, 1e-6),  # By enumeration.
)
ETBE_CASES = (case("etbe-equilibrium", 22_410.21, 1e-6), case("etbe-rate-based", 23_445.04, 1e-6))

TEN_TIMES = {
    reactors(30): reactors(300),
    COLUMN: Problem("column of 170 stages", _tall_column),
    BATCH: Problem("batch plant of 30 stages", _long_plant),
}
