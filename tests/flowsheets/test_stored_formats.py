"""Files written for earlier releases must go on opening. Never write these again; add new ones beside them."""

import shutil
from pathlib import Path

import pytest

from flowsheets import run_study

STORED = Path(__file__).parent / "stored"


def test_a_study_of_version_1_resumes_with_every_run_finished(tmp_path):
    folder, finished = shutil.copytree(STORED / "folder-v1", tmp_path / "out"), []
    frame = run_study(STORED / "study-v1.toml", folder, progress=lambda done, _: finished.append(done))
    assert finished == [2]
    assert frame["objective"][2] == pytest.approx(167_427.66)
