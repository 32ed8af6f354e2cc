import pyomo.environ as pyo
import pytest
from pyomo.contrib.piecewise import PiecewiseLinearFunction
from pyomo.gdp import Disjunction

from ldsda_core import ExternalVariable, optimize
from ldsda_core.journal.fingerprint import fingerprint
from tests.ldsda_core.models import intervals


def blend(order="abc"):
    """The same model for any order of the letters, as when it is built from a Python set."""
    m = intervals((1, 2), (3, 4), (5, 6))
    m.price = pyo.Param(initialize=2.0, mutable=True)
    m.flow, m.spare, m.flag = pyo.Var(list(order), bounds=(0.1, 5)), pyo.Var(initialize=1), pyo.BooleanVar()
    m.spare.fix()
    m.rows = pyo.ConstraintList()
    for name in order:
        m.rows.add(m.flow[name] ** 2 >= "abc".index(name) + m.spare)
    m.total = pyo.Constraint(expr=sum(m.flow[name] for name in order) <= m.x)
    m.rule = pyo.LogicalConstraint(expr=m.flag.implies(m.d[3].indicator_var))
    m.cost = pyo.Objective(expr=m.x + pyo.Expr_if(m.x >= 100, m.price * m.x, 0) + sum(m.flow.values()))
    return m


def digest(m):
    return fingerprint(m, [ExternalVariable.from_disjunction(m.choice)])


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.price.set_value(2 + 1e-9),
        lambda m: m.spare.fix(1.5),
        lambda m: m.spare.unfix(),
        lambda m: (m.add_component("scaling_factor", pyo.Suffix()), m.scaling_factor.set_value(m.cost, 10)),
        lambda m: (m.add_component("BigM", pyo.Suffix()), m.BigM.update({None: (-5, 5)})),
        lambda m: m.flow["b"].setub(4),
        lambda m: setattr(m.flow["b"], "domain", pyo.Integers),
        lambda m: m.total.deactivate(),
        lambda m: m.total.set_value(sum(m.flow.values()) >= m.x),
        lambda m: m.total.set_value(sum(m.flow.values()) == m.x),
        lambda m: m.cost.set_sense(pyo.maximize),
        lambda m: m.flag.fix(True),
        lambda m: m.rule.set_value(m.d[3].indicator_var.implies(m.flag)),
        lambda m: m.d[2].deactivate(),
        lambda m: m.d[2].binary_indicator_var.fix(1),
        lambda m: (m.d[1].within.set_value((3, m.x, 4)), m.d[2].within.set_value((1, m.x, 2))),
        lambda m: setattr(m.choice, "xor", False),
        lambda m: m.d[1].add_component("inner", Disjunction(expr=[[m.x == 1], [m.x == 2]])),
    ],
)
def test_whatever_can_change_an_answer_changes_the_fingerprint(change):
    m = blend()
    change(m)
    assert digest(m) != digest(blend())


def with_sos(number):
    m = blend()
    m.sos = pyo.SOSConstraint(var=m.flow, sos=number)
    return digest(m)


def with_curve(number):
    m = blend()
    m.curve = PiecewiseLinearFunction(points=[0, 2, 7], function=lambda x: x ** (1 + number))
    m.under = pyo.Constraint(expr=m.curve(m.x) <= 9)
    return digest(m)


def with_disjuncts_above(number):
    m = intervals((0, number), (3, 4))
    m.part = pyo.Block()
    m.part.choice = Disjunction(expr=list(m.d.values()))
    return fingerprint(m.part, [])


@pytest.mark.parametrize("kind", [with_sos, with_curve, with_disjuncts_above])
def test_so_does_what_is_not_a_plain_row(kind):
    assert kind(1) == kind(1) != kind(2)


def test_the_order_of_the_positions_counts_and_their_labels_do_not():
    m = blend()

    def with_positions(*order, labels=None):
        return fingerprint(m, [ExternalVariable.from_booleans("span", [m.d[each] for each in order], labels)])

    assert with_positions(1, 2, 3) == with_positions(1, 2, 3, labels="xyz") != with_positions(1, 3, 2)


def test_a_journal_resumes_in_a_model_declared_in_another_order(tmp_path):
    options = {"method": "enumerate", "journal": tmp_path / "run.journal"}
    first, second = optimize(blend("abc"), **options), optimize(blend("cab"), **options)
    assert all(entry.replayed for entry in second.history)
    assert [entry.reason for entry in second.history] == [entry.reason for entry in first.history]
    flows = {name: flow.value for name, flow in second.model.flow.items()}
    assert flows == pytest.approx({"a": 1, "b": 2**0.5, "c": 3**0.5})
