"""The orders in which a column's feeds and side draws may stand. A search seldom gets from one to another by itself."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise, permutations, product

import numpy as np

from ldsda_core import Design
from superstructures.columns.superstructure.layout import Candidates

_ALL_ORDERS_UP_TO = 4
"""Feeds and draws. Of more, only the orders are offered in which one of them has moved."""


def starts(candidates: Candidates, design: Design) -> dict[str, Design]:
    """For each order, named from the top down, the trays that change. Those of the present order do not."""
    at = candidates.held | {name: int(str(design[name])) for name in candidates.searched}
    found: dict[str, Design] = {}
    for order in _orders(sorted(candidates.taps, key=at.__getitem__)):
        name = " above ".join(order if candidates.from_top else order[::-1])
        if _is_in_order(order, at):
            found[name] = {}
        elif (spread := _spread(candidates, order, at)) and _is_in_order(order, at | spread):
            found[name] = spread
    return found


def _orders(present: Sequence[str]) -> Iterable[tuple[str, ...]]:
    if len(present) <= _ALL_ORDERS_UP_TO:
        return permutations(present)
    others = {name: [each for each in present if each != name] for name in present}
    return dict.fromkeys(
        (*others[name][:place], name, *others[name][place:]) for name, place in product(present, range(len(present)))
    )


def _is_in_order(order: Sequence[str], at: Mapping[str, int]) -> bool:
    return all(at[first] <= at[second] for first, second in pairwise(order))


def _spread(candidates: Candidates, order: Sequence[str], at: Mapping[str, int]) -> dict[str, int]:
    """The movable ones at equal distances, between the ends of the column and those that are fixed."""
    names = [candidates.ends[0], *order, candidates.ends[1]]
    fixed = [place for place, name in enumerate(names) if name in candidates.held or name in candidates.ends]
    trays = np.interp(range(len(names)), fixed, [at[names[place]] for place in fixed])
    return {
        name: round(tray) for place, (name, tray) in enumerate(zip(names, trays, strict=True)) if place not in fixed
    }
