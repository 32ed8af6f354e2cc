"""Outer approximation: tangent cuts on each convex or concave operation of the graph."""

import numpy as np

from ldsda_core.data.problem import Floats, Indices, Mask
from ldsda_core.logic.highs import LARGEST_BIG_M
from ldsda_core.master.convexity import Sides, curvature
from ldsda_core.master.graph import Graph, Operation
from ldsda_core.master.program import MilpBuilder

_SPREAD = np.linspace(0, 1, 9)
"""Where in its range a node has tangents before any point is solved."""
_WIDEST_SPREAD = 1e3
_DECADES = np.array([-1e3, -30, -1, -0.03, 0, 0.03, 1, 30, 1e3])
"""In place of the spread, where the range is wider than that."""
_STEPS_INWARD = (1e-6, 1e-4, 1e-2, 0.1, 0.5, 0.5, 0.5)
"""From a point that has no usable tangent, such as the root of zero, towards the middle of the range."""
_STEEPEST = LARGEST_BIG_M / 100
_VIOLATED = 1e-8


class OuterApproximation:
    """The tangent cuts. It keeps only their points of contact, so that they follow the box as it shrinks."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._points: list[dict[tuple[int, bytes], Floats]] = [{} for _ in graph.operations]
        self.sizes = np.ones(graph.size)
        """Typical values of the columns, against which a slope is steep or a cut violated."""

    def add_points(self, columns: Floats, box: Floats, needs: Sides, only_violated: bool) -> int:
        """Add tangents at the values of the graph's columns, which are NaN in absent disjuncts. Returns how many."""
        added = 0
        for operation, known in zip(self._graph.operations, self._points, strict=True):
            sign, at = _sides(self._graph, operation, box, needs), columns[operation.operands]
            (nodes,) = np.nonzero((sign != 0) & np.isfinite(at).all(axis=1))
            points = _usable(operation, nodes, at[nodes], box, self.sizes)
            if only_violated:
                slopes, intercepts = _planes(operation, nodes, points, box)
                needed = (slopes * at[nodes]).sum(axis=1) + intercepts
                is_cut_off = sign[nodes] * (needed - columns[operation.results[nodes]]) > _VIOLATED * (
                    np.minimum(self.sizes[operation.results[nodes]], 1) + abs(needed)
                )
                nodes, points = nodes[is_cut_off], points[is_cut_off]
            before = len(known)
            for node, point, rounded in zip(nodes.tolist(), points, points.astype(np.float32), strict=True):
                known.setdefault((node, rounded.tobytes()), point)
            added += len(known) - before
        return added

    def add_to(self, program: MilpBuilder, box: Floats, needs: Sides) -> None:
        for operation, known in zip(self._graph.operations, self._points, strict=True):
            sign = _sides(self._graph, operation, box, needs)
            nodes, points = _first_points(operation, np.flatnonzero(sign), box, self.sizes)
            nodes = np.concatenate([nodes, np.array([node for node, _ in known], dtype=np.intp)])
            points = np.vstack([points, *known.values()])
            is_due = (sign[nodes] != 0) & _is_inside(operation, points, box[operation.operands[nodes]])
            nodes, points = nodes[is_due], points[is_due]
            add_planes(program, self._graph, operation, nodes, sign[nodes], *_planes(operation, nodes, points, box))


def add_planes(
    program: MilpBuilder,
    graph: Graph,
    operation: Operation,
    nodes: Indices,
    sign: Floats,
    slopes: Floats,
    intercepts: Floats,
) -> None:
    """Hold each node's result above a plane, or with a sign of -1 below it."""
    columns = np.column_stack([operation.operands[nodes], operation.results[nodes]])
    coefficients = sign[:, None] * np.column_stack([slopes, -np.ones(len(nodes))])
    program.add_cuts(columns, coefficients, -sign * intercepts, graph.scope[operation.results[nodes]])


