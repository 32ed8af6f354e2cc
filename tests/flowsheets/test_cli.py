import json
import os
import signal
import subprocess
import sys

import pytest

from flowsheets.cases import MODULES
from flowsheets.cli import main
from ldsda_core import Result
from tests.flowsheets.commands import PUMPS, ldsda, started

CASE = f"{PUMPS}:build"


@pytest.fixture
def command(capfd):
    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run


def test_help_imports_neither_pyomo_nor_idaes():
    done = subprocess.run(
        [sys.executable, "-Ximporttime", "-m", "flowsheets", "--help"], capture_output=True, text=True
    )
    assert done.returncode == 0 and "study" in done.stdout
    assert "flowsheets.cli" in done.stderr and "pyomo" not in done.stderr and "idaes" not in done.stderr


def test_version(command):
    status, out, _ = command("--version")
    assert status == 0 and out.startswith("ldsda 0.")


def test_cases_lists_parameters_with_defaults_and_units(command):
    status, out, _ = command("cases")
    assert status == 0 and all(f"{name}: " in out for name in MODULES)
    assert ["horizon", "6000", "h"] in [line.split()[:3] for line in out.splitlines()]


@pytest.mark.slow
def test_doctor_reports_on_the_bundled_solver(command):
    status, out, _ = command("doctor")
    assert status == 0 and any("Ipopt" in line and "works" in line for line in out.splitlines())


def test_a_design_is_told_in_engineers_words(command):
    status, out, _ = command("run", "small-batch")
    assert status == 0
    for expected in ("(2, 2, 1)", "167,427.6", "$", "centrifuge", "local_optimum", "Active constraints"):
        assert expected in out


def test_json_stands_alone_whatever_the_model_prints(tmp_path):
    done = ldsda("run", CASE, "--set", "trouble=print", "--set", "demand=4", "--json")
    (tmp_path / "result.json").write_text(done.stdout)
    result = Result.load(tmp_path / "result.json")
    assert (done.returncode, result.design, result.objective) == (0, {"pumps": 4}, pytest.approx(8))
    assert all(f"from {where}" in done.stderr for where in ("Python", "a descriptor", "C"))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        (["--start", "6", "--max-evaluations", "1"], {"status": "evaluation_limit", "point": [6]}),
        (["--start", "pumps=5", "--max-evaluations", "1"], {"point": [5]}),
        (["--fix", "pumps=2"], {"design": {"pumps": 2}}),
        (["--method", "enumerate"], {"status": "enumerated", "point": [3]}),
    ],
)
def test_flags_reach_the_search(command, flags, expected):
    status, out, _ = command("run", CASE, "--json", *flags)
    assert status == 0 and expected.items() <= json.loads(out).items()


def test_flags_override_the_case_file(command, tmp_path):
    file = tmp_path / "case.toml"
    file.write_text(f"case = '{CASE}'\n[parameters]\ndemand = 2\nprice = 4\n[search]\nmethod = 'enumerate'")
    result = json.loads(command("run", file, "--set", "price=1", "--method", "descent", "--json")[1])
    assert (result["status"], result["objective"]) == ("local_optimum", pytest.approx(4))


def test_without_a_design_the_status_is_one_and_the_constraint_is_named(command):
    status, out, _ = command("run", CASE, "--set", "demand=100")
    assert status == 1 and "No feasible design" in out and "delivery" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rnu"], "Did you mean 'run'"),
        (["run", "benzene-tolune"], "Did you mean 'benzene-toluene'"),
        (["run", PUMPS.with_name("pump.py:build")], "Did you mean 'pumps.py'"),
        (["run", PUMPS], "Name the function"),
        (["run", "missing.toml"], "no file"),
        (["run", CASE, "--neighbourhood", "2"], "Did you mean '--neighborhood'"),
        (["run", CASE, "--neighborhood", "imf"], "Did you mean 'inf'"),
        (["run", CASE, "--method", "enumerat"], "Did you mean 'enumerate'"),
        (["run", CASE, "--set", "demnd=1"], "Did you mean 'demand'"),
        (["run", CASE, "--set", "demand"], "demand=3"),
        (["run", CASE, "--set", "trouble=raise"], "ZeroDivisionError: no such pump in ?.dat (pumps.py, line"),
        (["run", CASE, "--start", "a,b"], "whole numbers"),
        (["run", CASE, "--start", "9"], "6"),
        (["run", CASE, "--start", "1,1"], "pumps"),
        (["run", CASE, "--fix", "pump=2"], "Did you mean 'pumps'"),
        (["run", CASE, "--fix", "pumps=9"], "nearest is 6"),
        (["run", CASE, "--workers", "0"], "workers"),
        (["run", CASE, "--time-limit", "-1"], "time_limit"),
        (["run", CASE, "--solver", "ipotp"], "ipotp"),
        (["study", "runs.csv", "--out", "out"], ".toml"),
    ],
)
def test_bad_input_gets_status_two_and_the_nearest_choice(command, words, message):
    status, out, err = command(*words)
    assert (status, out) == (2, "")
    assert message in err and "Traceback" not in err


