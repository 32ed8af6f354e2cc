"""The design that sizes the superstructure and starts the search."""

from collections.abc import Callable

from superstructures.columns.shortcut import absorption, distillation
from superstructures.columns.shortcut.design import CUBIC_MODELS, FlashedFeeds, ShortcutDesign
from superstructures.columns.shortcut.feasibility import check
from superstructures.columns.shortcut.separation import ImpossibleSeparation, Separation, listed, pressure_words

_PRESSURES_TRIED = 10


def shortcut_design(separation: Separation, cost: Callable[[ShortcutDesign], float]) -> ShortcutDesign:
    """The cheapest shortcut. Raises `ImpossibleSeparation`, or `InputError` for too many or too few specifications."""
    _check_pressure(separation)
    check(separation)
    method = distillation if separation.condenser and separation.reboiler else absorption
    rated, obstacles = [], []
    for pressure in separation.pressures(_PRESSURES_TRIED):
        try:
            for each in method.designs(FlashedFeeds(separation, float(pressure))):
                each.products.saturated()
                rated.append(((bool(each.warnings), cost(each)), each))
        except ImpossibleSeparation as obstacle:
            if rated:
                break  # The critical pressure has been reached.
            obstacles.append(obstacle)
    if not rated:
        raise obstacles[0]
    return min(rated, key=lambda entry: entry[0])[1]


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
