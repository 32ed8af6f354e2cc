"""The history of a search: an entry for each evaluation, the best one, and the solutions behind them."""

from collections.abc import Callable

from ldsda_core.data.options import Options
from ldsda_core.data.records import Evaluation, Outcome, Point
from ldsda_core.data.subproblem import UNBOUNDED
from ldsda_core.evaluation.solutions import Solutions
from ldsda_core.subproblem.point import Trial
from ldsda_core.translation.reader import Reader

Progress = Callable[[Evaluation, Evaluation | None], None]

_KEPT_WITHIN_MARGINS = 3
"""A solution this near the best may yet be the result, through ties."""
_NOISE = 0.1
"""The share of the margin by which two solves of one point may differ and still be the same."""


class History:
    """`history[point]` is the latest entry of a point."""

    def __init__(self, reader: Reader, options: Options, progress: Progress | None) -> None:
        self.entries: list[Evaluation] = []
        self.solutions = Solutions()
        self.best: Evaluation | None = None
        self._reader, self._options, self._progress = reader, options, progress
        self._entry_of: dict[Point, int] = {}

    def __getitem__(self, point: Point) -> Evaluation:
        return self.entries[self._entry_of[point]]

    def __contains__(self, point: Point) -> bool:
        return point in self._entry_of

    def report(self, point: Point) -> None:
        """Pass a point's entry to the user's `progress` function."""
        if self._progress:
            self._progress(self[point], self.best)

    def free_memory(self, keep: Point | None) -> None:
        """If there are too many solutions, forget old ones that cannot be the result."""
        if self.best is not None:
            cost = self.solutions[self.best.point].cost
            self.solutions.trim([keep], cost + _KEPT_WITHIN_MARGINS * self._options.margin(cost))

    def append(self, point: Point, trial: Trial) -> None:
        """Enter a new evaluation."""
        self._entry_of[point] = len(self.entries)
        self.entries.append(self._evaluation(point, trial))
        self._keep(self.entries[-1], trial)
        self.report(point)

    def merge(self, point: Point, retry: Trial) -> bool:
        """Add a second solve to the point's entry. True if it was better by more than noise."""
        old, new = self[point], self._evaluation(point, retry)
        improves = new.objective is not None and (
            old.objective is None
            or self._reader.sign * (old.objective - new.objective) > _NOISE * self._options.margin(old.objective)
        )
        effort = {name: getattr(old, name) + getattr(new, name) for name in ("attempts", "seconds", "solver_seconds")}
        is_clearer = old.outcome is Outcome.FAILED and new.objective is None  # Infeasible says more than failed.
        merged = (new if improves or is_clearer else old).model_copy(update=effort | {"replayed": old.replayed})
        if reason := next((each.reason for each in (old, new) if UNBOUNDED in each.reason), None):
            merged = merged.model_copy(update={"reason": reason})
        self.entries[self._entry_of[point]] = merged
        if improves:
            self._keep(merged, retry)
        return improves

    def _keep(self, entry: Evaluation, trial: Trial) -> None:
        if trial.cost is not None and trial.values is not None:
            if self.best is None or trial.cost < self.solutions[self.best.point].cost:
                self.best = entry
            self.solutions.offer(entry.point, trial.cost, trial.values)

    def _evaluation(self, point: Point, trial: Trial) -> Evaluation:
        def objective(cost: float | None) -> float | None:
            return None if cost is None else self._reader.sign * cost + 0.0

        reason = self._reader.explain(trial.rejection) if trial.rejection else ""
        outcome = trial.rejection.outcome if trial.cost is None and trial.rejection else Outcome.SOLVED
        decisive = [each for each in trial.attempts if each.objective == trial.cost and each.outcome is outcome]
        if trial.cost is None:  # Ipopt's status takes precedence over that of the Newton steps before it.
            decisive.sort(key=lambda each: each.solver_status.startswith("Newton"))
        return Evaluation(
            point=point,
            outcome=outcome,
            objective=objective(trial.cost),
            reason=f"on a branch of the open logic, {reason}" if reason and outcome is Outcome.SOLVED else reason,
            solver_status=decisive[0].solver_status if decisive else "",
            attempts=tuple(each.model_copy(update={"objective": objective(each.objective)}) for each in trial.attempts),
            seconds=trial.seconds,
            solver_seconds=sum(attempt.seconds for attempt in trial.attempts),
            replayed=trial.replayed,
        )
