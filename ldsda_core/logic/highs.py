"""The one call of HiGHS."""

import math
import warnings
from typing import Any

from ldsda_core.data.halt import Halt
from ldsda_core.data.problem import Floats, Mask

_FIRST_SECONDS = 4.0
OPTIMAL, OUT_OF_TIME, INFEASIBLE, ERROR = 0, 1, 2, 4

Box = tuple[Floats, Floats]
Rows = tuple[Any, Floats, Floats]
"""A matrix, and the lower and upper limits of its rows."""


def solve_milp(cost: Floats, integer: Mask, box: Box, rows: list[Rows], halt: Halt, **options: Any) -> Any:
    """HiGHS cannot be interrupted, so it starts over with twice the time until it ends or we are halted."""
    # Imported late: most searches never come here, and the import is slow.
    from scipy.optimize import Bounds, LinearConstraint, milp

    program = {"integrality": integer, "bounds": Bounds(*box), "constraints": [LinearConstraint(*row) for row in rows]}
    seconds, unfinished = _FIRST_SECONDS, []
    while True:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Unrecognized options")  # SciPy hands them on all the same.
            found = milp(cost, **program, options=options | {"time_limit": min(seconds, halt.seconds_left)})
        if found.status != OUT_OF_TIME:
            return found
        unfinished.append(found)
        if not halt.seconds_left:
            return min(unfinished, key=cost_of)
        seconds *= 2


def cost_of(found: Any) -> float:
    return math.inf if found.x is None else float(found.fun)
