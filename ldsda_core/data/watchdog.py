"""Ends work that never looks at the clock: a user's function that builds a model, Pyomo, IDAES's initialisers."""

import inspect
import logging
import math
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from types import FrameType

from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

from ldsda_core.data.deadline import Deadline, DeadlineReached

_GRACE_SECONDS = 0.75
"""A small model is read whole even under a limit of zero, and a run still has time to end within 2 s of its limit."""
_POLL_SECONDS = 0.05
_SIGNAL = getattr(signal, "SIGURG", None)
"""Ignored by default, so a late one does no harm. Windows has none."""
_WHOLE_FUNCTIONS = ("__enter__", "__exit__", "__del__", "_find_and_load")
"""Half an import, or half of what a `with` sets up or restores, would do lasting harm."""
_WHOLE_MODULES = ("chemicals.", "thermo.", "pint.", "logging.", "pyomo.common.config.")
"""They fill tables on first use, or take locks, that the whole process shares. No call of theirs takes long."""
_IN_FORCE: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


class Abandoned(BaseException):
    """Unwinds to the nearest `stoppable`. Like `KeyboardInterrupt`, it passes the `except Exception` on its way."""


@contextmanager
def stoppable(deadline: Deadline) -> Iterator[None]:
    """Raise `DeadlineReached` from a block of Python code that outlasts the deadline.

    Under a time limit, on the main thread of Linux and macOS, that happens anywhere in the block; otherwise at
    `abandon_if_overdue`.
    """
    can_signal = _SIGNAL is not None and threading.current_thread() is threading.main_thread()
    needs_watching = can_signal and deadline.at < math.inf and _IN_FORCE.get() is not deadline
    token = _IN_FORCE.set(deadline)
    try:
        with _watched(deadline) if needs_watching else nullcontext():
            yield
    except Abandoned:
        raise DeadlineReached from None
    except KeyboardInterrupt:
        _renew_shared_walkers()
        raise
    finally:
        _IN_FORCE.reset(token)


def current_deadline() -> Deadline | None:
    """That of the `stoppable` block that the caller runs in."""
    return _IN_FORCE.get()


def abandon_if_overdue() -> None:
    if (deadline := _IN_FORCE.get()) is not None and (deadline.interrupted or _is_overdue(deadline)):
        raise Abandoned


def _is_overdue(deadline: Deadline) -> bool:
    return time.time() > deadline.at + _GRACE_SECONDS


@contextmanager
def _watched(deadline: Deadline) -> Iterator[None]:
    assert _SIGNAL is not None
    done, main, muted = threading.Event(), threading.get_ident(), logging.root.manager.disable
    # The caller may itself run inside an import, as a script's top level can. That must not shield the block.
    outside = set(_stack(inspect.currentframe()))
    has_fired = False

    def watch() -> None:
        while not done.wait(_POLL_SECONDS):
            if _is_overdue(deadline):
                signal.pthread_kill(main, _SIGNAL)

    def abandon(_: int, frame: FrameType | None) -> None:
        nonlocal has_fired
        if not _is_overdue(deadline) or isinstance(
            sys.exception(), Abandoned
        ):  # A clean-up after the first one goes on.
            return
        if not any(_must_finish(each) for each in _stack(frame) if each not in outside):
            has_fired = True
            _renew_shared_walkers()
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
    function, module = frame.f_code.co_name, f"{frame.f_globals.get('__name__')}."
    if module.startswith("casadi."):  # Its solvers would take the exception for a failure, and watch the deadline.
        return function == "call"
    return function in _WHOLE_FUNCTIONS or module.startswith(_WHOLE_MODULES)


def _renew_shared_walkers() -> None:
    """Pyomo keeps one walker for each of these functions. One that was left in mid-walk fails on every later model."""
    for function in (identify_variables, identify_mutable_parameters):
        function.visitor = type(function.visitor)()


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back
