"""The bundled Ipopt as an ordinary Pyomo solver: `SolverFactory("ldsda.ipopt")`."""

import time
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.core import Objective
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverFactory, SolverResults, TerminationCondition

from ldsda_core.data.deadline import Abandoned, Deadline, DeadlineReached, current_deadline, stoppable
from ldsda_core.data.errors import InputError
from ldsda_core.plugins.base import PyomoPlugin, as_options, solver_results
from ldsda_core.plugins.one_solve import SolveReport, solve_once
from ldsda_core.plugins.solutions import attach, load
from ldsda_core.solvers.interrupt import interruptible
from ldsda_core.solvers.option_files import number_or_word
from ldsda_core.translation.reader import Reader, active_components, only_objective

_NOT_BUNDLED = (
    "ma27_",
    "ma57_",
    "ma86_",
    "ma97_",
    "linear_solver",
    "halt_on_ampl_error",
    "nlp_scaling_method",
    "wantsol",
)
"""IDAES sets them for its own build of Ipopt."""


@SolverFactory.register("ldsda.ipopt", doc="Ipopt (Bonmin with integers) in process, from the CasADi wheel")
class BundledIpopt(PyomoPlugin):
    """One local solve of a block's active constraints, from its current values. An objective is optional."""

    name = "ldsda.ipopt"

    def __init__(
        self,
        options: Mapping[str, object] | None = None,
        solver_options: Mapping[str, object] | None = None,
        **_: object,
    ) -> None:
        super().__init__(as_options(options) | as_options(solver_options))
        self.config = Bunch(writer_config=Bunch(), solver_options=Bunch())
        """As on Pyomo's newer interface. IDAES writes settings for the NL file here, and there is no such file."""

    def solve(
        self,
        model: BlockData,
        tee: bool = False,
        options: Mapping[str, object] | None = None,
        timelimit: float | None = None,
        *,
        load_solutions: bool = True,
        solver_options: Mapping[str, object] | None = None,
        options_string: str | None = None,
        **_: object,
    ) -> SolverResults:
        began = time.time()
        if not isinstance(model, BlockData):
            raise InputError(f"Expected a Pyomo model or block, but got {type(model).__name__}.")
        objective = only_objective(model) if active_components(model, Objective, nested=False) else None
        given = _for_ipopt(self.options, self.config.solver_options, options, solver_options, options_string)
        deadline, outer = Deadline.after(timelimit, began), current_deadline()
        if outer is not None and outer.at <= deadline.at:  # A builder's cold start, within a search.
            deadline = outer
        reader = None
        try:
            with nullcontext() if deadline is outer else stoppable(deadline):
                reader = Reader(model, objective, is_plain=True)
            with interruptible(deadline):
                report = solve_once(reader, given, tee, deadline)
        except DeadlineReached:
            report = SolveReport(TerminationCondition.maxTimeLimit, "Time ran out.")
        if outer is not None and not outer.seconds_left:
            raise Abandoned
        if deadline.interrupted:
            raise KeyboardInterrupt
        sign = 1 if objective is None or objective.is_minimizing() else -1
        reached = None if objective is None or report.cost is None else sign * report.cost
        bound = reached if report.is_proven else None
        results = solver_results(self.name, report.condition, report.message, sign, reached, bound, time.time() - began)
        if reader is not None and report.values is not None:
            (load if load_solutions else attach)(model, reader, report, results)
        return results


def _for_ipopt(*sources: Mapping[str, object] | str | None) -> dict[str, Any]:
    """The executable takes numbers as text too, and Pyomo passes it options that begin with `OF_` in a file."""
    given = {name.removeprefix("OF_"): option for source in sources for name, option in as_options(source).items()}
    return {
        name: number_or_word(option) if isinstance(option, str) and "file" not in name else option
        for name, option in given.items()
        if not name.startswith(_NOT_BUNDLED)
    }
