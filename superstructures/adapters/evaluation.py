"""The value of a Pyomo expression whose parts are shared.

Pyomo's `value` walks an expression as a tree, so it works out a shared part once for each way to it. In an equation of
state or a cost that takes seconds. This walks it as a graph, which needs the private `_apply_operation`.
"""

from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core import value as plain_value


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
