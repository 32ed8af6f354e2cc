"""Azeotropes: where a liquid, or two together, boil without changing their composition."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from superstructures.properties.equilibrium import Flash
from superstructures.properties.flash import flash
from superstructures.properties.iteration import newton
from superstructures.properties.multiphase import normalized
from superstructures.properties.property_model import PropertyModel

_SCAN = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2  # Denser near the pure ends.
_MOST_STEPS, _TOLERANCE = 30, 1e-9  # In the logarithm of the relative volatility.
_STARTS = (1.0, 4.0)  # The amounts of each component, in every combination.
_SOLVED, _INSIDE, _SAME = 1e-6, 1e-4, 1e-3
_NUDGE = 1e-5  # Well above the error of a flash.


def _boiling(mixture: PropertyModel, pressure: float, names: Sequence[str], x: np.ndarray) -> Flash:
    amounts = dict(zip(names, np.moveaxis(x, -1, 0), strict=True))
    return flash(mixture, pressure, amounts, {"vapor_fraction": 0.0}, None, strict=False)


def binary_azeotropes(mixture: PropertyModel, pressure: float, names: Sequence[str]) -> list[Flash]:
    """Scan for a change of sign in the logarithm of the relative volatility, and close in by the Illinois rule."""
    first, second = map(mixture.names.index, names)

    def volatility(share: np.ndarray) -> tuple[np.ndarray, Flash]:
        found = _boiling(mixture, pressure, names, np.stack([share, 1 - share], axis=-1))
        return np.where(found.converged, np.log(found.k[..., first] / found.k[..., second]), np.nan), found

    values, azeotropes = volatility(_SCAN)[0], []
    for place in np.flatnonzero(values[:-1] * values[1:] < 0):
        (a, b), (at_a, at_b) = _SCAN[place : place + 2], values[place : place + 2]
        for _ in range(_MOST_STEPS):
            at_c, found = volatility(c := b + at_b / (at_b - at_a) * (a - b))
            if not abs(at_c) > _TOLERANCE:
                break
            a, at_a = (b, at_b) if at_c * at_b < 0 else (a, at_a / 2)
            b, at_b = c, at_c
        azeotropes.append(found)
    return azeotropes


def higher_azeotropes(mixture: PropertyModel, pressure: float, names: Sequence[str]) -> list[Flash]:
    """Those that hold all of three or more components, by Newton's method from a grid of starts."""
    places = list(map(mixture.names.index, names))

    def fractions(logarithms: np.ndarray) -> np.ndarray:
        return normalized(np.exp(np.concatenate([np.clip(logarithms, -20, 20), 0 * logarithms[..., :1]], axis=-1)))

    def volatilities(logarithms: np.ndarray) -> np.ndarray:
        found = _boiling(mixture, pressure, names, fractions(np.nan_to_num(logarithms)))
        log_k = np.where(found.converged[..., None], np.log(found.k[..., places]), np.nan)
        return log_k[..., :-1] - log_k[..., -1:]

    starts = np.log(list(product(_STARTS, repeat=len(names)))[:-1])
    with np.errstate(all="ignore"):
        solutions, errors = newton(volatilities, starts[:, :-1] - starts[:, -1:], _NUDGE, _SOLVED / 10)
    distinct: list[np.ndarray] = []
    for x in fractions(solutions[errors < _SOLVED]):
        if x.min() > _INSIDE and all(abs(x - other).max() > _SAME for other in distinct):
            distinct.append(x)
    return [_boiling(mixture, pressure, names, x) for x in distinct]
