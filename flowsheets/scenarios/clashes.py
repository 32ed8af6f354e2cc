"""Names the scenarios that no one design serves: an irreducible infeasible set, by additive and deletion filters."""

import time
from collections.abc import Callable, Iterator, Sequence

from pyomo.core.base.block import BlockData

from ldsda_core import Evaluation, InputError, Result, Status, optimize

_LEAST_SECONDS, _TIMES_THE_SEARCH = 60.0, 3
"""The time for all further searches, unless the user's own limit leaves less."""
_OPTIONS_KEPT = {"solver", "solver_options", "solver_arguments", "feasibility_tolerance", "seed", "starts"}


class _Feasible(Exception):
    """It ends a search at its first design."""


class _OutOfTime(Exception):
    pass


def clash_notes(names: Sequence[str], build: Callable[[Sequence[str]], BlockData], result: Result) -> Iterator[str]:
    """For a result without a design. `build` makes the model of some of the scenarios."""
    limit = result.options.time_limit
    seconds = max(_LEAST_SECONDS, _TIMES_THE_SEARCH * result.seconds) if limit is None else limit - result.seconds
    end = time.monotonic() + seconds

    def is_served(some: Sequence[str]) -> bool:
        return len(some) < len(names) and _has_a_design(build, some, result, end - time.monotonic())

    try:
        if alone := [name for name in names if not is_served([name])]:
            yield f"No design was found for {listed(alone)}, even without the other scenarios."
            return
        count = next(count for count in range(2, len(names) + 1) if not is_served(names[:count]))
        clash = list(names[:count])
        for name in names[: count - 1]:  # The last one is needed: those before it have a design.
            if len(clash) > 2 and not is_served(rest := [each for each in clash if each != name]):
                clash = rest
    except _OutOfTime:
        yield "The time ran out before the scenarios that clash were found. Run it again with fewer scenarios."
        return
    yield (
        f"No one design was found for {listed(clash)}: they clash, though each has a design of its own. Relax a limit "
        "in one of them, or share less."
    )


def _has_a_design(
    build: Callable[[Sequence[str]], BlockData], names: Sequence[str], result: Result, seconds: float
) -> bool:
    def stop(_: Evaluation, best: Evaluation | None) -> None:
        if best is not None:
            raise _Feasible

    if seconds <= 0:
        raise _OutOfTime
    options = result.options.model_dump(include=_OPTIONS_KEPT)
    try:
        found = optimize(build(names), fix=result.fixed, progress=stop, time_limit=seconds, **options)
    except _Feasible:
        return True
    except InputError:  # Such as a fixed label that only the scenarios together offer.
        return False
    if found.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
        raise _OutOfTime
    return found.status is Status.UNBOUNDED


def listed(names: Sequence[str]) -> str:
    *first, last = (f"'{name}'" for name in names)
    return f"the scenarios {', '.join(first)} and {last}" if first else f"the scenario {last}"
