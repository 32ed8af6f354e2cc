"""Says in plain words what a search established, and what it did not."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ldsda_core.data.records import Evaluation, Outcome, Point
from ldsda_core.data.results import Status, Violation
from ldsda_core.data.variables import ExternalVariable
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.run import final_neighborhood
from ldsda_core.subproblem.branching import LeftOpen

_WORDS = {
    Outcome.LOGIC_INFEASIBLE: "excluded by logic",
    Outcome.BOUNDS_INFEASIBLE: "proven infeasible",
    Outcome.LOCALLY_INFEASIBLE: "unsolved",
    Outcome.FAILED: "unsolved",
}
_ORDER = ("worse", "tied", "excluded by logic", "proven infeasible", "unsolved")
_STOPS = {
    Status.TIME_LIMIT: "Stopped at the time limit",
    Status.EVALUATION_LIMIT: "Stopped at the evaluation limit",
    Status.INTERRUPTED: "Interrupted",
}
_MOST_POINTS_LISTED = 5
_NOTABLE = 0.01
_UNSAFE_M = 1e8
_GAP = "our tolerance and the solver's gap"


def established(
    status: Status,
    explorer: Explorer,
    variables: Sequence[ExternalVariable],
    is_global: bool,
    violations: Sequence[Violation],
) -> str:
    text = _finding(status, explorer, is_global, violations)
    held = [f"{variables[axis].name} = {variables[axis].label(at)}" for axis, at in explorer.lattice.held.items()]
    return f"With {', '.join(held)} held: {text[0].lower()}{text[1:]}" if 0 < len(held) < len(variables) else text


def _finding(status: Status, explorer: Explorer, is_global: bool, violations: Sequence[Violation]) -> str:
    lattice, known = explorer.lattice, explorer.known
    if status in _STOPS:
        found = "This is the best design so far; it is not shown to be an optimum, even a local one."
        found = found if explorer.path else "None of them is known to be feasible."
        return f"{_STOPS[status]} after {_count(len(known), 'point')}. {found}"
    if not explorer.path:
        return _without_design(explorer, violations)
    if lattice.count == 1:
        return f"The only design that was open. Its subproblem was solved {'globally' if is_global else 'locally'}."
    rivals = _rivals(status, explorer)
    if status is Status.ENUMERATED:
        claim = f"Best of all {lattice.count:,} points: {_tally(explorer, rivals)}."
    else:
        name = final_neighborhood(lattice, explorer.options).name
        claim = f"In neighbourhood {name}, best of its {_count(len(rivals), 'neighbour')}: {_tally(explorer, rivals)}."
    seen = sum(point in lattice for point in known)
    if seen < lattice.count:
        return f"{claim} That is a local optimum: the search saw {_count(seen, 'point')}, not the whole lattice."
    claim += "" if status is Status.ENUMERATED else f" All {seen:,} points were evaluated, and no solved one is better."
    if not is_global:
        return f"{claim} Subproblems were solved locally, so it is not proven global."
    if any(entry.outcome.unsolved or _has_unsolved_branch(entry) for entry in known.values()):
        return f"{claim} Some subproblems are unsolved, so it is not proven global."
    return f"{claim} Each subproblem was solved globally, so this is the global optimum of the lattice, within {_GAP}."


def warnings(status: Status, explorer: Explorer, variables: Sequence[ExternalVariable]) -> Iterator[str]:
    lattice = explorer.lattice
    seen = [point for point in explorer.known if point in lattice]
    if unbounded := [point for point in seen if "unbounded" in explorer.known[point].reason.lower()]:
        yield f"At {unbounded[0]}, {explorer.known[unbounded[0]].reason}. Give its variables bounds."
    if not explorer.path:
        return
    best = explorer.path[-1]
    rivals = [] if status in _STOPS else _rivals(status, explorer)
    spoken_of = seen if rivals and len(seen) == lattice.count else rivals  # As in the account.
    if unsolved := [point for point in spoken_of if explorer.known[point].outcome.unsolved]:
        listed = ", ".join(map(str, unsolved[:_MOST_POINTS_LISTED])) + ", …" * (len(unsolved) > _MOST_POINTS_LISTED)
        yield f"No solution was found at {listed}, and no proof that there is none; a better design may be there."
    if doubtful := [point for point in (best, *rivals) if _has_unsolved_branch(explorer.known[point])]:
        yield f"At {doubtful[0]}, {explorer.known[doubtful[0]].reason}; that branch may hold a better design."
    lowest = min(seen, key=explorer.cost)
    is_notable = explorer.cost(best) - explorer.cost(lowest) > _NOTABLE * abs(explorer.cost(best))
    if is_notable and explorer.options.tolerance < _NOTABLE and not explorer.is_better(lowest, best):
        yield (
            f"The objective at {lowest}, {explorer.known[lowest].objective:.3g}, is within the absolute tolerance, so "
            "it counts as a tie. If so small a difference matters, give the objective a scaling_factor."
        )
    on_edge, settled = [], {*lattice.held, *lattice.absent(lattice.positions(best))}
    for axis, (variable, position) in enumerate(zip(variables, lattice.positions(best), strict=True)):
        at_first = position == variable.rank and variable.extensible in ("first", "both")
        at_last = position == variable.size - variable.count + variable.rank and variable.extensible in ("last", "both")
        if (at_first or at_last) and axis not in settled:
            on_edge.append(f"'{variable.name}' = {variable.label(position)}")
    if on_edge:
        yield f"The design lies on the edge of the superstructure ({', '.join(on_edge)}); a larger one might do better."


def left_open(decisions: LeftOpen) -> Iterator[str]:
    heuristic = "with a local solver it can miss the best, unless the model is convex"
    if decisions.disjuncts:
        yield (
            f"{decisions.disjuncts:,} disjuncts are left to the subproblem. Branching on so many is slow"
            f"{'' if decisions.is_exact else ', and ' + heuristic}. Add their disjunctions to the external variables."
        )
    if decisions.integers and not decisions.is_exact:
        yield (
            f"The subproblem is left {_count(decisions.integers, 'integer variable')} to branch on; {heuristic}. "
            "Use external variables for those that are ordered, or solver='scip'."
        )
    if decisions.largest_m >= _UNSAFE_M:
        yield (
            f"An integer variable has a coefficient of {decisions.largest_m:.0e}, at which round-off can make a solver "
            "miss the best. Use a smaller big M, or a Disjunction."
        )


def _has_unsolved_branch(entry: Evaluation) -> bool:
    return entry.outcome is Outcome.SOLVED and bool(entry.reason)


def _rivals(status: Status, explorer: Explorer) -> list[Point]:
    """The points that the best one was held against."""
    best, lattice = explorer.path[-1], explorer.lattice
    points = (
        lattice if status is Status.ENUMERATED else final_neighborhood(lattice, explorer.options).around(lattice, best)
    )
    return [point for point in dict.fromkeys(points) if point != best and point in lattice]


def _without_design(explorer: Explorer, violations: Sequence[Violation]) -> str:
    lattice = explorer.lattice
    seen = [point for point in explorer.known if point in lattice]
    if lattice.count == 1:
        entry = explorer.known[seen[0]]
        text = f"The only design that was open is {_WORDS[entry.outcome]}: {entry.reason}."
    elif all(map(explorer.is_excluded, seen)):
        text = f"The model's logic allows no design. At {seen[0]}, {explorer.known[seen[0]].reason}."
    else:
        text = f"No feasible design among {len(seen):,} of {lattice.count:,} points: {_tally(explorer, seen)}."
    if any(explorer.known[point].outcome.unsolved for point in seen) or (
        len(seen) < lattice.count and not all(map(explorer.is_excluded, seen))
    ):
        text += " That is no proof that there is none."
    failures = [entry for entry in map(explorer.known.__getitem__, seen) if entry.outcome is Outcome.FAILED]
    if failures and lattice.count > 1:
        text += f" At {failures[0].point}, {failures[0].reason}."
    if violations:
        text += f" Most violated: {', '.join(violation.constraint for violation in violations)}."
    return text


def _tally(explorer: Explorer, points: Iterable[Point]) -> str:
    def word(point: Point) -> str:
        outcome = explorer.known[point].outcome
        return _WORDS.get(outcome) or ("worse" if explorer.is_better(explorer.path[-1], point) else "tied")

    counts = Counter(map(word, points))
    return ", ".join(f"{counts[each]:,} {each}" for each in _ORDER if counts[each])


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
