"""Bonmin, in process through CasADi, kept from taking over the terminal."""

import contextlib
import ctypes
import io
import math
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache, partial
from pathlib import Path
from typing import Any, TextIO

import casadi

from ldsda_core.data.deadline import Deadline, stoppable
from ldsda_core.data.errors import SolverError
from ldsda_core.data.problem import OBJECTIVE, Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers import nlpsol
from ldsda_core.solvers.backend import GAP, Prepared, SolveMode, SolverResult, Termination
from ldsda_core.solvers.composition import compose
from ldsda_core.solvers.option_files import ignoring_files, read_options

_POLL_SECONDS = 0.005
"""Short, since a Ctrl-C that comes before the signal is taken back goes to Bonmin."""
_CLOCK_MARGIN = 0.5
"""Seconds. Its own clock counts CPU time, and must not end a solve just before the deadline does."""
_BONMIN: dict[str, Any] = {
    "algorithm": "B-BB",
    "sb": "yes",
    "option_file_name": "",
    "print_level": 0,
    "bb_log_level": 0,
    "heuristic_dive_MIP_fractional": "no",  # It hands a whole integer program to Cbc, which no limit then stops.
}
_GAPS = "allowable_gap", "allowable_fraction_gap", "cutoff_decr"
_NO_SOLUTION = 1e50
"""The cost that Bonmin reports when it has none."""
_LEAK, _FINEST_TOLERANCE = 1e-6, 1e-12
"""What a constraint may miss by because an integer is not quite whole, and how near to whole Ipopt can bring one."""
_FAILED_NODE = re.compile(r"\bFAILED\b")


def has_bonmin() -> bool:
    """CasADi's wheels for Arm lack it."""
    with contextlib.redirect_stderr(io.StringIO()):
        return bool(casadi.has_nlpsol("bonmin"))


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Bonmin's own, with those of the file that `option_file_name` names."""
    given = dict(options)
    if path := given.pop("option_file_name", ""):
        given = {name.removeprefix("bonmin."): option for name, option in read_options(str(path)).items()} | given
    if given and not has_bonmin():
        raise SolverError(
            f"CasADi has no Bonmin on this machine, so the option bonmin.{next(iter(given))} cannot be used. "
            "Leave it out, and open integers are branched on with Ipopt; or use solver='scip'."
        )
    for name, option in given.items():
        if not _is_accepted(name, option):
            raise SolverError(
                f"The bundled Bonmin does not accept the option bonmin.{name} = {option!r}. "
                "Check its name and value in Bonmin's manual."
            )
    return given


def prepare_bonmin(sub: Subproblem, options: Mapping[str, Any], tee: bool, deadline: Deadline) -> Prepared:
    dummies = nlpsol.dummy_unknowns(sub)
    with stoppable(deadline):
        composed = compose(sub, sub.size + dummies)

    def solve(start: Floats, mode: SolveMode = SolveMode.DEFAULT) -> SolverResult:
        deadline.check()
        own: dict[str, Any] = (
            _BONMIN | {"bb_log_level": int(tee), "integer_tolerance": _integer_tolerance(sub)} | dict(options)
        )
        if (seconds := min(deadline.seconds_left + _CLOCK_MARGIN, own.get("time_limit", math.inf))) < math.inf:
            own["time_limit"] = seconds
        own |= {"option_file_name": "", "nlp_log_level": max(1, own.get("nlp_log_level", 1))}
        run = nlpsol.make_solver(
            "bonmin", composed, {"bonmin": own, "discrete": sub.integer.tolist() + [False] * dummies}
        )
        began, log = time.perf_counter(), _Log(sys.stdout if tee else None)
        try:
            found = _run_in_thread(partial(run.call, nlpsol.arguments(sub, composed, start)), deadline, log)
        except RuntimeError as error:  # It ends so, above all, where the functions are undefined.
            deadline.check()
            return SolverResult(Termination.UNDEFINED, None, nlpsol.status_of(error), 0, time.perf_counter() - began)
        unknowns = nlpsol.unknowns_of(sub, found) if float(found["f"]) < _NO_SOLUTION else None
        deadline.check(unknowns)
        termination, status = _termination(run.stats()["return_status"], unknowns is not None, log.failures, options)
        return SolverResult(termination, unknowns, status, 0, time.perf_counter() - began)

    return solve


