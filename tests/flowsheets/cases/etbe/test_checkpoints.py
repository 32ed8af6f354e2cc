"""Each published correlation against the values in the authors' solutions (SECQUOIA/dsda-gdp).

Their units are bar, kJ and minutes.
"""

import json
from itertools import combinations

import numpy as np
import pytest

from flowsheets.cases.etbe.chemistry import BAR, COMPONENTS, RESIN, etherification_rate
from flowsheets.cases.etbe.published import MIXTURE, TRAY, PublishedFilms
from superstructures.catalytic import Dimensions

PAIRS = list(combinations(range(4), 2))


def named(numbers):
    return dict(zip(COMPONENTS, numbers, strict=True))


def state(temperature, pressure, x, y):
    return MIXTURE.at(temperature, pressure * BAR, named(x), named(y))


def listed(results, factor=1.0):
    return [factor * each for each in results.values()]


def assert_agree(computed, expected):
    for name, numbers in expected.items():
        assert np.ravel(computed[name]) == pytest.approx(np.ravel(numbers), rel=1e-6, abs=0), name


def properties_at(given):
    at = state(given["T"], given["P"], given["x"], given["y"])
    boiling = [at.pure_vapor(name, each.boiling_temperature, at.pressure, "") for name, each in COMPONENTS.items()]
    return {
        "Psat": listed(at.vapor_pressures, 1 / BAR),
        "gamma": listed(at.liquid.activity_coefficients),
        "T_cm": at.temperature / at.pseudo_reduced_temperature,
        "a": at.vapor.root_attraction**2 / BAR,
        "b": at.vapor.covolume,
        "Z": at.vapor.compressibility,
        "phi": listed(at.vapor.fugacity_coefficients),
        "Z_b": [vapor.compressibility for vapor in boiling],
        "h_components": listed(at.pure_liquid_enthalpies, 1e-3),
        "H": at.vapor_enthalpy / 1e3,
        "h": at.liquid_enthalpy / 1e3,
        "c_L_components": listed(at.pure_liquid_densities),
        "c_L": at.liquid_molar_density,
        "rho_L": at.liquid_mass_density,
        "c_V": at.vapor.molar_density,
        "rho_V": at.vapor_mass_density,
        "sigma": at.surface_tension,
        "r": 60 * etherification_rate(at.temperature, at.activities),
    }


# Tray 15 of the equilibrium optimum, which holds catalyst.
EQUILIBRIUM_TRAY = {
    "T": 347.3779463342,
    "P": 9.511154441312,
    "x": [0.09271747954669, 0.02233936520801, 0.7785247414186, 0.1064184138267],
    "y": [0.1036819038155, 0.01273945509665, 0.8700680024863, 0.01351063860151],
}


def test_properties_and_rate():
    expected = {
        "Psat": [10.701005, 0.86090308, 10.782675, 1.0723304],
        "gamma": [1.0129962, 6.6587503, 1.0049504, 1.0181533],
        "T_cm": 429.24149,
        "a": 1.5597612e-5,
        "b": 7.7629624e-5,
        "Z": 0.82232399,
        "phi": [1.0191962, 1.0568996, 1.0194294, 0.90416873],
        "Z_b": [0.81937819, 0.87457366, 0.82040862, 0.77118096],
        "h_components": [-32.327177, -273.97323, -15.662825, -337.60678],
        "H": -7.8087291,
        "h": -57.239157,
        "c_L_components": [15425.510, 21586.492, 15542.699, 9711.4623],
        "c_V": 400.47740,
        "sigma": 0.0078746933,
        "r": 2.6964428,
    }
    assert_agree(properties_at(EQUILIBRIUM_TRAY), expected)


@pytest.mark.parametrize(
    ("temperature", "pressure", "x", "enthalpy"),
    [(342.38, 9.503896518833, [0, 1, 0, 0], -277.74326), (323, 9.511154441312, [0.3, 0, 0.7, 0], -25.236583)],
)
def test_feed_enthalpy(temperature, pressure, x, enthalpy):
    assert state(temperature, pressure, x, x).feed_enthalpy == pytest.approx(1e3 * enthalpy, rel=1e-6)


def test_hydraulics():
    at, size = state(*EQUILIBRIUM_TRAY.values()), Dimensions(0.1594870114776, 0.1733554472582, 0.008667772362912)
    tray = TRAY.under(size, at, at, 20.47391009745 / 60, 19.643077594 / 60)
    expected = {
        "active_area": 0.014288750,
        "downcomer_area": 0.0028443609,
        "hole_area": 6.3999487e-4,
        "vapor_velocity": 0.057211856,
        "hole_velocity": 1.2773320,
        "downcomer_velocity": 0.0079732471,
        "weir_crest": 0.0018967976,
        "liquid_pressure_drop": 83.138422,
        "dry_pressure_drop": 0.017570715,
        "downcomer_pressure_drop": 810.20752,
        "transition_height": 0.0019877784,
        "flooding_capacity": 0.11749976,
    }
    assert_agree({name: getattr(tray, name) for name in expected}, expected)
    assert tray.catalyst_gradient(RESIN) * size.tray_spacing / 2 == pytest.approx(1.2410064, rel=1e-6)


