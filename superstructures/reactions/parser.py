"""A recursive-descent parser of formulas and of relations between two formulas."""

import math
import re
from collections.abc import Callable
from typing import Literal, NoReturn

from ldsda_core import InputError, suggest
from superstructures.reactions.formulas import FUNCTIONS, Formula, Node, Operation, Symbol, apply

MAX_CHARACTERS = 4000
MAX_OPERATIONS = 250
MAX_DEPTH = 30

Relation = Literal["<=", ">=", "=="]

_RELATIONS: dict[str, Relation] = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "=="}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][+\-−]?[0-9]+)?)"
    r"|(?P<name>[^\W\d²³][^\W²³]*|`[^`]+`)"
    r"|(?P<subscript>\[\s*(?:'[^']+'|\"[^\"]+\"|`[^`]+`|[^\]'\"`]+)\s*\])"
    r"|(?P<sign>\*\*|[<>=]=|\S)"
)
_SPELLINGS = {"−": "-", "×": "*", "·": "*"}
_CURES = {
    "^": "Write a power with **, as in T**2.",
    "²": "Write a power with **, as in T**2.",
    "³": "Write a power with **, as in T**3.",
    ",": "Write numbers with a decimal point and no separators, and give a function one argument.",
    "%": "Write a share as a fraction, such as 0.8.",
    "`": "Close the name with a second backtick.",
    "[": "Write a subscript as in x['butane'], and group with round brackets.",
    ")": "Check that the brackets match, and that each sign has something on both sides.",
}
_GRAMMAR = f"A formula has numbers, names, round brackets, + - * / ** and {', '.join(FUNCTIONS)}."


def parse_formula(text: str, where: str = "The formula") -> Formula:
    """Read an algebraic formula, without running it as code.

    Parameters
    ----------
    text : str
        Numbers, names, `+ - * / **`, `exp`, `log` (natural), `log10` and `sqrt`. A name with a hyphen or a space goes
        in backticks, and a name may have a subscript, as in `x['butane']`.
    where : str
        What the formula is. Error messages start with it.

    Returns
    -------
    Formula

    Raises
    ------
    InputError
        If it is no formula, has a constant part with no finite value, or exceeds 4,000 characters, 250 operations or 30
        levels of nesting.

    Examples
    --------
    >>> formula = parse_formula("2 * `first-tank_volume` + sqrt(area)")
    >>> formula.evaluate({"first-tank_volume": 3.0, "area": 16.0})
    10.0
    """
    parser = _Parser(text, where)
    tree = parser.sum()
    parser.expect("")
    return Formula(text, where, tree)


def parse_relation(text: str, where: str = "The constraint") -> tuple[Formula, Relation, Formula]:
    """Read two formulas with `<=`, `>=` or `==` between them.

    Parameters
    ----------
    text : str
        Such as `"first_volume <= 2 * second_volume"`.
    where : str
        What the relation is. Error messages start with it.

    Returns
    -------
    tuple
        The left formula, the sign and the right formula.

    Raises
    ------
    InputError
        If there is not exactly one of the three signs, or a side is no formula.
    """
    signs = [each for each in _Parser(text, where).tokens if each[0] in (*_RELATIONS, "<", ">", "=")]
    if len(signs) != 1 or signs[0][0] not in _RELATIONS:
        raise InputError(
            f"{where}, '{text:.80}', needs exactly one of <=, >= and ==. Write a range as two constraints."
        )
    left, right = text[: signs[0].start()].strip(), text[signs[0].end() :].strip()
    if not left or not right:
        raise InputError(f"{where}, '{text:.80}', needs a formula on each side of {signs[0][0]}.")
    return parse_formula(left, where), _RELATIONS[signs[0][0]], parse_formula(right, where)


