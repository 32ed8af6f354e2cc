"""Results, models and tables to make reports of, and a reader for the pages."""

import itertools
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from ldsda_core import Evaluation, ExternalVariable, Options, Outcome, Result
from ldsda_core.data.results import Savings

AWKWARD = ["<b>bold</b>", "=1+1", "$x$", r"$\frac$", "</script>", "</svg>", "\"a\" & 'b'", "_x", "{{ 1 }}", "温度"]


def bowl(point):
    return 100.0 + sum((at - 3) ** 2 * (axis + 1) for axis, at in enumerate(point))


def stored_result(labels, points=None, outcome=bowl, **fields):
    """A result with no model. `outcome` gives a point's objective or, if it has none, its Outcome."""
    variables = [
        ExternalVariable(name=name, labels=tuple(each), booleans=tuple(f"y[{n}]" for n in range(len(each))))
        for name, each in labels.items()
    ]
    if points is None:
        points = itertools.product(*(range(1, variable.size + 1) for variable in variables))
    sign = -1 if fields.get("sense") == "maximize" else 1
    history, incumbents = [], []
    for point in points:
        if isinstance(found := outcome(point), Outcome):
            history.append(Evaluation(point=point, outcome=found, reason=f"reason {point}"))
            continue
        history.append(Evaluation(point=point, outcome=Outcome.SOLVED, objective=found))
        if not incumbents or sign * found < sign * incumbents[-1].objective:
            incumbents.append(history[-1])
    best = incumbents[-1] if incumbents else None
    defaults = {
        "status": "enumerated" if best else "no_feasible_point",
        "objective": best and best.objective,
        "point": best and best.point,
        "design": best and {},
        "established": "The best of those tried.",
        "sense": "minimize",
        "variables": variables,
        "options": Options(),
        "savings": Savings(),
        "seconds": 1.5,
        "path": [entry.point for entry in incumbents],
        "history": history,
    }
    result = Result(**defaults | fields)
    return result.model_copy(update={"design": result.design_at(best.point)}) if best else result


def mixed(point):
    """A bowl with every other outcome in its first row."""
    others = [Outcome.LOGIC_INFEASIBLE, Outcome.BOUNDS_INFEASIBLE, Outcome.LOCALLY_INFEASIBLE, Outcome.FAILED]
    return others[point[0] % 4] if point[-1] == 1 else bowl(point)


def pump_model(names=("small", "medium", "large")):
    """Profit is 10 q − q² − price. The flow is at most 2, 4 or 6, so the profits are 15, 21 and 19."""
    m = pyo.ConcreteModel()
    m.flow = pyo.Var(bounds=(0, 10))
    m.price = pyo.Var(bounds=(0, 10))
    m.spare = pyo.Var(initialize=7)
    m.pump = Disjunct(names)
    for name, most, price in zip(names, (2, 4, 6), (1, 3, 6), strict=True):
        m.pump[name].capacity = pyo.Constraint(expr=m.flow <= most)
        m.pump[name].cost = pyo.Constraint(expr=m.price == price)
    m.pump[names[2]].standby = pyo.Constraint(expr=m.spare == 1)
    m.size = Disjunction(expr=[m.pump[name] for name in names])
    m.profit = pyo.Objective(expr=10 * m.flow - m.flow**2 - m.price, sense=pyo.maximize, doc="profit, $/h")
    return m


def study_table(**parameters):
    """Runs whose design switches as `demand` passes 25 and 45, and as `price` passes 2. Beyond 65 they fail."""
    frame = pd.DataFrame(parameters)
    price = frame.get("price", 1)
    feasible = frame.demand <= 65
    return frame.assign(
        status=np.where(feasible, "local_optimum", "no_feasible_point"),
        objective=(1000 + 10 * frame.demand * price).where(feasible),
        units=(1 + (frame.demand > 25) + (frame.demand > 45)).where(feasible),
        fuel=pd.Series(np.where(price > 2, "gas", "oil"), index=frame.index).where(feasible),
        reason=np.where(feasible, "", "demand is too high"),
    )


def grid(**levels):
    return pd.DataFrame(itertools.product(*levels.values()), columns=list(levels)).to_dict("list")


class Page(HTMLParser):
    """A report's elements as a tree. It fails on a tag that is closed out of turn."""

    def __init__(self, report):
        super().__init__()
        self._builder, self._open = TreeBuilder(), []
        self.feed(report.html)
        self.root = self._builder.close()

    def handle_starttag(self, tag, attributes):
        self._builder.start(tag, dict(attributes))
        self._open.append(tag)
        if tag == "meta":
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self._open.pop() == tag
        self._builder.end(tag)

    def handle_data(self, data):
        if self._open:
            self._builder.data(data)

    def part(self, name):
        return self.root.find(f".//*[@id='{name}']")

    def text(self, name=None):
        return " ".join("".join((self.part(name) if name else self.root.find("body")).itertext()).split())

    def rows(self, name):
        rows = self.part(name).iterfind(".//tbody/tr")
        return [["".join(cell.itertext()) for cell in row] for row in rows]

    def lettering(self, name):
        """The texts inside a part's figures."""
        return [element.text for element in self.part(name).iter("text")]

    def units(self, classes):
        return [element.findtext("text") for element in self.root.iterfind(f".//g[@class='unit {classes}']")]
