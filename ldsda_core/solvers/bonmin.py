"""Keeps Bonmin from taking over the terminal."""

import contextlib
import ctypes
import io
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from pathlib import Path
from typing import Any

import casadi

from ldsda_core.data.halt import Halt

_POLL_SECONDS = 0.005


def run_contained(solve: Callable[[], Any], halt: Halt, tee: bool) -> Any:
    """Bonmin prints whatever its log levels. It also installs a handler for Ctrl-C which, once it has run, breaks
    every later solve in the process. So Bonmin gets a thread, while this one takes the signal back and stops it."""
    handler = signal.getsignal(signal.SIGINT)
    quiet = contextlib.nullcontext() if tee else contextlib.redirect_stdout(io.StringIO())
    with quiet, ThreadPoolExecutor(1) as thread:
        _abort_flag().value = False
        solving, is_done = thread.submit(solve), False
        while not is_done:
            is_done = not wait([solving], _POLL_SECONDS).not_done
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGINT, handler)
            _abort_flag().value = not (is_done or halt.seconds_left)
    return solving.result()


@cache
def _abort_flag() -> ctypes.c_bool:
    """Bonmin stops when it is set. It is reached through CasADi's plug-in, since the wheel has several copies."""
    for path in sorted(Path(casadi.__file__).parent.glob("libcasadi_nlpsol_bonmin.*")):
        with contextlib.suppress(OSError, ValueError):
            return ctypes.c_bool.in_dll(ctypes.CDLL(str(path)), "BonminAbortAll")
    return ctypes.c_bool(False)
