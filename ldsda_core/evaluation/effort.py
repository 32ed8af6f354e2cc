"""Decides from the solves so far whether the next ones may try Newton's method first, or have an iteration limit."""

import numpy as np

from ldsda_core.data.options import Options
from ldsda_core.data.problem import Floats, Problem
from ldsda_core.data.records import Outcome
from ldsda_core.subproblem.point import Trial
from ldsda_core.subproblem.starts import Shortcuts

_COSTLY_OPERATIONS = 1000
"""Nonlinear operations in one design: about a column of seven trays. Below that, thoroughness costs next to nothing."""
_NEWTON_FAILURES_FORGIVEN = 4


class Effort:
    """The effort to spend on a solve. It depends on the trials so far, which a journal holds, and on no clock."""

    def __init__(self, options: Options, problem: Problem) -> None:
        self._options, self._problem = options, problem
        self.is_costly = False
        self.is_large = self._operations(np.ones(problem.variable_count)) >= _COSTLY_OPERATIONS
        self._newton_lead = _NEWTON_FAILURES_FORGIVEN

    @property
    def limits_retries(self) -> bool:
        """Whether only the unsolved points that could beat the incumbent get every fallback."""
        return self.is_costly and self._options.neighborhood == "auto" and self._options.method == "descent"

    @property
    def allows_quick_looks(self) -> bool:
        """Whether a design may be given up after a few short tries and a measure of its infeasibility."""
        return self.is_large and self._options.is_auto and self._options.warm_start and not self._is_prescribed

    @property
    def _is_prescribed(self) -> bool:
        options = self._options
        return bool(options.solver or options.solver_options or options.tee or options.starts > 1)

    def shortcuts(self) -> Shortcuts:
        """The shortcuts that a solve may take; none if the user has chosen the solver, its options or its starts."""
        if not self.is_costly or self._is_prescribed:
            return Shortcuts.NONE
        newton = Shortcuts.NEWTON if self._newton_lead > 0 else Shortcuts.NONE
        return newton | Shortcuts.FEW_ITERATIONS if self.limits_retries else newton

    def learn(self, trial: Trial) -> None:
        if trial.values is None:
            return
        self.is_costly = self.is_costly or self._operations(trial.values) >= _COSTLY_OPERATIONS
        if trial.attempts and (first := trial.attempts[0]).solver_status.startswith("Newton"):
            self._newton_lead += 2 if first.outcome is Outcome.SOLVED else -1  # A success saves twice a failure's cost.

    def _operations(self, values: Floats) -> int:
        is_on = np.append(values == 1, True)
        return sum(len(family.tape.nodes) * int(is_on[family.guards].sum()) for family in self._problem.families)
