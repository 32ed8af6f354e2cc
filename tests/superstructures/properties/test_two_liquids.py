"""Flashes with two liquids against thermo's, and their equations against the numbers."""

from functools import cache

import numpy as np
import pytest
import thermo
from pyomo.environ import ConcreteModel, Constraint, Param, SolverFactory, Var, check_optimal_termination, value
from scipy.optimize import fsolve

from ldsda_core import InputError
from superstructures.properties import chemical_mixture
from superstructures.properties.flash_equations import FlashEquations
from superstructures.properties.split_equations import TwoLiquids, estimate_unknowns

ATM = 101_325.0
DRYING = ("ethanol", "water", "cyclohexane")


@cache
def mixture_of(*names, model="UNIFAC"):
    return chemical_mixture(names, model)


def activities(mixture, temperature, x):
    """By thermo's own UNIFAC."""
    groups = [thermo.unifac.UNIFAC_group_assignment_DDBST(each.cas, "UNIFAC") for each in mixture.components.values()]
    return np.array(x) * thermo.unifac.UNIFAC.from_subgroups(T=temperature, xs=list(x), chemgroups=groups).gammas()


def test_only_a_mixture_with_a_gap_looks_for_a_second_liquid():
    assert mixture_of("butanol", "water").may_split
    assert not mixture_of("methanol", "water").may_split
    assert not mixture_of("methane", "propane", "decane", model="PR").may_split
    assert mixture_of("methanol", "water").bubble_point(ATM, [0.5, 0.5]).liquid_shares == (1.0,)


def test_a_decanter_has_equal_activities_and_closes_its_balance():
    mixture, z = mixture_of(*DRYING), np.array([0.3, 0.2, 0.5])
    found = mixture.flash(ATM, z, temperature=313.0)
    light, heavy = found.liquids
    assert light[2] > 0.8 and heavy[2] < 0.2
    assert activities(mixture, 313.0, light) == pytest.approx(activities(mixture, 313.0, heavy), rel=1e-8)
    assert np.array(found.liquid_shares) @ found.liquids == pytest.approx(z)
    assert found.x == pytest.approx(z)
    assert mixture.liquid_split(313.0, ATM, z).first == pytest.approx(light)
    assert mixture.flash(ATM, z, temperature=400.0).liquids == ()


def test_two_liquids_boil_at_one_temperature():
    mixture = mixture_of("toluene", "water")

    def residuals(unknowns):
        t, (a, b) = unknowns[0], np.exp(unknowns[1:])
        oil, water = activities(mixture, t, [1 - a, a]), activities(mixture, t, [b, 1 - b])
        return [*np.log(oil / water), oil @ [each.vapor_pressure(t) for each in mixture.components.values()] / ATM - 1]

    expected = fsolve(residuals, [357.0, -5.0, -8.0])[0]
    assert expected == pytest.approx(357.25, abs=0.7)  # Measured: 84.1 °C, in the CRC Handbook's table of azeotropes.
    assert mixture.bubble_point(ATM, [[0.1, 0.9], [0.9, 0.1]]).temperature == pytest.approx(expected, abs=1e-6)
    (azeotrope,) = mixture.azeotropes(ATM, "toluene", "water")
    assert (azeotrope.temperature, len(azeotrope.liquids)) == (pytest.approx(expected, abs=1e-6), 2)
    half = mixture.flash(ATM, [0.4, 0.6], vapor_fraction=0.5)
    assert mixture.flash(ATM, [0.4, 0.6], enthalpy=half.enthalpy).vapor_fraction == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("names", "model", "pressure"),
    [(DRYING, "UNIFAC", ATM), (("methane", "hexane", "water"), "PR", 5e5), (("hydrogen", "propane"), "PR", 20e5)],
)
@pytest.mark.parametrize("kind", ["enthalpy", "entropy"])
def test_a_flash_returns_to_the_state_that_gave_its_specification(names, model, pressure, kind):
    mixture, rng = mixture_of(*names, model=model), np.random.default_rng(1)
    z = rng.dirichlet(np.ones(len(names)), 30)
    there = mixture.flash(pressure, z, temperature=rng.uniform(300, 370, 30))
    back = mixture.flash(pressure, z, **{kind: getattr(there, kind)})
    assert back.temperature == pytest.approx(there.temperature, abs=1e-5)
    assert back.vapor_fraction == pytest.approx(there.vapor_fraction, abs=1e-6)


