"""An optional solver that is installed but cannot be imported gives a message, and no traceback."""

import sys
from importlib.metadata import EntryPoint

import pytest

from flowsheets.cli import main
from ldsda_core import SolverError, optimize
from ldsda_core.solvers import external
from tests.ldsda_core.models import bowl


@pytest.fixture
def broken_pounce(tmp_path, monkeypatch):
    (tmp_path / "broken_plugin.py").write_text("from math import NlBridge")
    monkeypatch.syspath_prepend(tmp_path)
    plugin = EntryPoint("pounce", "broken_plugin", "pyomo.solvers")
    monkeypatch.setattr(external, "entry_points", lambda group, name: [plugin] if name == plugin.name else [])


def test_the_command_names_the_cause_and_the_cure(broken_pounce, capfd):
    assert not external.is_available("pounce")
    assert main(["run", "small-batch", "--solver", "pounce"]) == 2
    said = capfd.readouterr().err
    assert "'broken_plugin' cannot be imported" in said and "NlBridge" in said and ".[pounce]" in said
    assert "Traceback" not in said


def test_a_broken_scip_is_noticed_before_the_search(tmp_path, monkeypatch):
    (tmp_path / "pyscipopt.py").write_text("raise ImportError('libscip.so is missing')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "pyscipopt", raising=False)
    solved = []
    with pytest.raises(SolverError, match=r"libscip\.so is missing.*extra 'scip'"):
        optimize(bowl(), global_bound=True, progress=lambda *each: solved.append(each))
    assert solved == []
