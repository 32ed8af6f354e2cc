"""Relaxes nonconvex terms by secants and piecewise McCormick envelopes, or linearises them as a heuristic."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ldsda_core.data.problem import Floats, Indices, Mask, Terms
from ldsda_core.logic.highs import LARGEST_BIG_M
from ldsda_core.master.convexity import Sides, curvature, nonconvex_nodes
from ldsda_core.master.graph import Graph, Operation
from ldsda_core.master.outer_approximation import add_planes, chords, tangent_planes
from ldsda_core.master.program import MilpBuilder

_MOST_BREAKS = 150
_BREAKS_AT_ONCE = 12
_FIRST_BREAKS = 0.15, 0.45
"""As shares of the range. A cost such as x**0.6 bends most near its lower end."""
_ROUGH = 1e-6
"""The relative error of a node from which its range gets a further breakpoint."""
_NARROWEST_PIECE = 1e-4
"""As a share of the range."""
_SMALLEST_SIZE = 0.01
"""The error of a node is relative to its value, or to this share of its range if that is more."""

Plane = tuple[Floats, Floats, Floats]
"""For each node: 1 if it holds from below, -1 from above, 0 not at all; the slopes; the intercept."""


class Envelopes:
    """The envelopes of the nonconvex nodes. They hold for every solution, and tighten with each breakpoint."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._breaks: dict[int, list[float]] = defaultdict(list)
        operands = [each.operands.ravel() for each in graph.operations if each.name == "mul"]
        self._products = np.bincount(graph.outside[np.concatenate([[0], *operands])[1:]], minlength=graph.size)

    def break_curves(self, box: Floats, needs: Sides) -> None:
        """A few concave costs get breakpoints at the outset. Else each round would move to one that has none."""
        graph = self._graph
        curves = [
            column
            for operation in graph.operations
            for column in operation.operands[
                nonconvex_nodes(graph, operation, box, needs) & (curvature(operation, box) != 0), 0
            ].tolist()
        ]
        for column in curves if len(curves) * len(_FIRST_BREAKS) <= _MOST_BREAKS / 2 else ():
            if np.isfinite(box[column]).all():
                self._breaks[column] = [box[column, 0] + share * np.ptp(box[column]) for share in _FIRST_BREAKS]

    def refine(self, columns: Floats, box: Floats, needs: Sides) -> bool:
        """Add breakpoints where the master problem's solution misses the true nonlinear terms most."""
        graph, errors = self._graph, np.zeros(self._graph.size)
        for operation in graph.operations:
            at, taken = columns[operation.operands], columns[operation.results]
            true = operation.values(np.clip(at, box[operation.operands, 0], box[operation.operands, 1]))
            is_gain = np.where(taken < true, needs.below[operation.results], needs.above[operation.results])
            has_envelope = (curvature(operation, box) * (taken - true) > 0) | (operation.name == "mul")
            error = (
                np.nan_to_num(abs(taken - true) / _size(true, box[operation.results]), posinf=1)
                * is_gain
                * has_envelope
            )
            np.add.at(errors, operation.operands[np.arange(len(at)), self._broken_slot(operation)], error)
        room, count = min(_BREAKS_AT_ONCE, _MOST_BREAKS - sum(map(len, self._breaks.values()))), 0
        for column in np.argsort(-errors, kind="stable")[: int((errors > _ROUGH).sum())].tolist():
            ends = self._ends(column, box)
            if count < room and abs(ends - columns[column]).min() > _NARROWEST_PIECE * (ends[-1] - ends[0]):
                self._breaks[column].append(float(columns[column]))
                count += 1
        return count > 0

    def add_to(self, program: MilpBuilder, box: Floats, needs: Sides, in_pieces: bool) -> None:
        graph, is_on = self._graph, self._graph.is_on(box[:, 1])
        pieces = {
            column: _Pieces(program, column, int(graph.scope[column]), ends)
            for column in self._breaks
            if in_pieces and is_on[column] and len(ends := self._ends(column, box)) > 2
        }
        for operation in graph.operations:
            (nodes,) = np.nonzero(is_on[operation.results])
            results, ranges, sign = (
                operation.results[nodes],
                box[operation.operands[nodes]],
                curvature(operation, box)[nodes],
            )
            is_needed = {1: needs.below[results], -1: needs.above[results]}
            for side, slopes, intercepts in _planes(operation, ranges, sign):
                is_due = np.where(side > 0, is_needed[1], is_needed[-1]) & (side != 0)
                add_planes(program, graph, operation, nodes[is_due], side[is_due], slopes[is_due], intercepts[is_due])
            slots = self._broken_slot(operation)[nodes]
            for at in np.flatnonzero(np.isin(operation.operands[nodes, slots], list(pieces))).tolist():
                sides = [side for side in (1, -1) if is_needed[side][at]]
                pieces[operation.operands[nodes[at], slots[at]]].hold(
                    operation, nodes[at], slots[at], ranges[at], sign[at], sides
                )

    def _broken_slot(self, operation: Operation) -> Indices:
        """Of two factors, the one that is in more products: a concentration, say, rather than one of its flows."""
        return self._products[self._graph.outside[operation.operands]].argmax(axis=1)

    def _ends(self, column: int, box: Floats) -> Floats:
        lower, upper = box[column]
        inner = sorted(each for each in self._breaks.get(column, ()) if lower < each < upper)
        return np.array([lower, *inner * bool(upper - lower < LARGEST_BIG_M), upper])


