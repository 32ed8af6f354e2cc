"""Flowsheets written as a user would write them, with no starting values."""

from itertools import pairwise

from idaes.core import Component, FlowsheetBlock, VaporPhase
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.eos.ideal import Ideal
from idaes.models.properties.modular_properties.pure.ConstantProperties import Constant
from idaes.models.properties.modular_properties.state_definitions import FTPx
from idaes.models.unit_models import (
    Compressor,
    Flash,
    Heater,
    HeatExchanger,
    HeatExchangerFlowPattern,
    Mixer,
    MomentumMixingType,
)
from pyomo.environ import Block, ConcreteModel, Constraint, Expression, Objective, TransformationFactory, Var, units
from pyomo.network import Arc, Port

from flowsheets.cases.reactor_series_idaes import BASE_UNITS
from superstructures import (
    ChemicalsParameterBlock,
    ChoiceSuperstructure,
    PackageStageModel,
    ParallelSuperstructure,
    SeriesSuperstructure,
    TrayColumnSuperstructure,
)
from tests.superstructures.reactors import saponification

R = 8.314462618


def flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    return m


def join(block, *pairs):
    block.stream = Arc(range(len(pairs)), rule=lambda _, k: {"source": pairs[k][0], "destination": pairs[k][1]})
    TransformationFactory("network.expand_arcs").apply_to(block)


def ideal_gas():
    per_mol = units.J / units.mol
    gas = {
        "type": Component,
        "enth_mol_ig_comp": Constant,
        "entr_mol_ig_comp": Constant,
        "parameter_data": {
            "mw": (0.028, units.kg / units.mol),
            "cp_mol_ig_comp_coeff": (29.1, per_mol / units.K),
            "enth_mol_form_ig_comp_ref": (0, per_mol),
            "entr_mol_form_ig_comp_ref": (0, per_mol / units.K),
        },
    }
    return GenericParameterBlock(
        components={"gas": gas},
        phases={"Vap": {"type": VaporPhase, "equation_of_state": Ideal}},
        base_units=BASE_UNITS,
        state_definition=FTPx,
        state_bounds={"flow_mol": (0, 100, 1e4), "temperature": (200, 300, 2000), "pressure": (5e4, 1e5, 1e7)},
        pressure_ref=(1e5, units.Pa),
        temperature_ref=(300, units.K),
    )


def feed_gas(port, flow=100):
    port.flow_mol.fix(flow)
    port.mole_frac_comp.fix(1)
    port.temperature.fix(300)
    port.pressure.fix(1e5)


def compression_stage(properties, change=lambda b: None):
    def stage(b):
        b.compressor = Compressor(property_package=properties)
        b.cooler = Heater(property_package=properties)
        b.hot = Arc(source=b.compressor.outlet, destination=b.cooler.inlet)
        b.compressor.efficiency_isentropic.fix(0.8)
        b.cooler.outlet.temperature.fix(300)
        change(b)
        return {"inlet": b.compressor.inlet, "outlet": b.cooler.outlet}

    return stage


def compressor_train(max_stages=8, change=lambda b: None):
    m = flowsheet()
    m.fs.properties = ideal_gas()
    m.fs.train = train = SeriesSuperstructure(stage=compression_stage(m.fs.properties, change), max_stages=max_stages)
    feed_gas(train.inlet)
    train.outlet.pressure.fix(64e5)
    m.cost = Objective(
        expr=0.5 * train.total(lambda b: b.compressor.work_mechanical[0]) / units.W + 3e4 * train.stage_count
    )
    return m


def compression_cost(n, flow=100):
    """Equal pressure ratios are best."""
    return 0.5 * n * flow * 29.1 * 300 * (64 ** (R / (29.1 * n)) - 1) / 0.8 + 3e4 * n


