from pyomo.environ import ConcreteModel, Constraint, Integers, Objective, Var
from pyomo.network import Port

from ldsda_core import optimize
from superstructures import SeriesSuperstructure


def washer(b):
    b.dirt, b.rinses = Var(["inlet", "outlet"], bounds=(0, None)), Var(within=Integers, bounds=(0, 10))
    b.dilution = Constraint(expr=b.dirt["outlet"] * (1 + b.rinses) == b.dirt["inlet"])
    b.port = Port(["inlet", "outlet"], rule=lambda b, name: {"dirt": b.dirt[name]})
    return dict(b.port.items())


def test_a_design_is_found_where_the_first_choice_of_the_integers_fails_everywhere():
    """Four factors that multiply to 77 or more have the least sum at 3 × 3 × 3 × 3; three need 13, and two 18."""
    m = ConcreteModel()
    m.train = SeriesSuperstructure(stage=washer, max_stages=4)
    m.train.inlet.dirt.fix(77)
    m.clean = Constraint(expr=m.train.outlet.dirt <= 1)
    m.cost = Objective(expr=m.train.total(lambda b: 1 + b.rinses))
    result = optimize(m)
    assert (result.design, round(result.objective, 4)) == ({"stages": 4}, 12)
