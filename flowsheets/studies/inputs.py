"""Tracks the user's files that a model imports or reads, so that a study never mixes two versions of a model."""

import os
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from flowsheets.loading.imports import is_installed
from ldsda_core import JournalError
from ldsda_core.journal.hashing import file_digest

Digests = dict[str, str]
"""By the file's path from the model's folder, so that a project may move."""

_SYSTEM_FOLDERS = ("/dev", "/etc", "/proc", "/run", "/sys", "/usr/lib", "/usr/share")
_FILE_CLOCK_LAG = 0.02
"""Seconds by which a file's time may trail the clock: the kernel stamps it with that of its last tick."""


class Watch:
    """Notes the files that are opened through Python, within `noting`.

    Only an audit hook sees imports, `open`, pandas and NumPy alike, and Python cannot remove one. So a watch is made
    only in a study's own child processes, never in the user's, and its hook does nothing outside that context.
    """

    def __init__(self, home: Path) -> None:
        self._home = home
        self._is_noting = False
        sys.addaudithook(self._notice)

    @contextmanager
    def noting(self) -> Iterator[Digests]:
        """The digests are filled in on leaving."""
        self._seen: dict[Path, str | None] = {}
        self._began, self._is_noting = time.time() - _FILE_CLOCK_LAG, True
        digests: Digests = {}
        try:
            yield digests
        finally:
            self._is_noting = False
            digests |= {_relative(path, self._home): digest for path, digest in self._seen.items() if digest}

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or not self._is_noting or isinstance(arguments[0], int):
            return
        with suppress(OSError, ValueError):
            if sys._getframe(1).f_globals.get("__name__") == "tokenize":  # A warning or a traceback quotes a line.
                return
            name = os.fsdecode(arguments[0])
            path = Path(source_from_cache(name) if name.endswith(".pyc") else name).resolve()
            if arguments[2] & (os.O_WRONLY | os.O_RDWR):  # What a run writes is no input.
                self._seen[path] = None
            elif path not in self._seen:
                self._seen[path] = None  # First, as `file_digest` opens the file too.
                self._seen[path] = file_digest(path) if self._is_input(path) else None

    def _is_input(self, path: Path) -> bool:
        if is_installed(path) or any(map(path.is_relative_to, _SYSTEM_FOLDERS)) or not path.is_file():
            return False
        if path.suffix == ".py":
            return True
        is_cache = any(part.startswith(".") and part != ".." for part in Path(_relative(path, self._home)).parts)
        is_output = self._began <= path.stat().st_mtime <= time.time()  # Of a program that the run called.
        return not (is_cache or is_output)


class Inputs:
    """What the finished runs of a study have read."""

    def __init__(self, home: Path, finished: Iterable[Digests]) -> None:
        """Refuses to go on if one of their files has changed since. One that is not here may be on a cluster."""
        self._home = home
        self._known = {name: digest for digests in finished for name, digest in digests.items()}
        for name in list(self._known):
            with suppress(OSError):
                self.add({name: file_digest(home / name)})

    def add(self, digests: Mapping[str, str]) -> None:
        for name, digest in digests.items():
            if self._known.setdefault(name, digest) != digest:
                raise JournalError(
                    f"The model uses '{os.path.normpath(self._home / name)}', which has changed since the study's "
                    "finished runs were made. They are kept. Restore the file to resume, or choose another folder."
                )


def _relative(path: Path, home: Path) -> str:
    try:
        return os.path.relpath(path, home)
    except ValueError:  # On another drive.
        return str(path)
