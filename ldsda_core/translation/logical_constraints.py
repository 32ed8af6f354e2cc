"""Writes logical constraints as linear inequalities on binaries. A comparison of real numbers gets its own binary."""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import Any, NamedTuple

from pyomo.core import value
from pyomo.core.base.component import ComponentData
from pyomo.core.base.logical_constraint import LogicalConstraintData
from pyomo.core.expr import identify_variables, logical_expr, relational_expr
from pyomo.repn import generate_standard_repn

from ldsda_core.data.errors import ModelError
from ldsda_core.translation.encoding import CONSTANT, Condition, Encoder, Form, combine

_ROUND_OFF = 1e-9
"""Whole numbers are compared with a constant this near to whole as if it were."""
_COMPARISONS = relational_expr.EqualityExpression, relational_expr.InequalityExpression

Side = int
"""What is needed of a form that stands for a statement: +1, that the statement holds where the form is 1; -1, that it
fails where the form is 0; 0, both. A comparison of real numbers can serve one side only, since the other is strict."""


class Comparison(NamedTuple):
    """A constraint on real numbers, which holds where its guard is true."""

    statement: LogicalConstraintData
    body: Any
    lower: float
    upper: float
    guard: int


class Statement:
    """Each inner statement gets a binary column of its own, so the constraints grow only linearly with the logic."""

    def __init__(self, logic: Encoder, source: ComponentData, guard: int) -> None:
        self._logic, self._columns, self._source = logic, logic.columns, source
        self._optional: set[int] = set()
        """The columns that switch comparisons on. Nothing but the statement asks for that."""
        self.comparisons: list[Comparison] = []
        self._enforce(self._condition(source.expr, 1), guard)

    def _enforce(self, condition: Condition, guard: int) -> None:
        form, lower, upper = condition
        self._logic.add(self._source, *condition, guard)
        for column in filter(self._optional.__contains__, form):  # On only where needed, which spares branches.
            self._logic.require_parent(self._source, column, guard)
            without_slack = (-math.inf, lower) if math.isfinite(lower) else (upper, math.inf)
            self._logic.add(self._source, form, *without_slack, column)

    def _condition(self, expression: Any, side: Side) -> Condition:
        match expression := _in_basic_terms(expression):
            case logical_expr.AndExpression():
                return self._count(expression.args, side), expression.nargs(), math.inf
            case logical_expr.OrExpression():
                return self._count(expression.args, side), 1, math.inf
            case logical_expr.XorExpression():
                return self._count(expression.args, 0), 1, 1
            case logical_expr.ImplicationExpression():
                premise, conclusion = expression.args
                return _difference(self._truth(premise, -side), self._truth(conclusion, side)), -math.inf, 0
            case logical_expr.EquivalenceExpression():
                return _difference(*(self._truth(each, 0) for each in expression.args)), 0, 0
            case logical_expr.ExactlyExpression():
                return self._surplus(expression, 0), 0, 0
            case logical_expr.AtMostExpression():
                return self._surplus(expression, -side), -math.inf, 0
            case logical_expr.AtLeastExpression():
                return self._surplus(expression, side), 0, math.inf
            case logical_expr.NotExpression():
                return self._truth(expression.args[0], -side), -math.inf, 0
        if isinstance(expression, _COMPARISONS):
            return self._of_integers(expression, side) or (self._of_reals(expression, side), 1, math.inf)
        if _is_compound(expression):
            raise self._refusal(expression, "Logic can use Booleans, counts and comparisons.")
        return self._truth(expression, side), 1, math.inf

    def _truth(self, expression: Any, side: Side) -> Form:
        """A form that is 1 for true and 0 for false."""
        if isinstance(expression := _in_basic_terms(expression), logical_expr.NotExpression):
            return _difference({CONSTANT: 1}, self._truth(expression.args[0], -side))
        if not _is_compound(expression):
            is_variable = hasattr(expression, "is_variable_type") and expression.is_variable_type()
            return {self._columns.of(expression): 1} if is_variable else {CONSTANT: float(bool(value(expression)))}
        known = len(self.comparisons)
        if not isinstance(expression, _COMPARISONS):
            condition = self._condition(expression, side)
        elif (whole := self._of_integers(expression, side)) is not None:
            condition = whole
        else:
            return self._of_reals(expression, side)
        if len(self.comparisons) == known:
            return self._reify(condition)
        column, truth = self._option(side)
        self._enforce(condition if side > 0 else _opposite(condition), column)
        return truth

    def _reify(self, condition: Condition) -> Form:
        form, lower, upper = condition
        if math.isfinite(lower) and math.isfinite(upper):
            sides = self._reify((form, lower, math.inf)), self._reify((form, -math.inf, upper))
            return combine([(1, sides[0]), (1, sides[1]), (-1, {CONSTANT: 1})])  # One side always holds.
        holds = self._columns.helper(0, 1, discrete=True)
        self._logic.add_unless(self._source, condition, {CONSTANT: 1, holds: -1})
        self._logic.add_unless(self._source, _opposite(condition), {holds: 1})
        return {holds: 1}

    def _option(self, side: Side) -> tuple[int, Form]:
        """A column that demands a statement, or its opposite, and the form for that statement's truth."""
        self._optional.add(column := self._columns.helper(0, 1, discrete=True))
        return column, {column: 1} if side > 0 else {CONSTANT: 1, column: -1}

    def _of_reals(self, comparison: Any, side: Side) -> Form:
        is_equation = isinstance(comparison, relational_expr.EqualityExpression)
        if side != (-1 if not is_equation and comparison.strict else 1):
            raise self._refusal(
                comparison,
                "There it needs a strict inequality, as `<` does, or the opposite of `<=` or `==`. A solver can hold "
                "that only between whole multiples of bounded integers. Write both cases as disjuncts, with a margin.",
            )
        column, truth = self._option(side)
        limits = (0.0, 0.0) if is_equation else (-math.inf, 0.0) if side > 0 else (0.0, math.inf)
        self.comparisons.append(Comparison(self._source, comparison.args[0] - comparison.args[1], *limits, column))
        return truth

    def _of_integers(self, comparison: Any, side: Side) -> Condition | None:
        is_equation = isinstance(comparison, relational_expr.EqualityExpression)
        side = 0 if is_equation else side
        left, right = self._integer(comparison.args[0], -side), self._integer(comparison.args[1], side)
        if left is None or right is None:
            return None
        form = dict(_difference(left, right))
        limit = -form.pop(CONSTANT, 0.0)
        if form and math.isfinite(limit) and abs(limit - round(limit)) < _ROUND_OFF:
            limit = round(limit)
        if not math.isfinite(limit) or (is_equation and limit != round(limit)):
            return {CONSTANT: float(limit == math.inf and not is_equation)}, 1, math.inf
        if is_equation:
            return form, limit, limit
        return form, -math.inf, math.ceil(limit) - 1 if comparison.strict else math.floor(limit)

    def _count(self, statements: Iterable[LogicalConstraintData], side: Side) -> Form:
        return combine((1, self._truth(statement, side)) for statement in statements)

    def _surplus(self, expression: Any, side: Side) -> Form:
        count, wanted = self._count(expression.args[1:], side), self._integer(expression.args[0], -side)
        if wanted is None or not float(wanted.get(CONSTANT, 0)).is_integer():
            raise self._refusal(expression.args[0], "A count must be a whole multiple of bounded integers.")
        return _difference(count, wanted)

    def _integer(self, expression: Any, side: Side) -> Form | None:
        """Whole multiples of bounded integers, plus any constant; None if it is something else."""
        if isinstance(expression, logical_expr.CountIfExpression):
            return self._count(expression.args, side)
        for variable in identify_variables(expression):
            if variable.fixed and not variable.is_logical_type():
                self._columns.fixed(variable)
            elif variable.is_logical_type() or variable.is_continuous():
                return None
        if hasattr(expression, "polynomial_degree") and expression.polynomial_degree() not in (0, 1):
            return None
        linear = generate_standard_repn(expression, quadratic=False)
        form = dict(zip(map(self._columns.of, linear.linear_vars), linear.linear_coefs, strict=True))
        is_whole = all(float(factor).is_integer() for factor in form.values())
        return {**form, CONSTANT: linear.constant} if is_whole and (not form or self._logic.can_hold(form, 0)) else None

    def _refusal(self, expression: Any, cure: str) -> ModelError:
        return ModelError(f"The logical constraint '{self._source.name}' holds '{expression!s:.80}'. {cure}")


