"""Enforces the time limit on the user's function that builds the model, by a signal.

Everything else checks the deadline between steps, or runs in a child process. This function can do neither: it is not
ours, and the model that it builds must end up in the caller's process, to which an IDAES model cannot be pickled.
"""

import inspect
import logging
import math
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from pyomo.core.expr.visitor import identify_mutable_parameters, identify_variables

from ldsda_core.data.deadline import Abandoned, Deadline

_POLL_SECONDS = 0.05
_SIGNAL = getattr(signal, "SIGURG", None)
"""Ignored by default, so a late one does no harm. Windows has none."""
_ATOMIC_FUNCTIONS = ("__enter__", "__exit__", "__del__", "_find_and_load")
"""Half an import, or half of what a `with` sets up or restores, would do lasting harm."""
_ATOMIC_MODULES = ("chemicals.", "thermo.", "pint.", "logging.", "pyomo.common.config.")
"""They fill tables on first use, or take locks, that the whole process shares. No call of theirs takes long."""


@contextmanager
def watchdog(deadline: Deadline) -> Iterator[None]:
    """Raise `Abandoned` anywhere in the block once the deadline is overdue.

    That needs a time limit, and the main thread of Linux or macOS. Otherwise the block runs to its end.
    """
    try:
        if _SIGNAL is None or deadline.at == math.inf or threading.current_thread() is not threading.main_thread():
            yield
        else:
            with _signalled(deadline, _SIGNAL):
                yield
    except KeyboardInterrupt:
        _reset_pyomos_visitors()
        raise


@contextmanager
def _signalled(deadline: Deadline, number: int) -> Iterator[None]:
    done, main, muted = threading.Event(), threading.get_ident(), logging.root.manager.disable
    # The caller may itself run inside an import, as a script's top level can. That must not shield the block.
    outside = set(_stack(inspect.currentframe()))
    has_fired = False

    def watch() -> None:
        while not done.wait(_POLL_SECONDS):
            if deadline.is_overdue:
                signal.pthread_kill(main, number)

    def abandon(_: int, frame: FrameType | None) -> None:
        nonlocal has_fired
        if not deadline.is_overdue or isinstance(sys.exception(), Abandoned):  # Let a clean-up finish.
            return
        if not any(_is_atomic(each) for each in _stack(frame) if each not in outside):
            has_fired = True
            _reset_pyomos_visitors()
            logging.disable(logging.ERROR)  # Pyomo reports every component that the exception passes as broken.
            raise Abandoned

    usual, watcher = signal.signal(number, abandon), threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        signal.signal(number, usual or signal.SIG_DFL)
        if has_fired:  # Also if the block has caught the exception, or turned it into another.
            logging.disable(muted)
            raise Abandoned


def _is_atomic(frame: FrameType) -> bool:
    function, module = frame.f_code.co_name, f"{frame.f_globals.get('__name__')}."
    if module.startswith("casadi."):  # Its solvers would take the exception for a failure, and check the deadline.
        return function == "call"
    return function in _ATOMIC_FUNCTIONS or module.startswith(_ATOMIC_MODULES)


def _reset_pyomos_visitors() -> None:
    """Pyomo keeps one visitor for each of these functions. One that was left in mid-walk fails on every later model."""
    for function in (identify_variables, identify_mutable_parameters):
        function.visitor = type(function.visitor)()


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back
