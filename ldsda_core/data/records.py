"""What is known about one point."""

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
    """One call of a solver."""

    start: str
    """Its values: `warm`, `cold`, `initial`, `middle`, `random`, `neighbor`, `elastic`, `master` or `journal`."""
    source: Point | None = None
    """The point whose solution it started from, if any."""
    outcome: Outcome
    objective: float | None = None
    solver_status: str = ""
    iterations: int = 0
    seconds: float = 0.0


class Evaluation(Record):
    """One entry of the history."""

    point: Point
    outcome: Outcome
    objective: float | None = None
    """In the model's own sense; None unless solved."""
    reason: str = ""
    """Why the point is not solved, naming a constraint where one is known."""
    solver_status: str = ""
    attempts: tuple[Attempt, ...] = ()
    seconds: float = 0.0
    """All the time spent on the point."""
    solver_seconds: float = 0.0
    """The part of it inside the solver."""
    replayed: bool = False
    """It came from a journal."""
