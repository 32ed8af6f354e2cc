"""Turton's module costing: the purchased cost from the size, times factors for installation, material and pressure.

The constants are those of Turton et al., Analysis, Synthesis, and Design of Chemical Processes, appendix A, as
OpenPyTEA and IDAES transcribe them. Costs are in dollars of 2001, and pressures in Pa.
"""

from collections.abc import Iterator
from typing import NamedTuple

from pyomo.core import exp, log, value
from scipy.constants import atm, bar

from superstructures.costing.smooth import larger, smaller, step
from superstructures.properties.functions import Number

BASE_INDEX = 397.0
# The Chemical Engineering Plant Cost Index (CEPCI), as IDAES 2.13 has it.
COST_INDEX = dict(
    enumerate(
        (
            *(394.3, 395.6, 402.0, 444.2, 468.2, 499.6, 525.4, 575.4, 521.9, 550.8, 585.7, 584.6),
            *(567.3, 576.1, 556.8, 541.7, 567.5, 603.1, 607.5, 596.2, 708.0, 816.0, 797.9),
        ),
        start=2001,
    )
)

_LN10 = 2.302585092994046
_SIX_TENTHS = 0.6
_CORNER = 0.01  # Decades, over which the quadratic turns into the power law.
_SMALL = 1e-3  # Of the least size in a range. Below it the cost falls to zero with a finite slope.
_THINNEST_WALL, _CORROSION_ALLOWANCE = 0.0063, 0.00315  # m
_HIGHEST_FOR_A_VESSEL = 320.0  # barg. Beyond it the wall is too thick for the formula of a thin one.
_FULL_PRICE_TRAYS = 20


def _quadratic(constants: tuple[float, float, float], x: Number) -> Number:
    return constants[0] + x * (constants[1] + constants[2] * x)


def _gauge(pressure: Number) -> Number:
    return (pressure - atm) / bar


class Correlation(NamedTuple):
    """log₁₀ of the purchased cost is a quadratic in log₁₀ of the size, between `least` and `most`."""

    unit: str
    least: float
    most: float
    constants: tuple[float, float, float]
    module: tuple[float, float]
    """B1 and B2: installed, it costs B1 + B2 × material factor × pressure factor times as much."""
    materials: tuple[float, float] = (1.0, 1.0)
    """The material factors of carbon steel and of stainless steel."""

    def purchased(self, size: Number) -> Number:
        """Outside the range a power law: six tenths below it, and above it the last slope, kept within 0.6 to 1."""
        low, high = log(self.least) / _LN10, log(self.most) / _LN10
        squared = size**2 + (_SMALL * self.least) ** 2
        x = log(squared) / (2 * _LN10)
        below, above = smaller(x - low, 0, _CORNER), larger(x - high, 0, _CORNER)
        slope = min(max(self.constants[1] + 2 * self.constants[2] * high, _SIX_TENTHS), 1.0)
        decades = _quadratic(self.constants, x - below - above) + _SIX_TENTHS * below + slope * above
        return exp(_LN10 * decades) * size**2 / squared

    def module_factor(self, is_stainless: bool, pressure_factor: Number = 1.0) -> Number:
        return self.module[0] + self.module[1] * self.materials[is_stainless] * pressure_factor

    def warnings(self, kind: str, size: Number) -> Iterator[str]:
        if not self.least <= (now := value(size)) <= self.most:
            rounded = float(f"{now:.4g}")
            yield (
                f"The cost of the {kind} is extrapolated: its size is {rounded:,g} {self.unit}, and Turton's "
                f"correlation holds from {self.least:,g} to {self.most:,g} {self.unit}."
            )


class PressureFactor(NamedTuple):
    """Its log₁₀ is a quadratic in log₁₀ of the pressure in barg. Below `least` it is 1."""

    least: float
    most: float
    constants: tuple[float, float, float]

    def __call__(self, pressure: Number) -> Number:
        return exp(_LN10 * _quadratic(self.constants, log(larger(_gauge(pressure), self.least, 0.1)) / _LN10))

    def warnings(self, kind: str, pressure: Number) -> Iterator[str]:
        return pressure_warnings(kind, pressure, self.most)


VERTICAL_VESSEL = Correlation("m³", 0.3, 520, (3.4974, 0.4485, 0.1074), (2.25, 1.82), (1.0, 3.1))
HORIZONTAL_VESSEL = Correlation("m³", 0.1, 628, (3.5565, 0.3776, 0.0905), (1.49, 1.52), (1.0, 3.1))
SIEVE_TRAY = Correlation("m²", 0.07, 12.3, (2.9949, 0.4465, 0.3961), (0, 1), (1.0, 1.8))
FIXED_TUBE_EXCHANGER = Correlation("m²", 10, 1000, (4.3247, -0.3030, 0.1634), (1.63, 1.66), (1.0, 2.74))
CENTRIFUGAL_PUMP = Correlation("kW", 1, 300, (3.3892, 0.0536, 0.1538), (1.89, 1.35), (1.55, 2.3))
COMPRESSOR = Correlation("kW", 450, 3000, (2.2897, 1.3604, -0.1027), (0, 1), (2.8, 5.8))
MOTOR = Correlation("kW", 75, 2600, (2.4604, 1.4191, -0.1798), (0, 1.5))
FIRED_HEATER = Correlation("kW", 1000, 100_000, (7.3488, -1.1666, 0.2028), (0, 2.19))

EXCHANGER_PRESSURE = PressureFactor(5, 140, (0.03881, -0.11272, 0.08183))
PUMP_PRESSURE = PressureFactor(10, 100, (-0.3935, 0.3957, -0.00226))
FIRED_HEATER_PRESSURE = PressureFactor(10, 200, (0.1347, -0.2368, 0.1021))


def vessel_pressure_factor(diameter: Number, pressure: Number) -> Number:
    """The wall's thickness over the least one; under a vacuum of more than half a bar, 1.25."""
    gauge = _gauge(pressure)
    wall = (gauge + 1) * diameter / larger(1699.2 - 1.2 * gauge, 100) + _CORROSION_ALLOWANCE
    return larger(wall / _THINNEST_WALL, 1 + 0.25 * step((-0.5 - gauge) / 0.02), 0.01)


def tray_quantity_factor(trays: Number) -> Number:
    """Fewer than 20 trays cost more each."""
    counted = smaller(larger(trays, 1), _FULL_PRICE_TRAYS)
    return exp(_LN10 * _quadratic((0.4771, 0.08516, -0.3473), log(counted) / _LN10))


def pressure_warnings(kind: str, pressure: Number, most: float = _HIGHEST_FOR_A_VESSEL) -> Iterator[str]:
    if (gauge := value(_gauge(pressure))) > most:
        yield (
            f"The cost of the {kind} is extrapolated: it works at {gauge:.0f} barg, and Turton's pressure factor "
            f"holds up to {most:g} barg."
        )
