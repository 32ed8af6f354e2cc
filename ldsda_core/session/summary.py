"""Says in plain words what a search established, and what it did not."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from ldsda_core.data.lattice import step_between
from ldsda_core.data.records import Evaluation, Outcome, Point
from ldsda_core.data.results import Status, Violation
from ldsda_core.data.subproblem import UNBOUNDED
from ldsda_core.data.variables import ExternalVariable
from ldsda_core.master.strategy import Proof
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.run import final_neighborhood, has_estimates

_WORDS = {
    Outcome.LOGIC_INFEASIBLE: "excluded by logic",
    Outcome.BOUNDS_INFEASIBLE: "proven infeasible",
    Outcome.LOCALLY_INFEASIBLE: "unsolved",
    Outcome.FAILED: "unsolved",
}
_ORDER = ("worse", "tied", "excluded by logic", "proven infeasible", "unsolved")
STOPS = {
    Status.TIME_LIMIT: "Stopped at the time limit",
    Status.EVALUATION_LIMIT: "Stopped at the evaluation limit",
    Status.INTERRUPTED: "Interrupted",
}
SIMULATED = "The model has no objective and no degree of freedom, so its equations were solved."
MOST_LABELS = 4
_EXACT = 1e-4
"""Up to this gap, which is where integer solvers stop by default, a proven design is called the optimum."""
_GAP = "our tolerance and the solver's gap"
_GROUNDS = {
    "linear": "the model is linear, and HiGHS shows",
    "convex": "the model is convex, and its outer approximation shows",
    "scip": "SCIP, on the whole model, shows",
}


def bound(proof: Proof) -> float | None:
    """In the model's own sense."""
    return None if proof.bound is None or math.isinf(proof.bound) else proof.sign * proof.bound + 0.0


def gap(proof: Proof, explorer: Explorer) -> float | None:
    if proof.bound is None or not explorer.path:
        return None
    cost, noise = explorer.cost(explorer.path[-1]), explorer.options.absolute_tolerance
    return 0.0 if cost - proof.bound <= noise else (cost - proof.bound) / max(abs(cost), noise, math.ulp(1))


def established(
    status: Status,
    proof: Proof,
    explorer: Explorer,
    variables: Sequence[ExternalVariable],
    is_global: bool,
    violations: Sequence[Violation],
) -> str:
    if unbounded := unbounded_among(explorer.known.values()):
        text = _unbounded(unbounded, explorer, variables)
    elif proof.is_closed and status not in STOPS:
        text = _closed(proof, explorer, violations)
    else:
        text = _finding(status, proof, explorer, variables, is_global, violations) + _beyond(proof, explorer)
    held = [f"{variables[axis].name} = {variables[axis].label(at)}" for axis, at in explorer.lattice.held.items()]
    return f"With {', '.join(held)} held: {text[0].lower()}{text[1:]}" if 0 < len(held) < len(variables) else text


def unbounded_among(entries: Iterable[Evaluation]) -> Evaluation | None:
    """The first design at which the objective improves without limit."""
    return next((entry for entry in entries if UNBOUNDED in entry.reason), None)


def _unbounded(entry: Evaluation, explorer: Explorer, variables: Sequence[ExternalVariable]) -> str:
    text = f"The model is unbounded, and has no optimum: at {named(entry.point, explorer, variables)}, {entry.reason}."
    return text + " The design given is only the best of those with a finite objective." * bool(explorer.path)


def _closed(proof: Proof, explorer: Explorer, violations: Sequence[Violation]) -> str:
    effort = f"{count(len(explorer.known), 'design')} and {count(proof.rounds, 'master problem')}"
    if proof.source is None:
        better = "better" if explorer.options.gap <= _EXACT else "better by more than the gap asked for"
        return (
            f"After {effort}, the master problem leaves no untried design that could be {better}. The model is not "
            "shown to be convex, so it is not proven global."
        )
    if not explorer.path:
        return f"No design is feasible: {_GROUNDS[proof.source]} that there is none.{_most_violated(violations)}"
    claim = (
        "Proven to be the global optimum" if explorer.options.gap <= _EXACT else "Proven to be within the gap asked for"
    )
    return f"{claim}: {_no_design_beyond(proof, explorer)}. That took {effort}."


def _beyond(proof: Proof, explorer: Explorer) -> str:
    if proof.source in _GROUNDS and bound(proof) is not None:
        return f" As for the whole model: {_no_design_beyond(proof, explorer)}."
    return f" The master problem, a guide only, had {count(proof.rounds, 'round')}." if proof.rounds else ""


def _no_design_beyond(proof: Proof, explorer: Explorer) -> str:
    left = gap(proof, explorer)
    return (
        f"{_GROUNDS[str(proof.source)]} that no design is {'below' if proof.sign > 0 else 'above'} "
        f"{bound(proof):.8g}{'' if left is None else f', a gap of {100 * left:.2g} %'}"
    )


