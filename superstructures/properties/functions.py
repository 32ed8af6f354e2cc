"""Elementary functions that take a float, an array or a Pyomo expression alike."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo import core

Number = Any
"""A float, an array of floats, or a Pyomo expression without units."""


def _for_any_number(name: str) -> Callable[[Number], Number]:
    by_type = {float: getattr(math, name), np.ndarray: getattr(np, name)}
    otherwise = getattr(core, name)
    return lambda argument: by_type.get(type(argument), otherwise)(argument)


exp, log, sqrt, tanh = map(_for_any_number, ("exp", "log", "sqrt", "tanh"))


def smooth_min(argument: Number, limit: Number, width: float) -> Number:
    """The smaller of the two, less `width² / 4` over their distance."""
    return (argument + limit - sqrt((argument - limit) ** 2 + width**2)) / 2


def smooth_max(argument: Number, limit: Number, width: float) -> Number:
    return (argument + limit + sqrt((argument - limit) ** 2 + width**2)) / 2


def clip(argument: Any, low: Any, high: Any) -> Any:
    """For floats and arrays. On a float, numpy's own takes thirty times as long."""
    if isinstance(argument, np.ndarray):
        return np.minimum(np.maximum(argument, low), high)
    return float(min(max(argument, low), high))


def largest(argument: Any) -> float:
    """The largest magnitude in a float or an array. One state that is NaN does not hide the others."""
    return float(np.fmax.reduce(abs(argument), axis=None) if isinstance(argument, np.ndarray) else abs(argument))
