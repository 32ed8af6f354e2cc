import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from idaes.core import FlowsheetBlock
from pyomo.environ import Block, ConcreteModel, Constraint, LogicalConstraint, Objective, Var, maximize, units, value
from pyomo.gdp import Disjunct

from ldsda_core import InputError, ModelError, Outcome, evaluate, optimize
from superstructures import Reaction, ReactorTrainSuperstructure, StirredTanks, catalytic
from superstructures.blocks.initializer import NotInitialized
from tests.superstructures.ladder import Ladder

DECAY = Reaction({"A": -1, "B": 1}, lambda c: 2 * c["A"])
LOSS = Reaction({"B": -1, "C": 1}, lambda c: 0.5 * c["B"])


def flowsheet(tanks=None, **options):
    """1 L/s of A at 1 mol/L."""
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.train = train = ReactorTrainSuperstructure(stage_model=tanks or StirredTanks("ABC", [DECAY, LOSS]), **options)
    train.feed.flow_vol.fix(1)
    train.feed.flow_mol_comp.fix(0)
    train.feed.flow_mol_comp[0, "A"].fix(1)
    return m


def converting(m, left):
    m.conversion = Constraint(expr=m.fs.train.product.flow_mol_comp[0, "A"] == left * units.mol / units.s)
    m.volume = Objective(expr=m.fs.train.total_volume)
    return m


class TestConsecutiveReactions(Ladder):
    design = {"reactors": 1}
    degrees_of_freedom = 1
    expected = {"objective": 1 / (1 + (0.5 / 2) ** 0.5) ** 2}  # The greatest yield of B in one stirred tank.

    def build(self):
        m = flowsheet(max_reactors=3, has_recycle=False)
        m.made = Objective(expr=m.fs.train.product.flow_mol_comp[0, "B"], sense=maximize)
        return m

    def balances(self, model):
        return {"moles": (1, sum(model.fs.train.product.flow_mol_comp.values()))}


class DeadZone(StirredTanks):
    def add_reactor(self, block):
        super().add_reactor(block)
        tank = block.reactor
        inlet, outlet = tank.inlet.flow_mol_comp, tank.outlet.flow_mol_comp
        for name, sign in (("A", -1), ("B", 1)):
            tank.material_balance[name] = outlet[0, name] == inlet[0, name] + sign * 0.8 * tank.volume * tank.rate[0]


class TestOwnStageModel(TestConsecutiveReactions):
    design = {"reactors": 2, "recycle": 1}
    degrees_of_freedom = 3
    expected = {"objective": 2 * (10 - 1) / 2 / 0.8}  # (1 + 0.8 k V / Q)² = 100

    def build(self):
        return converting(flowsheet(DeadZone("AB", [DECAY]), max_reactors=3, equal_volumes=False), 0.01)


@settings(max_examples=10)
@given(st.integers(1, 6), st.floats(0.001, 0.9), st.booleans())
def test_first_order_tanks_in_series(count, left, equal_volumes):
    m = converting(flowsheet(max_reactors=6, has_recycle=False, equal_volumes=equal_volumes), left)
    result = evaluate(m, {"reactors": count})
    assert result.objective == pytest.approx(count * (left ** (-1 / count) - 1) / 2, rel=1e-6)
    assert value(m.fs.train.reactor_count) == count


def test_free_volumes_grow_along_a_second_order_reaction():
    tanks = StirredTanks("AB", [Reaction({"A": -1, "B": 1}, lambda c: c["A"] ** 2)])
    m = converting(flowsheet(tanks, max_reactors=2, has_recycle=False, equal_volumes=False), 0.1)
    result = optimize(m)
    between = [k / 1e5 for k in range(10_000, 100_000)]
    assert result.objective == pytest.approx(min((1 - c) / c**2 + (c - 0.1) / 0.1**2 for c in between))
    assert m.fs.train.volume[2].value < m.fs.train.volume[1].value


def test_a_cost_counts_present_reactors_only():
    m = converting(flowsheet(max_reactors=8, has_recycle=False), 0.01)
    m.volume.expr = m.fs.train.total(lambda tank: 0.5 + (tank.volume / units.L) ** 0.6)
    costs = {n: n * (0.5 + ((100 ** (1 / n) - 1) / 2) ** 0.6) for n in range(1, 9)}
    result = optimize(m)
    assert result.design == {"reactors": min(costs, key=costs.get)}
    assert result.objective == pytest.approx(min(costs.values()))


def test_the_recycle_needs_a_reactor():
    result = evaluate(converting(flowsheet(), 0.1), {"reactors": 2, "recycle": 3})
    assert result.history[0].outcome == Outcome.LOGIC_INFEASIBLE


def test_topology_of_a_design():
    m = flowsheet()
    graph = m.fs.train.topology({"reactors": 3, "recycle": 2})
    line = ["feed", "reactor 3", "reactor 2", "reactor 1", "splitter", "product"]
    assert set(graph.edges) == {*zip(line, line[1:], strict=False), ("splitter", "reactor 2")}  # noqa: RUF007


def test_size_grows_in_proportion():
    def size(count):
        m, inside = flowsheet(max_reactors=count), (Block, Disjunct)
        rows = m.component_data_objects((Constraint, LogicalConstraint), descend_into=inside)
        return sum(row.expr.size() for row in rows) + len(list(m.component_data_objects(Var, descend_into=inside)))

    small, middle, large = size(5), size(10), size(15)
    assert large - middle == middle - small


def test_initialize_follows_a_fixed_outlet():
    m = flowsheet(has_recycle=False)
    train = m.fs.train
    train.product.flow_mol_comp[0, "A"].fix(0.25)
    train.initialize({"reactors": 2})
    assert train.volume.value == pytest.approx(0.5)

    train.volume.setub(0.1)
    with pytest.raises(NotInitialized, match="did not converge"):
        train.initialize()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_reactor": 3}, "Did you mean 'max_reactors'"),
        ({"max_reactors": 0}, "max_reactors"),
        ({"isothermal": True}, "isothermal would have no effect"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        flowsheet(**options)


def test_a_reaction_of_an_unknown_component():
    with pytest.raises(InputError, match="'C', which is no component"):
        StirredTanks("AB", [LOSS])


def test_needs_a_steady_state_flowsheet():
    m, tanks = ConcreteModel(), StirredTanks("AB", [DECAY])
    with pytest.raises(ModelError, match="part of a flowsheet"):
        m.train = ReactorTrainSuperstructure(stage_model=tanks)
    m.fs = FlowsheetBlock(dynamic=True, time_units=units.s)
    with pytest.raises(ModelError, match="steady-state"):
        m.fs.train = ReactorTrainSuperstructure(stage_model=tanks)


def test_one_reaction_class_serves_tanks_and_trays_and_a_rate_of_the_other_form_is_refused():
    assert catalytic.Reaction is Reaction
    with pytest.raises(InputError, match=r"rate\(concentrations\)"):
        StirredTanks(["A", "B"], [Reaction({"A": -1, "B": 1}, lambda temperature, a: a["A"])])
