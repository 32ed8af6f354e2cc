"""Finds the decimal mark of a table from its numbers."""

from collections.abc import Iterable

from ldsda_core import InputError
from superstructures.quantities.conversion import split
from superstructures.quantities.numerals import OTHER_MARK, readings

_FAR_BELOW = 100  # A number this many times below the usual one lies ten times nearer to it when read as thousands.


def _number_in(text: str) -> str:
    return (split(text) or (text,))[0]


class Numerals:
    """Reads the numbers of one table. Its clear numbers, such as `0,95`, tell how to read `1,250`."""

    def __init__(self, texts: Iterable[str], delimiter: str, decimal: str | None) -> None:
        telling = {text: next(iter(found)) for text in map(_number_in, texts) if len(found := readings(text)) == 1}
        self._declared = decimal
        self._assumed = not telling
        # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
        self._decimal_marks = set(telling.values()) or (set() if delimiter == ";" else {"."})
        self._grouping_marks = {OTHER_MARK[mark] for text, mark in telling.items() if OTHER_MARK[mark] in text}

    def plain(self, text: str, usual: float | None = None) -> str:
        """A number in Python's spelling. Any other text stays as it is. `usual` is about what to expect."""
        found = readings(text)
        if found and self._declared:
            if self._declared not in found:
                raise InputError(f"'{text}' is not a number with the decimal mark '{self._declared}'.")
            return found[self._declared]
        if len(set(found.values())) < 2:
            return next(iter(found.values()), text)
        mark = "," if "," in text else "."
        is_doubtful = self._assumed and usual and abs(float(found[mark])) * _FAR_BELOW <= abs(usual)
        if self._decimal_marks == {mark} and not is_doubtful:
            return found[mark]
        if self._grouping_marks == {mark} and mark not in self._decimal_marks:
            return found[OTHER_MARK[mark]]
        raise InputError(
            f"'{text}' is ambiguous: it may mean {float(found[mark]):g} or {int(found[OTHER_MARK[mark]]):,}. "
            'Write it another way, or put decimal = "," or decimal = "." at the top of the study file.'
        )
