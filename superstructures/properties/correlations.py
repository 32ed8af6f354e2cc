"""The usual forms of pure-component correlations, numbered as DIPPR numbers them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from superstructures.properties.functions import Number, exp, log

Correlation = Callable[[Number], Number]


class Polynomial:
    """`c0 + c1 T + c2 T² + …`"""

    def __init__(self, *coefficients: float) -> None:
        self.coefficients = coefficients

    def __call__(self, argument: Number) -> Number:
        total: Number = 0.0
        for coefficient in reversed(self.coefficients):
            total = total * argument + coefficient
        return total

    def integral(self, lower: Number, upper: Number) -> Number:
        primitive = Polynomial(0.0, *(c / power for power, c in enumerate(self.coefficients, start=1)))
        return primitive(upper) - primitive(lower)

    def integral_over_argument(self, lower: Number, upper: Number) -> Number:
        """Of the polynomial divided by its argument: from a heat capacity, the change of entropy."""
        constant, *others = self.coefficients
        return constant * log(upper / lower) + Polynomial(*others).integral(lower, upper)


@dataclass(frozen=True)
class Dippr101:
    """`exp(a + b/T + c ln T + d T^e)`, for vapour pressure and liquid viscosity."""

    a: float
    b: float
    c: float = 0.0
    d: float = 0.0
    e: float = 0.0

    def __call__(self, temperature: Number) -> Number:
        return exp(self.logarithm(temperature))

    def logarithm(self, temperature: Number) -> Number:
        return self.a + self.b / temperature + self.c * log(temperature) + self.d * temperature**self.e


@dataclass(frozen=True)
class Dippr102:
    """`a T^b / (1 + c/T + d/T²)`, for vapour viscosity."""

    a: float
    b: float
    c: float = 0.0
    d: float = 0.0

    def __call__(self, temperature: Number) -> Number:
        return self.a * temperature**self.b / (1 + (self.c + self.d / temperature) / temperature)


@dataclass(frozen=True)
class Dippr105:
    """`a / b^(1 + (1 − Tr)^n)` of the reduced temperature, for liquid density."""

    a: float
    b: float
    n: float

    def __call__(self, reduced: Number) -> Number:
        return self.a / self.b ** (1 + (1 - reduced) ** self.n)


@dataclass(frozen=True)
class Dippr106:
    """`a (1 − Tr)^(b + c Tr + d Tr² + e Tr³)` of the reduced temperature: heat of vaporisation, surface tension."""

    a: float
    b: float
    c: float = 0.0
    d: float = 0.0
    e: float = 0.0

    def __call__(self, reduced: Number) -> Number:
        return self.a * (1 - reduced) ** Polynomial(self.b, self.c, self.d, self.e)(reduced)


@dataclass(frozen=True)
class ChemSep16:
    """`a + exp(b/T + c + d T + e T²)`, ChemSep's equation 16."""

    a: float
    b: float
    c: float
    d: float
    e: float

    def __call__(self, temperature: Number) -> Number:
        return self.a + exp(self.b / temperature + self.c + self.d * temperature + self.e * temperature**2)


@dataclass(frozen=True)
class PowerSeries:
    """`Σ c (1 − Tr)^p` of the reduced temperature."""

    coefficients: Sequence[float]
    powers: Sequence[float]

    def __call__(self, reduced: Number) -> Number:
        distance = 1 - reduced
        return sum(factor * distance**power for factor, power in zip(self.coefficients, self.powers, strict=True))


@dataclass(frozen=True)
class Wagner:
    """`Pc exp(Σ c (1 − Tr)^p / Tr)` of the temperature, for vapour pressure."""

    critical_temperature: float
    critical_pressure: float
    coefficients: Sequence[float]
    powers: Sequence[float] = (1, 1.5, 3, 6)

    def __call__(self, temperature: Number) -> Number:
        return self.critical_pressure * exp(self._reduced_logarithm(temperature))

    def logarithm(self, temperature: Number) -> Number:
        return log(self.critical_pressure) + self._reduced_logarithm(temperature)

    def _reduced_logarithm(self, temperature: Number) -> Number:
        reduced = temperature / self.critical_temperature
        return PowerSeries(self.coefficients, self.powers)(reduced) / reduced


@dataclass(frozen=True)
class Antoine:
    """`exp(a − b / (T + c))`, for vapour pressure and liquid viscosity."""

    a: float
    b: float
    c: float = 0.0

    def __call__(self, temperature: Number) -> Number:
        return exp(self.logarithm(temperature))

    def logarithm(self, temperature: Number) -> Number:
        return self.a - self.b / (temperature + self.c)
