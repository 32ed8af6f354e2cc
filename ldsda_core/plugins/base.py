"""The methods of Pyomo's solver interface that both plug-ins share."""

import math
import shlex
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from ldsda_core.data.errors import InputError
from ldsda_core.solvers.option_files import number_or_word


class PyomoPlugin:
    """All but `solve`."""

    def __init__(self, options: Mapping[str, object] | None = None, **_: object) -> None:
        self.options = Bunch(**(options or {}))

    def set_options(self, options: Mapping[str, object] | str) -> None:
        self.options.update(as_options(options))

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("ldsda").split(".") if part.isdigit())

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


def as_options(given: Mapping[str, object] | str | None) -> dict[str, Any]:
    """From a mapping, or from text such as `tol=1e-6 max_iter=50`."""
    if not isinstance(given, str):
        return {name: option for name, option in (given or {}).items() if option is not None}
    pairs = [word.partition("=") for word in shlex.split(given)]
    if not all(name and option for name, _, option in pairs):
        raise InputError(f"Options must have the form name=value, with spaces between them, not {given!r}.")
    return {name: number_or_word(option) for name, _, option in pairs}


def solver_results(
    name: str,
    condition: TerminationCondition,
    message: str,
    sign: int,
    objective: float | None,
    bound: float | None,
    seconds: float,
) -> SolverResults:
    """Pyomo's legacy results. The objective is a bound on one side; the other side has one only where it is proven."""
    results = SolverResults()
    results.solver.name, results.solver.message, results.solver.termination_condition = name, message, condition
    results.solver.status = TerminationCondition.to_solver_status(condition) or SolverStatus.warning
    results.solver.wallclock_time = results.solver.time = seconds
    results.problem.sense = "minimize" if sign > 0 else "maximize"
    ends = -sign * math.inf if bound is None else bound, sign * math.inf if objective is None else objective
    results.problem.lower_bound, results.problem.upper_bound = ends[::sign]
    return results
