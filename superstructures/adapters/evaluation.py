"""The value and the variables of a Pyomo expression whose parts are shared.

Pyomo walks an expression as a tree, so it visits a shared part once for each way to it. In an equation of
state or a cost that takes seconds. These walk it as a graph, and `value` needs the private `_apply_operation`.
"""

from collections.abc import Iterator
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core import value as plain_value
from pyomo.core.base.var import VarData


def value(expression: Any, unset: float | None = None) -> float:
    """As Pyomo's `value`, in a time that grows with the number of distinct operations.

    A variable that has no value counts as `unset`, if that is given.
    """
    known: dict[int, Any] = {}

    def of(node: Any) -> Any:
        if type(node) in native_types:
            return node
        if (found := known.get(id(node))) is None:
            if hasattr(node, "args") and node.is_expression_type():
                found = node._apply_operation([of(each) for each in node.args])
            else:
                found = unset if unset is not None and getattr(node, "value", 0) is None else plain_value(node)
            known[id(node)] = found
        return found

    try:
        return of(expression)
    except RecursionError:
        return plain_value(expression)


def identify_variables(expression: Any, include_fixed: bool = True) -> Iterator[VarData]:
    """As Pyomo's function of this name: each variable once, from left to right."""
    seen, pending = set[int](), [expression]
    while pending:
        node = pending.pop()
        if type(node) in native_types or id(node) in seen:
            continue
        seen.add(id(node))
        if node.is_expression_type():
            pending += reversed(node.args)
        elif node.is_variable_type() and (include_fixed or not node.fixed):
            yield node
