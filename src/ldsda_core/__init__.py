"""Logic-based discrete steepest descent for Pyomo's generalized disjunctive programs."""

from ldsda_core import gdpopt  # noqa: F401  It registers SolverFactory("ldsda").
from ldsda_core.api import evaluate, optimize
from ldsda_core.coordinates import Coordinates
from ldsda_core.errors import InputError, JournalError, LdsdaError, ModelError, SolverError
from ldsda_core.options import Options
from ldsda_core.protocol import Superstructure
from ldsda_core.records import Attempt, Evaluation, Outcome
from ldsda_core.results import Result, Status
from ldsda_core.selection import select
from ldsda_core.variables import ExternalVariable

__all__ = [
    "Attempt",
    "Coordinates",
    "Evaluation",
    "ExternalVariable",
    "InputError",
    "JournalError",
    "LdsdaError",
    "ModelError",
    "Options",
    "Outcome",
    "Result",
    "SolverError",
    "Status",
    "Superstructure",
    "evaluate",
    "optimize",
    "select",
]
