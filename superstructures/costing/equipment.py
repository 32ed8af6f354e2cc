"""The size, installed cost and utilities of each kind of equipment.

Every function is smooth, is finite at zero size, and takes floats and Pyomo expressions alike, in SI without Pyomo's
units. Pressures are absolute.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import pi

from pyomo.core import log, sqrt
from scipy.constants import giga

from superstructures.adapters.evaluation import value
from superstructures.costing import capital
from superstructures.costing.basis import CostBasis, Service
from superstructures.costing.heat_transfer import (
    UtilityChoice,
    film_coefficient,
    overall_coefficient,
    utility_coefficient,
)
from superstructures.costing.smooth import larger, log_mean, power_law
from superstructures.properties.functions import Number

__all__ = [
    "Equipment",
    "catalyst",
    "column_exchanger",
    "column_shell",
    "compressor",
    "decanter",
    "drum",
    "exchanger",
    "film_coefficient",
    "log_mean",
    "overall_coefficient",
    "pump",
    "turbine",
    "utility_coefficient",
    "utility_exchanger",
    "vessel",
]

_HOTTEST_FURNACE = 1200.0  # K, of the process.
_LEAST_BUOYANCY = 0.01  # (ρL − ρV) / ρV. It keeps a drum finite where the phases become alike.
_IDLE = 1.0  # W. An exchanger with less duty needs no utility.


@dataclass(frozen=True, eq=False)
class Equipment:
    """One item of the equipment list. Its numbers are floats or Pyomo expressions.

    Parameters
    ----------
    kind : str
        What it is, in words.
    sizes : dict
        Each size as (number, SI unit), by its label.
    capital : float or expression
        The installed cost, in $.
    utility_cost : float or expression
        Utilities, electricity and replaced catalyst, in $/yr.
    heating, cooling : float or expression
        The heat that is bought, and the cooling, in W.
    power : float or expression
        The electricity that is bought, in W. It is negative from a turbine.
    co2 : float or expression
        What its utilities and electricity emit, in kg/s.
    utility : callable
        `utility()` is the name of the utility in use at the present values, or None.
    utility_change : float or expression
        By how much the utility warms or cools, in K.
    check : callable
        It yields what `warnings()` returns.
    """

    kind: str
    sizes: Mapping[str, tuple[Number, str]]
    capital: Number
    utility_cost: Number = 0.0
    heating: Number = 0.0
    cooling: Number = 0.0
    power: Number = 0.0
    co2: Number = 0.0
    utility: Callable[[], str | None] = field(default=lambda: None, repr=False)
    check: Callable[[], Iterable[str]] = field(default=tuple, repr=False)
    utility_change: Number = 0.0

    def warnings(self) -> list[str]:
        """The warnings about its cost, at the present values."""
        return list(self.check())

    def annual_cost(self, basis: CostBasis) -> Number:
        """The capital over the basis's payback time, plus the utilities, in $/yr."""
        return self.capital / basis.payback + self.utility_cost


def vessel(volume: Number, pressure: Number, basis: CostBasis, kind: str = "vessel") -> Equipment:
    """An upright vessel twice as long as it is wide, such as a reactor, from its volume in m³ and pressure in Pa.

    >>> round(vessel(10.0, 1e5, CostBasis()).capital, -2)
    97400.0
    """
    cost = capital.vessel(kind, volume, pressure, basis, is_horizontal=kind == "decanter")
    sizes = {"volume": (volume, "m³"), "diameter": (capital.vessel_diameter(volume), "m")}
    return Equipment(kind, sizes, cost.cost, check=cost.warnings)


def drum(
    liquid_volume_flow: Number,
    vapor_volume_flow: Number,
    liquid_density: Number,
    vapor_density: Number,
    pressure: Number,
    basis: CostBasis,
) -> Equipment:
    """A flash drum, from flows in m³/s, positive densities in kg/m³ and its pressure in Pa.

    It is wide enough for the vapour by Souders and Brown, and holds the liquid for `holdup_time` when half full.
    """
    velocity = basis.souders_brown * sqrt(larger(liquid_density / vapor_density - 1, _LEAST_BUOYANCY))
    section = vapor_volume_flow / velocity
    for_vapor = capital.LENGTH_OVER_DIAMETER * sqrt(4 / pi) * power_law(section, 1.5, 1e-4)
    return vessel(larger(for_vapor, 2 * basis.holdup_time * liquid_volume_flow, 1e-4), pressure, basis, "drum")


def decanter(liquid_volume_flow: Number, pressure: Number, basis: CostBasis) -> Equipment:
    """A horizontal vessel that holds both liquids, in m³/s, for `settling_time`, at a pressure in Pa."""
    return vessel(basis.settling_time * liquid_volume_flow, pressure, basis, "decanter")


def column_shell(
    diameter: Number, trays: Number, pressure: Number, basis: CostBasis, height: Number | None = None
) -> Equipment:
    """A column's shell with its sieve trays, from a diameter in m, the number of trays and a pressure in Pa.

    Its `height`, in m, follows by default from the basis's tray spacing.
    """
    height = basis.height_factor * basis.tray_spacing * trays if height is None else height
    cost = capital.column_shell(diameter, height, trays, pressure, basis)
    return Equipment("column", {"diameter": (diameter, "m"), "height": (height, "m")}, cost.cost, check=cost.warnings)


