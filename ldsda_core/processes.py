"""The pool of child processes, for a search's workers and a study's runs. A child may hang or die without harm.

The children are fresh interpreters that never import the caller's main module, so a script needs no `__main__` guard
and a notebook works. `multiprocessing` and `concurrent.futures` need that guard. Loky does not, but it cannot end one
hung task without the others, tell which task killed a child, or let a task put a question to the caller.

This file is also the children's script, so it imports nothing of ours.
"""

import ctypes
import gc
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

Server = Callable[[Any, Callable[[], Any]], Any]
"""Answers a request. Its second argument gets something more from the caller, for the few requests that need it."""

_SECONDS_TO_PREPARE = 600.0
"""Imports from a cluster's shared disk can take minutes."""
_SECONDS_TO_DIE = 5.0
"""After a child has closed its pipe; waiting yields its own exit status."""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PR_SET_PDEATHSIG = 1
_REPLY, _QUESTION = "reply", "question"


class Pool:
    """Each call has a child to itself, so the number of calling threads decides how many there are."""

    def __init__(self, prepare: bytes, import_path: Sequence[str] = (), count: int = 0) -> None:
        """`prepare` is a pickled function, which gives each child its `Server`. `count` children start at once."""
        self._prepare, self._import_path = prepare, list(dict.fromkeys([*map(str, sys.path), *import_path]))
        self._lock = threading.Lock()
        self._children = [_Child(prepare, self._import_path) for _ in range(count)]
        self._idle = self._children.copy()
        self.is_closed = False

    def call(self, request: Any, timeout: float = math.inf, answer: Callable[[], Any] = lambda: None) -> Any:
        """The server's reply, which is raised if it is an exception.

        Raises TimeoutError if it hangs, and ChildProcessError if it dies, twice: once may have a cause outside.
        """
        try:
            reply = self._call_once(request, timeout, answer)
        except ChildProcessError:
            reply = self._call_once(request, timeout, answer)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self) -> None:
        """End the children, busy or not."""
        with self._lock:
            self.is_closed = True
            for child in self._children:
                child.close()

    def _call_once(self, request: Any, timeout: float, answer: Callable[[], Any]) -> Any:
        with self._lock:
            if self.is_closed:
                raise ChildProcessError("it was stopped")
            while self._idle and self._idle[-1].process.poll() is not None:
                self._idle.pop().close()
            if not self._idle:
                self._children.append(_Child(self._prepare, self._import_path))
            child = self._idle.pop() if self._idle else self._children[-1]
        try:
            reply = child.call(request, timeout, answer)
        except BaseException:
            child.close()
            raise
        with self._lock:
            self._idle.append(child)
        return reply


class _Child:
    def __init__(self, prepare: bytes, import_path: Sequence[str]) -> None:
        self.process: Any = subprocess.Popen(
            [sys.executable, "-P", __file__, *import_path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**_ONE_THREAD, **os.environ},
            start_new_session=True,  # So that `_kill` can reach the child's own children.
        )
        self._is_ready = self._is_overdue = False
        with suppress(OSError):  # The first call will find it dead.
            _send(self.process.stdin, prepare)

    def call(self, request: Any, timeout: float, answer: Callable[[], Any]) -> Any:
        if not self._is_ready:
            self._exchange((), _SECONDS_TO_PREPARE)
            self._is_ready = True
        kind, content = self._exchange([request], timeout)
        while kind == _QUESTION:
            kind, content = self._exchange([answer()], timeout)
        return content

    def _exchange(self, messages: Sequence[Any], timeout: float) -> Any:
        timer = threading.Timer(timeout, self._expire)
        if timeout < threading.TIMEOUT_MAX:
            timer.start()
        try:
            for message in messages:
                _send(self.process.stdin, pickle.dumps(message))
            return pickle.load(self.process.stdout)
        except EOFError, OSError, ValueError, pickle.UnpicklingError:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(_SECONDS_TO_DIE)
            self.close()
            if self._is_overdue:
                raise TimeoutError from None
            code = self.process.returncode
            raise ChildProcessError(f"{signal.strsignal(-code)}" if code < 0 else f"exit status {code}") from None
        finally:
            timer.cancel()

    def _expire(self) -> None:
        self._is_overdue = True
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


def _send(pipe: Any, message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def die_with_parent() -> None:
    """Make a child process leave Ctrl-C to its parent and, on Linux, end with it even if stuck in compiled code."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _serve() -> None:
    """The main loop of a child. It ends when its input does, so it never outlives the process that started it."""
    die_with_parent()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # A solver's log must not get into the replies.
    sys.path[:] = sys.argv[1:]
    del sys.argv[1:]
    messages: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                messages.put(pickle.load(requests))
        finally:
            os._exit(1)

    def exchange(kind: str, content: Any = None) -> Any:
        sys.stdout.flush()
        try:
            _send(replies, (kind, content))
        except BrokenPipeError:
            os._exit(1)
        return pickle.loads(messages.get())

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()  # Imports make many objects and no garbage.
    server, reply = pickle.loads(messages.get())(), None
    gc.freeze()
    gc.enable()
    while True:
        reply = server(exchange(_REPLY, reply), lambda: exchange(_QUESTION))


if __name__ == "__main__":
    _serve()
