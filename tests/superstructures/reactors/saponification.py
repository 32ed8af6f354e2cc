"""A train on IDAES's example packages for NaOH + ethyl acetate, with the feed of IDAES's own reactor tests."""

from idaes.core import FlowsheetBlock
from idaes.models.properties.examples.saponification_reactions import SaponificationReactionParameterBlock
from idaes.models.properties.examples.saponification_thermo import SaponificationParameterBlock
from pyomo.environ import ConcreteModel

from superstructures import ReactorTrainSuperstructure

FEED = {"H2O": 55_388.0, "NaOH": 100.0, "EthylAcetate": 100.0, "SodiumAcetate": 0.0, "Ethanol": 0.0}
TEMPERATURE = 303.15


def flowsheet():
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = SaponificationParameterBlock()
    m.fs.reactions = SaponificationReactionParameterBlock(property_package=m.fs.properties)
    return m


def train_of(m, **options):
    return ReactorTrainSuperstructure(
        property_package=m.fs.properties, reaction_package=m.fs.reactions, has_heat_of_reaction=True, **options
    )


def fix_feed(port, flow):
    port.flow_vol.fix(flow)
    for name, concentration in FEED.items():
        port.conc_mol_comp[0, name].fix(concentration)
    port.temperature.fix(TEMPERATURE)
    port.pressure.fix(101_325)