def exchanger(area: Number, pressure: Number, basis: CostBasis) -> Equipment:
    """An exchanger between two process streams, from its area in m² and the higher of their pressures in Pa."""
    cost = capital.exchanger("exchanger", area, pressure, basis)
    return Equipment("exchanger", {"area": (area, "m²")}, cost.cost, check=cost.warnings)


def utility_exchanger(
    service: Service,
    duty: Number,
    inlet_temperature: Number,
    outlet_temperature: Number,
    pressure: Number,
    basis: CostBasis,
    coefficient: Number | None = None,
) -> Equipment:
    """A counter-current heater or cooler on the mildest utility that reaches its outlet, or a furnace on fired heat.

    The duty is in W and not negative, temperatures are in K, and the pressure is in Pa. The overall `coefficient`, in
    W/(m² K), is by default that of a reboiler or a condenser; `utility_coefficient` gives one from the phases.
    """
    choice, kind = UtilityChoice(service, outlet_temperature, basis), "heater" if service == "heating" else "cooler"
    at_outlet, change = choice.differences()
    at_inlet = at_outlet - change + larger(choice.sign * (inlet_temperature - outlet_temperature), 0)
    coefficient = basis.coefficient(service) if coefficient is None else coefficient
    area = duty / coefficient / log_mean(at_inlet, at_outlet)
    tubes = capital.exchanger(kind, area, pressure, basis)
    if not any(each.fired for each in basis.ladder(service).values()):
        return _on_utility(kind, duty, area, tubes, choice)
    furnace, fired = capital.furnace(duty, pressure, basis), choice.blend(lambda each: float(each.fired))
    on_steam = _on_utility(kind, duty, (1 - fired) * area, tubes, choice)

    def check() -> Iterable[str]:
        is_furnace = basis.utilities[choice.name()].fired and value(outlet_temperature) <= _HOTTEST_FURNACE
        return furnace.warnings() if is_furnace else on_steam.warnings()

    return replace(on_steam, capital=(1 - fired) * tubes.cost + fired * furnace.cost, check=check)


def column_exchanger(
    service: Service, duty: Number, temperature: Number, pressure: Number, basis: CostBasis
) -> Equipment:
    """A condenser or a reboiler, from its duty in W, its one temperature in K and its pressure in Pa.

    It is never a furnace: fired heat reaches a reboiler as hot oil.
    """
    choice, kind = UtilityChoice(service, temperature, basis), "reboiler" if service == "heating" else "condenser"
    widest, change = choice.differences()
    area = duty / basis.coefficient(service) * log(widest / (widest - change)) / change
    return _on_utility(kind, duty, area, capital.exchanger(kind, area, pressure, basis, may_vanish=False), choice)


def pump(work: Number, pressure: Number, basis: CostBasis) -> Equipment:
    """A centrifugal pump, from its shaft work in W and its outlet's pressure in Pa."""
    return _machine("pump", work, work, capital.pump(work, pressure, basis), basis)


def compressor(work: Number, basis: CostBasis) -> Equipment:
    """One stage of compression with its motor, from its shaft work in W."""
    return _machine("compressor", work, work, capital.compressor(work, basis), basis)


def turbine(work: Number, basis: CostBasis) -> Equipment:
    """An expander, from the work in W that it delivers, which is credited at the price of electricity."""
    return _machine("turbine", work, -work, capital.turbine(work, basis), basis)


def catalyst(mass: Number, basis: CostBasis, price: float | None = None) -> Equipment:
    """A charge of catalyst, from its mass in kg and a price in $/kg, by default the basis's.

    The first charge is capital. If it lasts less than the payback time, the further charges are a running cost.
    """
    price = basis.catalyst_price if price is None else price
    replaced = max(1 / (basis.catalyst_life or basis.payback) - 1 / basis.payback, 0.0)
    free = [] if price else ["The catalyst is priced at nothing. Set catalyst_price in the prices."]
    return Equipment("catalyst", {"mass": (mass, "kg")}, price * mass, price * replaced * mass, check=lambda: free)


def _machine(kind: str, work: Number, power: Number, cost: capital.Capital, basis: CostBasis) -> Equipment:
    return Equipment(
        kind,
        {"work": (work, "W")},
        cost.cost,
        basis.yearly(basis.electricity_price, power),
        power=power,
        co2=basis.electricity_co2 / giga * power,
        utility=lambda: "electricity",
        check=cost.warnings,
    )


def _on_utility(kind: str, duty: Number, area: Number, cost: capital.Capital, choice: UtilityChoice) -> Equipment:
    def check() -> Iterator[str]:
        if choice.reaching() is None and value(duty) > _IDLE:
            cure = "pressure" if kind in ("condenser", "reboiler") else "temperature"
            yield (
                f"No utility reaches the {kind} at {value(choice.temperature):.0f} K, so its cost is a guess. "
                f"Change the {cure}, or add a utility to the prices."
            )
        yield from cost.warnings()

    return Equipment(
        kind,
        {"area": (area, "m²"), "duty": (duty, "W")},
        cost.cost,
        choice.basis.yearly(choice.blend(lambda each: each.price), duty),
        heating=duty if choice.service == "heating" else 0.0,
        cooling=duty if choice.service == "cooling" else 0.0,
        co2=choice.blend(choice.basis.co2_factor) / giga * duty,
        utility=choice.name,
        utility_change=choice.differences()[1],
        check=check,
    )
