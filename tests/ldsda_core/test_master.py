"""The master problem: what it finds, what it proves, and where it stays away."""

import math
import random
import signal
import sys
from itertools import accumulate, combinations, permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from benchmarks.models.random_plant import random_plant
from benchmarks.models.reactor_series import reactor_series
from benchmarks.models.unordered import job_shop, plant_sites
from flowsheets import build_case
from ldsda_core import SolverError, Status, evaluate, optimize
from ldsda_core.master import master, strategy
from tests.ldsda_core.models import BOWL_COST, bowl


def one_machine(count=6, latest=100):
    """The model, and its least weighted sum of finishing times, which Smith's rule gives."""
    draw = random.Random(count)
    hours, weight = ([draw.randint(1, 9) for _ in range(count)] for _ in range(2))
    m = pyo.ConcreteModel()
    m.end = pyo.Var(range(count), bounds=lambda _, job: (hours[job], latest))
    m.order = Disjunction(
        list(combinations(range(count), 2)),
        rule=lambda m, *pair: [m.end[one] + hours[other] <= m.end[other] for one, other in permutations(pair)],
    )
    m.cost = pyo.Objective(expr=sum(weight[job] * m.end[job] for job in m.end))
    order = sorted(range(count), key=lambda job: hours[job] / weight[job])
    return m, sum(weight[job] * end for job, end in zip(order, accumulate(hours[job] for job in order), strict=True))


def suppliers(running_cost, count=8, demand=9.0, defined=False):
    """Supplier i takes a fee of 1 + i / 2 and delivers up to 4, at (1 + i mod 3) · running_cost(flow)."""
    m = pyo.ConcreteModel()
    m.flow, m.paid = pyo.Var(range(count), bounds=(0, 4), initialize=1), pyo.Var(range(count), bounds=(0, None))
    m.used = Disjunction(range(count))
    for i, flow in m.flow.items():
        due = 1 + i / 2 + (1 + i % 3) * running_cost(flow)
        m.used[i] = [[flow == 0, m.paid[i] == 0], [m.paid[i] == due if defined else m.paid[i] >= due]]
    m.demand = pyo.Constraint(expr=sum(m.flow.values()) >= demand)
    m.cost = pyo.Objective(expr=sum(m.paid.values()))
    return m


def cheapest_concave(count=8, demand=9.0):
    """A concave cost is least at a vertex: all suppliers in use are full, but one."""
    full, rest = divmod(demand, 4)
    flows = [4] * int(full) + [rest]
    return min(
        sum(1 + i / 2 + (1 + i % 3) * flow**0.6 for i, flow in zip(chosen, flows, strict=True))
        for chosen in permutations(range(count), len(flows))
    )


def convex_bowl(**shape):
    m = bowl(**shape)
    m.floor.set_value(pyo.log(m.z + 1) >= math.log(2))
    return m


def assert_proven(result, optimum):
    sign = 1 if result.sense == "minimize" else -1
    assert (result.status, result.objective) == (Status.LOCAL_OPTIMUM, pytest.approx(optimum, rel=2e-6))
    assert 0 <= sign * (result.objective - result.bound) <= 2e-6 * abs(optimum)
    assert 0 <= result.gap <= 1e-6
    assert "global optimum" in result.established


@pytest.mark.parametrize("variables", [None, []], ids=["external", "open"])
@pytest.mark.parametrize("latest", [100, None], ids=["bounded", "unbounded"])
def test_a_linear_model_comes_back_proven(variables, latest):
    m, optimum = one_machine(latest=latest)
    result = optimize(m, variables)
    assert_proven(result, optimum)
    assert not result.warnings
    assert pyo.value(m.cost) == pytest.approx(optimum)


def test_windows_improve_on_a_round_that_ran_out_of_nodes_and_prove_nothing(monkeypatch):
    seen = []

    def round_then_windows(explorer, guide, search):
        for _ in range(2):
            guide.advise()
            seen.append((guide.cost, guide.bound))

    monkeypatch.setattr(master, "_FIRST_LINEAR_NODES", 1)
    monkeypatch.setattr(strategy, "search_with_guide", round_then_windows)
    m, optimum = one_machine(14, latest=200)
    optimize(m, [])
    (first_cost, first_bound), (cost, bound) = seen
    assert first_cost > cost == pytest.approx(optimum, rel=0.01)
    assert first_bound == bound < optimum


def test_the_bound_of_a_maximum_lies_above_it():
    m, optimum = one_machine()
    m.cost.set_value(1000 - m.cost.expr)
    m.cost.sense = pyo.maximize
    assert_proven(optimize(m), 1000 - optimum)