def chords(operation: Operation, left: Floats, right: Floats) -> tuple[Floats, Floats]:
    """The slopes and intercepts of the lines through f at pairs of points."""
    at_left, at_right = operation.values(left), operation.values(right)
    slopes = np.where(right > left, (at_right - at_left)[:, None] / (right - left), 0.0)
    return slopes, at_left - (slopes * left)[:, 0]


def tangent_planes(operation: Operation, points: Floats) -> tuple[Floats, Floats]:
    slopes = operation.slopes(points)
    return slopes, operation.values(points) - (slopes * points).sum(axis=1)


def _sides(graph: Graph, operation: Operation, box: Floats, needs: Sides) -> Floats:
    """1 for a node that tangents hold from below, -1 from above, and 0 for one that has no use for them."""
    sign, results = curvature(operation, box), operation.results
    return sign * np.where(sign > 0, needs.below[results], needs.above[results]) * graph.is_on(box[:, 1])[results]


def _planes(operation: Operation, nodes: Indices, points: Floats, box: Floats) -> tuple[Floats, Floats]:
    """Tangents; for an operand that follows an integer, the chord between its two nearest values, which is tighter."""
    slopes, intercepts = tangent_planes(operation, points)
    step, origin = operation.grid[nodes].T
    if points.shape[1] == 1 and step.any():
        step, (lower, upper) = abs(step), box[operation.operands[nodes, 0]].T
        left = origin + step * np.floor((points[:, 0] - origin) / step)
        left = np.where(left + step > upper + _VIOLATED, left - step, left)
        chord = chords(operation, left[:, None], (left + step)[:, None])
        fits = (step > 0) & (left >= lower - _VIOLATED) & np.isfinite(chord[1])
        slopes[fits], intercepts[fits] = chord[0][fits], chord[1][fits]
    return slopes, intercepts


def _is_inside(operation: Operation, points: Floats, ranges: Floats) -> Mask:
    """A norm is convex everywhere. A power may bend the other way outside the box."""
    is_inside = (ranges[..., 0] <= points) & (points <= ranges[..., 1])
    return np.asarray(is_inside.all(axis=1) | (operation.name == "norm"))


def _usable(operation: Operation, nodes: Indices, points: Floats, box: Floats, sizes: Floats) -> Floats:
    ranges = box[operation.operands[nodes]]
    steepest = _STEEPEST * sizes[operation.results[nodes], None] / sizes[operation.operands[nodes]]
    lower, upper = ranges[..., 0], ranges[..., 1]
    points = np.clip(points, lower, upper)
    middle = np.where(upper - lower < _WIDEST_SPREAD, (lower + upper) / 2, np.clip(0, lower + 1, upper - 1))
    for step in _STEPS_INWARD:
        is_steep = ~(abs(operation.slopes(points)) < steepest).all(axis=1)
        if not is_steep.any():
            break
        points[is_steep] += step * (middle - points)[is_steep]
    return points


def _first_points(operation: Operation, nodes: Indices, box: Floats, sizes: Floats) -> tuple[Indices, Floats]:
    arity = operation.operands.shape[1]
    if operation.name == "norm" or not len(nodes):
        axes = np.vstack([np.eye(arity), -np.eye(arity)])
        return np.repeat(nodes, len(axes)), np.tile(axes, (len(nodes), 1))
    ranges = box[operation.operands[nodes]]
    lower, upper = ranges[..., 0], ranges[..., 1]
    size = sizes[operation.operands[nodes]]
    spread, decades = lower + (upper - lower) * _SPREAD, np.clip(_DECADES * size, lower, upper)
    points = np.where(upper - lower < _WIDEST_SPREAD * size, spread, decades)
    is_new = np.diff(points, axis=1, prepend=-np.inf) > 0
    nodes = np.repeat(nodes, len(_SPREAD))[is_new.ravel()]
    return nodes, _usable(operation, nodes, points[is_new][:, None], box, sizes)
