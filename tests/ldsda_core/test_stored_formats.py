"""Files written by earlier releases must go on opening. Never write these again; add new ones beside them."""

import json
import shutil
from pathlib import Path

import pyomo.environ as pyo
import pytest
from idaes.core import FlowsheetBlock
from pyomo.gdp import Disjunction

from flowsheets import build_case
from flowsheets.cases.small_batch import DEMAND, STAGES
from ldsda_core import JournalError, Result, SolverError, optimize
from ldsda_core.session import resuming
from superstructures import BatchPlantSuperstructure
from tests.ldsda_core.models import BOWL_COST, bowl

STORED = Path(__file__).parent / "stored"
BOWL_RUN = {"start": (2, 5), "neighborhood": "2"}


def stored(name, folder):
    return Path(shutil.copy(STORED / f"{name}-v1.journal", folder))


def is_told(result):
    return any("served as starts" in warning for warning in result.warnings)


def test_a_journal_of_version_1_replays_for_an_unchanged_model(tmp_path):
    result = optimize(bowl, journal=stored("bowl", tmp_path), **BOWL_RUN)
    assert sum(entry.replayed for entry in result.history) == 4
    assert result.objective == pytest.approx(BOWL_COST) and not is_told(result)


def test_it_replays_where_the_search_now_comes_by_another_way(tmp_path):
    path = stored("bowl", tmp_path)
    path.write_bytes(path.read_bytes().replace(b'"source": [2, 5], "cost"', b'"source": [7, 7], "cost"'))
    assert sum(entry.replayed for entry in optimize(bowl, journal=path, **BOWL_RUN).history) == 4


def test_what_version_1_took_from_a_linear_solver_on_a_nonconvex_model_is_not_replayed(tmp_path):
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (pyo.Var(bounds=(0, 2)) for _ in range(3))
    m.choice = Disjunction(expr=[[m.z >= 1], [m.z >= 2]])
    m.room = pyo.Constraint(expr=m.x + m.y + m.z <= 5.5)
    m.cost = pyo.Objective(expr=m.z - m.x * m.y)  # The least is -3, and the file has 1.
    with pytest.raises(SolverError, match="solves only linear"):
        optimize(m, solver="highs", method="enumerate", journal=stored("saddle", tmp_path))
    assert (tmp_path / "saddle-v1.journal.old").read_bytes() == (STORED / "saddle-v1.journal").read_bytes()


def test_one_that_no_longer_matches_gives_starts_and_is_kept(tmp_path):
    path = stored("bowl", tmp_path)
    content = path.read_bytes()
    (tmp_path / "bowl-v1.journal.old").write_text("another")
    first = optimize(bowl(centre=(1.1, 2.2)), journal=path, **BOWL_RUN)
    assert (first.point, first.objective) == ((1, 2), pytest.approx(0.1**2 + 0.2**2 + 1))
    assert first.history[0].point == (3, 5)  # The best of the old file.
    from_journal = {entry.point for entry in first.history if entry.attempts[0].start == "journal"}
    assert {(3, 5), (2, 5)} <= from_journal <= {(3, 5), (2, 5), (1, 5), (2, 6)}
    assert is_told(first) and not any(entry.replayed for entry in first.history)
    assert (tmp_path / "bowl-v1.journal.old2").read_bytes() == content
    assert (tmp_path / "bowl-v1.journal.old").read_text() == "another"

    again = optimize(bowl(centre=(1.1, 2.2)), journal=path, **BOWL_RUN)
    assert all(entry.replayed for entry in again.history) and again.path == first.path
    with pytest.raises(JournalError, match="another model"):
        optimize(bowl, journal=path, **BOWL_RUN)


