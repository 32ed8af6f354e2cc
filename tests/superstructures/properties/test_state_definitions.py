"""Ports of enthalpy in IDAES's units. Expected values come from the numeric flash."""

import pytest
from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models import unit_models as idaes
from idaes.models.properties.modular_properties.state_definitions import FcPh, FcTP
from pyomo.environ import ConcreteModel, Objective, TransformationFactory, value
from pyomo.network import Arc
from pyomo.util.check_units import assert_units_consistent

from ldsda_core import InputError, evaluate
from superstructures import ChemicalsParameterBlock
from superstructures.adapters.ipopt import bundled_solver

BOTH = ["FPhx", pytest.param("FcPh", marks=pytest.mark.slow)]


def flowsheet(names, definition, **options):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = ChemicalsParameterBlock(components=names, state_definition=definition, **options)
    return m, {"property_package": m.fs.properties}, m.fs.properties.mixture


def feed(state, flows, pressure, **thermal):
    state.pressure.fix(pressure)
    for name, number in thermal.items():
        state.component(name).fix(number)
    if "flow_mol_comp" in state.define_state_vars():
        for variable, flow in zip(state.flow_mol_comp.values(), flows, strict=True):
            variable.fix(flow)
    else:
        state.flow_mol.fix(sum(flows))
        for variable, flow in zip(state.mole_frac_comp.values(), flows, strict=True):
            variable.fix(flow / sum(flows))


def join(m, *pairs):
    arcs = [Arc(source=source, destination=destination) for source, destination in pairs]
    for number, arc in enumerate(arcs):
        m.fs.add_component(f"stream_{number}", arc)
    TransformationFactory("network.expand_arcs").apply_to(m)
    return arcs


def assert_state(state, expected):
    assert state.temperature.value == pytest.approx(expected.temperature, abs=2e-3)
    assert state.vapor_frac.value == pytest.approx(expected.vapor_fraction, abs=1e-4)


@pytest.mark.parametrize(
    ("definition", "members"),
    [
        (None, {"flow_mol", "mole_frac_comp", "temperature", "pressure"}),
        ("FPhx", {"flow_mol", "mole_frac_comp", "enth_mol", "pressure"}),
        (FcPh, {"flow_mol_comp", "enth_mol", "pressure"}),
    ],
)
def test_the_members_of_a_port(definition, members):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.p = ChemicalsParameterBlock(components=["water"], **({"state_definition": definition} if definition else {}))
    m.fs.heater = idaes.Heater(property_package=m.fs.p)
    assert set(m.fs.heater.inlet.vars) == members
    assert_units_consistent(m)


@pytest.mark.parametrize("definition", ["fphx", FcTP, ["FPhx"]])
def test_an_unknown_definition_lists_the_choices(definition):
    with pytest.raises(InputError, match=r"'FPhx' \(flow_mol"):
        flowsheet(["water"], definition)


@pytest.mark.parametrize("definition", BOTH)
def test_the_steam_from_a_drum_stays_steam(definition):
    """A port of temperature loses the phase of a pure stream: superheating this one took 30 times the duty."""
    m, package, mixture = flowsheet(["water"], definition)
    m.fs.drum, m.fs.heater = drum, heater = idaes.Flash(**package), idaes.Heater(**package)
    (arc,) = join(m, (drum.vap_outlet, heater.inlet))
    feed(drum.control_volume.properties_in[0], [100], 1e5, temperature=300)
    drum.heat_duty.fix(2e6), drum.deltaP.fix(0), heater.control_volume.properties_out[0].temperature.fix(400)
    assert degrees_of_freedom(m) == 0
    with bundled_solver():
        drum.initialize(), propagate_state(arc), heater.initialize()
    assert degrees_of_freedom(m) == 0
    boiling = mixture.flash(1e5, [1], enthalpy=mixture.liquid_enthalpy(300, 1e5, [1]) + 2e4)
    superheat = mixture.vapor_enthalpy(400, 1e5, [1]) - boiling.state.vapor_enthalpy
    assert heater.heat_duty[0].value == pytest.approx(100 * boiling.vapor_fraction * superheat, rel=1e-4)
    assert m.fs.properties.design_warnings() == []


@pytest.mark.slow
@pytest.mark.parametrize("definition", ["FPhx", "FcPh"])
@pytest.mark.parametrize("by_hand", [True, False])
def test_a_mixer_a_drum_a_pump_and_a_compressor(definition, by_hand):
    m, package, mixture = flowsheet(["propane", "pentane"], definition, formation_enthalpies=True)
    fs = m.fs
    fs.mixer, fs.drum = idaes.Mixer(**package), idaes.Flash(**package)
    fs.pump, fs.compressor = idaes.Pump(**package), idaes.Compressor(**package)
    arcs = join(
        m,
        (fs.mixer.outlet, fs.drum.inlet),
        (fs.drum.liq_outlet, fs.pump.inlet),
        (fs.drum.vap_outlet, fs.compressor.inlet),
    )
    gas = mixture.flash(5e5, [1, 0], temperature=330)
    liquid = mixture.flash(5e5, [1, 9], vapor_fraction=0)
    feed(fs.mixer.inlet_1_state[0], [40, 0], 5e5, enth_mol=gas.enthalpy)
    feed(fs.mixer.inlet_2_state[0], [6, 54], 5e5, quality=0)
    fs.drum.heat_duty.fix(0), fs.drum.deltaP.fix(-1e5)
    fs.pump.deltaP.fix(6e5), fs.pump.efficiency_pump.fix(0.7)
    fs.compressor.ratioP.fix(2.5), fs.compressor.efficiency_isentropic.fix(0.75)
    assert degrees_of_freedom(m) == 0
    if by_hand:
        with bundled_solver():
            fs.mixer.initialize()
            for arc in arcs:
                propagate_state(arc), arc.destination.parent_block().initialize()
    else:
        m.work = Objective(expr=fs.compressor.work_mechanical[0])
        assert evaluate(m, {}).objective is not None
    drum = mixture.flash(4e5, [46, 54], enthalpy=0.4 * gas.enthalpy + 0.6 * liquid.enthalpy)
    assert_state(fs.drum.control_volume.properties_out[0], drum)
    ideal = mixture.flash(10e5, drum.y, entropy=drum.state.vapor_entropy).enthalpy - drum.state.vapor_enthalpy
    assert value(fs.compressor.work_mechanical[0]) == pytest.approx(100 * drum.vapor_fraction * ideal / 0.75, rel=1e-4)
    volume = 100 * (1 - drum.vapor_fraction) / drum.state.liquid_molar_density
    assert value(fs.pump.work_mechanical[0]) == pytest.approx(6e5 * volume / 0.7, rel=0.01)