def test_a_file_that_is_no_journal_is_left_intact(command, tmp_path):
    (notes := tmp_path / "notes").write_text("my notes")
    assert command("run", CASE, "--journal", notes)[0] == 2
    assert notes.read_text() == "my notes"


def test_a_report_is_written_and_a_bad_path_for_it_is_found_before_building(command, tmp_path):
    log = tmp_path / "log"
    status, _, err = command("run", CASE, "--set", f"log={log}", "--report", tmp_path / "missing" / "report.html")
    assert status == 2 and "Cannot write" in err and not log.exists()
    assert command("run", CASE, "--report", tmp_path / "report.html")[0] == 0
    assert "pumps" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_report_does_not_overwrite_another_kind_of_file(command, tmp_path):
    case, text = tmp_path / "case.toml", f"case = '{CASE}'"
    case.write_text(text)
    status, _, err = command("run", case, "--report", case)
    assert status == 2 and "would overwrite" in err and case.read_text() == text


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_gives_the_best_so_far():
    screen, terminal = os.openpty()
    words = ("run", CASE, "--set", "most=1000", "--method", "enumerate", "--json")
    with started(*words, stdout=subprocess.PIPE, stderr=terminal) as process, open(screen, "rb", 0) as shown:
        os.close(terminal)
        while b"best" not in shown.read(1000):
            pass
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=300)[0])
    assert (process.returncode, result["status"]) == (0, "interrupted")
    assert result["objective"] == min(entry["objective"] or 1e9 for entry in result["history"])


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_life_before_any_slow_import():
    screen, terminal = os.openpty()
    script = "import sys; sys.modules.update(dict.fromkeys(['pyomo', 'numpy', 'pydantic'])); import flowsheets.cli"
    command = [sys.executable, "-c", f"{script}; flowsheets.cli.main(['run', 'small-batch'])"]
    subprocess.run(command, stderr=terminal, timeout=300)
    os.close(terminal)
    with open(screen, "rb", 0) as shown:
        assert shown.read(100).startswith(b"ldsda: loading")


def test_a_plain_model_imports_only_what_it_needs(tmp_path):
    words = ["run", CASE, "--report", tmp_path / "r.xlsx"]
    done = subprocess.run([sys.executable, "-Ximporttime", "-m", "flowsheets", *words], capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "openpyxl" in imported
    assert not imported & {"matplotlib", "jinja2", "idaes", "pint", "pandas", "thermo", "chemicals"}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_behind_the_output_gets_a_message_and_the_report_is_kept(tmp_path):
    with open("/dev/full", "w") as full:
        words = ("run", CASE, "--report", tmp_path / "r.xlsx")
        with started(*words, stdout=full, stderr=subprocess.PIPE, text=True) as process:
            err = process.communicate(timeout=300)[1]
    assert process.returncode == 2 and "Make room" in err and "Traceback" not in err
    assert (tmp_path / "r.xlsx").stat().st_size


def test_a_value_takes_a_unit_and_any_option_can_be_set(command):
    words = ("run", "small-batch", "--set", "horizon=250 d", "--option", "seed=7", "--json")
    result = json.loads(command(*words)[1])
    assert (result["objective"], result["options"]["seed"]) == (pytest.approx(167_427.66), 7)
    status, _, err = command("run", "small-batch", "--set", "horizon=6000 kg")
    assert status == 2 and "a mass, in kg, but it must be a time, in h" in err


def test_trays_are_counted_in_one_way_and_the_flags_shown_hold_that_design(command):
    out = command("run", "benzene-toluene")[1]
    assert "Best design: 10 trays, feed on tray 5 from the bottom" in out and "(13, 4)" not in out
    flags = next(line.split() for line in out.splitlines() if line.startswith("  --fix"))
    again = command("run", "benzene-toluene", *flags)[1]
    assert "(1 design in" in again and again.splitlines()[:4] == out.splitlines()[:4]
