"""The reactor series in the paper's own form: all starts at zero, and two disjuncts repeat each other's rows.

Ipopt calls several feasible points of it infeasible. The values are those of Ovalle et al. (2025).
"""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from ldsda_core import optimize


def reactors(count):
    m, places, flows = pyo.ConcreteModel(), range(1, count + 1), ["A", "B", "all"]
    feed, zero = {"A": 0.99, "B": 0.01, "all": 1}, {"initialize": 0, "bounds": (0, 10)}
    m.out, m.back = pyo.Var(flows, places, **zero), pyo.Var(flows, places, **zero)
    m.recycled, m.product = pyo.Var(flows, **zero), pyo.Var(flows, **zero)
    m.volume, m.installed = pyo.Var(places, **zero), pyo.Var(places, **zero)
    m.rate = pyo.Var(["A", "B"], places, initialize=0, bounds=(-10, 10))
    m.rows = pyo.ConstraintList()
    for j in flows:
        for n in places:
            formed = 0 if j == "all" else m.rate[j, n] * m.volume[n]
            m.rows.add((feed[j] if n == count else m.out[j, n + 1]) + m.back[j, n] + formed == m.out[j, n])
        m.rows.add(m.out[j, 1] == m.product[j] + m.recycled[j])
    for j in "AB":
        m.rows.add(m.product[j] * m.out["all", 1] == m.out[j, 1] * m.product["all"])
    for n in places[1:]:
        m.rows.add(m.volume[n] == m.volume[n - 1])
    m.rows.add(m.product["B"] == 0.95 * m.product["all"])

    def unit(m, n):
        kinetics = m.rate["A", n] * m.out["all", n] ** 2 + 2 * m.out["A", n] * m.out["B", n] == 0
        reactor = [kinetics, m.rate["A", n] + m.rate["B", n] == 0, m.installed[n] == m.volume[n]]
        return [reactor, [each == 0 for each in (*m.back[:, n], *m.rate[:, n], m.installed[n])]]

    m.unit = Disjunction(places, rule=unit)
    m.inlet = Disjunction(
        places, rule=lambda m, n: [[m.back[j, n] == m.recycled[j] for j in flows], [m.back[j, n] == 0 for j in flows]]
    )
    present, recycles = ({n: each[n].disjuncts[0].indicator_var for n in places} for each in (m.unit, m.inlet))
    m.first = pyo.BooleanVar(places)
    m.reactors = pyo.LogicalConstraint(expr=pyo.exactly(1, m.first))
    m.recycle = pyo.LogicalConstraint(expr=pyo.exactly(1, *recycles.values()))
    m.logic = pyo.LogicalConstraintList()
    for n in places:
        m.logic.add(recycles[n].implies(present[n]))
        m.logic.add(present[n].equivalent_to(pyo.lor(pyo.land(~m.first[k] for k in places[:n]), m.first[n])))
    m.total = pyo.Objective(expr=sum(m.installed.values()))
    return m


@pytest.mark.parametrize(("neighborhood", "point", "volume"), [("2", (5, 1), 3.130198), ("inf", (10, 10), 2.889537)])
def test_the_search_is_not_stopped_by_false_infeasibility(neighborhood, point, volume):
    result = optimize(reactors(10), start=(1, 1), neighborhood=neighborhood)
    assert (result.point, result.objective) == (point, pytest.approx(volume, rel=1e-6))
    assert not any(entry.outcome.unsolved for entry in result.history)
