"""Feasibility-based bound tightening (FBBT): rejects a point before any solver runs."""

import numpy as np

from ldsda_core.data.problem import OBJECTIVE, Family, Floats, Terms
from ldsda_core.data.records import Outcome
from ldsda_core.data.subproblem import Rejection, Subproblem
from ldsda_core.subproblem.intervals import sweep
from ldsda_core.translation.symbolic import blocks_with, call_on_lines

_QUICK_OPERATIONS = 300
"""So many nodes are swept before every solve, at a small part of its cost."""
_DEEPEST_ON_AVERAGE = 12
"""Nodes for each output of a tape; beyond that its intervals are too wide to be of use."""
_MOST_SWEEPS = 3
"""Twice as many when thorough. Tightening may go on for ever, and its proofs come early."""
_WORTH_ANOTHER_SWEEP = 0.1
"""The share by which the last sweep must have narrowed some variable."""
_ROUND_OFF = 1e-12
"""Each term of a sum is widened by this share, so that round-off proves nothing."""


def screen(sub: Subproblem, tolerance: float, thorough: bool = True) -> Rejection | None:
    """A proof that no values satisfy the constraints, even when each is widened by the tolerance; else None.

    Unless thorough, it looks into the smaller nonlinear blocks only. Large ones cost much and seldom prove anything.
    """
    problem, count = sub.problem, sub.problem.variable_count
    # One box holds the unknowns, then the problem's own columns: the fixed variables and the atoms.
    box = np.full((sub.size + problem.column_count, 2), (-np.inf, np.inf))
    box[: sub.size] = np.column_stack([sub.lower, sub.upper])
    (fixed,) = np.nonzero(~np.isnan(sub.fixed))
    box[sub.size + fixed] = sub.fixed[fixed, None]
    place = np.where(sub.unknown_of >= 0, sub.unknown_of, sub.size + np.arange(count))

    nonlinear = sub.nonlinear.where(sub.nonlinear.row != OBJECTIVE)
    terms = sub.linear.where(sub.linear.row != OBJECTIVE).join(nonlinear._replace(column=sub.size + nonlinear.column))
    limits = np.column_stack([sub.row_lower, sub.row_upper]) - sub.offset[:, None]
    limits += tolerance * np.maximum(1 / sub.row_scale[:, None], abs(limits)) * (-1, 1)
    needed = sub.atoms_in(nonlinear)
    families = sorted(filter(_is_shallow, blocks_with(problem.families, needed)), key=_operation_count)
    if not thorough:
        families = families[: np.searchsorted(np.cumsum([*map(_operation_count, families)]), _QUICK_OPERATIONS)]

    if (row := _tighten_by_rows(box, terms, limits)) is not None:
        return _cannot_hold(sub, row)
    for _ in range(_MOST_SWEEPS * (2 if thorough else 1)):
        before = box[: sub.size].copy()
        for family in families:
            inputs, atoms, lines = place[family.inputs], sub.size + family.atoms, len(family.atoms)
            demands = np.where(needed[family.atoms, None], box[atoms], (-np.inf, np.inf))
            ranges, required = call_on_lines(
                sweep(family.tape), box[inputs].reshape(lines, -1), demands.reshape(lines, -1)
            )
            _narrow(box, atoms.ravel(), ranges.reshape(-1, 2))
            _narrow(box, inputs.ravel(), required.reshape(-1, 2))
        if (row := _tighten_by_rows(box, terms, limits)) is not None:
            return _cannot_hold(sub, row)
        lower, upper = box[: sub.size].T
        for unknown in np.flatnonzero(lower - upper > tolerance * np.maximum(1, np.minimum(abs(lower), abs(upper)))):
            column = int(np.argmax(sub.unknown_of == unknown))
            return Rejection(Outcome.BOUNDS_INFEASIBLE, "bound tightening leaves no value for {}", column=column)
        box[box[:, 0] > box[:, 1]] = box[box[:, 0] > box[:, 1], ::-1]  # Ends that cross by round-off prove nothing.
        width = before[:, 1] - before[:, 0]
        newly_finite = np.isinf(before) & np.isfinite(box[: sub.size])
        if not (newly_finite.any() or (upper - lower < (1 - _WORTH_ANOTHER_SWEEP) * width).any()):
            break
    return None


def _is_shallow(family: Family) -> bool:
    """Intervals widen with every operation, so through a long and deep tape they say nothing."""
    return len(family.tape.nodes) <= max(_QUICK_OPERATIONS, _DEEPEST_ON_AVERAGE * len(family.tape.outputs))


def _operation_count(family: Family) -> int:
    return len(family.tape.nodes) * len(family.atoms)


def _cannot_hold(sub: Subproblem, row: int) -> Rejection:
    return Rejection(Outcome.BOUNDS_INFEASIBLE, "bound tightening shows that {} cannot hold", row=int(sub.rows[row]))


def _narrow(box: Floats, columns: np.ndarray, intervals: Floats) -> None:
    np.fmax.at(box[:, 0], columns, intervals[:, 0])
    np.fmin.at(box[:, 1], columns, intervals[:, 1])


def _tighten_by_rows(box: Floats, terms: Terms, limits: Floats) -> int | None:
    """Narrow each column by what the rest of its constraints leave room for. Returns a constraint that cannot hold, if
    any."""
    row, column, coefficient = terms
    ends = coefficient * box[column, 0], coefficient * box[column, 1]
    room = []
    for sign, own, limit in ((1, np.minimum(*ends), limits[:, 1]), (-1, -np.maximum(*ends), -limits[:, 0])):
        unbounded = ~np.isfinite(own)
        own = np.where(unbounded, 0, own)
        total = np.bincount(row, own - _ROUND_OFF * abs(own), len(limit))
        unbounded_count = np.bincount(row, unbounded, len(limit))
        for broken in np.flatnonzero((unbounded_count == 0) & (total > limit)).tolist():
            return broken
        others_bounded = unbounded_count[row] == unbounded
        room.append(sign * np.where(others_bounded, limit[row] - (total[row] - own), np.inf) / coefficient)
    ascending = (coefficient > 0)[:, None]
    _narrow(box, column, np.where(ascending, np.column_stack(room[::-1]), np.column_stack(room)))
    return None