def mixer_settler(b, partition=2.0):
    b.flow, b.fraction = (Var(["feed", "solvent", "raffinate", "extract"], bounds=(0, None)) for _ in range(2))
    b.carrier = Constraint(expr=b.flow["raffinate"] == b.flow["feed"])
    b.second_liquid = Constraint(expr=b.flow["extract"] == b.flow["solvent"])
    solute = {name: b.flow[name] * b.fraction[name] for name in b.flow}
    b.solute = Constraint(expr=solute["feed"] + solute["solvent"] == solute["raffinate"] + solute["extract"])
    b.equilibrium = Constraint(expr=b.fraction["extract"] == partition * b.fraction["raffinate"])
    for name in b.flow:
        b.add_component(name, Port(initialize={"flow": b.flow[name], "fraction": b.fraction[name]}))
    return {name: b.component(name) for name in b.flow}


def extraction(max_stages=20, left=0.01, stage=mixer_settler):
    m = ConcreteModel()
    m.cascade = cascade = SeriesSuperstructure(
        stage=stage, max_stages=max_stages, forward=[("raffinate", "feed")], backward=[("extract", "solvent")]
    )
    cascade.feed.flow.fix(10)
    cascade.feed.fraction.fix(0.05)
    cascade.solvent.fraction.fix(0)
    m.recovery = Constraint(expr=cascade.raffinate.fraction <= left * 0.05)
    m.cost = Objective(expr=3 * cascade.solvent.flow + 2 * cascade.stage_count)
    return m


def machine(b, capacity=40):
    b.load, b.size = Var(bounds=(0, None)), Var(bounds=(1, capacity))
    b.within_capacity = Constraint(expr=b.load <= b.size)
    b.cost = Expression(expr=20 + 15 * b.size**0.6 + 0.1 * b.load**2)
    b.inlet, b.outlet = Port(initialize={"flow": b.load}), Port(initialize={"flow": b.load})
    return {"inlet": b.inlet, "outlet": b.outlet}


def machines(flow=150, max_units=12):
    m = ConcreteModel()
    m.bank = ParallelSuperstructure(unit=machine, max_units=max_units)
    m.bank.inlet.flow.fix(flow)
    m.cost = Objective(expr=m.bank.total(lambda b: b.cost))
    return m


def feed_liquid(port, flow, temperature, **fractions):
    port.flow_mol.fix(flow)
    port.temperature.fix(temperature)
    port.pressure.fix(101_325)
    for name, fraction in fractions.items():
        port.mole_frac_comp[0, name].fix(fraction)


def drum_or_column(purity):
    """A top product of 10 mol/s or more, from 80 mol/s."""
    m = flowsheet()
    m.fs.properties = properties = BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")
    options = {"drum": lambda b: drum(b, properties), "column": lambda b: column(b, properties)}
    m.fs.split = split = ChoiceSuperstructure(options=options)
    specify_split(m, split.feed, split.top, split.total(lambda b: b.cost), purity)
    return m


def specify_split(m, feed, top, cost, purity):
    feed_liquid(feed, 80, 365, benzene=0.45, toluene=0.55)
    m.purity = Constraint(expr=top.mole_frac_comp[0, "benzene"] >= purity)
    m.amount = Constraint(expr=top.flow_mol[0] >= 10)
    m.cost = Objective(expr=cost)


def drum(b, properties):
    b.drum = Flash(property_package=properties)
    b.drum.deltaP.fix(0)
    b.cost = Expression(expr=500 + 1e-3 * b.drum.heat_duty[0] / units.W)
    return {"feed": b.drum.inlet, "top": b.drum.vap_outlet, "bottom": b.drum.liq_outlet}


def column(b, properties):
    b.column = tower = TrayColumnSuperstructure(stage_model=PackageStageModel(properties), max_trays=7, feed_tray=3)
    tower.condenser_pressure.fix(101_325)
    b.cost = Expression(expr=1000 + 100 * tower.tray_count + 1e-3 * tower.reboiler_duty[0] / units.W)
    return {"feed": tower.feed, "top": tower.distillate, "bottom": tower.bottoms}


