"""A file of finished trials: a header line, then one JSON line per trial, only ever appended."""

import json
import os
import threading
import time
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from ldsda_core.data.errors import JournalError
from ldsda_core.data.options import Options
from ldsda_core.data.records import Point
from ldsda_core.journal.fingerprint import lasting_name
from ldsda_core.journal.lines import UNREADABLE, Key, LineFormat, pack, unpack
from ldsda_core.subproblem.point import Trial
from ldsda_core.translation.reader import Reader

FORMAT, VERSION = "ldsda-journal", 1
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_LONGEST_HEADER = 2**24
_SYNC_SECONDS = 1.0
_HASHED = {"model": "another model, or other parameters or variables", "initial_values": "other initial values"}


class Journal:
    """A search is deterministic, so resuming is running it again with the recorded trials as answers."""

    def __init__(self, path: Path, identity: dict[str, Any], start: Point, reader: Reader) -> None:
        """`identity` is all that the answers depend on. Afterwards `self.start` is the start that was first used."""
        self.start, self._path = start, path
        self.warnings: list[str] = []
        self._places: dict[Key, int] = {}
        self._threads = threading.Lock()
        self._synced = 0.0
        if not path.parent.is_dir() or (path.exists() and not path.is_file()):
            raise JournalError(f"Cannot keep a journal at '{path}'. Give the path of a file, in a folder that exists.")
        self._lock = FileLock(f"{path.resolve()}.lock", blocking=False, thread_local=False)
        try:
            self._lock.acquire()
            self._file = path.open("a+b")
        except Timeout:
            raise JournalError(
                f"Another run has the journal '{path}' open. Wait for it, or use another file."
            ) from None
        except OSError as error:
            self._lock.release()
            raise JournalError(f"Cannot write the journal '{path}': {error.strerror}. Use another path.") from None
        try:
            self._resume(json.loads(json.dumps(identity)), reader)
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        self._lock.release()

    def replay(self, key: Key) -> Trial | None:
        if key not in self._places:
            return None
        with self._threads:
            self._file.seek(self._places[key])
            return self._format.decode(self._file.readline())[1]

    def record(self, key: Key, trial: Trial) -> None:
        self._append(self._format.encode(key, trial))

    def _append(self, entry: dict[str, Any]) -> None:
        with self._threads:
            self._file.write(json.dumps(entry).encode() + b"\n")
            self._file.flush()
            if time.monotonic() - self._synced > _SYNC_SECONDS:  # Against a power cut; a kill loses nothing.
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def _resume(self, identity: dict[str, Any], reader: Reader) -> None:
        columns = [lasting_name(reader.columns.name(column)) for column in range(len(reader.columns.variables))]
        self._file.seek(0)
        header = self._file.readline(_LONGEST_HEADER)
        is_one_torn_line = not header.endswith(b"\n") and b"\r" not in header
        if is_one_torn_line and _OPENING.startswith(header[: len(_OPENING)]):  # New, or killed at birth.
            self._file.truncate(0)
            names = pack(json.dumps(columns).encode())
            self._append(
                {"format": FORMAT, "version": VERSION, "start": self.start, "identity": identity, "names": names}
            )
            self._format = LineFormat(columns, columns, reader.explain)
            return
        self.start, stored = self._check(header, identity)
        self._format = LineFormat(stored, columns, reader.explain)
        place = len(header)
        for number, line in enumerate(self._file, start=2):
            if not line.endswith(b"\n"):  # The kill came in the middle of this line.
                self._file.truncate(place)
                break
            try:
                if line.strip():
                    self._places[self._format.decode(line)[0]] = place
            except UNREADABLE:
                raise JournalError(
                    f"Line {number} of the journal '{self._path}' is damaged. Delete that line, or use a new file."
                ) from None
            place += len(line)

    def _check(self, line: bytes, identity: dict[str, Any]) -> tuple[Point, list[str]]:
        """The start and the names of the values, if the header is that of this run."""
        try:
            header = json.loads(line)
            is_journal = header["format"] == FORMAT
            if is_journal and header["version"] > VERSION:
                raise JournalError(f"The journal '{self._path}' has format version {header['version']}. Upgrade ldsda.")
            # An option that the journal's release did not have was, in effect, at its default.
            recorded = Options().model_dump(mode="json") | header["identity"]
            start, names = tuple(header["start"]), json.loads(unpack(header["names"]))
        except JournalError:
            raise
        except UNREADABLE:
            is_journal = False
        if not is_journal:
            raise JournalError(f"'{self._path}' is not a journal, and was left as it is. Give the path of a new file.")
        for name, now in identity.items():
            then = recorded.get(name)
            is_unknown = name == "initial_values" and None in (then, now)  # An earlier search has overwritten them.
            if then != now and not is_unknown:
                what = _HASHED.get(name, f"{name} = {then}, not {now}")
                raise JournalError(
                    f"The journal '{self._path}' is from a run with {what}. Repeat that run, or use a new file."
                )
        return start, names
