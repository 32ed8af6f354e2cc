"""A table of runs: one column per parameter, one row per run."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice, pairwise, repeat
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from openpyxl.utils import get_column_letter

from flowsheets.cases.loader import Case
from flowsheets.loading.case_files import TableFormat
from flowsheets.loading.files import located
from flowsheets.loading.values import Typed
from flowsheets.studies.headings import Heading, Headings, folded, is_unit_row, is_value, with_unit
from flowsheets.studies.number_formats import Formatted
from flowsheets.studies.numerals import Numerals
from flowsheets.studies.sheets import Row, Sheet, Uncalculated, read_sheets
from ldsda_core.data.errors import InputError, suggest
from superstructures.quantities.conversion import Measured, convert, split

_HEADER_WITHIN = 50  # The header is looked for in this many rows and columns.
_SUMMARIES = {"total", "totals", "sum", "grand_total"}


class Sample(NamedTuple):
    """One row: the values of parameters, and the text that is only carried along."""

    values: dict[str, Any]
    notes: dict[str, str]


class _Header(NamedTuple):
    sheet: Sheet
    row: Row
    names: int
    misspelt_names: int

    @property
    def merit(self) -> tuple[int, int, int]:
        """Without any name to go by, the widest row is the one to complain about."""
        return self.names + self.misspelt_names, self.names, len(self.row[1])


def read_table(path: Path, form: TableFormat, case: Case, most_rows: int) -> list[Sample]:
    """The runs in a CSV or xlsx file, checked against the case's parameters."""
    names = Headings(case)
    header = _find_header(_sheets(path, form), names, path)
    everything = list(islice(header.sheet.rows(), _HEADER_WITHIN + most_rows + 2))
    rows = [row for row in everything if row[0] > header.row[0]]
    if rows and [folded(str(cell)) for cell in rows[0][1]] == [folded(str(cell)) for cell in header.row[1]]:
        del rows[0]  # This is the header, under a title that says the same.
    _check_one_block([row for row in everything if row[0] <= header.row[0]], rows, names, path)
    columns = _columns(header.row, rows, names, path)
    if rows and is_unit_row(columns, rows[0][1]):
        columns = _with_units(columns, rows.pop(0), path)
    if not rows:
        raise InputError(f"'{path}' has no runs below its header.")
    if len(rows) > most_rows:
        raise InputError(f"'{path}' has more rows than the limit of {most_rows:,} runs. Split the study.")

    texts = (cell for row in rows for _, each, cell in _cells(row, columns) if not each.takes_text)
    numerals = Numerals((text for text in texts if type(text) is str), header.sheet.delimiter, form.decimal)
    samples = [_sample(row, columns, numerals, case, path) for row in rows]
    if len(samples) > 2 and _SUMMARIES & {folded(note).rstrip(":") for note in samples[-1].notes.values()}:
        raise InputError(f"'{path}', row {rows[-1][0]} seems to sum up the others. Delete it, or give it another name.")
    return [Sample(case.with_paths_from(path.parent, values), notes) for values, notes in samples]


def read_frame(frame: pd.DataFrame, case: Case) -> list[Sample]:
    """The runs in a data frame, whose headings are read as a file's are."""
    if frame.empty or not frame.columns.is_unique:
        raise InputError("The frame of samples needs at least one row, and one column per parameter.")
    names, cells = Headings(case), frame.astype(object).where(frame.notna(), "")
    columns = {key: names.read(str(key), list(cells[key]), first=key == frame.columns[0]) for key in frame}
    _check_distinct(list(columns.values()))
    return [
        Sample(
            {each.name or str(key): each.with_unit(row[key]) for key, each in columns.items() if each.note is None},
            {each.note: str(texts[key]) for key, each in columns.items() if each.note},
        )
        for row, texts in zip(frame.to_dict("records"), cells.to_dict("records"), strict=True)
    ]


def _sheets(path: Path, form: TableFormat) -> list[Sheet]:
    sheets = read_sheets(path, form.encoding)
    titles = [sheet.name for sheet in sheets if sheet.name]
    if form.sheet is None or not titles:
        return sheets
    if form.sheet not in titles:
        raise InputError(f"'{path}' has no sheet '{form.sheet}'. {suggest(form.sheet, titles)}")
    return [sheets[titles.index(form.sheet)]]


def _likeness(row: Row, names: Headings) -> list[int]:
    return [names.likeness(cell) if isinstance(cell, str) else 0 for cell in row[1][:_HEADER_WITHIN]]


def _find_header(sheets: list[Sheet], names: Headings, path: Path) -> _Header:
    """The first row, of any sheet, that names the most parameters."""
    headers, rivals = [], []
    for sheet in sheets:
        rows = list(islice(sheet.rows(), _HEADER_WITHIN))
        found = [_Header(sheet, row, (like := _likeness(row, names)).count(2), like.count(1)) for row in rows]
        if found:
            headers.append(best := max(found, key=lambda header: header.merit))
            has_runs = any(_has_numbers(row) for row in rows if row[0] > best.row[0])
            rivals += [sheet.name] if sheet.name and (best.names or (best.misspelt_names and has_runs)) else []
    if not headers:
        raise InputError(f"'{path}' is empty. It needs a header with parameter names, and one row per run.")
    if len(rivals) > 1:
        raise InputError(
            f"'{path}' has runs on several sheets: {', '.join(rivals)}. "
            f'Put sheet = "{rivals[0]}" or another at the top of the study file.'
        )
    return max(headers, key=lambda header: header.merit)


