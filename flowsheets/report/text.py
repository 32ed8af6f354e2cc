"""How values are spelled in a report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Self

MISSING = "–"
_MOST_NINES = 7
_MOST_ROUNDED = 5  # A table with more digits is meant to be exact.


class Percent(float):
    """A fraction in per cent, which is never rounded up to 100."""


def spell(value: object, digits: int = 7) -> str:
    """A number to so many significant digits, as an engineer writes it; anything else as it is."""
    if value is None:
        return MISSING
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return f"{int(value):,}" if abs(int(value)) >= 10_000 else str(value)
    number = float(value) + 0.0  # Turns −0 into 0.
    if math.isnan(number):
        return MISSING
    whole, figures = (100, 3) if isinstance(value, Percent) else (1, 1)
    if digits < _MOST_NINES and 10**-_MOST_NINES < 1 - number / whole < 0.01:  # A purity of 0.999995 is not 1.
        digits = max(digits, figures - math.floor(math.log10(whole - number)))
    if 10 ** (digits - 1) <= abs(number) < 1e12:
        return spell(round(number))
    return format(number, f",.{digits}g" if abs(number) >= 10_000 else f".{digits}g")


def spell_rounded(value: object, digits: int) -> str:
    """The same, with zeros for the digits before the decimal point that mean nothing, as in 1,045,900."""
    if isinstance(value, float) and digits <= _MOST_ROUNDED and 10**digits <= abs(value) < 1e12:
        value = float(f"{value:.{digits}g}")
    return spell(value, digits)


def spell_apart(values: Iterable[float], digits: int = 3) -> list[str]:
    """Numbers with as few digits as still tell them apart."""
    numbers = [float(value) for value in values]
    while digits < 15 and len({spell(number, digits) for number in numbers}) < len(set(numbers)):
        digits += 1
    return [spell(number, digits) for number in numbers]


class Number(str):
    """A number already spelled, which a table sets flush right. A workbook gets its value."""

    value: float

    def __new__(cls, text: str, value: float = math.nan) -> Self:
        number = super().__new__(cls, text)
        number.value = value
        return number


def percentage(share: float) -> Number:
    return Number(f"{100 * share:.1f} %", share)


def spell_alike(values: Sequence[float], digits: int = 7) -> list[Number]:
    """Numbers with equally many decimals, so that they line up. The first sets the precision."""
    size = next((abs(value) for value in values if value), 1.0)
    if size < 1e-4 or max(map(abs, values)) >= 1e12:
        return [Number(spell(value, digits), value) for value in values]
    decimals = max(digits - 1 - math.floor(math.log10(size)), 0)
    while decimals and all(f"{value:.{decimals}f}".endswith("0") for value in values):
        decimals -= 1
    separator = "," if max(map(abs, values)) >= 10_000 else ""
    return [Number(f"{value:z{separator}.{decimals}f}", value) for value in values]


def shorten(value: object, width: int = 40) -> str:
    """One line of printable text that fits into a figure."""
    line = "".join(character if character.isprintable() else " " for character in spell(value))
    return line if len(line) <= width else f"{line[: width // 2]}…{line[-((width - 1) // 2) :]}"


def counted(count: int, noun: str) -> str:
    """`1 run`, `20,000 runs`."""
    return f"{spell(count)} {noun}{'' if count == 1 else 's'}"


def sentence_case(words: str) -> str:
    """The first letter in upper case, unless the first word is a name or symbol such as `pH` or `x_top`."""
    first = words.partition(" ")[0].rstrip(",")
    return words[0].upper() + words[1:] if first.isascii() and first.isalpha() and first.islower() else words


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def assignments(values: Mapping[str, object]) -> str:
    """`trays = 13, feed = 4`."""
    return ", ".join(f"{name} = {spell(value)}" for name, value in values.items())
