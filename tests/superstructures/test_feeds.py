import warnings

import pytest
from pyomo.environ import Constraint, Objective

from flowsheets.cases.benzene_toluene import COMPONENTS
from ldsda_core import ModelError, evaluate, optimize
from superstructures import IdealStageModel
from tests.superstructures.column.models import column_model
from tests.superstructures.reactors.saponification import flowsheet, train_of

DESIGN = {"reflux": 13, "boilup": 4}


@pytest.fixture
def m():
    return column_model(None, IdealStageModel(COMPONENTS))


def test_a_column_without_a_feed_is_refused(m):
    m.fs.column.feed.unfix()
    with pytest.raises(ModelError, match=r"Nothing specifies 'fs.column.feed'.*Fix the port"):
        optimize(m)


def test_a_train_without_a_feed_is_refused():
    m = flowsheet()
    m.fs.train = train_of(m, max_reactors=2)
    m.cost = Objective(expr=m.fs.train.total_volume)
    with pytest.raises(ModelError, match=r"Nothing specifies 'fs.train.feed'"):
        optimize(m)


def test_mole_fractions_must_add_up(m):
    m.fs.column.feed.mole_frac_comp[0, "benzene"].fix(0.4)
    with pytest.raises(ModelError, match=r"add up to 0\.9"):
        optimize(m)


def test_a_forgotten_variable_is_named(m):
    m.fs.column.feed.temperature.unfix()
    with pytest.warns(UserWarning, match="leaves temperature free"):
        evaluate(m, DESIGN)


def test_a_constraint_may_specify_the_feed(m):
    fixed = evaluate(m, DESIGN).objective
    m.fs.column.feed.flow_mol.unfix()
    m.throughput = Constraint(expr=m.fs.column.feed.flow_mol[0] >= 100)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        assert evaluate(m, DESIGN).objective == pytest.approx(fixed)


def test_a_forgotten_pressure_is_named(m):
    m.fs.column.condenser_pressure.unfix()
    with pytest.warns(UserWarning, match="condenser_pressure' is free"):
        m.fs.column.prepare()


def test_free_parameters_of_a_package_are_refused():
    m = column_model("nrtl", max_trays=2, feed_tray=1)
    m.fs.properties.tau.unfix()
    with pytest.raises(ModelError, match=r"Fix .*fs.properties.tau\[benzene,toluene\]"):
        optimize(m)


def test_initialize_holds_a_feed_and_a_pressure_that_only_have_values(m):
    column = m.fs.column
    column.feed.unfix()
    column.condenser_pressure.unfix()
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        column.initialize(DESIGN)
    assert column.distillate.flow_mol[0]() + column.bottoms.flow_mol[0]() == pytest.approx(column.feed.flow_mol[0]())
