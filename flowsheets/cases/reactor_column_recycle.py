"""Reactors, a column and a recycle of the unconverted feed

A light liquid A isomerises to a heavier B in isothermal stirred tanks. The column takes B as its bottoms and returns A
to the tanks. A higher conversion needs more reactor volume, and a lower one more trays and steam. The search chooses
the numbers of tanks and trays with the least annual cost. All properties, kinetics and prices are illustrative: they
have typical magnitudes, but describe no real substance or market.
"""

from math import log10
from typing import Annotated, Any

from idaes.core import Component, FlowsheetBlock, LiquidPhase, VaporPhase
from idaes.models.properties.modular_properties import GenericParameterBlock, GenericReactionParameterBlock
from idaes.models.properties.modular_properties.eos.ideal import Ideal
from idaes.models.properties.modular_properties.phase_equil import SmoothVLE
from idaes.models.properties.modular_properties.phase_equil.bubble_dew import IdealBubbleDew
from idaes.models.properties.modular_properties.phase_equil.forms import fugacity
from idaes.models.properties.modular_properties.pure import NIST
from idaes.models.properties.modular_properties.pure.ConstantProperties import Constant
from idaes.models.properties.modular_properties.state_definitions import FTPx
from idaes.models.unit_models import Heater, Mixer, MomentumMixingType
from pyomo.environ import ConcreteModel, Constraint, Expression, Objective, Suffix, TransformationFactory, units
from pyomo.network import Arc

from flowsheets.cases.reactor_series_idaes import BASE_UNITS, reaction_configuration
from flowsheets.parameters import parameter
from ldsda_core import InputError
from superstructures import PackageStageModel, ReactorTrainSuperstructure, TrayColumnSuperstructure

PRESSURE, FEED_TEMPERATURE, REACTOR_TEMPERATURE = 101_325, 300, 325
HOURS_PER_YEAR = 8000


def build(
    *,
    max_reactors: Annotated[int, parameter("candidate reactors", ge=1, le=50)] = 3,
    max_trays: Annotated[int, parameter("candidate trays", ge=2, le=200)] = 13,
    feed_tray: Annotated[int, parameter("the candidate that takes the feed, from the bottom", ge=1)] = 11,
    feed_flow: Annotated[float, parameter("fresh feed of A", "mol/s", gt=0)] = 10.0,
    rate_constant: Annotated[float, parameter("first-order rate constant", "1/h", gt=0)] = 0.4,
    purity: Annotated[float, parameter("mole fraction of B in the product", gt=0.5, lt=1)] = 0.99,
    steam_price: Annotated[float, parameter("price of the reboiler's heat", "$/GJ", ge=0)] = 8.0,
) -> ConcreteModel:
    """Build the flowsheet: mixer, heater, reactor train and column, with the distillate recycled to the mixer."""
    if feed_tray > max_trays:
        raise InputError(f"feed_tray = {feed_tray} exceeds max_trays = {max_trays}. Set a lower feed_tray as well.")
    m = ConcreteModel("reactor-column-recycle")
    m.fs = fs = FlowsheetBlock(dynamic=False)
    fs.liquid = GenericParameterBlock(**_property_configuration(has_vapor=False))
    fs.boiling = GenericParameterBlock(**_property_configuration(has_vapor=True))
    isomerisation = reaction_configuration(rate_constant, 1 / units.hour, order_in_b=0)
    fs.reactions = GenericReactionParameterBlock(property_package=fs.liquid, **isomerisation)

    fs.mixer = Mixer(
        property_package=fs.liquid, inlet_list=["fresh", "recycle"], momentum_mixing_type=MomentumMixingType.none
    )
    fs.heater = Heater(property_package=fs.liquid)
    fs.train = ReactorTrainSuperstructure(
        property_package=fs.liquid,
        reaction_package=fs.reactions,
        max_reactors=max_reactors,
        has_recycle=False,
        isothermal=True,
    )
    fs.column = TrayColumnSuperstructure(
        stage_model=PackageStageModel(fs.boiling), max_trays=max_trays, feed_tray=feed_tray
    )
    fs.mixed = Arc(source=fs.mixer.outlet, destination=fs.heater.inlet)
    fs.heated = Arc(source=fs.heater.outlet, destination=fs.train.feed)
    fs.reacted = Arc(source=fs.train.product, destination=fs.column.feed)
    fs.recycled = Arc(source=fs.column.distillate, destination=fs.mixer.recycle)
    TransformationFactory("network.expand_arcs").apply_to(m)

    fs.mixer.fresh.flow_mol.fix(feed_flow)
    fs.mixer.fresh.mole_frac_comp[0, "A"].fix(1 - 1e-6)
    fs.mixer.fresh.mole_frac_comp[0, "B"].fix(1e-6)
    fs.mixer.fresh.temperature.fix(FEED_TEMPERATURE)
    fs.mixer.fresh.pressure.fix(PRESSURE)
    fs.mixer.outlet.pressure.fix(PRESSURE)
    fs.heater.outlet.temperature.fix(REACTOR_TEMPERATURE)
    fs.train.volume.bounds = (0.1, 200)
    fs.column.condenser_pressure.fix(PRESSURE)
    fs.column.reflux_ratio.bounds = (0.1, 10)
    fs.column.boilup_ratio.bounds = (0.1, 10)
    fs.column.reflux_ratio.value = fs.column.boilup_ratio.value = 1
    m.purity = Constraint(expr=fs.column.bottoms.mole_frac_comp[0, "B"] >= purity)
    _add_annual_cost(m, steam_price)
    return m


