"""An algebraic formula as an expression tree, evaluated on floats, arrays and Pyomo expressions alike."""

import math
import operator
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pyomo import core

from ldsda_core import InputError, suggest
from superstructures.properties.functions import Number

FUNCTIONS = ("exp", "log", "log10", "sqrt")
_SIGNS: dict[str, Callable[..., Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
    "negative": operator.neg,
}
_OF_FLOATS = _SIGNS | {"**": math.pow} | {name: getattr(math, name) for name in FUNCTIONS}
_OF_ARRAYS = _SIGNS | {name: getattr(np, name) for name in FUNCTIONS}
_OF_EXPRESSIONS = _SIGNS | {name: getattr(core, name) for name in FUNCTIONS}


class Symbol(NamedTuple):
    """A name such as `T`, or with a key a subscript such as `x['butane']`."""

    name: str
    key: str | None = None


class Operation(NamedTuple):
    """An arithmetic sign or a function, with its operands."""

    sign: str
    operands: tuple[Node, ...]


Node = float | Symbol | Operation


def apply(sign: str, *operands: Number) -> Number:
    """One operation. Where floats have no finite result, it is infinite or NaN, as it is for arrays."""
    if all(isinstance(each, float | int) for each in operands):
        try:
            return _OF_FLOATS[sign](*map(float, operands))
        except ArithmeticError, ValueError:
            return float(apply(sign, *(np.array(each, dtype=float) for each in operands)))
    if any(isinstance(each, np.ndarray) for each in operands):
        with np.errstate(all="ignore"):
            return _OF_ARRAYS[sign](*operands)
    return _OF_EXPRESSIONS[sign](*operands)


def evaluate(node: Node, value_of: Callable[[Symbol], Number]) -> Number:
    """The value of a tree, given that of each symbol."""
    if isinstance(node, Operation):
        return apply(node.sign, *(evaluate(each, value_of) for each in node.operands))
    return value_of(node) if isinstance(node, Symbol) else node


def nodes(node: Node) -> Iterator[Node]:
    """A node and all below it."""
    yield node
    if isinstance(node, Operation):
        for operand in node.operands:
            yield from nodes(operand)


@dataclass(frozen=True)
class Formula:
    """A formula that `parse_formula` has read. It is never run as Python code.

    Attributes
    ----------
    text : str
        As it was typed.
    where : str
        What it is, for error messages: "The objective".
    """

    text: str
    where: str
    tree: Node

    @cached_property
    def names(self) -> set[str]:
        """The names that stand without a subscript."""
        return {each.name for each in nodes(self.tree) if isinstance(each, Symbol) and each.key is None}

    @cached_property
    def subscripts(self) -> set[tuple[str, str]]:
        """The name and the key of each subscript: `("x", "butane")`."""
        return {(each.name, each.key) for each in nodes(self.tree) if isinstance(each, Symbol) and each.key is not None}

    def check_names(self, names: Collection[str], subscripted: Collection[str] = ()) -> None:
        """Refuse a formula that uses other names than these.

        Parameters
        ----------
        names : collection of str
            Those that may stand alone.
        subscripted : collection of str
            Those that take a subscript.

        Raises
        ------
        InputError
            With the nearest known name.
        """
        for name in sorted(self.names - {*names}):
            if name in subscripted:
                raise InputError(f"{self.where} uses {name} without a component. Write it as {name}['water'].")
            if whole := [each for each in names if name in each and each in self.text and not each.isidentifier()]:
                raise InputError(f"{self.where} needs backticks around this name: `{max(whole, key=len)}`.")
            raise InputError(f"{self.where} uses the unknown name '{name}'. {suggest(name, [*names, *subscripted])}")
        for name, key in sorted(self.subscripts):
            if name not in subscripted:
                cure = suggest(name, subscripted) if subscripted else "No name takes one here."
                raise InputError(f"{self.where} has {name}['{key}'], but {name} takes no subscript. {cure}")

    def evaluate(self, values: Mapping[str, Any]) -> Number:
        """The formula's value.

        Parameters
        ----------
        values : mapping
            A float, an array or a Pyomo expression for each name, and a mapping of those for a name with a subscript.

        Returns
        -------
        float, array or Pyomo expression
            Numbers outside a function's domain give NaN, and an overflow gives infinity.

        Raises
        ------
        InputError
            If a name or a key has no value.
        """

        def value_of(symbol: Symbol) -> Number:
            found: Any = values
            for part in symbol if symbol.key is not None else symbol[:1]:
                if not hasattr(found, "keys"):
                    raise InputError(f"{self.where} gives {symbol.name} a subscript, but it takes none.")
                try:
                    found = found[part]
                except KeyError:
                    self.check_names([*values], [name for name, _ in self.subscripts])
                    raise InputError(f"{self.where} uses the unknown name '{part}'. {suggest(part, found)}") from None
            return found.item() if isinstance(found, np.generic) else found

        return evaluate(self.tree, value_of)

    def __str__(self) -> str:
        return self.text
