"""The pairs of an activity model: the user's, or else ChemSep's, or else a fit to UNIFAC."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
lazy from scipy.optimize import leastsq

from superstructures.properties.activity import ActivityModel, Uniquac, Wilson
from superstructures.properties.databank import files
from superstructures.properties.formulas import Pair
from superstructures.properties.nrtl import USUAL_NON_RANDOMNESS, Nrtl

_UNIFAC_RANGE = (275.0, 425.0)  # K; that of the data behind its interactions.
HENRY_RANGE = (288.15, 318.15)  # K; Sander gives the constant and its slope at 298.15 K.
_AROUND_BOILING = 25.0  # K
_SHARES = np.tile((1 - np.cos(np.linspace(0, np.pi, 13))) / 2, 3)  # Of the first component, at three temperatures.
_NON_RANDOMNESS = (USUAL_NON_RANDOMNESS, 0.2, 0.47)  # Renon's values: for most, for immiscible, for associated pairs.
_GOOD_FIT = 0.02  # The root mean square, in ln γ.
_RESTRAINT = 3e-3  # Picks small parameters where many fit alike, as they do for a nearly ideal pair.
_MOST_EVALUATIONS = 300
_WORST = 1e3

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


def henry_constant(gas: str | None, solvent: str | None) -> Callable[[float], float] | None:
    found = files.henry_constants().get(f"{gas} {solvent}")
    return (lambda temperature: float(np.exp(found["A"] + found["B"] / temperature))) if found else None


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


def fitted(model: str, sizes: Sizes, pair: Pair, target: ActivityModel, boiling: Sequence[float]) -> Parameters:
    """The parameters that come nearest to the target's activity coefficients, around the two boiling points."""
    coldest, hottest = _UNIFAC_RANGE
    cold = float(np.clip(min(boiling) - _AROUND_BOILING, coldest, hottest - 2 * _AROUND_BOILING))
    warm = float(np.clip(max(boiling) + _AROUND_BOILING, cold + 2 * _AROUND_BOILING, hottest))
    temperatures, x = np.repeat(np.linspace(cold, warm, 3), len(_SHARES) // 3), {pair[0]: _SHARES, pair[1]: 1 - _SHARES}

    def logarithms(liquid: ActivityModel) -> np.ndarray:
        return np.log(np.concatenate(list(liquid.at(temperatures, x).activity_coefficients.values())))

    def parameters(ends: np.ndarray, alpha: float) -> Parameters:
        """From `a + b / T` of both directions, at the two temperatures."""
        b = (ends[:2] - ends[2:]) / (1 / cold - 1 / warm)
        return Parameters._make([*(ends[:2] - b / cold).tolist(), *b.tolist(), alpha])

    def misfit(alpha: float, ends: np.ndarray) -> np.ndarray:
        errors = logarithms(activity_model(model, sizes, {pair: parameters(ends, alpha)})) - wanted
        return np.nan_to_num([*errors, *(_RESTRAINT * ends)], nan=_WORST, posinf=_WORST, neginf=-_WORST)

    wanted, fits = logarithms(target), []
    for alpha in _NON_RANDOMNESS if model == "NRTL" else _NON_RANDOMNESS[:1]:
        error, ends = _least_squares(partial(misfit, alpha))
        fits.append((error, parameters(ends, alpha)))
        if error < _GOOD_FIT:
            break
    return min(fits)[1]


def _least_squares(misfit: Callable[[np.ndarray], np.ndarray]) -> tuple[float, np.ndarray]:
    # At 0 the two directions have the same slope, so the start must tell them apart.
    starts = [np.array([0.5, -0.1, 0.5, -0.1]), np.array([-0.1, 0.5, -0.1, 0.5])]
    with np.errstate(all="ignore"):
        ends = [leastsq(misfit, each, maxfev=_MOST_EVALUATIONS, ftol=1e-6, full_output=True)[0] for each in starts]
        return min(((float(np.sqrt(np.mean(misfit(each) ** 2))), each) for each in ends), key=lambda fit: fit[0])
