"""Each kind of model gives the optimum worked out by hand, holds it afterwards, and is otherwise unchanged."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import ExternalVariable, Outcome, optimize
from tests.ldsda_core.models import intervals, structure

SPANS = (0, 1), (2, 3), (4, 5)


def check(m, expected, **options):
    before = structure(m)
    result = optimize(m, **options)
    assert result.status == "local_optimum"
    assert result.objective == pytest.approx(expected, abs=2e-6, rel=1e-6)
    assert pyo.value(m.cost) == pytest.approx(result.objective, abs=1e-9)
    assert structure(m) == before
    return result


def nearest_to(target, *spans, **keywords):
    m = intervals(*(spans or SPANS), **keywords)
    m.cost = pyo.Objective(expr=(m.x - target) ** 2)
    return m


def test_maximisation():
    m = intervals(*SPANS)
    m.cost = pyo.Objective(expr=7 - (m.x - 3.7) ** 2, sense=pyo.maximize)
    result = check(m, 7 - 0.09, start=(1,), neighborhood="2")
    assert result.path == ((1,), (2,), (3,))
    assert [entry.point for entry in result.ranking()] == [(3,), (2,), (1,)]
    assert [d.indicator_var.value for d in m.d.values()] == [False, False, True]


@pytest.mark.parametrize("shift", [0, -1e4])
def test_zero_or_negative_objective(shift):
    m = intervals(*SPANS)
    m.cost = pyo.Objective(expr=(m.x - 4.5) ** 2 + shift)
    assert check(m, shift, start=(1,), neighborhood="2").point == (3,)


def test_constant_objective():
    m = intervals(*SPANS)
    m.needs = pyo.Constraint(expr=m.x**2 == 20)
    m.cost = pyo.Objective(expr=0)
    check(m, 0, start=(1,))
    assert m.x.value == pytest.approx(math.sqrt(20))


def test_indicator_binaries_in_objective_and_rows():
    m = intervals(*SPANS)
    y = [d.binary_indicator_var for d in m.d.values()]
    m.cap = pyo.Constraint(expr=m.x <= 10 - 7.5 * y[1])
    m.cost = pyo.Objective(expr=(m.x - 5) ** 2 + y[1] * m.x + 20 * y[2])
    check(m, 2.5**2 + 2.5)


def nested():
    m = nearest_to(3.4, (0, 1), (2, 9))
    m.d[2].low, m.d[2].high = Disjunct(), Disjunct()
    m.d[2].low.c = pyo.Constraint(expr=m.x <= 2.5)
    m.d[2].high.c = pyo.Constraint(expr=m.x >= 4)
    m.d[2].inner = Disjunction(expr=[m.d[2].low, m.d[2].high])
    return m


@pytest.mark.parametrize("subproblem", ["reduced", "bigm", "hull"])
def test_nested_disjuncts(subproblem):
    m = nested()
    check(m, 0.36, subproblem=subproblem)
    assert (m.d[2].low.indicator_var.value, m.d[2].high.indicator_var.value) == (False, True)


@pytest.mark.parametrize("subproblem", ["reduced", "bigm"])
def test_nested_disjunction_as_a_variable_does_not_force_its_parent(subproblem):
    m = nested()
    m.cost.set_value((m.x + 1) ** 2)
    check(m, 1, variables=[m.choice, m.d[2].inner], start=(2, 1), neighborhood="2", subproblem=subproblem)
    assert m.d[1].indicator_var.value


def test_a_nested_disjunct_that_is_fixed_on_takes_its_parent_along():
    m = nested()
    m.cost.set_value(m.x**2)
    m.d[2].low.indicator_var.fix(True)
    check(m, 4)
    assert m.d[2].indicator_var.value


@pytest.mark.parametrize("demanded", [False, True])
def test_disjuncts_declared_outside_the_parent_of_their_disjunction(demanded):
    """The disjunction binds only while its parent is on, so other logic may then select both, as in Pyomo's big-M."""
    m = nearest_to(8, (0, 1), (2, 9))
    m.floor = Disjunct([3, 4], rule=lambda d, least: d.add_component("c", pyo.Constraint(expr=m.x >= least)))
    m.d[1].inner = Disjunction(expr=list(m.floor.values()))
    if demanded:
        both = pyo.land(floor.indicator_var for floor in m.floor.values())
        m.demand = pyo.LogicalConstraint(expr=m.d[2].indicator_var.implies(both))
    check(m, 0)
    assert [floor.indicator_var.value for floor in m.floor.values()] == [demanded] * 2


