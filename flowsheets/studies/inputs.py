"""The user's files that a model imports or reads. Runs that saw different contents are runs of different models."""

import hashlib
import os
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from flowsheets.loading.imports import is_installed
from ldsda_core import JournalError

Digests = dict[str, str]
"""By the file's path from the model's folder, so that a project may move."""

_SYSTEM_FOLDERS = ("/dev", "/etc", "/proc", "/run", "/sys", "/usr/lib", "/usr/share")
_FILE_CLOCK_LAG = 0.02


class Watch:
    """Notes what this process opens through Python. It lasts as long as the process, so it is for workers only."""

    def __init__(self, home: Path) -> None:
        self._home = home
        self._lasting: Digests = {}
        self.begin()
        sys.addaudithook(self._notice)

    def begin(self) -> None:
        """Start on a new run."""
        self._seen: dict[Path, str | None] = {}
        self._began = time.time() - _FILE_CLOCK_LAG

    def keep(self) -> None:
        """Count what was read so far for every later run, as Python will not import it again."""
        self._lasting = self.digests()

    def digests(self) -> Digests:
        seen = {_relative(path, self._home): digest for path, digest in self._seen.items() if digest}
        return self._lasting | seen

    def _notice(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        with suppress(OSError, ValueError):
            if sys._getframe(1).f_globals.get("__name__") == "tokenize":  # A warning or a traceback quotes a line.
                return
            name = os.fsdecode(arguments[0])
            path = Path(source_from_cache(name) if name.endswith(".pyc") else name).resolve()
            if arguments[2] & (os.O_WRONLY | os.O_RDWR):  # What a run writes is no input.
                self._seen[path] = None
            elif path not in self._seen:
                self._seen[path] = None  # First, as `_digest` opens the file too.
                self._seen[path] = _digest(path) if self._is_input(path) else None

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
                self.add({name: _digest(home / name)})

    def add(self, digests: Mapping[str, str]) -> None:
        for name, digest in digests.items():
            if self._known.setdefault(name, digest) != digest:
                raise JournalError(
                    f"The model uses '{os.path.normpath(self._home / name)}', which has changed since the study's "
                    "finished runs were made. They are kept. Restore the file to resume, or choose another folder."
                )


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:16]


def _relative(path: Path, home: Path) -> str:
    try:
        return os.path.relpath(path, home)
    except ValueError:  # On another drive.
        return str(path)
