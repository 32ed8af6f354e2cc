"""The log that `progress=True` prints."""

import sys
import time

from ldsda_core.data.records import Evaluation


class ProgressLog:
    """Prints one line to standard error for each design. A star marks a new best one."""

    def __init__(self) -> None:
        self._began, self._count = time.monotonic(), 0

    def __call__(self, latest: Evaluation, best: Evaluation | None) -> None:
        if not self._count:
            print(f"{'design':>6}  {'seconds':>8}  {'objective':>18}   {'best':>14}  point", file=sys.stderr)
        self._count += 1
        found = latest.outcome if latest.objective is None else f"{latest.objective:.8g}"
        so_far = "" if best is None else f"{best.objective:.8g}"
        mark = "*" if best is not None and best.point == latest.point else " "
        seconds = time.monotonic() - self._began
        print(
            f"{self._count:6}  {seconds:8.1f}  {found:>18}{mark}  {so_far:>14}  {latest.point}",
            file=sys.stderr,
            flush=True,
        )