def test_logic_inside_a_disjunct_binds_only_there():
    m = intervals(*SPANS)
    m.fee = pyo.BooleanVar()
    m.fee_binary = pyo.Var(domain=pyo.Binary)
    m.fee.associate_binary_var(m.fee_binary)
    m.d[3].pays = pyo.LogicalConstraint(expr=m.fee)
    m.cost = pyo.Objective(expr=(m.x - 5) ** 2 + 10 * m.fee_binary)
    check(m, 4)
    assert m.fee.value is False


@pytest.mark.parametrize("named", [False, True])
def test_inclusive_disjunction_may_select_both(named):
    m = intervals((0, 3), (2, 5), xor=False)
    m.cost = pyo.Objective(expr=(m.x - 4) ** 2 - 5 * sum(d.binary_indicator_var for d in m.d.values()))
    check(m, 1 - 10, variables=[m.choice] if named else None)


def test_fixed_boolean():
    m = nearest_to(5)
    m.allowed = pyo.BooleanVar()
    m.allowed.fix(False)
    m.rule = pyo.LogicalConstraint(expr=m.d[3].indicator_var.implies(m.allowed))
    check(m, 4)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda m: m.d[1].indicator_var.fix(True), 16),
        (lambda m: m.d[3].indicator_var.fix(False), 4),
        (lambda m: m.d[3].binary_indicator_var.fix(0), 4),
        (lambda m: m.d[3].deactivate(), 4),
    ],
)
def test_the_users_choice_is_never_overridden(change, expected):
    m = nearest_to(5)
    change(m)
    result = check(m, expected, start=(3,), neighborhood="2")
    assert result.history[0].outcome is Outcome.LOGIC_INFEASIBLE


@pytest.mark.parametrize("named", [False, True])
def test_partly_deactivated_indexed_disjunction(named):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3], bounds=(0, 9))
    m.choice = Disjunction([1, 2, 3], rule=lambda m, i: [[m.x[i] <= 1], [m.x[i] >= 4]])
    m.choice[2].deactivate()
    m.cost = pyo.Objective(expr=sum((x - 3) ** 2 for x in m.x.values()))
    assert check(m, 2, variables=[m.choice] if named else None).point == (2, 2)


def test_unbounded_uninitialised_and_unused_variables():
    m = intervals(*SPANS, bounds=(None, None))
    m.y, m.unused, m.idle = pyo.Var(), pyo.Var(), pyo.Var(initialize=7)
    m.link = pyo.Constraint(expr=pyo.log(m.y - 5) == m.x)
    m.cost = pyo.Objective(expr=(m.x - 1.9) ** 2)
    check(m, 0.01)
    assert (m.y.value, m.unused.value, m.idle.value) == (pytest.approx(5 + math.e**2), None, 7)


