"""The default back end: Ipopt, and Bonmin for integers, in process through CasADi. Linear problems go to HiGHS."""

import math
from collections.abc import Mapping
from typing import Any

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import Floats
from ldsda_core.data.subproblem import Subproblem
from ldsda_core.solvers.backend import Prepared, SolveMode, SolverResult, Termination
from ldsda_core.solvers.bonmin import checked_options, has_bonmin, prepare_bonmin
from ldsda_core.solvers.branch_and_bound import prepare_branching, with_initial_dive
from ldsda_core.solvers.highs import prepare_linear
from ldsda_core.solvers.ipopt import Ipopt

_MANY_INTEGERS = 20
"""With so many, Bonmin may take seconds to its first solution."""


class Bundled:
    """It serves one problem. Options are Ipopt's; those that begin with `bonmin.` are Bonmin's."""

    is_global = False

    def __init__(self, options: Mapping[str, Any], tee: bool, deadline: Deadline) -> None:
        self._tee, self._deadline = tee, deadline
        for_ipopt = {name: option for name, option in options.items() if not name.startswith("bonmin.")}
        self._ipopt = Ipopt(for_ipopt, tee, deadline)
        self._for_bonmin = for_ipopt | checked_options(
            {name.removeprefix("bonmin."): options[name] for name in options if name not in for_ipopt}
        )

    def prepare(self, sub: Subproblem) -> Prepared:
        if len(sub.nonlinear.row):
            return self._prepare_integers(sub) if sub.integer.any() else self._ipopt.prepare(sub)
        exact = prepare_linear(sub, self._tee, self._deadline)
        if sub.integer.any():
            return exact
        local = self._ipopt.prepare(sub)

        def solve(start: Floats, mode: SolveMode = SolveMode.DEFAULT) -> SolverResult:
            answer = local(start, mode)
            if answer.termination is not Termination.LOCALLY_INFEASIBLE:
                return answer
            settled = exact(start)
            return settled._replace(iterations=answer.iterations, seconds=answer.seconds + settled.seconds)

        return solve

    def _prepare_integers(self, sub: Subproblem) -> Prepared:
        if not has_bonmin():
            return prepare_branching(sub, self._ipopt.prepare)
        bonmin = prepare_bonmin(sub, self._for_bonmin, self._tee, self._deadline)
        may_run_out = self._deadline.at < math.inf and sub.integer.sum() >= _MANY_INTEGERS
        return with_initial_dive(sub, self._ipopt.prepare, bonmin) if may_run_out else bonmin
