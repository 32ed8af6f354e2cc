"""The installed cost of each kind of equipment on either basis, with the warnings that go with it. All is in SI."""

from collections.abc import Callable, Iterator
from math import pi
from typing import NamedTuple

from scipy.constants import Btu, bar, hour, hp, kilo, mega

from superstructures.adapters.evaluation import value
from superstructures.costing import turton
from superstructures.costing.basis import CostBasis
from superstructures.costing.smooth import power_law
from superstructures.properties.functions import Number

LENGTH_OVER_DIAMETER = 2  # Of a drum or a reactor.

# Douglas's installed costs in carbon steel, at the Marshall and Swift index that is credited to Luyben.
_INFLATION = 1293 / 280
_FURNACE, _FURNACE_EXPONENT = _INFLATION * 5520 * 2.27, 0.85  # Of 10⁶ Btu/h.
_COMPRESSOR, _COMPRESSOR_EXPONENT = _INFLATION * 517.5 * 3.11, 0.82  # Of the brake horsepower.
_SMALL_AREA, _SMALL_VOLUME, _SMALL_DUTY, _SMALL_WORK = 0.01, 1e-4, 1e3, 100.0  # Below these a power law is rounded.
_TRACE = 1e-6
_IDLE = 100.0  # $. What costs less is not built.
_PRESSURE_MATTERS = 1.5  # A warning is given where Turton's installed cost rises by this factor with the pressure.


class Capital(NamedTuple):
    """An installed cost in $, and a function that gives its warnings at the present values."""

    cost: Number
    warnings: Callable[[], Iterator[str]] = lambda: iter(())


def vessel_diameter(volume: Number) -> Number:
    return (4 / pi / LENGTH_OVER_DIAMETER) ** (1 / 3) * (volume**2 + _TRACE**2) ** (1 / 6)


def vessel(kind: str, volume: Number, pressure: Number, basis: CostBasis, is_horizontal: bool = False) -> Capital:
    """Luyben prices it as a column's shell."""
    correlation = turton.HORIZONTAL_VESSEL if is_horizontal else turton.VERTICAL_VESSEL
    factor = turton.vessel_pressure_factor(vessel_diameter(volume), pressure)
    if basis.basis == "turton":
        return _module(kind, correlation, volume, basis, factor, lambda: turton.pressure_warnings(kind, pressure))
    exponent = (basis.diameter_exponent + basis.height_exponent) / 3
    of_a_cubic_metre = LENGTH_OVER_DIAMETER**basis.height_exponent * (4 / pi / LENGTH_OVER_DIAMETER) ** exponent
    cost = basis.shell_cost * of_a_cubic_metre * power_law(volume, exponent, _SMALL_VOLUME)
    return _without_pressure(kind, cost, correlation, factor, pressure)


def column_shell(diameter: Number, height: Number, trays: Number, pressure: Number, basis: CostBasis) -> Capital:
    kind, factor = "column's shell", turton.vessel_pressure_factor(diameter, pressure)
    if basis.basis == "luyben":
        cost = basis.shell_cost * diameter**basis.diameter_exponent * height**basis.height_exponent
        return _without_pressure(kind, cost, turton.VERTICAL_VESSEL, factor, pressure)
    section = pi / 4 * diameter**2
    tray = _module("trays", turton.SIEVE_TRAY, section, basis)
    shell = _module(kind, turton.VERTICAL_VESSEL, section * height, basis, factor)

    def warnings() -> Iterator[str]:
        yield from (*shell.warnings(), *tray.warnings(), *turton.pressure_warnings(kind, pressure))

    return Capital(shell.cost + trays * turton.tray_quantity_factor(trays) * tray.cost, warnings)


