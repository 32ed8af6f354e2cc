"""Turns Ctrl-C into a request to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ldsda_core.data.deadline import Deadline


@contextmanager
def interruptible(deadline: Deadline) -> Iterator[None]:
    """The first Ctrl-C sets the flag, which the solver sees at its next iteration. A second one raises as usual."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return

    def request_stop(number: int, frame: Any) -> None:
        try:
            usual(number, frame)
        except KeyboardInterrupt:
            if deadline.interrupted:
                raise
            deadline.interrupted = True

    signal.signal(signal.SIGINT, request_stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
