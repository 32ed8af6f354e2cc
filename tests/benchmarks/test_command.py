import json
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("highspy")
pytest.importorskip("pyscipopt")


def benchmark(*arguments):
    command = [sys.executable, "-m", "benchmarks", *map(str, arguments)]
    return subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True, check=False)


def measurements(folder):
    entries = map(json.loads, (folder / "measurements.jsonl").read_text().splitlines())
    return {tuple(entry["job"]): entry["measurement"] for entry in entries}


@pytest.mark.slow
def test_quick_mode_reaches_the_known_optima_and_resumes(tmp_path):
    arguments = ("savings", "plants", "startup", "--quick", "--out", tmp_path)
    first = benchmark(*arguments)
    assert first.returncode == 0, first.stderr
    reached = {job: each["incumbents"][-1][1] for job, each in measurements(tmp_path).items() if each["incumbents"]}
    column = [objective for (subject, _), objective in reached.items() if subject == "benzene-toluene"]
    assert column == pytest.approx([19_346.12] * 5, abs=0.01)
    plant = "plant of 6 stages, seed 1"
    assert reached[plant, "ldsda auto"] == pytest.approx(reached[plant, "proof"], rel=0.01)
    assert "imports neither;" in first.stdout

    again = benchmark(*arguments, "--resume")
    assert (again.stdout, again.stderr) == (first.stdout, "")


@pytest.mark.slow
def test_every_contender_but_gloa_finds_the_best_batch_plant():
    script = """
import json
from functools import partial
from benchmarks.contenders import CONTENDERS
from benchmarks.measuring import Job, run_jobs
from benchmarks.problems import BATCH
jobs = [Job("", name, partial(work, BATCH), 120) for name, work in CONTENDERS.items() if name != "GLOA"]
print(json.dumps({job.method: [run.reason or run.ending, run.objective] for job, run in run_jobs(jobs, 1)}))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2])
    runs = json.loads(printed)
    assert len(runs) == 14
    assert runs == dict.fromkeys(runs, ["finished", pytest.approx(167_427.66, rel=1e-6)])  # noqa: RUF024


@pytest.mark.slow
def test_an_unknown_section_is_refused_with_the_choices(tmp_path):
    refused = benchmark("saving", "--out", tmp_path)
    assert refused.returncode == 2
    assert "savings" in refused.stderr
