"""A table of runs: one column per parameter, one row per run."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import get_close_matches
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from flowsheets.loading.case import Case, located
from flowsheets.loading.case_files import TableFormat
from flowsheets.loading.signatures import Typed
from flowsheets.studies.numerals import Numerals
from flowsheets.studies.sheets import Row, Sheet, Uncalculated, read_sheets
from ldsda_core.data.errors import InputError, suggest

_HEADER_WITHIN = 50  # The header is looked for in this many rows and columns.


class _Likeness(NamedTuple):
    """How much a row looks like the header."""

    names: int
    misspelt_names: int
    width: int


class _Header(NamedTuple):
    sheet: Sheet
    row: Row
    likeness: _Likeness


class _Names:
    """The case's parameters, found whatever the letter case and spacing."""

    def __init__(self, case: Case) -> None:
        self._signature = case.signature
        self._values = case.signature.values(case.settings)
        self._alike: dict[str, list[str]] = {}
        for name in self._values:
            self._alike.setdefault(_folded(name), []).append(name)

    def likeness(self, cells: list[Any]) -> _Likeness:
        words = [_folded(cell) for cell in cells[:_HEADER_WITHIN] if isinstance(cell, str)]
        near = [word for word in words if word not in self._alike and get_close_matches(word, self._alike, cutoff=0.75)]
        return _Likeness(sum(word in self._alike for word in words), len(near), len(cells))

    def resolve(self, heading: str) -> str:
        """The parameter that a column's heading means."""
        if len(alike := self._alike.get(_folded(heading), [])) == 1:
            return alike[0]
        if heading.partition(".")[0] in self._values or self._signature.takes_any:
            return heading
        raise InputError(f"The column '{heading}' is no parameter. {suggest(heading, self._values)}")

    def takes_text(self, name: str) -> bool:
        return isinstance(self._values.get(name), str) or self._signature.parameter(name).kind in (str, str | None)


def _folded(text: str) -> str:
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", text).casefold())


def read_table(path: Path, form: TableFormat, case: Case, most_rows: int) -> list[dict[str, Any]]:
    """The values of each run in a CSV or xlsx file, checked against the case's parameters."""
    names = _Names(case)
    header = _find_header(_sheets(path, form), names, path)
    columns = _columns(header.row, names, path)
    rows = list(islice((row for row in header.sheet.rows() if row[0] > header.row[0]), most_rows + 1))
    if rows and [_folded(str(cell)) for cell in rows[0][1]] == [_folded(name) for name in columns]:
        del rows[0]  # This is the header, under a title that says the same.
    if not rows:
        raise InputError(f"'{path}' has no runs below its header.")
    if len(rows) > most_rows:
        raise InputError(f"'{path}' has more rows than the limit of {most_rows:,} runs. Split the study.")

    numeric = {name for name in columns if name and not names.takes_text(name)}
    texts = (cell for row in rows for _, name, cell in _cells(row, columns) if name in numeric and type(cell) is str)
    numerals = Numerals(texts, header.sheet.delimiter, form.decimal)
    signature = case.signature
    runs = []
    for row in rows:
        run = {}
        for address, name, cell in _cells(row, columns):
            with located(f"'{path}', cell {address} (row {row[0]}, {name or 'no header'})"):
                _check_filled(name, cell)
                if isinstance(cell, str):
                    cell = Typed(numerals.plain(cell) if name in numeric else cell)
                signature.keywords([*case.settings, (name, cell)] if "." in name else [(name, cell)])
            run[name] = cell
        runs.append(case.with_paths_from(path.parent, run))
    return runs


def _sheets(path: Path, form: TableFormat) -> list[Sheet]:
    sheets = read_sheets(path, form.encoding)
    titles = [sheet.name for sheet in sheets if sheet.name]
    if form.sheet is None or not titles:
        return sheets
    if form.sheet not in titles:
        raise InputError(f"'{path}' has no sheet '{form.sheet}'. {suggest(form.sheet, titles)}")
    return [sheets[titles.index(form.sheet)]]


def _find_header(sheets: list[Sheet], names: _Names, path: Path) -> _Header:
    """The first row, of any sheet, that names the most parameters."""
    headers = []
    for sheet in sheets:
        rows = [_Header(sheet, row, names.likeness(row[1])) for row in islice(sheet.rows(), _HEADER_WITHIN)]
        headers += [max(rows, key=_merit)] if rows else []
    if not headers:
        raise InputError(f"'{path}' is empty. It needs a header with parameter names, and one row per run.")
    rivals = [header.sheet.name for header in headers if header.sheet.name and header.likeness.names]
    if len(rivals) > 1:
        raise InputError(
            f"'{path}' has runs on several sheets: {', '.join(rivals)}. "
            f'Put sheet = "{rivals[0]}" or another at the top of the study file.'
        )
    return max(headers, key=_merit)


def _merit(header: _Header) -> tuple[int, int]:
    """Without any name to go by, the widest row is the one to complain about."""
    names, misspelt, width = header.likeness
    return names + misspelt, names if names + misspelt else width


def _columns(header: Row, names: _Names, path: Path) -> list[str]:
    """The parameter of each column; empty where the header is."""
    columns: list[str] = []
    for index, cell in enumerate(header[1], start=1):
        with located(f"'{path}', cell {get_column_letter(index)}{header[0]}"):
            name = "" if cell == "" else names.resolve(str(cell))
            if name and name in columns:
                raise InputError(f"There are two columns for '{name}'.")
        columns.append(name)
    return columns


def _cells(row: Row, columns: list[str]) -> Iterator[tuple[str, str, Any]]:
    """The address, parameter and content of each cell that has a parameter or a content."""
    for index, (name, cell) in enumerate(zip_longest(columns, row[1], fillvalue=""), start=1):
        if name or cell != "":
            yield f"{get_column_letter(index)}{row[0]}", name, cell


def _check_filled(name: str, cell: Any) -> None:
    if isinstance(cell, Uncalculated):
        raise InputError("Its formula has no value. Open the workbook in a spreadsheet program and save it again.")
    if not name:
        raise InputError(f"{cell!r:.40} stands under no header. If a comma split a number, put it in quotation marks.")
    if cell == "":
        raise InputError("It is empty. Every run needs a value in every column.")
