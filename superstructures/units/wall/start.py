"""The cold start of a dividing-wall column: Underwood's splits for a Petlyuk column, and a profile of both sections."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ldsda_core import Design
from superstructures.adapters.evaluation import value
from superstructures.blocks.values import copy_values, guess
from superstructures.columns.stages.cold_start import LEAST_FLOW
from superstructures.columns.stages.streams import fractions_of
from superstructures.columns.superstructure import assembly
from superstructures.units.cuts import Cut
from superstructures.units.wall.layout import SPLIT_LIQUID, SPLIT_VAPOR
from superstructures.units.wall.profile import Tap, WallOperation, wall_profiles
from superstructures.units.wall.sections import joined_streams

_OFF_THE_POLES = 1e-12
_MOST_SENSIBLE_HEAT = 0.5  # Of a feed, in heats of vaporisation.


def preferred_split(
    flows: np.ndarray, volatility: np.ndarray, cuts: Sequence[Cut], fed_vapor: float
) -> tuple[float, float, float]:
    """Underwood's least vapour flows of a Petlyuk column with sharp splits.

    Parameters
    ----------
    flows, volatility : array
        Of each component in the feed, in mol/s, and its relative volatility.
    cuts : sequence of Cut
        The one above the side product, and the one below it.
    fed_vapor : float
        In mol/s.

    Returns
    -------
    tuple of float
        In mol/s: the vapour at the top of the column, that at the top of the feed side, and the net flow up from there.
    """
    is_light, is_heavy = volatility >= volatility[cuts[0].light], volatility <= volatility[cuts[1].heavy]
    is_middle = ~(is_light | is_heavy)

    def terms(root: float) -> np.ndarray:
        return volatility * flows / (volatility - root)

    def at_root(cut: Cut) -> np.ndarray:
        low, high = volatility[cut.heavy] * (1 + _OFF_THE_POLES), volatility[cut.light] * (1 - _OFF_THE_POLES)
        is_bracketed = (terms(low).sum() - fed_vapor) * (terms(high).sum() - fed_vapor) < 0
        return terms(brentq(lambda at: terms(at).sum() - fed_vapor, low, high) if is_bracketed else (low + high) / 2)

    (light, middle), (lower_light, lower_middle) = (
        (each[is_light].sum(), each[is_middle].sum()) for each in map(at_root, cuts)
    )
    rising = float(np.clip((light - lower_light) / (lower_middle - middle or 1), 0, 1))  # Of the side product.
    net = flows[is_light].sum() + rising * flows[is_middle].sum()
    return float(max(light, lower_light + lower_middle)), float(light + rising * middle), float(net)


def start_sections(column: Any, design: Design) -> None:
    """Start all variables of a `WalledTower`, at its splits and the flows that its `guesses` give."""
    side, top = column.feed_side, column.condenser_pressure[0].value
    layouts = [each.candidates.layout(design) for each in (column, side)]
    trays, wall = len(layouts[0].trays), range(layouts[1].trays[0], layouts[1].trays[-1] + 1)
    pressure = top + column.pressure_drop.value * np.minimum(np.arange(trays + 2), trays)
    guess(side.condenser_pressure[0], pressure[wall.start])

    feeds, fed = [], []
    for name, tray in layouts[1].feeds.items():
        stream = side.streams[name]
        flow, share = (
            max(stream.flow_mol.value, LEAST_FLOW),
            side.stage_model.guess_feed(stream, assembly.tray(side, tray)),
        )
        share = np.clip(share, -_MOST_SENSIBLE_HEAT, 1 + _MOST_SENSIBLE_HEAT)
        feeds.append(Tap(tray, (1 - share) * flow, share * flow))
        fed.append(flow * fractions_of(stream))
    guesses, draw = column.config.guesses, column.designs.taps[-1]
    drawn = (guesses[draw], 0.0) if column.config.side_draws[draw] == "liquid" else (0.0, guesses[draw])
    distillate = max(guesses["distillate"], LEAST_FLOW)
    flows = distillate, guesses["reflux_ratio"] * distillate, column.liquid_split.value, column.vapor_split.value
    operation = WallOperation(trays, wall, feeds, Tap(layouts[0].draws[draw], *drawn), *flows).with_wet_trays()

    is_total = column.config.condenser == "total"
    profiles = wall_profiles(column.stage_model.mixture, operation, fed, pressure, is_total)
    column.config.guesses = guesses | dict(zip((SPLIT_LIQUID, SPLIT_VAPOR), operation.split_flows, strict=True))
    guess(column.reflux_ratio, operation.reflux / distillate)
    guess(column.boilup_ratio, profiles[0].flows.up[-1] / max(profiles[0].flows.down[-1], LEAST_FLOW))
    for section, layout, profile, leaving in zip(
        (column, side), layouts, profiles, joined_streams(column), strict=True
    ):
        section.first_profile = profile
        section.stage_model.guess(assembly.stages(section, layout))
        for bypassed, origin in assembly.bypassed_streams(section, layout, {n: n for n in layout.trays}):
            copy_values(origin, bypassed)
        for source, target in leaving:
            copy_values(source, target)
    guess(column.wall_position, value(column.share_of_vapor()))
    column.costing.estimate(assembly.stages(column, layouts[0]))
