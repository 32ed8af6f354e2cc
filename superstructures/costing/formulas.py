"""Sizes and costs in SI, for numbers and for Pyomo expressions alike. All are smooth."""

from itertools import pairwise
from math import pi
from typing import NamedTuple

from pyomo.core import exp, log, sqrt, tanh

from superstructures.costing.basis import CostBasis, Service
from superstructures.properties.formulas import Number

_GIGAJOULES_PER_WATT_HOUR = 3600 / 1e9
_CHART_SURFACE_TENSION = 0.020  # N/m
_TRACE = 1e-6  # Keeps a fractional power's slope finite at zero.
_CORNER = 1e-3  # The radius to which a corner is rounded.
# A utility gives way to the next just beyond its limit: at the limit, the next has a share of 5e-5.
SWITCH_OFFSET, _SWITCH_WIDTH = 0.5, 0.1  # K
_LEAST_DIFFERENCE = 1.0  # K. An exchanger that no utility can serve is sized with this.
_LEAST_CHANGE = 0.01  # K. With it, the logarithmic mean also covers a utility that boils or condenses.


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
    tension = _larger(load.surface_tension / _CHART_SURFACE_TENSION, 0)
    velocity = capacity * tension**0.2 * sqrt(_larger(1 / density_ratio - 1, 0))
    # A tenth of the area up to a flow parameter of 0.1, and a fifth from 1 on.
    downcomer = 0.1 + (_larger(flow_parameter, 0.1) - _larger(flow_parameter, 1) + 0.9) / 9
    return vapor / load.vapor_density / velocity / (1 - downcomer)


def circle(diameter: Number) -> Number:
    return pi / 4 * diameter**2


def diameter_for(load: TrayLoad, basis: CostBasis) -> Number:
    return sqrt(flooded_area(load, basis.tray_spacing) / basis.flooding / circle(1))


def height(trays: Number, basis: CostBasis) -> Number:
    return basis.height_factor * basis.tray_spacing * trays


def shell_capital(diameter: Number, trays: Number, basis: CostBasis) -> Number:
    return basis.shell_cost * diameter**basis.diameter_exponent * height(trays, basis) ** basis.height_exponent


class Exchanger(NamedTuple):
    area: Number
    capital: Number
    utility_cost: Number
    """For a year."""


def exchanger(service: Service, duty: Number, temperature: Number, basis: CostBasis) -> Exchanger:
    """A condenser or a reboiler at one temperature, on the mildest utility that reaches it."""
    ladder = list(basis.ladder(service).values())
    sign = ladder[0].sign
    price, supply, change = ladder[0].price, ladder[0].temperature, ladder[0].change
    for milder, harsher in pairwise(ladder):
        needed = (1 + tanh((sign * (milder.limit - temperature) - SWITCH_OFFSET) / _SWITCH_WIDTH)) / 2
        price = price + needed * (harsher.price - milder.price)
        supply = supply + needed * (harsher.temperature - milder.temperature)
        change = change + needed * (harsher.change - milder.change)
    widest = _larger(sign * (temperature - supply), _LEAST_DIFFERENCE)
    change = _LEAST_CHANGE - _larger(-change, -widest / 2)  # A utility goes at most half-way to the process.
    coefficient = basis.condenser_coefficient if service == "cooling" else basis.reboiler_coefficient
    area = duty / coefficient * log(widest / (widest - change)) / change
    capital = basis.exchanger_cost * (area**2 + _TRACE**2) ** (basis.area_exponent / 2)
    return Exchanger(area, capital, price * _GIGAJOULES_PER_WATT_HOUR * basis.hours * duty)


def _larger(first: Number, second: Number) -> Number:
    return (first + second + sqrt((first - second) ** 2 + _CORNER**2)) / 2
