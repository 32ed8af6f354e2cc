"""A column whose labels are places among the candidate trays is still shown as it would be built."""

import pandas as pd
import pytest

from flowsheets import build_case, run_report
from flowsheets.cli import main
from flowsheets.report.counting import grid_of, recounted
from flowsheets.report.process import Process
from ldsda_core import optimize
from tests.flowsheets.report.samples import Page


@pytest.fixture(scope="module")
def result():
    return optimize(build_case("benzene-toluene"), neighborhood="inf")


def test_the_map_counts_trays(result):
    grid = grid_of(result, Process(result).as_built)
    assert (grid.axes, grid.best, grid.path[-1]) == (["trays", "feed"], (10, 5), (10, 5))
    solved = {place: entry.objective for place, entry in grid.entries.items() if entry.objective}
    assert len(solved) == len(result.ranking()) and solved[10, 5] == result.objective
    shown, _ = Page(run_report(result)).text("lattice").split("To hold the best design")
    assert "trays" in shown and "reflux" not in shown


def test_designs_with_the_feed_outside_the_column_do_not_spoil_the_map():
    result = optimize(build_case("benzene-toluene"), method="enumerate", max_evaluations=25)
    assert any(result.design_at(entry.point)["reflux"] < 9 for entry in result.history)
    assert "The designs evaluated" in Page(run_report(result)).text("lattice")


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        (
            "At (reflux = 14, boilup = 5), (reflux = 16, boilup = 2).",
            "At (trays = 10, feed = 5), (trays = 15, feed = 8).",
        ),
        ("At (reflux = 15, …).", "At (trays = 11, …)."),
        ("On the edge ('reflux' = 16).", "On the edge (no candidate tray is left at the top)."),
        ("With (k = 2) and (reflux = 99).", "With (k = 2) and (reflux = 99)."),
    ],
)
def test_warnings_count_trays(result, said, shown):
    assert recounted(said, result, Process(result).as_built) == shown


def test_a_study_has_the_count_beside_the_labels(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text('case = "benzene-toluene"\n[search]\nneighborhood = "inf"\n[sweep]\ndistillate_purity = [0.95]\n')
    assert main(["study", str(study), "--out", str(tmp_path / "out")]) == 0
    (row,) = pd.read_csv(tmp_path / "out/results.csv")[["trays", "feed", "reflux", "boilup"]].to_numpy().tolist()
    assert row == [10, 5, 14, 5]
