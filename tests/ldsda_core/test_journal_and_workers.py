import json
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pyomo.environ as pyo
import pytest
from pyomo.core.base.block import BlockData, declare_custom_block

from benchmarks.models.random_plant import random_plant
from flowsheets import build_case
from ldsda_core import ExternalVariable, InputError, JournalError, optimize
from ldsda_core.data.files import write_whole
from tests.ldsda_core.models import BOWL_POINT, bowl


def guessed_bowl():
    m = bowl()
    m.z.set_value(4)
    return m


def answers(result):
    return result.status, result.objective, result.path, [(e.point, e.outcome, e.objective) for e in result.history]


@pytest.mark.parametrize(
    ("build", "options"),
    [
        (lambda: build_case("reactor-series", max_reactors=5), {"method": "enumerate"}),
        (lambda: random_plant(4, 1), {"start": [1] * 4, "neighborhood": "2+inf"}),
    ],
)
def test_workers_give_the_same_answers_as_one(build, options):
    children = set(psutil.Process().children())
    assert answers(optimize(build, workers=2, **options)) == answers(optimize(build, **options))
    assert set(psutil.Process().children()) <= children


def test_a_killed_worker_is_replaced():
    others = set(psutil.Process().children())

    def kill_one(entry, _):
        if entry.point == (2, 1):
            (set(psutil.Process().children()) - others).pop().kill()

    options = {"start": (1, 1), "neighborhood": "inf"}
    assert answers(optimize(bowl, workers=2, progress=kill_one, **options)) == answers(optimize(bowl, **options))


