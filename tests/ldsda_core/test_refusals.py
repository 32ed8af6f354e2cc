"""What cannot be read is refused by name, by `optimize`, `evaluate` and the plain solver alike."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.cp import IntervalVar
from pyomo.contrib.pynumero.interfaces.external_grey_box import ExternalGreyBoxBlock
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunction
from pyomo.mpec import Complementarity, complements
from pyomo.network import Arc, Port

from ldsda_core import ModelError, evaluate, optimize


@declare_custom_block("Gadget", new_ctype=True)
class GadgetData(BlockData):
    pass


def valve(m, block, transformation=None):
    block.culprit = Complementarity(expr=complements(m.x >= 0, m.y >= 0))
    if transformation:
        pyo.TransformationFactory(transformation).apply_to(m)


def arc(m, block):
    m.outlet, m.inlet = Port(initialize={"flow": m.x}), Port(initialize={"flow": m.y})
    block.culprit = Arc(source=m.outlet, destination=m.inlet)


def sets_by_suffix(m, block):
    block.culprit = pyo.Block()
    block.culprit.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    block.culprit.sosno.update_values([(m.x, 1), (m.y, 1)])


def fixed(number, **keywords):
    def add(m, block):
        m.culprit = pyo.Var(**keywords)
        m.culprit.fix(number, skip_validation=True)
        block.reads = pyo.Constraint(expr=m.x <= 20 + m.culprit)

    return add


FAULTS = {
    "grey box": lambda m, block: block.add_component("culprit", ExternalGreyBoxBlock()),
    "interval": lambda m, block: block.add_component("culprit", IntervalVar()),
    "own kind": lambda m, block: block.add_component("culprit", Gadget()),  # noqa: F821
    "complementarity": valve,
    "complementarity for AMPL": lambda m, block: valve(m, block, "mpec.nl"),
    "complementarity in standard form": lambda m, block: valve(m, block, "mpec.standard_form"),
    "arc": arc,
    "sosno": sets_by_suffix,
    "above a bound": fixed(12, bounds=(0, 10)),
    "below a domain": fixed(-1e-3, domain=pyo.NonNegativeReals),
    "not whole": fixed(2.5, domain=pyo.Integers),
    "not binary": fixed(2, domain=pyo.Binary),
    "in a gap": fixed(3, domain=pyo.RangeSet(0, 10, 2)),
}
SOLVES = {
    "optimize": optimize,
    "evaluate": lambda m: evaluate(m, (1,)),
    "plain": lambda m: pyo.SolverFactory("ldsda.ipopt").solve(m),
}


def model():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5))
    m.choice = Disjunction(expr=[[m.x >= 1], [m.x >= 2]])
    m.choice.disjuncts[0].indicator_var.fix(True)
    m.cost = pyo.Objective(expr=m.x + m.y)
    return m


@pytest.mark.parametrize("solve", SOLVES)
@pytest.mark.parametrize("fault", FAULTS)
def test_it_is_named_wherever_it_stands(fault, solve):
    for place in (lambda m: m, lambda m: m.choice.disjuncts[0]):
        m = model()
        FAULTS[fault](m, place(m))
        with pytest.raises(ModelError, match="culprit"):
            SOLVES[solve](m)


@pytest.mark.parametrize("fault", ["grey box", "own kind", "complementarity", "arc"])
def test_it_does_no_harm_once_deactivated(fault):
    FAULTS[fault](m := model(), m)
    m.culprit.deactivate()
    assert optimize(m).objective == pytest.approx(1)


@pytest.mark.parametrize("transformation", ["mpec.simple_disjunction", "mpec.simple_nonlinear"])
def test_an_expanded_complementarity_holds(transformation):
    valve(m := model(), m, transformation)
    m.cost.set_value(m.x - m.y)
    assert optimize(m).objective == pytest.approx(1, abs=1e-5)


def test_round_off_in_a_fixed_value_is_no_fault():
    for add in (fixed(0, bounds=(1e-8, 1)), fixed(10 + 1e-7, bounds=(0, 10)), fixed(1 - 1e-9, domain=pyo.Binary)):
        add(m := model(), m)
        assert optimize(m).objective == pytest.approx(1)


def test_a_fixed_variable_that_nothing_reads_earns_a_warning():
    fixed(12, bounds=(0, 10))(m := model(), m)
    m.reads.deactivate()
    assert any("'culprit' is fixed at 12" in warning for warning in optimize(m).warnings)


def test_a_limit_without_a_value_is_an_error_and_an_undefined_one_costs_its_point():
    m = model()
    m.level = pyo.Param(mutable=True, within=pyo.Reals)
    m.row = pyo.Constraint(expr=m.y >= pyo.sqrt(m.level) + m.level**0.5)
    with pytest.raises(ModelError, match=r"Cannot read 'row'.*level"):
        optimize(m)
    m.level = -1
    assert "'row' is undefined" in optimize(m).established
