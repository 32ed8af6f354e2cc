"""The cells of a CSV or xlsx file, before anything is known about their meaning."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import range_boundaries

from flowsheets.loading.files import MEGABYTE, decode, read_bytes
from flowsheets.studies.headings import is_value
from flowsheets.studies.number_formats import as_shown
from ldsda_core import InputError

MOST_BYTES = 20 * MEGABYTE
MOST_UNPACKED_BYTES = 200 * MEGABYTE
MOST_COLUMNS = 16_384

_DELIMITERS = "\t;,|"  # The first that fits is taken, so one column of decimal commas is not split.
_XLSX_MARK = b"PK\x03\x04"
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # The digits and signs of East Asian keyboards.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""")

Row = tuple[int, list[Any]]
"""A row's number in the file, and its cells: stripped text, or what a workbook holds. Blank rows are left out."""


class Sheet(NamedTuple):
    """One way to see a file as rows: a sheet of a workbook, or text split at one delimiter."""

    rows: Callable[[], Iterator[Row]]
    name: str | None = None
    delimiter: str = ""


def read_sheets(path: Path, code_page: str | None) -> list[Sheet]:
    """Every way to see the file as rows."""
    content = read_bytes(path, MOST_BYTES)
    if content.startswith(_XLS_MARK):
        raise InputError(f"'{path}' is an old or password-protected workbook. Save it as plain .xlsx or .csv.")
    if not content.startswith(_XLSX_MARK):
        text = decode(content, path, code_page)
        return [Sheet(partial(_text_rows, text, mark, path), delimiter=mark) for mark in _DELIMITERS]
    with _reading_workbook(path):
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(f"'{path}' unpacks to more than the limit of {MOST_UNPACKED_BYTES // MEGABYTE} MB.")
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [Sheet(partial(_workbook_rows, sheet, formulas[sheet.title], path), sheet.title) for sheet in visible]


def _text_rows(text: str, delimiter: str, path: Path) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, start=1):
            if len(cells) > MOST_COLUMNS:
                raise InputError(f"'{path}', row {number} is wider than the limit of {MOST_COLUMNS:,} columns.")
            if tidy := _tidy(cells):
                yield number, tidy
    except csv.Error as error:
        raise InputError(f"'{path}', line {reader.line_num}: {error}. Is a quotation mark left open?") from None


def _workbook_rows(sheet: Any, formulas: Any, path: Path) -> Iterator[Row]:
    with _reading_workbook(path):
        for each in (sheet, formulas):
            each.reset_dimensions()  # Some programs record a wrong size.
        merged = _merged(sheet)
        covering: dict[int, tuple[Any, int]] = {}  # By column: a merged cell's value, and its bottom row.
        for number, (stored, written) in enumerate(zip(sheet.rows, formulas.values, strict=True), start=1):
            cells = [_content(cell, formula) for cell, formula in zip(stored, written, strict=True)]
            for left, right, bottom in merged.get(number, ()):
                value = cells[left] if left < len(cells) else None
                end = right if is_value(value) else left + 1  # A title is not repeated over the columns.
                covering |= dict.fromkeys(range(left, end), (value, bottom))
            covering = {index: cover for index, cover in covering.items() if cover[1] >= number}
            cells += [None] * (max(covering, default=-1) + 1 - len(cells))
            if tidy := _tidy([covering[index][0] if index in covering else cell for index, cell in enumerate(cells)]):
                yield number, tidy


def _merged(sheet: Any) -> dict[int, list[tuple[int, int, int]]]:
    """For the top row of each merged range: its columns, as the ends of a slice, and its bottom row."""
    ranges = defaultdict(list)
    with sheet._get_source() as source:  # openpyxl tells of them only if it holds every cell in memory.
        for reference in _MERGED.findall(source.read()):
            left, top, right, bottom = range_boundaries(reference.decode())
            ranges[top].append((left - 1, min(right, MOST_COLUMNS), bottom))
    return ranges


def _content(cell: Any, formula: object) -> object:
    if cell.value is None:
        # A formula that was never calculated has no value. As a blank, its row could vanish unnoticed.
        return Uncalculated() if formula is not None and cell.data_type not in ("str", "s") else None
    if type(cell.value) in (int, float) and (shown := cell.number_format or "General") != "General":
        return as_shown(cell.value, shown)
    return cell.value


class Uncalculated:
    """Stands in a cell whose formula has no stored value."""


def _tidy(cells: list[Any]) -> list[Any]:
    tidy = ["" if cell is None else _tidy_text(cell) if isinstance(cell, str) else cell for cell in cells]
    while tidy and tidy[-1] == "":
        tidy.pop()
    return tidy


def _tidy_text(text: str) -> str:
    text = unicodedata.normalize("NFC", text).strip().strip("\u200b\ufeff")  # macOS may store an accent apart.
    narrow = text.translate(_FULL_WIDTH)
    return narrow if narrow.isascii() else text


@contextmanager
def _reading_workbook(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and other things that are not read.
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do.
        raise InputError(f"'{path}' is not a readable xlsx workbook ({error}). Save it as .xlsx or .csv.") from None
