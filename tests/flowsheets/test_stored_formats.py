"""Files written for earlier releases must go on opening. Never write these again; add new ones beside them."""

import json
import shutil
from pathlib import Path

import pytest

from flowsheets import run_study
from flowsheets.studies.fingerprint import are_same_options, fingerprint
from flowsheets.studies.plan import plan_study
from ldsda_core import JournalError

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(("kind", "objective"), [("", 167_427.66), ("column-", 19_454.833), ("plant-", 170_652.67)])
def test_a_study_of_version_1_resumes_with_every_run_finished(tmp_path, caplog, kind, objective):
    folder, finished = shutil.copytree(STORED / f"{kind}folder-v1", tmp_path / "out"), []
    frame = run_study(STORED / f"{kind}study-v1.toml", folder, progress=lambda done, _: finished.append(done))
    assert finished == [2] and "another release" in caplog.text
    assert frame["objective"][2] == pytest.approx(objective)
    with pytest.raises(JournalError, match="different options"):
        run_study(STORED / f"{kind}study-v1.toml", folder, search={"seed": 5})


def test_a_workbook_that_the_user_saved_in_a_folder_of_version_1_is_kept(tmp_path):
    folder = shutil.copytree(STORED / "folder-v1", tmp_path / "out")
    (folder / "results.xlsx").write_text("mine")
    for _ in range(2):
        run_study(STORED / "study-v1.toml", folder)
    assert [path.read_text() for path in folder.glob("results.xlsx.*")] == ["mine"]
    assert (folder / "results.xlsx").read_bytes().startswith(b"PK")


@pytest.mark.slow
@pytest.mark.parametrize(
    "ending",
    [{"status": "interrupted"}, {"status": "error", "reason": "OSError: [Errno 28] No space left on device"}],
)
def test_a_run_that_version_1_wrongly_saved_as_finished_is_taken_up(tmp_path, ending):
    folder = shutil.copytree(STORED / "folder-v1", tmp_path / "out")
    (folder / "runs/000002.json").write_text(json.dumps({"format_version": 1, **ending}))
    assert run_study(STORED / "study-v1.toml", folder, workers=1)["objective"][2] == pytest.approx(167_427.66)


def code_digest(tmp_path, text):
    """That of the function `build`, as a script or a notebook would give it."""
    file, names = tmp_path / f"script{len(list(tmp_path.iterdir()))}.py", {"__name__": "script"}
    file.write_text(text)
    exec(compile(text, file, "exec"), names)
    return fingerprint(plan_study(names["build"], {}, {}, {}))["model code"]


SCRIPT = """import math
SIZE = 2
def helper(x):
    return [math.exp(x) + each for each in range(SIZE)], f"{x!r:>{SIZE}} m"
def build(x=1.0):
    return helper(x), lambda m: m.y <= 0
"""


def test_a_function_counts_by_its_source_which_is_the_same_in_every_python(tmp_path):
    known = code_digest(tmp_path, SCRIPT)
    assert known == "7d644d00190d0ec8829007fe7ac5489d0a9aadc81feadb88caee5bb9487e5b8c"
    assert code_digest(tmp_path, "\n# A remark.\n" + SCRIPT.replace("helper(x), ", "helper( x ),")) == known
    for old, new in [(" + ", " - "), ("SIZE = 2", "SIZE = 3"), ("<= 0", "<= 1"), ("x=1.0", "x=2.0"), ("<=", ">=")]:
        assert code_digest(tmp_path, SCRIPT.replace(old, new)) != known


def test_an_option_that_is_left_out_equals_its_default():
    assert are_same_options({"seed": 0}, {}) and not are_same_options({"seed": 1}, {})
