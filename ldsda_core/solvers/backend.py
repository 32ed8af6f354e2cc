"""The interface between a subproblem and the solvers."""

from enum import Enum, auto
from typing import NamedTuple, Protocol

from ldsda_core.data.problem import Floats
from ldsda_core.data.subproblem import Subproblem

GAP = 1e-7
"""The relative gap at which an integer or global solver may stop: a tenth of the search's own tolerance."""


class Termination(Enum):
    CONVERGED = auto()
    STOPPED = auto()
    """One of the solver's own limits ended the solve. It has a solution, which need not be the best."""
    LOCALLY_INFEASIBLE = auto()
    PROVEN_INFEASIBLE = auto()
    UNDEFINED = auto()
    """The functions could not be evaluated at the start."""
    FAILED = auto()


class SolveMode(Enum):
    """Other ways to solve from the same start. A back end may ignore them."""

    DEFAULT = auto()
    RESTORATION_FIRST = auto()
    RELAXED_BOUNDS = auto()
    WARM_START = auto()
    """It stays near a start that is almost optimal, in place of first moving away from the bounds."""
    NEWTON = auto()
    """From a neighbour's solution, by Newton steps alone. A failure says nothing about the subproblem."""
    FEW_ITERATIONS = auto()
    """It gives up early on a subproblem that looks infeasible."""
    QUICK_LOOK = auto()
    """Likewise, but with enough iterations for a cold start."""


class SolverResult(NamedTuple):
    termination: Termination
    unknowns: Floats | None
    status: str
    iterations: int
    seconds: float


class Prepared(Protocol):
    def __call__(self, start: Floats, mode: SolveMode = SolveMode.DEFAULT) -> SolverResult: ...


class Backend(Protocol):
    is_global: bool
    """Its optima and its "infeasible" are proofs. It refuses a subproblem for which they would not be."""

    def prepare(self, sub: Subproblem) -> Prepared: ...
