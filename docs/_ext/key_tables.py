"""The directive `keys`, which makes tables of keys from the code.

Its argument is the name of a built-in case, or the dotted name of a pydantic model, a dataclass or an IDAES block. A
key that holds tables links to a table of its own, and a union of tables to one for each `type`. With the option
`described-in`, meanings come from the Parameters section of another object's docstring.
"""

import inspect
import re
from collections.abc import Iterator, Mapping
from pkgutil import resolve_name
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, TypeAliasType, get_args, get_origin

from docutils import nodes
from pydantic import BaseModel
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from flowsheets.cases import MODULES
from flowsheets.cases.loader import load_case
from flowsheets.loading.annotations import REQUIRED, entry_type, fields_of, notes

_HEADINGS = ("key", "takes", "default", "unit", "meaning")
_WORDS = {bool: "true or false", int: "integer", float: "number", str: "text"}
_OF_EVERY_IDAES_BLOCK = ("dynamic", "has_holdup", "default_arguments")


class Key(NamedTuple):
    name: str
    annotation: Any
    default: Any
    meaning: str = ""


def keys_of(target: Any) -> list[Key]:
    """The keys of a built-in case, given by name, or of a class."""
    if isinstance(target, str):
        return [
            Key(name, each.annotation, each.default) for name, each in load_case(target).signature.parameters.items()
        ]
    if block := getattr(target, "_ComponentDataClass", None):
        entries = {name: block.CONFIG.get(name) for name in block.CONFIG if name not in _OF_EVERY_IDAES_BLOCK}
        return [Key(name, Any, each.value(), each._description or "") for name, each in entries.items()]
    if isinstance(target, type) and issubclass(target, BaseModel):
        target.model_rebuild()  # It may name a type that is defined after it.
    return [Key(name, *field) for name, field in fields_of(target).items()]


