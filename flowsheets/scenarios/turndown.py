"""Which scenario sizes each shared item, and how far the others turn it down."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pyomo.core import value
from pyomo.core.base.block import BlockData

from flowsheets.scenarios.equipment import SharedItem
from ldsda_core.data.scenarios import name_within, scenario_name

_TIED = 1e-4
_LEAST_TRAY_LOAD = 0.5  # Of the design load: sieve trays turn down by about two to one.


class Turndown(NamedTuple):
    """Of a size that is a shared variable, such as a reactor's volume, only the size is known."""

    size: float
    sized_by: tuple[str, ...] = ()
    least_loaded: str | None = None
    least_load: float | None = None
    """As a share of the highest."""


def turndown_of(item: SharedItem, scenarios: Sequence[BlockData]) -> Turndown:
    """The load of a shell is its share of flooding. That of any other item is the size that a scenario needs."""
    size = max(map(value, item.needs))
    if is_shell(item):
        loads = [each.nearest_flooding().share for each in item.costings]
    elif item.size is not None:
        loads = [max(value(need), 0.0) for need in item.needs]
    else:
        return Turndown(size)
    if not (highest := max(loads)):
        return Turndown(size)
    names = list(map(scenario_name, scenarios))
    sized_by = tuple(name for name, load in zip(names, loads, strict=True) if load >= (1 - _TIED) * highest)
    least = min(range(len(loads)), key=loads.__getitem__)
    return Turndown(size, sized_by, None if names[least] in sized_by else names[least], loads[least] / highest)


def is_shell(item: SharedItem) -> bool:
    return item.name == "shell" and hasattr(item.costings[0], "nearest_flooding")


def size_columns(items: Sequence[SharedItem]) -> None:
    """A shell that no cost made the search size gets the diameter that its most loaded scenario needs."""
    for item in filter(is_shell, items):
        if item.size is not None and not item.costings[0].is_rated:
            for costing in item.costings:
                costing.estimate(costing.parent_block().stages())
            widest = max(value(each.diameter) for each in item.costings)
            for costing in item.costings:
                costing.diameter.set_value(widest)


def turndown_warnings(items: Sequence[SharedItem], scenarios: Sequence[BlockData]) -> Iterator[str]:
    for item in (each for each in items if is_shell(each) and each.is_present):
        found = turndown_of(item, scenarios)
        if found.least_load is not None and round(found.least_load, 2) < _LEAST_TRAY_LOAD:
            yield (
                f"In the scenario '{found.least_loaded}', the trays of '{name_within(item.unit)}' carry "
                f"{100 * found.least_load:.0f} % of their highest load. Sieve trays weep below about half, which the "
                "model ignores: allow for valve trays, or for more reflux in that scenario."
            )
