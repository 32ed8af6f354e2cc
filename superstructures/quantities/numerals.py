"""Numbers as people write them: with a decimal point or comma, and thousands grouped or not."""

import re

from ldsda_core import InputError

OTHER_MARK = {".": ",", ",": "."}

_GROUPING_GAP = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_PATTERNS = {
    mark: re.compile(
        rf"[+-]?(?=\{mark}?\d)(\d*|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?([eE][+-]?\d+)?", re.ASCII
    )
    for mark, other in OTHER_MARK.items()
}


def readings(text: str) -> dict[str, str]:
    """The number in Python's spelling, for each decimal mark with which the text is one."""
    text = text.strip().replace("−", "-")
    is_grouped = bool(_GROUPING_GAP.search(text))
    text = _GROUPING_GAP.sub("", text)
    return {
        mark: text.replace(OTHER_MARK[mark], "").replace(mark, ".")
        for mark, pattern in _PATTERNS.items()
        if pattern.fullmatch(text) and not (is_grouped and OTHER_MARK[mark] in text)
    }


def is_numeral(text: str) -> bool:
    """Whether the text is a number, with either decimal mark."""
    return bool(readings(text))


def read_number(text: str) -> float:
    """The value of `10,000.5`, `10 000`, `1.000,5` or `1,5`. A lone point is a decimal point.

    Raises
    ------
    InputError
        For `1,250`, which may be either of two numbers.
    ValueError
        If it is no number.
    """
    found = readings(text)
    if "," in text and len(set(found.values())) > 1:
        raise InputError(f"'{text}' is ambiguous. Write {found['.']} or {found[',']}.")
    return float(next(iter(found.values()), text))
