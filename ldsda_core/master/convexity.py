"""Detects convexity by the composition rules of disciplined convex programming."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ldsda_core.data.problem import OBJECTIVE, Floats, Mask, Problem
from ldsda_core.data.subproblem import marked
from ldsda_core.master.graph import NONE, Graph, Operation

_LONGEST_CHAIN_OF_COSTS = 4
"""Linear constraints between the objective and a cost that an equation defines: a total, of subtotals, of items."""


class Convexity(IntEnum):
    """The classes of model. Each includes those before it: a linear model is also convex."""

    LINEAR = 0
    CONVEX = 1
    CONVEX_COSTS = 2
    """Convex once each equation that defines a cost is read as an inequality."""
    NONCONVEX = 3


class Sides(NamedTuple):
    """The columns that a relaxation must bound from below, and those that it must bound from above."""

    below: Mask
    above: Mask


def may_be_convex(problem: Problem) -> bool:
    """False for nearly every flowsheet, at no cost: a nonlinear equation can only be convex if it defines a cost."""
    row, column, _ = problem.terms
    is_cost = ~marked(problem.reads[1], problem.column_count) & (
        np.arange(problem.column_count) < problem.variable_count
    )
    # A product with a binary is linear in each design.
    is_gated = marked(problem.zeroed_by[0, problem.discrete[problem.zeroed_by[1]]], problem.column_count)
    is_curved = marked(row[(column >= problem.variable_count) & ~is_gated[column]], problem.row_count)
    undefined = is_curved & (problem.row_lower == problem.row_upper) & ~marked(row[is_cost[column]], problem.row_count)
    return not undefined.any()


def convexity_of(graph: Graph, box: Floats) -> Convexity:
    if not graph.operations:
        return Convexity.LINEAR
    for shape, limits in ((Convexity.CONVEX, graph.limits), (Convexity.CONVEX_COSTS, _with_costs_relaxed(graph))):
        needs = needed_sides(graph, box, limits)
        if not any(nonconvex_nodes(graph, operation, box, needs).any() for operation in graph.operations):
            return shape
    return Convexity.NONCONVEX


def curvature(operation: Operation, box: Floats) -> Floats:
    """For each node within the box: 1 if it is convex, -1 if it is concave, and 0 if neither is known."""
    lower, upper = box[operation.operands[:, 0]].T
    power = operation.exponent
    if operation.name != "pow":
        sign = np.full(len(lower), {"exp": 1.0, "norm": 1.0, "log": -1.0}.get(operation.name, 0.0))
    elif operation.needs_positive or (power > 0 and power % 2 == 0):
        sign = np.full(len(lower), -1.0 if 0 < power < 1 else 1.0)
    else:
        sign = np.where(lower >= 0, 1.0, np.where(upper <= 0, (-1.0) ** power, 0.0))
    return sign * operation.is_reliable(box)


def nonconvex_nodes(graph: Graph, operation: Operation, box: Floats, needs: Sides) -> Mask:
    """The nodes that must be held on a side on which no tangent holds them."""
    below, above = needs.below[operation.results], needs.above[operation.results]
    if operation.name == "mul":  # With a binary factor, the envelope is exact.
        outside = graph.outside[operation.operands]
        is_binary = graph.discrete[outside] & (box[outside, 0] >= 0) & (box[outside, 1] <= 1)
        return (below | above) & ~is_binary.any(axis=1)
    sign = curvature(operation, box)
    return (below & (sign <= 0)) | (above & (sign >= 0))


def needed_sides(graph: Graph, box: Floats, limits: Floats) -> Sides:
    is_stated = graph.defines[graph.terms.row] == NONE
    is_possible = np.append(box[:, 1] > 0, True)[graph.row_scope[graph.terms.row]]
    row, column, coefficient = graph.terms.where(is_stated & is_possible)
    has_lower, has_upper = np.isfinite(limits[row, 0]), np.isfinite(limits[row, 1]) | (row == OBJECTIVE)
    below = marked(column[np.where(coefficient > 0, has_upper, has_lower)], graph.size)
    above = marked(column[np.where(coefficient > 0, has_lower, has_upper)], graph.size)

    # Each column that is made of others, one of those, and whether it rises (1) or falls (-1) with it.
    row, column, coefficient = graph.terms.where(~is_stated & (graph.terms.column != graph.defines[graph.terms.row]))
    edges = [(graph.defines[row], column, np.sign(coefficient))]
    edges.append((graph.views, graph.original[graph.views], np.ones(len(graph.views))))
    edges += [
        (np.repeat(each.results, each.operands.shape[1]), each.operands.ravel(), _monotonicity(each, box).ravel())
        for each in graph.operations
    ]
    whole, part, monotonicity = (np.concatenate(each) for each in zip(*edges, strict=True))
    count = -1
    while count < (count := int(below.sum() + above.sum())):
        below[part[(below[whole] & (monotonicity >= 0)) | (above[whole] & (monotonicity <= 0))]] = True
        above[part[(above[whole] & (monotonicity >= 0)) | (below[whole] & (monotonicity <= 0))]] = True
    return Sides(below, above)


def _monotonicity(operation: Operation, box: Floats) -> Floats:
    """For each operand of each node: 1 if the result rises with it, -1 if it falls, and 0 if neither is known."""
    lower, upper = np.moveaxis(box[operation.operands], -1, 0)
    sign, power = np.where(lower >= 0, 1.0, np.where(upper <= 0, -1.0, 0.0)), operation.exponent
    if operation.name == "mul":
        return sign[:, ::-1]
    if operation.name == "pow" and operation.needs_positive:
        return sign if power > 1 else np.full_like(sign, np.sign(power))
    if operation.name == "pow":
        return np.sign(power) * (sign if power % 2 == 0 else abs(sign))
    return sign if operation.name == "norm" else np.full_like(sign, operation.name in ("exp", "log"))


def _with_costs_relaxed(graph: Graph) -> Floats:
    """The limits of the constraints, less the side of each nonlinear equation that the objective pushes away from."""
    row, column, coefficient = graph.terms
    column = graph.outside[column]
    row_count = len(graph.limits)
    is_curved = marked(row[graph.is_result[column]], row_count)
    is_read = graph.is_operand | marked(graph.original[graph.is_operand & (graph.original != NONE)], graph.size)
    is_cost = ((np.arange(graph.size) < graph.variable_count) & ~is_read & ~graph.discrete)[column]
    push = np.bincount(column, np.sign(coefficient) * (row == OBJECTIVE), graph.size)
    for _ in range(_LONGEST_CHAIN_OF_COSTS):
        on_row = np.sign(np.bincount(row, np.sign(coefficient) * push[column] * is_cost, row_count))
        passed = np.bincount(
            column, -np.sign(coefficient) * (on_row * ~is_curved)[row] * (row != OBJECTIVE), graph.size
        )
        push = np.where(push == 0, np.sign(passed), push)
    limits = graph.limits.copy()
    is_equation = is_curved & (limits[:, 0] == limits[:, 1]) & (graph.defines == NONE)
    limits[is_equation & (on_row > 0), 1], limits[is_equation & (on_row < 0), 0] = np.inf, -np.inf
    return limits
