"""A first design of a reactive column. No shortcut method applies, so it rests on the balances and rules of thumb."""

from collections.abc import Iterator

import numpy as np

from superstructures.columns.shortcut.design import FlashedFeeds, Products, ShortcutDesign
from superstructures.columns.shortcut.separation import Separation
from superstructures.columns.shortcut.splits import margins, perfect_splits

_TRAYS = 24
_REFLUX = 2.0
_CONVERSIONS = (0.0, 0.5, 0.9, 0.999)
_SAMPLES = 64
_SHARES = np.linspace(0.02, 0.98, 49)  # Of the reacted feed, to the distillate.
_DRAWN = 0.01
_BETWEEN_FEEDS = (0.1, 0.7)  # The first feed and the last, from the top.
_ZONE_BOTTOM = 0.9  # The hot trays below the last feed react fastest.
_HALF_A_ZONE = 0.3
_RISK = (
    "The reactions may be too slow or their equilibrium in the way: more catalyst or holdup, a higher pressure or an "
    "excess of one reactant may help, and the heavier reactant should be fed above the lighter."
)


def designs(feeds: FlashedFeeds) -> Iterator[ShortcutDesign]:
    """One design, whose trays a trial then adds to until they serve."""
    separation = feeds.separation
    k_values = separation.mixture.estimated_k_values(feeds.mixed.temperature, feeds.pressure)
    products = Products(feeds, _sharpest_products(separation, k_values))
    reflux = np.clip(_REFLUX, *separation.reflux_ratio) if separation.condenser else 0.0
    vapor = max((reflux + 1) * products.flow("distillate"), feeds.vapor)
    trays = int(np.ceil(_TRAYS / separation.tray_efficiency))
    yield ShortcutDesign(products, trays, _positions(separation, np.argsort(np.argsort(-k_values))), vapor, risk=_RISK)


def _sharpest_products(separation: Separation, k_values: np.ndarray) -> np.ndarray:
    """Of a sample of conversions and perfect splits, the one with most to spare on its specifications."""
    random = np.random.default_rng(0)
    totals = np.tile(separation.fed, (_SAMPLES, 1))
    for counts in separation.stoichiometry:
        conversions = random.choice(_CONVERSIONS, _SAMPLES)
        conversions[0] = _CONVERSIONS[-1]
        totals += np.outer(conversions * (totals[:, counts < 0] / -counts[counts < 0]).min(axis=1), counts)
    tops = perfect_splits(totals, k_values, _SHARES)
    drawn = [_DRAWN * totals[:, None] + 0 * tops] * len(separation.side_draws)
    flows = np.stack([tops, *drawn, totals[:, None] - tops], axis=-2).reshape(-1, len(drawn) + 2, len(k_values))
    return flows[np.argmax(margins(separation, flows).min(axis=0))]


def _positions(separation: Separation, ranks: np.ndarray) -> dict[str, float]:
    """The zone runs from the first feed to beyond the last or, with one feed, lies where its reactants gather."""
    names = list(separation.feeds)
    if len(names) > 1:
        first, last = _BETWEEN_FEEDS
        places = np.linspace(first if separation.condenser else 0, last if separation.reboiler else 1, len(names))
        zone = np.array([places[0], max(places[-1], _ZONE_BOTTOM)])
    else:
        places = np.array([(ranks[(separation.stoichiometry < 0).any(axis=0)].mean() + 0.5) / len(ranks)])
        zone = np.clip(places + np.array([-_HALF_A_ZONE, _HALF_A_ZONE]), 0, 1)
    between = np.linspace(0, 1, len(separation.side_draws) + 2)[1:]
    found = dict(zip([*names, *separation.side_draws], [*places, *between], strict=False))
    movable = {name: place for name, place in found.items() if name not in separation.feeds_at_open_ends}
    return movable | dict(zip(("first_reactive", "last_reactive"), zone, strict=True))
