"""A study's folder, which keeps every finished run so that the study can resume."""

import json
import logging
import math
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout
from pydantic import BaseModel, StrictInt

from flowsheets.studies.fingerprint import CODE, are_same_options, fingerprint, fingerprint_of_version_1, options
from flowsheets.studies.plan import Plan
from flowsheets.studies.runs import RunRecord
from ldsda_core import JournalError
from ldsda_core.data.files import check_writable, copy_aside, write_whole, writing
from ldsda_core.journal.origin import release

FORMAT_VERSION = 2

type RunKey = int | str
"""A run's place in the plan, from 0, or the name of one of a front's searches."""

_CURE = "Choose another folder, or delete this one to start afresh."

logger = logging.getLogger(__name__)


class _Manifest(BaseModel):
    format: Literal["ldsda study"]
    format_version: StrictInt
    release: str | None = None
    fingerprint: dict[str, str] = {}
    options: dict[str, Any] = {}


class StudyFolder:
    """`study.json` says which study it is. `runs/` has a record of each finished run, and a journal of each begun."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.table = path / "results.csv"
        self.report = path / "report.html"
        self.workbook = path / "results.xlsx"
        self._outputs = (self.table, self.workbook, self.report)
        self._manifest = path / "study.json"
        self._runs = path.absolute() / "runs"

    @contextmanager
    def claimed(self, plan: Plan) -> Iterator[None]:
        """Hold the folder for this study alone. One that belongs to another is refused, and left as it is."""
        manifest = _Manifest(
            format="ldsda study",
            format_version=FORMAT_VERSION,
            release=release(),
            fingerprint=fingerprint(plan),
            options=options(plan),
        )
        with ExitStack() as stack:
            with writing(self.path):
                self._check(manifest, plan)  # Before the lock too, which would leave a file in a stranger's folder.
                self.path.mkdir(parents=True, exist_ok=True)
                try:
                    stack.enter_context(FileLock(self.path / "study.lock", timeout=0))
                except Timeout:
                    raise JournalError(
                        f"Another study has '{self.path}' open. Wait for it, or choose another folder."
                    ) from None
                stored = self._check(manifest, plan)
                if stored is None:
                    write_whole(self._manifest, manifest.model_dump_json(indent=1))
                elif stored.release != manifest.release:
                    logger.warning("'%s' was begun by another release. Its finished runs are kept.", self.path)
                self._runs.mkdir(exist_ok=True)
                if stored and stored.format_version == 1:
                    self._spare_the_users_workbook()
            for path in self._outputs:
                check_writable(path)
            yield

    def _spare_the_users_workbook(self) -> None:
        """Version 1 wrote none, so one that is there on the first visit is the user's own."""
        visited = self._runs / "workbook-is-ours"
        if self.workbook.exists() and not visited.exists():
            logger.warning("Your '%s' is kept as '%s'.", self.workbook, copy_aside(self.workbook).name)
        visited.touch()

    def _check(self, own: _Manifest, plan: Plan) -> _Manifest | None:
        """The folder's manifest, if it has one and that is of this study."""
        if not self._manifest.exists():
            for path in (*self._outputs, self._runs):
                if path.exists():
                    raise JournalError(f"'{self.path}' holds a '{path.name}' that is not from this study. {_CURE}")
            return None
        damaged = JournalError(f"'{self._manifest}' is damaged, or was not written by a study. {_CURE}")
        try:
            stored = _Manifest.model_validate(json.loads(self._manifest.read_bytes()))
        except ValueError, RecursionError:
            raise damaged from None
        if stored.format_version > FORMAT_VERSION:
            raise JournalError(f"'{self.path}' has format version {stored.format_version}. Upgrade ldsda.")
        is_first_version = stored.format_version == 1
        digests = fingerprint_of_version_1(plan) if is_first_version else own.fingerprint
        if digests.keys() - stored.fingerprint.keys() - {CODE}:
            raise damaged
        others = [part for part, digest in digests.items() if stored.fingerprint.get(part, digest) != digest]
        if not (is_first_version or are_same_options(stored.options, own.options)):
            others.append("options")
        if others:
            message = f"'{self.path}' belongs to another study, with different {' and '.join(others)}. {_CURE}"
            if others == [CODE] and callable(plan.case.source):
                message += f' If you have only upgraded Python or a package, delete the line "{CODE}" in study.json.'
            raise JournalError(message)
        return stored

    def _file(self, run: RunKey, suffix: str) -> Path:
        return self._runs / (f"{run + 1:06}{suffix}" if isinstance(run, int) else run + suffix)

    def journal(self, run: RunKey) -> Path:
        return self._file(run, ".journal")

    def finished[Key: RunKey](self, runs: Iterable[Key], timeout: float) -> dict[Key, RunRecord]:
        """The records so far, without those of runs that are to be taken up again."""
        records = {run: _load(self._file(run, ".json")) for run in runs}
        return {run: each for run, each in records.items() if each and each.is_final(timeout)}

    def save(self, run: RunKey, record: RunRecord) -> None:
        write_whole(self._file(run, ".json"), record.model_dump_json())
        if not record.is_final(math.inf):
            return
        for suffix in (".journal", ".journal.lock", ".busy"):
            with suppress(OSError):
                self._file(run, suffix).unlink()

    def release_if_unused(self) -> None:
        """Make the folder free for the corrected study, unless it holds a run that got as far as starting."""
        records = filter(None, map(_load, self._runs.glob("*.json")))
        solves = any(path.read_bytes().count(b"\n") > 1 for path in self._runs.glob("*.journal"))
        if solves or not all(record.refusal for record in records):
            return
        shutil.rmtree(self._runs)
        for path in (*self._outputs, self._manifest):
            path.unlink(missing_ok=True)


def _load(path: Path) -> RunRecord | None:
    try:
        return RunRecord.model_validate(json.loads(path.read_bytes()))
    except FileNotFoundError, ValueError, RecursionError:  # The run is made again.
        return None
    except OSError as error:
        raise JournalError(f"Cannot read '{path}': {error.strerror}.") from None
