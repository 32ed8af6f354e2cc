"""A tape: nonlinear expressions as a flat list of operations, free of any one model's variables."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ldsda_core.data.deadline import abandon_if_overdue

Node = tuple[Any, ...]
"""`("input", slot)`, `("constant", value)`, or an operation followed by the numbers of earlier nodes."""

_HUGE_STEPS = 1_000_000
"""CasADi differentiates about so many nodes in a second."""
_NODES_PER_CHECK = 4096
"""Between two checks of the deadline."""
LEAVES = ("input", "constant")
FUNCTIONS = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil".split()  # noqa: SIM905

ON_FLOATS: dict[str, Callable[..., Any]] = {name: getattr(math, name) for name in FUNCTIONS} | {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "pow": math.pow,
    "abs": abs,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "if": lambda condition, then, otherwise: then if condition else otherwise,
    "gate": lambda binary, other: binary * other if binary else 0.0,
    "external": lambda function, *arguments: function(*arguments)(),
}


def on_floats(operation: str, *arguments: Any) -> float:
    """One operation on numbers; NaN where it is undefined."""
    try:
        return float(ON_FLOATS[operation](*arguments))
    except ArithmeticError, ValueError:
        return math.nan


@dataclass(frozen=True)
class Tape:
    """Blocks of the same shape have equal tapes, so one translation and differentiation serves them all."""

    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    input_count: int

    @cached_property
    def _hash(self) -> int:
        return hash((self.nodes, self.outputs))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Tape, (self.nodes, self.outputs, self.input_count)  # A hash does not hold in another process.

    @cached_property
    def calls_external(self) -> bool:
        return any(node[0] == "external" for node in self.nodes)

    def replay(self, inputs: Sequence[Any], constant: Callable[[Any], Any], apply: Callable[..., Any]) -> list[Any]:
        """The value of every node, in any arithmetic: `apply(operation, *arguments)` does one step."""
        values: list[Any] = []
        for operation, *arguments in self.nodes:
            if len(values) % _NODES_PER_CHECK == 0:
                abandon_if_overdue()
            if operation == "input":
                values.append(inputs[arguments[0]])
            elif operation == "constant":
                values.append(constant(arguments[0]))
            else:
                values.append(apply(operation, *[values[argument] for argument in arguments]))
        return values

    def dependence(self) -> list[tuple[int, int]]:
        """Pairs of an output and an input that it reads."""
        inputs = [frozenset([slot]) for slot in range(self.input_count)]
        return self._pairs(self.replay(inputs, lambda _: frozenset(), lambda _, first, *rest: first.union(*rest)))

    def is_huge(self) -> bool:
        """Whether its Hessian takes seconds. That needs a pass over the nodes for each entry of its fullest
        constraint."""
        if len(self.nodes) * self.input_count < _HUGE_STEPS:
            return False
        outputs, slots = np.array(self.dependence()).T
        fullest = np.bincount(slots, np.bincount(outputs)[outputs]).max()
        return bool(len(self.nodes) * min(fullest, self.input_count) >= _HUGE_STEPS)

    def zero_factors(self) -> list[tuple[int, int]]:
        """Pairs of an output and an input that makes it zero by being zero."""
        rules: Mapping[str, Callable[..., frozenset[int]]] = {
            "mul": operator.or_,
            "gate": operator.or_,
            "add": operator.and_,
            "sub": operator.and_,
            "sqrt": lambda argument: argument,
        }
        inputs = [frozenset([slot]) for slot in range(self.input_count)]
        none: frozenset[int] = frozenset()
        return self._pairs(self.replay(inputs, lambda _: none, lambda op, *of: rules[op](*of) if op in rules else none))

    def _pairs(self, slots_by_node: Sequence[frozenset[int]]) -> list[tuple[int, int]]:
        return [(output, slot) for output, node in enumerate(self.outputs) for slot in sorted(slots_by_node[node])]


def cut_tape(nodes: Sequence[Node], outputs: Sequence[int]) -> tuple[Tape, list[int]]:
    """The tape of those nodes that the outputs need, and the column that each of its inputs stood for."""
    needed = set(outputs)
    for number in range(max(outputs), -1, -1):
        if number in needed and nodes[number][0] not in LEAVES:
            needed.update(nodes[number][1:])
    renumbered = {old: new for new, old in enumerate(sorted(needed))}
    kept: list[Node] = []
    columns: list[int] = []
    for number in renumbered:
        operation, *arguments = node = nodes[number]
        if operation == "input":
            kept.append(("input", len(columns)))
            columns.append(arguments[0])
        else:
            kept.append(node if operation == "constant" else (operation, *[renumbered[each] for each in arguments]))
    return Tape(tuple(kept), tuple(renumbered[output] for output in outputs), len(columns)), columns
