"""The default model's choices, acid dimers and the warnings, against measurements and independent calculations."""

import numpy as np
import pytest
from pyomo.environ import ConcreteModel, Var, value
from scipy.constants import R, mmHg
from scipy.optimize import fsolve

from benchmarks import phase_equilibria
from superstructures.properties import chemical_mixture
from superstructures.properties.formulas import PyomoBackend

ATM = 101_325.0


@pytest.mark.slow
def test_the_scores_on_measurements(reference_files):
    folder = reference_files / "measured"
    azeotropes = list(phase_equilibria.azeotropes(folder))
    assert sum(each.is_good for each in azeotropes) >= 92
    assert [each.pair for each in azeotropes if not (each.has_right_kind or each.is_warned)] == []
    assert sum(each.is_good for each in phase_equilibria.boiling_curves(folder)) >= 104
    assert sum(each.is_good for each in phase_equilibria.solubilities(folder)) >= 26


def test_a_ternary_heterogeneous_azeotrope():
    """Gomis and others (2005) measured 335.6 K."""
    names = "ethanol", "water", "cyclohexane"
    (found,) = chemical_mixture(names).azeotropes(ATM, *names)
    assert (found.temperature, len(found.liquids)) == (pytest.approx(335.6, abs=0.5), 2)
    assert found.y == pytest.approx([0.292, 0.188, 0.520], abs=0.035)
    assert chemical_mixture(["methanol", "ethanol", "water"]).azeotropes(ATM, "methanol", "ethanol", "water") == []


def test_a_false_azeotrope_is_dropped_unless_the_model_is_named():
    assert chemical_mixture(["acetone", "water"]).azeotropes(ATM, "acetone", "water") == []
    assert len(chemical_mixture(["acetone", "water"], "NRTL").azeotropes(ATM, "acetone", "water")) == 1


def test_a_pair_that_is_given_is_not_questioned():
    mixture = chemical_mixture(["benzene", "cyclohexane"], pairs={"benzene/cyclohexane": {"kij": 0.0}})
    assert (mixture.kij, mixture.alternatives) == ({("benzene", "cyclohexane"): 0.0}, ())


def test_hydrocarbons_of_different_families_have_their_azeotrope():
    """The CRC Handbook has 350.7 K, at about 54 mol % benzene."""
    (found,) = chemical_mixture(["benzene", "cyclohexane"]).azeotropes(ATM, "benzene", "cyclohexane")
    assert (found.temperature, found.x[0]) == (pytest.approx(350.7, abs=1), pytest.approx(0.54, abs=0.07))


@pytest.mark.parametrize("trace", ["water", "methanol"])
def test_a_trace_leaves_the_rest_as_it_is(trace):
    alone = chemical_mixture(["propane", "butane"]).bubble_point(17e5, [0.4, 0.6])
    found = chemical_mixture(["propane", "butane", trace], traces=[trace]).bubble_point(17e5, [0.4, 0.6, 0])
    assert found.k[:2] == pytest.approx(alone.k, rel=1e-9)


@pytest.mark.parametrize("others", [[], ["methane"], ["propane", "decane"], ["methanol"]])
def test_a_gas_in_water_follows_henrys_law_whatever_else_is_there(others):
    """Sander's constant for CO₂ at 298.15 K is 3.4e-4 mol/(m³ Pa)."""
    k = chemical_mixture(["CO2", "water", *others]).k_values(298.15, 1e5, {"water": 1}, {"CO2": 1})
    assert k[0] * 1e5 == pytest.approx(55_340 / 3.4e-4, rel=0.03)


