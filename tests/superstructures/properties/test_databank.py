"""Names, tables, estimates and the user's own data. Measured values are the CRC Handbook's, as `chemicals` has them."""

import pickle

import chemicals
import numpy as np
import pytest

from flowsheets.cases.etbe.chemistry import COMPONENTS
from ldsda_core import InputError
from superstructures.properties import NoEquilibrium, chemical_mixture
from superstructures.properties.activity import Mean
from superstructures.properties.databank import MODELS, groups, names
from superstructures.properties.databank.abbreviations import ABBREVIATIONS

ATM = 101_325


def caveats(mixture, pressure, x):
    found = mixture.bubble_point(pressure, x)
    return " ".join(mixture.caveats(found.temperature, pressure, found.x, found.y))


@pytest.mark.parametrize(
    ("cas", "spellings"),
    {
        "67-63-0": "IPA; ipa; Isopropanol; 2-PROPANOL; isopropyl  alcohol; iso-propanol; 67-63-0",
        "57-55-6": "PG; propylene glycol",
        "630-08-0": "CO; Co",
        "107-21-1": "EG; MEG; glycol; ethylene_glycol",
        "7446-09-5": "SO2; so2; sulphur dioxide",
        "7664-41-7": "NH3; R-717",
        "354-33-6": "R125; HFC-125",
        "110-54-3": "n-hexane; n hexane; nC6",
    }.items(),
)
def test_spellings(cas, spellings):
    assert {names.identify(each).cas for each in spellings.split("; ")} == {cas}


def test_every_abbreviation_loads():
    assert all(chemical_mixture([name], "ideal") for name in ABBREVIATIONS)


@pytest.mark.parametrize(
    ("components", "keywords", "message"),
    [
        (["xylene"], {}, "o-xylene; m-xylene; p-xylene"),
        (["C2H6O"], {}, "dimethyl ether; ethanol"),
        (["TEA"], {}, "triethylamine; triethanolamine"),
        (["methanl"], {}, "Did you mean 'methanol'"),
        (["64-17-6"], {}, "no CAS number"),
        (["EtOH", "ethanol"], {}, "are both ethanol"),
        (["water", "Water"], {}, "twice"),
        (["water"], {"model": "NRLT"}, "Did you mean 'NRTL'"),
        (["ammonia", "methanol"], {"model": "NRTL"}, "no NRTL pair for ammonia/methanol.*cannot be estimated"),
        (["N2", "water"], {"model": "UNIFAC"}, "no groups for N2"),
        (["MeOH", "water"], {"pairs": {"MeOH/watr": {}}}, "Did you mean 'water'"),
        (["MeOH", "water"], {"pairs": {"MeOH/water": {"b12": 1}}}, "both directions"),
        (["MeOH", "water"], {"pairs": {"MeOH/water": {"b_12": 1}}}, "Did you mean 'b12'"),
        (["MeOH", "water"], {"model": "NRTL", "pairs": {"MeOH/water": {"kij": 0.1}}}, "takes a12"),
        (["MeOH", "water"], {"model": "ideal", "pairs": {"MeOH/water": {"kij": 0.1}}}, "takes no pairs"),
        (["oil"], {"compounds": {"oil": {"molar_mass": 200}}}, "kg/mol: did you mean 0.2"),
        (["oil"], {"compounds": {"oil": {"molar_mass": 0.2}}}, "Give its boiling_temperature"),
        (["oil"], {"compounds": {"oil": {"boiling_temperature": 500}}}, "needs a molar_mass"),
        (["water"], {"compounds": {"water": {"critical_temperature": 374}}}, "Temperatures are in K"),
    ],
)
def test_bad_input_is_explained(components, keywords, message):
    with pytest.raises(InputError, match=message):
        chemical_mixture(components, **keywords)


@pytest.mark.parametrize(
    ("components", "model"),
    [
        (["methanol", "water"], "NRTL"),
        (["propane", "toluene"], "PR"),
        (["CO2", "H2S", "methane"], "PR"),
        (["methane", "propane", "water"], "PR"),
        (["nitrogen", "acetone", "water"], "NRTL"),
        (["ammonia", "methanol"], "PR"),
    ],
)
def test_the_choice_of_the_model_is_said(components, model):
    mixture = chemical_mixture(components)
    assert mixture.model == model and "chosen because" in mixture.sources[0]


@pytest.mark.parametrize(
    "name", ["glycol", "DMSO", "MTBE", "glycerol", "aniline", "NMP", "morpholine", "ethyl lactate"]
)
def test_compounds_beyond_the_first_table(name):
    mixture = chemical_mixture([name, "water"], "NRTL")
    boiling, cas = mixture.bubble_point(ATM, [1, 0]), mixture.components[name].cas
    assert boiling.temperature == pytest.approx(chemicals.Tb(cas), abs=3)
    liquid, vapor = boiling.of_phases("enthalpy")
    assert 80 < (vapor - liquid) / boiling.temperature < 125  # Trouton's rule, and up to an alcohol's.
    assert 650 < boiling.state.liquid_mass_density < 1150
    assert cas in mixture.sources[1]


