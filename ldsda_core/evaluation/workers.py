"""A search's worker processes. Each gets the translated problem, so no model has to be pickled or rebuilt."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Self

from ldsda_core.data.deadline import DeadlineReached
from ldsda_core.data.errors import InputError, LdsdaError
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Rejection
from ldsda_core.processes import Pool, Server
from ldsda_core.subproblem.point import PointSolver, Task, Trial
from ldsda_core.subproblem.starts import ColdStart


class Workers:
    def __init__(self, solver: PointSolver, hints: dict[str, Any], count: int) -> None:
        if any(family.tape.calls_external for family in solver.problem.families):
            raise InputError("A model with external functions cannot be sent to worker processes. Use workers=1.")
        self._pool = Pool(
            pickle.dumps(partial(_server, solver.problem, solver.options, hints, solver.deadline)), (), count
        )
        self.threads = ThreadPoolExecutor(count)
        """Each only waits for one process."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
        self.threads.shutdown(cancel_futures=True)

    def run(self, task: Task, cold: ColdStart) -> Trial:
        try:
            return self._pool.call(task, answer=cold)
        except ChildProcessError, TimeoutError:
            if self._pool.is_closed:
                raise DeadlineReached from None
            return Trial(rejection=Rejection(Outcome.FAILED, "it killed its worker process, twice"))

    def close(self) -> None:
        self._pool.close()


def _server(*setup: Any) -> Server:
    solver = PointSolver(*setup)

    def serve(task: Task, cold: ColdStart) -> Trial | Exception:
        try:
            return solver.run(task, cold)
        except (DeadlineReached, LdsdaError) as error:
            return error

    return serve
