"""Bonmin, in process through CasADi, kept from taking over the terminal."""

import contextlib
import ctypes
import io
import math
import signal
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache, partial
from pathlib import Path
from typing import Any

import casadi

from ldsda_core.data.halt import Halt
from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers import nlpsol
from ldsda_core.solvers.backend import Answer, Manner, Prepared, Verdict
from ldsda_core.solvers.composition import compose

_POLL_SECONDS = 0.005
_BONMIN = {"algorithm": "B-BB", "sb": "yes", "option_file_name": "", "bb_log_level": 0, "nlp_log_level": 0}
_VERDICTS = {"SUCCESS": Verdict.CONVERGED, "INFEASIBLE": Verdict.LOCALLY_INFEASIBLE}


def prepare_bonmin(sub: Subproblem, options: Mapping[str, Any], tee: bool, halt: Halt) -> Prepared:
    idle = nlpsol.idle_unknowns(sub)
    composed = compose(sub, sub.size + idle)

    def solve(start: Floats, manner: Manner = Manner.USUAL) -> Answer:
        limit = {"time_limit": left} if 0 < (left := halt.seconds_left) < math.inf else {}
        own = {"print_level": 0, "bb_log_level": int(tee), "integer_tolerance": _integer_tolerance(sub)}
        given = {"bonmin": _BONMIN | own | limit | dict(options), "discrete": sub.integer.tolist() + [False] * idle}
        run = nlpsol.make_solver("bonmin", composed, given)
        began = time.perf_counter()
        try:
            found = run_contained(partial(run.call, nlpsol.arguments(sub, composed, start)), halt, tee)
        except RuntimeError as error:  # It ends so, above all, where the functions are undefined.
            halt.check()
            return Answer(Verdict.UNDEFINED, None, nlpsol.status_of(error), 0, time.perf_counter() - began)
        unknowns, stats = nlpsol.unknowns_of(sub, found), run.stats()
        halt.check(unknowns)
        status, seconds = stats["return_status"], time.perf_counter() - began
        return Answer(_VERDICTS.get(status, Verdict.FAILED), unknowns, status, stats.get("iter_count", 0), seconds)

    return solve


def _integer_tolerance(sub: Subproblem) -> float:
    """Under `flow <= M * y`, a `y` that merely counts as zero lets a flow through for nothing."""
    terms = sub.linear.where(sub.integer[sub.linear.column] & (sub.linear.row != OBJECTIVE))
    largest = float(abs(terms.coefficient * sub.row_scale[terms.row]).max(initial=1.0))
    return max(1e-6 / largest, 1e-12)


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
