"""The state of a solved column's feeds, and its minimum reflux and trays, for its summary."""

from collections.abc import Iterator

from pyomo.core.base.block import BlockData
from pyomo.environ import value

from ldsda_core import InputError
from superstructures.columns.shortcut import Feed, Separation, Specification
from superstructures.columns.shortcut.design import FlashedFeeds
from superstructures.columns.shortcut.distillation import minimum_reflux_and_trays
from superstructures.columns.stages.streams import fractions_of
from superstructures.columns.superstructure.config import read_feeds
from superstructures.quantities.quantity import Quantity

_ROUND_OFF = 1e-4  # Of a vapour fraction.
_SATURATED = 0.05  # K
_ROUGHLY = 1.1
_TRACE = 1e-9  # Of a recovery. Less than this, a solver does not resolve.


def _feed(column: BlockData, name: str) -> Feed:
    stream = column.streams[name]
    flows = dict(zip(column.stage_model.components, stream.flow_mol.value * fractions_of(stream), strict=True))
    return Feed(flows, pressure=stream.pressure.value, enthalpy=stream.enth_mol.value)


def feed_states(column: BlockData) -> Iterator[Quantity]:
    """Each feed as it arrives, before it is let down to its tray."""
    mixture = column.stage_model.mixture
    for name in read_feeds(column.config):
        feed, temperature = _feed(column, name), column.streams[name].temperature.value
        if not any(flow > 0 for flow in feed.flows.values()):
            continue
        share = float(mixture.flash(feed.pressure, feed.flows, enthalpy=feed.enthalpy, strict=False).vapor_fraction)
        state = f"{100 * share:.3g} mol % vapour"
        if not _ROUND_OFF < share < 1 - _ROUND_OFF:
            boiling = mixture.flash(feed.pressure, feed.flows, vapor_fraction=round(share), strict=False)
            state, off = ("all vapour", "superheated") if round(share) else ("liquid", "subcooled")
            if boiling.converged:
                state += f", {'saturated' if abs(temperature - boiling.temperature) < _SATURATED else off}"
        yield Quantity(f"state of {name.replace('_', ' ')}", state)


def minima(column: BlockData) -> Iterator[Quantity]:
    """For the column's own products, by the shortcut methods. They hold for one feed, two products and no reaction."""
    config, feeds = column.config, list(read_feeds(column.config))
    is_simple = len(feeds) == 1 and len(column.outlet_ports()) == 2
    if not is_simple or column.open_ends or column.candidates.is_reactive:
        return
    feed, mixture = _feed(column, feeds[0]), column.stage_model.mixture
    (pressure,) = column.condenser_pressure.extract_values().values()
    top = column.streams["distillate"].flow_mol.value * fractions_of(column.streams["distillate"])
    shares = {name: up / fed for (name, fed), up in zip(feed.flows.items(), top, strict=True) if fed > 0}
    if len(shares) < 2:
        return
    ordered = sorted(shares, key=shares.__getitem__, reverse=True)
    cut = min(max(sum(share > 0.5 for share in shares.values()), 1), len(shares) - 1)
    light, heavy = ordered[cut - 1 : cut + 1]
    losses = ("bottoms", light, 1 - shares[light]), ("distillate", heavy, shares[heavy])
    if not all(_TRACE < loss < 1 - _TRACE for _, _, loss in losses):
        return
    asked = [Specification(product, "max", "recovery", key, loss) for product, key, loss in losses]
    separation = Separation(
        mixture, {"feed": feed}, asked, (pressure, pressure), config.condenser, tray_efficiency=config.tray_efficiency
    )
    try:
        found = minimum_reflux_and_trays(FlashedFeeds(separation, pressure))
    except InputError:  # A product has no boiling point.
        return
    if found is not None:
        reached = column.reflux_ratio.value, value(column.tray_count)
        for name, least, own in zip(("reflux ratio", "trays"), found, reached, strict=True):
            if 0 < least < _ROUGHLY * own:  # Otherwise the column itself shows that the estimate does not hold.
                yield Quantity(f"minimum {name}, estimated", least)
                yield Quantity(f"{name} over the minimum", own / least)
