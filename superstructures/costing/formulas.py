"""Flooding of sieve trays by Fair's chart and in their downcomers, in SI, for floats and Pyomo expressions alike."""

from math import pi
from typing import NamedTuple

from pyomo.core import exp, sqrt

from superstructures.costing.basis import CostBasis
from superstructures.costing.smooth import larger
from superstructures.properties.formulas import Number

CHART_RANGE = (0.01, 1.0)
"""Of the flow parameter."""

_WIDEST_DOWNCOMER = 0.2  # Of the cross-section.
_CHART_SURFACE_TENSION = 0.020  # N/m
_TRACE = 1e-6  # Keeps a fractional power's slope finite at zero.


class TrayLoad(NamedTuple):
    """Flows in kg/s, densities in kg/m³, and N/m."""

    liquid: Number
    vapor: Number
    liquid_density: Number
    vapor_density: Number
    surface_tension: Number


def flow_parameter(load: TrayLoad) -> Number:
    """The abscissa of Fair's chart."""
    return sqrt(load.liquid**2 / (load.vapor**2 + _TRACE**4) * load.vapor_density / load.liquid_density + _TRACE**2)


def flooded_area(load: TrayLoad, spacing: float) -> Number:
    """The cross-section at which a sieve tray floods, by the fit of Fair's chart in Perry's Handbook."""
    vapor = sqrt(load.vapor**2 + _TRACE**4)
    density_ratio = load.vapor_density / load.liquid_density
    parameter = flow_parameter(load)
    capacity = 0.0105 + 8.127e-4 * (1e3 * spacing) ** 0.755 * exp(-1.463 * parameter**0.842)
    tension = larger(load.surface_tension / _CHART_SURFACE_TENSION, 0)
    velocity = capacity * tension**0.2 * sqrt(larger(1 / density_ratio - 1, 0))
    # A tenth of the area up to a flow parameter of 0.1, and a fifth from 1 on.
    downcomer = 0.1 + (larger(parameter, 0.1) - larger(parameter, 1) + 0.9) / 9
    return vapor / load.vapor_density / velocity / (1 - downcomer)


def choked_area(load: TrayLoad, velocity: float) -> Number:
    """The cross-section at which the liquid has this velocity in a downcomer of a fifth of it."""
    return load.liquid / load.liquid_density / velocity / _WIDEST_DOWNCOMER


def circle(diameter: Number) -> Number:
    """Its area."""
    return pi / 4 * diameter**2


def diameter_for(load: TrayLoad, basis: CostBasis) -> Number:
    """The diameter at which a tray is at the basis's share of flooding, by its vapour or by its liquid. For floats."""
    area = max(flooded_area(load, basis.tray_spacing), choked_area(load, basis.downcomer_velocity))
    return sqrt(area / basis.flooding / circle(1))
