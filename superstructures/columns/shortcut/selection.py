"""Chooses the cheapest shortcut design, which sizes the superstructure and starts the search."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from superstructures.columns.shortcut import absorption, distillation, reactive
from superstructures.columns.shortcut.design import CUBIC_MODELS, FlashedFeeds, ShortcutDesign
from superstructures.columns.shortcut.feasibility import check
from superstructures.columns.shortcut.separation import ImpossibleSeparation, Separation, listed, pressure_words

_PRESSURES_TRIED = 10
_FLOWS_TRIED = 5
_PASSES_WITH_A_VENT = 3
_USUAL_VENT = 0.05  # Of all that leaves at the top.
_ROUGHLY = 1.0  # K. The shortcut's products are not quite the column's.
_VENT_RISK = (
    "The liquid dissolves some gas, and the vent carries some of the liquid: another condenser_temperature or pressure "
    "may help."
)

type Cost = Callable[[ShortcutDesign], float]


def shortcut_design(separation: Separation, cost: Cost) -> ShortcutDesign:
    """The cheapest shortcut design, over the ranges of the pressure and of the feeds' flows.

    Parameters
    ----------
    separation : Separation
    cost : callable
        Of a shortcut design.

    Raises
    ------
    ImpossibleSeparation
        If balances or equilibria rule the products out.
    InputError
        For too many or too few specifications.
    """
    has_ranges = any(feed.flow_range for feed in separation.feeds.values())
    found, obstacles = [], []
    for place in np.linspace(1, 0, _FLOWS_TRIED if has_ranges else 1):
        at = replace(separation, feeds={name: feed.at(place) for name, feed in separation.feeds.items()})
        try:
            _check_pressure(at)
            check(at)
            found.append(_with_vent(at, cost) if at.condenser == "vented" else _cheapest(at, cost))
        except ImpossibleSeparation as obstacle:
            obstacles.append(obstacle)
    if not found:
        raise obstacles[0]
    return min(found, key=lambda each: (bool(each.warnings), 0 if each.warnings else cost(each)))


def _cheapest(separation: Separation, cost: Cost) -> ShortcutDesign:
    has_both_ends = separation.condenser and separation.reboiler
    method = reactive if separation.reactions else distillation if has_both_ends else absorption
    rated, obstacles = [], []
    for pressure in separation.pressures(_PRESSURES_TRIED):
        try:
            for each in method.designs(FlashedFeeds(separation, float(pressure))):
                each.products.saturated()
                checked = replace(each, warnings=(*each.warnings, *_beyond_temperature_limits(each)))
                rated.append(((bool(checked.warnings), _excess_flooding(each), cost(each)), checked))
        except ImpossibleSeparation as obstacle:
            if rated:
                break  # The critical pressure has been reached.
            obstacles.append(obstacle)
    if not rated:
        raise obstacles[0]
    return min(rated, key=lambda entry: entry[0])[1]


def _with_vent(separation: Separation, cost: Cost) -> ShortcutDesign:
    """As with a partial condenser, whose product a flash then divides into the vent and the distillate."""
    mixture, temperature = separation.mixture, min(separation.condenser_temperature or ())
    k, vented = mixture.estimated_k_values(temperature, separation.pressure[1]), _USUAL_VENT
    for _ in range(_PASSES_WITH_A_VENT):
        found = _cheapest(replace(separation, condensed=(1 - vented) / (1 - vented + vented * k)), cost)
        drum = mixture.flash(found.pressure, found.products.flows[0], temperature=temperature, strict=False)
        k, vented = drum.k, float(np.clip(drum.vapor_fraction, _USUAL_VENT / 100, 1 - _USUAL_VENT))
    if drum.vapor_fraction >= 1 and not found.warnings:
        raise ImpossibleSeparation(
            f"At {temperature:.1f} K and {pressure_words(found.pressure, found.pressure)} nothing of the overhead "
            f"condenses: its dew point is about {found.products.top.temperature:.1f} K. Lower condenser_temperature, "
            'raise the pressure, or take a vapour distillate with condenser = "partial".'
        )
    return replace(found, risk=f"{found.risk} {_VENT_RISK}".strip())


def _beyond_temperature_limits(design: ShortcutDesign) -> Iterator[str]:
    ends = {"distillate": design.products.top, "bottoms": design.products.bottom}
    if design.separation.condenser == "vented":
        del ends["distillate"]
    for each in design.separation.temperature_limits:
        end, sign = ends.get(each.product), 1 if each.bound == "max" else -1
        if end is not None and sign * (end.temperature - each.limit) > _ROUGHLY:
            yield (
                f"At {pressure_words(design.pressure, design.pressure)} the {each.product} boils at about "
                f"{end.temperature:.1f} K, and {each.name} is {each.limit:.1f} K. "
                f"{'Lower' if sign > 0 else 'Raise'} the pressure."
            )


def _excess_flooding(design: ShortcutDesign) -> float:
    """How far the design would exceed the share of flooding that a given shell allows."""
    if (shell := design.separation.shell) is None:
        return 0.0
    share = shell.basis.flooding * (design.diameter(shell.basis) / shell.diameter[1]) ** 2
    return max(share - shell.max_flooding, 0.0)


def _check_pressure(separation: Separation) -> None:
    """Above every component's critical pressure, nothing is left to distil unless the feed itself has two phases."""
    mixture, pressure = separation.mixture, separation.pressure[0]
    critical = {
        name: each.critical_pressure
        for (name, each), flow in zip(mixture.components.items(), separation.fed, strict=True)
        if flow
    }
    if pressure <= max(critical.values()) or separation.condenser != "total":
        return
    if mixture.model not in CUBIC_MODELS or not mixture.bubble_point(pressure, separation.fed, strict=False).converged:
        each = listed(f"{name} {limit / 1e5:.4g} bar" for name, limit in critical.items())
        raise ImpossibleSeparation(
            f"The pressure, {pressure_words(*separation.pressure)}, is above the critical pressure of every "
            f"component ({each}), so there is no liquid and vapour to separate. Lower the pressure."
        )
