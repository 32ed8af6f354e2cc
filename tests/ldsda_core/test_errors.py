"""Bad models and arguments are refused with a message that names the cause, and the model is left alone."""

import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunction
from pyomo.network import Arc, Port

from ldsda_core import ExternalVariable, InputError, LdsdaError, ModelError, evaluate, optimize
from tests.ldsda_core.models import bowl, structure
from tests.ldsda_core.test_model_kinds import decay


def refused(m, pattern, error=ModelError, **arguments):
    before = structure(m)
    with pytest.raises(error, match=pattern):
        optimize(m, **arguments)
    assert structure(m) == before


def test_no_objective_or_several():
    m = bowl()
    m.other = pyo.Objective(expr=m.x)
    refused(m, "'cost', 'other'")
    m.cost.deactivate()
    m.other.deactivate()
    refused(m, "no active objective")


def test_booleans_that_nothing_makes_exclusive():
    m = bowl()
    m.flag = pyo.BooleanVar([1, 2, 3])
    m.some = pyo.LogicalConstraint(expr=pyo.lor(m.flag))
    refused(m, r"'flags' \(flag\[1\].*exactly\(1", variables=[ExternalVariable.from_booleans("flags", m.flag)])


def test_disjuncts_in_no_disjunction():
    m = bowl()
    m.first.deactivate()
    refused(m, "'loose'.*exclusive", variables=[ExternalVariable.from_booleans("loose", m.first.disjuncts)])


def test_a_block_over_time_that_pyomo_skipped():
    m = bowl()
    m.t = ContinuousSet(bounds=(0, 1))
    m.first.disjuncts[0].at = pyo.Block(m.t, rule=lambda b, t: b.add_component("c", pyo.Constraint(expr=m.z >= t)))
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=4)
    refused(m, r"\.at' is not discretised")


def test_one_boolean_in_two_descriptors():
    m = bowl()
    again = ExternalVariable.from_booleans("again", m.first.disjuncts[:2])
    refused(m, r"first_disjuncts\[0\].indicator_var.*'first' and 'again'", variables=[m.first, again])
    refused(m, "'first' and 'twin'", variables=[m.first, ExternalVariable.from_disjunction(m.first, "twin")])


def test_differential_equation_that_pyomo_skipped():
    refused(decay(declare_late=False), r"d\[1\].ode.*not discretised")


def test_model_that_was_never_discretised():
    m = bowl()
    m.t = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t)
    m.slope = DerivativeVar(m.level)
    m.first.disjuncts[0].ode = pyo.Constraint(m.t, rule=lambda _, t: m.slope[t] == 1)
    refused(m, r"ode.*'slope' is not discretised")


def test_external_function():
    m = bowl()
    m.steam = pyo.ExternalFunction(lambda x: 2 * x)
    m.uses = pyo.Constraint(expr=m.steam(m.z) <= 9)
    refused(m, "'steam'.*solver='ipopt'")


def test_unexpanded_arc():
    m = bowl()
    m.outlet, m.inlet = Port(initialize={"flow": m.x}), Port(initialize={"flow": m.y})
    m.stream = Arc(source=m.outlet, destination=m.inlet)
    refused(m, "'stream'.*expand_arcs")


def test_values_that_are_missing():
    m = bowl()
    m.z.fix()
    refused(m, "'z' is fixed but has no value")


@pytest.mark.parametrize(
    ("arguments", "pattern"),
    [
        ({"neighbourhood": "2"}, "Did you mean 'neighborhood'"),
        ({"neighborhood": "inff"}, "Did you mean 'inf'"),
        ({"start": (1,)}, "needs 2 whole numbers, for first, second"),
        ({"start": (1.5, 2)}, "whole numbers"),
        ({"start": (0, 99)}, "nearest valid start is 1,7"),
        ({"start": {"frist": 1}}, "Did you mean 'first'"),
        ({"fix": {"first": 9}}, "The nearest is 7"),
        ({"fix": [1]}, "must map names"),
        ({"variables": ["first"]}, "cannot be an external variable"),
        ({"workers": 0}, "workers"),
        ({"solver": "scipp"}, "Did you mean 'scip'"),
        ({"solver_options": {"max_itre": 3}}, "max_itre"),
        ({"solver_options": {"mu_strategy": "quick"}}, "mu_strategy"),
    ],
)
def test_bad_arguments(arguments, pattern):
    refused(bowl(), pattern, LdsdaError, **arguments)


def test_evaluate_needs_a_whole_design():
    with pytest.raises(InputError, match="lacks: second"):
        evaluate(bowl(), {"first": 1})


@pytest.mark.parametrize(
    ("arguments", "pattern"),
    [({"neighborhood": "inf"}, "3,486,784,400 points.*'auto'"), ({"method": "enumerate"}, "1,099,511,627,776 points")],
)
def test_too_many_points(arguments, pattern):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(20))
    m.choice = Disjunction(range(20), rule=lambda m, i: [[m.x[i] == k] for k in range(4)])
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    refused(m, pattern, InputError, **arguments)


def test_the_model_is_unchanged_after_an_exception():
    def fail(*_):
        raise RuntimeError("from the callback")

    refused(bowl(), "from the callback", RuntimeError, progress=fail)
