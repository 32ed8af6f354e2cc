"""Three seeded families whose decisions have no order."""

import random
from itertools import combinations, pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunction


def job_shop(job_count: int, machine_count: int, seed: int) -> Any:
    """Linear. Every job visits every machine, in an order of its own, and a machine serves one job at a time."""
    draw, machines = random.Random(seed), range(machine_count)
    routes = [draw.sample(machines, machine_count) for _ in range(job_count)]
    duration = {(job, machine): draw.randint(1, 9) for job, route in enumerate(routes) for machine in route}
    horizon = 0, sum(duration.values())

    m = pyo.ConcreteModel()
    m.begin, m.makespan = pyo.Var(duration, bounds=horizon), pyo.Var(bounds=horizon)
    finish = {task: m.begin[task] + hours for task, hours in duration.items()}
    m.route = pyo.ConstraintList()
    for job, route in enumerate(routes):
        for earlier, later in pairwise(route):
            m.route.add(finish[job, earlier] <= m.begin[job, later])
        m.route.add(finish[job, route[-1]] <= m.makespan)

    @m.Disjunction(list(combinations(range(job_count), 2)), machines)
    def turn(m: Any, one: int, other: int, machine: int) -> list[Any]:
        return [finish[first, machine] <= m.begin[second, machine] for first, second in ((one, other), (other, one))]

    m.cost = pyo.Objective(expr=m.makespan)
    return m


def plot_plan(unit_count: int, seed: int) -> Any:
    """Convex. Rectangles stand within a circle and clear of each other, joined by pipes that run along the axes."""
    draw, units, axes = random.Random(seed).uniform, range(unit_count), ("east", "north")
    width = {(unit, axis): draw(2, 7) for unit in units for axis in axes}
    pipes = {pair: draw(1, 9) for pair in combinations(units, 2)}

    m = pyo.ConcreteModel()
    m.centre, m.run = pyo.Var(units, axes, bounds=(-20, 20)), pyo.Var(pipes, axes, bounds=(0, 40))
    m.on_site = pyo.Constraint(
        units, rule=lambda m, unit: sum(at**2 for at in m.centre[unit, :]) <= 1.3 * unit_count**2
    )
    m.spans, m.apart = pyo.ConstraintList(), Disjunction(pipes)
    for one, other in pipes:
        offsets = [(axis, way * (m.centre[one, axis] - m.centre[other, axis])) for axis in axes for way in (1, -1)]
        for axis, offset in offsets:
            m.spans.add(offset <= m.run[one, other, axis])
        m.apart[one, other] = [2 * offset >= width[one, axis] + width[other, axis] for axis, offset in offsets]
    m.cost = pyo.Objective(expr=sum(price * m.run[*pair, axis] for pair, price in pipes.items() for axis in axes))
    return m


def plant_sites(site_count: int, market_count: int, seed: int) -> Any:
    """Convex. A site holds no plant, a small one, or a large one that costs twice the fee and less to run."""
    draw, sites, markets = random.Random(seed).uniform, range(site_count), range(market_count)
    demands, fees = [draw(5, 20) for _ in markets], [draw(40, 90) for _ in sites]
    plants = (20, 1, 0.1), (45, 2, 0.03)  # The capacity, the fees, and the cost of the output squared.

    m = pyo.ConcreteModel()
    m.sent, m.outlay = pyo.Var(sites, markets, bounds=(0, 20)), pyo.Var(sites, bounds=(0, 2000))
    m.served = pyo.Constraint(markets, rule=lambda m, market: sum(m.sent[:, market]) == demands[market])
    m.plant = Disjunction(sites)
    for site, fee in enumerate(fees):
        output = sum(m.sent[site, :])
        built = [[output <= most, m.outlay[site] >= count * fee + rate * output**2] for most, count, rate in plants]
        m.plant[site] = [[output == 0], *built]
    m.cost = pyo.Objective(expr=sum(m.outlay.values()) + sum(draw(1, 12) * sent for sent in m.sent.values()))
    return m
