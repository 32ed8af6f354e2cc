"""A solver's word counts for what it is worth, limits stop every phase, and the current folder changes nothing."""

import json
import os
import random
import signal
import sys
import threading
import time
from itertools import product

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_mutable_parameters, identify_variables
from pyomo.gdp import Disjunction

from ldsda_core import ModelError, Outcome, SolverError, evaluate, optimize
from ldsda_core.data.deadline import Deadline, DeadlineReached, stoppable
from ldsda_core.logic import milp
from ldsda_core.logic.highs import MilpResult, MilpStatus
from ldsda_core.session.watchdog import watchdog
from ldsda_core.solvers import bundled
from ldsda_core.solvers.declared import declaration_of
from ldsda_core.solvers.external import is_available
from tests.ldsda_core.models import BOWL_COST, bowl

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")


def lattice_fit(count=5):
    """Least squares in integers from 0 to 7, with its data."""
    draw, m = random.Random(1), pyo.ConcreteModel()
    matrix = np.array([[draw.uniform(-1, 1) for _ in range(count)] for _ in range(count)])
    target = matrix @ [draw.uniform(0, 7) for _ in range(count)]
    m.n = pyo.Var(range(count), domain=pyo.Integers, bounds=(0, 7), initialize=3)
    misses = (
        sum(a * n for a, n in zip(row, m.n.values(), strict=True)) - b for row, b in zip(matrix, target, strict=True)
    )
    m.cost = pyo.Objective(expr=sum(miss**2 for miss in misses))
    return m, matrix, target


def best_fit():
    _, matrix, target = lattice_fit()
    return pytest.approx(np.square(np.array(list(product(range(8), repeat=5))) @ matrix.T - target).sum(axis=1).min())


def fit(**options):
    """A named neighbourhood leaves the integers to the solver."""
    return optimize(lattice_fit()[0], [], neighborhood="2", **options)


def needs(solver):
    if not is_available(solver):
        pytest.skip(f"{solver} is not installed")


def box(cost):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(0, 2))
    m.choice = Disjunction(expr=[[m.x + m.y <= 3], [m.x + m.y <= 1]])
    m.cost = pyo.Objective(expr=cost(m.x, m.y))
    return m


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
@pytest.mark.parametrize(
    ("cost", "fault"),
    [
        (lambda x, y: -x * y, "nonconvex"),
        (lambda x, y: x**2 + y**2 - 3 * x * y, "nonconvex"),
        (lambda x, y: 1e9 * x**2 - 1e-3 * y**2, "nonconvex"),
        (lambda x, y: pyo.exp(x) - y, "nonlinear objective"),
    ],
)
def test_highs_is_given_nothing_that_it_cannot_prove(solver, cost, fault):
    with pytest.raises(SolverError, match=f"'{solver}' solves only linear and convex quadratic.*{fault}"):
        optimize(box(cost), solver=solver, method="enumerate")


@pytest.mark.parametrize(
    ("cost", "least"), [(lambda x, y: (x - 2) ** 2 + (y - 2) ** 2, 0.5), (lambda x, y: -abs(x - 0.5) - y, -2.5)]
)
def test_highs_proves_what_is_convex_or_linear_on_each_side(cost, least, capfd):
    result = optimize(box(cost), solver="highs", method="enumerate")
    assert result.objective == pytest.approx(least, abs=1e-6)
    assert "is the global optimum" in result.established
    assert capfd.readouterr() == ("", "")


def test_a_name_proves_nothing():
    assert [declaration_of(name).proves for name in ("scipy.newton", "my_local_highs")] == [None, None]


def test_an_error_of_highs_does_not_exclude_a_design(monkeypatch):
    m = bowl()
    m.a, m.b = pyo.BooleanVar(), pyo.BooleanVar()
    m.beyond_greed = pyo.LogicalConstraint(expr=pyo.land(m.a | m.b, m.a | ~m.b))
    monkeypatch.setattr(milp, "solve_milp", lambda *_, **__: MilpResult(MilpStatus.ERROR, "Solve error"))
    with pytest.raises(SolverError, match=r"cannot tell.*Solve error"):
        evaluate(m, (1, 1))


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        (None, {"bonmin.solution_limit": 1}),
        (None, {"bonmin.allowable_gap": 50.0}),
        (None, {"max_iter": 8}),
        ("scip", {"limits/absgap": 50}),
        ("scip", {"limits/solutions": 1}),
    ],
)
def test_a_solver_that_stops_early_has_a_solution_but_no_optimum(solver, options):
    if solver:
        needs("scip_direct")
    result = fit(solver=solver, solver_options=options)
    assert result.objective is not None
    assert any("stopped early" in warning for warning in result.warnings)
    assert "globally" not in result.established
    assert result.gap is None or result.gap > 1e-4


def test_the_plain_solver_does_not_call_that_optimal():
    results = pyo.SolverFactory("ldsda.ipopt").solve(lattice_fit()[0], options={"bonmin.allowable_gap": 50.0})
    assert results.solver.termination_condition == "feasible"


@pytest.mark.parametrize(("name", "given"), [("nod_limit", 3), ("algorithm", "fast"), ("node_limit", "few")])
def test_the_options_of_bonmin_are_checked(name, given):
    with pytest.raises(SolverError, match=f"bonmin.{name} = {given!r}"):
        optimize(bowl(), solver_options={f"bonmin.{name}": given})


def test_without_bonmin_ipopt_does_the_branching(monkeypatch):
    monkeypatch.setattr(casadi, "has_nlpsol", lambda name: name != "bonmin")
    result = fit()
    assert result.objective == best_fit()
    assert result.history[0].attempts[0].iterations > 0  # Bonmin reports none.
    with pytest.raises(SolverError, match="no Bonmin on this machine"):
        fit(solver_options={"bonmin.node_limit": 9})