@pytest.mark.parametrize(
    "case",
    [
        "small-batch",
        "reactor-series",
        "benzene-toluene",
        pytest.param("reactor-column-recycle", marks=pytest.mark.slow),
        pytest.param("etbe-equilibrium", marks=pytest.mark.slow),
    ],
)
def test_a_journal_of_a_built_in_case_opens_and_leads_to_its_value(tmp_path, case):
    path = stored(case, tmp_path)
    lines = [json.loads(line) for line in path.read_bytes().splitlines()[1:]]
    costs = {tuple(line["point"]): line["cost"] for line in lines}
    result = optimize(build_case(case), journal=path, max_evaluations=1)
    (first,) = result.history
    assert first.replayed or (is_told(result) and first.attempts[0].start == "journal")
    assert first.objective == pytest.approx(costs[first.point], rel=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "pattern"),
    [
        ("small-batch", {}, "another model"),
        ("benzene-toluene", {}, "another model"),
        ("bowl", BOWL_RUN | {"tolerance": 0.1}, "tolerance = 1e-06, not 0.1"),
    ],
)
def test_one_that_is_plainly_another_runs_is_refused_intact(tmp_path, name, options, pattern):
    path = stored(name, tmp_path)
    with pytest.raises(JournalError, match=pattern):
        optimize(bowl, journal=path, **options)
    assert path.read_bytes() == (STORED / path.name).read_bytes()


def test_a_default_that_has_improved_locks_no_one_out(tmp_path):
    optimize(bowl, journal=(path := tmp_path / "run.journal"), max_evaluations=3)
    path.write_bytes(path.read_bytes().replace(b'"starts": 1', b'"starts": 9'))  # As the default, and as the option.
    assert sum(entry.replayed for entry in optimize(bowl, journal=path).history) == 3
    with pytest.raises(JournalError, match="starts = 9, not 2"):
        optimize(bowl, journal=path, starts=2)


def plant(horizon=6000, budget=1e6):
    m = pyo.ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    stages = {name: stage | {"min_volume": 250, "max_volume": 2500} for name, stage in STAGES.items()}
    m.fs.plant = BatchPlantSuperstructure(demand=DEMAND, stages=stages, horizon=horizon, max_units=3)
    m.budget = pyo.Constraint(expr=m.fs.plant.capital_cost <= budget)
    m.cost = pyo.Objective(expr=m.fs.plant.capital_cost)
    return m


def corrected(m):
    """As by a release whose builder has one more row."""
    m.fs.plant.correction = pyo.Constraint(expr=m.fs.plant.capital_cost >= 1)
    return m


@pytest.mark.parametrize(
    ("build", "others"),
    [
        (plant, [{"horizon": 7000}, {"budget": 9e5}]),
        (lambda **given: build_case("small-batch", **given), [{"horizon": 7000}, {"demand.A": 1e5}]),
    ],
)
def test_a_new_journal_tells_another_model_from_a_newer_release(tmp_path, monkeypatch, build, others):
    path = tmp_path / "run.journal"
    first, content = optimize(build(), journal=path), path.read_bytes()
    with pytest.raises(JournalError, match="another model"):
        optimize(corrected(build()), journal=path)

    monkeypatch.setattr(resuming, "release", lambda: "a later one")
    assert all(entry.replayed for entry in optimize(build(), journal=path).history)
    for other in others:
        with pytest.raises(JournalError, match="another model"):
            optimize(corrected(build(**other)), journal=path)
    assert path.read_bytes() == content
    later = optimize(corrected(build()), journal=path)
    assert is_told(later) and later.history[0].point == first.point
    assert later.objective == pytest.approx(first.objective)


def test_a_model_without_builders_is_all_the_users_under_any_release(tmp_path, monkeypatch):
    optimize(bowl, journal=(path := tmp_path / "run.journal"), max_evaluations=2)
    monkeypatch.setattr(resuming, "release", lambda: "a later one")
    with pytest.raises(JournalError, match="another model"):
        optimize(bowl(centre=(1, 1)), journal=path)


def test_a_result_of_version_1_loads():
    result = Result.load(STORED / "bowl-v1.json")
    assert (result.design, len(result.history)) == ({"first": 2, "second": 2}, 4)
    assert result.objective == pytest.approx(1.2**2 + 3.7**2 + 1)
