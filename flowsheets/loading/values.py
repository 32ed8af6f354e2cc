"""One parameter, or one entry of a parameter that is a table: what it takes, and its value from text."""

import ast
import json
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from types import NoneType
from typing import Any

from pydantic import BaseModel, ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from flowsheets.loading import annotations
from flowsheets.loading.annotations import REQUIRED, entries_of
from flowsheets.loading.files import located, parse_toml
from ldsda_core.data.errors import InputError, suggest
from superstructures.quantities.conversion import Measured, convert, split
from superstructures.quantities.numerals import is_numeral, read_number

DEEPEST_EXAMPLE = 4  # A table may hold tables of its own kind.

_ACCOUNTANTS_NEGATIVE = re.compile(r"\(\s*[\d.]+\s*\)")
_QUOTED_KEY = re.compile(r"""(["'])(.*?)\1(?:\.(.+))?""")
_WORDS = {"true": True, "false": False, "none": None}
_READERS: tuple[Callable[[str], Any], ...] = (
    int,
    float,
    lambda text: _WORDS[text.lower()],
    ast.literal_eval,
    json.loads,
    lambda text: parse_toml(f"value = {text}")["value"],
)


class Typed(str):
    """A value as typed on a command line or in a table, where nothing says whether it is a number or text."""

    def spelled(self) -> Any:
        """The number, truth value, list or table that it spells in Python, JSON or TOML; else the text."""
        if _ACCOUNTANTS_NEGATIVE.fullmatch(text := self.strip()):  # Python would read it as positive.
            return str(self)
        for read in _READERS:
            with suppress(ValueError, KeyError, SyntaxError, TypeError, RecursionError, MemoryError):
                return read(text)
        if text[:1] + text[-1:] == "[]" and all(map(split, parts := text[1:-1].split(","))):
            return [part.strip() for part in parts]  # A shell has taken the quotation marks from ["1 bar", "5 bar"].
        return str(self)


def _with_plain_tables(given: Any) -> Any:
    """A pandas `Series`, also within a table, as a dict."""
    if type(given) is dict:
        return {key: _with_plain_tables(entry) for key, entry in given.items()}
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(given, pandas.Series):
        return given
    if not given.index.is_unique:
        raise InputError(f"The series names '{given.index[given.index.duplicated()][0]}' twice.")
    return given.to_dict()


