"""Takes a call of `optimize` or `evaluate` through its phases, all under one deadline: build, read, search."""

import time
from collections.abc import Callable

from pyomo.core.base.block import BlockData

from ldsda_core.data.deadline import (
    Abandoned,
    Deadline,
    DeadlineReached,
    abandon_if_overdue,
    current_deadline,
    stoppable,
)
from ldsda_core.data.errors import InputError, ModelError
from ldsda_core.data.options import Options
from ldsda_core.data.results import Result, Savings, Status
from ldsda_core.evaluation.bound_model import objective_of
from ldsda_core.evaluation.history import Progress
from ldsda_core.session.alternatives import AlternativesTried
from ldsda_core.session.run import Session
from ldsda_core.session.watchdog import watchdog
from ldsda_core.solvers.interrupt import interruptible
from ldsda_core.space.design_space import DesignSpace


class TimedRun:
    """A run within another one, as in a function that builds a model, also keeps the deadline of the outer run."""

    def __init__(self, options: Options) -> None:
        self._options, self._began, self._outer = options, time.time(), current_deadline()
        self._deadline = Deadline.after(options.time_limit, self._began)
        self.alternatives = AlternativesTried()
        if self._outer is not None:
            self._deadline.at = min(self._deadline.at, self._outer.at)

    def build(self, model: BlockData | Callable[[], BlockData]) -> BlockData | None:
        """None if the time ran out first."""
        if callable(model) and not isinstance(model, BlockData):
            try:
                with stoppable(self._deadline), watchdog(self._deadline):
                    model = model()
            except DeadlineReached:
                return None
        if not isinstance(model, BlockData):
            raise InputError(f"Expected a Pyomo model, or a function that returns one, but got {type(model).__name__}.")
        if not model.is_constructed():
            raise ModelError(f"'{model.name}' is an abstract model. Call create_instance() on it first.")
        objective_of(model)
        return model

    def search(
        self,
        model: BlockData,
        span: Callable[[], DesignSpace],
        start: object = None,
        progress: Progress | None = None,
        earlier: Result | None = None,
    ) -> Result:
        """`earlier` is the result on the same model before a builder grew."""
        space = None
        try:
            with interruptible(self._deadline), stoppable(self._deadline):
                space = span()
                session = Session(model, space, self._options, self._deadline, self._began)
                abandon_if_overdue()
            result = session.run(start, progress, earlier, self.alternatives)
        except DeadlineReached:  # Once the search has begun, the session itself reports the stop.
            if self._deadline.interrupted:
                raise KeyboardInterrupt from None
            return self.timeout_result(model, space)
        self._leave_if_outer_run_is_over()
        return result

    def timeout_result(self, model: BlockData | None, space: DesignSpace | None) -> Result:
        """For a run whose time ran out before its first design. Both are None unless there was time to build them."""
        self._leave_if_outer_run_is_over()
        phase, objective = ("built", None) if model is None else ("read", objective_of(model))
        result = Result(
            status=Status.TIME_LIMIT,
            objective=None,
            point=None,
            design=None,
            established=f"Stopped at the time limit while the model was being {phase}, before the first point. "
            "Allow more time, or make the model smaller.",
            sense="minimize" if objective is None or objective.is_minimizing() else "maximize",
            variables=space.variables if space else (),
            coordinates=space.coordinates if space else None,
            options=self._options,
            savings=Savings(),
            seconds=time.time() - self._began,
            path=(),
            history=(),
        )
        result._model = model
        return result

    def _leave_if_outer_run_is_over(self) -> None:
        if self._outer is not None and not self._outer.seconds_left:
            raise Abandoned
