"""One suite over all back ends, and the two Pyomo plug-ins."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.contrib.gdpopt.tests.four_stage_dynamic_model import build_model
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import InputError, Outcome, optimize
from ldsda_core.solvers.external import is_available
from tests.ldsda_core.models import BOWL_COST, BOWL_POINT, bowl, structure


@pytest.fixture(params=[None, "scip", "scip_persistent", "pounce", "ldsda.ipopt"])
def solver(request):
    if request.param and not is_available(request.param.replace("scip", "scip_direct").replace("_persistent", "")):
        pytest.skip(f"{request.param} is not installed")
    return request.param


def test_every_solver_finds_the_optimum(solver):
    m = bowl()
    before = structure(m)
    result = optimize(m, start=(2, 5), neighborhood="2", solver=solver, time_limit=600)
    assert (result.point, result.objective) == (BOWL_POINT, pytest.approx(BOWL_COST, rel=1e-6))
    assert structure(m) == before


def test_only_a_global_solver_proves_infeasibility(solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(-2, 2))
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 1)
    m.choice = Disjunction(expr=[[m.x + m.y >= 1], [m.x + m.y >= 1.5]])
    m.cost = pyo.Objective(expr=m.x + m.y, sense=pyo.maximize)
    result = optimize(m, method="enumerate", solver=solver, screening=False)
    is_global = "scip" in str(solver)
    assert result.objective == pytest.approx(math.sqrt(2), rel=1e-6)
    assert result.history[1].outcome is (Outcome.BOUNDS_INFEASIBLE if is_global else Outcome.LOCALLY_INFEASIBLE)
    assert ("is the global optimum" in result.established) == is_global
    assert bool(result.warnings) != is_global


def test_scip_is_global_across_an_expr_if():
    pytest.importorskip("pyscipopt")
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10), initialize=1)
    m.cost = pyo.Objective(expr=pyo.Expr_if(m.x <= 5, (m.x - 1) ** 2, (m.x - 8) ** 2 - 10))
    assert optimize(m, solver="scip").objective == pytest.approx(-10)


def test_a_solvers_word_alone_accepts_nothing():
    """With these tolerances Ipopt calls its start optimal."""
    lax = dict.fromkeys(["tol", "constr_viol_tol", "dual_inf_tol", "compl_inf_tol"], 1e9)
    m = bowl(size=1)
    m.floor.set_value(m.z**3 == 2)
    (entry,) = optimize(m, solver_options=lax).history
    assert (entry.outcome, entry.solver_status) == (Outcome.FAILED, "Solve_Succeeded")
    assert "'floor'" in entry.reason


def test_the_bundled_ipopt_solves_a_block_without_an_objective():
    m = pyo.ConcreteModel()
    m.part = pyo.Block()
    m.part.x = pyo.Var(initialize=1)
    m.part.square = pyo.Constraint(expr=m.part.x**2 == 2)
    m.outside = pyo.Constraint(expr=m.part.x == 5)
    ipopt = pyo.SolverFactory("ldsda.ipopt", options={"linear_solver": "ma57", "ma57_automatic_scaling": "yes"})
    assert pyo.check_optimal_termination(ipopt.solve(m.part))
    assert m.part.x.value == pytest.approx(math.sqrt(2))
    assert ipopt.solve(m).solver.termination_condition == "infeasible"


@pytest.mark.parametrize("norm", ["L2", "Linf"])
def test_pyomos_four_stage_dynamic_model(norm):
    """The expected value is that of Pyomo's own test of gdpopt.ldsda."""
    m = build_model(mode_transfer=True)
    pyo.TransformationFactory("dae.collocation").apply_to(m, nfe=10, ncp=3, scheme="LAGRANGE-RADAU")
    for disjunct in m.component_data_objects(Disjunct):
        for constraint in disjunct.component_objects(pyo.Constraint):
            constraint._constructed = False
            constraint.construct()
    for derivative in (m.dxdt1, m.dxdt2, m.dxdt3, m.dxdt4):
        for each in derivative.values():
            each.bounds = -300, 300
    results = pyo.SolverFactory("ldsda").solve(
        m,
        direction_norm=norm,
        minlp_solver="ipopt",
        starting_point=[1, 2],
        logical_constraint_list=[m.mode_transfer_lc1, m.mode_transfer_lc2],
        time_limit=100,
    )
    assert pyo.check_optimal_termination(results)
    assert results.problem.upper_bound == pytest.approx(pyo.value(m.obj)) == pytest.approx(-23.305325, abs=5e-5)


def test_the_gdpopt_interface(capsys):
    assert pyo.SolverFactory("ldsda").version() >= (0, 1)
    m, solver = bowl(), pyo.SolverFactory("ldsda")
    results = solver.solve(m, disjunction_list=[m.second, m.first], starting_point=[1, 2], tee=True)
    assert (solver.result.path[0], solver.result.point) == ((1, 2), BOWL_POINT[::-1])
    assert (results.problem.lower_bound, results.solver.termination_condition) == (-math.inf, "locallyOptimal")
    assert "(6, 3)" in capsys.readouterr().out
    with pytest.raises(InputError, match="Did you mean 'Linf'"):
        solver.solve(m, direction_norm="linf")
    m.impossible = pyo.Constraint(expr=m.x >= 8)
    assert solver.solve(m, disjunction_list=m.first).solver.termination_condition == "infeasible"


def test_the_gdpopt_interface_counts_positions_in_the_order_written():
    """As Pyomo 6.11 does."""
    m, solver = bowl(), pyo.SolverFactory("ldsda")
    backwards = [disjunct.indicator_var for disjunct in m.first.disjuncts][::-1]
    m.Y = pyo.BooleanVar(range(len(backwards)))
    m.same = pyo.LogicalConstraint(m.Y.index_set(), rule=lambda m, k: m.Y[k].equivalent_to(backwards[k]))
    m.one = pyo.LogicalConstraint(expr=pyo.exactly(1, list(m.Y.values())[::-1]))
    solver.solve(m, logical_constraint_list=[m.one], disjunction_list=[m.second], starting_point=[1, 1])
    assert solver.result.point == BOWL_POINT


@pytest.mark.parametrize(("size", "outcome"), [(1, "bounds_infeasible"), (1e-9, "locally_infeasible")])
def test_a_linear_subproblem_is_proven_infeasible_unless_a_coefficient_is_too_small_to_trust(size, outcome):
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(), pyo.Var(), pyo.Var(bounds=(0, 1))
    m.above, m.below = pyo.Constraint(expr=m.x + m.y + size * m.z >= 3), pyo.Constraint(expr=m.x + m.y <= 1)
    m.cost = pyo.Objective(expr=m.z)
    assert [entry.outcome for entry in optimize(m).history] == [outcome]
    assert pyo.SolverFactory("ldsda.ipopt").solve(m).solver.termination_condition == "infeasible"
