"""The hydrodealkylation of toluene, with the units, specifications and prices of IDAES's example
`hda_flowsheet_with_distillation`, and none of its initialisation or scaling."""

from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.unit_models import CSTR, Flash, Heater, Mixer, PressureChanger, Separator, Translator
from idaes.models.unit_models.pressure_changer import ThermodynamicAssumption
from pyomo.environ import Constraint, ConstraintList, Objective, Var

from superstructures import TrayColumnSuperstructure
from tests.superstructures.any_unit.problems import flowsheet, join

SECONDS_A_YEAR = 3600 * 24 * 365


def plant(**column):
    from idaes_examples.mod.hda.hda_ideal_VLE import HDAParameterBlock
    from idaes_examples.mod.hda.hda_reaction import HDAReactionParameterBlock

    m = flowsheet()
    fs = m.fs
    fs.gases = HDAParameterBlock()
    fs.aromatics = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    fs.reactions = HDAReactionParameterBlock(property_package=fs.gases)
    loop = {"property_package": fs.gases}
    fs.mixer = Mixer(**loop, inlet_list=["toluene", "hydrogen", "recycle"])
    fs.furnace = Heater(**loop, has_phase_equilibrium=True)
    fs.reactor = CSTR(**loop, reaction_package=fs.reactions, has_heat_of_reaction=True, has_heat_transfer=True)
    fs.drum = Flash(**loop)
    fs.splitter = Separator(**loop, outlet_list=["purge", "recycle"])
    fs.compressor = PressureChanger(**loop, thermodynamic_assumption=ThermodynamicAssumption.isothermal)
    fs.degasser = Translator(inlet_property_package=fs.gases, outlet_property_package=fs.aromatics)
    fs.preheater = Heater(property_package=fs.aromatics, has_pressure_change=True, has_phase_equilibrium=True)
    fs.column = TrayColumnSuperstructure(property_package=fs.aromatics, **column)
    join(
        fs,
        (fs.mixer.outlet, fs.furnace.inlet),
        (fs.furnace.outlet, fs.reactor.inlet),
        (fs.reactor.outlet, fs.drum.inlet),
        (fs.drum.vap_outlet, fs.splitter.inlet),
        (fs.splitter.recycle, fs.compressor.inlet),
        (fs.compressor.outlet, fs.mixer.recycle),
        (fs.drum.liq_outlet, fs.degasser.inlet),
        (fs.degasser.outlet, fs.preheater.inlet),
        (fs.preheater.outlet, fs.column.feed),
    )
    _keep_only_aromatics(fs.degasser)
    _specify(fs)
    cooling = -0.25e-7 * fs.drum.heat_duty[0] + 0.2e-7 * fs.column.condenser_duty[0]
    heating = 2.2e-7 * fs.furnace.heat_duty[0] + 1.2e-7 * fs.preheater.heat_duty[0]
    heating += 1.9e-7 * fs.column.reboiler_duty[0]
    m.cost = Objective(expr=SECONDS_A_YEAR * (cooling + heating) + 1e5 * fs.reactor.volume[0])
    return m


def _keep_only_aromatics(unit):
    liquid = {name: unit.inlet.flow_mol_phase_comp[0, "Liq", name] for name in ("benzene", "toluene")}
    unit.rows = ConstraintList()
    unit.rows.add(unit.outlet.flow_mol[0] == sum(liquid.values()))
    unit.rows.add(unit.outlet.temperature[0] == unit.inlet.temperature[0])
    unit.rows.add(unit.outlet.pressure[0] == unit.inlet.pressure[0])
    for name, flow in liquid.items():
        unit.rows.add(unit.outlet.mole_frac_comp[0, name] == flow / sum(liquid.values()))


def _specify(fs):
    feeds = [
        (fs.mixer.toluene, {("Liq", "toluene"): 0.3}),
        (fs.mixer.hydrogen, {("Vap", "hydrogen"): 0.3, ("Vap", "methane"): 0.02}),
    ]
    for port, flows in feeds:
        for index, flow in port.flow_mol_phase_comp.items():
            flow.fix(flows.get(index[1:], 1e-5))
        port.temperature.fix(303.2)
        port.pressure.fix(3.5e5)
    entering, leaving = (port.flow_mol_phase_comp for port in (fs.reactor.inlet, fs.reactor.outlet))
    fs.reactor.conversion = Var(initialize=0.75, bounds=(0, 1))
    fs.reactor.converts = Constraint(
        expr=(1 - fs.reactor.conversion) * entering[0, "Vap", "toluene"] == leaving[0, "Vap", "toluene"]
    )
    fs.reactor.heat_duty.fix(0)
    fs.drum.deltaP.fix(0)
    fs.splitter.split_fraction[0, "purge"].fix(0.2)
    fs.compressor.outlet.pressure.fix(3.5e5)
    fs.preheater.deltaP.fix(-2e5)
    for variable, setting, _ in decisions(fs):
        variable.fix(setting)


def decisions(fs):
    """Each with its value in the example's simulation, and its bounds in the optimisation."""
    return [
        (fs.furnace.outlet.temperature[0], 600, (500, 600)),
        (fs.reactor.conversion, 0.75, (0, 1)),
        (fs.drum.control_volume.properties_out[0].temperature, 325, (298, 450)),
        (fs.preheater.outlet.temperature[0], 375, (350, 400)),
        (fs.column.condenser_pressure[0], 1.5e5, (101_325, 1.5e5)),
        (fs.column.reflux_ratio, 0.5, (0.1, 5)),
        (fs.column.boilup_ratio, 0.5, (0.1, 5)),
    ]


def with_decisions_free(m):
    fs = m.fs
    for variable, _, bounds in decisions(fs):
        variable.unfix()
        variable.bounds = bounds
    fs.reactor.outlet.temperature[0].bounds = (600, 900)
    fs.reactor.volume[0].setlb(0)
    made, lost = (port.flow_mol_phase_comp[0, "Vap", "benzene"] for port in (fs.reactor.outlet, fs.drum.vap_outlet))
    fs.loss = Constraint(expr=lost <= 0.2 * made)
    fs.amount = Constraint(expr=fs.column.distillate.flow_mol[0] >= 0.18)
    fs.purity = Constraint(expr=fs.column.distillate.mole_frac_comp[0, "benzene"] >= 0.99)
    return m