def test_the_equations_give_the_numbers_in_one_liquid_as_in_two():
    mixture, x = mixture_of(*DRYING), np.random.default_rng(2).dirichlet([1, 0.3, 0.3], 60)
    x = np.concatenate([x, np.eye(3)])
    both = TwoLiquids(mixture, mixture.at(330.0, ATM, x, x), estimate_unknowns(mixture, 330.0, ATM, x))
    found = mixture.flash(10 * ATM, x, temperature=330.0)
    assert abs(np.array(both.residuals())).max() < 1e-6
    assert 10 < both.is_split.sum() < 50
    assert both.is_split.tolist() == (found.liquid_shares[1] > 0).tolist()
    assert mixture.array(both.state.k_values) == pytest.approx(10 * found.k, rel=1e-3)


@pytest.mark.parametrize("model", ["UNIFAC", pytest.param("PR", marks=pytest.mark.slow)])
def test_a_solver_crosses_the_phase_boundaries(model):
    mixture, m = mixture_of("butanol" if model == "UNIFAC" else "benzene", "water", model=model), ConcreteModel()
    m.t, m.z = Var(initialize=300, bounds=mixture.temperature_bounds), Var(mixture.names, initialize=0.5)
    m.h = Param(mutable=True, initialize=0)
    m.z.fix()
    equations = FlashEquations(m, mixture, m.t, ATM, m.z)
    m.balance = Constraint(expr=(equations.enthalpy - m.h) / 1e4 == 0)
    equations.estimate()
    counts = []
    for share, t in [(0.3, 320), (0.6, 330), (0.995, 335), (0.7, 330), (0.2, 330)]:
        found = mixture.flash(ATM, [share, 1 - share], temperature=t)
        m.z.set_values(mixture.named([share, 1 - share]))
        m.h = found.enthalpy
        assert check_optimal_termination(SolverFactory("ldsda.ipopt").solve(m))
        assert value(m.t) == pytest.approx(t, abs=1e-3)
        assert np.array(equations.present_liquids()) == pytest.approx(np.array(found.liquids), abs=1e-6)
        counts.append(len(found.liquids))
    assert counts[0] == counts[-1] == 2 and 1 in counts


def test_the_second_liquid_can_be_turned_off_but_not_invented():
    m = ConcreteModel()
    z = {"butanol": 0.3, "methanol": 0.3, "water": 0.7}
    assert FlashEquations(m, mixture_of("butanol", "water"), 300.0, ATM, z, two_liquids=False).split is None
    with pytest.raises(InputError, match="mix in all proportions"):
        FlashEquations(ConcreteModel(), mixture_of("methanol", "water"), 300.0, ATM, z, two_liquids=True)


def test_a_superheated_gas_starts_at_a_solution_of_its_flash():
    """The liquid that stands behind it is supersaturated water, which must not be taken for two."""
    mixture, m = mixture_of("ethylene", "oxygen", "ethylene oxide", "water", model="PR"), ConcreteModel()
    m.t, m.p, m.z = Var(initialize=300), Var(initialize=ATM), Var(mixture.names, initialize=0.25)
    equations, random = FlashEquations(m, mixture, m.t, m.p, m.z), np.random.default_rng(0)
    assert equations.split is not None
    for _ in range(8):
        m.t.value, m.p.value = random.uniform(315, 335), random.uniform(18e5, 25e5)
        m.z.set_values(mixture.named(random.dirichlet([9e4, 6e3, 10, 3])))
        assert equations.estimate().vapor_fraction == 1
        assert max(abs(value(each.body - each.upper)) for each in m.phase_equilibrium.values()) < 1e-6
