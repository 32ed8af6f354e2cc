"""Property packages and columns that the tests share."""

from idaes.core import Component, FlowsheetBlock, declare_process_block_class
from idaes.models.properties.activity_coeff_models.BTX_activity_coeff_VLE import BTXParameterBlock, BTXParameterData
from idaes.models.properties.modular_properties import GenericParameterBlock
from idaes.models.properties.modular_properties.examples import BT_PR, HC_PR, BT_ideal
from idaes.models.properties.modular_properties.state_definitions import FcPh, FcTP, FPhx
from pyomo.environ import ConcreteModel, Constraint, Objective, units

from superstructures import IdaesStageModel, TrayColumnSuperstructure

ATMOSPHERE = 101_325
EQUIMOLAR = {"benzene": 50, "toluene": 50}
THREE_AROMATICS = {"benzene": 30, "toluene": 40, "o-xylene": 30}


@declare_process_block_class("ThreeAromatics")
class ThreeAromaticsData(BTXParameterData):
    def build(self):
        self.add_component("o-xylene", Component())
        super().build()


def add_package(flowsheet, kind):
    two_phases = {"valid_phase": ("Liq", "Vap"), "activity_coeff_model": "Ideal"}
    bounds = BT_ideal.configuration["state_bounds"]
    by_component = {name.replace("flow_mol", "flow_mol_comp"): bound for name, bound in bounds.items()}
    enthalpies = (-1e6, 5e4, 1e6, units.J / units.mol)
    flowsheet.properties = package = {
        "btx": lambda: BTXParameterBlock(**two_phases),
        "btx-FcTP": lambda: BTXParameterBlock(**two_phases, state_vars="FcTP"),
        "nrtl": lambda: BTXParameterBlock(**two_phases | {"activity_coeff_model": "NRTL"}),
        "three": lambda: ThreeAromatics(**two_phases),  # noqa: F821
        "modular": lambda: GenericParameterBlock(**BT_ideal.configuration),
        "modular-FcTP": lambda: _modular(FcTP, **by_component),
        "modular-FPhx": lambda: _modular(FPhx, enth_mol=enthalpies, **bounds),
        "modular-FcPh": lambda: _modular(FcPh, enth_mol=enthalpies, **by_component),
        "peng-robinson": lambda: _cubic(BT_PR, "benzene", "toluene"),
        "ethane-propane": lambda: _cubic(HC_PR, "ethane", "propane"),
        "with methane": lambda: _cubic(HC_PR, "methane", "propane", "nbutane"),
    }[kind]()
    if kind == "nrtl":  # Illustrative: a mild departure from Raoult's law.
        for (i, j), tau in package.tau.items():
            tau.fix(0 if i == j else 0.17 if i == "benzene" else -0.1)
            package.alpha[i, j].fix(0 if i == j else 0.3)
    return package


def _modular(state, **bounds):
    return GenericParameterBlock(**BT_ideal.configuration | {"state_definition": state, "state_bounds": bounds})


def _cubic(example, *names):
    """Some of the components of one of IDAES's examples, with room for cold and large streams."""
    given = example.configuration
    bounds = {"flow_mol": (0, 100, 1e6, units.mol / units.s), "temperature": (200, 300, 500, units.K)}
    chosen = {
        "components": {name: given["components"][name] for name in names},
        "parameter_data": {
            "PR_kappa": {(i, j): given["parameter_data"]["PR_kappa"][i, j] for i in names for j in names}
        },
        "state_bounds": given["state_bounds"] | bounds,
    }
    return GenericParameterBlock(**given | chosen)


def fix_feed(port, flows, temperature, pressure=ATMOSPHERE):
    total = sum(flows.values())
    for component, flow in flows.items():
        if "flow_mol_comp" in port.vars:
            port.flow_mol_comp[0, component].fix(flow)
        else:
            port.flow_mol.fix(total)
            port.mole_frac_comp[0, component].fix(flow / total)
    port.pressure[0].parent_block().temperature.fix(temperature)  # An FPhx port does not show it.
    port.pressure.fix(pressure)


def column_model(package="btx", stages=IdaesStageModel, *, feeds=None, pressure=ATMOSPHERE, purity=0.95, **options):
    """Benzene from heavier aromatics at least cost. `feeds` gives each feed's flows and temperature."""
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    stage_model = stages(add_package(m.fs, package)) if package else stages
    options = {"max_trays": 15, "feed_tray": 8} | options
    m.fs.column = column = TrayColumnSuperstructure(stage_model=stage_model, **options)
    for name, (flows, temperature) in (feeds or {"feed": (EQUIMOLAR, 368)}).items():
        fix_feed(column.component(name), flows, temperature, pressure)
    column.condenser_pressure.fix(pressure)
    column.reflux_ratio.setub(20)
    if purity:
        m.top = Constraint(expr=column.streams["distillate"].mole_frac_comp["benzene"] >= purity)
        m.bottom = Constraint(expr=column.streams["bottoms"].mole_frac_comp["benzene"] <= 1 - purity)
    kilowatts = (column.reboiler_duty[0] + column.condenser_duty[0]) / (1e3 * units.W)
    m.cost = Objective(expr=kilowatts + 1e3 * column.tray_count)
    return m


def overall_balances(model):
    column = model.fs.column
    feeds = [column.streams[port.local_name] for port in column.inlet_ports()]
    products = [column.streams[port.local_name] for port in column.outlet_ports()]
    balances = {
        j: tuple(sum(stream.flow_mol * stream.mole_frac_comp[j] for stream in side) for side in (feeds, products))
        for j in column.stage_model.components
    }
    entering, leaving = (sum(stream.flow_mol * stream.enth_mol for stream in side) for side in (feeds, products))
    return balances | {"energy": (column.reboiler_duty[0], column.condenser_duty[0] + leaving - entering)}
