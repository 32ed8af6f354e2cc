"""Where two components boil without changing their composition."""

from typing import Any

import numpy as np

from superstructures.properties.flash import Flash, flash
from superstructures.properties.iteration import find_root
from superstructures.properties.property_model import PropertyModel

_SCAN = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2  # Denser near the pure ends.


def azeotropes(mixture: PropertyModel, pressure: float, first: str, second: str) -> list[Flash]:
    i, j = mixture.names.index(first), mixture.names.index(second)

    def boiling(share: Any) -> Flash:
        return flash(mixture, pressure, {first: share, second: 1 - share}, {"vapor_fraction": 0.0}, None, strict=False)

    def volatility(found: Flash) -> Any:
        return np.log(found.k[..., i] / found.k[..., j])

    scan = boiling(_SCAN)
    values = np.where(scan.converged, volatility(scan), np.nan)
    found = []
    for place in np.flatnonzero(values[:-1] * values[1:] < 0):
        low, high = _SCAN[place : place + 2]
        rising = np.sign(values[place + 1])
        share, _ = find_root(lambda share: rising * volatility(boiling(share)), low, low, high)  # noqa: B023
        found.append(boiling(float(share)))
    return found
