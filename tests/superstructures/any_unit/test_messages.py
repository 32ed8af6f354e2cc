"""What a user is told about a function that cannot work, or a size that cannot."""

import pytest
from pyomo.environ import ConcreteModel, Constraint, Var
from pyomo.network import Port

from flowsheets.cases import small_batch
from ldsda_core import InputError, ModelError, evaluate, optimize
from superstructures import ChoiceSuperstructure, ParallelSuperstructure, SeriesSuperstructure
from tests.superstructures.any_unit import problems
from tests.superstructures.reactors.saponification import flowsheet, train_of


def pipe(b, inlet=("flow",), outlet=("flow",)):
    b.amount = Var(sorted({*inlet, *outlet}))
    b.inlet, b.outlet = (Port(initialize={name: b.amount[name] for name in names}) for names in (inlet, outlet))
    return {"inlet": b.inlet, "outlet": b.outlet}


@pytest.mark.parametrize(
    ("stage", "message"),
    [
        (lambda b: None, r"'unit.stage\[1\]' returns None.*End it: return"),
        (lambda b: {"inlet": pipe(b)["inlet"]}, r"'unit.stage\[1\]' returns no port 'outlet'. Return it"),
        (lambda b: pipe(b) | {"outlet": b.amount}, r"'unit.stage\[1\]' returns 'unit.stage\[1\].amount' as 'outlet'"),
        (lambda b: pipe(b, outlet=("flow", "heat")), r"of 'unit.stage\[1\]' do not match: only the first has heat"),
        (lambda b: pipe(b) | ({"drain": b.inlet} if b.index() == 2 else {}), r"'unit.stage\[2\]'.*the same names"),
    ],
)
def test_faulty_ports(stage, message):
    with pytest.raises(ModelError, match=message):
        ConcreteModel().unit = SeriesSuperstructure(stage=stage)


def test_options_must_have_like_ports():
    options = {"plain": pipe, "hot": lambda b: pipe(b, ("flow", "heat"))}
    with pytest.raises(ModelError, match=r"'inlet' of 'unit.option\[plain\]' and 'unit.option\[hot\]' do not match"):
        ConcreteModel().unit = ChoiceSuperstructure(options=options)


def test_a_bank_must_know_what_to_share():
    def unit(b):
        return pipe(b, "Fx", "Fx")

    with pytest.raises(ModelError, match=r"no flow to share: they have F, x.*extensive="):
        ConcreteModel().unit = ParallelSuperstructure(unit=unit)
    (m := ConcreteModel()).unit = ParallelSuperstructure(unit=unit, extensive=["F"])
    assert m.unit.shared == ["F"]


def test_one_specification_too_many():
    def overdo(b):
        b.compressor.ratioP.fix(2)
        b.compressor.work_mechanical.fix(1e5)

    message = r"'fs.train.stage\[1\]' is over-specified.*1 equation too many.*unfix one of .*ratioP"
    with pytest.raises(ModelError, match=message):
        optimize(problems.compressor_train(2, overdo))


def test_a_missing_equation():
    def stage(b):
        ports = problems.mixer_settler(b)
        b.del_component(b.equilibrium)
        b.del_component(b.solute)
        return ports

    with pytest.raises(ModelError, match=r"'cascade.stage\[1\]' is under-specified: nothing determines fraction\["):
        optimize(problems.extraction(2, stage=stage))


@pytest.mark.parametrize(
    ("forget", "message"),
    [
        (lambda b: b.compressor.efficiency_isentropic.unfix(), "efficiency_isentropic"),
        (lambda b: b.cooler.outlet.temperature.unfix(), "temperature at its 'outlet' to 200"),
    ],
)
def test_a_forgotten_specification(forget, message):
    result = evaluate(problems.compressor_train(2, forget), {"stages": 2})
    assert any("stage[1]' may be under-specified" in warning and message in warning for warning in result.warnings)


def test_a_specification_that_only_repeats_the_inlet_is_accepted():
    def stage(b):
        ports = problems.mixer_settler(b)
        b.again = Constraint(expr=b.flow["raffinate"] == 10)
        return ports

    result = evaluate(problems.extraction(3, stage=stage), {"stages": 2})
    assert result.objective == pytest.approx(evaluate(problems.extraction(3), {"stages": 2}).objective)
    assert not result.warnings


def test_sizes_that_cannot_work_are_refused_before_they_are_built():
    def large(b):
        b.profile = Var(range(1000))
        return pipe(b)

    with pytest.raises(InputError, match="max_stages is 1,000,000,000, and the limit is 2,000"):
        ConcreteModel().unit = SeriesSuperstructure(stage=pipe, max_stages=10**9)
    with pytest.raises(InputError, match=r"the limit is 250,000. Use at most 249"):
        ConcreteModel().unit = SeriesSuperstructure(stage=large, max_stages=500)
    with pytest.raises(InputError, match="max_units is 5,000"):
        ConcreteModel().unit = ParallelSuperstructure(unit=pipe, max_units=5000)
    with pytest.raises(InputError, match="max_reactors is 2,001"):
        m = flowsheet()
        m.fs.train = train_of(m, max_reactors=2001)
    with pytest.raises(InputError, match="the number of sizes is 9,000"):
        small_batch.build(sizes=tuple(range(1, 9001)))
