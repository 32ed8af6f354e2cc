"""`optimize` and `evaluate`."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from pyomo.core.base.block import BlockData

from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.deadline import Deadline, DeadlineReached
from ldsda_core.data.errors import InputError, ModelError
from ldsda_core.data.options import Options
from ldsda_core.data.results import Result
from ldsda_core.data.variables import Design
from ldsda_core.data.watchdog import stoppable
from ldsda_core.evaluation.evaluator import Progress
from ldsda_core.session.growth import make_room, search_while_growing
from ldsda_core.session.outputs import with_models_findings
from ldsda_core.session.run import Session
from ldsda_core.session.timeout import timeout_result
from ldsda_core.space.builders import find_builders
from ldsda_core.space.design_space import DesignSpace
from ldsda_core.translation.reader import only_objective


def optimize(
    model: Any,
    variables: Any = None,
    start: Sequence[int] | Design | None = None,
    *,
    coordinates: Coordinates | None = None,
    fix: Design | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Search for the best design, and leave its values in the model. Nothing else in the model changes.

    Args:
        model: A Pyomo model, or a function that builds one.
        variables: Descriptors, disjunctions, exactly-k constraints or bounded integer variables. By default those of
            the model's builders, else its exactly-k constraints, else its disjunctions, else its integer variables.
        start: A point of 1-based positions, or `{name: label}`. It need not be feasible.
        coordinates: An affine map of the positions to search in; `start`, `point` and `path` are then in it.
        fix: `{name: label}` for variables to hold still.
        progress: Called after each point with its evaluation and the best one so far.
        options: The fields of `Options`, such as `neighborhood`, `method`, `solver` and `time_limit`.
    """
    began, checked = time.time(), Options.from_keywords(**options)
    if progress is not None and not callable(progress):
        raise InputError("'progress' must be a function of an evaluation and the best one so far.")
    if (model := _built(model, checked, began)) is None:
        return timeout_result(None, None, checked, began)
    make_room(model, fix, start)

    def span() -> DesignSpace:
        return DesignSpace(model, find_builders(model), variables, coordinates, fix)

    def search(best_so_far: Design | None) -> Result:
        return _run(model, span, checked, began, best_so_far or start, progress)

    # Variables that the user chose would not grow with their builder.
    can_grow = variables is None and coordinates is None
    return with_models_findings(model, search_while_growing(model, search, fix) if can_grow else search(None))


def evaluate(
    model: Any,
    design: Sequence[int] | Design,
    variables: Any = None,
    *,
    coordinates: Coordinates | None = None,
    **options: Any,
) -> Result:
    """Solve one design, given as `{name: label}` or as a point, and leave its values in the model if it is feasible."""
    began, checked = time.time(), Options.from_keywords(**options | {"method": "enumerate"})
    if (model := _built(model, checked, began)) is None:
        return timeout_result(None, None, checked, began)
    make_room(model, design)

    def span() -> DesignSpace:
        space = DesignSpace(model, find_builders(model), variables, coordinates, None)
        space.hold_at(design)
        return space

    return with_models_findings(model, _run(model, span, checked, began, None, None))


def _run(
    model: Any, span: Callable[[], DesignSpace], options: Options, began: float, start: Any, progress: Progress | None
) -> Result:
    space = None
    try:
        with stoppable(Deadline.after(options.time_limit, began)):
            space = span()
            session = Session(model, space, options, began)
        return session.run(start, progress)
    except DeadlineReached:  # Once the search has begun, the session itself reports a deadline.
        return timeout_result(model, space, options, began)


def _built(model: Any, options: Options, began: float) -> Any | None:
    """None if the time ran out first."""
    if callable(model) and not isinstance(model, BlockData):
        try:
            with stoppable(Deadline.after(options.time_limit, began)):
                model = model()
        except DeadlineReached:
            return None
    if not isinstance(model, BlockData):
        raise InputError(f"Expected a Pyomo model, or a function that returns one, but got {type(model).__name__}.")
    if not model.is_constructed():
        raise ModelError(f"'{model.name}' is an abstract model. Call create_instance() on it first.")
    only_objective(model)
    return model