def exchanger(kind: str, area: Number, pressure: Number, basis: CostBasis, may_vanish: bool = True) -> Capital:
    """One that cannot vanish, such as a reboiler, needs next to no rounding at zero."""
    correlation, by_pressure = turton.FIXED_TUBE_EXCHANGER, turton.EXCHANGER_PRESSURE
    factor = by_pressure(pressure)
    if basis.basis == "turton":
        return _module(kind, correlation, area, basis, factor, lambda: by_pressure.warnings(kind, pressure))
    exponent = basis.area_exponent
    scale = power_law(area, exponent, _SMALL_AREA) if may_vanish else (area**2 + _TRACE**2) ** (exponent / 2)
    return _without_pressure(kind, basis.exchanger_cost * scale, correlation, factor, pressure)


def furnace(duty: Number, pressure: Number, basis: CostBasis) -> Capital:
    kind, correlation, by_pressure = "furnace", turton.FIRED_HEATER, turton.FIRED_HEATER_PRESSURE
    factor = by_pressure(pressure)
    if basis.basis == "turton":
        return _module(kind, correlation, duty / kilo, basis, factor, lambda: by_pressure.warnings(kind, pressure))
    cost = _FURNACE * power_law(duty, _FURNACE_EXPONENT, _SMALL_DUTY) / (mega * Btu / hour) ** _FURNACE_EXPONENT
    return _without_pressure(kind, cost, correlation, factor, pressure)


def pump(work: Number, pressure: Number, basis: CostBasis) -> Capital:
    """Turton's on either basis. Small pumps are common and cheap, so only a large one gets a warning."""
    correlation, by_pressure = turton.CENTRIFUGAL_PUMP, turton.PUMP_PRESSURE
    module = _module("pump", correlation, work / kilo, basis, by_pressure(pressure))

    def warnings() -> Iterator[str]:
        yield from module.warnings() if value(work) / kilo > correlation.most else ()
        yield from by_pressure.warnings("pump", pressure)

    return Capital(module.cost, warnings)


def compressor(work: Number, basis: CostBasis) -> Capital:
    """With its drive."""
    if basis.basis == "luyben":
        return Capital(_COMPRESSOR * power_law(work, _COMPRESSOR_EXPONENT, _SMALL_WORK) / hp**_COMPRESSOR_EXPONENT)
    return _with_electric_machine("compressor", work, basis)


def turbine(work: Number, basis: CostBasis) -> Capital:
    """As Turton's compressor on either basis, with a generator at the price of a motor."""
    return _with_electric_machine("turbine", work, basis)


def _with_electric_machine(kind: str, work: Number, basis: CostBasis) -> Capital:
    casing = _module(kind, turton.COMPRESSOR, work / kilo, basis)
    return Capital(casing.cost + _module(kind, turton.MOTOR, work / kilo, basis).cost, casing.warnings)


def _module(
    kind: str,
    correlation: turton.Correlation,
    size: Number,
    basis: CostBasis,
    pressure_factor: Number = 1.0,
    pressure_warnings: Callable[[], Iterator[str]] = lambda: iter(()),
) -> Capital:
    """Turton's bare module cost, in dollars of the basis's year."""
    factor = correlation.module_factor(basis.material == "stainless_steel", pressure_factor)
    cost = basis.index / turton.BASE_INDEX * correlation.purchased(size) * factor

    def warnings() -> Iterator[str]:
        if value(cost) >= _IDLE:
            yield from (*correlation.warnings(kind, size), *pressure_warnings())

    return Capital(cost, warnings)


def _without_pressure(
    kind: str, cost: Number, correlation: turton.Correlation, pressure_factor: Number, pressure: Number
) -> Capital:
    def warnings() -> Iterator[str]:
        dearer = correlation.module_factor(False, value(pressure_factor)) / correlation.module_factor(False)
        if dearer >= _PRESSURE_MATTERS and value(cost) >= _IDLE:
            yield (
                f"The cost basis has no pressure factor, and at {value(pressure) / bar:.3g} bar the {kind} would cost "
                f'about {dearer:.1f} times as much. Set basis = "turton" in the prices to include it.'
            )

    return Capital(cost, warnings)
