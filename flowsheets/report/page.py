"""The HTML page: filling it, saving it, and showing it in a notebook."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from itertools import islice
from numbers import Real
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from flowsheets.report import text
from ldsda_core import InputError

_TEMPLATES = Environment(
    loader=PackageLoader("flowsheets.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(
    spell=text.spell, counted=text.counted, duration=text.duration, sentence_case=text.sentence_case
)


@dataclass(frozen=True)
class Report:
    """A whole HTML page. As the last value of a notebook cell, it shows itself."""

    html: str = field(repr=False)

    def save(self, path: str | Path) -> Path:
        """Write the page, making its folder if need be."""
        path = Path(path)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(self.html, encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(f"Cannot write the report to '{path}': {error.strerror}. Choose another path.") from None
        return path

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles and the notebook's apart.
        style = "width:100%;height:800px;border:0"
        return f'<iframe title="Report" sandbox style="{style}" srcdoc="{escape(self.html)}"></iframe>'


@dataclass(frozen=True)
class Table:
    """The first rows of a table, and how many are left out."""

    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    omitted: int = 0

    @classmethod
    def first(cls, most: int, header: Sequence[str], rows: Iterable[Sequence[Any]], total: int) -> "Table":
        return cls(header, list(islice(rows, most)), max(total - most, 0))

    @cached_property
    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, which are set flush right."""
        return [any(isinstance(cell, Real | text.Number) for cell in column) for column in zip(*self.rows, strict=True)]

    def in_columns(self) -> list["Table"]:
        """A long, narrow table as two to stand side by side."""
        if len(self.rows) <= 20:
            return [self] if self else []
        half = (len(self.rows) + 1) // 2
        return [Table(self.header, self.rows[:half]), Table(self.header, self.rows[half:], self.omitted)]

    def __bool__(self) -> bool:
        return bool(self.rows)


def render(template: str, **contents: Any) -> str:
    return _TEMPLATES.get_template(template).render(contents)