def test_disjunctions_beside_an_exactly_one_constraint_are_searched_too():
    m, optimum = one_machine()
    m.shift = pyo.Var(range(3), within=pyo.Binary)
    m.one_shift = pyo.Constraint(expr=sum(m.shift.values()) == 1)
    m.cost.set_value(m.cost.expr + 5 * m.shift[0] + 7 * m.shift[1] + 2 * m.shift[2])
    result = optimize(m)
    assert result.design == {"one_shift": 2}
    assert_proven(result, optimum + 2)
    assert evaluate(m, {"one_shift": 0}).objective == pytest.approx(optimum + 5)
    assert_proven(optimize(m, fix={"one_shift": 1}), optimum + 7)


@pytest.mark.parametrize("defined", [False, True], ids=["inequality", "equation"])
def test_a_convex_cost_is_proven_however_it_is_written(defined):
    """Among the suppliers in use, flows are inversely as the rates. None reaches its capacity at this demand."""
    chosen = (each for count in range(1, 9) for each in combinations(range(8), count))
    optimum = min(sum(1 + i / 2 for i in each) + 4**2 / sum(1 / (1 + i % 3) for i in each) for each in chosen)
    assert_proven(optimize(suppliers(lambda flow: flow**2, demand=4, defined=defined)), optimum)


@pytest.mark.parametrize("variables", [None, []], ids=["external", "open"])
@pytest.mark.parametrize("defined", [False, True], ids=["inequality", "equation"])
def test_a_concave_cost_is_found_and_has_no_bound(variables, defined):
    result = optimize(suppliers(lambda flow: flow**0.6, defined=defined), variables)
    assert result.objective == pytest.approx(cheapest_concave(), rel=1e-5)
    assert (result.bound, result.gap) == (None, None)
    assert "not proven global" in result.established


def test_scip_bounds_a_nonconvex_model_on_request():
    pytest.importorskip("pyscipopt")
    assert_proven(optimize(suppliers(lambda flow: flow**0.6), global_bound=True), cheapest_concave())


def test_scip_mends_a_poor_local_optimum():
    pytest.importorskip("pyscipopt")
    m = bowl(size=2, centre=(1, 1))
    m.w = pyo.Var(bounds=(-3, 3), initialize=-2)
    m.cost.set_value(m.cost.expr + (m.w**2 - 4) ** 2 - m.w + 5)
    assert optimize(m.clone()).objective > 7
    least = min(6 + (w**2 - 4) ** 2 - w for w in np.linspace(1.9, 2.1, 20_001))
    assert_proven(optimize(m, global_bound=True), least)


def test_a_global_bound_without_scip_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    with pytest.raises(SolverError, match="extra 'scip'"):
        optimize(bowl(), global_bound=True)


def test_many_open_integers_are_proven():
    m = pyo.ConcreteModel()
    m.n = pyo.Var(range(30), within=pyo.Integers, bounds=(0, 9))
    m.total = pyo.Constraint(expr=sum(m.n.values()) == 100)
    m.cost = pyo.Objective(expr=sum((n - 2.4) ** 2 for n in m.n.values()))
    assert_proven(optimize(m, []), 20 * 0.6**2 + 10 * 1.6**2)


@pytest.mark.parametrize(
    ("term", "is_convex"),
    [
        (lambda x, y: x**2 + x * y + y**2, True),
        (lambda x, y: pyo.sqrt((x - 4) ** 2 + (y - 2) ** 2 + 1), True),
        (lambda x, y: pyo.exp(x**2 / 50) - pyo.log(y + 1) + 1 / (x + 1), True),
        (lambda x, y: abs(x - 2 * y + 0.5) + (x + 1) ** 1.5, True),
        (lambda x, y: x**2 + 3 * x * y + y**2, False),
        (lambda x, y: (x**2 - 9) ** 2 + y, False),
        (lambda x, y: (x - 3) ** 3 + y, False),
        (lambda x, y: pyo.sin(x) + y, False),
    ],
)
def test_only_what_the_rules_show_convex_has_a_bound(term, is_convex):
    m = convex_bowl(size=4)
    m.cost.set_value(term(m.x, m.y) + m.z**2)
    result = optimize(m)
    assert result.objective == pytest.approx(1 + min(pyo.value(term(*at)) for at in product(range(1, 5), repeat=2)))
    assert (result.bound is not None) == is_convex


def test_a_small_lattice_is_proven_by_its_sweep():
    assert_proven(optimize(convex_bowl()), BOWL_COST)


def test_a_wide_gap_ends_the_search_sooner():
    exact, rough = (optimize(random_plant(8, 1), gap=gap) for gap in (0, 0.2))
    assert rough.bound <= exact.bound <= exact.objective <= rough.objective
    assert 1e-3 < rough.gap <= 0.2
    assert rough.gap == pytest.approx(1 - rough.bound / rough.objective)
    assert "within the gap asked for" in rough.established


