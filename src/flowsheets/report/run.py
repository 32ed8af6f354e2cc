"""The report of one search."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from flowsheets.report import charts, curves, solution
from flowsheets.report.lattice import Lattice
from flowsheets.report.page import Report, Table, render
from flowsheets.report.text import MISSING, assignments, duration, spell
from ldsda_core import Evaluation, ExternalVariable, InputError, Outcome, Result
from ldsda_core.records import Point

_MOST_RANKED = 10
_MOST_UNSOLVED = 50
_MOST_COLUMNS = 6
_OUTCOMES = {
    Outcome.SOLVED: "Solved, and the solution checked",
    Outcome.LOGIC_INFEASIBLE: "Proven infeasible by the logic",
    Outcome.BOUNDS_INFEASIBLE: "Proven infeasible by bounds or a global solver",
    Outcome.LOCALLY_INFEASIBLE: "Unsolved: a local solver found nothing feasible",
    Outcome.FAILED: "Unsolved: the solver failed",
}


def run_report(result: Result, title: str = "Design report") -> Report:
    """The report of a search. Drawings and profiles need `result.model`, still holding the best design."""
    if not isinstance(result, Result):
        raise InputError(f"run_report takes what optimize or Result.load returns, not a {type(result).__name__}.")
    objective = solution.objective_name(result.model)
    solved = solution.holds_best_design(result)
    lattice = Lattice(result, objective)
    ranking = result.ranking()
    with charts.house_style():
        sections = [] if result.model is None else solution.sections(result.model, solved=solved)
        maps = lattice.maps()
        convergence = curves.convergence(result, objective) if ranking and len(result.history) > 1 else None
    words, _, unit = objective.rpartition(", ") if ", " in objective else (objective, "", "")
    outcomes = Counter(entry.outcome for entry in lattice.entries.values())
    html = render(
        "run.html",
        title=title,
        result=result,
        objective_words=words,
        objective_unit=unit,
        gain=_gain(result, lattice.entries),
        evaluated=len(lattice.entries),
        combinations=_combinations(result.variables),
        decisions=_decisions(result),
        model_has_changed=result.model is not None and result.design is not None and not solved,
        sections=sections,
        values=solution.variable_values(result.model) if solved and not sections else None,
        maps=maps,
        convergence=convergence,
        runners_up=_runners_up(result, ranking, objective),
        outcomes=Table(("Outcome", "Designs"), [(words, outcomes[outcome]) for outcome, words in _OUTCOMES.items()]),
        settings=_settings(result),
        violations=Table(("Constraint", "Missed by"), [(each.constraint, each.amount) for each in result.violations]),
        unsolved=_unsolved(result, lattice.entries.values()),
    )
    return Report(html)


def _gain(result: Result, entries: dict[Point, Evaluation]) -> str | None:
    """How much better the best design is than the first feasible one."""
    first = entries[result.path[0]].objective if len(result.path) > 1 and result.options.method == "descent" else None
    if first is None or result.objective is None:
        return None
    change = abs(result.objective - first)
    return f"{spell(100 * change / abs(first), 3)} %" if first * result.objective > 0 else spell(change, 4)


def _combinations(variables: Sequence[ExternalVariable]) -> str:
    """How many ways there are to set the variables. A family of k is counted once, as its k-subsets."""
    count = math.prod(math.comb(variable.size, variable.count) for variable in variables if variable.rank == 1)
    return spell(count) if count < 10**12 else f"{Decimal(count):.1e}"


def _decisions(result: Result) -> Table:
    def choices(variable: ExternalVariable) -> str:
        labels = variable.labels
        return ", ".join(map(spell, labels if len(labels) <= 4 else (*labels[:2], "…", labels[-1])))

    design = result.design or {}
    rows = [(variable.name, design.get(variable.name), choices(variable)) for variable in result.variables]
    return Table(("Decision", "Chosen", "Out of"), rows)


def _runners_up(result: Result, ranking: Sequence[Evaluation], objective: str) -> Table | None:
    if result.objective is None or result.design is None or len(ranking) < 2:
        return None
    best, chosen = result.objective, result.design
    narrow = len(chosen) <= _MOST_COLUMNS

    def row(rank: int, entry: Evaluation) -> tuple[object, ...]:
        design = result.design_at(entry.point)
        changes = assignments({name: label for name, label in design.items() if label != chosen[name]})
        gap = ((entry.objective or 0.0) - best) * (1 if result.sense == "minimize" else -1)
        share = 100 * gap / abs(best) if abs(best) > result.options.absolute_tolerance else None
        tied = abs(gap) <= result.options.tolerance * abs(best) + result.options.absolute_tolerance
        behind = (
            (None, None) if rank == 1 else (0, 0) if tied else (float(f"{gap:.4g}"), share and float(f"{share:.2g}"))
        )
        return (rank, *(design.values() if narrow else [changes or MISSING]), entry.objective, *behind)

    header = ("Rank", *(chosen if narrow else ["Differs from the best in"]), objective, "Worse by", "%")
    return Table(header, [row(rank, entry) for rank, entry in enumerate(ranking[:_MOST_RANKED], start=1)])


def _settings(result: Result) -> Table:
    options = result.options
    method = f"descent, neighbourhood {options.neighborhood}" if options.method == "descent" else "enumeration"
    rows = [
        ("Method", method),
        ("Solver", options.solver or "the bundled Ipopt"),
        ("Solver calls", spell(sum(len(entry.attempts) for entry in result.history))),
        ("Time in the solver", duration(sum(entry.solver_seconds for entry in result.history))),
        ("Relative tolerance", spell(options.tolerance)),
    ]
    return Table(("Search", ""), rows)


def _unsolved(result: Result, entries: Iterable[Evaluation]) -> Table:
    def named(point: Point) -> str:
        return assignments(result.design_at(point))

    unsolved = [entry for entry in entries if entry.outcome.unsolved]
    rows = ((named(entry.point), entry.outcome.replace("_", " "), entry.reason) for entry in unsolved)
    return Table.first(_MOST_UNSOLVED, ("Design", "Outcome", "Reason"), rows, len(unsolved))