def _finding(
    status: Status,
    proof: Proof,
    explorer: Explorer,
    variables: Sequence[ExternalVariable],
    is_global: bool,
    violations: Sequence[Violation],
) -> str:
    lattice, known = explorer.lattice, explorer.known
    if status in STOPS:
        found = "This is the best design so far; it is not shown to be an optimum, even a local one."
        found = found if explorer.path else "None of them is known to be feasible."
        return f"{STOPS[status]} after {count(len(known), 'design')}. {found}"
    if not explorer.path:
        return _without_design(explorer, variables, violations)
    is_global |= proof.source == "sweep"  # The relaxation shows that no subproblem has a better solution.
    if lattice.count == 1:
        is_global &= not has_unsolved_branch(known[explorer.path[-1]])
        return f"The only design that was open. Its subproblem was solved {'globally' if is_global else 'locally'}."
    rivals = rivals_of(status, explorer)
    if status is Status.ENUMERATED:
        claim = f"Best of all {lattice.count:,} designs: {_tally(explorer, rivals)}."
    else:
        name = final_neighborhood(explorer).name
        claim = f"In neighbourhood {name}, best of its {count(len(rivals), 'neighbour')}: {_tally(explorer, rivals)}."
        claim += _estimated(explorer) if has_estimates(explorer) else ""
    seen = sum(point in lattice for point in known)
    if seen < lattice.count:
        return f"{claim} That is a local optimum: the search saw {count(seen, 'design')}, not all of them."
    claim += (
        "" if status is Status.ENUMERATED else f" All {seen:,} designs were evaluated, and no solved one is better."
    )
    if not is_global:
        return f"{claim} Subproblems were solved locally, so it is not proven global."
    if any(entry.outcome.unsolved or has_unsolved_branch(entry) for entry in known.values()):
        return f"{claim} Some subproblems are unsolved, so it is not proven global."
    return f"{claim} No subproblem has a better solution, so this is the global optimum, within {_GAP}."


def _estimated(explorer: Explorer) -> str:
    best, lattice = explorer.path[-1], explorer.lattice
    distances = {point: [abs(change) for change in step_between(best, point)] for point in explorer.known}
    near = [point for point, each in distances.items() if max(each) == 1 < sum(each) and point in lattice]
    tried = f"{len(near):,} were tried too ({_tally(explorer, near)}), and the others" if near else "all"
    return f" Of its further neighbours in neighbourhood inf, {tried} were only estimated from the single steps."


def has_unsolved_branch(entry: Evaluation) -> bool:
    return entry.outcome is Outcome.SOLVED and bool(entry.reason)


def rivals_of(status: Status, explorer: Explorer) -> list[Point]:
    """The points with which the best one was compared."""
    best, lattice = explorer.path[-1], explorer.lattice
    points = lattice if status is Status.ENUMERATED else final_neighborhood(explorer).around(lattice, best)
    return [point for point in dict.fromkeys(points) if point != best and point in lattice and point in explorer.known]


def _without_design(explorer: Explorer, variables: Sequence[ExternalVariable], violations: Sequence[Violation]) -> str:
    lattice = explorer.lattice
    seen = [point for point in explorer.known if point in lattice]
    if lattice.count == 1:
        entry = explorer.known[seen[0]]
        text = f"The only design that was open is {_WORDS[entry.outcome]}: {entry.reason}."
    elif all(map(explorer.is_excluded, seen)):
        first = named(seen[0], explorer, variables)
        text = f"The model's logic allows no design. At {first}, {explorer.known[seen[0]].reason}."
    else:
        text = f"No feasible design among {len(seen):,} of {lattice.count:,} designs: {_tally(explorer, seen)}."
    if any(explorer.known[point].outcome.unsolved for point in seen) or (
        len(seen) < lattice.count and not all(map(explorer.is_excluded, seen))
    ):
        text += " That is no proof that there is none."
    failures = [entry for entry in map(explorer.known.__getitem__, seen) if entry.outcome is Outcome.FAILED]
    if failures and lattice.count > 1:
        text += f" At {named(failures[0].point, explorer, variables)}, {failures[0].reason}."
    return text + _most_violated(violations)


def _most_violated(violations: Sequence[Violation]) -> str:
    misses = ", ".join(f"{each.constraint} (by {each.amount:.3g})" for each in violations)
    return f" Most violated: {misses}." if misses else ""


def _tally(explorer: Explorer, points: Iterable[Point]) -> str:
    def word(point: Point) -> str:
        outcome = explorer.known[point].outcome
        return _WORDS.get(outcome) or ("worse" if explorer.is_better(explorer.path[-1], point) else "tied")

    counts = Counter(map(word, points))
    return ", ".join(f"{counts[each]:,} {each}" for each in _ORDER if counts[each])


def named(point: Point, explorer: Explorer, variables: Sequence[ExternalVariable]) -> str:
    """A design by its labels. Of many, only those in which it differs from the best one."""
    lattice = explorer.lattice
    positions, best = lattice.positions(point), lattice.positions(explorer.path[-1]) if explorer.path else None
    axes = [axis for axis in range(len(variables)) if axis not in lattice.absent(positions)]
    shown = [axis for axis in axes if len(axes) <= MOST_LABELS or best is None or positions[axis] != best[axis]] or axes
    labels = [f"{variables[axis].name} = {variables[axis].label(positions[axis])}" for axis in shown[:MOST_LABELS]]
    return f"({', '.join(labels + ['…'] * (len(labels) < len(axes)))})" if labels else "the only design"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
