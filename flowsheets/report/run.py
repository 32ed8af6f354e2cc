"""The report of one search."""

from collections import Counter
from collections.abc import Iterable, Sequence

from flowsheets.loading.case import meaning_and_unit, objective_words
from flowsheets.report import charts, curves, flowsheet, solution
from flowsheets.report.lattice import Lattice
from flowsheets.report.page import Report, Table, render
from flowsheets.report.text import MISSING, Number, assignments, duration, spell, spell_alike
from ldsda_core import Evaluation, ExternalVariable, InputError, Outcome, Result
from ldsda_core.data.records import Point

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
    objective = objective_words(result.model)
    solved = solution.holds_best_design(result)
    changed = result.model is not None and result.design is not None and not solved
    shown = result.model is not None and not changed
    lattice = Lattice(result, objective)
    ranking = result.ranking()
    with charts.house_style():
        sections = solution.sections(result.model, solved=solved) if shown else []
        maps = lattice.maps()
        convergence = curves.convergence(result, objective) if ranking and len(result.history) > 1 else None
    arcs = flowsheet.outer_arcs(result.model, solution.builders_of(result.model)) if shown else []
    words, unit = meaning_and_unit(objective)
    outcomes = Counter(entry.outcome for entry in lattice.entries.values())
    html = render(
        "run.html",
        title=title,
        result=result,
        objective_words=words,
        objective_unit=unit,
        gain=_gain(result, lattice.entries),
        evaluated=len(lattice.entries),
        decisions=_decisions(result),
        model_has_changed=changed,
        sections=sections,
        connections=flowsheet.connections(arcs, solved=solved),
        flowsheet=flowsheet.drawing(arcs, solved=solved),
        values=solution.variable_values(result.model) if solved and not sections else None,
        maps=maps,
        convergence=convergence,
        runners_up=_runners_up(result, ranking, objective),
        outcomes=Table(("Outcome", "Designs"), [(name, outcomes[outcome]) for outcome, name in _OUTCOMES.items()]),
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
    return _difference(abs(result.objective - first), first, result)


def _difference(amount: float, base: float, result: Result) -> str:
    """In per cent of the base, unless that is negative or zero and per cents would mean nothing."""
    return f"{spell(100 * amount / base, 3)} %" if base > result.options.absolute_tolerance else spell(amount, 4)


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
    best, chosen, leaders = result.objective, result.design, ranking[:_MOST_RANKED]
    narrow = len(chosen) <= _MOST_COLUMNS

    def described(point: Point) -> Iterable[object]:
        design = result.design_at(point)
        changes = {name: label for name, label in design.items() if label != chosen[name]}
        return design.values() if narrow else [assignments(changes) or MISSING]

    def behind(value: float) -> Number:
        gap = abs(value - best)
        if gap <= result.options.tolerance * abs(best) + result.options.absolute_tolerance:
            return Number("tied")
        return Number(_difference(gap, best, result))

    values = [entry.objective or 0.0 for entry in leaders]
    rows = [
        (rank, *described(entry.point), spelled, behind(value) if rank > 1 else MISSING)
        for rank, (entry, value, spelled) in enumerate(zip(leaders, values, spell_alike(values), strict=True), start=1)
    ]
    return Table(("Rank", *(chosen if narrow else ["Differs from the best in"]), objective, "Worse by"), rows)


def _settings(result: Result) -> Table:
    options = result.options
    method = f"descent, neighbourhood {options.neighborhood}" if options.method == "descent" else "enumeration"
    rows = [
        ("Method", method),
        ("Solver", options.solver or "the bundled Ipopt"),
        ("Solver calls", spell(sum(len(entry.attempts) for entry in result.history))),
        ("Time in the solver", duration(sum(entry.solver_seconds for entry in result.history))),
        ("Best point", ", ".join(map(str, result.point or [MISSING]))),
    ]
    return Table(("Search", ""), rows)


def _unsolved(result: Result, entries: Iterable[Evaluation]) -> Table:
    def named(point: Point) -> str:
        return assignments(result.design_at(point))

    unsolved = [entry for entry in entries if entry.outcome.unsolved]
    rows = ((named(entry.point), entry.outcome.replace("_", " "), entry.reason) for entry in unsolved)
    return Table.first(_MOST_UNSOLVED, ("Design", "Outcome", "Reason"), rows, len(unsolved))