def test_units_and_mutable_parameters():
    m, units = pyo.ConcreteModel(), pyo.units
    m.length = pyo.Var(bounds=(0, 10), units=units.m)
    m.target = pyo.Param(initialize=260, mutable=True, units=units.cm)
    m.choice = Disjunction(expr=[[m.length <= 1 * units.m], [m.length >= 3 * units.m]])
    m.cost = pyo.Objective(expr=(m.length - units.convert(m.target, units.m)) ** 2)
    check(m, 0.16)
    m.target = 120
    check(m, 0.04)


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (lambda x: abs(x - 2.5), 0),
        (lambda x: abs(x - 3.4) + 1, 1.4),
        (lambda x: abs(x - 2.3) + 0.1 * (x - 4) ** 2, 0.289),
        (lambda x: pyo.Expr_if(x >= 2.2, 3 * (x - 2.2), (x - 3.2) ** 2 - 1), 0),
        (lambda x: pyo.Expr_if(x > 1.5, pyo.sqrt(x - 1.5), 7 - x), math.sqrt(0.5)),
        (lambda x: pyo.Expr_if(x <= 3.5, (x - 2.5) ** 2 + 1, pyo.tanh(x - 4.5) ** 2), 0),
    ],
)
def test_abs_and_expr_if(cost, expected):
    m = intervals(*SPANS)
    m.cost = pyo.Objective(expr=cost(m.x))
    check(m, expected)


@pytest.mark.parametrize("power", [0.5, 0.6])
def test_a_cost_that_is_infinitely_steep_at_its_optimum(power):
    m = intervals((0, 1.5), (2.5, 4), bounds=(0, 4))
    m.cost = pyo.Objective(expr=m.x**power)
    check(m, 0)


def test_flows_that_sum_to_zero_are_zero():
    m = pyo.ConcreteModel()
    m.total, m.part = pyo.Var(bounds=(0, 9)), pyo.Var([1, 2], bounds=(0, 9))
    m.split = pyo.Constraint(expr=m.total == sum(m.part.values()))
    m.choice = Disjunction(expr=[[m.total == 0], [m.total >= 4]])
    m.cost = pyo.Objective(expr=3 + sum(part**0.6 for part in m.part.values()))
    assert check(m, 3, start=(1,)).history[0].attempts == ()


def test_a_start_on_a_saddle():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0), pyo.Var(initialize=0)
    m.choice = Disjunction(expr=[[m.x**2 + m.y**2 <= radius**2] for radius in (1, 2)])
    m.cost = pyo.Objective(expr=m.x * m.y, sense=pyo.maximize)
    check(m, 2)


def test_round_off_in_large_fixed_values_is_no_proof():
    m = nearest_to(5)
    m.duty = pyo.Var([1, 2, 3], initialize=lambda _, i: i * 1e10 + i / 10)
    m.duty.fix()
    m.balance = pyo.Constraint(expr=m.duty[1] + m.duty[2] == m.duty[3])
    m.total = pyo.Constraint(expr=m.duty[1] + m.duty[2] == 3e10 + 0.3)
    check(m, 0)


def test_the_complement_of_a_binary_switches_a_term_off():
    m = intervals((0, 1.5), (3, 4))
    m.cost = pyo.Objective(expr=m.x + (1 - m.d[1].binary_indicator_var) * pyo.log(m.x - 2))
    assert optimize(m).objective == pytest.approx(0, abs=1e-6)


def test_disjuncts_under_one_that_is_fixed_off_become_false():
    m = nested()
    check(m, 0.36)
    m.d[2].indicator_var.fix(False)
    check(m, 2.4**2)
    assert (m.d[2].low.indicator_var.value, m.d[2].high.indicator_var.value) == (False, False)


def test_a_descriptor_that_leaves_designs_out_earns_a_warning():
    m = nearest_to(5)
    m.y = pyo.BooleanVar([1, 2])
    m.at_most = pyo.LogicalConstraint(expr=pyo.atmost(1, m.y))
    assert "not searched" in check(m, 0, variables=[ExternalVariable.from_booleans("y", m.y)]).warnings[-1]


def test_exactly_one_inside_a_disjunct_does_not_force_that_disjunct():
    m = nearest_to(0, (3, 4), (1, 2))
    m.y = pyo.BooleanVar([1, 2])
    m.d[1].one = pyo.LogicalConstraint(expr=pyo.exactly(1, m.y))
    m.d[2].none = pyo.LogicalConstraint(expr=pyo.exactly(0, m.y))
    check(m, 1, variables=[m.choice, m.d[1].one])


