"""Small models whose optima are worked out by hand, and a check that a search leaves a model as it was."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction


def bowl(size=7, centre=(3.2, 5.7)):
    """Choose whole x and y in 1..size; z >= 1 costs z². The best is the whole point nearest to the centre."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(bounds=(0, size)), pyo.Var(bounds=(0, size)), pyo.Var(bounds=(0, 5))
    m.first = Disjunction(expr=[[m.x == k] for k in range(1, size + 1)])
    m.second = Disjunction(expr=[[m.y == k] for k in range(1, size + 1)])
    m.floor = pyo.Constraint(expr=pyo.exp(m.z) >= pyo.exp(1))
    m.cost = pyo.Objective(expr=(m.x - centre[0]) ** 2 + (m.y - centre[1]) ** 2 + m.z**2)
    return m


BOWL_POINT, BOWL_COST = (3, 6), 0.2**2 + 0.3**2 + 1


def intervals(*spans, bounds=(-10, 10), xor=True):
    """x lies in one of the spans. The caller adds an objective."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=bounds)
    m.d = Disjunct(range(1, len(spans) + 1))
    for disjunct, (lower, upper) in zip(m.d.values(), spans, strict=True):
        disjunct.within = pyo.Constraint(expr=(lower, m.x, upper))
    m.choice = Disjunction(expr=list(m.d.values()), xor=xor)
    return m


def structure(model):
    """All about a model but its values."""
    found = []
    for component in model.component_objects(descend_into=(pyo.Block, Disjunct)):
        found.append(component.name)
        if component.ctype is pyo.Var:
            found += [(v.name, v.bounds, v.fixed, v.fixed and v.value, str(v.domain)) for v in component.values()]
        elif component.ctype is pyo.BooleanVar:
            found += [(v.name, v.fixed, v.get_associated_binary() is None) for v in component.values()]
        elif component.ctype in (pyo.Constraint, pyo.LogicalConstraint, pyo.Objective, Disjunct, Disjunction):
            found += [(each.name, each.active) for each in component.values()]
    return found
