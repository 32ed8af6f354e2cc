"""Recognises disjunctions among the logic constraints, however the user wrote them."""

from collections.abc import Iterator

import numpy as np

from ldsda_core.data.problem import ALWAYS, Floats, Mask, Problem
from ldsda_core.master.graph import NONE, Groups


def find_groups(problem: Problem, lower: Floats, upper: Floats) -> Groups:
    """Of groups that overlap, the smallest is taken: a unit's own disjunction, rather than a choice among units."""
    is_open = problem.discrete & (lower == 0) & (upper == 1)
    guards = {guard for guard in np.unique(problem.guard).tolist() if guard != ALWAYS and is_open[guard]}
    found = sorted(_candidates(problem, is_open, lower, upper), key=lambda each: (not each[1], len(each[0])))
    group_of, kinds = np.full(problem.variable_count, NONE), list[tuple[bool, int]]()
    for members, is_exhaustive, parent in [*found, *(([guard], False, NONE) for guard in sorted(guards))]:
        if not guards.isdisjoint(members) and (group_of[members] == NONE).all():
            group_of[members] = len(kinds)
            kinds.append((is_exhaustive, parent))
    table = np.array(kinds, dtype=np.intp).reshape(-1, 2)
    return Groups(group_of, table[:, 0].astype(bool), table[:, 1])


def _candidates(problem: Problem, is_open: Mask, lower: Floats, upper: Floats) -> Iterator[tuple[list[int], bool, int]]:
    """Members, whether one of them is always true, and their parent."""
    rows = []
    for row, entries in problem.logic_rows().items():
        if all(is_open[column] or lower[column] == upper[column] for column, _ in entries):
            fixed = sum(factor * upper[column] for column, factor in entries if not is_open[column])
            form = {column: factor for column, factor in entries if is_open[column]}
            rows.append((form, problem.row_lower[row] - fixed, problem.row_upper[row] - fixed))
    implications = {
        (min(form, key=form.__getitem__), max(form, key=form.__getitem__))
        for form, least, _ in rows
        if least == 0 and sorted(form.values()) == [-1, 1]
    }
    for form, least, most in reversed(rows):  # Disjunctions are written last.
        if most == 1 and set(form.values()) == {1}:
            yield list(form), least == 1, NONE
        elif len(form) > 2:
            # A nested disjunction: at most one member while the parent is on, and none while it is off.
            *members, parent = form
            is_nested = all(form[member] == 1 and (member, parent) in implications for member in members)
            if is_nested and most - form[parent] == 1:
                yield members, False, parent
