"""Each model against the library thermo, on seeded mixtures whose parameters thermo looks up itself."""

from itertools import combinations

import chemicals
import numpy as np
import pytest
import thermo
from pyomo.environ import ConcreteModel, SolverFactory, Var, check_optimal_termination, value
from scipy.constants import R
from scipy.integrate import quad
from thermo import unifac
from thermo.interaction_parameters import IPDB

from superstructures.properties import IdealComponent, chemical_mixture, ideal_mixture
from superstructures.properties.databank import MODELS, groups
from superstructures.properties.formulas import PyomoBackend

SOLVENTS = ["methanol", "ethanol", "water", "acetone", "benzene", "toluene", "hexane", "chloroform", "ethyl acetate"]
FLUIDS = ["nitrogen", "methane", "CO2", "H2S", "ethane", "propane", "butane", "pentane", "benzene", "decane"]
SEEDS = range(8)


def numbers(names):
    return [chemicals.CAS_from_any(name) for name in names]


def sample(seed, pool, accept=lambda names: True):
    rng = np.random.default_rng(seed)
    while not accept(names := rng.choice(pool, rng.integers(2, 5), replace=False).tolist()):
        pass
    return rng, names, rng.dirichlet(np.ones(len(names))).tolist()


def gammas(mixture, temperature, x):
    return list(mixture.at(temperature, 1e5, x, x).liquid.activity_coefficients.values())


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", ["NRTL", "Wilson", "UNIQUAC"])
def test_pair_models(model, seed):
    table = f"ChemSep {model}"
    rng, names, x = sample(
        seed,
        SOLVENTS,
        lambda names: all(IPDB.has_ip_specific(table, p, "bij") for p in combinations(numbers(names), 2)),
    )
    temperature, mixture = rng.uniform(290, 400), chemical_mixture(names, model)

    def matrix(name):
        return IPDB.get_ip_asymmetric_matrix(table, numbers(names), name)

    if model == "NRTL":
        theirs = thermo.NRTL(T=temperature, xs=x, tau_bs=matrix("bij"), alpha_cs=matrix("alphaij"))
    elif model == "Wilson":
        theirs = thermo.Wilson(T=temperature, xs=x, lambda_as=matrix("aij"), lambda_bs=matrix("bij"))
    else:
        r, q = (list(each.values()) for each in (mixture.activity.r, mixture.activity.q))
        theirs = thermo.UNIQUAC(T=temperature, xs=x, rs=r, qs=q, tau_bs=matrix("bij"))
    assert gammas(mixture, temperature, x) == pytest.approx(theirs.gammas(), rel=1e-10)


@pytest.mark.parametrize("seed", SEEDS)
def test_unifac_and_its_modification(seed):
    rng, names, x = sample(seed, SOLVENTS)
    temperature = rng.uniform(290, 400)

    def theirs(kind, **keywords):
        parts = [unifac.UNIFAC_group_assignment_DDBST(cas, kind) for cas in numbers(names)]
        return unifac.UNIFAC.from_subgroups(T=temperature, xs=x, chemgroups=parts, **keywords).gammas()

    assert gammas(chemical_mixture(names, "UNIFAC"), temperature, x) == pytest.approx(theirs("UNIFAC"), rel=1e-10)
    modified = groups.unifac(dict(zip(names, numbers(names), strict=True)), groups.DORTMUND)
    assert list(modified.at(temperature, dict(zip(names, x, strict=True))).activity_coefficients.values()) == (
        pytest.approx(theirs("MODIFIED_UNIFAC", version=1, interaction_data=unifac.DOUFIP2016, subgroups=unifac.DOUFSG))
    )


@pytest.mark.parametrize("name", SOLVENTS)
def test_raoults_law_and_the_enthalpies(name):
    (cas,), mixture = numbers([name]), chemical_mixture([name], "ideal")
    saturation = thermo.VaporPressure(CASRN=cas).calculate(340, "DIPPR_PERRY_8E")
    boiling = mixture.bubble_point(101_325, [1])
    latent = thermo.EnthalpyVaporization(CASRN=cas).calculate(boiling.temperature, "DIPPR_PERRY_8E")
    heat_capacity = thermo.HeatCapacityGas(CASRN=cas)
    sensible = quad(heat_capacity.calculate, 298.15, 340, args=("POLING_POLY",))[0]
    state = mixture.at(340, 1e5, [1], [1])
    assert state.k_values[name] == pytest.approx(saturation / 1e5, rel=1e-8)
    assert mixture.vapor_enthalpy(340, 0.1, [1]) == pytest.approx(sensible, rel=1e-5)
    assert boiling.state.vapor_enthalpy - boiling.state.liquid_enthalpy == pytest.approx(latent, rel=1e-5)


def cubic(model, names):
    cas = numbers(names)
    kijs = IPDB.get_ip_asymmetric_matrix("ChemSep PR", cas, "kij") if model == "PR" else None
    constants = {f"{symbol}s": list(map(getattr(chemicals, symbol), cas)) for symbol in ("Tc", "Pc", "omega")}
    return {"PR": thermo.PRMIX, "SRK": thermo.SRKMIX}[model], constants | {"kijs": kijs}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("model", ["PR", "SRK"])
