import csv
import json
import signal
import subprocess
import sys
from collections import Counter
from contextlib import ExitStack

import psutil
import pytest

from flowsheets import run_study
from flowsheets.cli import main
from ldsda_core import InputError, JournalError, LdsdaError
from tests.flowsheets import pumps
from tests.flowsheets.commands import PUMPS, ldsda, started, wait_until

CASE = f"{PUMPS}:build"
DEMANDS = [1, 2, 3, 4, 5, 6]
COSTS = [2 * demand for demand in DEMANDS]  # With as many pumps as units of demand.

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")


def rows(out):
    with (out / "results.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Gated:
    """A study whose fourth run waits until the test opens the gate."""

    def __init__(self, folder):
        self.file, self.out, self.log = folder / "study.toml", folder / "out", folder / "log"
        self.file.write_text(f"case = '{PUMPS}:gated'\nparameters.log = '{self.log}'\nsweep.demand = {DEMANDS}")
        self.command = ("study", self.file, "--out", self.out)
        self.gate = folder / "log.hold4"
        self.gate.touch()

    def builds(self):
        lines = self.log.read_text().splitlines() if self.log.exists() else []
        return [tuple(map(int, line.split())) for line in lines]

    def waiting_process(self):
        return wait_until(lambda: dict(self.builds()).get(4))

    def check_results(self):
        assert [float(row["objective"]) for row in rows(self.out)] == pytest.approx(COSTS)


def test_results_are_right_in_input_order_and_the_same_for_any_number_of_workers(tmp_path):
    sweep = {"most": [6, 4], "demand": [5, 1, 4.8, 100, 2]}
    frame = run_study(CASE, tmp_path / "one", sweep=sweep, search={"neighborhood": "2"}, workers=1)
    run_study(CASE, tmp_path / "three", sweep=sweep, search={"neighborhood": "2"}, workers=3)
    assert (tmp_path / "one/results.csv").read_bytes() == (tmp_path / "three/results.csv").read_bytes()
    assert "running cost" in (tmp_path / "one/report.html").read_text(encoding="utf-8")

    runs = [(most, demand) for most in sweep["most"] for demand in sweep["demand"]]
    for (most, demand), row in zip(runs, rows(tmp_path / "one"), strict=True):
        assert (int(row["most"]), float(row["demand"])) == (most, demand)
        if best := pumps.best(demand, most=most):
            assert (float(row["objective"]), int(row["pumps"])) == (pytest.approx(best[0]), best[1])
        else:
            assert (row["status"], row["objective"], row["pumps"]) == ("no_feasible_point", "", "")
            assert "delivery" in row["reason"]
    assert frame.started_from[3] == 1 and frame.evaluations[3] < frame.evaluations[1]


@pytest.mark.slow
def test_a_run_whose_model_lacks_its_guides_design_starts_afresh():
    frame = run_study(CASE, parameters={"demand": 6}, sweep={"most": [6, 5, 2]}, workers=1)
    assert list(frame.pumps) == [6, 5, 2] and frame.started_from.isna().all()


@pytest.mark.slow
def test_each_mishap_gets_its_row_and_the_others_go_on(tmp_path):
    troubles = ["raise", "hang", "die", "print", "=1+1", "<b>"]
    frame = run_study(CASE, tmp_path, sweep={"trouble": troubles}, timeout=8, workers=2)
    assert list(frame.status) == ["error", "timeout", "crashed", *["local_optimum"] * 3]
    assert "no such pump" in frame.reason[1] and "8 s" in frame.reason[2] and "exit status 7" in frame.reason[3]
    assert list(frame.trouble) == troubles
    assert [row["trouble"] for row in rows(tmp_path)[-2:]] == ["'=1+1", "<b>"]
    assert "&lt;b&gt;" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_longer_timeout_repeats_only_the_runs_that_were_stopped(tmp_path):
    study = Gated(tmp_path)
    assert run_study(study.file, study.out, timeout=5).status[4] == "timeout"
    study.gate.unlink()
    assert run_study(study.file, study.out, timeout=5).status[4] == "timeout"
    run_study(study.file, study.out, timeout=100)
    study.check_results()
    assert sorted(demand for demand, _ in study.builds()) == [1, 2, 3, 4, 4, 5, 6]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("search", "message", "builds"),
    [
        ({"fix": {"pump": 2}}, "Did you mean 'pumps'", 1),
        ({"solver": "ipop"}, "Did you mean 'ipopt'", 1),
        ({"fix": {"pumps": 9}}, "No run could start.*nearest is 6", 6),
    ],
)
def test_a_mistake_that_stops_every_run_is_bad_input_and_leaves_the_folder_free(tmp_path, search, message, builds):
    log = tmp_path / "log"
    with pytest.raises(InputError, match=message):
        run_study(CASE, tmp_path, parameters={"log": str(log)}, sweep={"demand": DEMANDS}, search=search, workers=1)
    assert len({line.split()[0] for line in log.read_text().splitlines()}) == builds
    assert list(run_study(CASE, tmp_path, search={"fix": {"pumps": 2}}).pumps) == [2]


