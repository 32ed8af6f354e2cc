"""A study's folder, which keeps every finished run so that the study can resume."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import ValidationError

from flowsheets.studies.fingerprint import fingerprint
from flowsheets.studies.plan import Plan
from flowsheets.studies.runs import RunRecord
from ldsda_core import InputError, JournalError
from ldsda_core.data.files import check_writable, write_whole

FORMAT = "ldsda study"
FORMAT_VERSION = 1

_CURE = "Choose another folder, or delete this one to start afresh."


class StudyFolder:
    """`study.json` says which study it is. `runs/` has a record of each finished run, and a journal of each begun."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.table = path / "results.csv"
        self.report = path / "report.html"
        self._manifest = path / "study.json"
        self._runs = path.absolute() / "runs"

    @contextmanager
    def claimed(self, plan: Plan) -> Iterator[None]:
        """Hold the folder for this study alone. One that belongs to another is refused, and left as it is."""
        digests = fingerprint(plan)
        lock = FileLock(self.path / "study.lock", timeout=0)
        try:
            self._check(digests)  # Before the lock too, which would leave a file in a stranger's folder.
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise JournalError(
                f"Another study has '{self.path}' open. Wait for it, or choose another folder."
            ) from None
        except OSError as error:
            raise InputError(f"Cannot use '{self.path}' as the study's folder: {error.strerror}.") from None
        try:
            self._check(digests)
            if not self._manifest.exists():
                manifest = {"format": FORMAT, "format_version": FORMAT_VERSION, "fingerprint": digests}
                write_whole(self._manifest, json.dumps(manifest, indent=1))
            self._runs.mkdir(exist_ok=True)
            check_writable(self.table)
            check_writable(self.report)
            yield
        finally:
            lock.release()

    def _check(self, digests: dict[str, str]) -> None:
        if not self._manifest.exists():
            for path in (self.table, self.report, self._runs):
                if path.exists():
                    raise JournalError(f"'{self.path}' holds a '{path.name}' that is not from this study. {_CURE}")
            return
        try:
            stored = json.loads(self._manifest.read_bytes())
            if stored["format"] == FORMAT and stored["format_version"] != FORMAT_VERSION:
                raise JournalError(f"'{self.path}' has format version {stored['format_version']}. Upgrade ldsda.")
            others = [part for part, digest in digests.items() if stored["fingerprint"][part] != digest]
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            raise JournalError(f"'{self._manifest}' is damaged, or was not written by a study. {_CURE}") from None
        if others:
            raise JournalError(
                f"'{self.path}' belongs to another study, with different {' and '.join(others)}. {_CURE}"
            )

    def _file(self, index: int, suffix: str) -> Path:
        return self._runs / f"{index + 1:06}{suffix}"

    def journal(self, index: int) -> Path:
        return self._file(index, ".journal")

    def finished(self, count: int, timeout: float) -> dict[int, RunRecord]:
        """The records so far, without those of runs that were stopped and may now take longer."""
        records = {index: _load(self._file(index, ".json")) for index in range(count)}
        return {index: each for index, each in records.items() if each and (each.stopped_after or timeout) >= timeout}

    def save(self, index: int, record: RunRecord) -> None:
        write_whole(self._file(index, ".json"), record.model_dump_json())
        if record.stopped_after is not None:
            return
        for suffix in (".journal", ".journal.lock", ".busy"):
            with suppress(OSError):
                self._file(index, suffix).unlink()

    def release_if_unused(self) -> None:
        """Make the folder free for the corrected study, unless it holds a run that got as far as starting."""
        records = filter(None, map(_load, self._runs.glob("*.json")))
        solves = any(path.read_bytes().count(b"\n") > 1 for path in self._runs.glob("*.journal"))
        if solves or not all(record.refusal for record in records):
            return
        shutil.rmtree(self._runs)
        for path in (self.table, self.report, self._manifest):
            path.unlink(missing_ok=True)


def _load(path: Path) -> RunRecord | None:
    try:
        return RunRecord.model_validate_json(path.read_bytes())
    except (FileNotFoundError, ValidationError):
        return None
