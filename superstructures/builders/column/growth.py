"""How many candidate trays a column has when the user leaves that open, and whether it can take more."""

from collections.abc import Iterable
from math import ceil
from typing import Any

from pyomo.core.expr import identify_variables
from pyomo.environ import Block, Constraint, LogicalConstraint, Objective
from pyomo.gdp import Disjunct

from ldsda_core import Design, InputError

MOST_TRAYS = 1000
"""Three times the tallest columns built. It takes seconds to build and read, and gigabytes soon after."""
_USUAL_TRAYS = 30
_HEADROOM, _SPARE_TRAYS = 1.25, 5  # A shortcut design is seldom off by more.
_GROWTH = 1.5
_BLIND_GROWTH, _BLIND_LIMIT = 3, 270  # Each search that finds nothing is dear, and more trays cure few of them.


def check_size(trays: int) -> None:
    if trays > MOST_TRAYS:
        raise InputError(
            f"A column may have at most {MOST_TRAYS:,} candidate trays, not {trays:,}. Give fewer, or leave out "
            "max_trays, so that the column grows only as far as the search needs."
        )


def first_size(config: Any, fixed_trays: Iterable[Any]) -> int:
    """Enough for the start and for all that is fixed, with room for the search to move."""
    named = [*fixed_trays, *config.start.values(), config.min_trays, config.reactive_trays]
    needed = max(tray for tray in named if isinstance(tray, int))
    roomy = max(with_room(needed), 0 if "trays" in config.start else _USUAL_TRAYS)
    return max(needed, min(roomy, config.grow_to, MOST_TRAYS))


def with_room(trays: int) -> int:
    return ceil(_HEADROOM * trays) + _SPARE_TRAYS


def next_size(config: Any, size: int, best: Design | None) -> int:
    """After a search that ended at this design, or found none."""
    if best is not None:
        wanted = ceil(_GROWTH * size) + _SPARE_TRAYS if best["trays"] == size else size
    elif "trays" in config.start:  # The start is an estimate of what it takes.
        wanted = 2 * with_room(config.start["trays"])
    else:
        wanted = min(_BLIND_GROWTH * size, _BLIND_LIMIT)
    return max(size, min(wanted, config.grow_to, MOST_TRAYS))


def row_on_single_trays(column: Any) -> Any | None:
    """A row of the user's that speaks of some tray or stream between trays. New trays would escape it."""
    inner = {id(each) for each in (column.position, column.liquid, column.vapor)}
    own = inner | {id(each) for each in (column.condenser, column.reboiler, column.entry, column.logic)}
    rows = column.model().component_data_objects(
        (Constraint, LogicalConstraint, Objective), active=True, descend_into=(Block, Disjunct)
    )
    count, column.tray_count.expr = column.tray_count.expr, 0  # It follows the growth, so its terms do not count.
    try:
        outside = (row for row in rows if not _lies_in(row, own))
        return next((row for row in outside if any(_lies_in(v, inner) for v in identify_variables(row.expr))), None)
    finally:
        column.tray_count.expr = count


def _lies_in(member: Any, components: set[int]) -> bool:
    while member is not None and id(member.parent_component()) not in components:
        member = member.parent_block()
    return member is not None