@pytest.fixture
def project(tmp_path):
    """A model whose price is the product of three files' numbers, and which keeps a scratch file of its own."""
    folder = tmp_path / "project"
    folder.mkdir()
    (folder / "early_factor.py").write_text("FACTOR = 1")
    (folder / "late_factor.py").write_text("FACTOR = 1")
    (folder / "factor.txt").write_text("1")
    (folder / "model.py").write_text(
        "from pathlib import Path\nfrom flowsheets import build_case\nimport early_factor\n"
        "def build(demand=1.0):\n"
        "    import late_factor\n"
        "    scratch = Path(__file__).with_name('scratch')\n"
        "    scratch.write_text(str(demand))\n"
        "    price = early_factor.FACTOR * late_factor.FACTOR * int(scratch.with_name('factor.txt').read_text())\n"
        f"    return build_case('{CASE}', demand=float(scratch.read_text()), price=price)\n"
    )
    (folder / "study.toml").write_text("case = 'model.py:build'\nsweep.demand = [1, 2, 3]")
    return folder


@pytest.mark.slow
def test_a_study_does_not_resume_after_a_file_that_the_model_uses_has_changed(project):
    run_study(project / "study.toml", project / "out", workers=1)
    (project / "out/runs/000003.json").unlink()
    project = project.rename(project.with_name("moved"))
    before = contents(project / "out")
    for file in (project / name for name in ("early_factor.py", "late_factor.py", "factor.txt")):
        text = file.read_text()
        file.write_text(text + "0")
        with pytest.raises(JournalError, match=f"{file.name}', which has changed"):
            run_study(project / "study.toml", project / "out")
        assert contents(project / "out") == before
        file.write_text(text)
    assert list(run_study(project / "study.toml", project / "out").objective) == pytest.approx(COSTS[:3])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["model.py", "factor.txt"])
def test_a_study_stops_when_such_a_file_changes_under_it(project, name):
    def edit(finished, _):
        if finished == 1:
            (project / name).write_text((project / name).read_text() + "\n")

    with pytest.raises(JournalError, match=f"{name}', which has changed"):
        run_study(project / "study.toml", project / "out", workers=1, progress=edit)
    assert (project / "out/runs/000001.json").exists() and not (project / "out/runs/000003.json").exists()


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from flowsheets import build_case, run_study\nprint('once')\nFACTOR = 2\n"
        f"def build(half=1): return build_case('{CASE}', demand=FACTOR * half)\n"
        "print(run_study(build, sweep={'half': [1, 2]}, workers=1).pumps.tolist())"
    )
    assert subprocess.run([sys.executable, script], capture_output=True, text=True).stdout == "once\n[2, 4]\n"


