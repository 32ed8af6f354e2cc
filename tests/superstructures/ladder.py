"""The checks that every builder must pass with every plug-in.

    class TestMyColumn(Ladder):
        design = {"reflux": 12, "boilup": 3}
        degrees_of_freedom = 2                # of the builder at that design, with what build() fixes
        expected = {"objective": 19_449.85}   # say where each value comes from; see `observed`

        def build(self): ...                  # a model with one builder and an objective

        def balances(self, model):            # {what is conserved: (in, out)}, as numbers or expressions
            return {"benzene": (..., ...), "energy": (..., ...)}

The model is built twice: once to initialise and once to optimise, from cold.
"""

from io import StringIO

import networkx as nx
import pytest
from idaes.core.initialization import InitializationStatus
from idaes.core.util.model_statistics import degrees_of_freedom
from pyomo.environ import Objective, SolverFactory, check_optimal_termination, value
from pyomo.util.check_units import assert_units_consistent

from ldsda_core import Superstructure, evaluate
from superstructures import fix_design
from superstructures.blocks.base import builders
from superstructures.blocks.initializer import selected_equations
from superstructures.blocks.values import held


class Ladder:
    design: dict
    degrees_of_freedom: int
    expected: dict
    tolerance = 1e-5

    def build(self):
        raise NotImplementedError

    def balances(self, model):
        raise NotImplementedError

    def observed(self, model):
        """The quantities that `expected` names, at the optimum of `design`. Override it to add some."""
        return {"objective": objective(model)}

    @pytest.fixture(scope="class")
    @classmethod
    def initialized(cls):
        model = cls().build()
        builders(model)[0].initialize(cls.design)
        return model

    @pytest.fixture(scope="class")
    @classmethod
    def optimized(cls):
        model = cls().build()
        result = evaluate(model, cls.design)
        assert result.objective is not None, result.history
        return model

    def test_is_a_superstructure(self, initialized):
        (builder,) = builders(initialized)
        assert isinstance(builder, Superstructure)
        assert builder.default_start().keys() == builder.design().keys()
        assert builder.design() == self.design

    def test_units(self, initialized):
        assert_units_consistent(initialized)

    def test_degrees_of_freedom(self, initialized):
        (builder,) = builders(initialized)
        equations, binaries = selected_equations(builder)
        free = [each for each in builder.decisions() if not each.fixed]
        assert len(free) == self.degrees_of_freedom
        with held([*binaries, *free]):
            assert degrees_of_freedom(equations) == 0

    def test_initializer_keeps_the_design_and_what_is_fixed(self, initialized):
        (builder,) = builders(initialized)
        variables = list(selected_equations(builder)[0].vars.values())
        before = [each.fixed for each in variables]
        assert builder.default_initializer().initialize(builder) == InitializationStatus.Ok
        assert [each.fixed for each in variables] == before
        assert builder.design() == self.design

    @pytest.mark.parametrize("state", ["initialized", "optimized"])
    def test_conservation(self, state, request):
        balances = self.balances(request.getfixturevalue(state))
        assert balances
        for name, (entering, leaving) in balances.items():
            assert value(leaving) == pytest.approx(value(entering), rel=1e-6, abs=1e-8), name

    def test_expected_values(self, optimized):
        observed = self.observed(optimized)
        assert self.expected
        assert {name: value(observed[name]) for name in self.expected} == pytest.approx(
            self.expected, rel=self.tolerance
        )

    def test_topology(self, optimized):
        (builder,) = builders(optimized)
        whole, chosen = builder.topology(), builder.topology(self.design)
        assert nx.is_weakly_connected(chosen)
        assert all(whole.nodes[node]["xy"] == place for node, place in chosen.nodes(data="xy"))
        assert all(whole.has_edge(*edge) for edge in chosen.edges)

    def test_report(self, optimized):
        (builder,) = builders(optimized)
        builder.report(ostream=(text := StringIO()))
        assert all(quantity.label in text.getvalue() for quantity in builder.summary())
        assert all(table.index.name and not table.empty for table in builder.profiles().values())

    def test_fixed_design_solves_as_a_plain_flowsheet(self, optimized):
        model = optimized.clone()
        fix_design(model)
        assert check_optimal_termination(SolverFactory("ldsda.ipopt").solve(model))
        assert objective(model) == pytest.approx(objective(optimized), rel=1e-5)


def objective(model):
    (only,) = model.component_data_objects(Objective, active=True)
    return value(only)