def cascade_drum(b, properties):
    b.mixer = Mixer(
        property_package=properties, inlet_list=["vapor", "liquid"], momentum_mixing_type=MomentumMixingType.none
    )
    b.drum = Flash(property_package=properties)
    b.mixed = Arc(source=b.mixer.outlet, destination=b.drum.inlet)
    b.mixer.outlet.pressure.fix(101_325)
    b.drum.deltaP.fix(0)
    b.drum.heat_duty.setub(0)
    return {"rising": b.mixer.vapor, "falling": b.mixer.liquid, "top": b.drum.vap_outlet, "bottom": b.drum.liq_outlet}


AROMATICS = {"benzene": 0.4, "toluene": 0.35, "o-xylene": 0.25}


def aromatics(kind):
    """Benzene, toluene and o-xylene in one of IDAES's packages, or in ours."""
    if kind == "chemicals":
        return ChemicalsParameterBlock(components=list(AROMATICS), model="ideal")
    return BTXParameterBlock(valid_phase=("Liq", "Vap"), activity_coeff_model="Ideal")


def flash_cascade(kind, max_stages=5):
    """Vapour rises through partial condensers. The trace of liquid at the top only gives the last mixer an inlet."""
    m = flowsheet()
    m.fs.properties = aromatics(kind)
    m.fs.cascade = cascade = SeriesSuperstructure(
        stage=lambda b: cascade_drum(b, m.fs.properties),
        max_stages=max_stages,
        forward=[("top", "rising")],
        backward=[("bottom", "falling")],
    )
    specify_cascade(m, cascade.rising, cascade.falling, cascade.top, cascade.stage_count)
    return m


def flash_cascade_by_hand(kind, size):
    m = flowsheet()
    m.fs.properties = aromatics(kind)
    m.fs.stage = Block(range(size))
    stages = [cascade_drum(b, m.fs.properties) for b in m.fs.stage.values()]
    rising = [(below["top"], above["rising"]) for below, above in pairwise(stages)]
    join(m.fs, *rising, *((above["bottom"], below["falling"]) for below, above in pairwise(stages)))
    specify_cascade(m, stages[0]["rising"], stages[-1]["falling"], stages[-1]["top"], size)
    return m


def specify_cascade(m, feed, trace, top, count):
    names = list(m.fs.properties.component_list)
    fractions = AROMATICS if len(names) == 3 else {"benzene": 0.5, "toluene": 0.5}
    feed_liquid(feed, 10, 400, **fractions)
    feed_liquid(trace, 0.01, 350, **fractions)
    m.purity = Constraint(expr=top.mole_frac_comp[0, "benzene"] >= 0.75)
    m.cost = Objective(expr=8 * count - 100 * top.flow_mol[0])


def preheated_reactor():
    """The effluent of a train of tanks warms its feed, so the loop is torn at the exchanger's hot inlet."""
    m = saponification.flowsheet()
    fs, package = m.fs, {"property_package": m.fs.properties}
    fs.exchanger = HeatExchanger(hot_side=package, cold_side=package, flow_pattern=HeatExchangerFlowPattern.cocurrent)
    fs.heater = Heater(**package)
    fs.train = saponification.train_of(m, max_reactors=3, has_recycle=False)
    join(
        fs,
        (fs.exchanger.cold_side_outlet, fs.heater.inlet),
        (fs.heater.outlet, fs.train.feed),
        (fs.train.product, fs.exchanger.hot_side_inlet),
    )
    saponification.fix_feed(fs.exchanger.cold_side_inlet, 0.002)
    fs.exchanger.area.fix(20)
    fs.exchanger.overall_heat_transfer_coefficient.fix(500)
    fs.heater.outlet.temperature.fix(320)
    fs.train.product.conc_mol_comp[0, "EthylAcetate"].fix(5)
    m.cost = Objective(expr=1e3 * fs.train.total_volume + fs.train.reactor_count)
    return m
