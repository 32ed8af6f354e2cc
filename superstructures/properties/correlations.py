"""The usual forms of pure-component correlations, numbered as DIPPR numbers them."""

from dataclasses import dataclass

from pyomo.core import exp, log

from superstructures.properties.scope import Number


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


@dataclass(frozen=True)
class Dippr101:
    """`exp(a + b/T + c ln T + d T^e)`, for vapour pressure and liquid viscosity."""

    a: float
    b: float
    c: float = 0.0
    d: float = 0.0
    e: float = 0.0

    def __call__(self, temperature: Number) -> Number:
        return exp(self.a + self.b / temperature + self.c * log(temperature) + self.d * temperature**self.e)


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
    """`a (1 − Tr)^(b + c Tr + d Tr²)` of the reduced temperature, for heat of vaporisation and surface tension."""

    a: float
    b: float
    c: float = 0.0
    d: float = 0.0

    def __call__(self, reduced: Number) -> Number:
        return self.a * (1 - reduced) ** Polynomial(self.b, self.c, self.d)(reduced)
