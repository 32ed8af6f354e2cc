"""Ends work that never looks at the clock: a user's function that builds a model, Pyomo, IDAES's initialisers."""

import inspect
import logging
import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from types import FrameType

from ldsda_core.data.halt import Halt, Halted

_GRACE_SECONDS = 0.75
"""A small model is read whole even under a limit of zero, and a run still has time to end within 2 s of its limit."""
_POLL_SECONDS = 0.05
_SIGNAL = getattr(signal, "SIGURG", None)
"""Ignored by default, so a late one does no harm. Windows has none."""
_IMPORT = "_find_and_load"
_IN_FORCE: ContextVar[Halt | None] = ContextVar("halt", default=None)


class Abandoned(BaseException):
    """Unwinds to the nearest `stoppable`. Like `KeyboardInterrupt`, it passes the `except Exception` on its way."""


@contextmanager
def stoppable(halt: Halt) -> Iterator[None]:
    """Raise `Halted` from a block of Python code that outlasts the halt.

    Under a time limit, on the main thread of Linux and macOS, that happens anywhere in the block; otherwise at
    `abandon_if_overdue`.
    """
    can_signal = _SIGNAL is not None and threading.current_thread() is threading.main_thread()
    needs_watching = can_signal and halt.deadline < math.inf and _IN_FORCE.get() is not halt
    token = _IN_FORCE.set(halt)
    try:
        with _watched(halt) if needs_watching else nullcontext():
            yield
    except Abandoned:
        raise Halted from None
    finally:
        _IN_FORCE.reset(token)


def halt_in_force() -> Halt | None:
    """That of the `stoppable` block that the caller runs in."""
    return _IN_FORCE.get()


def abandon_if_overdue() -> None:
    if (halt := _IN_FORCE.get()) is not None and (halt.interrupted or _is_overdue(halt)):
        raise Abandoned


def _is_overdue(halt: Halt) -> bool:
    return time.time() > halt.deadline + _GRACE_SECONDS


@contextmanager
def _watched(halt: Halt) -> Iterator[None]:
    assert _SIGNAL is not None
    done, main, muted = threading.Event(), threading.get_ident(), logging.root.manager.disable
    # The caller may itself run inside an import, as a script's top level can. That must not shield the block.
    imports = {frame for frame in _stack(inspect.currentframe()) if frame.f_code.co_name == _IMPORT}
    has_fired = False

    def watch() -> None:
        while not done.wait(_POLL_SECONDS):
            if _is_overdue(halt):
                signal.pthread_kill(main, _SIGNAL)

    def abandon(_: int, frame: FrameType | None) -> None:
        nonlocal has_fired
        if _is_overdue(halt) and not any(_must_finish(each) for each in _stack(frame) if each not in imports):
            has_fired = True
            logging.disable(logging.ERROR)  # Pyomo reports every component that the exception passes as broken.
            raise Abandoned

    usual, watcher = signal.signal(_SIGNAL, abandon), threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        signal.signal(_SIGNAL, usual or signal.SIG_DFL)
        if has_fired:  # Also if the block has caught the exception, or turned it into another.
            logging.disable(muted)
            raise Abandoned


def _must_finish(frame: FrameType) -> bool:
    """Half an import, or half of what a `with` sets up or restores, would do lasting harm. A solver that CasADi runs
    would take the exception for a failure, and watches the halt itself."""
    if frame.f_code.co_name == "call":
        return str(frame.f_globals.get("__name__")).startswith("casadi")
    return frame.f_code.co_name in ("__enter__", "__exit__", "__del__", _IMPORT)


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back
