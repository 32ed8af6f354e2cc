"""Writes disjunctions and logical constraints as linear rows on discrete columns."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pyomo.core import value
from pyomo.core.expr import logical_expr, relational_expr
from pyomo.repn import generate_standard_repn

from ldsda_core.data.errors import ModelError
from ldsda_core.data.problem import ALWAYS
from ldsda_core.translation.rows import Rows

_ONE = -1
Form = Mapping[int, float]
"""A coefficient for each column, with the constant under `_ONE`."""
Condition = tuple[Form, float, float]
"""A form, and the lower and upper limit between which the condition holds."""


class Encoder:
    """Each inner statement gets a binary column of its own, so the rows grow only linearly with the logic."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._columns = rows.columns
        self._statement: Any = None
        self.counted: dict[frozenset[int], tuple[float, int]] = {}
        """For each set of columns that one row counts: how many can be true, and that row's guard."""

    def can_hold(self, coefficients: Form, offset: float) -> bool:
        """Whether an algebraic row is in truth logic: linear in bounded discrete columns."""
        columns = self._columns
        return (
            bool(coefficients)
            and all(column >= 0 and columns.discrete[column] for column in coefficients)
            and math.isfinite(offset + sum(self._span(coefficients)))
        )

    def add(self, source: Any, form: Form, lower: float, upper: float, guard: int = ALWAYS) -> None:
        """Require `lower <= form <= upper` wherever the guard is true."""
        coefficients = {column: factor for column, factor in form.items() if column != _ONE}
        offset = form.get(_ONE, 0.0)
        if lower > offset and all(factor == 1 for factor in coefficients.values()):
            members, count = frozenset(coefficients), (upper - offset, guard)
            self.counted[members] = min(count, self.counted.get(members, count))
        if guard == ALWAYS:
            self._rows.add(source, coefficients, 0.0, lower - offset, upper - offset, is_logic=True)
        else:
            self._add_unless(source, (form, lower, upper), {_ONE: 1, guard: -1})

    def require_one(self, disjunction: Any, indicators: Sequence[int], guard: int, exclusive: bool) -> None:
        self.add(disjunction, dict.fromkeys(indicators, 1), 1, 1 if exclusive else math.inf, guard)

    def require_parent(self, source: Any, indicator: int, guard: int) -> None:
        """A nested disjunct is off when its parent is."""
        if guard != ALWAYS:
            self.add(source, {guard: 1, indicator: -1}, 0, math.inf)

    def require(self, statement: Any, guard: int) -> None:
        self._statement = statement
        self.add(statement, *self._condition(statement.expr), guard)

    def _add_unless(self, source: Any, condition: Condition, excuse: Form) -> None:
        form, lower, upper = condition
        least, most = self._span(form)
        if lower > least:
            self.add(source, _combine([(1, form), (lower - least, excuse)]), lower, math.inf)
        if upper < most:
            self.add(source, _combine([(1, form), (upper - most, excuse)]), -math.inf, upper)

    def _span(self, form: Form) -> tuple[float, float]:
        least = most = form.get(_ONE, 0.0)
        for column, factor in form.items():
            if column != _ONE:
                ends = factor * self._columns.lower[column], factor * self._columns.upper[column]
                least, most = least + min(ends), most + max(ends)
        return least, most

    def _condition(self, expression: Any) -> Condition:
        match expression:
            case logical_expr.AndExpression():
                return self._count(expression.args), expression.nargs(), math.inf
            case logical_expr.OrExpression():
                return self._count(expression.args), 1, math.inf
            case logical_expr.XorExpression():
                return self._count(expression.args), 1, 1
            case logical_expr.ImplicationExpression():
                return _difference(*map(self._truth, expression.args)), -math.inf, 0
            case logical_expr.EquivalenceExpression():
                return _difference(*map(self._truth, expression.args)), 0, 0
            case logical_expr.ExactlyExpression():
                return self._surplus(expression), 0, 0
            case logical_expr.AtMostExpression():
                return self._surplus(expression), -math.inf, 0
            case logical_expr.AtLeastExpression():
                return self._surplus(expression), 0, math.inf
            case relational_expr.EqualityExpression():
                return _difference(*map(self._integer, expression.args)), 0, 0
            case relational_expr.InequalityExpression():
                return _difference(*map(self._integer, expression.args)), -math.inf, -1 if expression.strict else 0
            case logical_expr.NotExpression():
                return self._truth(expression.args[0]), -math.inf, 0
        if _is_compound(expression):
            raise self._unsupported(expression)
        return self._truth(expression), 1, math.inf

    def _truth(self, expression: Any) -> Form:
        """A form that is 1 where the expression is true and 0 where it is false."""
        if isinstance(expression, logical_expr.NotExpression):
            return _difference({_ONE: 1}, self._truth(expression.args[0]))
        if _is_compound(expression):
            return self._reify(self._condition(expression))
        if hasattr(expression, "is_variable_type") and expression.is_variable_type():
            return {self._columns.of(expression): 1}
        return {_ONE: float(bool(value(expression)))}

    def _reify(self, condition: Condition) -> Form:
        form, lower, upper = condition
        if math.isfinite(lower) and math.isfinite(upper):
            sides = self._reify((form, lower, math.inf)), self._reify((form, -math.inf, upper))
            return _combine([(1, sides[0]), (1, sides[1]), (-1, {_ONE: 1})])  # One side always holds.
        holds = self._columns.helper(0, 1, discrete=True)
        opposite = (form, -math.inf, lower - 1) if math.isfinite(lower) else (form, upper + 1, math.inf)
        self._add_unless(self._statement, condition, {_ONE: 1, holds: -1})
        self._add_unless(self._statement, opposite, {holds: 1})
        return {holds: 1}

    def _count(self, statements: Iterable[Any]) -> Form:
        return _combine((1, self._truth(statement)) for statement in statements)

    def _surplus(self, expression: Any) -> Form:
        return _difference(self._count(expression.args[1:]), self._integer(expression.args[0]))

    def _integer(self, expression: Any) -> Form:
        if isinstance(expression, logical_expr.CountIfExpression):
            return self._count(expression.args)
        linear = generate_standard_repn(expression, quadratic=False)
        form = dict(zip(map(self._columns.of, linear.linear_vars), linear.linear_coefs, strict=True))
        whole = all(float(factor).is_integer() for factor in (linear.constant, *form.values()))
        if not (linear.is_linear() and whole and (not form or self.can_hold(form, 0.0))):
            raise self._unsupported(expression)
        return {**form, _ONE: linear.constant}

    def _unsupported(self, expression: Any) -> ModelError:
        return ModelError(
            f"The logical constraint '{self._statement.name}' holds '{expression!s:.80}'. Logic can use Booleans, and "
            "compare whole multiples of bounded integers. Put any other condition in a disjunct."
        )


def _is_compound(expression: Any) -> bool:
    return hasattr(expression, "is_expression_type") and expression.is_expression_type()


def _combine(weighted: Iterable[tuple[float, Form]]) -> Form:
    total: dict[int, float] = {}
    for weight, form in weighted:
        for column, factor in form.items():
            total[column] = total.get(column, 0) + weight * factor
    return {column: factor for column, factor in total.items() if factor}


def _difference(left: Form, right: Form) -> Form:
    return _combine([(1, left), (-1, right)])
