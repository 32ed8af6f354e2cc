"""Calling a function in a child process that may hang or die without harm.

The children are fresh interpreters that never import the caller's main module, so a script needs no `__main__` guard
and a notebook works. Each calling thread keeps one child for as long as it lives. Standard process pools can neither
end one hanging call nor tell which call killed a worker.
"""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

_SECONDS_TO_PREPARE = 600.0
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PR_SET_PDEATHSIG = 1


class Crew(NamedTuple):
    """The children that serve one study."""

    name: str
    import_path: list[str]
    prepare: bytes
    """A pickled function, which each child calls first."""


class _Child:
    def __init__(self, crew: Crew) -> None:
        self.crew = crew
        self.prepared = False
        self._overdue = False
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", __file__, *crew.import_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_THREAD, **os.environ},
            start_new_session=True,  # Ctrl-C is for the parent, and `_kill` can reach the child's own children.
        )

    def call(self, function: bytes, timeout: float) -> Any:
        timer = threading.Timer(min(timeout, threading.TIMEOUT_MAX), self._expire)
        timer.start()
        try:
            pickle.dump(function, self.process.stdin)
            self.process.stdin.flush()
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(5)  # Let it finish dying, to learn its own exit status.
            self.close()
            if self._overdue:
                raise TimeoutError from None
            code = self.process.returncode
            raise ChildProcessError(f"{signal.strsignal(-code)}" if code < 0 else f"exit status {code}") from None
        finally:
            timer.cancel()

    def _expire(self) -> None:
        self._overdue = True
        self._kill()

    def _kill(self) -> None:
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        if not self.process.stdout.closed:  # Once only: later its number may belong to another process.
            self._kill()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()


_lock = threading.Lock()
_children: dict[threading.Thread, _Child] = {}
_dismissed: set[str] = set()


def call_in_child(crew: Crew, function: bytes, timeout: float) -> Any:
    """What a pickled function returns. Raises TimeoutError if it hangs, and ChildProcessError if its process dies."""
    thread = threading.current_thread()
    with _lock:
        if crew.name in _dismissed:
            raise ChildProcessError("the study was stopped")
        child = _children.get(thread)
        if child is None or child.crew != crew or child.process.poll() is not None:
            if child is not None:
                child.close()
            child = _children[thread] = _Child(crew)
    if not child.prepared:
        child.call(crew.prepare, _SECONDS_TO_PREPARE)
        child.prepared = True
    return child.call(function, timeout)


def dismiss(name: str) -> None:
    """End a crew's children, busy or not."""
    with _lock:
        _dismissed.add(name)
        for thread in [thread for thread, child in _children.items() if child.crew.name == name]:
            _children.pop(thread).close()


def _serve() -> None:
    """The life of a child."""
    if sys.platform == "linux":  # Unlike `listen`, this also ends a child that is stuck in compiled code.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.path[:] = dict.fromkeys([*sys.path, *sys.argv[1:]])
    del sys.argv[1:]
    functions: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                functions.put(pickle.load(requests))
        finally:  # The parent is gone.
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answer = pickle.loads(functions.get())()
        sys.stdout.flush()
        pickle.dump(answer, answers)
        answers.flush()


if __name__ == "__main__":
    _serve()
