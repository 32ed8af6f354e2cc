"""A file of finished trials: a header line, then one JSON line per trial, only ever appended."""

import base64
import json
import os
import threading
import time
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

import numpy as np
from filelock import FileLock, Timeout

from ldsda_core.errors import JournalError
from ldsda_core.records import Attempt, Outcome, Point
from ldsda_core.subproblem.point import Trial
from ldsda_core.subproblem.reduced import Rejection

FORMAT, VERSION = "ldsda-journal", 1
_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_LONGEST_HEADER = 2**24
_SYNC_SECONDS = 1.0

Key = tuple[str, Point, Point | None]
"""The kind of task, its point, and the point that it started from."""


class Journal:
    """A search is deterministic, so resuming is running it again with the recorded trials as answers."""

    def __init__(self, path: Path, identity: dict[str, Any], start: Point) -> None:
        """`identity` is all that the answers depend on. Afterwards `self.start` is the start that was first used."""
        self.start, self._path = start, path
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
            self._resume(json.loads(json.dumps(identity)))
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
            return _decode(self._file.readline())[1]

    def record(self, key: Key, trial: Trial) -> None:
        self._append(_encode(key, trial))

    def _append(self, entry: dict[str, Any]) -> None:
        with self._threads:
            self._file.write(json.dumps(entry).encode() + b"\n")
            self._file.flush()
            if time.monotonic() - self._synced > _SYNC_SECONDS:  # Against a power cut; a kill loses nothing.
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def _resume(self, identity: dict[str, Any]) -> None:
        self._file.seek(0)
        header = self._file.readline(_LONGEST_HEADER)
        if not header.endswith(b"\n") and _OPENING.startswith(header[: len(_OPENING)]):  # New, or killed at birth.
            self._file.truncate(0)
            self._append({"format": FORMAT, "version": VERSION, "start": self.start, "identity": identity})
            return
        self.start = self._check(header, identity)
        place = len(header)
        for number, line in enumerate(self._file, start=2):
            if not line.endswith(b"\n"):  # The kill came in the middle of this line.
                self._file.truncate(place)
                break
            try:
                self._places[_decode(line)[0]] = place
            except (ValueError, KeyError, TypeError, zlib.error):
                raise JournalError(
                    f"Line {number} of the journal '{self._path}' is damaged. Delete that line, or use a new file."
                ) from None
            place += len(line)

    def _check(self, line: bytes, identity: dict[str, Any]) -> Point:
        try:
            header = json.loads(line)
            is_journal = header["format"] == FORMAT
            if is_journal and header["version"] > VERSION:
                raise JournalError(f"The journal '{self._path}' has format version {header['version']}. Upgrade ldsda.")
            recorded, start = dict(header["identity"]), tuple(header["start"])
        except JournalError:
            raise
        except (ValueError, KeyError, TypeError):
            is_journal = False
        if not is_journal:
            raise JournalError(f"'{self._path}' is not a journal, and was left as it is. Give the path of a new file.")
        for name, now in identity.items():
            if (then := recorded.get(name)) != now:
                what = "another model, or other parameters" if name == "model" else f"{name} = {then}, not {now}"
                raise JournalError(
                    f"The journal '{self._path}' is from a run with {what}. Repeat that run, or use a new file."
                )
        return start


def _encode(key: Key, trial: Trial) -> dict[str, Any]:
    packed = None if trial.values is None else base64.b64encode(zlib.compress(trial.values.astype("<f8").tobytes(), 1))
    return dict(zip(("task", "point", "source"), key, strict=True)) | {
        "cost": trial.cost,
        "rejection": trial.rejection and asdict(trial.rejection),
        "attempts": [attempt.model_dump(mode="json") for attempt in trial.attempts],
        "seconds": trial.seconds,
        "values": packed and packed.decode(),
    }


def _decode(line: bytes) -> tuple[Key, Trial]:
    entry = json.loads(line)
    packed, rejection, source = entry["values"], entry["rejection"], entry["source"]
    return (entry["task"], tuple(entry["point"]), None if source is None else tuple(source)), Trial(
        cost=entry["cost"],
        values=None
        if packed is None
        else np.frombuffer(zlib.decompress(base64.b64decode(packed)), "<f8").astype(float),
        rejection=rejection and Rejection(**rejection | {"outcome": Outcome(rejection["outcome"])}),
        attempts=tuple(Attempt(**attempt) for attempt in entry["attempts"]),
        seconds=entry["seconds"],
        replayed=True,
    )
