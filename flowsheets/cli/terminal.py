"""Standard output, progress and aligned text."""

import ctypes
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from itertools import zip_longest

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
        show_status("")
        _flush()
        os.dup2(original, 1)
        os.close(original)


def _flush() -> None:
    sys.stdout.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)  # Compiled code has its own buffer.


def show_status(text: str) -> None:
    """Replace the one changing line on standard error, if that is a terminal."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        print(f"{text:{width}.{width}}", end="\r", file=sys.stderr, flush=True)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """`show_status` for news that may come faster than anyone reads."""
    next_update = 0.0

    def show(text: str) -> None:
        nonlocal next_update
        if time.monotonic() >= next_update:
            show_status(text)
            next_update = time.monotonic() + _SECONDS_BETWEEN_UPDATES

    try:
        yield show
    finally:
        show_status("")


def aligned(rows: Sequence[Sequence[str]], flush_right: Sequence[bool] = ()) -> list[str]:
    """Indented lines in which the cells stand in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    forms = [f"{'>' if right else '<'}{width}" for width, right in zip_longest(widths, flush_right)]
    return ["  " + "  ".join(map(format, row, forms, strict=False)).rstrip() for row in rows]
