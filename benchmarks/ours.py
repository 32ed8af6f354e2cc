"""Our searches, measured."""

from statistics import median
from typing import Any

from benchmarks.measuring import Recorder
from benchmarks.peers.preparation import bound_variables, set_start
from benchmarks.problems import Problem
from ldsda_core import Evaluation, Outcome, Result, optimize


def search(problem: Problem, recorder: Recorder, **options: Any) -> None:
    model = problem.build()
    if "subproblem" in options:  # Big-M and hull need of the model what the peers need.
        set_start(model, problem.start)
        bound_variables(model)
    first_ended: list[float] = []

    def progress(entry: Evaluation, best: Evaluation | None) -> None:
        if entry.attempts:
            recorder.point(entry.outcome is Outcome.SOLVED, entry.solver_seconds)
        if not first_ended:
            first_ended.append(recorder.wall)
        recorder.incumbent(best and best.objective)

    recorder.start()
    result = optimize(model, start=problem.start, progress=progress, **options)
    recorder.incumbent(result.objective)
    recorder.note(  # Second tries at a point are in the history only.
        solved=sum(entry.outcome is Outcome.SOLVED for entry in result.history),
        solver_seconds=sum(entry.solver_seconds for entry in result.history),
        details=_details(result, recorder.wall - first_ended[0]),
    )
    if result.objective is None:
        recorder.note(ending="failed", reason="no feasible point")


def _details(result: Result, wall_after_first: float) -> dict[str, Any]:
    """The solver is timed by the wall clock, so what lies outside it is too. The first point bears the translation."""
    attempts = [attempt for entry in result.history for attempt in entry.attempts]
    successes = [attempt.seconds for attempt in attempts if attempt.outcome is Outcome.SOLVED]
    later = [entry.solver_seconds for entry in result.history[1:] if entry.attempts]
    return {
        "path": result.path,
        "design": result.design,
        "evaluations": len(result.history),
        "unsolved": sum(entry.outcome.unsolved for entry in result.history),
        "solves": len(attempts),
        "iterations": sum(attempt.iterations for attempt in attempts),
        "median_solve": median(successes) if successes else None,
        "outside_per_point": (wall_after_first - sum(later)) / len(later) if later else None,
    }