def _has_numbers(row: Row) -> bool:
    return any(map(is_value, row[1]))


def _check_one_block(head: Sequence[Row], body: Sequence[Row], names: Headings, path: Path) -> None:
    """Raise if parameters are also named above the header, which ends `head`, or further down."""

    def name_in(row: Row, least: int) -> str | None:
        found = ((index, row[1][index]) for index, like in enumerate(_likeness(row, names)) if like >= least)
        return next((f"'{cell}' in cell {get_column_letter(index + 1)}{row[0]}" for index, cell in found), None)

    header = name_in(head[-1], 1)
    above = [row for row, below in pairwise(head) if _has_numbers(row) or _has_numbers(below)]
    blocks = [(name_in(row, 2), header) for row in above]
    for before, row in pairwise([head[-1], *body]):
        if not _has_numbers(row) and (row[0] > before[0] + 1 or _has_numbers(before)):
            blocks.append((header, name_in(row, 1 if row[0] > before[0] + 1 else 2)))
    if _has_numbers(head[-1]) and header:
        raise InputError(
            f"'{path}' has numbers beside {header}. Put the names in one row, and each run in a row below."
        )
    for first, second in blocks:
        if first and second:
            raise InputError(
                f"'{path}' has a second block of runs, which begins with {second}; the first has {first}. Put the "
                "columns side by side under one header. [sweep] combines lists, and [parameters] holds for all runs."
            )


def _columns(header: Row, rows: Sequence[Row], names: Headings, path: Path) -> list[Heading]:
    columns: list[Heading] = []
    body = rows[1:] if len(rows) > 1 and not _has_numbers(rows[0]) else rows  # The first may hold the units.
    for index, text in enumerate(header[1]):
        cells = [row[1][index] for row in body if index < len(row[1])]
        with located(f"'{path}', cell {get_column_letter(index + 1)}{header[0]}"):
            columns.append(names.read(str(text), cells, first=not any(header[1][:index])))
            _check_distinct(columns)
    if not any(column.parameter for column in columns):
        with located(f"'{path}', row {header[0]}"):
            names.read(str(header[1][-1]).lstrip("#"), [0], first=False)  # Raises, with the nearest name.
    return columns


def _check_distinct(columns: Sequence[Heading]) -> None:
    seen = set()
    for name in filter(None, (column.name or column.note for column in columns)):
        if name in seen:
            raise InputError(f"There are two columns for '{name}'.")
        seen.add(name)


def _with_units(columns: Sequence[Heading], row: Row, path: Path) -> list[Heading]:
    """A heading that is merged over both rows stands in this one too."""
    cells = zip(columns, chain(map(str, row[1]), repeat("")), strict=False)
    with located(f"'{path}', row {row[0]}"):
        return [each if folded(cell) == folded(each.name) else with_unit(each, cell) for each, cell in cells]


def _cells(row: Row, columns: Sequence[Heading]) -> Iterator[tuple[str, Heading, Any]]:
    """The address, column and content of each cell that has a heading or a content."""
    for index in range(max(len(columns), len(row[1]))):
        column = columns[index] if index < len(columns) else Heading()
        cell = row[1][index] if index < len(row[1]) else ""
        if column != Heading() or cell != "":
            yield f"{get_column_letter(index + 1)}{row[0]}", column, cell


def _sample(row: Row, columns: Sequence[Heading], numerals: Numerals, case: Case, path: Path) -> Sample:
    sample, places = Sample({}, {}), {}
    for address, column, cell in _cells(row, columns):
        if column.note:
            sample.notes[column.note] = "" if isinstance(cell, Uncalculated) else str(cell)
        elif column.note is None:
            places[column.name] = f"'{path}', cell {address} (row {row[0]}, {column.name or 'no header'})"
            with located(places[column.name]):
                sample.values[column.name] = _value(cell, column, numerals)
    earlier = case.settings if any("." in name for name in places) else ()
    try:
        case.signature.keywords([*earlier, *sample.values.items()])  # A table's entries may be valid only together.
    except InputError as error:
        blamed = [place for name, place in places.items() if str(error).startswith(f"Parameter {name} ")]
        where = blamed[0] if blamed else f"'{path}', row {row[0]}"
        raise InputError(f"{where}: {error}") from None
    return sample


def _value(cell: Any, column: Heading, numerals: Numerals) -> Any:
    if isinstance(cell, Uncalculated):
        raise InputError("Its formula has no value. Open the workbook in a spreadsheet program and save it again.")
    if not column.parameter:
        raise InputError(f"{cell!r:.40} stands under no header. If a comma split a number, put it in quotation marks.")
    if cell == "":
        raise InputError("It is empty. Every run needs a value in every column, and the runs must stand in one block.")
    if isinstance(cell, Formatted):
        if (shown := cell.read(column.parameter)) is not None:
            return shown
        cell = cell.stored
    if isinstance(cell, str) and not column.takes_text:
        number, unit = split(cell) or (cell, "")
        plain = numerals.plain(number, _usual(column, unit or column.unit))
        cell = cell if plain == number else f"{plain} {unit}".strip()
    return column.with_unit(Typed(cell) if isinstance(cell, str) else cell)


def _usual(column: Heading, unit: str) -> float | None:
    """The parameter's value if the table did not set it, in the unit of the cell."""
    if column.parameter and isinstance(default := column.parameter.default, int | float):
        own = column.parameter.unit_held
        with suppress(InputError):
            return convert(Measured(default, own), unit or column.parameter.unit)
    return None
