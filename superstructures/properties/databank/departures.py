"""Reconciles a liquid's heat capacity with its heat of vaporisation, by weighted linear least squares.

The gas's heat capacity and the heat of vaporisation alone would give the liquid's, if the vapour were ideal and the
slopes of the correlations exact. For methanol that is 20 % too much. So two departures from the ideal gas are fitted:
the liquid's, as a series in ``1 - Tr``, and the vapour's, as in `properties.enthalpy`.
"""

from dataclasses import replace

import numpy as np
from scipy.constants import R

from superstructures.properties.components import Component
from superstructures.properties.correlations import PowerSeries
from superstructures.properties.databank import estimates
from superstructures.properties.databank.tables import Entry
from superstructures.properties.enthalpy import VIRIAL_POWER
from superstructures.properties.extension import Subcritical

HIGHEST_HEAT_CAPACITY = 0.8  # Reduced. Above it the tables' isobaric values rise faster than the saturated liquid's.

_POWERS = np.array([0, 0.35, 1, 2, 3])
_SIGNS = np.array([0, -1, 0, 0, 0, 1])  # The enthalpy must rise up to the critical point, and the vapour attract.
_REDUCED = np.linspace(0.25, 0.95, 15)
_HEAT_CAPACITY_POINTS = 8
_COLD, _USUAL_MELTING = (0.1, 0.2, 0.3, 0.4), 0.5  # Reduced temperatures.
_VIRIAL_TEMPERATURE = 0.8  # Reduced.
# The relative errors that weigh alike.
_HEAT_CAPACITY_ERROR, _GUESS_ERROR, _VIRIAL_ERROR, _BOILING_ERROR = 0.01, 0.15, 0.3, 1e-6
_LATENT_ERRORS = {0.25: 0.1, 0.45: 0.03, 0.6: 0.01, 0.85: 0.01, 0.95: 0.03}  # By the reduced temperature.


def with_departures(component: Component, heat_capacity: Entry | None) -> Component:
    """The component with its `liquid_departure` and `vapor_departure`.

    The heat of vaporisation at the normal boiling point stays as it is.

    Parameters
    ----------
    component : Component
    heat_capacity : Entry or None
        The liquid's, as measured. Without it the vapour's departure is that of corresponding states.
    """
    tc, virial = component.critical_temperature, _generalized_virial(component)
    reduced = np.append(_REDUCED, component.boiling_temperature / tc)
    errors = np.append(np.interp(_REDUCED, list(_LATENT_ERRORS), list(_LATENT_ERRORS.values())), _BOILING_ERROR)
    # The unknowns: the series' coefficients, then the vapour's constant over `virial`.
    vapor = -virial * component.vapor_pressure(reduced * tc) / (reduced * tc) ** VIRIAL_POWER
    latent = np.column_stack([-((1 - reduced[:, None]) ** _POWERS), vapor])
    equations = [(latent / component.heat_of_vaporization(reduced)[:, None], np.ones(len(reduced)), errors)]
    equations.append((np.eye(len(_POWERS) + 1)[-1:], np.ones(1), np.array([_VIRIAL_ERROR])))
    equations.append(_heat_capacity_equations(component, heat_capacity))
    matrix = np.vstack([left / error[:, None] for left, _, error in equations])
    right = np.concatenate([right / error for _, right, error in equations])
    solution, is_free = np.zeros(len(_SIGNS)), np.ones(len(_SIGNS), dtype=bool)
    while True:
        solution[is_free] = np.linalg.lstsq(matrix[:, is_free], right)[0]
        if not (is_wrong := solution * _SIGNS < 0).any():
            break
        solution[is_wrong], is_free[is_wrong] = 0, False
    *series, multiple = solution.tolist()
    departure = Subcritical(PowerSeries(series, _POWERS.tolist()))
    return replace(component, liquid_departure=departure, vapor_departure=multiple * virial)


def _heat_capacity_equations(component: Component, measured: Entry | None) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Their two sides and their errors. Beyond the measurements the heat capacity is to stay near the nearest one."""
    tc, gas = component.critical_temperature, component.ideal_gas_heat_capacity
    entry = measured or estimates.liquid_heat_capacity(gas, tc, component.acentric_factor)
    low, high = (entry.origin.low, entry.origin.high) if measured else (_USUAL_MELTING * tc, tc)
    high = max(low, min(high, HIGHEST_HEAT_CAPACITY * tc))
    t = np.append(np.linspace(low, high, _HEAT_CAPACITY_POINTS), [each * tc for each in _COLD if each * tc < low])
    wanted = np.array([entry.value(max(each, low)) for each in t.tolist()])
    errors = np.where((t >= low) & (measured is not None), _HEAT_CAPACITY_ERROR, _GUESS_ERROR) * wanted
    slopes = np.column_stack([-_POWERS * (1 - t[:, None] / tc) ** (_POWERS - 1) / tc, 0 * t])
    return slopes, wanted - gas(t), errors


def _generalized_virial(component: Component) -> float:
    """The vapour's constant by Abbott's form of Pitzer's second virial coefficient."""
    reduced, tc = _VIRIAL_TEMPERATURE, component.critical_temperature
    simple, acentric = 1.097 / reduced**1.6 - 0.083, 0.894 / reduced**4.2 - 0.139
    per_pressure = R * tc / component.critical_pressure * (simple + component.acentric_factor * acentric)
    return float(per_pressure * (reduced * tc) ** VIRIAL_POWER)
