"""Factorable reformulation: splits each nonlinear expression into linear parts and single operations."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ldsda_core.data.problem import ALWAYS, Floats, Mask
from ldsda_core.data.tape import on_floats
from ldsda_core.master.graph import NONE

_NAMES = {"abs": "norm", "pow": "varying pow"}
_LARGEST_QUADRATIC = 300
"""Columns. The squares that stand for a quadratic are dense, so they grow with the square of this."""
_NO_CURVATURE = 1e-12
"""An eigenvalue this small, as a share of the largest, is round-off."""


class Affine(NamedTuple):
    terms: dict[int, float]
    constant: float = 0.0

    def times(self, factor: float) -> Affine:
        return combine([(factor, self)])


class Node(NamedTuple):
    name: str
    exponent: float
    operands: tuple[int, ...]


class Row(NamedTuple):
    terms: dict[int, float]
    lower: float
    upper: float
    scope: int
    defines: int = NONE


def combine(parts: list[tuple[float, Affine]]) -> Affine:
    terms: dict[int, float] = {}
    constant = 0.0
    for weight, part in parts:
        if weight == 1 and not terms:
            terms = part.terms.copy()
        elif weight:
            for column, factor in part.terms.items():
                terms[column] = terms.get(column, 0.0) + weight * factor
        constant += weight and weight * part.constant
    return Affine(
        {column: factor for column, factor in terms.items() if factor} if 0 in terms.values() else terms, constant
    )


class AffineAlgebra:
    """Its numbers are `Affine` in the problem's variables and in the results of nodes. Equal parts are shared."""

    def __init__(self, box: Floats, discrete: Mask) -> None:
        self.count = len(box)
        self.box: list[list[float]] = box.tolist()
        self.scope, self.original = [ALWAYS] * self.count, [NONE] * self.count
        self.rows: list[Row] = []
        self.nodes: dict[int, Node] = {}
        self.forms: dict[int, dict[int, float]] = {}
        """The terms of each form, views of forms too."""
        self.views: dict[int, dict[int, int]] = defaultdict(dict)
        """By scope, and then by original."""
        self.grids: dict[int, tuple[float, float]] = {}
        self.switchable: set[int] = set()
        """Products that are zero with either factor, even where the other is undefined."""
        self._discrete = discrete.tolist()
        self._known: dict[object, int] = {}

    def apply(self, scope: int, operation: str, *operands: Affine) -> Affine:
        first, last = operands[0], operands[-1]
        if operation == "if" and not first.terms:
            return operands[1] if first.constant else last
        if operation in ("mul", "gate") and not (first.terms and last.terms):
            return first.times(last.constant) if first.terms else last.times(first.constant)
        if not any(operand.terms for operand in operands):
            return Affine({}, on_floats(operation, *(operand.constant for operand in operands)))
        if operation in ("add", "sub"):
            return combine([(1, first), (1 if operation == "add" else -1, last)])
        if operation in ("mul", "gate"):
            product = self._product(scope, first, last)
            self.switchable.update(product.terms)
            return product
        if operation == "div":
            reciprocal = self.apply(scope, "pow", last, Affine({}, -1.0))
            return self._product(scope, first, reciprocal)
        if operation == "sqrt" or (operation == "pow" and not last.terms):
            return self._power(scope, first, 0.5 if operation == "sqrt" else last.constant)
        if operation == "exp" and len(first.terms) == 1:
            ((column, factor),) = first.terms.items()
            if (inner := self.nodes.get(column)) and inner.name == "log":  # As in 0.9 ** log(n).
                return self._node(scope, "pow", factor, [Affine({inner.operands[0]: 1.0})]).times(
                    on_floats("exp", first.constant)
                )
        return self._node(scope, _NAMES.get(operation, operation), 0.0, list(operands))

    def as_column(self, scope: int, terms: dict[int, float]) -> tuple[int, float]:
        """A column of the scope, and its factor, that stand for a sum."""
        terms = self._outside(terms)
        factor = math.copysign(max(map(abs, terms.values())), terms[min(terms)])
        if len(terms) == 1:
            return self.view(scope, min(terms)), factor
        unit = {column: terms[column] / factor for column in sorted(terms)}
        is_shared = max(unit) < self.count
        return self.view(scope, self._form(ALWAYS if is_shared else scope, Affine(unit))), factor

    def view(self, scope: int, column: int) -> int:
        if self.scope[column] == scope:
            return column
        views = self.views[scope]
        if column not in views:
            self.within(scope, self.forms.get(column, {}))  # Parts come before the whole.
            view = views[column] = self._column(scope, column)
            if column in self.forms:
                self._define(view, Affine(self.forms[column]))
        return views[column]

    def within(self, scope: int, terms: dict[int, float]) -> dict[int, float]:
        return {self.view(scope, column): factor for column, factor in self._outside(terms).items()}

    def as_squares(self, scope: int, body: Affine) -> Affine:
        """Write the products in a sum as squares, if together with its squares they have one curvature."""
        nodes = {column: self.nodes[column] for column in body.terms if column in self.nodes}
        pairs = {
            column: (node.operands[0], node.operands[-1])
            for column, node in nodes.items()
            if (node.name == "mul" or node.exponent == 2)
            and max(self._outside(dict.fromkeys(node.operands, 1))) < self.count
        }
        place = {column: at for at, column in enumerate(sorted({each for pair in pairs.values() for each in pair}))}
        if len(place) > _LARGEST_QUADRATIC or all(left == right for left, right in pairs.values()):
            return body
        matrix = np.zeros((len(place), len(place)))
        for column, (left, right) in pairs.items():
            matrix[place[left], place[right]] += body.terms[column]
        if not np.isfinite(matrix).all():
            return body
        weights, directions = np.linalg.eigh((matrix + matrix.T) / 2)
        matters = abs(weights) > _NO_CURVATURE * abs(weights).max()
        if len(set(np.sign(weights[matters]))) != 1:
            return body
        rest = Affine({column: factor for column, factor in body.terms.items() if column not in pairs}, body.constant)
        squares = [
            (
                weight,
                self._power(
                    scope, Affine({c: e for c, e in zip(place, direction, strict=True) if abs(e) > _NO_CURVATURE}), 2.0
                ),
            )
            for weight, direction in zip(weights[matters].tolist(), directions.T[matters].tolist(), strict=True)
        ]
        return combine([(1, rest), *squares])

    def _outside(self, terms: dict[int, float]) -> dict[int, float]:
        """The same sum, with originals in the place of views."""
        if max(terms, default=0) < self.count:
            return terms
        total: dict[int, float] = defaultdict(float)
        for column, factor in terms.items():
            total[column if self.original[column] == NONE else self.original[column]] += factor
        return total

    def _product(self, scope: int, left: Affine, right: Affine) -> Affine:
        if not (left.terms and right.terms):
            return left.times(right.constant) if left.terms else right.times(left.constant)
        (u, a), (v, b) = self.as_column(scope, left.terms), self.as_column(scope, right.terms)
        if u == v and left.constant * b == right.constant * a:
            return self._power(scope, left, 2.0).times(b / a)
        factors = [Affine({column: 1.0}) for column in sorted((u, v))]
        product = self._power(scope, factors[0], 2.0) if u == v else self._node(scope, "mul", 0.0, factors)
        return combine([(a * b, product), (right.constant, Affine(left.terms)), (left.constant, right)])

    def _power(self, scope: int, base: Affine, exponent: float) -> Affine:
        if exponent == 2 and len(base.terms) == 1 and not base.constant:  # So that it is one with its products.
            ((column, factor),) = base.terms.items()
            return self._node(scope, "pow", exponent, [Affine({column: 1.0})]).times(factor * factor)
        squares = [self.nodes.get(column) for column in base.terms]
        is_length = exponent == 0.5 and min(base.constant, *base.terms.values()) >= 0
        if not (is_length and all(node and node.exponent == 2 for node in squares)):
            return self._node(scope, "pow", exponent, [base])
        sides = [Affine({self.nodes[column].operands[0]: math.sqrt(factor)}) for column, factor in base.terms.items()]
        return self._node(scope, "norm", 0.0, sides + [Affine({}, math.sqrt(base.constant))] * (base.constant > 0))

    def _node(self, scope: int, name: str, exponent: float, operands: list[Affine]) -> Affine:
        if len(operands) == 1 and (line := self._on_a_binary(name, exponent, operands[0])):
            return line
        node = Node(name, exponent, tuple(self._operand(scope, operand) for operand in operands))
        if node not in self._known:
            self._known[node] = self._column(scope)
            self.nodes[self._known[node]] = node
        return Affine({self._known[node]: 1.0})

    def _on_a_binary(self, name: str, exponent: float, operand: Affine) -> Affine | None:
        """Any function of a binary is a straight line."""
        (column, factor), *others = self._outside(operand.terms).items()
        if others or column >= self.count or not self._discrete[column] or self.box[column] != [0, 1]:
            return None
        off, on = (
            on_floats("abs" if name == "norm" else name, at, *[exponent] * (name == "pow"))
            for at in (operand.constant, operand.constant + factor)
        )
        return Affine({column: on - off} if on != off else {}, off) if math.isfinite(on - off) else None

    def _operand(self, scope: int, operand: Affine) -> int:
        if not operand.terms:
            return self._form(scope, operand)
        column, factor = self.as_column(scope, operand.terms)
        (source,) = self._outside({column: 1.0})
        if (factor, operand.constant) != (1, 0):
            column = self._form(scope, Affine({column: factor}, operand.constant))
        members = self.forms.get(source, {source: 1.0})
        if all(each < self.count and self._discrete[each] and abs(size) == 1 for each, size in members.items()):
            self.grids[column] = factor, operand.constant
        return column

    def _form(self, scope: int, body: Affine) -> int:
        key = scope, tuple(body.terms.items()), body.constant
        if key not in self._known:
            self.within(scope, body.terms)
            self._known[key] = self._column(scope)
            self._define(self._known[key], body)
        return self._known[key]

    def _define(self, column: int, body: Affine) -> None:
        scope = self.scope[column]
        self.forms[column] = self.within(scope, body.terms)
        self.rows.append(Row(self.forms[column] | {column: -1.0}, -body.constant, -body.constant, scope, column))

    def _column(self, scope: int, original: int = NONE) -> int:
        self.box.append([-math.inf, math.inf])
        self.scope.append(scope)
        self.original.append(original)
        return len(self.box) - 1
