"""A second chemistry, on the textbook models: 1-butene turns into the two 2-butenes, which boil higher.

The pure-component correlations are those of Perry's Handbook, 8th edition, as the library chemicals holds them. The
ideal-gas heat capacity, surface tension, volumes, rate laws and pressure gradient are illustrative.
"""

import chemicals
from chemicals import heat_capacity, phase_change, vapor_pressure, viscosity, volume
from idaes.core import FlowsheetBlock
from pyomo.environ import ConcreteModel, Constraint, Objective, exp, units

from superstructures import TrayColumnSuperstructure
from superstructures.catalytic import Catalyst, Reaction, SieveTray
from superstructures.properties import Component, Dippr101, Dippr102, Dippr105, Dippr106, Mixture, Polynomial, Transport


def component(cas):
    def row(table, count):
        return [float(table.loc[cas, f"C{number + 1}"]) for number in range(count)]

    return Component(
        molar_mass=0.056106,
        critical_temperature=chemicals.Tc(cas),
        critical_pressure=chemicals.Pc(cas),
        acentric_factor=chemicals.omega(cas),
        formation_enthalpy=chemicals.Hfg(cas),
        boiling_temperature=chemicals.Tb(cas),
        vapor_pressure=Dippr101(*row(vapor_pressure.Psat_data_Perrys2_8, 5)),
        ideal_gas_heat_capacity=Polynomial(20, 0.22),
        liquid_heat_capacity=Polynomial(*heat_capacity.Cp_data_Perry_Table_153_100.loc[cas, list("ABCDE")] / 1e3),
        heat_of_vaporization=Dippr106(*row(phase_change.phase_change_data_Perrys2_150, 4)),
        liquid_density=Dippr105(*volume.rho_data_Perry_8E_105_l.loc[cas, ["C1", "C2", "C4"]]),
        surface_tension=Dippr106(0.056, 1.24),
        transport=Transport(
            liquid_viscosity=Dippr101(*row(viscosity.mu_data_Perrys_8E_2_313, 5)),
            vapor_viscosity=Dippr102(*row(viscosity.mu_data_Perrys_8E_2_312, 4)),
            diffusion_volume=82.08,
            boiling_volume=90e-6,
        ),
    )


def isomerisation(product, entropy, enthalpy):
    def rate(temperature, activity):
        return 0.05 * (activity["1-butene"] - activity[product] / exp(entropy - enthalpy / temperature))

    return Reaction({"1-butene": -1, product: 1}, rate)


MIXTURE = Mixture({"1-butene": component("106-98-9"), "trans": component("624-64-6"), "cis": component("590-18-1")})
TRAY = SieveTray(hole_diameter=0.005, hole_pitch=0.015, plate_thickness=0.002)
BED = Catalyst(
    reactions=[isomerisation("trans", -1.2, -1340), isomerisation("cis", -0.8, -880)],
    mass=4,
    bulk_density=770,
    area_fraction=0.3,
    height_fraction=0.5,
    pressure_gradient=lambda liquid_velocity, f_factor: 140 * f_factor**1.8,
    flooding_gradient=1200,
)


def build(stage_model, bed=BED, reactive_trays=2, **keywords):
    """1 mol/s of 1-butene, of which at least 0.3 mol/s must leave as bottoms, at least 40 % converted."""
    m = ConcreteModel()
    m.fs = FlowsheetBlock(dynamic=False)
    m.fs.column = column = TrayColumnSuperstructure(
        stage_model=stage_model(mixture=MIXTURE, sieve_tray=TRAY, bed=bed),
        **{"max_trays": 5, "feed_tray": 4, "reactive_trays": reactive_trays, **keywords},
    )
    column.feed.flow_mol.fix(1)
    column.feed.temperature.fix(300)
    column.feed.pressure.fix(5e5)
    for name in MIXTURE.components:
        column.feed.mole_frac_comp[0, name].fix(float(name == "1-butene"))
    column.condenser_pressure.fix(4e5)
    column.reflux_ratio.bounds = (1, 30)
    column.tray_spacing.bounds = (0.2, 0.6)
    m.output = Constraint(expr=column.bottoms.flow_mol[0] >= 0.3 * units.mol / units.s)
    m.purity = Constraint(expr=column.bottoms.mole_frac_comp[0, "1-butene"] <= 0.6)
    m.cost = Objective(
        expr=column.reboiler_duty[0] / (1e3 * units.W) + 5 * column.diameter * column.height / units.m**2
    )
    return m
