"""The property package in IDAES's units, without IDAES's binaries. Expected values come from the numeric flash."""

from io import StringIO

import idaes.core.util.scaling as iscale
import pytest
from idaes.core import FlowsheetBlock
from idaes.core.util.initialization import propagate_state
from idaes.core.util.model_statistics import degrees_of_freedom
from idaes.models import unit_models as idaes
from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Objective,
    SolverFactory,
    TransformationFactory,
    check_optimal_termination,
    value,
)
from pyomo.network import Arc
from pyomo.util.check_units import assert_units_consistent

from ldsda_core import InputError
from superstructures import ChemicalsParameterBlock
from superstructures.adapters.ipopt import bundled_solver

SYSTEMS = {
    "methanol": (["methanol", "water"], "NRTL", [0.4, 0.6], 1e5),
    "nearly pure": (["methanol", "water"], "Wilson", [0.9999, 0.0001], 1e5),
    "one absent": (["ethanol", "water"], "UNIFAC", [0, 1], 1e5),
    "steam": (["water"], "ideal", [1], 5e5),
    "propane": (["propane"], "PR", [1], 15e5),
    "alkanes": (["ethane", "propane", "n-butane", "hexane"], "SRK", [0.1, 0.3, 0.3, 0.3], 25e5),
    "wide": (["acetone", "glycerol", "water"], "UNIQUAC", [0.2, 0.2, 0.6], 1e4),
}


@pytest.fixture(autouse=True)
def _no_binaries():
    with bundled_solver():
        yield


def flowsheet(names, model=None):
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = ChemicalsParameterBlock(components=names, model=model)
    return m, m.fs.properties, m.fs.properties.mixture


def feed(port, z, temperature, pressure, flow=100):
    port.flow_mol.fix(flow), port.temperature.fix(temperature), port.pressure.fix(pressure)
    for fraction, share in zip(port.mole_frac_comp.values(), z, strict=True):
        fraction.fix(share)


def solve(block):
    assert check_optimal_termination(SolverFactory("ldsda.ipopt").solve(block))