def test_an_infeasible_linear_model_is_proven_so():
    result = optimize(one_machine(5, latest=15)[0])
    assert (result.status, result.bound) == (Status.NO_FEASIBLE_POINT, None)
    assert result.established.startswith("No design is feasible")


def test_an_unbounded_model_ends_with_a_warning_and_no_bound():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(7))
    m.side = Disjunction(range(7), rule=lambda m, i: [[m.x[i] == 0], [m.x[i] >= 1 if i else m.x[i] <= -1]])
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    result = optimize(m)
    assert (result.objective, result.bound) == (pytest.approx(0, abs=1e-6), None)
    assert "unbounded" in result.warnings[0]


def test_the_first_design_is_found_where_violations_give_no_lead():
    """Only one subset of the weights, which are far apart, has the right product."""
    m, weights = pyo.ConcreteModel(), [2 ** (k / 8) for k in (1, 2, 4, 8, 16, 32)]
    m.x = pyo.Var(range(6), bounds=(1, 20))
    m.pick = Disjunction(range(6), rule=lambda m, i: [[m.x[i] == 1], [m.x[i] == weights[i]]])
    m.z = pyo.Var(range(4), bounds=(0, 1))
    m.spare = Disjunction(range(4), rule=lambda m, i: [[m.z[i] == 0], [m.z[i] == 1]])
    m.product = pyo.Constraint(expr=math.prod(m.x.values()) == 2 ** (42 / 8))
    m.cost = pyo.Objective(expr=sum(m.x.values()) + sum(m.z.values()))
    assert optimize(m).objective == pytest.approx(3 + weights[1] + weights[3] + weights[5])


def test_a_count_written_as_a_row_of_decisions_is_searched_in_strides(monkeypatch):
    monkeypatch.setattr(strategy.Strategy, "_is_mostly_nonlinear", True)  # As a column is: no master problem.
    m = pyo.ConcreteModel()
    m.gain = pyo.Var(range(50), bounds=(0, 1))
    m.tray = Disjunction(range(50), rule=lambda m, i: [[m.gain[i] == 1], [m.gain[i] == 0]])
    exists = [m.tray[i].disjuncts[0].binary_indicator_var for i in m.gain]
    m.stacked = pyo.Constraint(range(49), rule=lambda m, i: exists[i] >= exists[i + 1])
    m.cost = pyo.Objective(expr=pyo.sqrt(1 + sum(m.gain.values())) + 100 / (1 + sum(m.gain.values())) ** 1.5)
    best = min(range(51), key=lambda trays: math.sqrt(1 + trays) + 100 / (1 + trays) ** 1.5)
    result = optimize(m)
    assert result.point.count(1) == best == 16
    assert len(result.path) <= 12


def test_workers_and_journals_change_nothing(tmp_path):
    def run(**options):
        return optimize(suppliers(lambda flow: flow**0.6), **options)

    alone = run()
    assert run(journal=tmp_path / "run", max_evaluations=2).status is Status.EVALUATION_LIMIT
    resumed = run(journal=tmp_path / "run", workers=2)
    assert resumed.history[1].replayed
    assert (resumed.path, resumed.objective) == (alone.path, alone.objective)
    assert [entry.point for entry in resumed.history] == [entry.point for entry in alone.history]


def test_ctrl_c_in_the_master_problem_keeps_the_best_design():
    def press(entry, best):
        if entry.attempts and entry.attempts[0].start == "master":
            signal.raise_signal(signal.SIGINT)

    result = optimize(job_shop(10, 6, 1), progress=press)
    assert result.status is Status.INTERRUPTED
    assert result.objective == pytest.approx(pyo.value(result.model.cost))
    assert result.bound is None or result.bound < result.objective


@pytest.mark.slow
def test_the_time_limit_keeps_the_design_and_the_bound():
    result = optimize(job_shop(14, 8, 1), time_limit=8)
    assert result.status is Status.TIME_LIMIT
    assert 0 < result.bound < result.objective


@pytest.mark.slow
def test_plant_sites_agree_with_scip():
    pytest.importorskip("pyscipopt")
    whole = pyo.TransformationFactory("gdp.bigm").create_using(plant_sites(8, 6, 2))
    pyo.assert_optimal_termination(pyo.SolverFactory("scip_direct").solve(whole))
    assert_proven(optimize(plant_sites(8, 6, 2)), pyo.value(whole.cost))


@pytest.mark.parametrize(
    ("build", "options"),
    [
        (lambda: build_case("reactor-series", max_reactors=11), {}),
        (lambda: reactor_series(11), {}),
        (lambda: random_plant(4, 0), {"neighborhood": "2"}),
    ],
    ids=["builder", "ordered", "named neighbourhood"],
)
def test_no_master_problem_is_built_where_it_cannot_pay(build, options, monkeypatch):
    monkeypatch.setattr(strategy, "factorable_graph", None)
    assert optimize(build(), **options).status is Status.LOCAL_OPTIMUM
