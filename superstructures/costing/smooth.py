"""Smooth stand-ins for a maximum, a step, a power law and the logarithmic mean, for floats and Pyomo expressions."""

from pyomo.core import exp, log, sqrt, tanh

from superstructures.properties.functions import Number


def larger(first: Number, second: Number, corner: float = 1e-3) -> Number:
    """The maximum, with its corner rounded: where the two are equal it is `corner` / 2 too high."""
    return (first + second + sqrt((first - second) ** 2 + corner**2)) / 2


def smaller(first: Number, second: Number, corner: float = 1e-3) -> Number:
    """The minimum, rounded likewise."""
    return -larger(-first, -second, corner)


def step(position: Number) -> Number:
    """From 0 to 1 as the position goes from about −3 to 3."""
    return (1 + tanh(position)) / 2


def power_law(size: Number, exponent: float, small: float) -> Number:
    """`size ** exponent`. Below `small` it turns into a parabola, so that its slope is finite at zero."""
    return size**2 * (size**2 + small**2) ** (exponent / 2 - 1)


def log_mean(first: Number, second: Number) -> Number:
    """The logarithmic mean of two positive numbers, to 2 parts in 10⁷, also where they are equal."""
    half_log = sqrt(log(first / second) ** 2 / 4 + 1e-6)
    return sqrt(first * second) * (exp(half_log) - exp(-half_log)) / (2 * half_log)


def positive_part(number: Number, small: float) -> Number:
    """The number if it is positive, and else 0. It is never negative, and it is exact at 0 and far from `small`."""
    return step(number / small) * power_law(number, 1, small)