@pytest.mark.slow
def test_after_a_kill_the_study_resumes_and_no_worker_is_left(tmp_path, capfd):
    study = Gated(tmp_path)
    with started(*study.command, "--workers", 1):
        worker = study.waiting_process()
        before = contents(study.out)
        assert main(list(map(str, study.command))) == 2
        assert "open" in capfd.readouterr().err and contents(study.out) == before
    wait_until(lambda: has_ended(worker))
    study.gate.unlink()
    assert main(list(map(str, study.command))) == 0
    study.check_results()
    assert Counter(demand for demand, _ in study.builds()) == Counter([*DEMANDS, 4])

    before = contents(study.out)
    with pytest.raises(JournalError, match="another study, with different runs"):
        run_study(study.file, study.out, sweep={"demand": [1]})
    assert contents(study.out) == before


@pytest.mark.slow
def test_a_run_that_was_killed_midway_keeps_its_solves(tmp_path):
    file, out = tmp_path / "study.toml", tmp_path / "out"
    file.write_text(f"case = '{CASE}'\nparameters.most = 300\n[search]\nmethod = 'enumerate'\ntee = true")
    journal = out / "runs" / "000001.journal"
    with started("study", file, "--out", out, stderr=subprocess.DEVNULL):
        wait_until(lambda: journal.exists() and journal.read_bytes().count(b"\n") > 50)
    assert not (out / "results.csv").exists()
    kept = journal.read_bytes().count(b"\n") - 1
    solves = ldsda("study", file, "--out", out).stderr.count("EXIT: Optimal")
    whole = ldsda("study", file, "--out", tmp_path / "afresh").stderr.count("EXIT: Optimal")
    assert 0 < solves <= whole - kept and rows(out)[0]["pumps"] == "3"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can end a process whose parent is gone")
def test_a_worker_stuck_in_compiled_code_ends_with_its_parent(tmp_path):
    file, log = tmp_path / "study.toml", tmp_path / "log"
    file.write_text(f"case = '{CASE}'\n[parameters]\ntrouble = 'hang'\nlog = '{log}'")
    with started("study", file, "--out", tmp_path / "out"):
        worker = int(wait_until(lambda: log.exists() and log.read_text()).split()[1])
    wait_until(lambda: has_ended(worker))


