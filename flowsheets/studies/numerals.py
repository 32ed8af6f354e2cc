"""Numbers as spreadsheets write them: with a decimal point or comma, and thousands grouped or not."""

import re
from collections.abc import Iterable

from ldsda_core import InputError
from superstructures.quantities import conversion as units

_FAR_BELOW = 100  # A number this many times below the usual one lies ten times nearer to it when read as thousands.
_OTHER_MARK = {".": ",", ",": "."}
_GROUPING_GAP = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d+)?", re.ASCII
    )
    for mark, other in _OTHER_MARK.items()
}


def _readings(text: str) -> dict[str, str]:
    """The number in Python's spelling, for each decimal mark with which the text is one."""
    text = _GROUPING_GAP.sub("", text.replace("−", "-"))
    return {
        mark: text.replace(_OTHER_MARK[mark], "").replace(mark, ".")
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }


def _number_in(text: str) -> str:
    return (units.split(text) or (text,))[0]


def is_numeral(text: str) -> bool:
    return bool(_readings(text))


class Numerals:
    """Reads the numbers of one table. Its clear numbers, such as `0,95`, tell how to read `1,250`."""

    def __init__(self, texts: Iterable[str], delimiter: str, decimal: str | None) -> None:
        telling = {text: next(iter(found)) for text in map(_number_in, texts) if len(found := _readings(text)) == 1}
        self._declared = decimal
        self._assumed = not telling
        # Semicolons are what a spreadsheet writes where the comma is the decimal mark.
        self._decimal_marks = set(telling.values()) or (set() if delimiter == ";" else {"."})
        self._grouping_marks = {_OTHER_MARK[mark] for text, mark in telling.items() if _OTHER_MARK[mark] in text}

    def plain(self, text: str, usual: float | None = None) -> str:
        """A number in Python's spelling. Any other text stays as it is. `usual` is about what to expect."""
        readings = _readings(text)
        if readings and self._declared:
            if self._declared not in readings:
                raise InputError(f"'{text}' is not a number with the decimal mark '{self._declared}'.")
            return readings[self._declared]
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), text)
        mark = "," if "," in text else "."
        is_doubtful = self._assumed and usual and abs(float(readings[mark])) * _FAR_BELOW <= abs(usual)
        if self._decimal_marks == {mark} and not is_doubtful:
            return readings[mark]
        if self._grouping_marks == {mark} and mark not in self._decimal_marks:
            return readings[_OTHER_MARK[mark]]
        raise InputError(
            f"'{text}' is ambiguous: it may mean {float(readings[mark]):g} or {int(readings[_OTHER_MARK[mark]]):,}. "
            'Write it another way, or put decimal = "," or decimal = "." at the top of the study file.'
        )
