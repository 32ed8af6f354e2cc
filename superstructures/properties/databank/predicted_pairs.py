"""Regresses a pair of NRTL, Wilson or UNIQUAC to another model of the liquid, by least squares in ln γ."""

import numpy as np
lazy from scipy.optimize import leastsq

from superstructures.properties.activity import ActivityModel
from superstructures.properties.components import STANDARD_PRESSURE, STANDARD_TEMPERATURE
from superstructures.properties.databank.evidence import SHARES, Candidate
from superstructures.properties.databank.pairs import Parameters, Sizes, activity_model
from superstructures.properties.nrtl import USUAL_NON_RANDOMNESS

_RANGE = (275.0, 450.0)  # K; about that of the data behind UNIFAC.
_COLDER, _HOTTER = 50.0, 30.0  # K, from the boiling curve.
_WEIGHTS = (0.5, 1.0, 0.25)  # Of the colder points, the boiling curve and the hotter ones.
_UNSTABLE_WEIGHT, _BINODAL_WEIGHT = 0.05, 4.0
_LEAST_WEIGHT = 0.3  # That of a component at infinite dilution, beside 1 + this when it is pure.
_ALPHA_SPREAD = 0.25  # α stays this near its usual value.
_RESTRAINT = 3e-3  # Picks small parameters where many fit alike, as they do for a nearly ideal pair.
_GOOD_FIT = 0.01  # The weighted root mean square.
_MOST_EVALUATIONS, _WORST = 200, 1e3
_STARTS = np.array([[0.5, -0.1, 0.5, -0.1, 0.0], [-0.1, 0.5, -0.1, 0.5, 0.0], [1.5, 1.5, 1.5, 1.5, 0.5]])


def regressed(model: str, sizes: Sizes, target: Candidate) -> Parameters:
    """The parameters that come nearest to the target along its boiling curve, and at the ends of its tie lines."""
    t, shares, weights = _points(target)
    first, second = target.mixture.names
    x, (cold, warm) = {first: shares, second: 1 - shares}, (float(t.min()), float(t.max()))
    weights = np.concatenate([weights * (_LEAST_WEIGHT + each) for each in x.values()])

    def logarithms(liquid: ActivityModel) -> np.ndarray:
        return np.log(np.concatenate(list(liquid.at(t, x).activity_coefficients.values())))

    def parameters(unknowns: np.ndarray) -> Parameters:
        """From `a + b / T` of both directions at the two temperatures, and the measure of α."""
        b = (unknowns[:2] - unknowns[2:4]) / (1 / cold - 1 / warm)
        alpha = USUAL_NON_RANDOMNESS + _ALPHA_SPREAD * float(np.tanh(unknowns[4]))
        return Parameters._make([*(unknowns[:2] - b / cold).tolist(), *b.tolist(), alpha])

    def misfit(unknowns: np.ndarray) -> np.ndarray:
        errors = weights * (logarithms(activity_model(model, sizes, {(first, second): parameters(unknowns)})) - wanted)
        errors = np.concatenate([errors, _RESTRAINT * unknowns, 10 * _RESTRAINT * (unknowns[:2] - unknowns[2:4])])
        return np.where(np.isfinite(errors), errors, _WORST)

    wanted, fits = logarithms(target.activity), []
    with np.errstate(all="ignore"):
        for start in _STARTS:  # At 0 the two directions have the same slope, so a start must tell them apart.
            found = leastsq(misfit, start, maxfev=_MOST_EVALUATIONS, ftol=1e-5, full_output=True)[0]
            fits.append((float(np.sqrt(np.mean(misfit(found) ** 2))), parameters(found)))
            if fits[-1][0] < _GOOD_FIT:
                break
    return min(fits)[1]


def _points(target: Candidate) -> tuple[np.ndarray, ...]:
    """Temperatures, mole fractions of the first component, and weights."""
    mixture, boiling = target.mixture, np.nan_to_num(target.boiling.temperature, nan=STANDARD_TEMPERATURE)
    boiling = np.clip(boiling, _RANGE[0], _RANGE[1] - _HOTTER)
    colder = np.minimum(
        boiling, STANDARD_TEMPERATURE if mixture.may_split else np.maximum(boiling - _COLDER, _RANGE[0])
    )
    t, shares = np.concatenate([colder, boiling, boiling + _HOTTER]), np.tile(SHARES, 3)
    weights = np.repeat(_WEIGHTS, len(SHARES))
    found = mixture.liquid_split(t, STANDARD_PRESSURE, np.stack([shares, 1 - shares], axis=-1))
    if not (inside := found.share > 0).any():
        return t, shares, weights
    rows = inside.reshape(3, -1)
    at_ends = (_BINODAL_WEIGHT * weights / np.sqrt(np.repeat(rows.sum(1).clip(1), len(SHARES))))[inside]
    return (
        np.concatenate([t, t[inside], t[inside]]),
        np.concatenate([shares, found.first[inside, 0], found.second[inside, 0]]),
        np.concatenate([np.where(inside, _UNSTABLE_WEIGHT, 1) * weights, at_ends, at_ends]),
    )
