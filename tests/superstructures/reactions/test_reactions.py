"""Reactions from their equations, against rates worked out by hand."""

from math import exp, log

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.calculus.derivatives import differentiate
from scipy.constants import R

from ldsda_core import InputError
from superstructures.properties import chemical_mixture
from superstructures.reactions import components_of_equation, read_reactions

# Vanden Bussche and Froment, J. Catal. 161 (1996) 1.
SYNTHESIS = {
    "equation": "CO2 + 3 H2 -> methanol + water",
    "phase": "vapor",
    "units": {"rate": "mol/(kg s)", "p": "bar"},
    "rate": "1.07 * exp(36696/(R*T)) * p['CO2'] * p['H2']"
    " * (1 - p['water'] * p['methanol'] / (10**(3066/T - 10.592) * p['H2']**3 * p['CO2']))"
    " / (1 + 3453.38 * p['water']/p['H2'] + 0.499 * exp(17197/(R*T)) * p['H2']**0.5"
    " + 6.62e-11 * exp(124119/(R*T)) * p['water'])**3",
}


@pytest.fixture(scope="module")
def gas():
    return chemical_mixture(["CO2", "H2", "methanol", "water"], "ideal")


def one(mixture, **keys):
    return read_reactions({"r": {"equation": SYNTHESIS["equation"], "phase": "vapor"} | keys}, mixture)["r"]


def at(mixture, fractions, temperature=500.0, pressure=50e5):
    return mixture.at(temperature, pressure, fractions, fractions)


def synthesis_by_hand(co2, h2, methanol, water, t=500):
    sites = 1 + 3453.38 * water / h2 + 0.499 * exp(17197 / R / t) * h2**0.5 + 6.62e-11 * exp(124119 / R / t) * water
    driving = co2 * h2 - water * methanol / (10 ** (3066 / t - 10.592) * h2**2)
    return 1.07 * exp(36696 / R / t) * driving / sites**3


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("2 methanol -> dimethyl ether + water", ["methanol", "dimethyl ether", "water"]),
        ("1-hexene → cyclohexane", ["1-hexene", "cyclohexane"]),
        ("2 1,3-butadiene <=> 4-vinylcyclohexene", ["1,3-butadiene", "4-vinylcyclohexene"]),
        ("2H2+1/2 O2 = H2O + H2", ["H2", "O2", "H2O"]),
        ("(+)-limonene -> 1H-indole + 64-17-5", ["(+)-limonene", "1H-indole", "64-17-5"]),
    ],
)
def test_names_in_an_equation(text, names):
    assert components_of_equation(text) == names


@pytest.mark.parametrize("y", [(0.2, 0.7, 0.06, 0.04), (0.25, 0.75, 0, 0), (0, 0.8, 0.1, 0.1)])
def test_adsorption_kinetics_also_where_a_divisor_cancels(gas, y):
    reaction = one(gas, **SYNTHESIS)
    assert reaction.is_per_catalyst and reaction.stoichiometry == {"CO2": -1, "H2": -3, "methanol": 1, "water": 1}
    assert reaction.rate(at(gas, y)) == pytest.approx(synthesis_by_hand(*(50 * each for each in y)), rel=1e-6)


@pytest.mark.parametrize("law", [SYNTHESIS["rate"], "sqrt(c['H2'] * c['CO2'])", "log(a['H2']) * x['H2']**-0.3"])
@pytest.mark.parametrize("trace", [0.0, -1e-12, -1e-4])
def test_rates_and_slopes_are_finite_without_a_component(gas, law, trace):
    reaction, m = one(gas, **SYNTHESIS | {"rate": law}), pyo.ConcreteModel()
    y = dict(zip(gas.names, [0.8, trace, 0.1, 0.1], strict=True))
    m.y = pyo.Var(gas.names, initialize=y)
    rate = reaction.rate(at(gas, m.y))
    assert pyo.value(rate) == pytest.approx(reaction.rate(at(gas, y)))
    assert pyo.value(rate) == pytest.approx(reaction.rate(at(gas, np.array([[*y.values()]] * 2)))[1])
    assert np.isfinite([pyo.value(rate), *differentiate(rate, wrt_list=list(m.y.values()))]).all()


def test_a_half_order_reaction_stops_without_its_reactant(gas):
    assert one(gas, rate="p['H2']**0.5").rate(at(gas, [1, 0, 0, 0])) == 0


@pytest.mark.parametrize("law", ["3 * exp(-1000 / T) * c['hydrogen']", lambda T, c: 3 * pyo.exp(-1000 / T) * c["H2"]])
def test_units_of_formulas_and_functions(gas, law):
    reaction = one(gas, rate=law, units={"rate": "kmol/(m3 h)", "c": "mol/L"})
    expected = 3 * exp(-2) * (0.7 * 50e5 / R / 500 / 1e3) * 1e3 / 3600
    assert reaction.rate(at(gas, [0.3, 0.7, 0, 0])) == pytest.approx(expected)
    assert reaction.rate(at(gas, [0.3, 0.7, 0, 0], np.array([400, 500])))[1] == pytest.approx(expected)


@pytest.mark.parametrize(("units", "total"), [({}, 50), ({"p": "kPa"}, 5000), ({"c": "mol/m3"}, 50e5 / R / 500)])
def test_the_basis_of_an_equilibrium(gas, units, total):
    residual = one(gas, equilibrium="exp(1000 / T)", units=units).equilibrium_residual(at(gas, [0.2, 0.7, 0.06, 0.04]))
    assert residual == pytest.approx(log(0.06 * 0.04 / (0.2 * 0.7**3) / total**2) - 2)


def test_conversion(gas):
    assert one(gas, conversion={"co2": "80 %"}).conversion == ("CO2", 0.8)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"equation": "CO2 + 2 H2 -> methanol + water", "rate": 1}, "4 H on the left and 6 on the right"),
        ({"equation": "CO2 + 3 H2 -> methanl + water", "rate": 1}, "Did you mean 'methanol'"),
        ({"equation": "CO2 + H2", "rate": 1}, "exactly one arrow"),
        ({"equation": "H2 -> H2", "rate": 1}, "changes nothing"),
        ({}, "exactly one of rate"),
        ({"rat": "1"}, "Did you mean 'rate'"),
        ({"rate": "1", "phase": None}, "say where it runs"),
        ({"rate": "k * x['H2']"}, "unknown name 'k'"),
        ({"rate": "2 * c"}, "without a component"),
        ({"rate": "y['H2']"}, "takes no subscript"),
        ({"rate": "x['argon']"}, "'argon', which is no component"),
        ({"rate": lambda conc: 1}, "unknown argument 'conc'"),
        ({"rate": "1", "units": {"rate": "mol/s"}}, "units.rate"),
        ({"rate": "1", "units": {"p": "barg"}}, "absolute"),
        ({"conversion": {"water": 0.5}}, "CO2 or H2"),
        ({"conversion": {"H2": 80}}, "less than or equal to 1"),
        ({"equilibrium": -2.0}, "not its logarithm"),
    ],
)
def test_refusals(gas, keys, words):
    with pytest.raises(InputError, match=words):
        one(gas, **keys)
