"""A lower bound on one design of a convex model, by Kelley's cutting planes and the dual of each linear program.

It does not rest on any solver's claim of convergence: the tangents are valid wherever they touch, and the dual value
is computed over the variables' whole ranges.
"""

import math

import numpy as np

from ldsda_core.data.deadline import Deadline
from ldsda_core.data.problem import Floats
from ldsda_core.logic.highs import MilpStatus
from ldsda_core.master.convexity import Sides
from ldsda_core.master.envelopes import Envelopes
from ldsda_core.master.formulation import formulate
from ldsda_core.master.graph import Graph
from ldsda_core.master.outer_approximation import OuterApproximation
from ldsda_core.master.program import typical_sizes
from ldsda_core.master.tightening import tighten

_MOST_ROUNDS = 12
_OFFSETS = 1e-4, 1e-2
"""Relative to an operand's size. Tangents on both sides of a solution bound the program even if it is inexact."""
_HEADROOM = 1e-4


def dual_bound(graph: Graph, box: Floats, needs: Sides, values: Floats, target: float, deadline: Deadline) -> float:
    """The scaled cost of the design is at least the lesser of the result and `target`.

    `values` are those of the problem's variables: the design's decisions, and a solution to linearise at.
    """
    columns, box = graph.column_values(values), box.copy()
    (decisions,) = np.nonzero(graph.discrete & ~np.isnan(columns))
    box[decisions] = columns[decisions, None]
    tightened = tighten(graph, box, target + _HEADROOM * (1 + abs(target)), deadline)
    if tightened is None:
        return target
    box, base = tightened, formulate(graph, tightened).program
    tangents = OuterApproximation(graph)
    tangents.sizes = typical_sizes(box, columns)
    for offset in (0, *_OFFSETS, *(-each for each in _OFFSETS)):
        tangents.add_points(
            columns + offset * np.maximum(abs(columns), tangents.sizes), box, needs, only_violated=False
        )
    bound = -math.inf
    for _ in range(_MOST_ROUNDS):
        program = base.copy()
        tangents.add_to(program, box, needs)
        Envelopes(graph).add_to(program, box, needs, in_pieces=False)
        found = program.packed(tangents.sizes).relaxed().solve(deadline)
        deadline.check()
        if found.status is MilpStatus.INFEASIBLE:
            return target
        bound = max(bound, found.bound + graph.offset)
        if bound >= target or found.x is None:
            break
        if not tangents.add_points(found.x[: graph.size], box, needs, only_violated=True):
            break
    return bound
