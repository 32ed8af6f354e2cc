"""The case `benzene-toluene` in plain Pyomo (Ovalle et al., Comput. Chem. Eng. 195 (2025) 108993).

Flows are in mol/s, enthalpies in kJ/mol and duties in MW. Stages count from the bottom.
"""

from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from flowsheets.cases.benzene_toluene import COMPONENTS

REBOILER, FEED_TRAY, CONDENSER = 1, 9, 17
FEWEST_TRAYS = 8
PRESSURE = 1.01e5  # Pa
FEED = {"benzene": 50.0, "toluene": 50.0}
FEED_TEMPERATURE, FEED_VAPOR_FRACTION = 368.0, 0.40395
PURITY = 0.95


def benzene_toluene() -> Any:
    """The external variables are `m.reflux` and `m.boilup`."""
    m = pyo.ConcreteModel()
    m.stages = pyo.RangeSet(REBOILER, CONDENSER)
    m.trays = pyo.RangeSet(REBOILER + 1, CONDENSER - 1)
    m.components = pyo.Set(initialize=list(FEED))
    _add_variables(m)
    _add_ends(m)
    _add_trays(m)
    _add_logic(m)
    m.distillate_purity = pyo.Constraint(expr=m.x[CONDENSER, "benzene"] >= PURITY)
    m.bottoms_purity = pyo.Constraint(expr=m.x[REBOILER, "toluene"] >= PURITY)
    m.cost = pyo.Objective(expr=1000 * (m.reboiler_duty + m.condenser_duty) + 1000 * m.tray_count)
    return m


def _add_variables(m: Any) -> None:
    """The liquid leaves a stage downward and the vapour upward. The starting profiles are straight lines."""

    def height(n: int) -> float:
        return 0.05 + 0.9 * (n - REBOILER) / (CONDENSER - REBOILER)

    def fraction(_: Any, n: int, j: str) -> float:
        return height(n) if j == "benzene" else 1 - height(n)

    m.x = pyo.Var(m.stages, m.components, bounds=(0, 1), initialize=fraction)
    m.y = pyo.Var(m.stages, m.components, bounds=(0, 1), initialize=fraction)
    m.temperature = pyo.Var(m.stages, bounds=(300, 400), initialize=lambda _, n: 383 - 30 * height(n))
    m.liquid = pyo.Var(m.stages, bounds=(0, 500), initialize=lambda _, n: 160 if 1 < n <= FEED_TRAY else 100)
    m.liquid[REBOILER].value = 50
    m.vapor = pyo.Var(m.stages, bounds=(0, 500), initialize=lambda _, n: 110 if n < FEED_TRAY else 150)
    m.liquid_enthalpy = pyo.Var(m.stages, bounds=(0, 20), initialize=10)
    m.vapor_enthalpy = pyo.Var(m.stages, bounds=(30, 55), initialize=43)
    m.distillate = pyo.Var(bounds=(0, 500), initialize=50)
    m.reflux_ratio = pyo.Var(bounds=(0.5, 4), initialize=2)
    m.boilup_ratio = pyo.Var(bounds=(1.3, 4), initialize=2)
    m.reboiler_duty = pyo.Var(bounds=(0, 8), initialize=4)
    m.condenser_duty = pyo.Var(bounds=(0, 8), initialize=5)


def _add_ends(m: Any) -> None:
    m.reboiler, m.condenser = pyo.ConstraintList(), pyo.ConstraintList()
    _add_stage(m, m.reboiler, REBOILER)
    m.reboiler.add(m.vapor[REBOILER] == m.boilup_ratio * m.liquid[REBOILER])

    n, top = CONDENSER, CONDENSER - 1
    m.condenser.add(m.vapor[top] == m.liquid[n] + m.distillate)
    m.condenser.add(m.liquid[n] == m.reflux_ratio * m.distillate)
    m.condenser.add(m.liquid_enthalpy[n] == _liquid_enthalpy(m, n))
    m.condenser.add(m.vapor[top] * (m.vapor_enthalpy[top] - m.liquid_enthalpy[n]) == 1000 * m.condenser_duty)
    m.condenser.add(m.temperature[n] <= m.temperature[top])
    for j in m.components:
        m.condenser.add(m.x[n, j] == m.y[top, j])
        m.condenser.add(_equilibrium(m, n, j) <= 1)


