"""Feasibility-based bound tightening on the graph: within each disjunct, and over the disjuncts of a disjunction."""

import math

import numpy as np

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import ALWAYS, OBJECTIVE, Floats, Indices, Mask
from ldsda_core.master.graph import NONE, Graph
from ldsda_core.subproblem.intervals import sweep
from ldsda_core.translation.symbolic import call_on_lines

_MOST_ROUNDS = 20
_WORTHWHILE = 1e-3
"""The share of its range by which a bound must move. Smaller steps creep towards a limit, and gather round-off."""
_ROUND_OFF = 1e-11
_CROSSED = 1e-5
"""Bounds that cross by less, relative to their size, may hold a solution within the solvers' tolerances."""
_HUGE = 1e12
"""A larger term would swamp the others in its constraint, so it counts as infinite."""


def tighten(graph: Graph, box: Floats, ceiling: float, deadline: Deadline) -> Floats | None:
    """A box that holds every solution whose scaled cost is below the ceiling; None if there is no such solution.

    The bounds of a column hold while its scope does. A disjunct that cannot hold has its guard set to zero.
    """
    box, limits = box.copy(), graph.limits.copy()
    limits[OBJECTIVE, 1] = ceiling - graph.offset
    views, originals = graph.views, graph.original[graph.views]
    for _ in range(_MOST_ROUNDS):
        deadline.check()
        before = box.copy()
        _narrow(box, views, box[originals], exactly=True)
        for operation in graph.operations:
            is_reliable = operation.is_reliable(box)
            operands, results = operation.operands, operation.results
            if operation.needs_positive:
                np.maximum.at(box[:, 0], operands[is_reliable, 0], 0.0)
            ranges, required = call_on_lines(
                sweep(operation.tape), box[operands].reshape(len(results), -1), box[results]
            )
            _narrow(box, results[is_reliable], ranges[is_reliable])
            _narrow(box, operands[is_reliable].ravel(), required[is_reliable].reshape(-1, 2))
        broken = _by_rows(graph, box, limits)
        box[graph.discrete] = np.ceil(box[graph.discrete] * (1, -1) - _CROSSED) * (1, -1)
        is_empty = box[:, 0] - box[:, 1] > _CROSSED * np.maximum(1, abs(box).min(axis=1))
        impossible = np.concatenate([graph.scope[is_empty], graph.row_scope[broken]])
        if (impossible == ALWAYS).any() or (box[impossible, 0] == 1).any():
            return None
        box[impossible, 1] = 0
        box.sort(axis=1)
        box[~graph.is_on(box[:, 1])] = 0
        _by_groups(graph, box)
        if np.array_equal(box, before):
            break
    return (
        None if (box[:, 0] - box[:, 1] > _CROSSED * np.maximum(1, abs(box).min(axis=1))).any() else np.sort(box, axis=1)
    )


def shared_views(graph: Graph, box: Floats, views: Indices) -> tuple[Indices, Indices, Indices, Mask]:
    """Sorts views into *links*: those of one original within one group.

    Returns the link of each view, and for each link its original, its group, and whether it is complete: the
    original always equals one of the views.
    """
    groups = graph.groups
    keys, link = np.unique(groups.of[graph.scope[views]] * graph.size + graph.original[views], return_inverse=True)
    group, original = np.divmod(keys, graph.size)
    is_member = (groups.of != NONE) & (box[: graph.variable_count, 1] == 1)
    members = np.bincount(groups.of[is_member], minlength=len(groups.parent))
    return (
        link,
        original,
        group,
        groups.is_exhaustive[group] & (np.bincount(link, minlength=len(keys)) == members[group]),
    )


def _by_groups(graph: Graph, box: Floats) -> None:
    views = graph.views[graph.is_on(box[:, 1])[graph.views]]
    link, original, _, is_complete = shared_views(graph, box, views)
    union = np.full((len(original), 2), (math.inf, -math.inf))
    np.minimum.at(union[:, 0], link, box[views, 0])
    np.maximum.at(union[:, 1], link, box[views, 1])
    _narrow(box, original[is_complete], union[is_complete], exactly=True)


def _by_rows(graph: Graph, box: Floats, limits: Floats) -> Mask:
    """Narrow each column by the room that the rest of its constraints leave. Returns the constraints that cannot
    hold."""
    row, column, coefficient = graph.terms
    ends = coefficient * box[column, 0], coefficient * box[column, 1]
    room, broken = [], np.zeros(len(limits), dtype=bool)
    for sign, own, limit in ((1, np.minimum(*ends), limits[:, 1]), (-1, -np.maximum(*ends), -limits[:, 0])):
        is_huge = ~(abs(own) < _HUGE)
        own = np.where(is_huge, 0, own)
        total, size, huge = (np.bincount(row, each, len(limit)) for each in (own, abs(own), is_huge))
        broken |= (huge == 0) & (total - limit > _CROSSED * np.maximum(1, size))
        end = np.where(huge[row] == is_huge, limit[row] - total[row] + own, np.inf) / abs(coefficient)
        error = _ROUND_OFF * size[row] / abs(coefficient)
        # Whole numbers stay whole, and above all zeros: HiGHS can do much more with them.
        is_whole = abs(end - np.rint(end)) <= np.minimum(error, _ROUND_OFF * np.maximum(1, abs(end)))
        room.append(sign * np.sign(coefficient) * np.where(is_whole, np.rint(end), end + error))
    _narrow(box, column, np.where((coefficient > 0)[:, None], np.column_stack(room[::-1]), np.column_stack(room)))
    return broken


def _narrow(box: Floats, columns: Indices, ranges: Floats, exactly: bool = False) -> None:
    old = box[columns]
    step = (
        0.0
        if exactly
        else _WORTHWHILE * np.clip(old[:, 1] - old[:, 0], _WORTHWHILE, 1 + abs(old).min(axis=1).clip(0, _HUGE))
    )
    rises, falls = ranges[:, 0] > old[:, 0] + step, ranges[:, 1] < old[:, 1] - step
    np.maximum.at(box[:, 0], columns[rises], ranges[rises, 0])
    np.minimum.at(box[:, 1], columns[falls], ranges[falls, 1])