def test_set_partitioning_with_zero_coefficients():
    m = pyo.ConcreteModel()
    m.y = pyo.Var([1, 2, 3], domain=pyo.Binary)
    m.cover = pyo.Constraint(expr=sum(a * y for a, y in zip([1, 1, 0], m.y.values(), strict=True)) == 1)
    m.cost = pyo.Objective(expr=3 * m.y[1] + 2 * m.y[2] - m.y[3])
    check(m, 1)


def test_many_kinks_at_the_optimum():
    m = intervals(*SPANS)
    m.y = pyo.Var(range(6), initialize=0)
    m.cost = pyo.Objective(expr=abs(m.x - 4.2) + sum(abs(y - i * m.x) + 0.01 * y for i, y in m.y.items()))
    check(m, 0.15 * 4.2)


def test_abs_in_a_constraint():
    m = intervals(*SPANS)
    m.y = pyo.Var(initialize=3)
    m.diamond = pyo.Constraint(expr=abs(m.x - 2) + abs(m.y) <= 0.75)
    m.cost = pyo.Objective(expr=-m.x + 0.1 * m.y)
    check(m, -2.75)


def decay(declare_late):
    """x' = -k x from x(0) = 1, with k = 1 or 2. It minimises (x(1) - 0.15)²."""
    m = pyo.ConcreteModel()
    m.t = ContinuousSet(bounds=(0, 1))
    m.x = pyo.Var(m.t, bounds=(0, 2))
    m.rate = DerivativeVar(m.x)
    m.x[0].fix(1)
    m.d = Disjunct([1, 2])
    m.choice = Disjunction(expr=list(m.d.values()))
    m.cost = pyo.Objective(expr=(m.x[1] - 0.15) ** 2)
    steps = [
        lambda: [
            setattr(m.d[k], "ode", pyo.Constraint(m.t, rule=lambda _, t, k=k: m.rate[t] == -k * m.x[t])) for k in m.d
        ],
        lambda: pyo.TransformationFactory("dae.collocation").apply_to(m, nfe=10, ncp=3),
    ]
    for step in reversed(steps) if declare_late else steps:
        step()
    return m


def test_discretised_differential_equation():
    check(decay(declare_late=True), (math.exp(-2) - 0.15) ** 2)


@pytest.mark.parametrize("undefined", [pyo.log, lambda flow: 1 / flow])
def test_undefined_only_while_its_disjunct_is_off(undefined):
    m = pyo.ConcreteModel()
    m.flow, m.y = pyo.Var(bounds=(0, 4), initialize=0), pyo.Var(bounds=(-9, 9))
    m.choice = Disjunction(expr=[[m.flow == 0, m.y == 0], [m.flow >= 1, m.y == undefined(m.flow)]])
    on = m.choice.disjuncts[1].binary_indicator_var
    m.cost = pyo.Objective(expr=m.flow + m.y + 1 + on * undefined(m.flow))
    result = optimize(m, start=(2,))
    assert (result.point, result.objective) == ((1,), 1)
    assert [entry.outcome for entry in result.history] == [Outcome.SOLVED] * 2


def test_undefined_constant_in_a_disjunct_costs_only_that_point():
    m = nearest_to(5)
    m.p = pyo.Param(initialize=0, mutable=True)
    m.d[3].broken = pyo.Constraint(expr=m.x >= pyo.log(m.p))
    assert "(choice = 3)" in check(m, 4).warnings[0]


@pytest.mark.parametrize("ends", [(0.1 + 0.2, 0.3), (0.3, 0.1 + 0.2), (0.3 + 1e-9, 0.3)])
def test_bounds_pinched_by_round_off(ends):
    m = nearest_to(0, (2, 3), (ends[0], None), bounds=(-1, 9))
    m.d[2].cap = pyo.Constraint(expr=m.x <= ends[1])
    check(m, 0.09)


