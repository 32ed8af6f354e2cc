"""A user's model whose answers can be found by hand, and which misbehaves on request."""

import ctypes
import os
import time
from pathlib import Path

from pyomo.environ import ConcreteModel, Constraint, Objective, Var
from pyomo.gdp import Disjunct, Disjunction

MOST_FLOW = 10


def best(demand, price=1.0, most=6):
    """The cost and number of pumps, or None: n pumps share the demand, at a cost of price * n + demand² / n."""
    return min(((price * n + demand**2 / n, n) for n in range(1, most + 1) if demand <= MOST_FLOW * n), default=None)


def build(demand=3.0, price=1.0, most=6, trouble="none", log=None):
    if log:
        with open(log, "a") as file:
            print(demand, os.getpid(), file=file)
    _misbehave(trouble, log)
    m = ConcreteModel()
    m.flow = Var(bounds=(0, MOST_FLOW), initialize=1)
    m.cost = Var(bounds=(0, 1e6), initialize=1)
    m.count = Disjunct(range(1, most + 1))
    for n, count in m.count.items():
        count.delivery = Constraint(expr=n * m.flow >= demand)
        count.costing = Constraint(expr=m.cost == price * n + n * m.flow**2)
    m.pumps = Disjunction(expr=list(m.count.values()))
    m.objective = Objective(expr=m.cost, doc="running cost, $/h")
    return m


def gated(demand=3.0, log=None):
    """A run waits, in the middle of the study, for as long as a file named after its demand exists."""
    model = build(demand, log=log)
    while Path(f"{log}.hold{demand:g}").exists():
        time.sleep(0.02)
    return model


def _misbehave(trouble, log):
    if trouble == "print":
        print("from Python")
        os.write(1, b"from a descriptor\n")
        ctypes.CDLL(None).printf(b"from C\n")
    elif trouble == "raise":
        raise ZeroDivisionError("no such pump in \udce9.dat")
    elif trouble == "hang":
        ctypes.PyDLL(None).sleep(600)  # Holds the interpreter's lock, as compiled code may.
    elif trouble == "die":
        os._exit(7)
