"""One run of a study, as a worker performs it."""

import os
import pickle
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from enum import StrEnum
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock
from pydantic import Field

from flowsheets.cases.loader import Case
from flowsheets.report.labels import objective_words, output_units
from flowsheets.report.process import Process
from flowsheets.studies.inputs import Digests, Watch
from flowsheets.studies.scalarization import Scalarized
from ldsda_core import InputError, JournalError, LdsdaError, Result, SolverError, Status, optimize
from ldsda_core.data.errors import UnknownVariableError
from ldsda_core.data.files import NO_ROOM, WriteError, is_out_of_room
from ldsda_core.data.records import Record
from ldsda_core.data.variables import Label
from ldsda_core.journal.file import JournalWriteError
from ldsda_core.processes import Server

INTERRUPTION = "The run was interrupted. Repeat the command to resume."


class RunFailure(StrEnum):
    """Why a run has no result."""

    ERROR = "error"
    TIMEOUT = "timeout"
    CRASHED = "crashed"
    NOT_RUN = "not_run"


class Refusal(StrEnum):
    """What was wrong with the request, if a run could not start."""

    SOLVER = "solver"
    VARIABLE = "variable"
    OTHER = "other"


class RunRecord(Record):
    """How a run ended."""

    format_version: Literal[1, 2] = 2
    status: Status | RunFailure
    objective: float | None = None
    objective_words: str = ""
    design: dict[str, Label] | None = None
    as_built: dict[str, Label] | None = None
    """The design with its trays counted as in the column that would be built, if the labels count otherwise."""
    outputs: dict[str, float] = Field(default_factory=dict)
    output_units: dict[str, str] = Field(default_factory=dict)
    bound: float | None = None
    gap: float | None = None
    reason: str = ""
    warnings: tuple[str, ...] = ()
    evaluations: int = 0
    guided: bool = False
    """It started from the design of its guide."""
    stopped_after: float | None = None
    """The timeout, if the run reached it."""
    refusal: Refusal | None = None
    inputs: Digests = Field(default_factory=dict)
    """The user's files that the model imported or read."""

    def is_final(self, timeout: float) -> bool:
        """False if only its surroundings ended it: an interruption, a full disk, or a shorter timeout than this."""
        was_out_of_room = self.status is RunFailure.ERROR and any(os.strerror(code) in self.reason for code in NO_ROOM)
        is_cut_short = self.status in (Status.INTERRUPTED, RunFailure.NOT_RUN) or was_out_of_room
        return not is_cut_short and (self.stopped_after or timeout) >= timeout


def prepare(pickled_case: bytes, home: Path | None) -> Server:
    """Do the imports, which should not count against the first run's time. A built-in case has no `home` to watch."""
    noting: Callable[[], AbstractContextManager[Digests]] = Watch(home).noting if home else lambda: nullcontext({})
    with noting() as imported, suppress(LdsdaError):  # Each run will report the error.
        pickle.loads(pickled_case).signature.keywords(())

    def perform(run: bytes, _: object) -> RunRecord | WriteError:
        with noting() as read:
            try:
                record = _attempt(*pickle.loads(run))
            except WriteError as error:
                return error
        return record.model_copy(update={"inputs": imported | read})  # Python will not import a file again.

    return perform


def _attempt(case: Case | Scalarized, start: Mapping[str, Label] | None, journal: Path) -> RunRecord:
    """Search, from `start` if this run's model has that design. A disk's failure is no result, and is raised."""
    try:
        if start is not None:
            try:
                return _record(_search(case, journal, start=start), guided=True)
            except InputError as error:
                if isinstance(error, WriteError):
                    raise
        return _record(_search(case, journal), guided=False)
    except KeyboardInterrupt:
        return RunRecord(status=Status.INTERRUPTED, reason=INTERRUPTION)
    except JournalWriteError:
        raise
    except Exception as error:
        reason = str(error) if isinstance(error, LdsdaError) else f"{type(error).__name__}: {error}"
        reason = reason.encode(errors="replace").decode()  # It may quote a file name that is not Unicode.
        if is_out_of_room(error):
            raise WriteError(f"{reason}. The finished runs are kept. Make room, and repeat the command.") from None
        return RunRecord(status=RunFailure.ERROR, reason=reason, refusal=_refusal(error))


def _refusal(error: Exception) -> Refusal | None:
    if isinstance(error, InputError):
        return Refusal.VARIABLE if isinstance(error, UnknownVariableError) else Refusal.OTHER
    return Refusal.SOLVER if isinstance(error, SolverError) else None


def _search(case: Case | Scalarized, journal: Path, **start: Any) -> Result:
    options: dict[str, Any] = {**case.search, **start, "journal": journal}
    if not journal.parent.is_dir():  # A machine of the cluster that does not share the study's folder.
        options["journal"] = None
        return optimize(case.build, **options)
    with FileLock(journal.with_suffix(".busy")):  # A cluster may still be at this run for a study that was killed.
        try:
            return optimize(case.build, **options)
        except JournalWriteError:
            raise
        except JournalError:  # It holds nothing that this search can use.
            journal.unlink(missing_ok=True)
            return optimize(case.build, **options)


def _record(result: Result, guided: bool) -> RunRecord:
    process = Process(result)
    as_built = result.design and process.as_built(result.design)
    return RunRecord(
        status=result.status,
        objective=result.objective,
        objective_words=objective_words(result.model),
        design=result.design,
        as_built=None if as_built == result.design else as_built,
        outputs=result.outputs,
        output_units=output_units(result.model),
        bound=result.bound,
        gap=result.gap,
        reason="" if result.status in (Status.LOCAL_OPTIMUM, Status.ENUMERATED) else process.established,
        warnings=tuple(process.warnings),
        evaluations=len(result.history),
        guided=guided,
    )
