"""Lets builders enlarge themselves: for a design that the user names, or for the best one that a search found."""

from collections.abc import Callable, Mapping
from typing import Any

from pyomo.core.base.block import BlockData

from ldsda_core.data.results import Result, Status
from ldsda_core.data.variables import Design
from ldsda_core.session.alternatives import AlternativesTried
from ldsda_core.session.resuming import after_growth
from ldsda_core.space.builders import find_builders, qualified_name
from ldsda_core.space.selection import select

_NOTICEABLE = 1e-3
_FINISHED = (Status.LOCAL_OPTIMUM, Status.ENUMERATED, Status.NO_FEASIBLE_POINT)


def make_room(model: BlockData, *designs: Any) -> None:
    """For the designs, whole or in part, that the user gave, if any. What is no mapping is left for others to judge."""
    given = {
        name: label for design in reversed(designs) if isinstance(design, Mapping) for name, label in design.items()
    }
    for builder in _builders_with(model, "make_room"):
        builder.make_room(_own_part(builder, given))


def narrowed(model: BlockData, fix: Any) -> Any:
    """`fix`, and with it the one design that is left if the only builder with decisions finds none feasible."""
    builders = [each for each in find_builders(model) if each.external_variables()]
    if len(builders) != 1 or not hasattr(builders[0], "nearest_if_infeasible") or not isinstance(fix or {}, Mapping):
        return fix
    held = _own_part(builders[0], fix or {})
    nearest = builders[0].nearest_if_infeasible(held)
    return {**(fix or {}), **{name: nearest[name] for name in nearest if name not in held}} if nearest else fix


def search_while_growing(
    model: BlockData, search: Callable[[Result | None], Result], tried: AlternativesTried, fix: Design | None = None
) -> Result:
    """`search` goes on from the result that it is given, or else begins at the user's start."""
    result = search(None)
    while result.status in _FINISHED:
        designs = [result.design, *tried.cramped]
        builders = _builders_with(model, "grow")
        grown = [builder for builder in builders if any(_grow(builder, each, fix or {}) for each in designs)]
        if not grown:
            break
        with after_growth(model):
            larger = search(result)
        if larger.design is None and result.design is not None:  # A limit fell before its first solution.
            for builder in grown:  # Its new candidates are neither present nor absent yet.
                if own := _own_part(builder, result.design):
                    select(builder, own, builder.external_variables())
            stop = {"status": larger.status} if larger.status not in _FINISHED else {}
            return result.model_copy(update={"seconds": larger.seconds, **stop})
        result = _with_note_if_worse(larger, result)
    return result


def _with_note_if_worse(larger: Result, earlier: Result) -> Result:
    """The model holds the later solution, so that stays the result."""
    if larger.objective is None or earlier.objective is None:
        return larger
    loss = (larger.objective - earlier.objective) * (1 if larger.sense == "minimize" else -1)
    if loss <= _NOTICEABLE * abs(earlier.objective):
        return larger
    note = (
        f"Before the model was enlarged or refined, the search had found {earlier.objective:,.7g} at {earlier.design}. "
        "It did not reach that value again."
    )
    return larger.model_copy(update={"warnings": (*larger.warnings, note)})


def _grow(builder: BlockData, design: Design | None, fix: Design) -> bool:
    held = _own_part(builder, fix)
    if any(variable.name in held and variable.extensible != "none" for variable in builder.external_variables()):
        return False
    if design is None:
        return bool(builder.grow(None))
    own = _own_part(builder, design)
    is_present = own or not builder.external_variables()  # An absent builder has no part in the design.
    return bool(is_present and builder.grow(own))


def _builders_with(model: BlockData, method: str) -> list[Any]:
    return [builder for builder in find_builders(model) if hasattr(builder, method)]


def _own_part(builder: BlockData, design: Design) -> Design:
    names = [variable.name for variable in builder.external_variables()]
    keys = {name: long if (long := qualified_name(builder, name)) in design else name for name in names}
    return {name: design[key] for name, key in keys.items() if design.get(key) is not None}