def test_cubics_from_vacuum_to_dense_gas(model, seed):
    rng, names, z = sample(seed, FLUIDS)
    mixture, (equation, constants) = chemical_mixture(names, model), cubic(model, names)
    for temperature, pressure in zip(rng.uniform(180, 600, 25), 10 ** rng.uniform(2, 7.3, 25), strict=True):
        ours, theirs = mixture.at(temperature, pressure, z, z), equation(T=temperature, P=pressure, zs=z, **constants)
        phases = [(phase, side) for phase, side in ((ours.liquid, "l"), (ours.vapor, "g")) if phase.exists]
        assert len(phases) == len(theirs.phase.split("/"))
        for phase, side in phases:
            side = side if len(phases) == 2 else theirs.phase
            assert phase.compressibility == pytest.approx(getattr(theirs, f"Z_{side}"), rel=1e-7)
            assert list(phase.fugacity_coefficients.values()) == pytest.approx(getattr(theirs, f"phis_{side}"))
            assert phase.departure_enthalpy == pytest.approx(getattr(theirs, f"H_dep_{side}"), abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_flashes_with_light_gases(seed):
    rng, names, z = sample(seed, FLUIDS)
    mixture, (equation, constants) = chemical_mixture(names, "PR"), cubic("PR", names)
    heat_capacities = [thermo.HeatCapacityGas(CASRN=cas, method="POLING_POLY") for cas in numbers(names)]
    gas, liquid = (
        kind(equation, constants, HeatCapacityGases=heat_capacities) for kind in (thermo.CEOSGas, thermo.CEOSLiquid)
    )
    package = thermo.ChemicalConstantsPackage(MWs=[1.0] * len(z), **{k: constants[k] for k in ("Tcs", "Pcs", "omegas")})
    correlations = thermo.PropertyCorrelationsPackage(package, HeatCapacityGases=heat_capacities, skip_missing=True)
    flasher = thermo.FlashVL(package, correlations, gas=gas, liquid=liquid)
    for temperature, pressure in zip(rng.uniform(250, 450, 6), rng.uniform(1e5, 50e5, 6), strict=True):
        theirs, ours = (
            flasher.flash(T=temperature, P=pressure, zs=z),
            mixture.flash(pressure, z, temperature=temperature),
        )
        assert ours.vapor_fraction == pytest.approx(theirs.VF, abs=1e-5)
        assert ours.enthalpy == pytest.approx(theirs.H(), abs=0.5)
        assert ours.entropy == pytest.approx(theirs.S(), abs=2e-3)


@pytest.mark.parametrize("model", MODELS)
def test_floats_arrays_and_expressions_agree(model):
    mixture = chemical_mixture(["acetone", "methanol", "water"], model)
    x, y = [0.2, 0.3, 0.5], [0.5, 0.3, 0.2]

    def results(state):
        names = "liquid_enthalpy vapor_enthalpy liquid_entropy vapor_entropy liquid_mass_density vapor_mass_density"
        return [*state.k_values.values(), *(getattr(state, name) for name in names.split()), state.surface_tension]

    m = ConcreteModel()
    m.t, m.p, m.x, m.y = Var(), Var(initialize=2e5), Var(mixture.names), Var(mixture.names)
    m.x.set_values(dict(zip(mixture.names, x, strict=True))), m.y.set_values(dict(zip(mixture.names, y, strict=True)))
    backend = PyomoBackend(m)
    expressions = results(mixture.at(m.t, m.p, m.x, m.y, backend))
    temperatures = np.linspace(*mixture.temperature_bounds, 9)  # Most are above a critical temperature.
    arrays = np.array(results(mixture.at(temperatures, 2e5, np.array([x] * 9), np.array([y] * 9))))
    assert np.isfinite(arrays).all()
    for temperature, column in zip(temperatures.tolist(), arrays.T, strict=True):
        m.t.value = temperature
        backend.initialize()
        assert results(mixture.at(temperature, 2e5, x, y)) == pytest.approx(column)
        assert [value(each) for each in expressions] == pytest.approx(column)
        assert all(abs(value(row.body)) < 1e-4 for row in m.equation_of_state.values())


@pytest.mark.parametrize(("temperature", "pressure"), [(250, 1e3), (350, 30e5), (368, 41e5), (300, 80e5), (600, 1e5)])
def test_a_solver_finds_each_root_from_the_default_start(temperature, pressure):
    mixture, m = chemical_mixture(["propane"], "PR"), ConcreteModel()
    m.t = Var(initialize=temperature)
    m.t.fix()
    state, numeric = (
        mixture.at(t, pressure, [1], [1], backend) for t, backend in ((m.t, PyomoBackend(m)), (temperature, None))
    )
    roots = state.liquid.compressibility, state.vapor.compressibility
    assert check_optimal_termination(SolverFactory("ldsda.ipopt").solve(m))
    assert list(map(value, roots)) == pytest.approx(
        [numeric.liquid.compressibility, numeric.vapor.compressibility], 1e-4
    )


@pytest.mark.parametrize("model", MODELS)
def test_both_phases_have_one_gibbs_energy_at_saturation(model):
    found = chemical_mixture(["ethanol", "water"], model).bubble_point(3e5, [1, 0])
    (liquid, vapor), (ordered, free) = found.of_phases("enthalpy"), found.of_phases("entropy")
    assert vapor - liquid == pytest.approx(found.temperature * (free - ordered))


def test_an_ideal_component_is_a_source_too():
    """Benzene of the feed-tray problem (Viswanathan and Grossmann, 1990)."""
    wagner = (-6.98273, 1.33213, -2.62863, -3.33399)
    mixture = ideal_mixture({"benzene": IdealComponent(562.2, 48.9e5, wagner, [136], [82], 33_900)})
    boiling = mixture.dew_point(101_325, [1])
    assert chemicals.Wagner_original(boiling.temperature, 562.2, 48.9e5, *wagner) == pytest.approx(101_325)
    assert boiling.enthalpy == pytest.approx(33_900 + 82 * (boiling.temperature - 298.15))
    assert boiling.state.vapor_molar_density == pytest.approx(101_325 / (R * boiling.temperature))
