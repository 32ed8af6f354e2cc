"""Builders inside disjuncts: found, searched, and no dimension while they are absent."""

import random
from itertools import product

import pytest
from idaes.core import declare_process_block_class
from pyomo.common.config import ConfigValue
from pyomo.environ import Block, ConcreteModel, Constraint, Expression, Integers, Objective, Var
from pyomo.gdp import Disjunct, Disjunction
from pyomo.network import Port

from ldsda_core import ExternalVariable, InputError, Result, evaluate, optimize
from superstructures import (
    ChoiceSuperstructure,
    PackageStageModel,
    SeriesSuperstructure,
    SuperstructureData,
    TrayColumnSuperstructure,
    fix_design,
)
from tests.superstructures.any_unit import problems


@declare_process_block_class("Dial")
class DialData(SuperstructureData):
    """A user's builder with as little as will do. Its cost is `table[setting]`."""

    CONFIG = SuperstructureData.CONFIG()
    CONFIG.declare("table", ConfigValue())

    def build(self):
        super().build()
        self.cost = Var(bounds=(0, 100))
        self.setting = Disjunction(expr=[[self.cost == each] for each in self.config.table])

    def external_variables(self):
        return [ExternalVariable.from_disjunction(self.setting, "setting")]

    def solver_options(self):
        return {"max_iter": 0, "tol": 1e3}


@declare_process_block_class("Counter")
class CounterData(SuperstructureData):
    def build(self):
        super().build()
        self.n = Var(domain=Integers, bounds=(1, 6))

    def external_variables(self):
        return [ExternalVariable.from_integer(self.n, "n")]

    def default_start(self):
        return {"n": 6}


def make_or_buy(price, table=(9, 8, 6, 3, 7)):
    m = ConcreteModel()
    m.price, m.slack = Var(bounds=(0, 100)), Var(bounds=(0, 10), initialize=5)
    m.buy, m.make = Disjunct(), Disjunct()
    m.source = Disjunction(expr=[m.buy, m.make])
    m.make.dial = Dial(table=table)  # noqa: F821
    m.make.bill, m.buy.bill = Constraint(expr=m.price == m.make.dial.cost), Constraint(expr=m.price == price)
    m.cost = Objective(expr=m.price + (m.slack - 1) ** 2)
    return m


@pytest.mark.parametrize("options", [{}, {"neighborhood": "2"}, {"subproblem": "bigm"}, {"subproblem": "hull"}])
def test_an_alternative_is_searched_though_its_start_is_worse(options):
    result = optimize(make_or_buy(5), **options)
    assert (result.design, result.objective) == ({"source": "make", "setting": 4}, pytest.approx(3))


def test_an_absent_builder_is_one_design_with_no_variables(tmp_path):
    result = optimize(m := make_or_buy(2), method="enumerate")
    assert (result.design, len(result.history)) == ({"source": "buy"}, 6)
    assert "Best of all 6 " in result.established
    assert not result.warnings
    result.save(tmp_path / "result.json")
    assert Result.load(tmp_path / "result.json").design_at(result.point) == result.design
    fix_design(m)
    assert not m.make.active


def test_absent_variables_are_not_demanded():
    assert evaluate(make_or_buy(5), {"source": "buy"}).objective == pytest.approx(5)
    assert evaluate(make_or_buy(5), {"source": "buy", "setting": 3}).design == {"source": "buy"}
    assert len(optimize(make_or_buy(5), fix={"source": "buy"}).history) == 1
    assert optimize(make_or_buy(5), fix={"setting": 2}).design == {"source": "buy"}
    with pytest.raises(InputError, match="lacks: setting"):
        evaluate(make_or_buy(5), {"source": "make"})


def test_a_disjunct_that_is_ruled_out_hides_its_builder():
    m = make_or_buy(5)
    m.make.indicator_var.fix(False)
    assert optimize(m).design == {"source": "buy"}


