"""The case `reactor-series` in plain Pyomo (Ovalle et al., Comput. Chem. Eng. 195 (2025) 108993)."""

from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

RATE_CONSTANT = 2.0  # L/(mol s)
FEED = {"A": 0.99, "B": 0.01, "volume": 1.0}  # mol/s, and L/s
STOICHIOMETRY = {"A": -1, "B": 1, "volume": 0}
PRODUCT_B = 0.95  # mol/L


def reactor_series(max_reactors: int = 30) -> Any:
    """Positions count from the product end. The external variables are `m.reactors` and `m.recycle`."""
    m = pyo.ConcreteModel()
    m.positions = pyo.RangeSet(max_reactors)
    m.flows = pyo.Set(initialize=list(FEED))
    m.outflow = pyo.Var(m.positions, m.flows, bounds=(0, 10), initialize=lambda _, n, j: 1 if j == "volume" else 0.5)
    m.returned = pyo.Var(m.positions, m.flows, bounds=(0, 10), initialize=0)
    m.recycled = pyo.Var(m.flows, bounds=(0, 10), initialize=0.1)
    m.product = pyo.Var(m.flows, bounds=(0, 10), initialize={"A": 1 - PRODUCT_B, "B": PRODUCT_B, "volume": 1})
    m.rate = pyo.Var(m.positions, bounds=(-10, 10), initialize=0.1)
    m.volume = pyo.Var(bounds=(0, 10), initialize=1)
    m.installed = pyo.Var(m.positions, bounds=(0, 10), initialize=1)

    @m.Constraint(m.positions, m.flows)
    def balance(m: Any, n: int, j: str) -> Any:
        inflow = FEED[j] if n == max_reactors else m.outflow[n + 1, j]
        formed = STOICHIOMETRY[j] * m.rate[n] * m.volume if STOICHIOMETRY[j] else 0
        return inflow + m.returned[n, j] + formed == m.outflow[n, j]

    m.split = pyo.Constraint(m.flows, rule=lambda m, j: m.outflow[1, j] == m.product[j] + m.recycled[j])
    m.same_composition = pyo.Constraint(
        ["A", "B"], rule=lambda m, j: m.product[j] * m.outflow[1, "volume"] == m.outflow[1, j] * m.product["volume"]
    )
    m.specification = pyo.Constraint(expr=m.product["B"] == PRODUCT_B * m.product["volume"])
    m.total_volume = pyo.Objective(expr=sum(m.installed.values()))
    _add_disjunctions(m)
    _add_logic(m)
    return m


def _add_disjunctions(m: Any) -> None:
    m.reactor, m.bypass, m.takes_recycle, m.no_recycle = (Disjunct(m.positions) for _ in range(4))
    for n in m.positions:
        a, b, flow = (m.outflow[n, j] for j in m.flows)
        m.reactor[n].kinetics = pyo.Constraint(expr=m.rate[n] * flow**2 == RATE_CONSTANT * a * b)
        m.reactor[n].size = pyo.Constraint(expr=m.installed[n] == m.volume)
        m.bypass[n].kinetics = pyo.Constraint(expr=m.rate[n] == 0)
        m.bypass[n].size = pyo.Constraint(expr=m.installed[n] == 0)
        m.takes_recycle[n].inflow, m.no_recycle[n].inflow = pyo.ConstraintList(), pyo.ConstraintList()
        for j in m.flows:
            m.takes_recycle[n].inflow.add(m.returned[n, j] == m.recycled[j])
            m.no_recycle[n].inflow.add(m.returned[n, j] == 0)
    m.reactor_or_bypass = Disjunction(m.positions, rule=lambda m, n: [m.reactor[n], m.bypass[n]])
    m.recycle_or_none = Disjunction(m.positions, rule=lambda m, n: [m.takes_recycle[n], m.no_recycle[n]])


def _add_logic(m: Any) -> None:
    m.count_is = pyo.BooleanVar(m.positions)
    m.reactors = pyo.LogicalConstraint(expr=pyo.exactly(1, *m.count_is.values()))
    m.recycle = pyo.LogicalConstraint(expr=pyo.exactly(1, *(each.indicator_var for each in m.takes_recycle.values())))
    m.logic = pyo.LogicalConstraintList()
    for n in m.positions:
        present = m.reactor[n].indicator_var
        reached = m.count_is[n].lor(m.reactor[n + 1].indicator_var) if n + 1 in m.positions else m.count_is[n]
        m.logic.add(present.equivalent_to(reached))
        m.logic.add(m.takes_recycle[n].indicator_var.implies(present))
