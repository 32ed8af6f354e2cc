"""Logic-based discrete steepest descent for Pyomo's generalized disjunctive programs."""

from ldsda_core.coordinates import Coordinates
from ldsda_core.errors import InputError, JournalError, LdsdaError, ModelError, SolverError
from ldsda_core.options import Options
from ldsda_core.protocol import Superstructure
from ldsda_core.records import Attempt, Evaluation, Outcome
from ldsda_core.results import Result, Status
from ldsda_core.variables import ExternalVariable
