"""Keeps Bonmin from taking over the terminal."""

import contextlib
import ctypes
import io
import signal
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import casadi

from ldsda_core.solvers.backend import Halt


@contextlib.contextmanager
def bonmin_contained(halt: Halt, tee: bool) -> Iterator[None]:
    """Bonmin prints whatever its log levels. It also installs its own handler for Ctrl-C, and leaves it there."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        with contextlib.nullcontext() if tee else contextlib.redirect_stdout(io.StringIO()):
            yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)
        halt.interrupted |= _abort_flag().value
        _abort_flag().value = False  # Left set, it would abort every later solve.


@cache
def _abort_flag() -> ctypes.c_bool:
    """What Bonmin's handler sets. It is reached through CasADi's plug-in, since the wheel has several copies."""
    for path in sorted(Path(casadi.__file__).parent.glob("libcasadi_nlpsol_bonmin.*")):
        with contextlib.suppress(OSError, ValueError):
            return ctypes.c_bool.in_dll(ctypes.CDLL(str(path)), "BonminAbortAll")
    return ctypes.c_bool(False)
