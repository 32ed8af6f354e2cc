"""Tables as an xlsx workbook: numbers are numbers, and text is never a formula."""

import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

lazy from openpyxl import Workbook
lazy from openpyxl.cell import WriteOnlyCell
lazy from openpyxl.styles import Font
lazy from openpyxl.utils import get_column_letter

from flowsheets.report.table import Table
from flowsheets.report.text import MISSING, Number
from ldsda_core.data.files import write_whole, writing

Sheets = Mapping[str, Sequence[Table]]
"""By the name of each sheet, the tables that stand on it, one below the other."""

FORMULA_SIGNS = ("=", "+", "-", "@")

_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767  # Excel's limits.
_NOT_IN_NAMES = re.compile(r"[\[\]:*?/\\']")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NARROWEST, _WIDEST = 13, 60  # In characters.
_ROWS_MEASURED = 100


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def save_workbook(path: Path, sheets: Sheets) -> None:
    book, content = Workbook(write_only=True), io.BytesIO()  # So the cells of a large study are never all in memory.
    with writing(path):  # openpyxl keeps the sheets in temporary files.
        for name, given in sheets.items():
            if tables := [table for table in given if table]:
                sheet = book.create_sheet(_sheet_name(name, book.sheetnames))
                for index, width in enumerate(_widths(tables), start=1):
                    sheet.column_dimensions[get_column_letter(index)].width = width
                sheet.freeze_panes = "A2" if len(tables) == 1 else None
                for values, is_heading in _lines(tables):
                    sheet.append([_cell(sheet, value, is_heading) for value in values])
        book.save(content)
    write_whole(path, content.getvalue())


def _sheet_name(name: str, taken: Sequence[str]) -> str:
    """With room for the number that openpyxl adds to a name that is taken."""
    name = _NOT_IN_NAMES.sub(" ", _NOT_IN_XML.sub(" ", name)).strip()[:_LONGEST_NAME] or "Table"
    return name[: _LONGEST_NAME - 2] if name.lower() in map(str.lower, taken) else name


def _lines(tables: Sequence[Table]) -> Iterator[tuple[Sequence[Any], bool]]:
    """A table that stands alone begins with its header, so that a program can read it."""
    for number, table in enumerate(tables):
        if number:
            yield [], False
        if table.title and len(tables) > 1:
            yield [table.title], True
        yield table.header, True
        yield from ((row, False) for row in table.rows)
        if remark := f"{f'And {table.omitted:,} more. ' * bool(table.omitted)}{table.note}":
            yield from (([], False), ([remark], False))


def _cell(sheet: Any, given: Any, is_heading: bool) -> Any:
    is_share = isinstance(given, Number) and given.endswith("%")
    if not isinstance(value := _plain(given), str) and not is_share:
        return value
    cell = WriteOnlyCell(sheet, value)
    if is_share:
        cell.number_format = "0.0##%"
    else:
        cell.data_type = "s"
        if value.startswith(FORMULA_SIGNS):
            cell.quotePrefix = True  # It stays text when the cell is edited, too.
    if is_heading:
        cell.font = Font(bold=True)
    return cell


def _plain(value: Any) -> Any:
    value = value.value if isinstance(value, Number) else getattr(value, "letter", value)
    value = value.item() if hasattr(value, "item") else value  # One of NumPy's.
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, Real) and not math.isinf(value):
        return None if math.isnan(value) else value if isinstance(value, int) else float(value)
    return None if (text := str(value)) in ("", MISSING) else _NOT_IN_XML.sub("\ufffd", text)[:_LONGEST_TEXT]


def _widths(tables: Sequence[Table]) -> list[int]:
    widths = [_NARROWEST] * max(len(table.header) for table in tables)
    for row in (row for table in tables for row in (table.header, *table.rows[:_ROWS_MEASURED])):
        for index, cell in enumerate(row):
            if isinstance(cell, str):
                widths[index] = min(max(widths[index], len(cell) + 2), _WIDEST)
    return widths
