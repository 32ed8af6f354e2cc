"""Files written by earlier releases must go on opening. Never write these again; add new ones beside them."""

import shutil
from pathlib import Path

import pytest

from flowsheets import build_case
from ldsda_core import Result, optimize
from tests.ldsda_core.models import BOWL_COST, bowl

STORED = Path(__file__).parent / "stored"


def test_a_journal_of_version_1_resumes(tmp_path):
    result = optimize(bowl, start=(2, 5), neighborhood="2", journal=shutil.copy(STORED / "bowl-v1.journal", tmp_path))
    assert sum(entry.replayed for entry in result.history) == 4
    assert result.objective == pytest.approx(BOWL_COST)


@pytest.mark.parametrize("case", ["small-batch", "reactor-series", "benzene-toluene"])
def test_a_journal_of_a_built_in_case_resumes(tmp_path, case):
    result = optimize(build_case(case), journal=shutil.copy(STORED / f"{case}-v1.journal", tmp_path), max_evaluations=3)
    assert [entry.replayed for entry in result.history] == [True, True, False]


def test_a_result_of_version_1_loads():
    result = Result.load(STORED / "bowl-v1.json")
    assert (result.design, len(result.history)) == ({"first": 2, "second": 2}, 4)
    assert result.objective == pytest.approx(1.2**2 + 3.7**2 + 1)