def test_the_integer_of_an_absent_builder_is_not_held():
    m = ConcreteModel()
    m.price, m.own, m.other = Var(bounds=(0, 100)), Disjunct(), Disjunct()
    m.own.counter = Counter()  # noqa: F821
    m.own.bill = Constraint(expr=m.price == 3 + (m.own.counter.n - 4) ** 2)
    m.other.bill = Constraint(expr=m.price == 4)
    m.source = Disjunction(expr=[m.own, m.other])
    m.cost = Objective(expr=m.price + m.own.counter.n)
    assert optimize(m).objective == pytest.approx(5)
    assert optimize(m, fix={"source": "own"}).objective == pytest.approx(7)


def tree(b, draw, depth):
    """Fills a block with builders at random, and returns its ports and the cost of each of its designs."""
    b.flow = Var(bounds=(0, 9))
    b.inlet, b.outlet = Port(initialize={"flow": b.flow}), Port(initialize={"flow": b.flow})
    if depth == 0 or draw.random() < 0.2:
        b.dial = Dial(table=(table := [draw.uniform(1, 9) for _ in range(draw.randint(1, 3))]))  # noqa: F821
        b.cost = Expression(expr=b.dial.cost)
        return {"inlet": b.inlet, "outlet": b.outlet}, table
    costs = []

    def fill(inner):
        ports, own = tree(inner, draw, depth - 1)
        costs.append(own)
        return ports

    if draw.random() < 0.5:
        b.inner = ChoiceSuperstructure(options={"a": fill, "b": fill})
        b.cost = Expression(expr=b.inner.total(lambda each: each.cost))
        designs = costs[0] + costs[1]
    else:
        b.inner = SeriesSuperstructure(stage=fill, max_stages=2)
        b.cost = Expression(expr=b.inner.total(lambda each: each.cost) - 4 * b.inner.stage_count)
        designs = [sum(each) - 4 * n for n in (1, 2) for each in product(*costs[:n])]
    return {"inlet": b.inner.inlet, "outlet": b.inner.outlet}, designs


@pytest.mark.parametrize("seed", range(6))
def test_random_trees_of_builders(seed):
    m = ConcreteModel()
    m.top = Block()
    ports, designs = tree(m.top, random.Random(seed), 2)
    ports["inlet"].flow.fix(1)
    m.cost = Objective(expr=m.top.cost)
    everything = optimize(m, method="enumerate")
    assert sorted(entry.objective for entry in everything.history) == pytest.approx(sorted(designs))
    assert evaluate(m, everything.design).objective == pytest.approx(min(designs))
    assert optimize(m).objective == pytest.approx(min(designs))


@pytest.mark.slow
def test_a_column_or_a_toller():
    """The cost is that of the same column with no disjunct around it."""
    m = problems.flowsheet()
    fs = m.fs
    fs.properties, fs.price, fs.own, fs.toll = problems.aromatics("idaes"), Var(bounds=(0, 1e6)), Disjunct(), Disjunct()
    fs.own.column = column = TrayColumnSuperstructure(
        stage_model=PackageStageModel(fs.properties), max_trays=15, feed_tray=8
    )
    problems.feed_liquid(column.feed, 80, 369, benzene=0.45, toluene=0.55)
    column.condenser_pressure.fix(101_325)
    fs.own.top = Constraint(expr=column.distillate.mole_frac_comp[0, "benzene"] >= 0.96)
    fs.own.bottom = Constraint(expr=column.bottoms.mole_frac_comp[0, "toluene"] >= 0.96)
    duty = column.reboiler_duty[0] + column.condenser_duty[0]
    fs.own.bill = Constraint(expr=fs.price == 1e-3 * duty + 1e3 * column.tray_count)
    fs.toll.bill = Constraint(expr=fs.price == 19_000)
    fs.source = Disjunction(expr=[fs.toll, fs.own])
    m.cost = Objective(expr=fs.price)
    assert optimize(m).objective == pytest.approx(18_273.79, abs=0.01)
