"""Random multiproduct batch plants, in the logarithmic form of Kocis and Grossmann (1988)."""

import math
import random
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

MOST_UNITS = 4
SMALLEST, LARGEST = 300.0, 3000.0  # L


def random_plant(stage_count: int, seed: int, horizon: float = 6000.0) -> Any:
    """Five products; each stage has a time scale of its own, which the products' times scatter around."""
    draw = random.Random(seed).uniform
    products, stages, counts = range(5), range(stage_count), range(1, MOST_UNITS + 1)
    demand = [draw(1e5, 2e5) for _ in products]
    price = [draw(250, 500) for _ in stages]
    time_scale = [draw(2, 14) for _ in stages]
    size = [[draw(0.7, 5) for _ in stages] for _ in products]
    time = [[scale * draw(0.6, 1.4) for scale in time_scale] for _ in products]

    m = pyo.ConcreteModel()
    m.log_volume = pyo.Var(stages, bounds=(math.log(SMALLEST), math.log(LARGEST)))
    m.log_units = pyo.Var(stages, bounds=(0, math.log(MOST_UNITS)))
    m.log_batch = pyo.Var(products, bounds=(0, math.log(LARGEST / 0.7)))
    m.log_cycle = pyo.Var(products, bounds=(math.log(0.1), math.log(20)))
    m.holds = pyo.Constraint(
        products, stages, rule=lambda m, i, j: m.log_volume[j] >= math.log(size[i][j]) + m.log_batch[i]
    )
    m.keeps_pace = pyo.Constraint(
        products, stages, rule=lambda m, i, j: m.log_units[j] + m.log_cycle[i] >= math.log(time[i][j])
    )
    m.horizon = pyo.Constraint(
        expr=sum(demand[i] * pyo.exp(m.log_cycle[i] - m.log_batch[i]) for i in products) <= horizon
    )
    m.units = Disjunction(stages, rule=lambda m, j: [[m.log_units[j] == math.log(count)] for count in counts])
    m.cost = pyo.Objective(expr=sum(price[j] * pyo.exp(m.log_units[j] + 0.6 * m.log_volume[j]) for j in stages))
    return m


def proven_optimum(model: Any) -> float:
    """SCIP's global optimum of the whole model."""
    whole = pyo.TransformationFactory("gdp.hull").create_using(model)
    results = pyo.SolverFactory("scip_direct").solve(whole, options={"limits/gap": 1e-6})
    pyo.assert_optimal_termination(results)
    return float(pyo.value(whole.cost))
