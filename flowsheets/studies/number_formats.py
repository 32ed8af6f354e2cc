"""What the number format of a workbook's cell makes of its value: a unit, per cent, or thousands."""

import operator
import re
from typing import Self

from flowsheets.loading.values import Parameter, Typed
from ldsda_core import InputError
from superstructures.quantities.conversion import is_unit

_SECTION = re.compile(r'(?:"[^"]*"|\\.|[^;])+')
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?[\d.]+)\]")
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "<>": operator.ne, "<": operator.lt, ">": operator.gt}
_TEXT = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|([$€£¥₹°])|[_*].|\[[^\]]*\]')
_SCALING = re.compile(r"[0#?](,+)(?![,0#?])")
_MULTIPLES = {"k": 1, "thousand": 1, "m": 2, "mn": 2, "mm": 2, "mio": 2, "million": 2, "bn": 3}


class Formatted(float):
    """A number whose format shows more than its digits."""

    stored: float
    text: str
    """What the format writes beside the number."""
    thousands: int
    """How often the format divides it by 1,000."""
    is_percent: bool

    def __new__(cls, stored: float, text: str, thousands: int, is_percent: bool) -> Self:
        cell = super().__new__(cls, stored)
        cell.stored, cell.text, cell.thousands, cell.is_percent = stored, text, thousands, is_percent
        return cell

    def __str__(self) -> str:
        return str(self.stored)

    def read(self, parameter: Parameter) -> object:
        """The value that the cell shows. None if it says no more than the stored number does."""
        if self.is_percent:
            return float(self)
        shown, text = self.stored / 1000**self.thousands, self.text
        if self.thousands and _MULTIPLES.get(text.strip("$ ").lower()) == self.thousands:  # As in 200k.
            if not (is_unit(text) and parameter.unit in ("m", "mm", "K")):
                return None
        elif parameter.unit and text and not (text in ("$", "USD") and "$" in parameter.unit and not self.thousands):
            return Typed(f"{shown} {text}")
        if self.thousands:
            raise InputError(
                f"It holds {self.stored:g}, but its format shows {f'{shown:g} {text}'.strip()}. Give the cell a plain "
                "format, and type the value that you mean."
            )
        return Typed(f"{shown} {text}") if text in ("%", "ppm") else None


def as_shown(stored: float, number_format: str) -> float:
    """The stored number, as a `Formatted` if its format adds to it."""
    section = _section_for(stored, number_format)
    text = "".join(map("".join, _TEXT.findall(section))).strip("() \xa0")
    text += ")" * (text.count("(") - text.count(")"))
    digits = _TEXT.sub("", section)
    thousands = sum(map(len, _SCALING.findall(digits)))
    if not re.search(r"[^\W\d_]|[%‰$€£¥₹℃℉]", text):
        text = ""
    return Formatted(stored, text, thousands, "%" in digits) if text or thousands or "%" in digits else stored


def _section_for(stored: float, number_format: str) -> str:
    """A format has sections, each for the numbers that meet its condition. Without conditions, the first counts."""
    for section in _SECTION.findall(number_format):
        condition = _CONDITION.search(section)
        if not condition or _COMPARISONS.get(condition[1], operator.eq)(stored, float(condition[2])):
            return section
    return ""