def films_at(given):
    liquid, vapor = (state(given[t], given["P"], given["x"], given["y"]) for t in ("T_liquid", "T_vapour"))
    size = Dimensions(given["diameter"], given["tray_spacing"], given["weir_height"])
    interface = state(given["T_interface"], given["P"], given["x_interface"], given["y_interface"])
    return PublishedFilms(TRAY.under(size, liquid, vapor, given["L"] / 60, given["V"] / 60), interface)


def transfer_of(films):
    return {
        "liquid_viscosity": films.liquid.liquid_viscosity,
        "vapour_viscosity": films.vapor.vapor_viscosity,
        "vapour_diffusivity": listed(films.vapor.vapor_diffusivities),
        "liquid_diffusivity": listed(films.liquid.liquid_diffusivities),
        "tray_F_factor": films.hydraulics.f_factor,
        "liquid_depth": films.hydraulics.liquid_holdup,
        "flooding_velocity": films.hydraulics.flooding_velocity,
        "binary_vapour_coefficient": listed(films.vapor_coefficients, 60),
        "binary_liquid_coefficient": listed(films.liquid_coefficients, 60),
        "vapour_resistance_matrix": listed(films.vapor_resistances, 1 / 60),
        "liquid_resistance_matrix": listed(films.liquid_resistances, 1 / 60),
        "thermodynamic_factor": listed(films.interface.liquid.thermodynamic_factors),
        "reaction_rate": 60 * etherification_rate(films.liquid.temperature, films.reacting_activities),
    }


def assert_film_laws_hold(films, rates):
    transfer = named(np.array(rates) / 60)
    for residuals in (films.vapor_residuals(transfer), films.liquid_residuals(transfer), films.interface_residuals()):
        assert listed(residuals) == pytest.approx([0] * len(residuals), abs=1e-7)


def test_mass_transfer():
    """Tray 15 of the rate-based column at its start."""
    films = films_at(
        {
            "diameter": 0.159487011478,
            "tray_spacing": 0.173355447258,
            "weir_height": 0.0112316517627,
            "L": 19.8406343923,
            "V": 19.4508517461,
            "P": 9.51407369445,
            "T_liquid": 356.174055441,
            "T_vapour": 372.009626609,
            "T_interface": 357.737352656,
            "x": [0.0894988867849, 0.0840261721903, 0.568925918258, 0.257549022766],
            "y": [0.110801508081, 0.0644991254287, 0.703002356634, 0.121697009856],
            "x_interface": [0.0859451835987, 0.0926899629751, 0.544383417536, 0.27698143589],
            "y_interface": [0.123497946834, 0.0478864968525, 0.78279049457, 0.0458250617428],
        }
    )
    expected = {
        "liquid_viscosity": 1.5703008e-4,
        "vapour_viscosity": 9.6714742e-6,
        "vapour_diffusivity": 1e-7 * np.array([10.235635, 8.3849212, 6.2280413, 10.235635, 7.6153698, 6.2280413]),
        "liquid_diffusivity": 1e-9 * np.array([9.9541286, 8.4747151, 9.7820408, 10.348854, 11.877755, 7.5321377]),
        "tray_F_factor": 0.29239066,
        "liquid_depth": 0.013132160,
        "flooding_velocity": 0.79095889,
        "binary_vapour_coefficient": [0.063316669, 0.057307328, 0.049389702, 0.063316669, 0.054614274, 0.049389702],
        "binary_liquid_coefficient": 1e-3 * np.array([6.3498756, 5.8590357, 6.2947477, 6.4745521, 6.9363464, 5.523606]),
        "vapour_resistance_matrix": [
            [17.993338, 0.49345521, 0.30995172],
            [0.16231864, 16.262211, 0.16231864],
            [1.9665508, 3.1308254, 19.649937],
        ],
        "liquid_resistance_matrix": [
            [165.46797, 0.12343705, -1.0573351],
            [-1.1188324, 151.20993, -0.86401780],
            [5.8966860, 15.127914, 177.87924],
        ],
        "thermodynamic_factor": [
            [0.99488167, 0.047739094, -0.0049532810],
            [0.048913700, 0.65707016, 0.048495392],
            [-0.037874912, 0.29342586, 0.95907093],
        ],
        "reaction_rate": 1.7244011,
    }
    assert_agree(transfer_of(films), expected)
    assert_film_laws_hold(films, [-0.406158459, 0.298829996, -2.561007015, 1.203455646])


def test_every_equilibrium_checkpoint(reference_files):
    reference = json.loads((reference_files / "etbe" / "equilibrium_reference.json").read_text())
    for checkpoint in reference["property_checkpoints"]:
        expected = {name: each for name, each in checkpoint["properties"].items() if name != "H_components"}
        if "kinetics" in checkpoint:
            expected["r"] = checkpoint["kinetics"]["r"]
        assert_agree(properties_at(checkpoint["state"]), expected)


def test_every_rate_based_checkpoint(reference_files):
    reference = json.loads((reference_files / "etbe" / "rate_based_reference.json").read_text())
    for checkpoint in reference["checkpoints"]["states"]:
        films, recorded = films_at(checkpoint["input"]), checkpoint["authors"] | checkpoint["computed"]
        computed = transfer_of(films)
        if not checkpoint["catalytic"]:
            del computed["reaction_rate"]
        expected = {
            name: [recorded[name][i][j] for i, j in PAIRS] if np.shape(recorded[name]) == (4, 4) else recorded[name]
            for name in computed
        }
        assert_agree(computed, expected)
        assert_film_laws_hold(films, recorded["mass_transfer_rate"])
