"""Logic-based discrete steepest descent for Pyomo's generalized disjunctive programs."""

from ldsda_core.data.blocks import present_blocks
from ldsda_core.data.coordinates import Coordinates
from ldsda_core.data.deadline import time_left
from ldsda_core.data.errors import InputError, JournalError, LdsdaError, ModelError, SolverError, explain, suggest
from ldsda_core.data.options import Options
from ldsda_core.data.protocol import Solution, StartingValues, Superstructure
from ldsda_core.data.records import Attempt, Evaluation, Outcome
from ldsda_core.data.results import Result, Status
from ldsda_core.data.variables import Design, ExternalVariable, Label
from ldsda_core.logic.choices import components_of
from ldsda_core.plugins import gdpopt, ipopt  # noqa: F401  They register themselves with Pyomo's SolverFactory.
from ldsda_core.session.api import evaluate, optimize
from ldsda_core.space.selection import select

__all__ = [
    "Attempt",
    "Coordinates",
    "Design",
    "Evaluation",
    "ExternalVariable",
    "InputError",
    "JournalError",
    "Label",
    "LdsdaError",
    "ModelError",
    "Options",
    "Outcome",
    "Result",
    "Solution",
    "SolverError",
    "StartingValues",
    "Status",
    "Superstructure",
    "components_of",
    "evaluate",
    "explain",
    "optimize",
    "present_blocks",
    "select",
    "suggest",
    "time_left",
]