@dataclass
class Parameter:
    """A keyword of the function or, under a dotted name, an entry of one."""

    name: str
    annotation: Any = Any
    default: Any = REQUIRED
    inherited: dict[str, Any] = field(default_factory=dict)
    """The meaning and unit of the table that holds it."""
    is_given: bool = True
    """False for a field of a pydantic model that was left at its default."""

    @cached_property
    def kinds(self) -> list[Any]:
        """The types that it takes, None aside."""
        return [kind for kind in annotations.kinds(self.annotation) if kind is not NoneType]

    @cached_property
    def _notes(self) -> dict[str, Any]:
        return self.inherited | annotations.notes(self.annotation)

    @property
    def meaning(self) -> str:
        return self._notes.get("meaning", "")

    @property
    def unit(self) -> str:
        """The unit of a bare number."""
        return unit if isinstance(unit := self._notes.get("unit"), str) else ""

    @property
    def unit_held(self) -> str:
        """The unit of its value, which may be the other dimension that it allows."""
        first = self.default[0] if isinstance(self.default, tuple) and self.default else self.default
        return first.unit if isinstance(first, Measured) else self.unit

    @property
    def is_difference(self) -> bool:
        return bool(self._notes.get("difference"))

    @property
    def convention(self) -> str:
        """How a value in its present dimension is read, if that needs saying."""
        return self._notes.get("also", {}).get(self.unit_held, "")

    @cached_property
    def _fields(self) -> dict[str, tuple[Any, Any]]:
        return next(filter(None, map(annotations.fields_of, [type(self.default), *self.kinds])), {})

    @cached_property
    def _entry_type(self) -> Any:
        return next((held for held in map(annotations.entry_type, self.kinds) if held is not None), None)

    @cached_property
    def _entries(self) -> dict[Any, Any]:
        return {key: default for key, (_, default) in self._fields.items()} | (entries_of(self.default) or {})

    def holding(self, value: Any) -> Parameter:
        """The same, with `value` in place of its default."""
        return Parameter(self.name, self.annotation, value, self.inherited)

    def _entry(self, key: Any) -> Parameter:
        annotation = self._fields[key][0] if key in self._fields else self._entry_type or Any
        passed = {} if self._fields else {name: self._notes.get(name, "") for name in ("meaning", "unit", "difference")}
        if isinstance(unit := passed.get("unit"), dict):
            passed["unit"] = unit.get(key, unit)
        is_given = self.is_given and key in (entries_of(self.default) or ())
        return Parameter(f"{self.name}.{key}", annotation, self._entries.get(key, REQUIRED), passed, is_given)

    def walk(self) -> Iterator[Parameter]:
        """Itself, and every entry that it has, at any depth."""
        yield self
        if entries_of(self.default) is not None:
            for key in self._entries:
                yield from self._entry(key).walk()

    def leaves(self) -> list[Parameter]:
        """The entries that are not split further."""
        return [each for each in self.walk() if entries_of(each.default) is None or not each._entries]

    def only_entry(self) -> Parameter:
        """The one entry that was given, if it is a pydantic model with just one. Else itself."""
        given = entries_of(self.default) if isinstance(self.default, BaseModel) else None
        is_single = given and len(given) == 1 and entries_of(*given.values()) is None
        return self._entry(*given) if given and is_single else self

    def example(self) -> Parameter | None:
        """If it is a table with nothing in it yet, the same with a blank entry, to show what can be set."""
        is_blank = self.default is None or self.default is REQUIRED or entries_of(self.default) == {}
        if not is_blank or not (self._fields or self._entry_type not in (None, Any)):
            return None
        return self.holding({} if self._fields else {"NAME": None})

    def find(self, path: str) -> Parameter:
        """The entry at a dotted path."""
        if not path:
            return self
        key, rest = self._first_key(path)
        return self._entry(key).find(rest)

    def with_entry(self, path: str, value: Any) -> dict[Any, Any]:
        """A copy of its table, with the entry at the dotted path replaced."""
        key, rest = self._first_key(path)
        entry = self._entry(key)
        if rest and entry._fields and isinstance(entry.default, str | Real):  # A table in its short form.
            entry = entry.holding(entry.convert(entry.default))
        return (entries_of(self.default) or {}) | {key: entry.with_entry(rest, value) if rest else entry._read(value)}

    def _first_key(self, path: str) -> tuple[Any, str]:
        """The key that a path begins with, and the rest. A key may hold dots itself, as a chemical's name does."""
        is_empty = (
            self.default is None or self.default is REQUIRED or (self._notes.get("any_keys") and self.default == ())
        )
        if not is_empty and entries_of(self.default) is None:
            raise InputError(f"'{self.name}' has no entries, so '{self.name}.{path}' means nothing. Set it itself.")
        keys = {str(key): key for key in self._entries}
        if quoted := _QUOTED_KEY.fullmatch(path):
            splits = [(quoted[2], quoted[3] or "")]
        else:
            splits = [
                (path, ""),
                *reversed([(path[: dot.start()], path[dot.end() :]) for dot in re.finditer(r"\.", path)]),
            ]
        is_open = not self._fields and (not keys or self._notes.get("any_keys"))
        by_any_case = {name.casefold(): key for name, key in keys.items()} if is_open else {}
        holds_numbers = bool({int, float} & set(annotations.kinds(self._entry_type)))
        for head, rest in splits[:1] if is_open and holds_numbers else splits:
            if head in keys or head.casefold() in by_any_case:
                return keys[head] if head in keys else by_any_case[head.casefold()], rest
        head, rest = splits[0 if holds_numbers else -1]
        if is_open:
            return head, rest
        cure = "" if self._fields else f" For new entries, set all of '{self.name}'."
        raise InputError(f"'{self.name}' has no entry '{head}'. {suggest(head, keys)}{cure}")

    def _read(self, given: Any) -> Any:
        """An entry's value, as far as the check of the whole table will not see to it."""
        if not isinstance(given, str):
            return given
        if self.kinds == [Any] and not (self.unit and split(given)):
            return Parameter(self.name, annotations.suggested_type(self.default), self.default).convert(given)
        value = self._spelled(given) if isinstance(given, Typed) else given
        if isinstance(value, bool) and self.kinds in ([int], [float]):
            raise InputError(f"Parameter {self.name} = {given!r}: it takes a number.")
        return str(given) if self.kinds == [str] and value is not None else value

    def _spelled(self, given: Typed) -> object:
        """To Python `1,5` is a pair, but where no list is taken it is a number with a decimal comma."""
        value = given.spelled()
        takes_numbers_only = bool(self.kinds) and all(kind in (int, float) for kind in self.kinds)
        is_misread = isinstance(value, str) and (takes_numbers_only or self.unit)
        is_misread = is_misread or (isinstance(value, tuple) and (takes_numbers_only or "." in given))
        if not (is_misread and is_numeral(given)):
            return value
        with located(f"Parameter {self.name}"):
            number = read_number(given)
        return int(number) if int in self.kinds and number.is_integer() else number

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
        try:
            return TypeAdapter(self.annotation, config=config)
        except PydanticUserError:  # A model or a dataclass brings its own configuration.
            return TypeAdapter(self.annotation)

    def convert(self, given: Any) -> Any:
        """The value as the function wants it. What was typed is first read as what it spells, then as it stands."""
        if self._entry_type not in (None, Any) or self._fields:
            given = _with_plain_tables(given)
        first, last = (self._spelled(given), str(given)) if isinstance(given, Typed) else (given, given)
        if annotations.kinds(self.annotation) == [str] and isinstance(given, str | Real):
            first = str(given)
        if self._looks_like_a_fraction and (split(given) or "  ")[1] in ("%", "ppm"):
            first = float(convert(given, ""))
        try:
            value = self._adapter.validate_python(first)
        except ValidationError as error:
            try:
                value = self._adapter.validate_python(last)
            except ValidationError:
                raise InputError(self._complaint(error, first)) from None
        if isinstance(first, bool) and type(value) in (int, float):
            raise InputError(f"Parameter {self.name} = {given!r}: it takes a number.")
        return value

    @property
    def _looks_like_a_fraction(self) -> bool:
        return float in self.kinds and not self.unit and isinstance(self.default, float) and 0 < self.default < 1

    def _complaint(self, error: ValidationError, given: Any) -> str:
        """The finding that says most. Where several types are allowed, pydantic has one for each."""
        findings = error.errors()[:: -1 if self.kinds == [int, float] else 1]
        finding = min(findings, key=lambda each: (each["type"] != "extra_forbidden", each["type"].endswith("_type")))
        holder = entry = self.holding(given)
        for key in (*finding["loc"], *finding.get("ctx", {}).get("keys", ())):
            if key in entry._entries and (
                entries_of(entry.default) is not None or finding["type"] == "missing"
            ):  # Not a type that was tried.
                holder, entry = entry, entry._entry(key)
        if finding["type"] == "extra_forbidden":
            key = finding["loc"][-1]
            return f"'{holder.name}' has no entry '{key}'. {suggest(key, holder._fields)}"
        if finding["type"] == "missing" and entry.default is REQUIRED:
            return f"Parameter {entry.name} is missing."
        problem = finding["msg"].removeprefix("Value error, ").removesuffix(".")
        if finding["type"].endswith("_parsing") and split(finding["input"]):
            problem += ". It has no unit, so give a bare number"
        shown = "" if entries_of(entry.default) is not None else f" = {entry.default!r:.80}"
        return f"Parameter {entry.name}{shown}: {problem}."
