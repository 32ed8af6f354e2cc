"""`SolverFactory("ldsda")`, which takes the arguments of Pyomo's `gdpopt.ldsda`."""

import logging
from collections.abc import Mapping
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.opt import SolverFactory, SolverResults, TerminationCondition

from ldsda_core.data.errors import InputError, suggest
from ldsda_core.data.records import Evaluation
from ldsda_core.data.results import Result, Status
from ldsda_core.plugins.base import PyomoPlugin, solver_results
from ldsda_core.session import summary
from ldsda_core.session.api import optimize

_NORMS = {"L2": "2", "Linf": "inf"}
_CONDITIONS = {
    Status.LOCAL_OPTIMUM: TerminationCondition.locallyOptimal,
    Status.ENUMERATED: TerminationCondition.locallyOptimal,
    Status.NO_FEASIBLE_POINT: TerminationCondition.infeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.EVALUATION_LIMIT: TerminationCondition.maxEvaluations,
    Status.INTERRUPTED: TerminationCondition.userInterrupt,
}


@SolverFactory.register("ldsda", doc="Logic-based discrete steepest descent")
class Ldsda(PyomoPlugin):
    """Besides GDPopt's arguments, `solve` takes the keywords of `optimize`. The full account is in `self.result`."""

    name = "ldsda"

    def __init__(self, options: Mapping[str, object] | None = None, **arguments: Any) -> None:
        super().__init__({**(options or {}), **arguments})
        self.config = self.options
        self.result: Result | None = None

    def solve(self, model: BlockData, **arguments: Any) -> SolverResults:
        from pyomo.contrib.gdpopt.ldsda import GDP_LDSDA_Solver

        given = {**self.options, **(arguments.pop("options", None) or {}), **arguments}
        theirs = {name: given.pop(name) for name in GDP_LDSDA_Solver.CONFIG if name in given}
        norm = theirs.get("direction_norm", "L2")
        if (norm := str(getattr(norm, "value", norm))) not in _NORMS:
            raise InputError(f"There is no direction_norm '{norm}'. {suggest(norm, _NORMS)}")
        if theirs.get("iterlim") is not None:
            logging.getLogger(__name__).warning("iterlim has no effect here; max_evaluations limits the points.")
        lists = [theirs.get("logical_constraint_list"), theirs.get("disjunction_list")]
        keywords: dict[str, Any] = {
            "variables": [each for each in lists if each is not None] or None,
            "start": theirs.get("starting_point"),
            "neighborhood": _NORMS[norm],
            "time_limit": theirs.get("time_limit"),
            "progress": _print_progress if theirs.get("tee") else None,
        }
        result = self.result = optimize(model, **keywords | _subsolver(theirs) | given)
        if theirs.get("tee"):
            print(result)
        condition = _CONDITIONS[result.status]
        if result.status is Status.NO_FEASIBLE_POINT and not _is_proven_infeasible(result):
            condition = TerminationCondition.noSolution
        if summary.unbounded_among(result.history):
            condition = TerminationCondition.unbounded
        sign = 1 if result.sense == "minimize" else -1
        figures = result.objective, result.bound, result.seconds
        results = solver_results(self.name, condition, result.established, sign, *figures)
        results.problem.name, results.solver.iterations = model.name, len(result.path)
        return results


def _is_proven_infeasible(result: Result) -> bool:
    """The result's text tells whether points were left unseen, or the logic excludes them all."""
    return "no proof" not in result.established and not any(entry.outcome.unsolved for entry in result.history)


def _subsolver(theirs: Mapping[str, Any]) -> dict[str, Any]:
    """GDPopt's LD-SDA gives its subproblems to `minlp_solver`. For Ipopt and Bonmin, the bundled ones stand in."""
    kind = next((kind for kind in ("minlp", "local_minlp", "nlp") if theirs.get(f"{kind}_solver")), None)
    name = theirs[f"{kind}_solver"] if kind else None
    passed = dict(theirs.get(f"{kind or 'minlp'}_solver_args") or {})
    return {
        "solver": None if name in ("ipopt", "ipopt_v2", "bonmin", "ldsda.ipopt") else name,
        "solver_options": {**(passed.pop("options", None) or {}), **(passed.pop("solver_options", None) or {})},
        "tee": bool(passed.pop("tee", False)),
    } | ({"solver_arguments": passed} if passed else {})


def _print_progress(entry: Evaluation, best: Evaluation | None) -> None:
    objective = "" if entry.objective is None else f"{entry.objective:.8g}"
    print(f"{entry.point!s:>24}  {entry.outcome:<20}{objective:>16}{' *' * (entry is best)}")
