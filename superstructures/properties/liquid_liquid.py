"""Flashes with two liquids: the stability test, then a liquid-liquid or a three-phase flash."""

from dataclasses import replace
from typing import Any

import numpy as np

from superstructures.properties.equilibrium import Flash, flash_result, plain
from superstructures.properties.iteration import Accelerator, bounded_log, phases, split
from superstructures.properties.multiphase import Solution, inside_out, normalized
from superstructures.properties.property_model import PropertyModel
from superstructures.properties.split_state import Split
from superstructures.properties.stability import tangent_plane

_MOST_PASSES = 200
_TOLERANCE = 1e-10  # In ln K.
_UNSTABLE = -1e-8  # The Gibbs energy that a second liquid must gain, over RT.
_DISTINCT_LIQUIDS = 1e-4  # In mole fraction.


def stability_test(mixture: PropertyModel, t: Any, p: Any, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whether the liquid would split, and the second liquid with which it would begin to."""
    rich_in = sorted({place for gap in mixture.miscibility_gaps for place in gap[:2]})
    distance, trial = tangent_plane(lambda x: mixture.log_liquid_coefficients(t, p, x), x, rich_in)
    return distance < _UNSTABLE, trial


def liquid_split(mixture: PropertyModel, temperature: Any, pressure: Any, x: np.ndarray) -> Split:
    """The liquid-liquid flash of mole fractions `x` at a temperature (K) and pressure (Pa), with no vapour allowed."""
    whole = Split(x, x, plain(0 * x[..., 0]))
    if not mixture.may_split:
        return whole
    with np.errstate(all="ignore"):
        is_unstable, trial = stability_test(mixture, temperature, pressure, x)
        if not is_unstable.any():
            return whole
        liquids, share = np.stack([x, np.where(is_unstable[..., None], trial, x)]), None
        accelerate, log_k = Accelerator(), None
        for _ in range(_MOST_PASSES):
            new = np.nan_to_num(np.subtract(*mixture.log_liquid_coefficients(temperature, pressure, liquids)))
            if log_k is not None and abs(new - log_k).max() < _TOLERANCE:
                break
            log_k = new if log_k is None else accelerate(log_k, new)
            share = split(x, np.exp(log_k), share)
            liquids = np.stack(phases(x, np.exp(log_k), share))
    return _lighter_first(mixture, temperature, x, liquids, share) or whole


def with_two_liquids(
    near: Flash, liquids: tuple[np.ndarray, ...], p: Any, z: np.ndarray, kind: str, target: Any
) -> Flash:
    mixture, t = near.mixture, target if kind == "temperature" else near.temperature
    log_k = np.stack([bounded_log(mixture.k_values(t, p, x, near.y)) + 0 * z for x in liquids])
    solution = inside_out(mixture, p, z, kind, target, (t, near.vapor_fraction, log_k), _MOST_PASSES)
    return from_solution(mixture, p, z, solution)


def from_solution(mixture: PropertyModel, p: Any, z: np.ndarray, solution: Solution) -> Flash:
    t, fraction, division, done = solution
    found = flash_result(mixture, t, p, z, fraction, np.log(division.k), done)
    if len(division.liquids) == 1:
        return found
    return replace(found, split=_lighter_first(mixture, t, found.x, normalized(division.liquids), division.share))


def _lighter_first(mixture: PropertyModel, t: Any, x: np.ndarray, liquids: np.ndarray, share: Any) -> Split | None:
    """By the pure liquids' own densities, because a cubic equation makes water lighter than benzene."""
    is_split = (share > 0) & (share < 1) & (abs(liquids[0] - liquids[1]).max(-1) > _DISTINCT_LIQUIDS)
    if not is_split.any():
        return None
    volumes = 1 / mixture.array(mixture.at(t, 1.0, x, x).pure_liquid_densities)
    first, second = liquids @ mixture.array(mixture.molar_masses) / (liquids * volumes).sum(-1)
    liquids = np.where(is_split[..., None], np.where((first > second)[..., None], liquids[::-1], liquids), x)
    return Split(liquids[0], liquids[1], plain(is_split * np.where(first > second, 1 - share, share)))