def _meanings_in(documented: Any) -> dict[str, str]:
    entries = re.findall(r"^(\w[\w, ]*) : .*\n((?: {4}.*\n?)+)", inspect.getdoc(documented) or "", re.MULTILINE)
    return {name: " ".join(text.split()) for names, text in entries for name in names.split(", ")}


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their metadata and without None."""
    if isinstance(annotation, TypeAliasType):
        yield from _alternatives(annotation.__value__)
    elif get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) is UnionType:
        for member in get_args(annotation):
            yield from _alternatives(member)
    elif annotation is not NoneType:
        yield annotation


def _notes(annotation: Any) -> dict[str, Any]:
    """The meaning and unit of a key. A mapping has the unit of its entries."""
    if isinstance(annotation, TypeAliasType):
        annotation = annotation.__value__
    entries = next(filter(None, map(entry_type, _alternatives(annotation))), None)
    return notes(entries) | notes(annotation)


def _spelt(value: Any) -> str:
    """A value as a case file has it. Empty for a table, an empty list or None."""
    match value:
        case bool():
            return str(value).lower()
        case int() | float():
            return f"{value:.12g}"
        case str():
            return f'"{value}"'
        case list() | tuple() if value:
            return f"[{', '.join(_spelt(each) or '…' for each in value)}]"
        case Mapping() if value and all(map(_spelt, value.values())):
            return f"{{ {', '.join(f'{name} = {_spelt(each)}' for name, each in value.items())} }}"
        case Mapping() if value:
            return ", ".join(map(str, value))
        case type():
            return value.__name__
    return ""


def _text(words: str) -> list[nodes.Node]:
    """Plain text, with what stands in backticks as code."""
    parts = re.split(r"`+", words)
    return [nodes.literal(text=part) if i % 2 else nodes.Text(part) for i, part in enumerate(parts) if part]


def _table(rows: list[list[list[nodes.Node]]]) -> nodes.table:
    """A table under `_HEADINGS`, without its empty columns."""
    used = [i for i in range(len(_HEADINGS)) if i == 0 or any(row[i] for row in rows)]

    def line(cells: list[list[nodes.Node]]) -> nodes.row:
        return nodes.row("", *(nodes.entry("", nodes.paragraph("", "", *cells[i])) for i in used))

    head, body = nodes.thead("", line([*map(_text, _HEADINGS)])), nodes.tbody("", *map(line, rows))
    group = nodes.tgroup("", *(nodes.colspec(colwidth=1) for _ in used), head, body, cols=len(used))
    return nodes.table("", group, classes=["colwidths-auto"])


class KeyTables(SphinxDirective):
    required_arguments = 1
    option_spec: ClassVar = {"described-in": resolve_name}

    def run(self) -> list[nodes.Node]:
        (name,) = self.arguments
        try:
            target = name if name in MODULES else resolve_name(name)
        except (ImportError, AttributeError, ValueError) as error:
            raise self.error(f"'{name}' is neither a built-in case nor a class: {error}") from None
        if not (keys := keys_of(target)):
            raise self.error(f"'{name}' has no keys.")
        # A table that several keys hold, or that holds itself, stands once on a page.
        self._anchors: dict[type, str] = self.env.current_document.setdefault("key_tables", {})
        self._waiting: list[tuple[type, str, str]] = []
        meanings = _meanings_in(self.options.get("described-in", target))
        found: list[nodes.Node] = [_table([self._row(key, "", meanings) for key in keys])]
        for table, path, tag in self._waiting:  # It grows as the loop goes.
            caption = f"`{path}`" + (f" with `type = {tag}`" if tag else "")
            found.append(nodes.rubric("", "", *_text(caption), ids=[self._anchors[table]]))
            if summary := (vars(table).get("__doc__") or "").partition("\n\n")[0]:
                found.append(nodes.paragraph("", "", *_text(summary)))
            rows = [self._row(key, f"{path}.", _meanings_in(table)) for key in keys_of(table)]
            found.append(_table(rows))
        return found

    def _row(self, key: Key, prefix: str, meanings: dict[str, str]) -> list[list[nodes.Node]]:
        noted = _notes(key.annotation)
        unit = noted.get("unit", "")
        units = ", ".join(f"{name}: {each}" for name, each in unit.items()) if isinstance(unit, dict) else unit
        default = _spelt(key.default)
        return [
            [nodes.literal(text=key.name)],
            self._takes(key.annotation, prefix + key.name),
            _text("required" if key.default is REQUIRED else default and f"`{default}`"),
            _text(units),
            _text(key.meaning or noted.get("meaning") or meanings.get(key.name, "")),
        ]

    def _takes(self, annotation: Any, path: str) -> list[nodes.Node]:
        """What a key takes, in words and links."""
        phrases = [phrase for kind in _alternatives(annotation) if (phrase := self._phrase(kind, path))]
        separator = " or " if len(phrases) == 2 else ", "
        return [node for i, phrase in enumerate(phrases) for node in (*_text(separator if i else ""), *phrase)]

    def _phrase(self, kind: Any, path: str) -> list[nodes.Node]:
        origin, arguments = get_origin(kind), get_args(kind)
        if origin is Literal:
            return _text(", ".join(f"`{_spelt(each)}`" for each in arguments))
        if fields_of(kind):
            return [self._link(kind, path)]
        if (entries := entry_type(kind)) is not None:
            inner = self._takes(entries, f"{path}.NAME") if self._is_finite(entries) else []
            return [*_text("by name: "), *inner] if inner else _text("table")
        if origin is tuple and len(arguments) == 2 and ... not in arguments:
            return _text("pair")
        if arguments and isinstance(origin, type) and hasattr(origin, "__getitem__"):
            inner = self._takes(arguments[0], f"{path}[]") if self._is_finite(arguments[0]) else []
            return [*_text("list: "), *inner] if inner else _text("list")
        return [] if kind is Any or origin is tuple else _text(_WORDS.get(kind, getattr(kind, "__name__", "").lower()))

    @staticmethod
    def _is_finite(entries: Any) -> bool:
        """False for entries that may hold their own kind without a table between, as JSON values do."""
        return not any(entries in get_args(kind) for kind in _alternatives(entries))

    def _link(self, table: type, path: str) -> nodes.reference:
        kinds = _alternatives(fields_of(table).get("type", [Any])[0])
        tag = " or ".join(_spelt(each) for kind in kinds if get_origin(kind) is Literal for each in get_args(kind))
        if table not in self._anchors:
            self._anchors[table] = nodes.make_id(f"{self.arguments[0]} {path} {tag}")
            self._waiting.append((table, path, tag))
        return nodes.reference("", tag.replace('"', "") or "table", refid=self._anchors[table])


def setup(app: Sphinx) -> None:
    app.add_directive("keys", KeyTables)