def _add_trays(m: Any) -> None:
    m.tray, m.bypass = Disjunct(m.trays), Disjunct(m.trays)
    for n in m.trays:
        m.tray[n].rows = pyo.ConstraintList()
        _add_stage(m, m.tray[n].rows, n)
        m.bypass[n].rows = rows = pyo.ConstraintList()
        for falling in (m.liquid, m.liquid_enthalpy):
            rows.add(falling[n] == falling[n + 1])
        for rising in (m.vapor, m.vapor_enthalpy, m.temperature):
            rows.add(rising[n] == rising[n - 1])
        for j in m.components:
            rows.add(m.x[n, j] == m.x[n + 1, j])
            rows.add(m.y[n, j] == m.y[n - 1, j])
    m.tray_or_bypass = Disjunction(m.trays, rule=lambda m, n: [m.tray[n], m.bypass[n]])
    m.tray_count = pyo.Expression(expr=sum(tray.binary_indicator_var for tray in m.tray.values()))


def _add_stage(m: Any, rows: Any, n: int) -> None:
    def net_inflow(in_liquid: Any, in_vapor: Any) -> Any:
        rising = m.vapor[n - 1] * in_vapor(n - 1) if n > REBOILER else 0
        return m.liquid[n + 1] * in_liquid(n + 1) + rising - m.liquid[n] * in_liquid(n) - m.vapor[n] * in_vapor(n)

    for j in m.components:
        fed = FEED[j] if n == FEED_TRAY else 0
        rows.add(net_inflow(lambda at, j=j: m.x[at, j], lambda at, j=j: m.y[at, j]) + fed == 0)
        rows.add(m.y[n, j] == _equilibrium(m, n, j))
    heat = {REBOILER: 1000 * m.reboiler_duty, FEED_TRAY: _feed_enthalpy()}.get(n, 0)
    rows.add(net_inflow(lambda at: m.liquid_enthalpy[at], lambda at: m.vapor_enthalpy[at]) + heat == 0)
    rows.add(sum(m.x[n, :]) == 1)
    rows.add(sum(m.y[n, :]) == 1)
    rows.add(m.liquid_enthalpy[n] == _liquid_enthalpy(m, n))
    rows.add(m.vapor_enthalpy[n] == _vapor_enthalpy(m, n))


def _add_logic(m: Any) -> None:
    m.reflux_at, m.boilup_at = pyo.BooleanVar(m.trays), pyo.BooleanVar(m.trays)
    m.reflux = pyo.LogicalConstraint(expr=pyo.exactly(1, *m.reflux_at.values()))
    m.boilup = pyo.LogicalConstraint(expr=pyo.exactly(1, *m.boilup_at.values()))
    m.enough_trays = pyo.Constraint(expr=m.tray_count >= FEWEST_TRAYS)
    m.logic = pyo.LogicalConstraintList()
    for n in m.trays:
        present = m.tray[n].indicator_var
        if n >= FEED_TRAY:
            m.logic.add(present.equivalent_to(pyo.lor(*(m.reflux_at[k] for k in m.trays if k >= n))))
        if n <= FEED_TRAY:
            m.logic.add(present.equivalent_to(pyo.lor(*(m.boilup_at[k] for k in m.trays if k <= n))))
    m.feed_tray_exists = pyo.LogicalConstraint(expr=m.tray[FEED_TRAY].indicator_var)


def _equilibrium(m: Any, n: int, j: str) -> Any:
    return m.x[n, j] * COMPONENTS[j].vapor_pressure(m.temperature[n]) / PRESSURE


def _liquid_enthalpy(m: Any, n: int) -> Any:
    return sum(m.x[n, j] * COMPONENTS[j].liquid_enthalpy(m.temperature[n]) for j in m.components) / 1000


def _vapor_enthalpy(m: Any, n: int) -> Any:
    return sum(m.y[n, j] * COMPONENTS[j].vapor_enthalpy(m.temperature[n]) for j in m.components) / 1000


def _feed_enthalpy() -> float:
    """In kW. As published, both phases have the overall composition."""
    liquid = sum(flow * COMPONENTS[j].liquid_enthalpy(FEED_TEMPERATURE) for j, flow in FEED.items())
    vapor = sum(flow * COMPONENTS[j].vapor_enthalpy(FEED_TEMPERATURE) for j, flow in FEED.items())
    return ((1 - FEED_VAPOR_FRACTION) * liquid + FEED_VAPOR_FRACTION * vapor) / 1000