@pytest.mark.slow
def test_ctrl_c_leaves_a_table_of_what_is_finished(tmp_path):
    study = Gated(tmp_path)
    with started(*study.command, "--workers", 1, stderr=subprocess.PIPE) as process:
        worker = study.waiting_process()
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=300)[1]
    assert process.returncode == 1 and has_ended(worker)
    assert [row["status"] for row in rows(study.out)] == ["local_optimum"] * 3 + ["not_run"] * 3


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("results.csv", "mine", "not from this study"),
        ("study.json", "[]", "not written by a study"),
        ("study.json", '{"format": "ldsda study", "format_version": 3}', "Upgrade"),
    ],
)
def test_a_folder_with_other_files_is_refused_intact(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(JournalError, match=message):
        run_study(CASE, tmp_path)
    assert contents(tmp_path) == {tmp_path / name: content.encode()}


class Cluster(ExitStack):
    """On this machine alone. Its scheduler cannot import ldsda."""

    LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

    def __init__(self, folder):
        super().__init__()
        pytest.importorskip("distributed")
        self.folder, contact = folder, folder / "scheduler.json"
        (folder / "bare_dask.py").write_text(
            "import sys\nsys.modules.update(flowsheets=None, ldsda_core=None)\nfrom dask.__main__ import main\nmain()"
        )
        words = ("scheduler", *self.LOOPBACK, "--port", 0, "--scheduler-file", contact)
        self.enter_context(started(*words, module="bare_dask", cwd=folder))
        self.address = json.loads(wait_until(lambda: contact.exists() and contact.read_text()))["address"]

    def add_worker(self):
        words = ("worker", self.address, *self.LOOPBACK, "--nthreads", 1, "--no-nanny")
        return self.enter_context(started(*words, "--local-directory", self.folder, module="dask"))


@pytest.mark.slow
def test_a_dask_cluster_survives_the_loss_of_a_worker(tmp_path):
    study = Gated(tmp_path)
    with Cluster(tmp_path) as cluster:
        workers = {(worker := cluster.add_worker()).pid: worker for _ in range(2)}
        process = cluster.enter_context(started(*study.command, "--scheduler", cluster.address))

        child = study.waiting_process()
        workers.pop(psutil.Process(child).ppid()).kill()
        wait_until(lambda: has_ended(child))
        study.gate.unlink()
        assert process.wait(300) == 0
        (survivor,) = workers
        left = [" ".join(each.cmdline()) for each in psutil.Process(survivor).children()]
        assert [each for each in left if "resource_tracker" not in each] == []  # Python starts that for Pyomo's lock.
    study.check_results()
    assert [demand for demand, _ in study.builds()].count(4) == 2


@pytest.mark.slow
def test_when_every_dask_worker_dies_the_study_says_so_ends_and_resumes(tmp_path, caplog):
    study = Gated(tmp_path)
    with Cluster(tmp_path) as cluster, pytest.raises(LdsdaError, match=r"no workers for 3 s.*resume"):
        worker = cluster.add_worker()
        run_study(
            study.file,
            study.out,
            scheduler=cluster.address,
            workers=1,
            worker_wait=3,
            progress=lambda finished, _: finished == 3 and worker.kill(),
        )
    assert "The study ends if none joins in 3 s" in caplog.text
    assert [row["status"] for row in rows(study.out)] == ["local_optimum"] * 3 + ["not_run"] * 3
    study.gate.unlink()
    run_study(study.file, study.out, workers=1)
    study.check_results()


def troubled(tmp_path, trouble):
    """A case that does `trouble` at a demand of 2, for as long as the file that is returned with it exists."""
    (flag := tmp_path / "flag").touch()
    (tmp_path / "troubled.py").write_text(
        "import os, resource\nfrom flowsheets import build_case\n"
        "def build(demand=1.0):\n"
        f"    if demand == 2 and os.path.exists('{flag}'):\n        {trouble}\n"
        f"    return build_case('{CASE}', demand=demand)\n"
    )
    return f"{tmp_path}/troubled.py:build", flag


@pytest.mark.slow
@pytest.mark.parametrize(
    "trouble",
    ["resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))", "raise OSError(28, os.strerror(28))"],
    ids=["in the journal", "in the model"],
)
def test_a_full_disk_is_no_result_and_the_study_resumes_once_there_is_room(tmp_path, trouble):
    case, flag = troubled(tmp_path, trouble)
    study = {"out": tmp_path / "out", "sweep": {"demand": [1, 2, 3]}, "workers": 1}
    with pytest.raises(InputError, match="Make room"):
        run_study(case, **study)
    assert [path.name for path in (tmp_path / "out/runs").glob("*.json")] == ["000001.json"]
    flag.unlink()
    assert list(run_study(case, **study).objective) == pytest.approx(COSTS[:3])


@pytest.mark.slow
def test_an_interrupted_run_is_taken_up_again_and_its_followers_wait_for_it(tmp_path):
    case, flag = troubled(tmp_path, "raise KeyboardInterrupt")
    study = {"out": tmp_path / "out", "sweep": {"demand": [2, 2.1, 6]}, "workers": 1}
    assert list(run_study(case, **study).status) == ["interrupted", "not_run", "local_optimum"]
    flag.unlink()
    frame = run_study(case, **study)
    assert list(frame.pumps) == [2, 2, 6] and frame.started_from[2] == 1


def test_a_nul_in_the_folders_name_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="NUL"):
        run_study(CASE, f"{tmp_path}/a\0b")


def test_a_scheduler_address_that_is_none_is_bad_input(tmp_path):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="No Dask scheduler"):
        run_study(CASE, tmp_path / "out", scheduler="tcp://127.0.0.1:port")
    assert not (tmp_path / "out").exists()
