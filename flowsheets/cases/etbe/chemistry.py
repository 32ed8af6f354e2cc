"""Isobutene + ethanol ⇌ ETBE, with n-butene as an inert.

The figures are those of the catalytic distillation models in the SECQUOIA/dsda-gdp repository, turned into SI units.
"""

from math import log as ln

from pyomo.core import exp, log

from superstructures.catalytic import Catalyst, Reaction
from superstructures.properties import Component, Dippr101, Dippr102, Dippr105, Dippr106, Nrtl, Polynomial, Transport
from superstructures.properties.formulas import ByComponent, Number

GAS_CONSTANT = 8.314
BAR = 1e5

# The boiling temperatures are those at 9.5 bar.
COMPONENTS = {
    "isobutene": Component(
        molar_mass=0.05610752,
        critical_temperature=417.9,
        critical_pressure=38.98675 * BAR,
        acentric_factor=0.19484,
        formation_enthalpy=-16914.7,
        boiling_temperature=341.7,
        vapor_pressure=Dippr101(66.4970745 + ln(BAR), -4634.1, -8.9575, 1.3413e-5, 2),
        ideal_gas_heat_capacity=Polynomial(16.052191, 0.280432, -1.0914988e-4, 9.0979164e-9),
        liquid_heat_capacity=Polynomial(87.68, 0.2171, -9.153e-4, 2.266e-6),
        heat_of_vaporization=Dippr106(32614, 0.38073),
        liquid_density=Dippr105(1144.6, 0.2724, 0.28172),
        surface_tension=Dippr106(0.05544, 1.2453),
        transport=Transport(
            liquid_viscosity=Dippr101(-10.385, 599.59, -0.046088),
            vapor_viscosity=Dippr102(9.0981e-7, 0.49288, 260.08),
            diffusion_volume=82.08,
            boiling_volume=89.5495e-6,
        ),
    ),
    "ethanol": Component(
        molar_mass=0.04606904,
        critical_temperature=516.2,
        critical_pressure=60.35675 * BAR,
        acentric_factor=0.643558,
        formation_enthalpy=-234963,
        boiling_temperature=421.9,
        vapor_pressure=Dippr101(61.7910745 + ln(BAR), -7122.3, -7.1424, 2.8853e-6, 2),
        ideal_gas_heat_capacity=Polynomial(9.01418, 0.214071, -8.3903472e-5, 1.3732704e-9),
        liquid_heat_capacity=Polynomial(102.64, -0.13963, -3.0341e-5, 2.0386e-6),
        heat_of_vaporization=Dippr106(55789, 0.31245),
        liquid_density=Dippr105(1628.8, 0.27469, 0.23178),
        surface_tension=Dippr106(0.03764, -2.157e-5, 1.025e-7),  # Q10
        transport=Transport(
            liquid_viscosity=Dippr101(7.875, 781.98, -3.0418),
            vapor_viscosity=Dippr102(1.0613e-7, 0.8066, 52.7),
            diffusion_volume=51.77,
            boiling_volume=62.6953e-6,
            association_factor=1.5,
        ),
    ),
    "n_butene": Component(
        molar_mass=0.05610752,
        critical_temperature=419.6,
        critical_pressure=39.18675 * BAR,
        acentric_factor=0.184495,
        formation_enthalpy=-125.604,
        boiling_temperature=342.6,
        vapor_pressure=Dippr101(40.3230745 + ln(BAR), -4019.2, -4.5229, 4.8833e-17, 6),
        ideal_gas_heat_capacity=Polynomial(-2.99356, 0.353198, -1.9904047e-4, 4.4631288e-8),
        liquid_heat_capacity=Polynomial(182.05, -1.611, 1.1963e-2, -3.7454e-5, 4.5027e-8),
        heat_of_vaporization=Dippr106(33774, 0.5107, -0.17304, 0.05181),
        liquid_density=Dippr105(1087.7, 0.26454, 0.2843),
        surface_tension=Dippr106(0.055945, 1.2402),
        transport=Transport(
            liquid_viscosity=Dippr101(-10.773, 591.61),
            vapor_viscosity=Dippr102(6.9744e-7, 0.5462, 305.25),
            diffusion_volume=82.08,
            boiling_volume=89.6971e-6,
        ),
    ),
    "ETBE": Component(
        molar_mass=0.10217656,
        critical_temperature=509.4,
        critical_pressure=28.32675 * BAR,
        acentric_factor=0.316231,
        formation_enthalpy=-313900,
        boiling_temperature=438.8,
        vapor_pressure=Dippr101(52.67507454 + ln(BAR), -5820.2, -6.1343, 2.1405e-17, 6),
        ideal_gas_heat_capacity=Polynomial(-14.651654, 0.698631, -4.4791741e-4, 1.1636811e-7),
        liquid_heat_capacity=Polynomial(110.96, 0.31422, 1.748e-4),
        heat_of_vaporization=Dippr106(45290, 0.27343, 0.21645, -0.11756),
        liquid_density=Dippr105(663.33, 0.26135, 0.28571),
        surface_tension=Dippr106(0.071885, 2.1204, -1.5583, 0.76657),
        transport=Transport(
            liquid_viscosity=Dippr101(-10.657, 868.77),
            vapor_viscosity=Dippr102(1.4449e-7, 0.73408, 114.61),
            diffusion_volume=133.85,
            boiling_volume=149.303e-6,
        ),
    ),
}

NRTL = Nrtl(
    b={
        ("isobutene", "ethanol"): 623.581001,
        ("ethanol", "isobutene"): 141.963213,
        ("isobutene", "n_butene"): 107.526499,
        ("n_butene", "isobutene"): -93.2454642,
        ("isobutene", "ETBE"): 219.73407,
        ("ETBE", "isobutene"): -172.59152,
        ("ethanol", "n_butene"): 164.57256,
        ("n_butene", "ethanol"): 595.529982,
        ("ethanol", "ETBE"): 187.104064,
        ("ETBE", "ethanol"): 344.481315,
        ("n_butene", "ETBE"): 226.373398,
        ("ETBE", "n_butene"): -177.88565,
    }
)


def etherification_rate(temperature: Number, activity: ByComponent) -> Number:
    """mol/(kg s), on a resin that adsorbs mostly ethanol."""
    series = Polynomial(10.387, -0.01915144, 5.28586e-5, -5.32977e-8)
    equilibrium = exp(series(temperature) + 4060.59 / temperature - 2.89055 * log(temperature))
    rate_constant = 7.41816e15 / 3600 * exp(-60400 / GAS_CONSTANT / temperature)
    adsorption = exp(-1.0707 + 1323.1 / temperature)
    ethanol = activity["ethanol"]
    driving_force = activity["isobutene"] * ethanol - activity["ETBE"] / equilibrium
    return rate_constant * ethanol * driving_force / (1 + adsorption * ethanol) ** 3


def bed_pressure_gradient(liquid_velocity: Number, f_factor: Number) -> Number:
    """Pa/m, from a fit in mbar/m and m/h."""
    irrigated = 5.69228924748553e-6 * (3600 * liquid_velocity) ** 3.05308055949085 * f_factor**7.851695947
    return 100 * (irrigated + 1.367015225 * f_factor**1.764157687)


RESIN = Catalyst(
    reactions=[Reaction({"isobutene": -1, "ethanol": -1, "ETBE": 1}, etherification_rate)],
    mass=0.4,
    bulk_density=770,
    area_fraction=0.3,
    height_fraction=0.5,
    pressure_gradient=bed_pressure_gradient,
    flooding_gradient=1200,
)