def test_a_deadline_before_bonmins_first_solution_still_leaves_one(monkeypatch):
    def stopped(*_):
        raise DeadlineReached

    monkeypatch.setattr(bundled, "prepare_bonmin", lambda *_: stopped)
    m, matrix, target = lattice_fit(20)
    result = optimize(m, [], neighborhood="2", time_limit=600)
    assert result.status == "time_limit"
    assert result.objective == pytest.approx(np.square(matrix @ [n.value for n in m.n.values()] - target).sum())


def test_option_files_are_read_only_when_asked_for(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("max_iter 0\nnonsense yes\n")
    (tmp_path / "bonmin.opt").write_text("bonmin.solution_limit 1  # The first will do.\n")
    assert optimize(bowl(), solver_options={"tol": 1.23e-8}).objective == pytest.approx(BOWL_COST)
    result = fit()
    assert result.objective == best_fit()
    assert (result.history[0].solver_status, os.getcwd()) == ("SUCCESS", str(tmp_path))
    assert fit(solver_options={"bonmin.option_file_name": "bonmin.opt"}).history[0].solver_status == "LIMIT_EXCEEDED"
    needs("pounce")
    assert evaluate(box(lambda x, y: (x - y - 1) ** 4 + x**2), (1,), solver="pounce").objective is not None


def test_pounce_is_neither_advised_nor_accepted_for_an_external_function():
    m = bowl()
    m.steam = pyo.ExternalFunction(lambda z: 2 * z)
    m.uses = pyo.Constraint(expr=m.steam(m.z) <= 9)
    with pytest.raises(ModelError, match=r"'steam'.*solver='ipopt'") as refusal:
        optimize(m)
    assert "pounce" not in str(refusal.value)
    needs("pounce")
    with pytest.raises(SolverError, match="'pounce' cannot evaluate"):
        optimize(m, solver="pounce")


@posix_only
def test_a_function_that_never_finishes_its_model_is_stopped(caplog):
    def endless(m):
        while True:
            try:
                time.sleep(60)
            except Exception:
                continue

    def build():
        m = bowl()
        m.endless = pyo.Constraint(rule=endless)

    handler = signal.getsignal(signal.SIGURG)
    result = optimize(build, time_limit=0)
    assert (result.status, result.design, result.model) == ("time_limit", None, None)
    assert "being built" in result.established
    assert (caplog.records, signal.getsignal(signal.SIGURG)) == ([], handler)
    assert json.loads(result.model_dump_json())["history"] == []


@posix_only
@pytest.mark.parametrize("identify", [identify_variables, identify_mutable_parameters])
@pytest.mark.parametrize("ctrl_c", [False, True])
def test_a_stop_inside_a_walker_that_pyomo_shares_does_not_break_later_models(identify, ctrl_c):
    deadline = Deadline(time.time() + 600)

    class Stalls(pyo.Expression._ComponentDataClass):
        def is_expression_type(self, *_):
            if ctrl_c:
                raise KeyboardInterrupt
            deadline.at = 0
            time.sleep(60)

    with pytest.raises(KeyboardInterrupt if ctrl_c else DeadlineReached), stoppable(deadline), watchdog(deadline):
        list(identify(Stalls()))
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(), pyo.Param(mutable=True, initialize=1)
    assert [each.name for each in identify(m.x + m.p)] == ["x" if identify is identify_variables else "p"]


@posix_only
def test_a_table_that_a_library_is_filling_and_a_clean_up_are_finished():
    done, deadline = [], Deadline(time.time() + 600)
    library = {"__name__": "chemicals.tables", "time": time, "done": done, "deadline": deadline}
    exec("def fill(): deadline.at = 0; time.sleep(0.2); done.append('table')", library)
    with pytest.raises(DeadlineReached), stoppable(deadline), watchdog(deadline):
        try:
            library["fill"]()
            time.sleep(60)
        finally:
            time.sleep(0.2)
            done.append("clean-up")
    assert done == ["table", "clean-up"]


def test_off_the_main_thread_the_reading_stops_too():
    def build():
        m = bowl()
        time.sleep(0.8)
        return m

    results = []
    thread = threading.Thread(target=lambda: results.append(optimize(build, time_limit=0)))
    thread.start()
    thread.join()
    assert "being read" in results[0].established


def test_a_solve_within_a_cold_start_obeys_the_limit_of_the_run():
    with pytest.raises(DeadlineReached), stoppable(Deadline(time.time())):
        try:
            pyo.SolverFactory("ldsda.ipopt").solve(lattice_fit()[0])
        except Exception:  # As IDAES's routines do.
            pytest.fail("the deadline was swallowed")


@posix_only
def test_ctrl_c_under_scip_stops_the_search_and_journals_no_failure(tmp_path, monkeypatch):
    scip = pytest.importorskip("pyscipopt")
    from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect

    class PressesCtrlC(scip.Eventhdlr):
        def eventinit(self):
            os.kill(os.getpid(), signal.SIGINT)  # SCIP's own handler is in place by now.

    def create(self, *arguments, usual=ScipDirect._create_solver_model):
        made = usual(self, *arguments)
        made[0].includeEventhdlr(PressesCtrlC(), "ctrl-c", "")
        return made

    with monkeypatch.context() as patch:
        patch.setattr(ScipDirect, "_create_solver_model", create)
        assert fit(solver="scip", journal=tmp_path / "fit").status == "interrupted"
    resumed = fit(solver="scip", journal=tmp_path / "fit")
    assert [(entry.outcome, entry.replayed) for entry in resumed.history] == [(Outcome.SOLVED, False)]
    assert resumed.objective == best_fit()
