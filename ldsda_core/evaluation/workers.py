"""Worker processes. Each gets the translated problem, so no model has to be pickled or rebuilt.

They are plain subprocesses, not `multiprocessing` ones: those would run the user's script again.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
from queue import SimpleQueue
from typing import IO, Any

from ldsda_core.data.errors import InputError, LdsdaError
from ldsda_core.data.halt import Halted
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Rejection
from ldsda_core.subproblem.point import PointSolver, Task, Trial
from ldsda_core.subproblem.starts import ColdStart

_NEED_COLD_START = "cold start"
_TRIES_PER_TASK = 2


class Workers:
    def __init__(self, solver: PointSolver, hints: dict[str, Any], count: int) -> None:
        if any(family.tape.calls_external for family in solver.problem.families):
            raise InputError("A model with external functions cannot be sent to worker processes. Use workers=1.")
        self.count = count
        self._setup = pickle.dumps((solver.problem, solver.options, hints, solver.halt))
        self._closed = False
        self._processes: list[subprocess.Popen[bytes]] = []
        self._set_up: set[subprocess.Popen[bytes]] = set()
        self._idle: SimpleQueue[subprocess.Popen[bytes]] = SimpleQueue()
        for _ in range(count):
            self._idle.put(self._launch())

    def run(self, task: Task, cold: ColdStart) -> Trial:
        """Wait for a worker to do the task. A worker that dies is replaced."""
        process = self._idle.get()
        try:
            for _ in range(_TRIES_PER_TASK):
                if self._closed:
                    raise Halted
                try:
                    return self._converse(process, task, cold)
                except (EOFError, OSError, pickle.UnpicklingError):
                    if self._closed:
                        raise Halted from None
                    process = self._launch()
            return Trial(rejection=Rejection(Outcome.FAILED, "it killed its worker process, twice"))
        finally:
            self._idle.put(process)

    def close(self) -> None:
        self._closed = True
        for process in self._processes:
            process.kill()
            process.wait()

    def __exit__(self, *_: object) -> None:
        self.close()
        for process in self._processes:
            with contextlib.suppress(OSError):
                process.__exit__(None, None, None)

    def __enter__(self) -> "Workers":
        return self

    def _launch(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        self._processes.append(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)
        )
        return self._processes[-1]

    def _converse(self, process: Any, task: Task, cold: ColdStart) -> Trial:
        if process not in self._set_up:
            self._set_up.add(process)
            process.stdin.write(self._setup)
        _send(process.stdin, task)
        while (reply := pickle.load(process.stdout)) == _NEED_COLD_START:
            _send(process.stdin, cold())
        if isinstance(reply, Exception):
            raise reply
        return reply


def _send(pipe: IO[bytes], message: Any) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve() -> None:
    """A worker's life. It ends when its input does, so it never outlives the process that started it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A solver's log must not get into the replies.

    def cold() -> Any:
        _send(replies, _NEED_COLD_START)
        return pickle.load(requests)

    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        setup, solver = pickle.load(requests), None
        while True:
            task = pickle.load(requests)
            try:
                solver = solver or PointSolver(*setup)
                _send(replies, solver.run(task, cold))
            except (Halted, LdsdaError) as error:
                _send(replies, error)
    os._exit(0)  # Flushing a broken pipe on the way out would print a traceback.