def _add_annual_cost(m: ConcreteModel, steam_price: float) -> None:
    """Add the objective in $/yr, with a payback time of three years. The reboiler duty stands for the column's size."""
    megawatts = m.fs.column.reboiler_duty[0] / (1e6 * units.W)
    m.reactor_cost = Expression(expr=m.fs.train.total(lambda tank: 24e3 * (tank.volume[0] / units.m**3) ** 0.62) / 3)
    m.column_cost = Expression(expr=(15e3 * m.fs.column.tray_count * megawatts**0.5 + 150e3 * megawatts**0.65) / 3)
    m.steam_cost = Expression(expr=steam_price * 3.6 * HOURS_PER_YEAR * megawatts)
    m.annual_cost = Objective(expr=m.reactor_cost + m.column_cost + m.steam_cost, doc="annual cost, $/yr")
    m.scaling_factor = Suffix(direction=Suffix.EXPORT)
    m.scaling_factor[m.annual_cost] = 1e-4


def _property_configuration(has_vapor: bool) -> dict[str, Any]:
    """The keywords of the ideal property package. Without a vapour it has no flash, and so fewer equations."""
    package = {
        "components": {"A": _component(330, 0, has_vapor), "B": _component(365, -10e3, has_vapor)},
        "phases": {"Liq": {"type": LiquidPhase, "equation_of_state": Ideal}},
        "base_units": BASE_UNITS,
        "state_definition": FTPx,
        "state_bounds": {"flow_mol": (0, 10, None), "temperature": (273, 340, 450), "pressure": (5e4, PRESSURE, 5e5)},
        "pressure_ref": (PRESSURE, units.Pa),
        "temperature_ref": (300, units.K),
    }
    two_phases = {
        "phases": {
            "Liq": {"type": LiquidPhase, "equation_of_state": Ideal},
            "Vap": {"type": VaporPhase, "equation_of_state": Ideal},
        },
        "phases_in_equilibrium": [("Vap", "Liq")],
        "phase_equilibrium_state": {("Vap", "Liq"): SmoothVLE},
        "bubble_dew_method": IdealBubbleDew,
    }
    return package | two_phases if has_vapor else package


def _component(boiling_point: float, enthalpy_of_formation: float, has_vapor: bool) -> dict[str, Any]:
    """A component's data, from its normal boiling point in K and enthalpy in J/mol. Its latent heat is 30 kJ/mol."""
    per_mol = units.J / units.mol
    slope = 30e3 / 8.314 / 2.302585  # Clausius-Clapeyron, in the form of Antoine's equation for bar.
    antoine = {"A": (log10(1.01325) + slope / boiling_point, None), "B": (slope, units.K), "C": (0, units.K)}
    methods = ["dens_mol_liq_comp", "enth_mol_liq_comp", *(["enth_mol_ig_comp"] if has_vapor else [])]
    equilibrium = {"pressure_sat_comp": NIST, "phase_equilibrium_form": {("Vap", "Liq"): fugacity}}
    return {
        "type": Component,
        **dict.fromkeys(methods, Constant),
        **(equilibrium if has_vapor else {}),
        "parameter_data": {
            "temperature_crit": (1.5 * boiling_point, units.K),
            "dens_mol_liq_comp_coeff": (9000, units.mol / units.m**3),
            "cp_mol_liq_comp_coeff": (150, per_mol / units.K),
            "cp_mol_ig_comp_coeff": (150, per_mol / units.K),
            "enth_mol_form_liq_comp_ref": (enthalpy_of_formation, per_mol),
            "enth_mol_form_ig_comp_ref": (enthalpy_of_formation + 30e3, per_mol),
            "pressure_sat_comp_coeff": antoine,
        },
    }
