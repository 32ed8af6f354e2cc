import pytest
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.core.util.tables import arcs_to_stream_dict, create_stream_table_dataframe
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Objective,
    SolverFactory,
    Var,
    assert_optimal_termination,
    units,
    value,
)
from pyomo.gdp import Disjunct, Disjunction

from flowsheets.cases import reactor_series, reactor_series_idaes
from ldsda_core import ModelError, evaluate, optimize
from superstructures import fix_design


@pytest.mark.parametrize("case", [reactor_series, reactor_series_idaes])
def test_leaves_a_plain_flowsheet(case):
    m = case.build(max_reactors=4)
    train = m.fs.train
    m.litres = Var(units=units.L)
    m.sum_over_all_positions = Constraint(expr=m.litres == units.convert(train.total_volume, units.L))
    best = evaluate(m, {"reactors": 2, "recycle": 2}).objective
    fix_design(m)
    fix_design(m)

    assert degrees_of_freedom(m) == 1
    assert list(create_stream_table_dataframe(arcs_to_stream_dict(m.fs)).columns.sort_values()) == [
        "Units",
        "train_feed_to_mixer",
        "train_mixer_to_reactor_2",
        "train_reactor_1_to_splitter",
        "train_reactor_2_to_reactor_1",
        "train_splitter_to_mixer",
    ]
    train.recycle_fraction.fix(0.5)
    assert degrees_of_freedom(m) == 0
    assert_optimal_termination(SolverFactory("ldsda.ipopt").solve(m))
    assert value(m.litres) > 1.05 * best
    assert train.design() == {"reactors": 2, "recycle": 2}


def test_nested_disjunctions_of_the_user():
    m = ConcreteModel()
    m.x = Var(bounds=(0, 10))
    m.low, m.high = Disjunct(), Disjunct()
    m.low.limit = Constraint(expr=m.x <= 1)
    m.low.inner = Disjunction(expr=[[m.x <= 0.2], [m.x >= 0.8]])
    m.high.inner = Disjunction(expr=[[m.x == 4], [m.x >= 7]])
    m.side = Disjunction(expr=[m.low, m.high])
    m.cost = Objective(expr=(m.x - 6) ** 2)
    optimize(m, [m.side])
    fix_design(m)
    m.x.value = 9
    assert_optimal_termination(SolverFactory("ldsda.ipopt").solve(m))
    assert m.x.value == pytest.approx(7)


def test_needs_a_design_and_changes_nothing_without_one():
    m = reactor_series.build(max_reactors=2)
    with pytest.raises(ModelError, match="Call optimize or evaluate first"):
        fix_design(m)
    assert optimize(m).point[0] == 2
