"""One run of a study, as a worker performs it."""

import os
import pickle
from collections.abc import Mapping
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock
from pydantic import Field

from flowsheets.loading.case import Case, objective_words
from flowsheets.studies.inputs import Digests, Watch
from flowsheets.studies.processes import Crew, call_in_child
from ldsda_core import InputError, JournalError, LdsdaError, Result, SolverError, Status, optimize
from ldsda_core.data.errors import UnknownVariableError
from ldsda_core.data.files import NO_ROOM
from ldsda_core.data.records import Record
from ldsda_core.data.variables import Label


class Mishap(StrEnum):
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
    status: Status | Mishap
    objective: float | None = None
    objective_words: str = ""
    design: dict[str, Label] | None = None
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
        was_out_of_room = self.status is Mishap.ERROR and any(os.strerror(code) in self.reason for code in NO_ROOM)
        is_cut_short = self.status in (Status.INTERRUPTED, Mishap.NOT_RUN) or was_out_of_room
        return not is_cut_short and (self.stopped_after or timeout) >= timeout


_watch: Watch | None = None


def supervise(crew: Crew, run: bytes, timeout: float) -> RunRecord:
    """Have a child process perform a pickled run. If the child dies, perhaps for a cause outside, another resumes."""
    try:
        with suppress(ChildProcessError):
            return call_in_child(crew, run, timeout)
        return call_in_child(crew, run, timeout)
    except TimeoutError:
        reason = f"The run timed out: it was stopped after {timeout:g} s. A longer `timeout` lets it go on."
        return RunRecord(status=Mishap.TIMEOUT, reason=reason, stopped_after=timeout)
    except ChildProcessError as error:
        return RunRecord(status=Mishap.CRASHED, reason=f"The run's worker process died, twice ({error}).")


def prepare(pickled_case: bytes, home: Path | None) -> None:
    """Do the imports, which should not count against the first run's time. A built-in case has no `home` to watch."""
    global _watch
    _watch = Watch(home) if home else None
    with suppress(LdsdaError):  # Each run will report it.
        pickle.loads(pickled_case).signature.keywords(())
    if _watch:
        _watch.keep()


def perform(case: Case, start: Mapping[str, Label] | None, journal: Path) -> RunRecord:
    """Search, from `start` if this run's model has that design."""
    if _watch is None:
        return _attempt(case, start, journal)
    _watch.begin()
    return _attempt(case, start, journal).model_copy(update={"inputs": _watch.digests()})


def _attempt(case: Case, start: Mapping[str, Label] | None, journal: Path) -> RunRecord:
    try:
        if start is not None:
            with suppress(InputError):
                return _record(_search(case, journal, start=start), guided=True)
        return _record(_search(case, journal), guided=False)
    except Exception as error:
        reason = str(error) if isinstance(error, LdsdaError) else f"{type(error).__name__}: {error}"
        reason = reason.encode(errors="replace").decode()  # It may quote a file name that is not Unicode.
        return RunRecord(status=Mishap.ERROR, reason=reason, refusal=_refusal(error))


def _refusal(error: Exception) -> Refusal | None:
    if isinstance(error, InputError):
        return Refusal.VARIABLE if isinstance(error, UnknownVariableError) else Refusal.OTHER
    return Refusal.SOLVER if isinstance(error, SolverError) else None


def _search(case: Case, journal: Path, **start: Any) -> Result:
    options: dict[str, Any] = {**case.search, **start, "journal": journal}
    if not journal.parent.is_dir():  # A machine of the cluster that does not share the study's folder.
        return optimize(case.build, **options | {"journal": None})
    with FileLock(journal.with_suffix(".busy")):  # A cluster may still be at this run for a study that was killed.
        try:
            return optimize(case.build, **options)
        except JournalError:  # It holds nothing that this search can use.
            journal.unlink(missing_ok=True)
            return optimize(case.build, **options)


def _record(result: Result, guided: bool) -> RunRecord:
    return RunRecord(
        status=result.status,
        objective=result.objective,
        objective_words=objective_words(result.model),
        design=result.design,
        outputs=result.outputs,
        bound=result.bound,
        gap=result.gap,
        reason="" if result.status in (Status.LOCAL_OPTIMUM, Status.ENUMERATED) else result.established,
        warnings=result.warnings,
        evaluations=len(result.history),
        guided=guided,
    )
