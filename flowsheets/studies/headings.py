"""What the heading of a column means: a parameter, perhaps with a unit, or a note."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

from flowsheets.cases.loader import Case
from flowsheets.loading.values import Parameter, Typed
from ldsda_core.data.errors import InputError, suggest
from superstructures.quantities.conversion import Measured, is_unit, split
from superstructures.quantities.numerals import is_numeral

_ALIKE = 0.75  # difflib's ratio, from which a word is taken for a slip in a name.
_BEFORE_UNIT = re.compile(r"\s*(?=[\[(])|,\s+|\s*/\s*|\s+in\s+|\s+")
_IN_BRACKETS = re.compile(r"\[(.*)\]|\((.*)\)", re.DOTALL)
_NO_UNIT = ("", "-", "–", "—", "#", "no.", "count", "pcs")
_PANDAS_BLANK = re.compile(r"Unnamed: \d+")
_HIGHEST_INDEX = 100  # Or ten times the rows: what is left of an index after a frame was filtered.


class Heading(NamedTuple):
    """A column. One that is no note, and has no parameter, must be empty."""

    parameter: Parameter | None = None
    unit: str = ""
    note: str | None = None
    """The name under which its text is carried into the results. Empty for row numbers, which are not."""

    @property
    def name(self) -> str:
        return self.parameter.name if self.parameter else ""

    @property
    def takes_text(self) -> bool:
        return not self.parameter or self.parameter.kinds == [str] or _is_word(self.parameter)

    def with_unit(self, cell: Any) -> Any:
        """A bare number with the column's unit. A cell that has its own keeps it."""
        value = cell.spelled() if isinstance(cell, Typed) else cell
        if not (self.unit and self.parameter) or isinstance(value, bool | Measured) or not isinstance(value, Real):
            return cell
        return Typed(f"{value} {self.unit}")


def _is_word(parameter: Parameter) -> bool:
    return isinstance(parameter.default, str) and not {int, float} & set(parameter.kinds)


class Headings:
    """The case's parameters, found whatever the letter case and spacing."""

    def __init__(self, case: Case) -> None:
        self._takes_any = case.signature.takes_any
        self._filled = case.signature.filled(case.settings)
        self._known = {entry.name: entry for parameter in self._filled.values() for entry in parameter.walk()}
        self._alike: dict[str, list[str]] = {}
        for name in self._known:
            self._alike.setdefault(folded(name), []).append(name)
        self.likeness = cache(self._likeness)

    def _likeness(self, text: str) -> int:
        """2 for a parameter's name, 1 for something like one, else 0."""
        if folded(text) in self._alike:
            return 2
        named = [unit for name, unit, _ in _splits(text) if folded(name) in self._alike]
        if any(unit in _NO_UNIT or is_unit(unit) for unit in named):
            return 2
        words = [text, *(name for name, _, bracketed in _splits(text) if bracketed)]
        is_entry = "." in text and folded(text.partition(".")[0]) in self._alike
        return int(is_entry or any(get_close_matches(folded(word), self._alike, cutoff=_ALIKE) for word in words))

    def read(self, text: str, cells: Sequence[Any], *, first: bool) -> Heading:
        """The meaning of a heading. The cells below it tell a note from a misspelt parameter."""
        filled = [cell for cell in cells if cell != ""]
        if not text or _PANDAS_BLANK.fullmatch(text):
            if first and filled and _is_index(filled):
                return Heading(note="")
            return Heading(note="label") if first and filled and not any(map(is_value, filled)) else Heading()
        if text.startswith("#") and not self.likeness(text.lstrip("# ")):
            return Heading(note=text.lstrip("# ") or text)
        if heading := self._parameter(text):
            return heading
        is_slip = self.likeness(text) and (any(map(is_value, filled)) or self._near_a_word(text))
        if is_slip or 2 * sum(map(is_value, filled)) > len(filled):
            cure = "" if self.likeness(text) else " To carry it along as a note, put # before its heading."
            raise InputError(f"The column '{text}' is no parameter. {suggest(text, self._known)}{cure}")
        return Heading(note=text)

    def _parameter(self, text: str) -> Heading | None:
        if known := self._by_name(text):
            return Heading(known)
        for name, unit, bracketed in _splits(text):
            known = self._by_name(name)
            if (known or (bracketed and "." in name)) and (unit in _NO_UNIT or is_unit(unit)):
                return with_unit(Heading(known or self._find(name)), unit)
            if known and bracketed:
                return with_unit(Heading(known), unit)
        return Heading(found) if (found := self._find(text)) else None

    def _by_name(self, text: str) -> Parameter | None:
        alike = self._alike.get(folded(text), [])
        return self._known[alike[0]] if len(alike) == 1 else self._known.get(text)

    def _find(self, text: str) -> Parameter | None:
        """An entry that has no value yet."""
        head, _, path = text.partition(".")
        if parameter := self._by_name(head):
            return parameter.find(path)
        return self._filled.find(text) if self._takes_any else None

    def _near_a_word(self, text: str) -> bool:
        """Whether it is like the name of a parameter that text could be meant for."""
        near = get_close_matches(folded(text), self._alike, cutoff=_ALIKE)
        return not near or any(not {int, float} >= set(self._known[self._alike[each][0]].kinds) for each in near)


