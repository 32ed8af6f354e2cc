"""Turns Pyomo expressions into sums of variables and nonlinear terms."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import expr as pyomo_expr
from pyomo.core import value
from pyomo.core.base.expression import NamedExpressionData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numvalue import NonNumericValue, NumericValue

from ldsda_core.data.errors import ModelError
from ldsda_core.data.tape import FUNCTIONS, Node, on_floats
from ldsda_core.translation.sums import ONE, Sum, Term, added, scaled, without_factor
from ldsda_core.translation.variables import VariableTable

_STEPS = ("floor", "ceil")


class Auxiliary(NamedTuple):
    """A helper column in the place of a step or a piecewise linear function. Further constraints have to define it."""

    expression: NumericValue
    arguments: list[Term]
    column: int
    is_step: bool


class Recorder:
    """Records the expressions of one block, each shared subexpression once. Fixed variables become constants.

    Every `abs` and inequality gets a *pin*: a helper column that is 0, or ±1 to hold it to one side of its kink.
    """

    def __init__(self, columns: VariableTable) -> None:
        self.columns = columns
        self.nodes: list[Node] = []
        self.kinks: list[tuple[int, Sum]] = []
        """Each pin, with a sum that is not negative on the side it holds."""
        self.auxiliaries: list[Auxiliary] = []
        self._auxiliary_of: dict[tuple[Any, ...], int] = {}
        self._numbers: dict[Node, int] = {}
        self._read: dict[int, tuple[Term, Any]] = {}

    def read(self, expression: NumericValue) -> Term:
        kind: Any = type(expression)
        if kind in native_numeric_types:
            return float(expression)
        known = self._read.get(id(expression))
        if known is None:
            # The expression is kept so that its id is not reused.
            known = self._read[id(expression)] = _reader_for(kind)(self, expression), expression
        return known[0]

    def column(self, column: int) -> Sum:
        return {self._node("input", column): 1.0}

    def is_on_integers(self, term: Term) -> bool:
        """Whether it is linear in discrete columns."""
        nodes = [] if isinstance(term, float) else [self.nodes[number] for number in term if number != ONE]
        return all(node[0] == "input" and self.columns.discrete[node[1]] for node in nodes)

    def _node(self, *node: Any) -> int:
        number = self._numbers.get(node)
        if number is None:
            number = self._numbers[node] = len(self.nodes)
            self.nodes.append(node)
        return number

    def _as_node(self, term: Term) -> int:
        if isinstance(term, float):
            return self._node("constant", term)
        total = None
        for number, coefficient in term.items():
            if coefficient == -1 and number != ONE and total is not None:
                total = self._node("sub", total, number)
                continue
            if number == ONE:
                number = self._node("constant", coefficient)
            elif coefficient != 1:
                number = self._node("mul", self._node("constant", coefficient), number)
            total = number if total is None else self._node("add", total, number)
        assert total is not None
        return total

    def _apply(self, operation: str, *terms: Term) -> Term:
        if all(isinstance(term, float) for term in terms):
            return on_floats(operation, *terms)
        return {self._node(operation, *[self._as_node(term) for term in terms]): 1.0}

    def _variable(self, variable: VarData) -> Term:
        return self.columns.fixed(variable) if variable.fixed else self.column(self.columns.of(variable))

    def _named(self, expression: NumericValue) -> Term:
        if expression.ctype.__name__ == "Integral":
            raise ModelError(f"The integral '{expression.name}' is not discretised. Apply a pyomo.dae transformation.")
        return self.read(expression.expr)

    def _sum(self, expression: NumericValue) -> Term:
        return added([self.read(argument) for argument in expression.args])

    def _negation(self, expression: NumericValue) -> Term:
        return scaled(self.read(expression.args[0]), -1.0)

    def _product(self, expression: NumericValue) -> Term:
        left, right = map(self.read, expression.args)
        if isinstance(left, float):
            return scaled(right, left)
        if isinstance(right, float):
            return scaled(left, right)
        (left, left_factor), (right, right_factor) = without_factor(left), without_factor(right)
        if self._is_binary(right):
            left, right = right, left
        return scaled(self._apply("gate" if self._is_binary(left) else "mul", left, right), left_factor * right_factor)

    def _is_binary(self, term: Sum) -> bool:
        """Whether it is `y` or `1 - y`, up to a factor."""
        numbers = [number for number in term if number != ONE] if len(term) <= 2 else []
        node = self.nodes[numbers[0]] if len(numbers) == 1 and term.get(ONE) in (None, -term[numbers[0]]) else None
        return node is not None and node[0] == "input" and self.columns.is_binary(node[1])

    def _division(self, expression: NumericValue) -> Term:
        numerator, denominator = map(self.read, expression.args)
        if isinstance(denominator, float):
            return scaled(numerator, on_floats("div", 1.0, denominator))
        if isinstance(numerator, float):
            return 0.0 if numerator == 0 else self._apply("div", numerator, denominator)
        # Python reads `y * a / b` as `(y * a) / b`, in which the binary must still switch the quotient off.
        top, factor = without_factor(numerator)
        if self._is_binary(top):
            return scaled(self._apply("gate", top, self._apply("div", 1.0, denominator)), factor)
        if len(top) == 1 and (node := self.nodes[next(iter(top))])[0] == "gate":
            return scaled(self._apply("gate", {node[1]: 1.0}, self._apply("div", {node[2]: 1.0}, denominator)), factor)
        return self._apply("div", numerator, denominator)

    def _power(self, expression: NumericValue) -> Term:
        base, exponent = map(self.read, expression.args)
        if exponent in (0, 1):
            return base if exponent else 1.0
        if isinstance(base, float) and base > 0 and not isinstance(exponent, float):
            return self._apply("exp", scaled(exponent, math.log(base)))
        return self._apply("pow", base, exponent)

    def _function(self, expression: NumericValue) -> Term:
        name, argument = expression.getname(), self.read(expression.args[0])
        if name == "log10":
            return scaled(self._apply("log", argument), 1 / math.log(10))
        if name not in FUNCTIONS:
            return self._unknown(expression)
        if name in _STEPS and not isinstance(argument, float):  # Its derivative is zero, which would be no guide.
            return self._auxiliary(expression, name, [argument], is_step=True)
        return self._apply(name, argument)

    def _piecewise(self, expression: NumericValue) -> Term:
        function, arguments = expression.pw_linear_function, [self.read(each) for each in expression.args]
        return self._auxiliary(expression, id(function), arguments, is_step=False)

    def _auxiliary(self, expression: NumericValue, function: Any, arguments: list[Term], is_step: bool) -> Term:
        key = function, *map(self._as_node, arguments)
        if key not in self._auxiliary_of:
            self._auxiliary_of[key] = self.columns.helper(-math.inf, math.inf, discrete=is_step)
            self.auxiliaries.append(Auxiliary(expression, arguments, self._auxiliary_of[key], is_step))
        return self.column(self._auxiliary_of[key])

    def _absolute(self, expression: NumericValue) -> Term:
        return self._magnitude(self.read(expression.args[0]))

    def _magnitude(self, term: Term) -> Term:
        if isinstance(term, float):
            return abs(term)
        pin, held = self._pin(term)
        return self._apply("if", pin, held, self._apply("abs", term))

    def _extreme(self, expression: NumericValue) -> Term:
        sign = 1.0 if isinstance(expression, pyomo_expr.numeric_expr.MaxExpression) else -1.0
        extreme, *others = map(self.read, expression.args)
        for other in others:
            gap = self._magnitude(added([extreme, scaled(other, -1.0)]))
            extreme = scaled(added([extreme, other, scaled(gap, sign)]), 0.5)
        return extreme

    def _pin(self, term: Sum) -> tuple[Sum, Sum]:
        column = self.columns.helper(0.0, 0.0, discrete=False)
        pin = self._node("input", column)
        held = {self._node("mul", pin, self._as_node(term)): 1.0}
        self.kinks.append((column, held))
        return {pin: 1.0}, held

    def _compare(self, left: Term, right: Term, strict: bool) -> Term:
        margin = added([right, scaled(left, -1.0)])
        holds = self._apply("lt" if strict else "le", 0.0, margin)
        if isinstance(margin, float):
            return holds
        pin, _ = self._pin(margin)
        return self._apply("if", pin, self._apply("lt", 0.0, pin), holds)

    def _inequality(self, expression: NumericValue) -> Term:
        left, right = map(self.read, expression.args)
        return self._compare(left, right, expression.strict)

    def _range(self, expression: NumericValue) -> Term:
        lower, body, upper = map(self.read, expression.args)
        above, below = (
            self._compare(lower, body, expression.strict[0]),
            self._compare(body, upper, expression.strict[1]),
        )
        return self._apply("mul", above, below)

    def _equality(self, expression: NumericValue) -> Term:
        return self._apply("eq", *map(self.read, expression.args))

    def _choice(self, expression: NumericValue) -> Term:
        test, then, otherwise = expression.args
        condition = float(test) if isinstance(test, bool) else self.read(test)
        if isinstance(condition, float):
            return self.read(then if condition else otherwise)
        return self._apply("if", condition, self.read(then), self.read(otherwise))

    def _external(self, expression: NumericValue) -> Term:
        # Pyomo adds the handle of a Python callback to the arguments, and will add it again.
        given = [each for each in expression.args if type(each).__name__ != "_PythonCallbackFunctionID"]
        if formula := getattr(expression._fcn, "formula", None):  # A function that can also be written out.
            return self.read(formula(*given))
        arguments = [
            self._node("constant", value(each)) if _is_text(each) else self._as_node(self.read(each)) for each in given
        ]
        return {self._node("external", self._node("constant", expression._fcn), *arguments): 1.0}

    def _unknown(self, expression: NumericValue) -> Term:
        if not hasattr(expression, "is_potentially_variable") or expression.is_potentially_variable():
            raise ModelError(f"The expression '{expression!s:.80}' is of a kind that cannot be translated.")
        return float(value(expression))


def _is_text(argument: Any) -> bool:
    return isinstance(argument, str | NonNumericValue)


@cache
def _reader_for(kind: type) -> Callable[[Recorder, Any], Term]:
    if kind.__name__ == "PiecewiseLinearExpression":  # Its package is slow to import.
        return Recorder._piecewise
    readers = (
        (VarData, Recorder._variable),
        (NamedExpressionData, Recorder._named),
        (pyomo_expr.SumExpression, Recorder._sum),
        (pyomo_expr.ProductExpression, Recorder._product),
        (pyomo_expr.NegationExpression, Recorder._negation),
        (pyomo_expr.DivisionExpression, Recorder._division),
        (pyomo_expr.PowExpression, Recorder._power),
        (pyomo_expr.AbsExpression, Recorder._absolute),
        (pyomo_expr.UnaryFunctionExpression, Recorder._function),
        ((pyomo_expr.numeric_expr.MaxExpression, pyomo_expr.numeric_expr.MinExpression), Recorder._extreme),
        (pyomo_expr.Expr_ifExpression, Recorder._choice),
        (pyomo_expr.InequalityExpression, Recorder._inequality),
        (pyomo_expr.RangedExpression, Recorder._range),
        (pyomo_expr.EqualityExpression, Recorder._equality),
        (pyomo_expr.ExternalFunctionExpression, Recorder._external),
    )
    return next((reader for base, reader in readers if issubclass(kind, base)), Recorder._unknown)
