"""Autocatalytic reactors in series, on IDAES CSTRs

The problem of `reactor-series` with IDAES's CSTR, Mixer and Separator on a modular property package. A and B have the
same molar density and heat capacity, so the volumetric flow and the temperature stay constant.
"""

from typing import Annotated, Any

from idaes.core import Component, FlowsheetBlock, LiquidPhase
from idaes.models.properties.modular_properties import GenericParameterBlock, GenericReactionParameterBlock
from idaes.models.properties.modular_properties.base.generic_reaction import ConcentrationForm
from idaes.models.properties.modular_properties.eos.ideal import Ideal
from idaes.models.properties.modular_properties.pure.ConstantProperties import Constant
from idaes.models.properties.modular_properties.reactions.rate_constant import arrhenius
from idaes.models.properties.modular_properties.reactions.rate_forms import power_law_rate
from idaes.models.properties.modular_properties.state_definitions import FTPx
from pyomo.core.expr import NumericValue
from pyomo.environ import ConcreteModel, Constraint, Objective, units

from flowsheets.cases.reactor_series import UPPER_BOUND, FeedA, FeedB, FeedFlow, ProductB, RateConstant
from flowsheets.parameters import parameter
from ldsda_core import InputError
from superstructures import ReactorTrainSuperstructure

BASE_UNITS = {"time": units.s, "length": units.m, "mass": units.kg, "amount": units.mol, "temperature": units.K}
TEMPERATURE, PRESSURE = 300 * units.K, 101_325 * units.Pa


def build(
    *,
    max_reactors: Annotated[int, parameter("candidate reactors", ge=1, le=300)] = 10,
    rate_constant: RateConstant = 2.0,
    feed_flow: FeedFlow = 1.0,
    feed_a: FeedA = 0.99,
    feed_b: FeedB = 0.01,
    product_b: ProductB = 0.95,
) -> ConcreteModel:
    """Build the reactor superstructure from IDAES's unit models."""
    if not (molarity := feed_a + feed_b):
        raise InputError("feed_a and feed_b are both 0. The feed needs some of A or B.")
    m = ConcreteModel("reactor-series-idaes")
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.properties = GenericParameterBlock(**liquid_configuration(molarity, feed_flow))
    autocatalysis = reaction_configuration(rate_constant, units.L / units.mol / units.s, order_in_b=1)
    m.fs.reactions = GenericReactionParameterBlock(property_package=m.fs.properties, **autocatalysis)
    m.fs.train = train = ReactorTrainSuperstructure(
        property_package=m.fs.properties, reaction_package=m.fs.reactions, max_reactors=max_reactors
    )
    train.volume.setub(UPPER_BOUND * units.L)
    train.feed.flow_mol.fix(feed_flow * molarity)
    for name, concentration in (("A", feed_a), ("B", feed_b)):
        fraction = train.feed.mole_frac_comp[0, name]
        fraction.fix(max(concentration / molarity, fraction.lb))  # IDAES's lower bound is just above 0.
    train.feed.temperature.fix(TEMPERATURE)
    train.feed.pressure.fix(PRESSURE)
    m.product_specification = Constraint(expr=train.product.mole_frac_comp[0, "B"] == product_b / molarity)
    m.installed_volume = Objective(expr=units.convert(train.total_volume, units.L), doc="installed volume, L")
    return m


def liquid_configuration(molarity: float, flow: float) -> dict[str, Any]:
    """The keywords of the liquid's property package, for a total concentration in mol/L and a nominal flow in L/s."""
    component = {
        "type": Component,
        "dens_mol_liq_comp": Constant,
        "enth_mol_liq_comp": Constant,
        "parameter_data": {
            "dens_mol_liq_comp_coeff": (molarity, units.mol / units.L),
            "cp_mol_liq_comp_coeff": (4000, units.J / units.mol / units.K),
        },
    }
    return {
        "components": {"A": component, "B": component},
        "phases": {"Liq": {"type": LiquidPhase, "equation_of_state": Ideal}},
        "base_units": BASE_UNITS,
        "state_definition": FTPx,
        "state_bounds": {
            "flow_mol": (0, flow * molarity, UPPER_BOUND * min(molarity, 1), units.mol / units.s),
            "temperature": (273, 300, 373, units.K),
            "pressure": (5e4, 101_325, 2e5, units.Pa),
        },
        "pressure_ref": (101_325, units.Pa),
        "temperature_ref": (300, units.K),
        "include_enthalpy_of_formation": False,
    }


def reaction_configuration(rate_constant: float, unit: NumericValue, order_in_b: int) -> dict[str, Any]:
    """The keywords of a reaction package for A → B, with the rate k c_A c_B^order_in_b and no activation energy."""
    reaction = {
        "stoichiometry": {("Liq", "A"): -1, ("Liq", "B"): 1},
        "rate_constant": arrhenius,
        "rate_form": power_law_rate,
        "concentration_form": ConcentrationForm.molarity,
        "parameter_data": {
            "reaction_order": {("Liq", "A"): 1, ("Liq", "B"): order_in_b},
            "arrhenius_const": (rate_constant, unit),
            "energy_activation": (0, units.J / units.mol),
        },
    }
    return {"base_units": BASE_UNITS, "rate_reactions": {"a_to_b": reaction}}
