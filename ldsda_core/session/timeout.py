"""The result of a run whose time ran out before its first point."""

import time
from typing import Any

from ldsda_core.data.options import Options
from ldsda_core.data.results import Result, Savings, Status
from ldsda_core.space.design_space import DesignSpace
from ldsda_core.translation.reader import only_objective


def timeout_result(model: Any | None, space: DesignSpace | None, options: Options, began: float) -> Result:
    """The model and its design space are None unless there was time to build them."""
    phase = "built" if model is None else "read"
    result = Result(
        status=Status.TIME_LIMIT,
        objective=None,
        point=None,
        design=None,
        established=f"Stopped at the time limit while the model was being {phase}, before the first point. "
        "Allow more time, or make the model smaller.",
        sense="minimize" if model is None or only_objective(model).is_minimizing() else "maximize",
        variables=space.variables if space else (),
        coordinates=space.coordinates if space else None,
        options=options,
        savings=Savings(),
        seconds=time.time() - began,
        path=(),
        history=(),
    )
    result._model = model
    return result
