"""Reads a table of vapour-liquid equilibria: the columns T, P, x and y, from a CSV or xlsx file or from Python."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from hashlib import sha256
from itertools import zip_longest
from math import isfinite, nan
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
lazy import openpyxl

from ldsda_core import InputError
from superstructures.quantities.conversion import convert, is_unit, split
from superstructures.quantities.numerals import readings

MOST_POINTS = 5000
_MOST_BYTES = 5_000_000
_DELIMITERS = "\t;,| "
_UNITS = {"t": "K", "p": "Pa", "x": "", "y": ""}
_HEADING = re.compile(
    r"(?:(?P<t>temperature|temp\.?|t)|(?P<p>pressure|press\.?|p)|(?P<x>x)|(?P<y>y))(?P<rest>(?![a-z]).*)",
    re.IGNORECASE | re.DOTALL,
)
_FRACTION_UNITS = r"mole?[ -]?(?:%|percent)|%|mole?[ -]?frac\w*\.?|mol/mol|(?<![^\s(\[])-(?![^\s)\]])"
_BY_MASS = re.compile(r"\b(wt|mass|weight|w/w|kg/kg)\b", re.IGNORECASE)
_COMMENT = re.compile(r"#(?![A-Z][A-Z/0]+[!?]?$)")  # Not a spreadsheet's #N/A or #DIV/0!.
_BLANKS = {"", "-", "–", "—", "na", "n/a", "nan", "none", "null", "#n/a"}
_AROUND = " \t\n_,/()[]"

type _Line = tuple[int, list[Any]]


class Column(NamedTuple):
    """One of T, P, x and y. `component` is what its heading says beside x or y, such as "1" or "water"."""

    place: int
    unit: str
    component: str = ""


class VleTable:
    """A table's columns in SI units, by the keys "t", "p", "x" and "y". NaN marks a value of y that is left out.

    It prints as its name and a digest of its numbers, by which a journal or a study knows that the data have changed.
    """

    def __init__(self, name: str, columns: Mapping[str, np.ndarray], components: Mapping[str, str]) -> None:
        self.name, self.columns, self.components = name, dict(columns), dict(components)

    def __repr__(self) -> str:
        content = repr(([(key, each.tolist()) for key, each in sorted(self.columns.items())], self.components))
        return f"{self.name} ({len(self.columns['x'])} points, digest {sha256(content.encode()).hexdigest()[:12]})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, VleTable) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash(repr(self))


def read_vle_table(source: object) -> VleTable:
    """Read a path, a data frame, or a mapping from headings to columns.

    Raises
    ------
    InputError
        If the file cannot be read, lacks a column, or has a cell that is no number in its range.
    """
    if isinstance(source, VleTable):
        return source
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        return _table(path.name, f"'{path}'", list(_ways_to_read(path)))
    columns = dict(source.items()) if hasattr(source, "items") else {}
    if not columns or not all(np.ndim(each) == 1 for each in columns.values()):
        raise InputError(f"`data` is the path of a table, or its columns T, P, x and y as lists; not {source!r:.60}.")
    lines = [list(columns), *map(list, zip_longest(*columns.values()))]
    return _table("a table", "`data`", [list(enumerate(lines))])


def _ways_to_read(path: Path) -> Iterator[list[_Line]]:
    """The lines of each sheet of a workbook, or of a text split at each delimiter."""
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read the table '{path}': {getattr(error, 'strerror', error)}.") from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"'{path}' is larger than the limit of {_MOST_BYTES // 10**6} MB for a table of measurements.")
    try:
        if path.suffix.lower() == ".xlsx":
            for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True):
                yield [(n, list(cells)) for n, cells in zip(range(1, 2 * MOST_POINTS), sheet.values, strict=False)]
            return
        text = re.sub(r"(?m)^# +", "#", content.decode("utf-8-sig"))
        for delimiter in _DELIMITERS:
            yield list(enumerate(csv.reader(io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True), 1))
    except Exception as error:  # openpyxl raises whatever its parsers do.
        raise InputError(f"Cannot read '{path}' ({error!s:.80}). Save it as CSV in UTF-8, or as xlsx.") from None


def _table(name: str, where: str, ways: Sequence[list[_Line]]) -> VleTable:
    headers = [(_columns(cells), place, lines) for lines in ways for place, (_, cells) in enumerate(lines[:50])]
    columns, place, lines = max(headers, key=lambda each: ("x" in each[0], len(each[0])), default=({}, 0, []))
    if "x" not in columns or not columns.keys() & {"t", "p"}:
        raise InputError(f"{where} needs a header with the columns T, P, x and y, as in: T (degC), P (kPa), x, y.")
    header, width = lines[place][1], len(lines[place][1])
    lines = [(n, cells) for n, cells in lines[place + 1 :] if any(map(_text, cells)) and cells != header]
    lines = [(n, cells) for n, cells in lines if not _COMMENT.match(_text(cells[0]))]
    if lines and _is_unit_line(lines[0][1], columns):
        units = lines.pop(0)[1]
        columns = {
            key: each._replace(unit=each.unit or _cell(units, each).strip(_AROUND)) for key, each in columns.items()
        }
    if not 0 < len(lines) <= MOST_POINTS:
        raise InputError(f"{where} must have between 1 and {MOST_POINTS:,} lines below its header.")
    if wide := next((n for n, cells in lines if any(map(_text, cells[width:]))), None):
        raise InputError(f"{where}, line {wide} has more cells than the header. With decimal commas, separate by ';'.")
    if max(len(cells) for _, cells in lines) <= max(each.place for each in columns.values()):
        raise InputError(f"{where} has more headings than cells below them. Separate the columns by commas or tabs.")
    for key in columns.keys() & {"x", "y"}:
        if _BY_MASS.search(f"{columns[key].unit} {columns[key].component}"):
            raise InputError(f"{where} gives {key} by mass. Convert it to mole fractions.")
    mark = _decimal_mark([cells[c.place] for _, cells in lines for c in columns.values() if c.place < len(cells)])
    values = {
        key: np.array([_number(key, column, cells, mark, f"{where}, line {n}") for n, cells in lines])
        for key, column in columns.items()
    }
    return VleTable(name, values, {key: columns[key].component for key in "xy" if key in columns})


def _columns(cells: Sequence[Any]) -> dict[str, Column]:
    """Of several headings for one quantity, such as x1 and x2, the first."""
    found: dict[str, Column] = {}
    for place, cell in enumerate(cells):
        if match := _HEADING.fullmatch(_text(cell).lstrip("# ")):
            key, rest = next(key for key in _UNITS if match[key]), match["rest"]
            if key in "tp":
                found.setdefault(key, Column(place, rest.strip(_AROUND).removeprefix("in ")))
            else:
                unit = re.search(_FRACTION_UNITS, rest, re.IGNORECASE)
                component = re.sub(_FRACTION_UNITS, "", rest, flags=re.IGNORECASE).strip(_AROUND)
                found.setdefault(key, Column(place, unit[0] if unit else "", component))
    return found


def _text(cell: object) -> str:
    return "" if cell is None else unicodedata.normalize("NFKC", str(cell)).strip()


def _cell(cells: Sequence[Any], column: Column) -> str:
    return _text(cells[column.place]) if column.place < len(cells) else ""


def _is_unit_line(cells: Sequence[Any], columns: Mapping[str, Column]) -> bool:
    texts = {key: _cell(cells, column).strip(_AROUND) for key, column in columns.items()}
    has_unit = any(texts.get(key) and is_unit(texts[key]) for key in "tp")
    return has_unit and not any(readings(each) or split(each) for each in texts.values())


def _decimal_mark(cells: Sequence[Any]) -> str:
    """A comma if some cell can only be read so. With mole fractions in it, no table is ambiguous."""
    numerals = ((split(each) or (each,))[0] for each in cells if isinstance(each, str))
    return "," if any(readings(each).keys() == {","} for each in numerals) else "."


def _number(key: str, column: Column, cells: Sequence[Any], mark: str, where: str) -> float:
    text, name = _cell(cells, column), key if key in "xy" else key.upper()
    if text.lower() in _BLANKS:
        if key == "y":
            return nan
        raise InputError(f"{where} has no {name}. Fill it in, or delete the line.")
    numeral, unit = split(text) or (text, column.unit)
    if (spelled := readings(numeral).get(mark if isinstance(cells[column.place], str) else ".")) is None:
        raise InputError(f"{where}: {name} is '{text:.40}', which is no number with the decimal mark '{mark}'.")
    number = float(spelled)
    if key in "xy":
        if not 0 <= (number := number / 100 if re.search("%|percent", unit) else number) <= 1:
            raise InputError(f"{where}: {name} = {text} is no mole fraction. For percentages, head it '{name} (%)'.")
        return number
    try:
        number = float(convert(f"{spelled} {unit}", _UNITS[key])) if unit else number
    except InputError as error:
        raise InputError(f"{where}, column {name}: {error}") from None
    if not (number > 0 and isfinite(number)):
        raise InputError(f"{where}: {name} = {text} must be above 0 {_UNITS[key]}. Name another unit in its heading.")
    return number
