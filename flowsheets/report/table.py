"""A table, as the terminal, the page and the workbook all show it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import batched, islice
from numbers import Real
from typing import Any

from flowsheets.report.text import Number

_LONGEST_UNSPLIT = 20


@dataclass(frozen=True)
class Table:
    """Cells hold numbers as numbers. A heading gives its unit after a comma, as in `Flow, mol/s`."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    title: str = ""
    note: str = ""
    digits: int = 7
    omitted: int = 0
    """How many more rows there are."""

    @classmethod
    def first(cls, most: int, header: Sequence[str], rows: Iterable[Sequence[Any]], total: int, **more: Any) -> Table:
        return cls(header, list(islice(rows, most)), omitted=max(total - most, 0), **more)

    def head(self, most: int) -> Table:
        return replace(self, rows=self.rows[:most], omitted=self.omitted + max(len(self.rows) - most, 0))

    def without_empty_columns(self, *also: str) -> Table:
        columns = enumerate(zip(*self.rows, strict=True))
        kept = [at for at, cells in columns if self.header[at] not in also and any(each is not None for each in cells)]
        return replace(self, header=[self.header[at] for at in kept], rows=[[r[at] for at in kept] for r in self.rows])

    @cached_property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, which are set flush right."""
        return [any(isinstance(cell, Real | Number) for cell in column) for column in zip(*self.rows, strict=True)]

    def in_columns(self, longest: int = _LONGEST_UNSPLIT) -> list[Table]:
        """A long, narrow table as two to stand side by side."""
        if len(self.rows) <= longest:
            return [self] if self else []
        half = (len(self.rows) + 1) // 2
        return [
            replace(self, rows=self.rows[:half], omitted=0, note=""),
            replace(self, rows=self.rows[half:], title=""),
        ]

    def in_blocks(self, most: int, repeated: int) -> list[Table]:
        """A wide table as several of at most so many columns, each after the first `repeated` ones."""
        rest = range(repeated, len(self.header))
        size = math.ceil(len(rest) / max(math.ceil(len(rest) / most), 1)) or 1
        blocks = [(*range(repeated), *columns) for columns in batched(rest, size, strict=False)]
        return [
            replace(self, header=[self.header[at] for at in kept], rows=[[row[at] for at in kept] for row in self.rows])
            for kept in blocks
        ]

    def __bool__(self) -> bool:
        return bool(self.rows)


def with_unit(words: str, unit: str) -> str:
    return f"{words}, {unit}" if unit else words
