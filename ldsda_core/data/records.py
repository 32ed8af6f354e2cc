"""The records of a search's history: the evaluation of a design, and each solver call in it."""

from enum import StrEnum

from pydantic import BaseModel, ConfigDict

Point = tuple[int, ...]


class Outcome(StrEnum):
    """How the evaluation of a point ended."""

    SOLVED = "solved"
    LOGIC_INFEASIBLE = "logic_infeasible"
    """A proof: the model's logic excludes the point."""
    BOUNDS_INFEASIBLE = "bounds_infeasible"
    """A proof: from bound tightening, or from a global solver."""
    LOCALLY_INFEASIBLE = "locally_infeasible"
    """No proof: a local solver found no feasible solution from any start."""
    FAILED = "failed"
    """No proof: the solver broke down, or its answer did not pass the check."""

    @property
    def unsolved(self) -> bool:
        """Neither a solution nor a proof that there is none."""
        return self in (Outcome.LOCALLY_INFEASIBLE, Outcome.FAILED)


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", ser_json_inf_nan="strings")


class Attempt(Record):
    """One call of a solver.

    Attributes
    ----------
    start : str
        Where its starting values came from: `warm`, `cold`, `initial`, `middle`, `random`, `neighbor`, `elastic`,
        `rescaled`, `master` or `journal`.
    source : tuple of int or None
        The point whose solution it started from, if any.
    outcome : Outcome
        How it ended.
    objective : float or None
        In the model's own sense. None unless it was solved.
    solver_status : str
        The solver's own word, such as ``Solve_Succeeded``.
    iterations : int
        0 if the solver reports none.
    seconds : float
        Wall-clock time in the solver.
    """

    start: str
    source: Point | None = None
    outcome: Outcome
    objective: float | None = None
    solver_status: str = ""
    iterations: int = 0
    seconds: float = 0.0


class Evaluation(Record):
    """One design that a search evaluated: an entry of `Result.history`.

    Attributes
    ----------
    point : tuple of int
        The design, as positions or search coordinates. `Result.design_at` gives its labels.
    outcome : Outcome
        Whether it was solved, proven infeasible, or neither.
    objective : float or None
        In the model's own sense. None unless it was solved.
    reason : str
        Why it is not solved, naming a constraint where one is known.
    solver_status : str
        That of the attempt that decided the outcome.
    attempts : tuple of Attempt
        Every call of a solver, in order.
    seconds, solver_seconds : float
        All the wall-clock time spent on the design, and the part of it inside the solver.
    replayed : bool
        Whether it was read from a journal.
    """

    point: Point
    outcome: Outcome
    objective: float | None = None
    reason: str = ""
    solver_status: str = ""
    attempts: tuple[Attempt, ...] = ()
    seconds: float = 0.0
    solver_seconds: float = 0.0
    replayed: bool = False
