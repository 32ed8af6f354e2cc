"""Searches again, for as long as a builder finds itself too small for the best design."""

from collections.abc import Callable
from typing import Any

from ldsda_core.data.results import Result, Status
from ldsda_core.data.variables import Design
from ldsda_core.space.builders import find_builders

_FINISHED = (Status.LOCAL_OPTIMUM, Status.ENUMERATED, Status.NO_FEASIBLE_POINT)


def search_while_growing(model: Any, search: Callable[[Design | None], Result]) -> Result:
    """`search` starts from the design that it is given, or else from the user's start."""
    result = search(None)
    while result.status in _FINISHED and _grow(model, result):
        larger = search(result.design)
        if larger.design is None and result.design is not None:  # A limit fell before its first solution.
            stop = {"status": larger.status} if larger.status not in _FINISHED else {}
            return result.model_copy(update={"seconds": larger.seconds, **stop})
        result = larger
    return result


def _grow(model: Any, result: Result) -> bool:
    has_grown = False
    for builder in find_builders(model):
        if not hasattr(builder, "grow"):
            continue
        own = None if result.design is None else _own_part(builder, result.design)
        if own or result.design is None:  # An absent builder has no part in the design.
            has_grown |= builder.grow(own)
    return has_grown


def _own_part(builder: Any, design: Design) -> Design:
    names = [variable.name for variable in builder.external_variables()]
    keys = {name: long if (long := f"{builder.name}.{name}") in design else name for name in names}
    return (
        {name: design[key] for name, key in keys.items()}
        if all(design.get(key) is not None for key in keys.values())
        else {}
    )
