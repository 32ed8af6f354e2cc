"""Series whose stages pass on saturated streams. The expected values come from flashes done one after another."""

import numpy as np
import pytest
from idaes.core import FlowsheetBlock
from idaes.models.unit_models import Compressor, Flash, Heater
from pyomo.environ import ConcreteModel, Constraint, Objective, Var, value
from pyomo.network import Arc
from pytest import approx

from ldsda_core import evaluate
from superstructures import ChemicalsParameterBlock, SeriesSuperstructure

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*leaves flow_mol free")]

COOLED, EFFICIENCY = 313, 0.8
TRANSFER = 2000  # W/(m² K)


def flowsheet(names, model=None):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = ChemicalsParameterBlock(components=names, model=model)
    return m, {"property_package": m.fs.properties}


def fix_state(port, z, temperature, pressure):
    port.temperature.fix(temperature), port.pressure.fix(pressure)
    for fraction, share in zip(port.mole_frac_comp.values(), z, strict=True):
        fraction.fix(share)


def wet_gas_compression(stages, gas="CO2", water=0.05, ratio=2.7177, is_free=False):
    """Each compressor is followed by a cooled knock-out drum."""
    m, package = flowsheet([gas, "water"], "PR")

    def stage(b):
        b.compressor, b.drum = Compressor(**package), Flash(**package)
        b.discharge = Arc(source=b.compressor.outlet, destination=b.drum.inlet)
        b.compressor.efficiency_isentropic.fix(EFFICIENCY), b.drum.deltaP.fix(0)
        b.compressor.ratioP.setlb(1) if is_free else b.compressor.ratioP.fix(ratio)
        b.drum.control_volume.properties_out[0].temperature.fix(COOLED)
        return {"inlet": b.compressor.inlet, "outlet": b.drum.vap_outlet, "condensate": b.drum.liq_outlet}

    m.fs.train = train = SeriesSuperstructure(stage=stage, max_stages=stages)
    fix_state(train.inlet, [1 - water, water], COOLED, 1.1e5), train.inlet.flow_mol.fix(200)
    if is_free:
        m.delivery = Constraint(expr=train.outlet.pressure[0] == 1.1e5 * ratio**stages)
    m.power = Objective(expr=train.total(lambda b: b.compressor.work_mechanical[0]))
    return m


def power_by_flashes(m):
    mixture, train = m.fs.properties.mixture, m.fs.train
    flow, pressure, power = 200, 1.1e5, 0
    gas = mixture.flash(pressure, [each.value for each in train.inlet.mole_frac_comp.values()], temperature=COOLED)
    for stage in train.stage.values():
        pressure *= stage.compressor.ratioP[0].value
        ideal = mixture.flash(pressure, gas.y, entropy=gas.state.vapor_entropy).enthalpy - gas.state.vapor_enthalpy
        power += flow * ideal / EFFICIENCY
        gas = mixture.flash(pressure, gas.y, temperature=COOLED)
        flow *= gas.vapor_fraction
    return power


@pytest.mark.parametrize(("stages", "options"), [(4, {}), (3, {"gas": "methane", "ratio": 3.5, "is_free": True})])
def test_compressors_with_knock_out_drums(stages, options):
    m = wet_gas_compression(stages, **options)
    assert evaluate(m, {"stages": stages}).objective == approx(power_by_flashes(m), rel=1e-5)


def evaporator(effects, fed=0.05, wanted=0.3, temperature=370):
    """Forward feed. The flow of live steam is left to the solver, with no guess."""
    m, package = flowsheet(["water", "glycerol"])

    def effect(b):
        b.heating, b.boiling = Heater(**package), Flash(**package)
        b.heating.control_volume.properties_out[0].quality.fix(0), b.boiling.deltaP.setub(0)
        b.area = Var(bounds=(1, 5000), initialize=100)
        duty, condensing = b.boiling.heat_duty[0], b.heating.outlet.temperature[0]
        b.no_loss = Constraint(expr=duty + b.heating.heat_duty[0] == 0)
        b.transfer = Constraint(expr=duty == TRANSFER * b.area * (condensing - b.boiling.vap_outlet.temperature[0]))
        outlets = {"concentrate": b.boiling.liq_outlet, "vapor": b.boiling.vap_outlet}
        return {"liquor": b.boiling.inlet, "steam": b.heating.inlet, **outlets}

    links = [("concentrate", "liquor"), ("vapor", "steam")]
    m.fs.train = train = SeriesSuperstructure(stage=effect, max_stages=effects, forward=links)
    fix_state(train.liquor, [1 - fed, fed], temperature, 4e5), train.liquor.flow_mol.fix(500)
    fix_state(train.steam, [1, 0], 418, 4e5)
    m.vacuum = Constraint(expr=train.vapor.pressure[0] == 0.15e5)
    m.strength = Constraint(expr=train.concentrate.mole_frac_comp[0, "glycerol"] >= wanted)
    m.cost = Objective(expr=0.2223 * train.stage[1].boiling.heat_duty[0] + train.total(lambda b: 1e4 * b.area**0.65))
    return m


def concentrate_by_flashes(m):
    """The glycerol in the product, from the solved steam flow and pressures."""
    mixture, train = m.fs.properties.mixture, m.fs.train
    liquor = np.array([each.value for each in train.liquor.mole_frac_comp.values()])
    flow, enthalpy = 500, mixture.liquid_enthalpy(train.liquor.temperature[0].value, 4e5, liquor)
    given_up = mixture.vapor_enthalpy(418, 4e5, [1, 0]) - mixture.bubble_point(4e5, [1, 0]).enthalpy
    duty = train.steam.flow_mol[0].value * given_up
    for stage in train.stage.values():
        pressure = value(stage.boiling.vap_outlet.pressure[0])
        found = mixture.flash(pressure, liquor, enthalpy=enthalpy + duty / flow)
        given_up = found.state.vapor_enthalpy - mixture.bubble_point(pressure, found.y).enthalpy
        duty, flow = flow * found.vapor_fraction * given_up, flow * (1 - found.vapor_fraction)
        liquor, enthalpy = found.x, found.state.liquid_enthalpy
    return liquor[1]


@pytest.mark.parametrize(("effects", "fed", "wanted"), [(4, 0.05, 0.3), (6, 0.1, 0.25)])
def test_an_evaporator_of_several_effects(effects, fed, wanted):
    m = evaporator(effects, fed, wanted)
    assert evaluate(m, {"stages": effects}).objective is not None
    assert concentrate_by_flashes(m) == approx(wanted, abs=1e-3)
