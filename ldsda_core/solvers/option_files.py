"""Keeps a solver from reading an options file that happens to lie in the current folder."""

import contextlib
import os
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from ldsda_core.data.errors import SolverError


@contextlib.contextmanager
def ignoring_files(names: Iterable[str]) -> Iterator[None]:
    """Work in an empty folder if the current one holds any of these files. Bonmin has no switch to ignore its own."""
    if not any(map(os.path.exists, names)):
        yield
        return
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def read_options(path: str) -> dict[str, int | float | str]:
    """From a file in Ipopt's format: names and values, with `#` before a comment."""
    try:
        lines = Path(path).read_text(encoding="utf-8").splitlines()
    except (OSError, ValueError) as error:
        raise SolverError(f"Cannot read the options file {path!r}: {getattr(error, 'strerror', error)}.") from None
    words = [word for line in lines for word in line.partition("#")[0].split()]
    if len(words) % 2:
        raise SolverError(f"The options file {path!r} must hold pairs of a name and a value.")
    return dict(zip(words[::2], map(number_or_word, words[1::2]), strict=True))


def number_or_word(text: str) -> int | float | str:
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text.strip("\"'")
