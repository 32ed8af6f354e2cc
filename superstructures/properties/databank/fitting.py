"""Fits pairs to the user's measurements, and says how well the fitted model meets them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ldsda_core import InputError
from superstructures.properties.databank.measurements import Measurements
from superstructures.properties.databank.regression import CUBIC_MODELS, Regression, boiling, fractions, two_liquids
from superstructures.properties.formulas import Pair
from superstructures.properties.mixture import Mixture
from superstructures.properties.pair_fit import Deviation, PairFit, Points

_MODELS = ("NRTL", "Wilson", "UNIQUAC", *CUBIC_MODELS)
_POOR = {"the bubble pressure": 4.0, "y": 0.025, "the solubilities": 25.0}
"""Mean deviations above which a fit is warned of."""
_PRESSURE_MARGINS = (0.05, 3.0)  # On the lower vapour pressure, and on the sum of both.
_BETTER_REVERSED = 5.0  # The ratio of the sums of squares.
_CURVE = (1 - np.cos(np.linspace(0, np.pi, 61))) / 2
_MOST_CURVES = 6
_SAME_PRESSURE, _SAME_TEMPERATURE = 0.03, 0.002  # In the logarithm.
_PRESSURE_PASSES, _PRESSURE_TOLERANCE = 60, 1e-5
_BINODAL_MARGIN, _BINODAL_POINTS = 15.0, 25  # K around the measurements.

type Build = Callable[[Pair, dict[str, float]], Mixture]
"""Makes the mixture of two components, from the parameters of their pair."""


def fit_pair(pair: Pair, measurements: Measurements, model: str, build: Build) -> PairFit:
    """Fit the model's parameters to what was measured.

    Raises
    ------
    InputError
        If the model cannot take such data, or the data cannot be of this pair in these units.
    """
    where = f"The pair {'/'.join(pair)}"
    if model not in _MODELS:
        raise InputError(f"{where} cannot be fitted in the model '{model}'. Choose one of {', '.join(_MODELS)}.")
    if model == "Wilson" and measurements.solubilities:
        raise InputError(f"{where} has solubilities, but Wilson's model has no second liquid. Choose NRTL or UNIQUAC.")
    if model != "NRTL" and measurements.alpha is not None:
        raise InputError(f"{where} has alpha, which only NRTL takes.")
    vapor_liquid, liquid_liquid, origin = measurements.read(pair)
    mixture = build(pair, {"kij": 0.0} if model in CUBIC_MODELS else {"b12": 0.0, "b21": 0.0})
    _check_conditions(mixture, vapor_liquid, liquid_liquid, where)
    regression = Regression(mixture, vapor_liquid, liquid_liquid, measurements.alpha)
    squares, parameters = regression.solve()
    with np.errstate(all="ignore"):
        fit = _compared(
            regression.mixture_with(parameters), PairFit(pair, model, parameters, origin, vapor_liquid, liquid_liquid)
        )
    if vapor_liquid is not None and _poor_deviations(fit):
        reverse = vapor_liquid._replace(x=1 - vapor_liquid.x, y=1 - vapor_liquid.y)
        if _BETTER_REVERSED * Regression(mixture, reverse, liquid_liquid, measurements.alpha).solve()[0] < squares:
            raise InputError(
                f"{where}: x and y must be those of {pair[0]}, but they fit {pair[1]} far better. "
                f'Name the pair "{pair[1]}/{pair[0]}".'
            )
    return fit


def with_fits(mixture: Mixture, fits: Mapping[Pair, PairFit]) -> Mixture:
    """The mixture with its fits among its sources, and with a warning for each that is poor."""
    warnings = [
        f"The {fit.model} pair {'/'.join(pair)} misses its data by {' and '.join(map(str, poor))} on average. "
        "Check the data and their units, or try another model."
        for pair, fit in fits.items()
        if (poor := _poor_deviations(fit))
    ]
    sources = (*mixture.sources, *map(str, fits.values()))
    return replace(mixture, fits=tuple(fits.values()), sources=sources, doubts=(*mixture.doubts, *warnings))


def _poor_deviations(fit: PairFit) -> list[Deviation]:
    return [each for each in fit.deviations if not each.mean <= _POOR.get(each.quantity, np.inf)]


def _check_conditions(mixture: Mixture, vapor_liquid: Points | None, liquid_liquid: Points | None, where: str) -> None:
    """Catch °C that are read as K, and kPa as Pa."""
    cure = "A bare number is in K or Pa. Name other units in a table's heading, as in 'T (degC)', or as in \"78 degC\"."
    coldest, hottest = mixture.temperature_bounds[0], max(mixture.data("critical_temperature").values())
    for points in filter(None, (vapor_liquid, liquid_liquid)):
        for temperature in points.temperature[(points.temperature < coldest) | (points.temperature > hottest)][:1]:
            raise InputError(f"{where} has no liquid at {temperature:g} K. {cure}")
    if vapor_liquid is not None:
        t, p = vapor_liquid.temperature, vapor_liquid.pressure
        pure = np.array([each.vapor_pressure(t) for each in mixture.components.values()])
        has_gas = t > min(mixture.data("critical_temperature").values())
        is_off = (p < _PRESSURE_MARGINS[0] * pure.min(0)) | ((p > _PRESSURE_MARGINS[1] * pure.sum(0)) & ~has_gas)
        for at in np.flatnonzero(is_off)[:1]:
            raise InputError(
                f"{where} cannot boil at {t[at]:g} K and {p[at]:g} Pa: its components' vapour pressures there are "
                f"{pure[0, at]:.3g} and {pure[1, at]:.3g} Pa. {cure}"
            )


def _compared(mixture: Mixture, fit: PairFit) -> PairFit:
    """The fit with its deviations and its curves."""
    deviations, curves, binodal = [], [], None
    if (points := fit.vapor_liquid) is not None:
        curves, at_temperature = list(_curves(mixture, points)), _bubble_pressures(mixture, points)
        at_pressure = _bubble_temperatures(mixture, points)
        deviations += [
            *_deviation(
                "the bubble temperature",
                "K",
                at_pressure.temperature - points.temperature,
                curves and _is_isobar(curves[0]),
            ),
            *_deviation("the bubble pressure", "%", 100 * (at_temperature.pressure / points.pressure - 1)),
            *_deviation("y", "", at_temperature.y - points.y),
        ]
    if (points := fit.liquid_liquid) is not None:
        found = two_liquids(mixture, points)
        errors = np.concatenate([found.x / points.x - 1, (1 - found.y) / (1 - points.y) - 1])
        deviations += _deviation("the solubilities", "%", 100 * errors)
        t = np.linspace(
            points.temperature.min() - _BINODAL_MARGIN, points.temperature.max() + _BINODAL_MARGIN, _BINODAL_POINTS
        )
        found = two_liquids(mixture, Points(t, *(each.mean() + 0 * t for each in points[1:])))
        binodal = Points(*(each[found.x < found.y] for each in found))
    return replace(fit, deviations=deviations, curves=curves, binodal=binodal)


def _deviation(quantity: str, unit: str, errors: np.ndarray, is_wanted: object = True) -> list[Deviation]:
    known = abs(errors[np.isfinite(errors)])
    return [Deviation(quantity, unit, float(known.mean()), float(known.max()))] if is_wanted and len(known) else []


def _is_isobar(curve: Points) -> bool:
    return bool(np.ptp(curve.pressure) == 0)


def _bubble_temperatures(mixture: Mixture, points: Points) -> Points:
    found = mixture.bubble_point(points.pressure, fractions(points.x), strict=False)
    unknown = np.where(found.converged, 0, np.nan)
    return points._replace(temperature=found.temperature + unknown, y=found.y[:, 0] + unknown)


def _bubble_pressures(mixture: Mixture, points: Points) -> Points:
    """By successive substitution, from the pressure that is given."""
    for _ in range(_PRESSURE_PASSES):
        total, y = boiling(mixture, points)
        points = points._replace(pressure=points.pressure * total, y=y)
        if not (abs(total - 1) > _PRESSURE_TOLERANCE).any():
            break
    return points


def _curves(mixture: Mixture, points: Points) -> Iterator[Points]:
    """Isobars or isotherms, of whichever the measurements have fewer."""
    isobars, isotherms = _groups(points.pressure, _SAME_PRESSURE), _groups(points.temperature, _SAME_TEMPERATURE)
    groups = isobars if len(isobars) <= len(isotherms) else isotherms
    for group in sorted(groups, key=len, reverse=True)[:_MOST_CURVES]:
        t, p, x = (each[group] for each in points[:3])
        if groups is isobars:
            yield _bubble_temperatures(mixture, Points(np.nan * _CURVE, p.mean() + 0 * _CURVE, _CURVE, np.nan * _CURVE))
        else:  # Beyond the measurements there may be no two phases.
            is_supercritical = t.mean() > min(mixture.data("critical_temperature").values())
            along = x.min() + np.ptp(x) * _CURVE if is_supercritical else _CURVE
            start = np.interp(along, np.sort(x), p[np.argsort(x)])
            yield _bubble_pressures(mixture, Points(t.mean() + 0 * along, start, along, np.nan * along))


def _groups(values: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """The indices of the values that are alike, each within the tolerance of the least of its group."""
    groups: list[list[int]] = []
    for index in np.argsort(values).tolist():
        if not groups or np.log(values[index] / values[groups[-1][0]]) > tolerance:
            groups.append([])
        groups[-1].append(index)
    return list(map(np.array, groups))
