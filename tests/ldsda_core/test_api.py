"""What `optimize` and `evaluate` take, show and raise."""

import copyreg
import doctest
import importlib
import inspect
import math
import os
import pickle
import pkgutil
import signal
import time

import pyomo.environ as pyo
import pytest
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunction

import ldsda_core
from ldsda_core import (
    ExternalVariable,
    InputError,
    LdsdaError,
    ModelError,
    Options,
    evaluate,
    optimize,
    time_left,
)
from tests.ldsda_core.models import BOWL_COST, bowl

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")


@declare_custom_block("Unit")
class UnitData(BlockData):
    """A builder whose equation has the roots 2 and -2. Its cold start chooses the second."""

    def fill(self, sizes=(), during_cold_start=lambda: None):
        self.x = pyo.Var(initialize=1)
        self.root = pyo.Constraint(expr=self.x**2 == 4)
        self.size = pyo.Var(domain=pyo.Integers, bounds=sizes or (1, 9))
        self.is_searched, self.during_cold_start = bool(sizes), during_cold_start
        if not sizes:
            self.settled = Disjunction(expr=[[self.x <= 0], [self.x >= 0]])
            self.settled.disjuncts[0].indicator_var.fix(True)
            self.size.fix(1)

    def external_variables(self):
        return [ExternalVariable.from_integer(self.size, "size")] if self.is_searched else []

    def search_coordinates(self):
        return None

    def default_start(self):
        return {"size": 1} if self.is_searched else {}

    def cold_start(self, design):
        self.during_cold_start()
        self.x.value = -3

    def warm_start(self, source, target, solution):
        return None

    def solver_options(self):
        return {}


def plant(*arguments):
    m = pyo.ConcreteModel()
    m.unit = Unit()  # noqa: F821  The decorator defines it.
    m.unit.fill(*arguments)
    m.cost = pyo.Objective(expr=(m.unit.size - 2) ** 2 + 0.1 * m.unit.x)
    return m


@pytest.mark.parametrize("solve", [optimize, evaluate])
@pytest.mark.parametrize("has_objective", [False, True])
def test_a_square_model_is_simulated(solve, has_objective):
    m = plant()
    if not has_objective:
        m.cost.deactivate()
    result = solve(m)
    assert (result.design, result.variables, m.unit.x.value) == ({}, (), pytest.approx(-2))
    assert result.objective == pytest.approx(0.8 * has_objective)
    assert ("no objective" in result.established) != has_objective
    assert not result.warnings and (has_objective or result.bound is None)


def test_without_an_objective_nothing_may_be_left_to_decide():
    m = bowl()
    m.cost.deactivate()
    with pytest.raises(ModelError, match="no active objective, and 1 degree of freedom"):
        evaluate(m, (2, 3))
    m.z.fix(2)
    with pytest.raises(ModelError, match="no active objective, and discrete decisions"):
        optimize(m)
    assert evaluate(m, (2, 3)).objective == 0 and (m.x.value, m.y.value) == (2, 3)
    with pytest.raises(InputError, match="lacks: first, second"):
        evaluate(m)


def test_a_square_model_without_a_solution_names_the_constraint():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, 3))
    m.root = pyo.Constraint(expr=m.x**2 == -1)
    result = evaluate(m)
    assert (result.design, [each.constraint for each in result.violations]) == (None, ["root"])


def test_every_option_is_a_documented_keyword_with_its_default():
    parameters = inspect.signature(optimize).parameters
    assert Options(**{name: parameters[name].default for name in Options.model_fields}) == Options()
    headings = [line.partition(" : ")[0] for line in inspect.getdoc(optimize).splitlines() if " : " in line]
    assert {name for heading in headings for name in heading.split(", ")} == parameters.keys() - {"unknown"}


def test_progress_true_prints_each_design(capsys):
    result = optimize(bowl(), neighborhood="2", progress=True)
    printed = capsys.readouterr()
    _, *lines = printed.err.splitlines()
    assert (printed.out, len(lines)) == ("", len(result.history))
    assert [line for line in lines if "*" in line][-1].endswith(f"{BOWL_COST:.8g}  (3, 6)")
    optimize(bowl(), max_evaluations=1, progress=False)
    assert capsys.readouterr().err == ""


def test_a_result_shows_itself_in_a_notebook_with_its_text_escaped():
    m = bowl()
    m.outputs = {"<b>duty": 1234.5}
    page = evaluate(m, (3, 6))._repr_html_()
    assert all(part in page for part in ("first", "1.13", "&lt;b&gt;duty", "1234.5", "only design"))


def test_the_examples_in_the_docstrings_of_exported_names_run():
    exported = [getattr(ldsda_core, name) for name in ldsda_core.__all__]
    modules = {inspect.getmodule(each) for each in exported if getattr(each, "__module__", "").startswith("ldsda_core")}
    results = [doctest.testmod(module, extraglobs=vars(ldsda_core)) for module in modules]
    assert not any(each.failed for each in results) and sum(each.attempted for each in results) > 30


def errors_of_ours(kind=BaseException):
    for child in kind.__subclasses__():
        if child.__module__.partition(".")[0] in ("ldsda_core", "superstructures", "flowsheets"):
            yield child
        yield from errors_of_ours(child)


@pytest.mark.parametrize("with_tblib", [False, True])
def test_every_exception_survives_pickling(with_tblib, monkeypatch):
    for module in pkgutil.walk_packages(ldsda_core.__path__, "ldsda_core."):
        if not module.name.endswith("scip"):
            importlib.import_module(module.name)
    kinds = set(errors_of_ours())
    assert {"JournalWriteError", "DeadlineReached"} <= {kind.__name__ for kind in kinds}
    for kind in kinds:
        if with_tblib:
            support = pytest.importorskip("tblib.pickling_support")
            monkeypatch.setitem(copyreg.dispatch_table, kind, support.pickle_exception)
        copy = pickle.loads(pickle.dumps(kind("why")))
        assert (type(copy), str(copy)) == (kind, "why")


@needs_fork
def test_a_cold_start_that_never_ends_is_stopped_without_a_signal_handler(monkeypatch):
    handled, install = [], signal.signal
    monkeypatch.setattr(signal, "signal", lambda number, handler: handled.append(number) or install(number, handler))
    m = plant((1, 3), lambda: time.sleep(600))
    result = optimize(m, time_limit=0.5)
    assert (result.status, result.design, m.unit.x.value) == ("time_limit", None, 1)
    assert set(handled) == {signal.SIGINT}


@needs_fork
def test_cold_starts_under_a_time_limit_give_the_same_values_warnings_and_errors():
    def raises(error):
        def during():
            raise error

        return during

    assert optimize(plant((1, 3)), time_limit=600).objective == pytest.approx(-0.2)
    assert "could not initialise" in optimize(plant((1, 3), raises(KeyError())), time_limit=600).warnings[0]
    with pytest.raises(LdsdaError, match="no feed"):
        optimize(plant((1, 3), raises(InputError("no feed"))), time_limit=600)
    parent = os.getpid()
    dies = plant((1, 3), lambda: os.getpid() == parent or os._exit(1))
    assert optimize(dies, time_limit=600).objective == pytest.approx(-0.2)


def test_a_function_that_builds_a_model_knows_the_time_left_and_its_searches_keep_to_it():
    seen = []

    def build():
        seen.append(time_left())
        optimize(bowl(), progress=lambda *_: time.sleep(time_left()))
        pytest.fail("the inner search swallowed the deadline")

    assert "being built" in optimize(build, time_limit=0.3).established
    assert seen[0] <= 0.3 and time_left() == math.inf