def assert_state(state, expected):
    assert state.temperature.value == pytest.approx(expected.temperature, abs=1e-3)
    assert state.vapor_frac.value == pytest.approx(expected.vapor_fraction, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("system", SYSTEMS)
def test_a_heater_crosses_every_boundary(system):
    names, model, z, pressure = SYSTEMS[system]
    m, package, mixture = flowsheet(names, model)
    m.fs.heater = heater = idaes.Heater(property_package=package)
    cold = mixture.flash(pressure, z, temperature=mixture.bubble_point(pressure, z).temperature - 40)
    hot = mixture.flash(pressure, z, temperature=mixture.dew_point(pressure, z).temperature + 60)
    boiling, half = mixture.bubble_point(pressure, z), mixture.flash(pressure, z, vapor_fraction=0.5)
    for start, end in ((cold, hot), (hot, cold), (boiling, half), (hot, half)):
        feed(heater.inlet, z, start.temperature, pressure)
        heater.heat_duty.fix(100 * (end.enthalpy - start.enthalpy))
        assert degrees_of_freedom(m) == 0
        heater.initialize()
        assert_state(heater.control_volume.properties_out[0], end)


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_liquid_at_its_bubble_point_loses_nothing(system):
    names, model, z, pressure = SYSTEMS[system]
    m, package, mixture = flowsheet(names, model)
    m.fs.drum = drum = idaes.Flash(property_package=package)
    feed(drum.inlet, z, mixture.bubble_point(pressure, z).temperature, pressure)
    drum.heat_duty.fix(0), drum.deltaP.fix(0)
    drum.initialize()
    assert value(drum.vap_outlet.flow_mol[0]) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("system", ["methanol", pytest.param("alkanes", marks=pytest.mark.slow)])
def test_the_products_of_a_drum_stay_saturated_in_an_optimisation(system):
    names, model, z, pressure = SYSTEMS[system]
    m, package, mixture = flowsheet(names, model)
    fs, expected = m.fs, mixture.flash(pressure, z, vapor_fraction=0.3)
    fs.drum, fs.pump = idaes.Flash(property_package=package), idaes.Pump(property_package=package)
    fs.splitter = idaes.Separator(property_package=package)
    fs.liquid = Arc(source=fs.drum.liq_outlet, destination=fs.pump.inlet)
    fs.vapor = Arc(source=fs.drum.vap_outlet, destination=fs.splitter.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    feed(fs.drum.inlet, z, 300, pressure)
    fs.drum.heat_duty.fix(3e6 if system == "methanol" else 2e6), fs.drum.deltaP.fix(0)
    fs.pump.deltaP.fix(5e5), fs.pump.efficiency_pump.fix(0.8), fs.splitter.split_fraction[0, "outlet_1"].fix(0.25)
    fs.drum.initialize()
    for arc, unit in ((fs.liquid, fs.pump), (fs.vapor, fs.splitter)):
        propagate_state(arc), unit.initialize()
    fs.drum.heat_duty.unfix()
    m.enough = Constraint(expr=fs.splitter.outlet_2.flow_mol[0] >= 0.75 * 30)
    m.cost = Objective(expr=1e-6 * (fs.drum.heat_duty[0] + 3 * fs.pump.work_mechanical[0]))
    solve(m)
    assert_state(fs.drum.control_volume.properties_out[0], expected)
    assert fs.pump.control_volume.properties_in[0].vapor_frac.value == pytest.approx(0, abs=1e-7)
    assert fs.splitter.outlet_1_state[0].vapor_frac.value == pytest.approx(1, abs=1e-7)
    volume = 70 / expected.state.liquid_molar_density
    assert fs.pump.work_mechanical[0].value == pytest.approx(5e5 * volume / 0.8, rel=0.01)
    assert_units_consistent(fs)


@pytest.mark.parametrize(
    ("names", "model", "z", "temperature", "pressure"),
    [
        (["N2", "O2"], None, [0.79, 0.21], 300, 1e5),
        (["H2", "methane", "benzene"], "SRK", [0.6, 0.399, 0.001], 320, 50e5),
        (["CO2"], "PR", [1], 310, 50e5),
        (["methanol", "water"], "NRTL", [0.9, 0.1], 350, 1e5),
    ],
)
def test_compressor(names, model, z, temperature, pressure):
    m, package, mixture = flowsheet(names, model)
    m.fs.unit = unit = idaes.Compressor(property_package=package)
    feed(unit.inlet, z, temperature, pressure)
    unit.ratioP.fix(3), unit.efficiency_isentropic.fix(0.75)
    unit.initialize()
    inlet = mixture.flash(pressure, z, temperature=temperature)
    work = (mixture.flash(3 * pressure, z, entropy=inlet.entropy).enthalpy - inlet.enthalpy) / 0.75
    assert unit.work_mechanical[0].value == pytest.approx(100 * work, rel=1e-5)
    assert_state(unit.control_volume.properties_out[0], mixture.flash(3 * pressure, z, enthalpy=inlet.enthalpy + work))
    if names[0] == "N2":  # An ideal diatomic gas.
        assert work == pytest.approx(3.5 * 8.314 * 300 * (3 ** (2 / 7) - 1) / 0.75, rel=0.005)


@pytest.mark.parametrize("system", ["methanol", "propane", "alkanes"])
def test_a_valve_flashes_a_liquid(system):
    names, model, z, pressure = SYSTEMS[system]
    m, package, mixture = flowsheet(names, model)
    m.fs.valve = valve = idaes.Valve(property_package=package)
    boiling = mixture.bubble_point(pressure, z)
    feed(valve.inlet, z, boiling.temperature, pressure)
    valve.valve_opening.fix(1), valve.Cv.fix(100 / (0.7 * pressure) ** 0.5)
    valve.initialize()
    assert_state(valve.control_volume.properties_out[0], mixture.flash(0.3 * pressure, z, enthalpy=boiling.enthalpy))


@pytest.mark.parametrize("new_interface", [False, True])
def test_a_mixer_condenses_steam(new_interface):
    m, package, mixture = flowsheet(["ethanol", "water"])
    m.fs.mixer = mixer = idaes.Mixer(property_package=package)
    feed(mixer.inlet_1, [1, 0], 300, 1e5), feed(mixer.inlet_2, [0, 1], 420, 1e5, flow=50)
    mixer.default_initializer().initialize(mixer) if new_interface else mixer.initialize()
    enthalpy = (2 * mixture.liquid_enthalpy(300, 1e5, [1, 0]) + mixture.vapor_enthalpy(420, 1e5, [0, 1])) / 3
    assert_state(mixer.mixed_state[0], mixture.flash(1e5, [2, 1], enthalpy=enthalpy))


def test_an_exchanger_between_two_packages():
    m, package, mixture = flowsheet(["benzene", "toluene"])
    m.fs.water = ChemicalsParameterBlock(components=["water"])
    sides = {"hot_side": {"property_package": package}, "cold_side": {"property_package": m.fs.water}}
    m.fs.unit = unit = idaes.HeatExchanger(**sides)
    feed(unit.hot_side_inlet, [0.5, 0.5], 400, 1e5, flow=10), feed(unit.cold_side_inlet, [1], 295, 2e5)
    unit.area.fix(5), unit.overall_heat_transfer_coefficient.fix(500)
    iscale.calculate_scaling_factors(m)
    unit.initialize()
    left = mixture.vapor_enthalpy(400, 1e5, [0.5, 0.5]) - unit.heat_duty[0].value / 10
    assert_state(unit.hot_side.properties_out[0], found := mixture.flash(1e5, [0.5, 0.5], enthalpy=left))
    assert 0.1 < found.vapor_fraction < 0.9
    unit.report(ostream=StringIO())


@pytest.mark.parametrize(("name", "fraction"), [("quality", 0), ("vapor_frac", 0.4), ("quality", 1)])
@pytest.mark.parametrize("new_interface", [False, True])
def test_a_vapor_fraction_in_place_of_the_duty(name, fraction, new_interface):
    m, package, mixture = flowsheet(["methanol", "water"])
    m.fs.heater = heater = idaes.Heater(property_package=package)
    feed(heater.inlet, [0.4, 0.6], 300, 1e5)
    outlet = heater.control_volume.properties_out[0]
    outlet.component(name).fix(fraction)
    dew = outlet.temperature_dew
    heater.default_initializer().initialize(heater) if new_interface else heater.initialize()
    assert_state(outlet, mixture.flash(1e5, [0.4, 0.6], vapor_fraction=fraction))
    assert dew.value == pytest.approx(mixture.dew_point(1e5, [0.4, 0.6]).temperature)
    assert degrees_of_freedom(m) == 0


def test_a_boiling_pure_stream_passes_through_a_port_of_a_clone():
    m, package, mixture = flowsheet(["water"])
    m.fs.first, m.fs.second = idaes.Heater(property_package=package), idaes.Heater(property_package=package)
    m.fs.arc = Arc(source=m.fs.first.outlet, destination=m.fs.second.inlet)
    TransformationFactory("network.expand_arcs").apply_to(m)
    fs = m.clone().fs
    feed(fs.first.inlet, [1], 300, 1e5)
    fs.first.heat_duty.fix(2e6), fs.second.heat_duty.fix(1e6)
    fs.first.initialize(), propagate_state(fs.arc), fs.second.initialize(), solve(fs)
    enthalpy = mixture.liquid_enthalpy(300, 1e5, [1]) + 3e4
    assert_state(fs.second.control_volume.properties_out[0], mixture.flash(1e5, [1], enthalpy=enthalpy))
    assert ["pure or azeotropic" in each for each in fs.properties.design_warnings()] == [True]


def test_only_streams_in_use_draw_warnings():
    m, package, _ = flowsheet(["water", "1-butanol"], "Wilson")  # It cannot split the liquid.
    m.fs.heater = heater = idaes.Heater(property_package=package)
    feed(heater.inlet, [0.8, 0.2], 300, 1e5), heater.heat_duty.fix(0)
    heater.initialize()
    assert any("two liquids" in each for each in package.design_warnings())
    heater.deactivate()
    assert package.design_warnings() == []


def test_it_says_what_it_chose(capsys):
    flowsheet(["MeOH", "water"])[1].report()
    said = capsys.readouterr().out
    assert "NRTL" in said and "chosen because MeOH is polar" in said and "methanol (CH4O, CAS 67-56-1)" in said


@pytest.mark.parametrize("keywords", [{}, {"components": "water"}, {"components": ["water"], "mixture": "water"}])
def test_bad_arguments(keywords):
    with pytest.raises(InputError, match="components"):
        ConcreteModel().properties = ChemicalsParameterBlock(**keywords)
