"""Runs a function that cannot be interrupted in a forked child process, which is killed at the deadline.

The child inherits the model, so only arguments and results are pickled. One child serves all calls, and so keeps its
caches.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import NoReturn, Self

from ldsda_core.data.deadline import Deadline, DeadlineReached, stoppable
from ldsda_core.processes import die_with_parent

_POLL_SECONDS = 0.05


class Forked[Argument, Answer]:
    """Without `fork`, as on Windows, or once the child has failed, the function runs in this process."""

    def __init__(self, function: Callable[[Argument], Answer], deadline: Deadline) -> None:
        self._function, self._deadline, self._lock, self._child = function, deadline, threading.Lock(), 0

    def __enter__(self) -> Self:
        self._pipe, childs_end = Pipe()
        _flush()  # Else the child would print the buffers again.
        with suppress(AttributeError, OSError), childs_end:
            self._child = os.fork()
            if not self._child:
                self._serve(childs_end)
        return self

    def __exit__(self, *_: object) -> None:
        self._kill()
        self._pipe.close()

    def __call__(self, argument: Argument) -> Answer:
        with self._lock:
            if self._child:
                try:
                    return self._ask(argument)
                except EOFError, OSError:  # If the function raised, it will do so again here, with its traceback.
                    self._kill()
                except BaseException:
                    self._kill()
                    raise
        self._deadline.check()
        return self._function(argument)

    def _ask(self, argument: Argument) -> Answer:
        self._pipe.send(argument)
        while not self._pipe.poll(_POLL_SECONDS):
            if self._deadline.is_overdue:
                raise DeadlineReached
        return self._pipe.recv()

    def _serve(self, pipe: Connection) -> NoReturn:
        try:
            die_with_parent()
            self._pipe.close()
            with stoppable(self._deadline):
                while True:
                    answer = self._function(pipe.recv())
                    _flush()
                    pipe.send(answer)
        finally:
            os._exit(0)

    def _kill(self) -> None:
        child, self._child = self._child, 0
        if child:
            with suppress(ProcessLookupError, ChildProcessError):
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError, OSError, ValueError):
            stream.flush()