def with_unit(heading: Heading, unit: str) -> Heading:
    """The column with this unit, which must suit its parameter."""
    if heading.parameter is None or (unit := bare(unit)) in _NO_UNIT or unit == heading.parameter.unit:
        return heading
    if not heading.parameter.unit and unit not in ("%", "ppm"):
        raise InputError(f"'{heading.name}' has no unit, so '{unit}' cannot be converted. Leave it out.")
    return heading._replace(unit=unit)


def is_unit_row(headings: Sequence[Heading], cells: Sequence[Any]) -> bool:
    """Whether a row holds nothing but units under the parameters."""
    below = [(heading, bare(str(cell))) for heading, cell in zip(headings, cells, strict=False) if heading.parameter]
    said = [(each, cell) for each, cell in below if cell not in _NO_UNIT and folded(cell) != folded(each.name)]
    return bool(said) and all(_could_be_unit(cell, each.parameter) for each, cell in said if each.parameter)


def _could_be_unit(text: str, parameter: Parameter) -> bool:
    """To `pint`, words such as PR and A are units too, so a parameter without one has none but per cent."""
    if not parameter.unit:
        return text in ("%", "ppm")
    return text == parameter.unit or (not is_value(text) and is_unit(text))


def bare(unit: str) -> str:
    found = _IN_BRACKETS.fullmatch(unit := unit.strip())
    return (found[1] or found[2] or "").strip() if found else unit


def folded(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", text).casefold())


def _splits(text: str) -> Iterator[tuple[str, str, bool]]:
    """Each way to see it as a name and a unit, and whether that is in brackets."""
    for gap in _BEFORE_UNIT.finditer(text[:200]):
        name, rest = text[: gap.start()], text[gap.end() :]
        if name and rest:
            yield name, bare(rest), bare(rest) != rest


def is_value(cell: Any) -> bool:
    """Whether a cell is a number, with or without a unit, or a truth value."""
    if not isinstance(cell, str):
        return isinstance(cell, Real)
    measure = split(cell)
    # Labels such as 2a and 2nd would be two years and two nanodays.
    has_unit = measure is not None and not re.fullmatch(r"\d\d?([A-Za-z]|st|nd|rd|th)", cell) and is_unit(measure[1])
    return is_numeral(cell) or has_unit or isinstance(Typed(cell).spelled(), bool | list | dict)


def _is_index(cells: Sequence[Any]) -> bool:
    with suppress(ValueError):
        numbers = {int(str(cell)) for cell in cells}
        return len(numbers) == len(cells) and 0 <= min(numbers) <= max(numbers) < max(_HIGHEST_INDEX, 10 * len(cells))
    return False
