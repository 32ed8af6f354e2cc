"""Standard output, progress and aligned text."""

import ctypes
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

_SECONDS_BETWEEN_UPDATES = 0.1


@contextmanager
def output_diverted() -> Iterator[None]:
    """Send what models, solvers and their child processes print to standard error, to leave standard output clean."""
    _flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush()
        os.dup2(original, 1)
        os.close(original)


def _flush() -> None:
    sys.stdout.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)  # Compiled code has its own buffer.


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """A function that shows one changing line on standard error, if that is a terminal."""
    on_terminal = sys.stderr.isatty()
    width = shutil.get_terminal_size().columns - 1
    next_update = 0.0

    def show(text: str) -> None:
        nonlocal next_update
        if on_terminal and (not text or time.monotonic() >= next_update):
            print(f"{text:{width}.{width}}", end="\r", file=sys.stderr, flush=True)
            next_update = time.monotonic() + _SECONDS_BETWEEN_UPDATES

    try:
        yield show
    finally:
        show("")


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Indented lines in which the cells stand in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def readable(value: object) -> str:
    """A value for reading: a number gets seven digits, and commas between thousands."""
    if not isinstance(value, float):
        return str(value)
    return f"{value:,.2f}".removesuffix(".00") if 1e4 <= abs(value) < 1e15 else f"{value:,.7g}"
