"""The parameters of one pair: from ChemSep's tables, or from activity coefficients at infinite dilution."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from superstructures.properties.activity import Uniquac, Wilson
from superstructures.properties.databank import files
from superstructures.properties.databank.solubility import HENRY_RANGE
from superstructures.properties.formulas import Pair
from superstructures.properties.nrtl import USUAL_NON_RANDOMNESS, Nrtl

CHEMSEP = "ChemSep (Kooijman and Taylor, Artistic License 2.0), as thermo holds it"
_IMMISCIBLE_ALPHA, _IMMISCIBLE_RANGE = 0.2, (298.15, 358.15)  # Renon's α for such pairs; K.
_PASSES = 30

_WATER = "7732-18-5"
FLAWS: dict[tuple[str, frozenset[str | None]], str] = {
    ("NRTL", frozenset({"67-64-1", _WATER})): "has an azeotrope near 98.5 % acetone at 1 atm, which the real one lacks",
    ("NRTL", frozenset({"121-44-8", _WATER})): "makes dilute triethylamine far more volatile than UNIFAC does",
    ("UNIQUAC", frozenset({"75-07-0", _WATER})): "makes dilute acetaldehyde far less volatile than UNIFAC does",
}


class Parameters(NamedTuple):
    """`a + b / T` is NRTL's τ, and the logarithm of Wilson's Λ or of UNIQUAC's τ."""

    a12: float
    a21: float
    b12: float
    b21: float
    alpha: float = USUAL_NON_RANDOMNESS


Sizes = Mapping[str, tuple[float, float]]
"""UNIQUAC's r and q."""


def activity_model(model: str, sizes: Sizes, pairs: Mapping[Pair, Parameters]) -> Any:
    a, b = {}, {}
    for (i, j), each in pairs.items():
        a[i, j], a[j, i], b[i, j], b[j, i] = each[:4]
    if model == "NRTL":
        return Nrtl(a=a, b=b, alpha={pair: each.alpha for pair, each in pairs.items()})
    if model == "Wilson":
        return Wilson(a=a, b=b)
    return Uniquac(
        a=a, b=b, r={name: r for name, (r, _) in sizes.items()}, q={name: q for name, (_, q) in sizes.items()}
    )


def tabulated(model: str, first: str | None, second: str | None) -> Parameters | None:
    table = files.chemsep_pairs(model)
    forward, backward = table.get(f"{first} {second}"), table.get(f"{second} {first}")
    if not (forward and backward):
        return None
    alpha = forward.get("alphaij", USUAL_NON_RANDOMNESS)
    return Parameters(forward.get("aij", 0.0), backward.get("aij", 0.0), forward["bij"], backward["bij"], alpha)


def tabulated_kij(first: str | None, second: str | None) -> float | None:
    table = files.chemsep_pairs("PR")
    found = table.get(f"{first} {second}") or table.get(f"{second} {first}")
    return float(found["kij"]) if found else None


def dilute(model: str, sizes: Sizes, pair: Pair, coefficient: Callable[[float], float]) -> Parameters:
    """The parameters that give the first component this activity coefficient, of T, at infinite dilution.

    In each model one direction acts on its logarithm linearly. The other is left at 0.
    """

    def along(a: float, b: float) -> Parameters:
        return Parameters(a, 0.0, b, 0.0) if model == "Wilson" else Parameters(0.0, a, 0.0, b)

    def logarithm(a: float) -> float:
        liquid = activity_model(model, sizes, {pair: along(a, 0.0)}).at(cold, {pair[0]: 0.0, pair[1]: 1.0})
        return float(np.log(liquid.activity_coefficients[pair[0]]))

    cold, warm = HENRY_RANGE
    at_cold, at_warm = ((np.log(coefficient(t)) - logarithm(0)) / (logarithm(1) - logarithm(0)) for t in HENRY_RANGE)
    b = float((at_cold - at_warm) / (1 / cold - 1 / warm))
    return along(float(at_cold - b / cold), b)


def nearly_immiscible(first: Callable[[float], float], second: Callable[[float], float]) -> Parameters:
    """The NRTL pair that gives each component this activity coefficient, of T, at infinite dilution."""
    t = np.array(_IMMISCIBLE_RANGE)
    logarithms = np.log([[second(each) for each in _IMMISCIBLE_RANGE], [first(each) for each in _IMMISCIBLE_RANGE]])
    tau = logarithms
    for _ in range(_PASSES):
        tau = logarithms - (tau * np.exp(-_IMMISCIBLE_ALPHA * tau))[::-1]
    b = (tau[:, 0] - tau[:, 1]) / (1 / t[0] - 1 / t[1])
    return Parameters._make([*(tau[:, 0] - b / t[0]).tolist(), *b.tolist(), _IMMISCIBLE_ALPHA])