def test_the_mixing_rule_for_water_is_consistent():
    """Fugacities and enthalpy must be derivatives of one Gibbs energy."""
    mixture, moles = chemical_mixture(["methane", "hexane", "water"]), np.array([0.05, 0.25, 0.7])

    def gibbs(t, amounts):
        return amounts @ mixture.log_liquid_coefficients(t, 50e5, amounts / amounts.sum())

    slopes = [(gibbs(350.0, moles + step) - gibbs(350.0, moles - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert mixture.asymmetry.excess.keys() == {"methane", "hexane"}
    assert mixture.log_liquid_coefficients(350.0, 50e5, moles) == pytest.approx(slopes, abs=1e-6)
    by_temperature = (gibbs(350.001, moles) - gibbs(349.999, moles)) / 0.002
    departure = mixture.at(350.0, 50e5, moles, moles).liquid.departure_enthalpy
    assert departure == pytest.approx(-R * 350**2 * by_temperature, rel=1e-6)


# Acids


@pytest.mark.parametrize("model", [None, "Wilson", "UNIQUAC", "UNIFAC"])
def test_acetic_acid_and_water_have_no_azeotrope(model):
    assert chemical_mixture(["acetic acid", "water"], model).azeotropes(ATM, "acetic acid", "water") == []


def test_acetic_acid_boils_as_a_vapour_of_dimers():
    """The CRC Handbook has 391.1 K and 23.7 kJ/mol. Making monomers of the liquid at 298 K takes 51.6 kJ/mol."""
    mixture = chemical_mixture(["acetic acid", "water"])
    boiling = mixture.bubble_point(ATM, [1, 0])
    liquid, vapor = boiling.of_phases("enthalpy")
    assert (boiling.temperature, vapor - liquid) == (pytest.approx(391.1, abs=0.3), pytest.approx(23_700, rel=0.02))
    dilute = mixture.vapor_enthalpy(298.15, 1e-3, [1, 0]) - mixture.liquid_enthalpy(298.15, ATM, [1, 0])
    assert dilute == pytest.approx(51_600, rel=0.03)


def test_two_acids_against_the_mass_action_law():
    mixture, t, y = chemical_mixture(["acetic acid", "propionic acid", "water"]), 400.0, np.array([0.3, 0.2, 0.5])
    first, second = 10 ** (3164 / t - 10.4184) / mmHg, np.exp((58_500 / t - 136) / R) / ATM

    def species(monomers):
        a, b, water = monomers * ATM
        return a, b, water, first * a * a, second * b * b, 2 * np.sqrt(first * second) * a * b

    def residuals(monomers):
        a, b, water, aa, bb, ab = all_ = species(monomers)
        apparent = np.array([a + 2 * aa + ab, b + 2 * bb + ab, water])
        return [*(apparent / apparent.sum() - y)[:2], sum(all_) / ATM - 1]

    expected = fsolve(residuals, y / 2, xtol=1e-12) / y
    assert list(mixture.at(t, ATM, y, y).vapor.fugacity_coefficients.values()) == pytest.approx(expected, rel=1e-6)
    m = ConcreteModel()
    m.y, backend = Var(mixture.names, initialize=mixture.named(y)), PyomoBackend(m)
    coefficients = mixture.at(t, ATM, y, m.y, backend).vapor.fugacity_coefficients
    backend.initialize()
    assert [value(each) for each in coefficients.values()] == pytest.approx(expected, rel=1e-6)
    assert [value(each.body) for each in m.equation_of_state.values()] == pytest.approx([0], abs=1e-10)


# Warnings


@pytest.mark.parametrize(
    ("names", "is_ionic"),
    [
        (["hydrogen chloride", "water"], True),
        (["nitric acid", "water"], True),
        (["sulfuric acid", "water"], True),
        (["ammonia", "CO2", "water"], True),
        (["hydrogen chloride", "vinyl chloride"], False),
        (["ammonia", "water"], False),
    ],
)
def test_electrolytes_are_said_to_have_no_model(names, is_ionic):
    assert any("electrolyte" in each for each in chemical_mixture(names).doubts) == is_ionic


def test_a_solution_freezes_below_its_solvent():
    """Benzene melts at 278.7 K. With 30 mol % toluene, its ideal solubility puts that at 257 K."""
    mixture = chemical_mixture(["benzene", "toluene"])
    assert mixture.caveats(265, ATM, [0.7, 0.3]) == []
    assert "would freeze" in mixture.caveats(265, ATM, [0.98, 0.02])[0]
    assert "below about 257 K" in mixture.caveats(250, ATM, [0.7, 0.3])[0]


def test_a_disputed_pair_warns_only_where_both_are_present():
    mixture = chemical_mixture(["THF", "water", "methanol"])
    assert "disagree about THF/water" in mixture.caveats(335, ATM, [0.9, 0.1, 0])[0]
    assert mixture.caveats(345, ATM, [0, 0.5, 0.5]) == []
