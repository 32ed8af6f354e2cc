"""Naphtali and Sandholm's simultaneous correction of the MESH equations, damped by pseudo-transient continuation.

Each step is one linearised implicit Euler step of a column whose stages hold a constant amount of liquid. The time step
is as long as keeps the change of every mole fraction moderate. So far from the solution the iterates follow a start-up,
and near it they are Newton's.
"""

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from superstructures.columns.simulation.mesh import Cascade, ColumnProfile, Unknowns
from superstructures.properties.split_equations import estimate_unknowns

_MOST_STEPS = 150
_TOLERANCE = 1e-9
_DIFFERENCE = 1e-7
_FIRST_TIME_STEP, _LONGEST_TIME_STEP = 1e3, 1e12  # In units of a stage's holdup over the feed.
_USUAL_CHANGE, _LARGEST_CHANGE = 0.15, 0.3  # Of a mole fraction.
_SMALL_CHANGE = 0.02
_LARGEST_WARMING = 20.0  # K
_MOST_SHRINKING = 0.05  # A mole fraction or a flow keeps at least this share of its value in a step.
_MOST_CUTS = 5
_MOST_DRY_STEPS = 8  # If a flow keeps pressing below 0, the column cannot be run in this way.
_COLORS = 3  # An equation reads three stages, so every third stage can be varied at once.
_LEAST_FRACTION = 1e-25


def solve(cascade: Cascade, start: Unknowns, most_steps: int = _MOST_STEPS) -> ColumnProfile:
    """The steady state that the column reaches from `start`."""
    components, now = cascade.fed.shape[1], start.packed()
    now[:, : 2 * components] = np.maximum(now[:, : 2 * components], _LEAST_FRACTION)
    holdup = diags_array((np.indices(now.shape)[1] < components).ravel().astype(float), format="csc")
    time_step, before, last = _FIRST_TIME_STEP, np.inf, now
    dry_steps = 0
    with np.errstate(all="ignore"):
        for _ in range(most_steps):
            residuals, jacobian = _linearised(cascade, now)
            if not (np.isfinite(jacobian.data).all() and np.isfinite(error := abs(residuals).max())):
                if now is last:
                    break
                now, time_step = (last + now) / 2, time_step / 10
                continue
            if error < _TOLERANCE:
                return cascade.profile(now, converged=True)
            for _ in range(_MOST_CUTS):
                try:
                    step = splu(holdup / time_step - jacobian).solve(residuals.ravel()).reshape(now.shape)
                except RuntimeError:  # It is singular.
                    return cascade.profile(now, converged=False)
                if (change := abs(step[:, :components]).max()) <= _LARGEST_CHANGE:
                    break
                time_step /= np.clip(change / _USUAL_CHANGE, 4, 100)
            flows, least = np.s_[:, -3:], _TOLERANCE * cascade.fed.sum()
            dry_steps = (dry_steps + 1) * ((now[flows] < least) & (step[flows] < -1e3 * least)).any()
            if dry_steps > _MOST_DRY_STEPS:
                break
            growth = np.clip(_USUAL_CHANGE / max(change, _TOLERANCE), 0.5, 10 if error < before else 1.5)
            time_step, before = min(growth * time_step, _LONGEST_TIME_STEP), error
            last, now = now, _moved(cascade, now, step)
        return cascade.profile(last, converged=False)


def _linearised(cascade: Cascade, now: np.ndarray) -> tuple[np.ndarray, csc_array]:
    """The residuals and their block-tridiagonal Jacobian, by forward differences in one evaluation."""
    count, width = now.shape
    least = np.full(width, 1e-2)
    least[-3:] = cascade.fed.sum()  # The flows.
    differences = _DIFFERENCE * np.maximum(abs(now), least)
    is_varied = np.arange(count) % _COLORS == np.arange(_COLORS)[:, None]
    shifts = is_varied[:, None, :, None] * np.eye(width)[:, None, :] * differences
    found = cascade.residuals(np.concatenate([now[None], now + shifts.reshape(-1, count, width)]))
    changes = (found[1:] - found[0]).reshape(_COLORS, width, -1)
    color, unknown, equation = np.nonzero(changes)
    above = cascade.equation_stages(width).ravel()[equation] - 1
    stage = np.clip(above + (color - above) % _COLORS, 0, count - 1)
    slopes = changes[color, unknown, equation] / differences[stage, unknown]
    return found[0], csc_array((slopes, (equation, stage * width + unknown)), shape=(now.size, now.size))


def _moved(cascade: Cascade, now: np.ndarray, step: np.ndarray) -> np.ndarray:
    components = cascade.fed.shape[1]
    change = Unknowns.of(step, components)
    step = step / max(1, abs(change.x).max() / _LARGEST_CHANGE, abs(change.temperature).max() / _LARGEST_WARMING)
    moved = np.maximum(now + step, _MOST_SHRINKING * now)
    at = Unknowns.of(moved, components)
    for fractions in (at.x, at.y):
        fractions[:] = np.maximum(fractions / fractions.sum(-1, keepdims=True), _LEAST_FRACTION)
    at.temperature[:] = at.temperature.clip(*cascade.mixture.temperature_bounds)
    if at.tie_line.size:  # A tie line is far from linear in the liquid, so after a long step it is found anew.
        at.tie_line[:] = Unknowns.of(now + step, components).tie_line
        far = np.maximum(abs(change.x).max(-1), abs(change.tie_line[:, 1:]).max(-1)) > _SMALL_CHANGE
        if far.any():
            at.tie_line[far] = estimate_unknowns(
                cascade.mixture, at.temperature[far], cascade.pressure[far], at.x[far]
            ).T
    return moved
