"""Shortcut designs of a column that lacks one end or both, by Kremser's equation."""

from collections.abc import Iterator

import numpy as np

from ldsda_core import InputError
from superstructures.columns.shortcut.design import FlashedFeeds, Products, ShortcutDesign
from superstructures.columns.shortcut.separation import ImpossibleSeparation
from superstructures.columns.shortcut.splits import margins, share_leaving_at_the_top

_STAGES = np.unique(np.geomspace(2, 60, 14).round())
_RATIOS_TRIED = 600  # Ratios of vapour to liquid that are tried.
_BEYOND_THE_ENDS = 4.0  # In ln(K V / L).
# The equation takes K and the flows as constant, so start with more trays than it asks for: most of all where neither
# reflux nor boil-up can make up for too few.
_SPARE, _SPARE_WITHOUT_ENDS = 1.3, 2.5
_NEAR_A_FLOW = 0.05  # The grid of ratios meets a fixed flow only so well.
_TWO_PHASES = (0.01, 0.99)
_TRAYS_IF_UNCERTAIN = 20
_AT_AN_OPEN_END = (
    "A product at an open end can be no better than in equilibrium with the feed there, and too little solvent or "
    "stripping gas limits the recovery. More of it, a purer one, or the missing end may help."
)


def designs(feeds: FlashedFeeds) -> Iterator[ShortcutDesign]:
    _check_open_ends(feeds)
    separation = feeds.separation
    log_k, total = np.log(feeds.mixed.k), separation.fed.sum()
    if separation.condenser or separation.reboiler:
        present = log_k[separation.fed > 0]
        log_ratios = -np.linspace(present.min() - _BEYOND_THE_ENDS, present.max() + _BEYOND_THE_ENDS, _RATIOS_TRIED)
    else:
        share = np.clip(feeds.vapor / total, *_TWO_PHASES)
        log_ratios = np.log([share / (1 - share)])
    positions, spare = _positions(feeds), _SPARE if separation.condenser or separation.reboiler else _SPARE_WITHOUT_ENDS
    slack = _NEAR_A_FLOW * any(each.bound == "exact" for each in separation.specifications)

    nearest = None
    for stages in _STAGES:
        entries = [1 + positions[name] * (stages - 1) for name in separation.feeds]
        shares = [share_leaving_at_the_top(log_ratios[:, None] + log_k, stages, entry) for entry in entries]
        overhead = np.einsum("fc,ftc->tc", separation.feed_flows, shares)
        drawn = [np.tile(separation.fed * _TWO_PHASES[0], (len(log_ratios), 1))] * len(separation.side_draws)
        flows = np.stack([overhead, *drawn, np.maximum(separation.fed - overhead, 0)], axis=1)
        vapors = _top_vapor(feeds, flows)
        miss = np.maximum(-margins(separation, flows) - slack, 0).sum(axis=0) + _ratio_miss(feeds, flows, vapors)
        at = np.lexsort((vapors, miss))[0]
        trays = int(np.ceil(spare * stages / separation.tray_efficiency))
        if not miss[at]:
            yield ShortcutDesign(
                Products(feeds, flows[at]), trays, _movable(feeds, positions), vapors[at], risk=_AT_AN_OPEN_END
            )
        if nearest is None or miss[at] < nearest[0]:
            nearest = miss[at], flows[at], vapors[at]
    if nearest is not None and nearest[0]:
        yield ShortcutDesign(
            Products(feeds, nearest[1]), _TRAYS_IF_UNCERTAIN, _movable(feeds, positions), nearest[2], (_AT_AN_OPEN_END,)
        )


def _check_open_ends(feeds: FlashedFeeds) -> None:
    separation, names = feeds.separation, list(feeds.states)
    top, bottom = feeds.states[names[0]], feeds.states[names[-1]]
    if not (separation.condenser or separation.reboiler) and len(names) == 1:
        raise InputError("A column with neither end needs a liquid at the top and a vapour at the bottom: two feeds.")
    order = "List the feeds from the top down, and check its temperature or vapor_fraction."
    if not separation.condenser and top.vapor_fraction >= 1:
        raise ImpossibleSeparation(
            f"With no condenser, the first feed must bring the liquid, but '{names[0]}' is all vapour. {order}"
        )
    if not separation.reboiler and bottom.vapor_fraction <= 0 and bottom.pressure <= feeds.pressure:
        raise ImpossibleSeparation(
            f"With no reboiler, the last feed must bring the vapour, but '{names[-1]}' is all liquid. {order}"
        )


def _positions(feeds: FlashedFeeds) -> dict[str, float]:
    """The first feed stands in for a missing reflux, and the last for a missing boil-up."""
    separation = feeds.separation
    first, last = bool(separation.condenser), bool(separation.reboiler)
    evenly = np.linspace(0, 1, len(separation.feeds) + first + last)[int(first) :]
    between = np.linspace(0, 1, len(separation.side_draws) + 2)[1:]
    return dict(zip(separation.feeds, evenly, strict=False)) | dict(zip(separation.side_draws, between, strict=False))


def _movable(feeds: FlashedFeeds, positions: dict[str, float]) -> dict[str, float]:
    return {name: place for name, place in positions.items() if name not in feeds.separation.feeds_at_open_ends}


def _top_vapor(feeds: FlashedFeeds, flows: np.ndarray) -> np.ndarray:
    distillate = flows[:, 0].sum(axis=1)
    return np.maximum(feeds.vapor, distillate) if feeds.separation.condenser else distillate


def _ratio_miss(feeds: FlashedFeeds, flows: np.ndarray, vapors: np.ndarray) -> np.ndarray:
    """How far the reflux or the boil-up that these flows imply lies outside its range, as a share of the feed."""
    separation = feeds.separation
    distillate, bottoms = flows[:, 0].sum(axis=1), flows[:, -1].sum(axis=1)
    if separation.condenser:
        returned, product, ratios = feeds.vapor - distillate, distillate, separation.reflux_ratio
    elif separation.reboiler:
        returned, product, ratios = vapors - feeds.vapor, bottoms, separation.boilup_ratio
    else:
        return np.zeros(len(flows))
    allowed = np.clip(returned / np.maximum(product, 1e-300), *ratios) * product
    return np.maximum(
        abs(returned - allowed) / separation.fed.sum() - _NEAR_A_FLOW * (ratios[0] == ratios[1]) - 1e-12, 0
    )