@pytest.mark.slow
def test_the_common_compounds_are_sane_at_every_temperature():
    misfits = 0
    for identity in names._common():
        mixture = chemical_mixture([identity.cas], "ideal")
        state = mixture.at(np.linspace(*mixture.temperature_bounds, 50), ATM, [1], [1])
        assert (np.diff(state.vapor_pressures[identity.cas]) > 0).all(), identity
        assert (np.diff(state.vapor_enthalpy) > 0).all() and np.isfinite(state.liquid_entropy).all(), identity
        assert (state.liquid_mass_density > 0).all() and (state.surface_tension >= 0).all(), identity
        misfits += any("critical constants" in each for each in chemical_mixture([identity.cas], "PR").doubts)
    assert misfits < 0.03 * len(names._common())


@pytest.mark.parametrize("name", ["methylcyclopentane", "phenanthrene"])
def test_constants_that_do_not_belong_together_are_replaced(name):
    """The library's default critical temperatures are 553.8 K for 532.7, and 0.869 K for 869."""
    mixture = chemical_mixture([name], "PR")
    measured = chemicals.Tb(mixture.components[name].cas)
    assert mixture.bubble_point(ATM, [1]).temperature == pytest.approx(measured, abs=4)


@pytest.mark.parametrize("model", ["NRTL", "Wilson", "UNIQUAC"])
@pytest.mark.parametrize("pair", [("THF", "DMSO"), ("glycol", "water"), ("MTBE", "toluene"), ("NMP", "MEK")])
def test_a_missing_pair_follows_unifac(model, pair):
    mixture, x = chemical_mixture(pair, model), np.linspace([0.05, 0.95], [0.95, 0.05], 7)
    numbers = {name: each.cas for name, each in mixture.components.items()}
    variants = [each for each in (groups.DORTMUND, groups.COMPLETED) if each.title.split()[-1] in mixture.sources[-1]]
    target = Mean(tuple(groups.unifac(numbers, each) for each in variants)).at(360.0, mixture.named(x))
    ours = mixture.at(360, ATM, x, x).liquid
    assert mixture.array(ours.activity_coefficients) == pytest.approx(mixture.array(target.activity_coefficients), 0.1)
    assert "estimated by" in mixture.sources[-1]


@pytest.mark.parametrize("model", ["NRTL", "Wilson", "UNIQUAC"])
def test_gases_in_water_follow_henrys_law(model):
    """Sander's constants at 298.15 K: nitrogen 6.4e-6 and carbon dioxide 3.4e-4 mol/(m³ Pa)."""
    mixture = chemical_mixture(["water", "N2", "CO2"], model)
    k = mixture.k_values(298.15, 1e5, [1, 0, 0])
    assert k[1:] * 1e5 == pytest.approx(55_340 / np.array([6.4e-6, 3.4e-4]), rel=0.05)
    assert mixture.caveats(298.15, 1e5, [1, 0, 0], [0.03, 0.5, 0.47]) == []
    assert "Henry" in mixture.caveats(360, 1e5, [1, 0, 0], [0.6, 0.2, 0.2])[0]


@pytest.mark.parametrize(
    ("components", "pressure", "share", "temperature"),
    [
        (("ethanol", "water"), ATM, 0.8799, 351.24),
        (("acetone", "methanol"), ATM, 0.7888, 328.57),
        (("acetone", "methanol"), 10 * ATM, 0.3732, 407.70),
    ],
)
def test_azeotropes(components, pressure, share, temperature):
    """From a separate implementation on the same coefficients."""
    (found,) = chemical_mixture(components).azeotropes(pressure, *components)
    assert (found.x[0], found.temperature) == (pytest.approx(share, abs=1e-4), pytest.approx(temperature, abs=0.01))


def test_own_pairs_in_either_form_and_order():
    """τ = 0.5 in both directions and α = 0 make Margules's ln γ = x²."""
    numbers = {"a12": 0.5, "a21": 0.5, "alpha": 0}
    for pairs in ({"Water/acetone": numbers}, [{"components": ["acetone", "water"], **numbers}]):
        mixture = chemical_mixture(["acetone", "water"], pairs=pairs)
        gamma = mixture.at(330, ATM, [0.3, 0.7], [0.3, 0.7]).liquid.activity_coefficients
        assert list(gamma.values()) == pytest.approx(np.exp([0.49, 0.09]))
    lopsided = chemical_mixture(["acetone", "water"], pairs={("water", "acetone"): {"b12": 600, "b21": 0}})
    assert lopsided.nrtl.b["water", "acetone"] == 600
    assert chemical_mixture(["C3=", "C3"], pairs={"C3/C3=": {"kij": 0.02}}).kij == {("C3", "C3="): 0.02}