def _in_basic_terms(expression: Any) -> Any:
    match expression:
        case relational_expr.NotEqualExpression():
            return logical_expr.NotExpression((relational_expr.EqualityExpression(tuple(expression.args)),))
        case logical_expr.AllDifferentExpression():
            pairs = combinations(expression.args, 2)
            return logical_expr.AndExpression([relational_expr.NotEqualExpression(pair) for pair in pairs])
        case relational_expr.RangedExpression():
            sides = zip((expression.args[:2], expression.args[1:]), expression.strict, strict=True)
            given = [(pair, strict) for pair, strict in sides if pair[0] is not None and pair[1] is not None]
            return logical_expr.AndExpression([relational_expr.InequalityExpression(*each) for each in given])
    is_named = hasattr(expression, "is_named_expression_type") and expression.is_named_expression_type()
    return _in_basic_terms(expression.expr) if is_named else expression


def _is_compound(expression: Any) -> bool:
    return hasattr(expression, "is_expression_type") and expression.is_expression_type()


def _opposite(condition: Condition) -> Condition:
    """Of a condition with one limit."""
    form, lower, upper = condition
    return (form, -math.inf, lower - 1) if math.isfinite(lower) else (form, upper + 1, math.inf)


def _difference(left: Form, right: Form) -> Form:
    return combine([(1, left), (-1, right)])
