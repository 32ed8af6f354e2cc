"""Estimates from the critical point and the boiling point, for what no table has.

The methods are those of Poling, Prausnitz and O'Connell, The Properties of Gases and Liquids, 5th edition.
"""

from math import log, log10, sqrt

import numpy as np
from scipy.constants import R
lazy from chemicals.heat_capacity import Lastovka_Shaw, Rowlinson_Poling
lazy from chemicals.interface import Sastri_Rao
lazy from chemicals.viscosity import Letsou_Stiel

from superstructures.properties.components import STANDARD_PRESSURE, Origin
from superstructures.properties.correlations import Antoine, Correlation, Dippr105, Dippr106, Wagner
from superstructures.properties.databank.tables import AMBROSE_POWERS, GUGGENHEIM_POWER, Entry, fitted_heat_capacity
from superstructures.properties.iteration import find_root

GULDBERG = 1.5  # The critical temperature over the normal boiling point.
WATSON_POWER = 0.38  # Of 1 − Tr, in a heat of vaporisation.
RACKETT_POWER = 2 / 7
_ACENTRIC_TEMPERATURE = 0.7  # Reduced; where Pitzer defines his factor.
_ACENTRIC_RANGE = (-0.4, 2.5)
_AMBROSE_WALTON = np.array(  # Wagner's coefficients, by the power of the acentric factor.
    [
        [-5.97616, 1.29874, -0.60394, -1.06841],
        [-5.03365, 1.11505, -5.41217, -7.46628],
        [-0.64771, 2.41539, -4.26979, 3.25259],
    ]
)
_YAMADA_GUNN = (0.29056, -0.08775)  # Rackett's compressibility, by the power of the acentric factor.
_TYPICAL_ATOMS_PER_GRAM = 0.19  # mol; between benzene's 0.15 and hexane's 0.23.
_VISCOSITY_POINTS = (0.6, 0.8)  # Reduced temperatures.
_DIFFERENCE = 0.01  # K


def estimate(method: str) -> Origin:
    """The origin of a value that no table has."""
    return Origin(f"estimated by {method}", estimated=True)


def acentric_factor(vapor_pressure: Correlation, critical: float, pressure: float) -> float:
    """By Pitzer's definition."""
    return -1 - log10(vapor_pressure(_ACENTRIC_TEMPERATURE * critical) / pressure)


def acentric_factor_from_boiling(boiling: float, critical: float, pressure: float) -> float:
    """The one with which Ambrose and Walton's vapour pressure meets the boiling point."""

    def shortfall(omega: float) -> float:
        return log(STANDARD_PRESSURE) - vapor_pressure(critical, pressure, float(omega)).value.logarithm(boiling)

    return float(find_root(shortfall, 0.0, *_ACENTRIC_RANGE)[0])


def vapor_pressure(critical: float, pressure: float, omega: float) -> Entry:
    """Pa, of K, by Ambrose and Walton's corresponding states."""
    coefficients = (np.array([1, omega, omega**2]) @ _AMBROSE_WALTON).tolist()
    origin = estimate("Ambrose and Walton's rule")._replace(high=critical)
    return Entry(Wagner(critical, pressure, coefficients, AMBROSE_POWERS), origin)


def watson(heat: float, temperature: float, critical: float) -> Dippr106:
    """Watson's equation through the heat of vaporisation at one temperature."""
    return Dippr106(heat / (1 - temperature / critical) ** WATSON_POWER, WATSON_POWER)


def heat_of_vaporization(saturation: Correlation, boiling: float, critical: float, pressure: float) -> Entry:
    """Clapeyron's equation at the boiling point, with Haggenmacher's difference of the compressibilities."""
    slope = log(saturation(boiling) / saturation(boiling - _DIFFERENCE)) / _DIFFERENCE
    expansion = sqrt(max(1 - STANDARD_PRESSURE / pressure * (critical / boiling) ** 3, 0.5))
    heat = R * boiling**2 * slope * expansion
    return Entry(watson(heat, boiling, critical), estimate("Clapeyron's and Watson's equations"))


def heat_capacity(molar_mass: float, atoms: int | None) -> Entry:
    """J/(mol K) of the ideal gas, by Lastovka and Shaw, from the atoms in a gram."""
    grams = 1e3 * molar_mass
    per_gram = atoms / grams if atoms else _TYPICAL_ATOMS_PER_GRAM
    return fitted_heat_capacity(lambda t: Lastovka_Shaw(t, per_gram, MW=grams), estimate("Lastovka and Shaw's rule"))


def liquid_heat_capacity(gas: Correlation, critical: float, omega: float) -> Entry:
    """J/(mol K), by corresponding states from the ideal gas's."""
    return Entry(lambda t: Rowlinson_Poling(t, critical, omega, gas(t)), estimate("Rowlinson and Poling's rule"))


def liquid_density(critical: float, pressure: float, omega: float) -> Entry:
    """mol/m³, of the reduced temperature, by Rackett's equation in Yamada and Gunn's form."""
    compressibility = _YAMADA_GUNN[0] + _YAMADA_GUNN[1] * min(omega, 1.0)
    return Entry(Dippr105(pressure / (R * critical), compressibility, RACKETT_POWER), estimate("Rackett's equation"))


def surface_tension(boiling: float, critical: float, pressure: float) -> Entry:
    """N/m, of the reduced temperature, by Sastri and Rao."""
    at_zero_kelvin = Sastri_Rao(0.0, boiling, critical, pressure)
    return Entry(Dippr106(at_zero_kelvin, GUGGENHEIM_POWER), estimate("Sastri and Rao's rule"))


def liquid_viscosity(molar_mass: float, critical: float, pressure: float, omega: float) -> Entry:
    """Pa s, by Letsou and Stiel at two temperatures."""
    cold, warm = (reduced * critical for reduced in _VISCOSITY_POINTS)
    thick, thin = (log(Letsou_Stiel(t, 1e3 * molar_mass, critical, pressure, max(omega, 0.0))) for t in (cold, warm))
    slope = (thick - thin) / (1 / cold - 1 / warm)
    origin = estimate("Letsou and Stiel's rule")._replace(high=critical)
    return Entry(Antoine(thick - slope / cold, -slope), origin)