class _Parser:
    """One method for each level of precedence, which is Python's. Constant parts are worked out at once."""

    def __init__(self, text: str, where: str) -> None:
        if not isinstance(text, str) or not text.strip():
            raise InputError(f"{where} must be a formula in quotes, not {text!r:.60}.")
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"{where} has {len(text):,} characters, and the limit is {MAX_CHARACTERS:,}.")
        self.text, self.where = text, where
        self.tokens = list(_TOKEN.finditer(text))
        self.position = self.depth = self.operations = 0

    @property
    def kind(self) -> str | None:
        return self.tokens[self.position].lastgroup if self.position < len(self.tokens) else None

    @property
    def next(self) -> str:
        token = self.tokens[self.position][0] if self.kind else ""
        return _SPELLINGS.get(token, token)

    def take(self) -> str:
        token = self.next
        self.position += 1
        return token

    def sum(self) -> Node:
        return self.chain(("+", "-"), self.product)

    def product(self) -> Node:
        return self.chain(("*", "/"), self.factor)

    def chain(self, signs: tuple[str, str], operand: Callable[[], Node]) -> Node:
        node = operand()
        while self.next in signs:
            node = self.combine(self.take(), node, operand())
        return node

    def factor(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise InputError(f"{self.where} is nested more than {MAX_DEPTH} levels deep, which is the limit.")
        if self.next in ("+", "-"):
            node = self.factor() if self.take() == "+" else self.combine("negative", self.factor())
        else:
            node = self.atom()
            if self.next == "**":
                node = self.combine(self.take(), node, self.factor())
        self.depth -= 1
        return node

    def atom(self) -> Node:
        if self.kind == "number":
            return self.finite(float(self.take().replace("_", "").replace("−", "-")))
        if self.next == "(":
            return self.bracket()
        if self.kind != "name":
            self.refuse(_GRAMMAR)
        name = self.take()
        if self.next == "(":
            if name not in FUNCTIONS:
                cure = "The natural logarithm is log." if name == "ln" else suggest(name, FUNCTIONS)
                raise InputError(f"{self.where} calls '{name}', which is no function. {cure} To multiply, write *.")
            return self.combine(name, self.bracket())
        key = self.take()[1:-1].strip() if self.kind == "subscript" else None
        return Symbol(name.strip("`"), key[1:-1] if key and key[0] in "'\"`" else key)

    def bracket(self) -> Node:
        self.take()
        node = self.sum()
        self.expect(")")
        return node

    def expect(self, token: str) -> None:
        if self.next != token:
            is_operand = self.kind in ("number", "name") or self.next == "("
            self.refuse(
                "Write * to multiply, leave units out, and put a name with a hyphen or a space in backticks."
                if is_operand
                else (_GRAMMAR if self.kind else "Close each bracket.")
            )
        self.take()

    def combine(self, sign: str, *operands: Node) -> Node:
        if all(isinstance(each, float) for each in operands):
            return self.finite(apply(sign, *operands))
        if sign == "/" and operands[1] == 0:
            raise InputError(f"{self.where} divides by zero.")
        self.operations += 1
        if self.operations > MAX_OPERATIONS:
            raise InputError(f"{self.where} has more than {MAX_OPERATIONS} operations, which is the limit.")
        return Operation(sign, operands)

    def finite(self, number: float) -> float:
        if not math.isfinite(number):
            read = self.text[: self.tokens[self.position - 1].end()]
            raise InputError(
                f"{self.where} has a constant with no finite value, at the end of '{read[-40:]}'. "
                "Look for an overflow, a division by zero, or a root or logarithm of a negative number."
            )
        return number

    def refuse(self, cure: str) -> NoReturn:
        if not self.kind:
            raise InputError(f"{self.where} ends too early, after '{self.text[-40:]}'. {cure}")
        start = self.tokens[self.position].start()
        place = f"after '{self.text[:start][-40:].strip()}'" if self.position else "at its start"
        raise InputError(f"{self.where} has an unexpected '{self.next:.40}' {place}. {_CURES.get(self.next, cure)}")
