"""A first profile of a dividing-wall column, at constant molar overflow.

The component balances of both sections are solved together, by Newton's method with pseudo-transient continuation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import bsr_array, csc_array, diags_array, eye_array, kron
from scipy.sparse.linalg import spsolve

from superstructures.columns.simulation.profile import SMALLEST_SHARE, InternalFlows, Profile
from superstructures.properties import Mixture

_MOST_STEPS = 100
_SETTLED = 1e-4  # A change of mole fraction.
_USUAL_CHANGE = 0.15
_FIRST_TIME_STEP, _LONG_TIME_STEP = 1.0, 1e6  # In units of a stage's holdup over the feed.
_MOST_SHRINKING = 0.05  # A mole fraction keeps at least this share of its value in a step.
_STEEPNESS = 12  # d ln K / d ln T by Trouton's rule.
_MOST_RAISES, _RAISE = 30, 1.2  # Of the reflux, until no tray is dry.


class Tap(NamedTuple):
    """A feed or the side draw: its tray from the top, and its liquid and vapour in mol/s."""

    tray: int
    liquid: float
    vapor: float


class WallOperation(NamedTuple):
    """A design and how it is run. Flows are in mol/s, and the splits are the feed side's shares."""

    trays: int
    wall: range
    feeds: Sequence[Tap]
    draw: Tap
    distillate: float
    reflux: float
    liquid_split: float
    vapor_split: float

    @property
    def split_flows(self) -> tuple[float, float]:
        """The liquid and the vapour that enter the feed side."""
        boilup = self.reflux + self.distillate + self.draw.vapor - sum(each.vapor for each in self.feeds)
        return self.liquid_split * self.reflux, self.vapor_split * boilup

    def flows(self) -> tuple[InternalFlows, InternalFlows]:
        """Of the main section from the condenser to the reboiler, and of the feed side."""
        liquid, vapor = self.split_flows
        fed = np.zeros((2, len(self.wall)))
        for tray, *phases in self.feeds:
            fed[:, tray - self.wall.start] += phases
        side = InternalFlows(liquid + fed[0].cumsum(), vapor + fed[1, ::-1].cumsum()[::-1])
        added = np.zeros((2, self.trays + 2))
        added[:, self.wall.start - 1] = -liquid, side.up[0]
        added[:, self.wall.stop] = side.down[-1], -vapor
        added[:, self.draw.tray] -= self.draw[1:]
        down = self.reflux + added[0].cumsum()
        up = self.reflux + self.distillate - added[1].cumsum() + added[1]
        down[-1], up[0] = down[-1] - up[-1], self.distillate
        return InternalFlows(down, up), side

    def with_wet_trays(self) -> WallOperation:
        """With more reflux, if the draw or a feed would leave some tray without liquid or vapour."""
        found, least = self, SMALLEST_SHARE * sum(each.liquid + each.vapor for each in self.feeds)
        for _ in range(_MOST_RAISES):
            main, side = found.flows()
            if min(main.down[:-1].min(), main.up[1:].min(), *map(min, side), *found.split_flows) > least:
                break
            found = found._replace(reflux=_RAISE * found.reflux + least)
        return found


def wall_profiles(
    mixture: Mixture, operation: WallOperation, fed: Sequence[np.ndarray], pressure: np.ndarray, is_total: bool
) -> tuple[Profile, Profile]:
    """Those of the main section and of the feed side.

    `fed` has the component flows of each feed, and `pressure` that of each stage of the main section. `is_total` says
    whether the distillate is liquid.
    """
    main, side = operation.flows()
    offset, total = len(main.down), sum(each.sum() for each in fed)
    sources = np.zeros((offset + len(side.down), len(mixture.names)))
    for tap, flows in zip(operation.feeds, fed, strict=True):
        sources[offset + tap.tray - operation.wall.start] += flows / total
    liquid, vapor = (each / total for each in _transport(operation, is_total))
    x, y, temperature = _steady_state(mixture, sources, liquid, vapor, np.append(pressure, pressure[operation.wall]))
    return tuple(  # type: ignore[return-value]
        Profile(flows, x[part], y[part], temperature[part])
        for flows, part in ((main, np.s_[:offset]), (side, np.s_[offset:]))
    )


def _transport(operation: WallOperation, is_total: bool) -> tuple[csc_array, csc_array]:
    """For each phase, what a stage (row) gains with the composition of each stage (column). The feed side is last."""
    (main, side), (split_liquid, split_vapor) = operation.flows(), operation.split_flows
    above, below, head = operation.wall.start - 1, operation.wall.stop, len(main.down)
    stages, beside = np.arange(head), head + np.arange(len(side.down))
    outside = beside[-1] + 1
    falling = [
        (stages, np.append(stages[1:], outside), main.down),
        (beside, np.append(beside[1:], below), side.down),
        ([above, operation.draw.tray], [head, outside], [split_liquid, operation.draw.liquid]),
    ]
    rising = [
        (stages[1:], stages[:-1], main.up[1:]),
        (beside, np.append(above, beside[:-1]), side.up),
        ([below, operation.draw.tray], [beside[-1], outside], [split_vapor, operation.draw.vapor]),
    ]
    (falling if is_total else rising).append(([0], [outside], [operation.distillate]))

    def matrix(streams: list) -> csc_array:
        origin, target, flow = map(np.concatenate, zip(*streams, strict=True))
        gains = csc_array((np.maximum(flow, 0), (target, origin)), shape=(outside + 1, outside))
        return csc_array(gains[:-1] - diags_array(gains.sum(axis=0)))

    return matrix(falling), matrix(rising)


def _steady_state(
    mixture: Mixture, sources: np.ndarray, liquid: csc_array, vapor: csc_array, pressure: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The volatilities are held in each step, and then follow the new bubble points."""
    count, each = len(sources), np.eye(sources.shape[1])
    start = mixture.flash(pressure, sources.sum(axis=0), vapor_fraction=0.0, strict=False)
    x, y, temperature, time_step = start.x, start.y, start.temperature, _FIRST_TIME_STEP
    by_liquid, by_vapor = kron(liquid, each), kron(vapor, each)
    for _ in range(_MOST_STEPS):
        k = mixture.k_values(temperature, pressure, x, y)
        excess = (k * x).sum(axis=1)
        temperature = np.clip(temperature * excess.clip(0.1, 10) ** (-1 / _STEEPNESS), *mixture.temperature_bounds)
        k = k / excess[:, None]
        y = k * x
        slopes = bsr_array(((each - y[:, :, None]) * k[:, None, :], np.arange(count), np.arange(count + 1)))
        damped = eye_array(x.size) / time_step - by_liquid - by_vapor @ slopes
        step = spsolve(csc_array(damped), (sources + liquid @ x + vapor @ y).ravel()).reshape(x.shape)
        change = abs(step).max()
        if max(change, abs(excess - 1).max()) < _SETTLED and time_step >= _LONG_TIME_STEP:
            break
        if change < 2 * _USUAL_CHANGE:
            x = np.maximum(x + step, _MOST_SHRINKING * x)
            x /= x.sum(axis=1, keepdims=True)
        time_step = min(time_step * np.clip(_USUAL_CHANGE / (change + 1e-12), 0.1, 4), _LONG_TIME_STEP)
    return x, y, temperature
