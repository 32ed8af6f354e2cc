"""The textbook forms against the libraries thermo and chemicals, on the data of the ETBE system."""

from dataclasses import replace

import chemicals
import numpy as np
import pytest
import thermo
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.environ import ConcreteModel, Var, value
from scipy.constants import R
from scipy.integrate import quad

from flowsheets.cases.etbe.chemistry import COMPONENTS, NRTL
from ldsda_core import InputError
from superstructures.properties import Dippr101, Dippr102, Dippr105, Dippr106, Mixture, Nrtl, Polynomial
from superstructures.properties.formulas import PyomoBackend

NAMES = list(COMPONENTS)
FULL_NRTL = Nrtl(
    a={("ethanol", "ETBE"): 0.4, ("isobutene", "ethanol"): -0.2}, b=NRTL.b, alpha={("ETBE", "ethanol"): 0.47}
)
MIXTURE = Mixture(COMPONENTS, FULL_NRTL)

few = settings(max_examples=20)
temperatures = st.floats(340, 400)
compositions = st.lists(st.floats(0.01, 1), min_size=4, max_size=4).map(lambda x: [each / sum(x) for each in x])


def at(temperature, x, pressure=3e5):
    fractions = dict(zip(NAMES, x, strict=True))
    return MIXTURE.at(temperature, pressure, fractions, fractions)


def listed(results):
    return list(results.values())


def srk(temperature, pressure, y):
    constants = [
        (each.critical_temperature, each.critical_pressure, each.acentric_factor) for each in COMPONENTS.values()
    ]
    tc, pc, omega = map(list, zip(*constants, strict=True))
    return thermo.APISRKMIX(Tcs=tc, Pcs=pc, omegas=omega, zs=y, T=temperature, P=pressure)


def nrtl(temperature, x):
    alpha = np.full((4, 4), 0.3)
    alpha[1, 3] = alpha[3, 1] = 0.47
    a, b = ([[table.get((i, j), 0.0) for j in NAMES] for i in NAMES] for table in (FULL_NRTL.a, FULL_NRTL.b))
    return thermo.NRTL(T=temperature, xs=x, tau_as=a, tau_bs=b, alpha_cs=alpha.tolist())


def test_pure_component_forms():
    assert Dippr101(73.6, -7258, -7.3, 4.2e-6, 2)(350) == pytest.approx(
        chemicals.EQ101(350, 73.6, -7258, -7.3, 4.2e-6, 2)
    )
    assert Dippr102(1.7e-8, 1.1, 50, 900)(350) == pytest.approx(chemicals.EQ102(350, 1.7e-8, 1.1, 50, 900))
    assert Dippr105(1628, 0.27, 0.23)(350 / 514) == pytest.approx(chemicals.EQ105(350, 1628, 0.27, 514, 0.23))
    assert Dippr106(5e4, 0.3, -0.2, 0.2)(350 / 514) == pytest.approx(chemicals.EQ106(350, 514, 5e4, 0.3, -0.2, 0.2))
    heat_capacity = Polynomial(80, 0.2, -9e-4, 2e-6)
    assert heat_capacity(350) == pytest.approx(chemicals.EQ100(350, 80, 0.2, -9e-4, 2e-6))
    assert heat_capacity.integral(300, 350) == pytest.approx(quad(heat_capacity, 300, 350)[0])


@few
@given(temperatures, compositions)
def test_nrtl(temperature, x):
    ours, theirs = at(temperature, x).liquid, nrtl(temperature, x)
    assert listed(ours.activity_coefficients) == pytest.approx(theirs.gammas())
    slopes = np.array(theirs.d2GE_dxixjs()) / (R * temperature)
    factors = np.eye(3) + np.array(x)[:3, None] * (slopes[:3, :3] - slopes[:3, 3:])
    assert listed(ours.thermodynamic_factors) == pytest.approx(factors.ravel())


def test_a_liquid_without_parameters_is_ideal():
    x = dict.fromkeys(NAMES, 0.25)
    assert Mixture(COMPONENTS).at(350, 1e5, x, x).activities == x


