"""Hashes a model's equations and data, so that a journal is resumed only by the model that wrote it.

It reads the Pyomo model, not our translation, which a later release may change. A stored journal replays only while
every detail of this hash stays.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core import BooleanVar, Constraint, LogicalConstraint, Objective, SOSConstraint, Suffix, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.var import VarData
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.gdp import Disjunction

from ldsda_core.data.deadline import abandon_if_overdue
from ldsda_core.data.variables import ExternalVariable
from ldsda_core.journal.hashing import digest, lasting_name
from ldsda_core.translation.reader import active_components, all_variables, deep_recursion, disjunct_around

_IN_ANY_ORDER = {"sum", "prod", "and", "or", "max", "min"}
_COUNTS = {"exactly", "atmost", "atleast"}
_RENAMED = {"mon": "prod", "floor": "whole floor", "ceil": "whole ceil"}
"""Version 1 took `floor` and `ceil` for flat, so its solves of them must not be replayed."""


def fingerprint(model: BlockData, variables: Sequence[ExternalVariable]) -> str:
    """The same for the same decisions, equations, bounds, data and scaling, in any order of the equations."""
    with deep_recursion():
        return digest([*map(_decision, variables), *sorted(set(_statements(model, _Describer())))])


def initial_values(model: BlockData) -> str:
    """A hash of the values that a search would start from."""
    given = (variable for variable in all_variables(model) if not variable.fixed and variable.value is not None)
    return digest(sorted({f"{lasting_name(variable.name)} {constant_text(variable.value)}" for variable in given}))


def _decision(variable: ExternalVariable) -> str:
    """What its positions mean. The labels of Booleans are only words."""
    components: Sequence[object] = variable.booleans or [variable.integer, *variable.labels]
    return digest(lasting_name(str(part)) for part in (variable.rank, variable.count, variable.inclusive, *components))


def _statements(model: BlockData, describe: _Describer) -> Iterator[str]:
    for objective in active_components(model, Objective):
        yield digest(["minimize" if objective.is_minimizing() else "maximize", describe(objective.expr)])
    for row in active_components(model, (Constraint, LogicalConstraint)):
        yield digest([_place(row), describe(row.expr)])
        if not _is_within(row, model):
            yield "held by a Reference"  # The solves in a journal of version 1 left such constraints out.
    for sos in active_components(model, SOSConstraint):
        members = (f"{describe(variable)} {constant_text(weight)}" for variable, weight in sos.get_items())
        yield digest([_place(sos), f"SOS{sos.level}", *members])
    for disjunction in active_components(model, Disjunction):
        for disjunct in disjunction.disjuncts:
            if not _is_within(disjunct, model):
                yield from _statements(disjunct, describe)
        options = sorted(describe(disjunct.indicator_var) for disjunct in disjunction.disjuncts)
        yield digest([_place(disjunction), "one of" if disjunction.xor else "some of", *options])
    for boolean in active_components(model, BooleanVar):
        yield digest([_place(boolean), describe(boolean)])
    for suffix in active_components(model, Suffix):
        for owner, given in suffix.items() if suffix.local_name in ("scaling_factor", "BigM") else ():
            name = lasting_name(suffix.name if owner is None else owner.name)
            yield digest(
                [suffix.local_name, name, *map(constant_text, given if isinstance(given, tuple | list) else [given])]
            )


def _is_within(component: ComponentBase, model: BlockData) -> bool:
    while component is not None and component is not model:
        component = component.parent_block()
    return component is model


def _place(component: ComponentBase) -> str:
    disjunct = disjunct_around(component)
    return "" if disjunct is None else lasting_name(disjunct.name)


class _Describer:
    """Gives an expression a short text that differs when the expression does. Shared parts are visited once."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[str, Any]] = {}

    def __call__(self, node: Any) -> str:
        if type(node) in native_types or not hasattr(node, "is_potentially_variable"):
            return constant_text(node)
        if id(node) not in self._known:
            abandon_if_overdue()
            self._known[id(node)] = self._describe(node), node  # The node is kept so that its id is not reused.
        return self._known[id(node)][0]

    def _describe(self, node: Any) -> str:
        if node.is_named_expression_type():
            return self(node.expr)
        if not node.is_potentially_variable():
            return constant_text(node)
        if not node.is_expression_type():
            return self._variable(node)
        operation = _operation(node)
        # The handle of a Python callback is a serial number.
        parts = [self(each) for each in node.args if type(each).__name__ != "_PythonCallbackFunctionID"]
        in_order = 0 if operation in _IN_ANY_ORDER else 1 if operation in _COUNTS else len(parts)
        return digest([operation, *parts[:in_order], *sorted(parts[in_order:])])

    def _variable(self, variable: VarData) -> str:
        name = lasting_name(variable.name)
        if variable.is_logical_type():
            binary = variable.get_associated_binary()
            return digest([name, constant_text(variable.value) if variable.fixed else "free", self(binary)])
        if variable.fixed:
            return digest([name, constant_text(variable.value)])
        return digest([name, "real" if variable.is_continuous() else "integer", *map(constant_text, variable.bounds)])


def _operation(node: Any) -> str:
    if isinstance(node, RelationalExpression):
        return f"{type(node).__name__} {getattr(node, 'strict', '')}"
    if (function := getattr(node, "pw_linear_function", None)) is not None:
        corners = (
            number
            for simplex, piece in zip(function._simplices, function._linear_functions, strict=True)
            for point in (function._points[index] for index in simplex)
            for number in (*point, piece(*point))
        )
        return digest(map(constant_text, corners))
    return _RENAMED.get(name := str(node.getname()), name)


def constant_text(constant: object) -> str:
    """To 12 digits: the last ones depend on the order of a sum, and on the machine."""
    try:
        number = value(constant, exception=False)
        return repr(number) if number is None or isinstance(number, str) else f"{float(number) + 0.0:.12g}"
    except ArithmeticError, TypeError, ValueError:
        return "undefined"
