import pytest
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Flash, Heater
from pyomo.environ import ConcreteModel, Objective, TransformationFactory
from pyomo.network import Arc

from flowsheets.report.process import Process
from ldsda_core import optimize
from superstructures import ChemicalsParameterBlock, ChoiceSuperstructure, ParallelSuperstructure, SeriesSuperstructure

DUTY = 20e3


def heater(b):
    b.heater = Heater(property_package=b.model().fs.properties)
    b.heater.heat_duty.fix(DUTY)
    return {"inlet": b.heater.inlet, "outlet": b.heater.outlet}


def drum(b):
    b.drum = Flash(property_package=b.model().fs.properties)
    b.drum.heat_duty.fix(DUTY)
    b.drum.deltaP.fix(0)
    return {"inlet": b.drum.inlet, "outlet": b.drum.liq_outlet, "vapor": b.drum.vap_outlet}


def bank(b):
    b.bank = ParallelSuperstructure(unit=heater, max_units=3)
    return {"inlet": b.bank.inlet, "outlet": b.bank.outlet}


@pytest.mark.parametrize(
    ("builder", "point", "heaters"),
    [
        (lambda: SeriesSuperstructure(stage=drum, max_stages=3), (2,), 2),
        (lambda: ChoiceSuperstructure(options={"one": heater, "bank": bank}), (2, 3), 3),
    ],
)
def test_the_balances_close_around_a_builder_and_its_flowsheet(builder, point, heaters):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = ChemicalsParameterBlock(components=["pentane", "octane"], model="ideal")
    m.fs.first = builder()
    m.fs.arc = Arc(source=m.fs.first.outlet, destination=heater(m.fs)["inlet"])
    TransformationFactory("network.expand_arcs").apply_to(m)
    for name, given in {"flow_mol": 10, "mole_frac_comp": 0.5, "temperature": 332, "pressure": 1e5}.items():
        m.fs.first.inlet.vars[name].fix(given)
    m.cost = Objective(expr=m.fs.heater.outlet.temperature[0])
    result = optimize(m, start=point, max_evaluations=1)
    mass, energy = ({row[0]: row[1:] for row in table.rows} for table in Process(result).streams()[1])
    for around, count in (("first", heaters), ("whole flowsheet", heaters + 1)):
        assert energy[around][1] == pytest.approx(count * DUTY / 1000)
        assert abs(energy[around][-1]) < 1e-6 and abs(mass[around][-1]) < 1e-6
