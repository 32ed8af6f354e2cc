"""Says in plain words what a search established, and what it did not."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from ldsda_core.data.records import Evaluation, Outcome, Point
from ldsda_core.data.results import Status, Violation
from ldsda_core.data.variables import ExternalVariable
from ldsda_core.logic.highs import LARGEST_BIG_M
from ldsda_core.master.strategy import Proof
from ldsda_core.search.explorer import Explorer
from ldsda_core.search.run import final_neighborhood
from ldsda_core.subproblem.branching import ONE_CHOICE, LeftOpen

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
_EXACT = 1e-4
"""Up to this gap, which is where integer solvers stop by default, a proven design is called the optimum."""
_NOTABLE = 0.01
"""A difference of this share of the objective is worth a warning, where the tolerances hide it."""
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
    if proof.is_closed and status not in _STOPS:
        text = _closed(proof, explorer, violations)
    else:
        text = _finding(status, proof, explorer, is_global, violations) + _beyond(proof, explorer)
    held = [f"{variables[axis].name} = {variables[axis].label(at)}" for axis, at in explorer.lattice.held.items()]
    return f"With {', '.join(held)} held: {text[0].lower()}{text[1:]}" if 0 < len(held) < len(variables) else text


def _closed(proof: Proof, explorer: Explorer, violations: Sequence[Violation]) -> str:
    effort = f"{_count(len(explorer.known), 'point')} and {_count(proof.rounds, 'master problem')}"
    if proof.source is None:
        return (
            f"After {effort}, the master problem leaves no untried design that could be better. The model is not "
            "shown to be convex and subproblems were solved locally, so it is not proven global."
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
    return f" The master problem, a guide only, had {_count(proof.rounds, 'round')}." if proof.rounds else ""


def _no_design_beyond(proof: Proof, explorer: Explorer) -> str:
    left = gap(proof, explorer)
    return (
        f"{_GROUNDS[str(proof.source)]} that no design is {'below' if proof.sign > 0 else 'above'} "
        f"{bound(proof):.8g}{'' if left is None else f', a gap of {100 * left:.2g} %'}"
    )


def _finding(status: Status, proof: Proof, explorer: Explorer, is_global: bool, violations: Sequence[Violation]) -> str:
    lattice, known = explorer.lattice, explorer.known
    if status in _STOPS:
        found = "This is the best design so far; it is not shown to be an optimum, even a local one."
        found = found if explorer.path else "None of them is known to be feasible."
        return f"{_STOPS[status]} after {_count(len(known), 'point')}. {found}"
    if not explorer.path:
        return _without_design(explorer, violations)
    is_global |= proof.source == "sweep"  # A convex subproblem has no other optimum than the local one.
    if lattice.count == 1:
        is_global &= not _has_unsolved_branch(known[explorer.path[-1]])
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


def warnings(status: Status, proof: Proof, explorer: Explorer, variables: Sequence[ExternalVariable]) -> Iterator[str]:
    lattice = explorer.lattice
    seen = [point for point in explorer.known if point in lattice]
    if unbounded := [point for point in seen if "unbounded" in explorer.known[point].reason.lower()]:
        yield f"At {unbounded[0]}, {explorer.known[unbounded[0]].reason}. Give its variables bounds."
    if not explorer.path:
        return
    best = explorer.path[-1]
    is_proven = proof.is_closed and proof.bound is not None
    rivals = [] if status in _STOPS or proof.is_closed else _rivals(status, explorer)
    spoken_of = seen if rivals and len(seen) == lattice.count else rivals  # As in the account.
    if unsolved := [point for point in spoken_of if explorer.known[point].outcome.unsolved]:
        listed = ", ".join(map(str, unsolved[:_MOST_POINTS_LISTED])) + ", …" * (len(unsolved) > _MOST_POINTS_LISTED)
        yield f"No solution was found at {listed}, and no proof that there is none; a better design may be there."
    doubtful = [point for point in (best, *rivals) if _has_unsolved_branch(explorer.known[point])]
    if doubtful := [point for point in doubtful if not (is_proven or _is_one_choice(explorer.known[point]))]:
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


def left_open(decisions: LeftOpen, proof: Proof, entry: Evaluation | None) -> Iterator[str]:
    """`entry` is that of the best point."""
    if proof.bound is not None and (proof.is_closed or proof.source == "sweep"):
        return
    if entry is not None and _is_one_choice(entry):
        kinds = [_count(decisions.disjuncts, "disjunct")] * bool(decisions.disjuncts)
        kinds += [_count(decisions.integers, "integer variable")] * bool(decisions.integers)
        yield (
            f"The design leaves {' and '.join(kinds) or 'some decisions'} to the master problem, which did not try "
            "every combination and has no proof for the rest. The option global_bound=True seeks one."
        )
    else:
        yield from _branched_on(decisions)
    if decisions.largest_m >= LARGEST_BIG_M:
        yield (
            f"An integer variable has a coefficient of {decisions.largest_m:.0e}, at which round-off can make a solver "
            "miss the best. Use a smaller big M, or a Disjunction."
        )


def _branched_on(decisions: LeftOpen) -> Iterator[str]:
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


def _is_one_choice(entry: Evaluation) -> bool:
    return ONE_CHOICE.reason in entry.reason


def _has_unsolved_branch(entry: Evaluation) -> bool:
    return entry.outcome is Outcome.SOLVED and bool(entry.reason)


def _rivals(status: Status, explorer: Explorer) -> list[Point]:
    """The points that the best one was held against."""
    best, lattice = explorer.path[-1], explorer.lattice
    points = (
        lattice if status is Status.ENUMERATED else final_neighborhood(lattice, explorer.options).around(lattice, best)
    )
    return [point for point in dict.fromkeys(points) if point != best and point in lattice and point in explorer.known]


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
    return text + _most_violated(violations)


def _most_violated(violations: Sequence[Violation]) -> str:
    return f" Most violated: {', '.join(violation.constraint for violation in violations)}." if violations else ""


def _tally(explorer: Explorer, points: Iterable[Point]) -> str:
    def word(point: Point) -> str:
        outcome = explorer.known[point].outcome
        return _WORDS.get(outcome) or ("worse" if explorer.is_better(explorer.path[-1], point) else "tied")

    counts = Counter(map(word, points))
    return ", ".join(f"{counts[each]:,} {each}" for each in _ORDER if counts[each])


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