def test_a_journal_cut_at_any_byte_resumes_to_the_same_result(tmp_path):
    options = {"start": (1, 1), "neighborhood": "2", "journal": (path := tmp_path / "run.journal")}
    whole = optimize(bowl, **options)
    content = path.read_bytes()
    header = content.index(b"\n")
    for length in (0, 5, header, header + 1, header + 30, len(content) // 2, len(content) - 1, len(content)):
        path.write_bytes(content[:length])
        resumed = optimize(bowl, **options)
        assert answers(resumed) == answers(whole)
        assert path.read_bytes().count(b"\n") == content.count(b"\n")
        assert any(entry.replayed for entry in resumed.history) == (content[:length].count(b"\n") > 1)
    assert all(entry.replayed for entry in resumed.history)
    assert resumed.model.z.value == whole.model.z.value


def test_resuming_after_kill_9(tmp_path):
    script = (
        "import os, sys; from ldsda_core import optimize; from tests.ldsda_core.models import bowl;"
        "die = lambda entry, _: entry.point == (5, 3) and os.kill(os.getpid(), 9);"
        "optimize(bowl, start=(7, 1), journal=sys.argv[1], progress=die)"
    )
    path = tmp_path / "run.journal"
    killed = subprocess.run([sys.executable, "-c", script, path], cwd=Path(__file__).parents[2], check=False)
    assert killed.returncode == -signal.SIGKILL
    resumed = optimize(bowl, start=(7, 1), journal=path, workers=2)
    assert answers(resumed) == answers(optimize(bowl, start=(7, 1)))
    assert [entry.point for entry in resumed.history if entry.replayed][-1] == (5, 3)


def test_limits_may_differ_and_the_same_model_object_resumes(tmp_path):
    m, path = bowl(), tmp_path / "run.journal"
    first = optimize(m, journal=path, max_evaluations=4)
    second = optimize(m, journal=path)
    assert [entry.point for entry in second.history if entry.replayed] == [entry.point for entry in first.history]
    assert second.point == BOWL_POINT


@pytest.mark.parametrize(
    ("build", "options", "pattern"),
    [
        (lambda: bowl(centre=(3.2, 5.8)), {}, "another model, or other parameters"),
        (guessed_bowl, {}, "other initial values"),
        (bowl, {"tolerance": 0.1}, "tolerance = 1e-06, not 0.1"),
        (bowl, {"start": (1, 1)}, "start"),
    ],
)
def test_a_journal_of_another_run_is_refused_and_left_intact(tmp_path, build, options, pattern):
    optimize(bowl, journal=(path := tmp_path / "run.journal"), max_evaluations=3)
    path.write_bytes(content := path.read_bytes()[:-9])
    with pytest.raises(JournalError, match=pattern):
        optimize(build, journal=path, **options)
    assert path.read_bytes() == content


@pytest.mark.parametrize(
    ("content", "pattern"),
    [
        (b"my notes", "not a journal"),
        (b'{"format": "ldsda-journal", "version": 1}\r{"task": "solve"}\r', "not a journal"),
        (b'{"format": "other"}\n', "not a journal"),
        (b"\xff\x00\n", "not a journal"),
        (b'{"format": "ldsda-journal", "version": 3}\n', "Upgrade"),
    ],
)
def test_other_files_are_refused_and_left_intact(tmp_path, content, pattern):
    (path := tmp_path / "file").write_bytes(content)
    with pytest.raises(JournalError, match=pattern):
        optimize(bowl, journal=path)
    assert path.read_bytes() == content


def test_a_journal_in_use_is_refused(tmp_path):
    path = tmp_path / "run.journal"
    with pytest.raises(JournalError, match="Another run"):
        optimize(bowl, journal=path, progress=lambda *_: optimize(bowl, journal=path))


def test_an_option_that_a_journal_lacks_counts_as_its_default(tmp_path):
    optimize(bowl, journal=(path := tmp_path / "run.journal"), max_evaluations=3)
    path.write_bytes(path.read_bytes().replace(b'"seed": 0, ', b""))
    with pytest.raises(JournalError, match="seed = 0, not 1"):
        optimize(bowl, journal=path, seed=1)
    assert sum(entry.replayed for entry in optimize(bowl, journal=path).history) == 3


def test_a_journal_that_an_editor_saved_with_blank_lines_resumes(tmp_path):
    optimize(bowl, journal=(path := tmp_path / "run.journal"), max_evaluations=3)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n\r\n"))
    assert sum(entry.replayed for entry in optimize(bowl, journal=path).history) == 3


@pytest.mark.parametrize(
    ("line", "field", "wrong"),
    [
        *((1, "cost", wrong) for wrong in ("2.9", [1], None, float("nan"), True)),
        *((1, "point", wrong) for wrong in ("25", [1.5, 2], [1], [[1], 2], None)),
        *((1, "values", wrong) for wrong in (None, 3, "eAFjYAACAAAIAAE=", "?")),
        *(
            (1, *pair)
            for pair in [("seconds", "x"), ("attempts", [3]), ("rejection", "no"), ("task", {}), ("model", 4)]
        ),
        *((0, "start", wrong) for wrong in ("25", [1.5, 2], [99, 1], None)),
        *((0, *pair) for pair in [("names", 3), ("identity", []), ("identity", {}), ("version", "1"), ("stated", 1)]),
    ],
)
def test_a_wrong_type_in_a_journal_is_named_and_nothing_is_lost(tmp_path, line, field, wrong):
    optimize(bowl, journal=(path := tmp_path / "run.journal"), max_evaluations=1)
    entries = [json.loads(text) for text in path.read_bytes().splitlines()]
    entries[line][field] = wrong
    path.write_text(content := "".join(json.dumps(entry) + "\n" for entry in entries))
    with pytest.raises(JournalError, match="Line 2" if line else "damaged first line"):
        optimize(bowl, journal=path)
    assert path.read_text() == content


def test_a_nul_in_a_path_is_bad_input(tmp_path):
    with pytest.raises(JournalError, match="NUL"):
        optimize(bowl, journal=f"{tmp_path}/a\0b")


@contextmanager
def room_for(size):
    """The system refuses to make any file longer, as on a full disk."""
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.mark.parametrize("size", [100, 3000])
def test_a_journal_on_a_full_disk_says_so_and_resumes_once_there_is_room(tmp_path, size):
    options = {"start": (1, 1), "neighborhood": "2", "journal": (path := tmp_path / "run.journal")}
    with pytest.raises(JournalError, match="Make room"), room_for(size):
        optimize(bowl, **options)
    kept = path.read_bytes().rpartition(b"\n")[0].count(b'"task": "solve"')
    resumed = optimize(bowl, **options)
    assert sum(entry.replayed for entry in resumed.history) == kept and (kept > 0) == (size > 100)
    assert answers(resumed) == answers(optimize(bowl, **options | {"journal": None}))
    assert all(entry.replayed for entry in optimize(bowl, **options).history)


def test_a_file_is_written_whole_or_stays_as_it_was(tmp_path):
    (path := tmp_path / "file").write_text("earlier")
    path.chmod(0o640)
    (link := tmp_path / "link").symlink_to(path)
    with pytest.raises(InputError, match="Make room"), room_for(50):
        write_whole(link, "x" * 100)
    assert path.read_text() == "earlier" and set(tmp_path.iterdir()) == {path, link}
    write_whole(link, "later")
    assert (path.read_text(), path.stat().st_mode & 0o777, link.is_symlink()) == ("later", 0o640, True)


@declare_custom_block(name="Ladder")
class LadderData(BlockData):
    """A builder that doubles its rungs while the best design is on the top one."""

    def external_variables(self):
        return [ExternalVariable.from_integer(self.rung, "rung")]

    def grow(self, design):
        if is_on_top := design["rung"] == self.rung.ub:
            self.rung.setub(2 * self.rung.ub)
        return is_on_top

    def search_coordinates(self):
        return None

    def default_start(self):
        return {"rung": 1}

    def cold_start(self, design):
        pass

    def warm_start(self, source, target, solution):
        return ()

    def solver_options(self):
        return {}


def ladder(height=9.2):
    m = pyo.ConcreteModel()
    m.ladder = Ladder()  # noqa: F821  The decorator declares it.
    m.ladder.rung, m.reach = pyo.Var(domain=pyo.Integers, bounds=(1, 3)), pyo.Var(bounds=(-20, 20))
    m.to_the_top = pyo.Constraint(expr=m.ladder.rung + m.reach == height)
    m.cost = pyo.Objective(expr=m.reach**2)
    return m


def test_a_run_whose_builder_grows_resumes_from_any_line(tmp_path):
    options = {"neighborhood": "2", "journal": (path := tmp_path / "run.journal")}
    whole = optimize(ladder, **options)
    lines = path.read_bytes().splitlines(keepends=True)
    assert whole.design == {"rung": 9} and sum(b'"format"' in line for line in lines) == 3
    for count in range(1, len(lines) + 1):
        path.write_bytes(b"".join(lines[:count]) + b'{"tor')
        assert answers(resumed := optimize(ladder, **options)) == answers(whole)
        assert path.read_bytes().count(b"\n") == len(lines)
    assert all(entry.replayed for entry in resumed.history)
    assert all(entry.replayed for entry in optimize(resumed.model, **options).history)  # It is large already.
    with pytest.raises(JournalError, match="another model"):
        optimize(ladder(height=9.3), **options)
