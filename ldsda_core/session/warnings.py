"""The warnings of a search: where a better design may yet be."""

from collections.abc import Iterator, Sequence
from functools import partial

from ldsda_core.data.records import Evaluation
from ldsda_core.data.results import Status
from ldsda_core.data.variables import ExternalVariable
from ldsda_core.logic.highs import LARGEST_BIG_M
from ldsda_core.master.strategy import Proof
from ldsda_core.search.explorer import Explorer
from ldsda_core.session.summary import STOPS, count, has_unsolved_branch, named, rivals_of, unbounded_among
from ldsda_core.subproblem.branching import ONE_CHOICE, LeftOpen

_MOST_DESIGNS_LISTED, _MOST_EDGES_LISTED = 3, 8
_NOTABLE = 0.01
"""A difference of this share of the objective is worth a warning, where the tolerances hide it."""


def of_search(status: Status, proof: Proof, explorer: Explorer, variables: Sequence[ExternalVariable]) -> Iterator[str]:
    lattice, name = explorer.lattice, partial(named, explorer=explorer, variables=variables)
    seen = [point for point in explorer.known if point in lattice]
    if unbounded := [point for point in seen if "unbounded" in explorer.known[point].reason.lower()]:
        entry = unbounded_among(explorer.known.values()) or explorer.known[unbounded[0]]
        yield f"At {name(entry.point)}, {entry.reason}. Add the bound or the constraint that is missing."
    if explorer.options.global_bound and proof.bound is None:
        yield (
            "SCIP gave no global bound. It needs time, bounds on the variables in nonlinear terms, no big M of "
            f"{LARGEST_BIG_M:.0e} or more, and no external function."
        )
    if not explorer.path or unbounded_among(explorer.known.values()):
        return
    best = explorer.path[-1]
    is_proven = proof.is_closed and proof.bound is not None
    rivals = [] if status in STOPS or proof.is_closed else rivals_of(status, explorer)
    spoken_of = seen if rivals and len(seen) == lattice.count else rivals  # As in the account.
    if unsolved := [point for point in spoken_of if explorer.known[point].outcome.unsolved]:
        listed = ", ".join(map(name, unsolved[:_MOST_DESIGNS_LISTED])) + ", …" * (len(unsolved) > _MOST_DESIGNS_LISTED)
        yield f"No solution was found at {listed}, and no proof that there is none; a better design may be there."
    doubtful = [point for point in (best, *rivals) if has_unsolved_branch(explorer.known[point])]
    if doubtful := [point for point in doubtful if not (is_proven or _is_one_choice(explorer.known[point]))]:
        yield f"At {name(doubtful[0])}, {explorer.known[doubtful[0]].reason}; that branch may hold a better design."
    lowest = min(seen, key=explorer.cost)
    is_notable = explorer.cost(best) - explorer.cost(lowest) > _NOTABLE * abs(explorer.cost(best))
    if is_notable and explorer.options.tolerance < _NOTABLE and not explorer.is_better(lowest, best):
        yield (
            f"The objective at {name(lowest)}, {explorer.known[lowest].objective:.3g}, is within the absolute "
            "tolerance, so it counts as a tie. If so small a difference matters, give the objective a scaling_factor."
        )
    on_edge, settled = [], {*lattice.held, *lattice.absent(lattice.positions(best))}
    for axis, (variable, position) in enumerate(zip(variables, lattice.positions(best), strict=True)):
        at_first = position == variable.rank and variable.extensible in ("first", "both")
        at_last = position == variable.size - variable.count + variable.rank and variable.extensible in ("last", "both")
        if (at_first or at_last) and axis not in settled:
            on_edge.append(f"'{variable.name}' = {variable.label(position)}")
    if on_edge:
        listed = ", ".join(on_edge[:_MOST_EDGES_LISTED]) + ", …" * (len(on_edge) > _MOST_EDGES_LISTED)
        yield f"The design lies on the edge of the superstructure ({listed}); a larger one might do better."


def of_open_decisions(decisions: LeftOpen, proof: Proof, entry: Evaluation | None) -> Iterator[str]:
    """`entry` is that of the best point."""
    if proof.bound is not None and (proof.is_closed or proof.source == "sweep"):
        return
    if entry is not None and _is_one_choice(entry):
        kinds = [count(decisions.disjuncts, "disjunct")] * bool(decisions.disjuncts)
        kinds += [count(decisions.integers, "integer variable")] * bool(decisions.integers)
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
            f"The subproblem is left {count(decisions.integers, 'integer variable')} to branch on; {heuristic}. "
            "Use external variables for those that are ordered, or solver='scip'."
        )


def _is_one_choice(entry: Evaluation) -> bool:
    return ONE_CHOICE.reason in entry.reason