@few
@given(temperatures, st.floats(1e4, 6e5), compositions)
def test_srk(temperature, pressure, y):
    ours, theirs = at(temperature, y, pressure).vapor, srk(temperature, pressure, y)
    assert ours.compressibility == pytest.approx(theirs.Z_g)
    assert ours.molar_density == pytest.approx(1 / theirs.V_g)
    assert listed(ours.fugacity_coefficients) == pytest.approx(theirs.phis_g)
    assert ours.departure_enthalpy == pytest.approx(theirs.H_dep_g)


@pytest.mark.parametrize("name", NAMES)
def test_pure_liquid(name):
    data, pure = COMPONENTS[name], [float(other == name) for other in NAMES]
    ours, saturation = at(360, pure, 9e5), data.vapor_pressure(360)
    poynting = np.exp((9e5 - saturation) / data.liquid_density(360 / data.critical_temperature) / (R * 360))
    assert ours.pure_liquid_fugacities[name] == pytest.approx(
        srk(360, saturation, pure).fugacities_g[NAMES.index(name)] * poynting
    )
    boiling = at(data.boiling_temperature, pure, data.vapor_pressure(data.boiling_temperature))
    latent = data.heat_of_vaporization(data.boiling_temperature / data.critical_temperature)
    assert boiling.vapor_enthalpy - boiling.liquid_enthalpy == pytest.approx(latent)
    warming = quad(data.liquid_heat_capacity, data.boiling_temperature, 360)[0]
    assert ours.liquid_enthalpy - boiling.liquid_enthalpy == pytest.approx(warming)


def test_mixing_rules():
    x = [0.1, 0.2, 0.4, 0.3]
    ours = at(350, x)
    volumes = [1 / each.liquid_density(350 / each.critical_temperature) for each in COMPONENTS.values()]
    assert ours.liquid_molar_density == pytest.approx(1 / chemicals.Amgat(x, volumes))
    viscosities = [each.transport.liquid_viscosity(350) for each in COMPONENTS.values()]
    assert ours.liquid_viscosity == pytest.approx(chemicals.mixing_logarithmic(x, viscosities))


def test_a_dilute_solute_diffuses_as_wilke_and_chang_say():
    """Their formula in its own units: cm²/s, g/mol, cP and cm³/mol."""
    centipoise = 1e3 * COMPONENTS["ethanol"].transport.liquid_viscosity(330)
    expected = 7.4e-8 * (1.5 * 46.069) ** 0.5 * 330 / (centipoise * 149.303**0.6)
    assert 1e4 * at(330, [1e-9, 1, 1e-9, 1e-9]).liquid_diffusivities["ethanol", "ETBE"] == pytest.approx(
        expected, rel=1e-3
    )


def test_expressions_give_what_floats_give():
    floats = at(350, [0.1, 0.2, 0.4, 0.3])
    m = ConcreteModel()
    m.temperature, m.pressure, m.x = Var(initialize=350), Var(initialize=3e5), Var(NAMES, initialize=floats.x)
    backend = PyomoBackend(m)
    symbolic = MIXTURE.at(m.temperature, m.pressure, m.x, m.x, backend)

    def results(state):
        return [
            *listed(state.equilibrium_residuals()),
            *listed(state.liquid_diffusivities),
            *listed(state.vapor_diffusivities),
            state.liquid_enthalpy,
            state.vapor_enthalpy,
            state.vapor_mass_density,
            state.surface_tension,
        ]

    expressions = results(symbolic)
    backend.initialize()
    assert [value(each) for each in expressions] == pytest.approx(results(floats), rel=1e-10, abs=0)
    assert [value(row.body) for row in m.equation_of_state.values()] == pytest.approx([0] * 5, abs=1e-12)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Mixture(COMPONENTS, Nrtl(b={("ethanol", "etbe"): 1})), "Did you mean 'ETBE'"),
        (lambda: Mixture(COMPONENTS, Nrtl(b={("ETBE", "ETBE"): 1})), "two different components"),
        (lambda: Mixture({"ETBE": COMPONENTS["ETBE"]}), "at least two"),
        (lambda: replace(COMPONENTS["ETBE"], molar_mass=0), "molar_mass = 0"),
        (lambda: replace(COMPONENTS["ETBE"], boiling_temperature=600), "must lie below"),
        (lambda: Mixture(COMPONENTS | {"ETBE": replace(COMPONENTS["ETBE"], transport=None)}).transport, "to: ETBE"),
    ],
)
def test_bad_data_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
