"""How many candidate trays a column has when the user leaves that open, and whether it can take more."""

from collections.abc import Iterable
from math import ceil
from typing import Any

import numpy as np
from pyomo.common.config import ConfigDict
from pyomo.core.base.block import BlockData
from pyomo.environ import Block, Constraint, LogicalConstraint, Objective
from pyomo.gdp import Disjunct

from ldsda_core import Design, InputError
from superstructures.adapters.evaluation import identify_variables
from superstructures.blocks.tree import model_of
from superstructures.columns.stages.specifications import Specifications
from superstructures.columns.stages.streams import fractions_of

MOST_TRAYS = 1000
"""Several times the tallest columns built. A larger model would spend a long time being built, to no purpose."""
_USUAL_TRAYS = 30
_HEADROOM, _SPARE_TRAYS = 1.25, 5  # A shortcut design is seldom off by more.
_OVER_FENSKE = 2.2  # The cheapest column has about twice the stages that total reflux needs.
_FINENESS, _GROWTH = 1.1, 1.5
_BLIND_GROWTH, _BLIND_LIMIT = 3, 270  # Each search that finds nothing is dear, and more trays cure few of them.


def check_size(trays: int) -> None:
    if trays > MOST_TRAYS:
        raise InputError(
            f"A column may have at most {MOST_TRAYS:,} candidate trays, not {trays:,}. Give fewer, or leave out "
            "max_trays, so that the column grows only as far as the search needs."
        )


def first_size(config: ConfigDict, fixed_trays: Iterable[Any]) -> int:
    """Enough for the start and for all that is fixed, with room for the search to move."""
    named = [*fixed_trays, *config.start.values(), config.min_trays, config.reactive_trays]
    needed = max(tray for tray in named if isinstance(tray, int))
    return max(needed, allowed(config, max(with_room(needed), 0 if "trays" in config.start else _USUAL_TRAYS)))


def allowed(config: ConfigDict, trays: int) -> int:
    return min(trays, config.grow_to, MOST_TRAYS)


def likely_trays(column: BlockData) -> int:
    """A shortcut design of a column that needs more than the usual trays; 0 if it does not, or if that is unknown."""
    mixture, feeds = getattr(column.stage_model, "mixture", None), column.inlet_ports()
    streams = [column.streams[port.local_name] for port in feeds]
    given = [each for stream in streams for each in (stream.flow_mol, *stream.mole_frac_comp.values())]
    if mixture is None or column.open_ends or column.candidates.is_reactive or not all(each.fixed for each in given):
        return 0
    if not (fed := np.sum([stream.flow_mol.value * fractions_of(stream) for stream in streams], axis=0)).any():
        return 0
    (pressure,) = column.condenser_pressure.values()
    flash = mixture.flash(np.clip(pressure.value, pressure.lb, pressure.ub), fed, vapor_fraction=0.5, strict=False)
    asked, stages_per_tray = Specifications(column), column.config.tray_efficiency / _OVER_FENSKE
    trays = _USUAL_TRAYS
    while flash.converged and trays == allowed(column.config, trays):
        if asked.are_met_at_total_reflux(fed, flash.k, trays * stages_per_tray):
            return trays if trays > _USUAL_TRAYS else 0
        trays = ceil(trays * _FINENESS)
    return 0


def with_room(trays: int) -> int:
    return ceil(_HEADROOM * trays) + _SPARE_TRAYS


def next_size(config: ConfigDict, size: int, best: Design | None) -> int:
    """After a search that ended at this design, or found none."""
    if best is not None:
        wanted = ceil(_GROWTH * size) + _SPARE_TRAYS if best["trays"] == size else size
    elif "trays" in config.start:  # The start is an estimate of what it takes.
        wanted = 2 * with_room(config.start["trays"])
    else:
        wanted = min(_BLIND_GROWTH * size, _BLIND_LIMIT)
    return max(size, allowed(config, wanted))


def constraint_on_single_trays(column: BlockData) -> Any | None:
    """A constraint of the user's on a single tray or a stream between trays. It would not cover new trays."""
    inner = {id(each) for each in (column.position, column.liquid, column.vapor)}
    own = inner | {id(each) for each in (column.condenser, column.reboiler, column.entry, column.logic)}
    constraints = model_of(column).component_data_objects(
        (Constraint, LogicalConstraint, Objective), active=True, descend_into=(Block, Disjunct)
    )
    counts = [(count, count.expr) for count in (column.tray_count, column.reactive_tray_count)]
    for count, _ in counts:
        count.expr = 0  # It follows the growth, so its terms do not count.
    try:
        outside = (constraint for constraint in constraints if not _lies_in(constraint, own))
        return next(
            (
                constraint
                for constraint in outside
                if any(_lies_in(v, inner) for v in identify_variables(constraint.expr))
            ),
            None,
        )
    finally:
        for count, terms in counts:
            count.expr = terms


def _lies_in(member: Any, components: set[int]) -> bool:
    while member is not None and id(member.parent_component()) not in components:
        member = member.parent_block()
    return member is not None