class _Pieces:
    """A column as a sum of parts, of which one lies in its own piece of the range and the others are zero."""

    def __init__(self, program: MilpBuilder, column: int, scope: int, ends: Floats) -> None:
        self._program, self._ranges = program, np.column_stack([ends[:-1], ends[1:]])
        self._chosen = program.add_columns(len(self._ranges), 0, 1, integer=True)
        program.add_sum(self._chosen, 1.0, 1, 1, scope)
        self._parts = self._split(column, self._ranges)

    def hold(self, operation: Operation, node: int, slot: int, ranges: Floats, sign: float, sides: list[int]) -> None:
        if not (abs(ranges) < LARGEST_BIG_M).all():
            return
        ranges = np.tile(ranges, (len(self._ranges), 1, 1))
        ranges[:, slot] = self._ranges
        parts = [
            self._parts if at == slot else self._split(operand, ranges[:, at])
            for at, operand in enumerate(operation.operands[node].tolist())
        ]
        columns = np.concatenate([*parts, self._chosen, [operation.results[node]]])
        for side, slopes, intercepts in _planes(operation, ranges, np.full(len(ranges), sign)):
            if side[0] in sides:
                coefficients = side[0] * np.concatenate([slopes.T.ravel(), intercepts, [-1.0]])
                self._program.add_cuts(columns[None], coefficients[None], np.zeros(1))

    def _split(self, column: int, ranges: Floats) -> Indices:
        count = len(ranges)
        parts = self._program.add_columns(count, np.minimum(ranges[:, 0], 0), np.maximum(ranges[:, 1], 0))
        self._program.add_rows(Terms(np.arange(count), parts, np.ones(count)), ranges, self._chosen)
        self._program.add_sum(np.append(parts, column), np.append(np.ones(count), -1.0), 0, 0)
        return parts


def add_linearisations(
    program: MilpBuilder, graph: Graph, box: Floats, needs: Sides, expansion_point: Floats, penalty: float
) -> None:
    """Let each nonconvex node follow its tangent at the anchor, with a penalty for each relative unit of error.

    This cuts solutions off, so it is a heuristic and no relaxation.
    """
    for operation in graph.operations:
        is_wanted: Mask = nonconvex_nodes(graph, operation, box, needs) & graph.is_on(box[:, 1])[operation.results]
        sign = curvature(operation, box)
        for side, is_needed in ((1, needs.below), (-1, needs.above)):
            (nodes,) = np.nonzero(is_wanted & is_needed[operation.results] & (sign != side))
            results = operation.results[nodes]
            slopes, intercepts = tangent_planes(operation, expansion_point[operation.operands[nodes]])
            cost = np.nan_to_num(penalty / _size(expansion_point[results], box[results]))
            columns = np.column_stack(
                [operation.operands[nodes], results, program.add_columns(len(nodes), 0, np.inf, cost)]
            )
            coefficients = np.column_stack([side * slopes, np.tile((-side, -1.0), (len(nodes), 1))])
            program.add_cuts(columns, coefficients, -side * intercepts, graph.scope[results])


def _size(values: Floats, ranges: Floats) -> Floats:
    width = np.minimum(ranges[:, 1] - ranges[:, 0], (1 + abs(values)) / _SMALLEST_SIZE)
    return np.maximum(abs(values), _SMALLEST_SIZE * np.maximum(width, _SMALLEST_SIZE))


def _planes(operation: Operation, ranges: Floats, sign: Floats) -> Iterator[Plane]:
    if operation.name == "mul":
        for left, right in ((0, 0), (1, 1), (0, 1), (1, 0)):
            slopes = np.column_stack([ranges[:, 1, right], ranges[:, 0, left]])
            yield np.full(len(ranges), 1.0 if left == right else -1.0), slopes, -slopes.prod(axis=1)
    elif ranges.shape[1] == 1:
        yield -sign, *chords(operation, ranges[..., 0], ranges[..., 1])
