"""Models whose relaxation proposes only infeasible designs: tanks that mix, with many flows to open or close."""

import random

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import optimize

QUALITY = {"lean": 0.1, "rich": 0.8}
WANTED = {"low": (0.28, 0.36), "high": (0.52, 0.6)}


def tank_farm(seed, tanks=4, periods=4):
    """Two layers of tanks, none of which fills and drains at once. Supplies must be taken, and demands met."""
    draw, m = random.Random(seed), pyo.ConcreteModel()
    tanks, periods = range(tanks), range(periods)
    first, second = tanks[: len(tanks) // 2], tanks[len(tanks) // 2 :]
    m.pipes = pyo.Set(
        initialize=[
            (a, b) for ends in ((QUALITY, first), (first, second), (second, WANTED)) for a in ends[0] for b in ends[1]
        ]
    )
    m.flow = pyo.Var(m.pipes, periods, bounds=(0, 50))
    m.level, m.quality = pyo.Var(tanks, periods, bounds=(0, 80)), pyo.Var(tanks, periods, bounds=(0, 1))
    m.rows, m.logic = pyo.ConstraintList(), pyo.LogicalConstraintList()

    def before(variable, tank, t):
        return variable[tank, t - 1] if t else 0

    def pipe(m, a, b, t):
        is_sold = b in WANTED and t > 0
        within = [pyo.inequality(WANTED[b][0], m.quality[a, t - 1], WANTED[b][1])] if is_sold else []
        return [[m.flow[a, b, t] >= 1, *within], [m.flow[a, b, t] == 0]]

    m.pipe = Disjunction(m.pipes, periods, rule=pipe)
    m.fills, m.drains = Disjunct(tanks, periods), Disjunct(tanks, periods)
    m.mode = Disjunction(tanks, periods, rule=lambda m, b, t: [m.fills[b, t], m.drains[b, t]])
    for t in periods:
        for source in QUALITY:
            m.rows.add(sum(m.flow[source, :, t]) == draw.uniform(10, 20) * (t < len(periods) - 2))
        for market in WANTED:
            m.rows.add(sum(m.flow[:, market, t]) >= 5 * (t == periods[-1]))
        for b in tanks:
            level, quality, fills, drains = m.level[b, t], m.quality[b, t], m.fills[b, t], m.drains[b, t]
            old = before(m.level, b, t)
            fed = sum(m.flow[a, b, t] * (QUALITY.get(a) or before(m.quality, a, t)) for a, to in m.pipes if to == b)
            fills.total = pyo.Constraint(expr=level == old + sum(m.flow[:, b, t]))
            fills.mixed = pyo.Constraint(expr=level * quality == old * before(m.quality, b, t) + fed)
            drains.total = pyo.Constraint(expr=level == old - sum(m.flow[b, :, t]))
            drains.kept = pyo.Constraint(expr=quality == before(m.quality, b, t))
            for ends in (ends for ends in m.pipes if b in ends):
                mode = drains if ends[0] == b else fills
                m.logic.add(m.pipe[*ends, t].disjuncts[0].indicator_var.implies(mode.indicator_var))
    fees = sum(draw.uniform(1, 4) * each.disjuncts[0].binary_indicator_var for each in m.pipe.values())
    m.profit = pyo.Objective(
        expr=5 * sum(m.flow[:, "low", :]) + 7 * sum(m.flow[:, "high", :]) - fees, sense=pyo.maximize
    )
    return m


def worst_miss(m):
    """By how much anything sold misses its quality, worked out from the flows alone."""
    worst, solute, level = 0.0, {}, {}
    for t in sorted({t for _, t in m.level}):
        quality = QUALITY | {b: solute[b] / level[b] for b in level if level[b] > 1e-3}
        for a, b in m.pipes:
            if (flow := m.flow[a, b, t].value) > 0.5:
                for end, sign in ((a, -1), (b, 1)):
                    level[end] = level.get(end, 0) + sign * flow
                    solute[end] = solute.get(end, 0) + sign * flow * quality[a]
                if b in WANTED:
                    worst = max(worst, WANTED[b][0] - quality[a], quality[a] - WANTED[b][1])
    return worst


@pytest.mark.parametrize(
    ("seed", "size"), [(1, 4), *(pytest.param(seed, 6, marks=pytest.mark.slow) for seed in (2, 3))]
)
def test_a_tank_farm_gets_a_true_design_within_a_few_solves(seed, size):
    m = tank_farm(seed, size, size)
    result = optimize(m, max_evaluations=3 if size == 4 else 8)
    assert result.objective > 0 and result.bound is None
    assert worst_miss(m) < 1e-4