def test_rows_that_become_constant():
    m = intervals((1, 1), (2, 2), (3, 3))
    m.limit = pyo.Constraint(expr=m.x**2 <= 4)
    m.cost = pyo.Objective(expr=-m.x)
    result = check(m, -2, start=(1,))
    assert [(entry.outcome, entry.attempts) for entry in result.history] == [
        (Outcome.SOLVED, ()),
        (Outcome.SOLVED, ()),
        (Outcome.BOUNDS_INFEASIBLE, ()),
    ]
    assert "'limit'" in result.history[2].reason


def test_a_big_m_does_not_excuse_a_violation():
    m = intervals((0.5, 0.5), (0, 0))
    on = m.d[1].binary_indicator_var
    m.row = pyo.Constraint(expr=m.x <= 1e7 * (1 - on))
    m.cost = pyo.Objective(expr=-m.x)
    check(m, 0)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (lambda x, y: [x + y == 3] * 3, 0.5),
        (lambda x, y: [x * y == 4, 2 * x * y == 8], 0),
        (lambda x, y: [x + y == 3, x - 2 * y == 0, 2 * x - y == 3], 1),
        (lambda x, y: [x + y == 3, x * y == 2, x**2 + y**2 == 5], 1),
        (lambda x, y: [x + y == 3, (x + y) ** 2 == 9], 0.5),
        (lambda x, y: [x == y, x * y == 9], 2),
    ],
)
def test_repeated_and_surplus_equations(rows, expected):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 5), initialize=2.5), pyo.Var(bounds=(0, 5), initialize=0.4)
    m.choice = Disjunction(expr=[rows(m.x, m.y), [m.x == 0]])
    m.cost = pyo.Objective(expr=(m.x - 2) ** 2 + (m.y - 2) ** 2)
    check(m, expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_steep_equations_are_not_taken_for_repeated_ones(sign):
    """Each residual differs by many orders of magnitude between any two points, as an absent gas's K-value can."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(6), bounds=(-5, 5), initialize=0)
    m.steep = pyo.Constraint(range(6), rule=lambda m, i: pyo.exp(sign * 3000 * m.x[i]) == m.x[i] + 1)
    m.choice = Disjunction(expr=[[m.x[0] <= 1], [m.x[0] >= 2]])
    m.cost = pyo.Objective(expr=sum((each - 1) ** 2 for each in m.x.values()))
    check(m, 6)


def test_open_integers_go_to_bonmin(capfd):
    m = intervals(*SPANS)
    m.n, m.extra = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(domain=pyo.Binary)
    m.needs = pyo.Constraint(expr=m.n <= 2 + 5 * m.extra)
    m.cost = pyo.Objective(expr=(m.x - 4.5) ** 2 + (m.n - 3.4) ** 2 + m.extra)
    check(m, 1.16)
    assert (m.n.value, m.extra.value) == (3, 1)
    assert capfd.readouterr() == ("", "")


def test_few_open_binaries_are_all_tried_since_their_products_are_not_convex():
    m = intervals(*SPANS)
    m.b = pyo.Var([1, 2], domain=pyo.Binary)
    m.cost = pyo.Objective(expr=(m.x - 5) ** 2 + m.b[1] * (m.x - 6) + 3 * m.b[1] * m.b[2] - 2 * m.b[2])
    check(m, -2)


def test_a_boolean_that_no_logic_mentions_fixes_its_binary():
    m = intervals(*SPANS)
    m.must, m.binary = pyo.BooleanVar(), pyo.Var(domain=pyo.Binary)
    m.must.associate_binary_var(m.binary)
    m.must.fix(True)
    m.cost = pyo.Objective(expr=m.x + m.binary)
    check(m, 1)


def test_a_reference_does_not_lift_a_row_out_of_its_disjunct():
    m = nearest_to(3.4)
    m.all_rows = pyo.Reference(m.d[:].within)
    m.never = pyo.Var()
    m.weight = pyo.Param(initialize=0, mutable=True)
    m.cost.set_value(m.cost.expr + m.weight * m.never)
    check(m, 0.16)


def test_many_open_disjunctions_are_pruned():
    m = pyo.ConcreteModel()
    targets = [0.3 * i + 1.05 for i in range(10)]
    m.x = pyo.Var(range(10), bounds=(0, 9))
    m.choice = Disjunction(range(10), rule=lambda m, i: [[m.x[i] <= 1], [m.x[i] >= 4]])
    m.cost = pyo.Objective(expr=sum((m.x[i] - target) ** 2 for i, target in enumerate(targets)))
    result = check(m, sum(min(t - 1, 4 - t) ** 2 for t in targets), variables=[])
    assert len(result.history[0].attempts) < 2**10 / 2


def test_logic_that_propagation_cannot_settle():
    """Position 2 would seat five pigeons in four holes."""
    m = nearest_to(5, (0, 1), (4, 5))
    m.seat = pyo.BooleanVar(range(5), range(4))
    m.rules = pyo.LogicalConstraintList()
    for pigeon in range(5):
        m.rules.add(m.d[2].indicator_var.implies(pyo.lor(m.seat[pigeon, hole] for hole in range(4))))
    for hole in range(4):
        m.rules.add(pyo.atmost(1, [m.seat[pigeon, hole] for pigeon in range(5)]))
    assert check(m, 16, start=(2,)).history[0].outcome is Outcome.LOGIC_INFEASIBLE


def test_uneven_subset_of_booleans_with_an_extra_index():
    m = pyo.ConcreteModel()
    sizes = [0, 1, 2, 7, 10]
    m.x = pyo.Var(bounds=(0, 10))
    m.y = pyo.BooleanVar([*sizes, 99], ["a", "b"])
    m.d = Disjunct(sizes, rule=lambda d, size: setattr(d, "c", pyo.Constraint(expr=m.x == size)))
    m.choice = Disjunction(expr=list(m.d.values()))
    m.link = pyo.LogicalConstraint(sizes, rule=lambda m, size: m.y[size, "a"].equivalent_to(m.d[size].indicator_var))
    m.cost = pyo.Objective(expr=(m.x - 6) ** 2)
    size = ExternalVariable.from_booleans("size", [m.y[each, "a"] for each in sizes])
    result = check(m, 1, variables=[size], start={"size": 10}, neighborhood="2")
    assert (result.design, [entry.point for entry in result.history]) == ({"size": 7}, [(5,), (4,), (3,)])


def test_exactly_k_family():
    m = pyo.ConcreteModel()
    price = dict(enumerate([9, 7, 4, 2, 1, 3, 8], start=1))
    m.y = pyo.Var(list(price), domain=pyo.Binary)
    m.three = pyo.Constraint(expr=sum(m.y.values()) == 3)
    m.cost = pyo.Objective(expr=sum(price[i] * m.y[i] for i in price))
    assert check(m, 6, start=(1, 2, 3), neighborhood="inf").design == {"three_1": 4, "three_2": 5, "three_3": 6}


def test_bounded_integer_as_a_variable():
    m = pyo.ConcreteModel()
    m.n, m.x = pyo.Var(domain=pyo.Integers, bounds=(-3, 40)), pyo.Var()
    m.link = pyo.Constraint(expr=m.x**3 == m.n)
    m.cost = pyo.Objective(expr=(m.x - 3.01) ** 2)
    result = check(m, 1e-4)
    assert (result.design, result.point, m.n.value) == ({"n": 27}, (31,), 27)


def test_auto_swaps_in_a_permutation():
    m, size = pyo.ConcreteModel(), 6
    m.y = pyo.Var(range(size), range(size), domain=pyo.Binary)
    m.rows = pyo.Constraint(range(size), rule=lambda m, i: sum(m.y[i, :]) == 1)
    m.columns = pyo.Constraint(range(size), rule=lambda m, j: sum(m.y[:, j]) == 1)
    m.cost = pyo.Objective(expr=sum((i + j - size + 1) ** 2 * y for (i, j), y in m.y.items()))
    assert check(m, 0).point == (6, 5, 4, 3, 2, 1)


def test_a_model_that_pyomo_has_already_transformed():
    m = nearest_to(3.7)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert check(m, 0.09).point == (3,)


@pytest.mark.parametrize("subproblem", ["reduced", "bigm", "hull"])
def test_a_nested_disjunct_earns_nothing_while_its_parent_is_off(subproblem):
    m = intervals((1, 1), (10, 10))
    m.d[2].inner = Disjunction(expr=[[m.x >= 3], [m.x >= 4]])
    child = m.d[2].inner.disjuncts[0]
    m.always = pyo.LogicalConstraint(expr=child.indicator_var.implies(child.indicator_var))
    m.cost = pyo.Objective(expr=m.x - 5 * child.binary_indicator_var)
    check(m, 1, subproblem=subproblem)
    assert child.indicator_var.value is False


@pytest.mark.parametrize("subproblem", ["reduced", "bigm", "hull"])
def test_booleans_without_binaries_are_loaded(subproblem):
    m = nearest_to(2.5)
    m.middle = pyo.BooleanVar()
    m.same = pyo.LogicalConstraint(expr=m.middle.equivalent_to(m.d[2].indicator_var))
    check(m, 0, subproblem=subproblem)
    assert m.middle.value is True


@pytest.mark.parametrize("term", [lambda y, x: 5 * y / x, lambda y, x: y * (x + 1) / x], ids=["y/x", "y·a/x"])
def test_a_binary_switches_a_quotient_off(term):
    m = intervals((2, 10), (0, 0))
    m.cost = pyo.Objective(expr=1 + term(m.d[1].binary_indicator_var, m.x))
    result = optimize(m)
    assert (result.point, result.objective) == ((2,), pytest.approx(1))


def test_a_choice_written_on_booleans_and_again_on_their_binaries_is_one_variable():
    m = pyo.ConcreteModel()
    m.chosen, m.y = pyo.BooleanVar([1, 2, 3]), pyo.Var([1, 2, 3], within=pyo.Binary)
    for i in m.y:
        m.chosen[i].associate_binary_var(m.y[i])
    m.one = pyo.LogicalConstraint(expr=pyo.exactly(1, m.chosen))
    m.again = pyo.Constraint(expr=sum(m.y.values()) == 1)
    m.cost = pyo.Objective(expr=sum(i * m.y[i] for i in m.y))
    assert check(m, 1).design == {"one": 1}


def test_an_objective_with_tiny_coefficients():
    m = intervals(*SPANS)
    m.cost = pyo.Objective(expr=1e-9 * ((m.x - 3.7) ** 2 + 1))
    assert optimize(m, start=(1,)).objective == pytest.approx(1.09e-9, rel=1e-6, abs=0)


def test_a_tiny_objective_is_scaled_or_earns_a_warning():
    m = intervals((5e-8, 5e-8), (1e-8, 1e-8))
    m.cost = pyo.Objective(expr=m.x)
    assert "scaling_factor" in optimize(m, start=(1,)).warnings[0]
    m.scaling_factor = pyo.Suffix()
    m.scaling_factor[m.cost] = 1e8
    assert optimize(m, start=(1,)).point == (2,)


def test_an_unbounded_point_far_from_the_optimum_earns_a_warning():
    m = intervals((1, 1), (2, 2), (3, 3))
    m.y = pyo.Var()
    for position in (1, 2):
        m.d[position].floor = pyo.Constraint(expr=m.y >= 0)
    m.cost = pyo.Objective(expr=m.x + m.y)
    assert "At (choice = 3)" in check(m, 1).warnings[0]


@pytest.mark.parametrize("limit", [14, 25])
def test_a_nested_row_that_the_bounds_imply_cuts_nothing_off_under_big_m(limit):
    m = intervals((0, 10), (0, 3), bounds=(0, 10))
    m.d[2].inner = Disjunction(expr=[[m.x <= limit], [m.x <= 1]])
    m.cost = pyo.Objective(expr=-m.x)
    check(m, -10, subproblem="bigm")
