"""Each patch and each private name of Pyomo and IDAES that we use. A failure says that a dependency has changed."""

import inspect
import logging
import subprocess
import sys

import idaes
import pytest
from idaes.core import FlowsheetBlock, PhysicalParameterBlock, ReactionParameterBlock, UnitModelBlockData
from idaes.core.initialization import InitializationStatus
from idaes.models.properties.examples.saponification_reactions import SaponificationReactionParameterBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from idaes.models.properties.modular_properties.eos import ceos, ceos_common
from pyomo.environ import BooleanVar, ConcreteModel, LogicalConstraint, Var
from pyomo.util.check_units import assert_units_consistent

from ldsda_core import InputError
from superstructures import SeriesSuperstructure
from superstructures.adapters import evaluation
from superstructures.adapters.patches import patch_pyomo_and_idaes
from superstructures.adapters.private_names import (
    UncheckedInitializer,
    declared_value,
    given_keywords,
    use_reaction_block,
)

LOGIC = """
from pyomo.environ import *
from pyomo.util.check_units import assert_units_consistent
m = ConcreteModel()
m.on = BooleanVar()
m.logic = LogicalConstraint(expr=m.on)
assert_units_consistent(m)
"""


def test_idaes_keeps_the_keywords_of_a_block():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    assert given_keywords(m.fs) == {"dynamic": False}


def test_idaes_reads_an_initializers_status_from_its_summary():
    class Idle(UncheckedInitializer):
        """IDAES appends its options to this."""

        def initialization_routine(self, model):
            pass

    m, initializer = ConcreteModel(), Idle()
    assert initializer.initialize(m) is initializer.summary[m]["status"] is InitializationStatus.Ok


def test_pyomo_keeps_the_declared_value():
    m = ConcreteModel()
    m.declared, m.blank = Var([1, 2], initialize={1: 3, 2: 4}), Var()
    m.declared[2].value = m.blank.value = 7
    assert (declared_value(m.declared[2]), declared_value(m.blank)) == (4, None)


def test_idaes_reads_the_classes_of_a_packages_blocks():
    m = ConcreteModel()
    m.properties = SaponificationParameterBlock()
    m.reactions = SaponificationReactionParameterBlock(property_package=m.properties)
    use_reaction_block(m.reactions, float)
    assert m.reactions.reaction_block_class is float
    assert "self._state_block_class" in inspect.getsource(PhysicalParameterBlock.state_block_class.fget)
    assert "property_package" in ReactionParameterBlock.CONFIG


@pytest.mark.parametrize(
    ("hook", "caller"), [("_setup_dynamics", "build"), ("_get_stream_table_contents", "report")], ids=lambda name: name
)
def test_idaes_calls_the_hooks_that_builders_override(hook, caller):
    assert f"self.{hook}(" in inspect.getsource(getattr(UnitModelBlockData, caller))


def test_a_unit_can_look_up_the_flowsheets_package():
    assert callable(UnitModelBlockData._get_property_package)


def test_the_units_check_takes_logic_once_patched():
    patch_pyomo_and_idaes()
    m = ConcreteModel()
    m.on = BooleanVar()
    m.logic = LogicalConstraint(expr=m.on)
    assert_units_consistent(m)


@pytest.mark.slow
def test_the_units_check_still_needs_its_patch():
    run = subprocess.run([sys.executable, "-c", LOGIC], capture_output=True, text=True, check=False)
    assert "not supported for object of type" in run.stderr


def test_our_errors_are_not_logged_as_well_but_others_are():
    def logged(error, **keywords):
        records, handler = [], logging.Handler()
        handler.emit = records.append
        loggers = [logging.getLogger(name) for name in ("idaes", "pyomo")]
        for logger in loggers:
            logger.addHandler(handler)
        try:
            with pytest.raises(error):
                ConcreteModel().series = SeriesSuperstructure(**keywords)
        finally:
            for logger in loggers:
                logger.removeHandler(handler)
        return records

    assert logged(InputError, stage=None) == []
    assert len(logged(ZeroDivisionError, stage=lambda block: 1 / 0)) >= 2


def test_idaes_looks_up_the_cubic_roots_where_we_replace_them():
    assert "CubicThermoExpressions(" in inspect.getsource(ceos)
    source = inspect.getsource(ceos_common.CubicThermoExpressions)
    assert all(name in source for name in ("self.blk", "compress_fact_liq_func", "compress_fact_vap_func"))


def test_idaes_asks_for_ipopt_by_name():
    assert idaes.cfg.default_solver == "ipopt"


def test_a_shared_expression_is_walked_once():
    """As a tree it has 2⁶⁰ leaves."""
    m = ConcreteModel()
    m.x, m.y = Var(initialize=0.25), Var(initialize=3.0)
    m.y.fix()
    expression, number = m.x * m.y, 0.75
    for _ in range(60):
        expression, number = (expression * expression + 1) ** 0.25, (number * number + 1) ** 0.25
    assert evaluation.value(expression) == pytest.approx(number, rel=1e-14)
    assert [each.name for each in evaluation.identify_variables(expression)] == ["x", "y"]
    assert [each.name for each in evaluation.identify_variables(expression, include_fixed=False)] == ["x"]
