"""A file of finished trials: a header line, then one JSON line per trial, only ever appended."""

import heapq
import json
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from ldsda_core.data.errors import JournalError
from ldsda_core.data.files import WriteError, copy_aside, write_whole, writing
from ldsda_core.data.lattice import Lattice
from ldsda_core.data.problem import Floats
from ldsda_core.data.records import Point
from ldsda_core.data.subproblem import Rejection
from ldsda_core.journal.header import FORMAT, VERSION, Header, OtherRun
from ldsda_core.journal.lines import EARLIER, UNREADABLE, Key, Line, LineFormat
from ldsda_core.subproblem.point import Trial

_OPENING = json.dumps({"format": FORMAT})[:-1].encode()
_LONGEST_HEADER = 2**24
"""Bytes. A large file that is no journal need not be read whole."""
_SYNC_SECONDS = 1.0
"""What a power cut may lose. A kill loses nothing."""
_MOST_STARTS = 1000
"""The best designs that an outdated journal hands on; a search seldom comes back to the others."""
_DAMAGED = "is a journal with a damaged first line, and was left as it is. Use a new file"


class JournalWriteError(JournalError, WriteError):
    """The journal is in order, but cannot be added to."""


class Journal:
    """A search is deterministic, so resuming is running it again with the recorded trials as answers."""

    def __init__(
        self,
        path: Path,
        run: Header,
        lattice: Lattice,
        explain: Callable[[Rejection], str],
        is_grown: bool,
        oldest: int,
    ) -> None:
        """With `is_grown`, the model has just grown out of one that the journal holds, and may be new to it.

        A file of a version before `oldest` only gives starts.
        """
        self._oldest = oldest
        self._path, self._run, self._lattice, self._explain = path, run, lattice, explain
        self._threads = threading.Lock()
        self._synced = 0.0
        with ExitStack() as stack, writing(path, JournalWriteError):
            if not path.parent.is_dir() or (path.exists() and not path.is_file()):
                raise JournalError(
                    f"Cannot keep a journal at '{path}'. Give the path of a file, in a folder that exists."
                )
            try:
                stack.enter_context(FileLock(f"{path.resolve()}.lock", blocking=False, thread_local=False))
            except Timeout:
                raise JournalError(
                    f"Another run has the journal '{path}' open. Wait for it, or use another file."
                ) from None
            path.open("ab").close()
            self._open(is_grown, stack)
            self._held = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    @property
    def start(self) -> Point:
        """The start that was first used."""
        return self._header.start

    @property
    def warnings(self) -> list[str]:
        if self._header.earlier_file is None:
            return []
        return [
            f"The journal '{self._path}' was written by another release, whose model or answers no longer match. Its "
            f"designs and values served as starts, and were solved again. It is kept as '{self._header.earlier_file}'."
        ]

    def replay(self, key: Key) -> Trial | None:
        return self._trial_at(self._places.get(key) or self._from_anywhere.get(key[:2]))

    def earlier_values(self, point: Point) -> Floats | None:
        """What an outdated journal had at this point; NaN for a variable that it did not know."""
        trial = self._trial_at(self._places.get((EARLIER, point, None)))
        return None if trial is None else trial.values

    def record(self, key: Key, trial: Trial) -> None:
        self._append(({"model": self._number} if self._number else {}) | self._format.encode(key, trial))

    def _trial_at(self, place: int | None) -> Trial | None:
        if place is None:
            return None
        with self._threads:
            self._reading.seek(place)
            text = self._reading.readline()
        return self._format.decode(Line.model_validate(json.loads(text)))

    def _append(self, entry: dict[str, Any]) -> None:
        line = rest = _as_line(entry)
        with self._threads, writing(self._path, JournalWriteError):
            if self._writing.seek(0, os.SEEK_END) > self._end:  # A kill or a full disk cut the last line off.
                self._writing.truncate(self._end)
            while rest:
                rest = rest[self._writing.write(rest) :]
            self._end += len(line)
            if time.monotonic() - self._synced > _SYNC_SECONDS:
                os.fsync(self._writing.fileno())
                self._synced = time.monotonic()

    def _open(self, is_grown: bool, stack: ExitStack) -> None:
        headers, lines = self._read()
        number = self._own_number(headers, is_grown)
        if number is None:
            self._carry_over(headers[0], [line for line in lines.values() if line.model == 0])
            (headers, lines), number = self._read(), 0
        self._reading = stack.enter_context(self._path.open("rb"))
        self._writing = stack.enter_context(self._path.open("ab", buffering=0))  # So that closing it cannot fail.
        if number == len(headers):
            self._append(self._run.model_dump(mode="json"))
            headers.append(self._run)
        self._number, self._header = number, headers[number]
        if len(self.start) != len(self._run.start) or self.start not in self._lattice:
            raise JournalError(f"'{self._path}' {_DAMAGED}.")
        self._format = LineFormat(self._header.names, self._run.names, self._explain)
        self._places = {line.key: place for place, line in lines.items() if line.model == number}
        # Another release's search may have come to the same points by another way.
        solves = [key for key in self._places if key[0] == "solve" and self._header.release != self._run.release]
        self._from_anywhere = {key[:2]: self._places[key] for key in reversed(solves)}

    def _own_number(self, headers: list[Header], is_grown: bool) -> int | None:
        """Which of the file's models is this run's, counting one that is yet to come. None if the file is outdated."""
        for number, header in enumerate(headers[1:], start=1):
            with suppress(OtherRun):  # A later round has its start from the search, not from the user.
                if header.replays_for(self._run.with_start_of(header)):
                    return number
        if is_grown or not headers:
            return len(headers)
        try:
            return 0 if headers[0].replays_for(self._run) and headers[0].version >= self._oldest else None
        except OtherRun as other:
            raise JournalError(
                f"The journal '{self._path}' is from a run with {other}. Repeat that run, or use a new file."
            ) from None

    def _carry_over(self, old: Header, lines: list[Line]) -> None:
        """Keep a copy of the outdated file, and begin anew with its solutions as starts."""
        solved = (line for line in lines if line.is_a_solve and line.cost is not None)
        best: dict[Point, Line] = {}
        for line in heapq.nsmallest(_MOST_STARTS, solved, key=lambda line: line.cost or 0.0):
            point = self._lattice.point(old.coordinates.positions(line.point) if old.coordinates else line.point)
            if point in self._lattice:
                best.setdefault(point, line)
        copy = copy_aside(self._path)
        header = self._run.model_copy(update={"start": next(iter(best), self._run.start), "earlier_file": copy.name})
        before, after = (LineFormat(each.names, header.names, self._explain) for each in (old, header))
        starts = (after.encode((EARLIER, point, None), before.decode(line)) for point, line in best.items())
        write_whole(self._path, b"".join(map(_as_line, [header.model_dump(mode="json"), *starts])))

    def _read(self) -> tuple[list[Header], dict[int, Line]]:
        """The headers, and the other lines by their places. All are checked, so that none fails during the search."""
        self._end = 0
        with self._path.open("rb") as file:
            first = file.readline(_LONGEST_HEADER)
            is_one_torn_line = not first.endswith(b"\n") and b"\r" not in first
            if is_one_torn_line and _OPENING.startswith(first[: len(_OPENING)]):  # New, or its header is cut off.
                return [], {}
            headers, lines, self._end = [self._first_header(first)], {}, len(first)
            formats = [LineFormat(headers[0].names, (), self._explain)]
            for number, text in enumerate(file, start=2):
                if not text.endswith(b"\n"):
                    break
                with self._damage_named(number):
                    entry = json.loads(text) if text.strip() else None
                    if entry is not None and "format" in entry:
                        headers.append(Header.model_validate(entry))
                        formats.append(LineFormat(headers[-1].names, (), self._explain))
                    elif text.strip():
                        line = lines[self._end] = Line.model_validate(entry)
                        formats[line.model].decode(line)
                        if len(line.point) != len(headers[line.model].start):
                            raise ValueError
                self._end += len(text)
        return headers, lines

    @contextmanager
    def _damage_named(self, number: int) -> Iterator[None]:
        try:
            yield
        except UNREADABLE:
            raise JournalError(
                f"Line {number} of the journal '{self._path}' is damaged. Delete that line, or use a new file."
            ) from None

    def _first_header(self, text: bytes) -> Header:
        problem = "is not a journal, and was left as it is. Give the path of a new file"
        with suppress(*UNREADABLE):
            entry = json.loads(text)
            if entry["format"] == FORMAT:
                problem = _DAMAGED
                if entry["version"] <= VERSION:
                    return Header.model_validate(entry)
                problem = f"is a journal of format version {entry['version']}. Upgrade ldsda"
        raise JournalError(f"'{self._path}' {problem}.")


def _as_line(entry: dict[str, Any]) -> bytes:
    return json.dumps(entry).encode() + b"\n"