def _termination(status: str, has_solution: bool, failures: int, options: Mapping[str, Any]) -> tuple[Termination, str]:
    """Bonmin drops a branch on which Ipopt fails or meets a limit, and still reports success, or infeasibility."""
    if failures and status in ("SUCCESS", "INFEASIBLE"):
        status = f"Ipopt unfinished on {failures:,} of Bonmin's relaxations"
    elif status == "SUCCESS" and (gaps := [name for name in _GAPS if options.get(name, 0) > GAP]):
        status = f"the gap that bonmin.{gaps[0]} allows"
    elif status == "SUCCESS" and has_solution:
        return Termination.CONVERGED, status
    elif status == "INFEASIBLE":
        return Termination.LOCALLY_INFEASIBLE, status
    return Termination.STOPPED if has_solution else Termination.FAILED, status


def _integer_tolerance(sub: Subproblem) -> float:
    """Under `flow <= M * y`, a `y` that merely counts as zero lets a flow through for nothing."""
    terms = sub.linear.where(sub.integer[sub.linear.column] & (sub.linear.row != OBJECTIVE))
    largest = float(abs(terms.coefficient * sub.row_scale[terms.row]).max(initial=1.0))
    return max(_LEAK / largest, _FINEST_TOLERANCE)


class _Log(io.StringIO):
    """Bonmin's output, which alone tells of the relaxations that failed."""

    def __init__(self, echo: TextIO | None = None) -> None:
        super().__init__()
        self._echo, self.failures = echo, 0

    def write(self, text: str) -> int:
        self.failures += len(_FAILED_NODE.findall(text))
        return self._echo.write(text) if self._echo else len(text)


def _run_in_thread(solve: Callable[[], Any], deadline: Deadline, log: _Log) -> Any:
    """Bonmin prints whatever its log levels. It also installs a handler for Ctrl-C which, once it has run, breaks
    every later solve in the process. So Bonmin gets a thread, while this one takes the signal back and stops it."""
    handler = signal.getsignal(signal.SIGINT)
    with ignoring_files(["bonmin.opt"]), contextlib.redirect_stdout(log), ThreadPoolExecutor(1) as thread:
        abort = _abort_flag()
        abort.value = False
        solving, is_done = thread.submit(solve), False
        try:
            while not is_done:
                is_done = not wait([solving], _POLL_SECONDS).not_done
                if handler is not None and threading.current_thread() is threading.main_thread():
                    signal.signal(signal.SIGINT, handler)
                abort.value = not deadline.seconds_left
        finally:
            abort.value = not is_done  # After a second Ctrl-C too, the thread must end.
    return solving.result()


@cache
def _abort_flag() -> ctypes.c_bool:
    """Bonmin stops, with the best solution so far, when this variable of its library is set.

    CasADi offers no other way to stop it: it calls no callback, and its own time limit counts CPU time and knows
    nothing of Ctrl-C. Where the variable cannot be found, that limit is all there is.
    """
    for path in sorted(Path(casadi.__file__).parent.glob("libcasadi_nlpsol_bonmin.*")):  # The wheel has several copies.
        with contextlib.suppress(OSError, ValueError):
            return ctypes.c_bool.in_dll(ctypes.CDLL(str(path)), "BonminAbortAll")
    return ctypes.c_bool(False)


@cache
def _is_accepted(name: str, option: Any) -> bool:
    x = casadi.SX.sym("x")
    options = nlpsol.QUIET | {"bonmin": _BONMIN | {name: option}, "discrete": [True]}
    try:
        with contextlib.redirect_stdout(_Log()), contextlib.redirect_stderr(_Log()):
            solver = casadi.nlpsol("check", "bonmin", {"x": x, "f": x * x}, options)
            _run_in_thread(partial(solver, x0=1, lbx=0, ubx=2), Deadline(), _Log())
    except RuntimeError, NotImplementedError:
        return False
    return True