OCTANE = {"molar_mass": 0.11423, "unifac_groups": {"CH3": 2, "CH2": 6}}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "data",
    [
        {"critical_temperature": 568.7, "critical_pressure": 24.9e5, "acentric_factor": 0.399},
        {"critical_temperature": 568.7, "critical_pressure": 24.9e5, "boiling_temperature": 398.8},
        {"vapor_pressure": {"antoine": [9.05075, 1356.36, -63.515], "range": [299, 425]}, "liquid_density": 699},
    ],
)
def test_an_own_compound_from_little_data(data, model):
    own = chemical_mixture(["hexane", "mine"], model, compounds={"mine": OCTANE | data})
    ours, known = (each.bubble_point(ATM, [0.2, 0.8]) for each in (own, chemical_mixture(["hexane", "octane"], model)))
    guesses_critical_point = "critical_pressure" not in data  # That costs a cubic equation a tenth of the latent heat.
    assert ours.temperature == pytest.approx(known.temperature, abs=3 if guesses_critical_point else 1.5)
    assert ours.enthalpy == pytest.approx(known.enthalpy, abs=3500 if guesses_critical_point else 2500)
    assert "your own compound" in own.sources[2] and "estimate" in own.doubts[0]


def test_amending_a_compound_and_giving_a_component():
    amended = chemical_mixture(["w"], compounds={"w": {"cas": "7732-18-5", "heat_of_vaporization": 40_000}})
    liquid, vapor = amended.bubble_point(ATM, [1]).of_phases("enthalpy")
    assert vapor - liquid == pytest.approx(40_000, rel=1e-4)
    given = chemical_mixture(["ether"], "ideal", compounds={"ether": COMPONENTS["ETBE"]})
    assert given.k_values(400, ATM, [1]) == pytest.approx(COMPONENTS["ETBE"].vapor_pressure(400) / ATM)
    assert np.isfinite(given.liquid_enthalpy(900, ATM, [1]))


def test_formation_enthalpies_give_the_heat_of_reaction():
    """Ethylene's hydrogenation releases 136.3 kJ/mol."""
    mixture = chemical_mixture(["ethylene", "H2", "ethane"], formation_enthalpies=True)
    assert mixture.vapor_enthalpy(298.15, 100, np.eye(3)) @ [-1, -1, 1] == pytest.approx(-136_300, abs=500)


@pytest.mark.parametrize(
    ("components", "model", "pressure", "x", "words"),
    [
        (["water", "toluene"], "NRTL", ATM, [0.5, 0.5], "two liquids"),
        (["water", "toluene"], "Wilson", ATM, [0.5, 0.5], "By UNIFAC.*two liquids"),
        (["water", "hexane"], "PR", ATM, [0.5, 0.5], "two liquids"),
        (["methanol", "water"], "NRTL", 100, [0.5, 0.5], "water is extrapolated"),
        (["propane", "decane"], "ideal", 8e5, [0.05, 0.95], "propane is above its critical"),
        (["methanol", "water"], "NRTL", 30e5, [0.5, 0.5], "ideal gas"),
        (["propane", "propylene"], "PR", 43e5, [0.5, 0.5], "critical point"),
        (["acetic acid", "water"], "ideal", ATM, [0.5, 0.5], "associates"),
        (["acetone", "water"], "NRTL", ATM, [0.5, 0.5], "azeotrope near 98.5"),
        (["CO2", "propane"], "SRK", 20e5, [0.5, 0.5], "kij is missing"),
    ],
)
def test_caveats(components, model, pressure, x, words):
    with pytest.raises(UserWarning, match=words):
        raise UserWarning(caveats(chemical_mixture(components, model), pressure, x))


@pytest.mark.parametrize(
    ("components", "pressure"),
    [
        (["ethanol", "water"], ATM),
        (["acetone", "methanol"], ATM),
        (["ethane", "pentane"], 30e5),
    ],
)
def test_a_sound_result_has_no_caveats(components, pressure):
    x = np.linspace([0, 1], [1, 0], 21)
    assert caveats(chemical_mixture(components), pressure, x) == ""


def test_no_boiling_above_the_critical_pressure():
    mixture = pickle.loads(pickle.dumps(chemical_mixture(["propane", "isobutane"])))
    assert mixture.bubble_point([30e5, 60e5], [0.5, 0.5], strict=False).converged.tolist() == [True, False]
    with pytest.raises(NoEquilibrium, match="critical"):
        mixture.dew_point(60e5, [0.5, 0.5])
