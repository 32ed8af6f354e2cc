"""Flooding of sieve trays by Fair's chart, in SI, for floats and Pyomo expressions alike."""

from math import pi
from typing import NamedTuple

from pyomo.core import exp, sqrt

from superstructures.costing.basis import CostBasis
from superstructures.costing.smooth import larger
from superstructures.properties.formulas import Number

_CHART_SURFACE_TENSION = 0.020  # N/m
_TRACE = 1e-6  # Keeps a fractional power's slope finite at zero.


class TrayLoad(NamedTuple):
    """Flows in kg/s, densities in kg/m³, and N/m."""

    liquid: Number
    vapor: Number
    liquid_density: Number
    vapor_density: Number
    surface_tension: Number


def flooded_area(load: TrayLoad, spacing: float) -> Number:
    """The cross-section at which a sieve tray floods, by the fit of Fair's chart in Perry's Handbook."""
    vapor = sqrt(load.vapor**2 + _TRACE**4)
    density_ratio = load.vapor_density / load.liquid_density
    flow_parameter = sqrt((load.liquid / vapor) ** 2 * density_ratio + _TRACE**2)
    capacity = 0.0105 + 8.127e-4 * (1e3 * spacing) ** 0.755 * exp(-1.463 * flow_parameter**0.842)
    tension = larger(load.surface_tension / _CHART_SURFACE_TENSION, 0)
    velocity = capacity * tension**0.2 * sqrt(larger(1 / density_ratio - 1, 0))
    # A tenth of the area up to a flow parameter of 0.1, and a fifth from 1 on.
    downcomer = 0.1 + (larger(flow_parameter, 0.1) - larger(flow_parameter, 1) + 0.9) / 9
    return vapor / load.vapor_density / velocity / (1 - downcomer)


def circle(diameter: Number) -> Number:
    return pi / 4 * diameter**2


def diameter_for(load: TrayLoad, basis: CostBasis) -> Number:
    return sqrt(flooded_area(load, basis.tray_spacing) / basis.flooding / circle(1))
