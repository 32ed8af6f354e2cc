"""The parameters of a function that builds a model: what they are, and values for them from text or files."""

import ast
import inspect
import json
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from numbers import Real
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel, ConfigDict, PydanticUserError, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from ldsda_core.data.errors import InputError, suggest

Settings = Iterable[tuple[str, Any]]
"""Names and values, applied in order. A dotted name, such as `demand.A`, sets one entry of a parameter."""

REQUIRED = inspect.Parameter.empty

_ACCOUNTANTS_NEGATIVE = re.compile(r"\(\s*[\d.]+\s*\)")
_WORDS = {"true": True, "false": False, "none": None}
_READERS: tuple[Callable[[str], Any], ...] = (
    int,
    float,
    lambda text: _WORDS[text.lower()],
    ast.literal_eval,
    json.loads,
    lambda text: tomllib.loads(f"value = {text}")["value"],
)


class Typed(str):
    """A value as typed on a command line or in a table, where nothing says whether it is a number or text."""

    def spelled(self) -> Any:
        """The number, truth value, list or table that it spells in Python, JSON or TOML; else the text."""
        if _ACCOUNTANTS_NEGATIVE.fullmatch(self.strip()):  # Python would read it as positive.
            return str(self)
        for read in _READERS:
            with suppress(ValueError, KeyError, SyntaxError, TypeError, RecursionError, MemoryError):
                return read(self.strip())
        return str(self)


@dataclass
class Parameter:
    """One keyword of the function."""

    name: str
    annotation: Any = Any
    default: Any = REQUIRED

    @cached_property
    def kind(self) -> Any:
        """The annotation without its limits."""
        return get_args(self.annotation)[0] if get_origin(self.annotation) is Annotated else self.annotation

    @property
    def meaning(self) -> str:
        return FieldInfo.from_annotation(self.annotation).description or ""

    @property
    def unit(self) -> str:
        extra = FieldInfo.from_annotation(self.annotation).json_schema_extra
        return str(extra.get("unit", "")) if isinstance(extra, dict) else ""

    @cached_property
    def _adapter(self) -> TypeAdapter[Any]:
        config = ConfigDict(arbitrary_types_allowed=True, allow_inf_nan=False)
        try:
            return TypeAdapter(self.annotation, config=config)
        except PydanticUserError:  # A model or a dataclass brings its own configuration.
            return TypeAdapter(self.annotation)

    def convert(self, given: Any) -> Any:
        """The value as the function wants it. What was typed is first read as what it spells, then as it stands."""
        first, last = (given.spelled(), str(given)) if isinstance(given, Typed) else (given, given)
        if self.kind is str and isinstance(given, str | Real):
            first = str(given)
        try:
            value = self._adapter.validate_python(first)
        except ValidationError as error:
            try:
                value = self._adapter.validate_python(last)
            except ValidationError:
                raise InputError(self._complaint(error)) from None
        if isinstance(first, bool) and type(value) in (int, float):
            raise InputError(f"Parameter {self.name} = {given!r}: it takes a number.")
        return value

    def _complaint(self, error: ValidationError) -> str:
        findings = error.errors()
        if self.kind == int | float:  # The finding on floats says it all.
            findings = [findings[-1] | {"loc": ()}]
        finding = findings[0]
        name = ".".join([self.name, *map(str, finding["loc"])])
        return f"Parameter {name} = {finding['input']!r:.80}: {finding['msg'].removeprefix('Value error, ')}."


class Signature:
    """The parameters of a function, by name."""

    def __init__(self, function: Callable[..., Any]) -> None:
        declared = inspect.signature(function).parameters.values()
        self.takes_any = any(each.kind is each.VAR_KEYWORD for each in declared)
        self.parameters = {
            each.name: Parameter(each.name, _annotation(each, function), each.default)
            for each in declared
            if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)
        }

    def parameter(self, name: str) -> Parameter:
        """The parameter that a name, dotted or not, belongs to."""
        head = name.partition(".")[0]
        if head in self.parameters:
            return self.parameters[head]
        if self.takes_any and head:
            return Parameter(head)
        raise InputError(f"There is no parameter '{head}'. {suggest(head, self.parameters)}")

    def keywords(self, settings: Settings) -> dict[str, Any]:
        """The validated keywords that the settings amount to."""
        keywords: dict[str, Any] = {}
        for name, given in settings:
            value = given.item() if isinstance(given, np.generic) else given  # Else a NumPy integer becomes a float.
            parameter = self.parameter(name)
            if name != parameter.name:
                whole = keywords.get(parameter.name, parameter.default)
                value = _with_entry(whole, parameter.name, name.partition(".")[2], value)
            keywords[parameter.name] = parameter.convert(value)
        return keywords

    def check_complete(self, names: Iterable[str]) -> None:
        """Raise if these names leave a parameter without a value."""
        given = {name.partition(".")[0] for name in names}
        for name, parameter in self.parameters.items():
            if parameter.default is REQUIRED and name not in given:
                raise InputError(f"Parameter '{name}' has no default. Give it a value, as in --set {name}=VALUE.")

    def values(self, settings: Settings) -> dict[str, Any]:
        """The value, after these settings, of every name that can be set, dotted ones included."""
        defaults = {name: parameter.default for name, parameter in self.parameters.items()}
        return _by_dotted_name(defaults | self.keywords(settings))


def _annotation(declared: inspect.Parameter, function: Callable[..., Any]) -> Any:
    """The type that the function asks for, or else the one that the default suggests."""

    def holder() -> None:
        """Resolves one annotation alone, so that one which cannot be resolved does not spoil the others."""

    if declared.annotation is not declared.empty:
        holder.__annotations__ = {"value": declared.annotation}
        with suppress(NameError, AttributeError, SyntaxError, TypeError):
            namespace = getattr(inspect.unwrap(function), "__globals__", {})
            annotation = get_type_hints(holder, namespace, include_extras=True)["value"]
            return annotation | None if declared.default is None else annotation
    return _suggested_type(declared.default)


def _suggested_type(example: Any) -> Any:
    if isinstance(example, bool | str):
        return bool if isinstance(example, bool) else str
    return int | float if isinstance(example, Real) else Any


def _entries(value: Any) -> dict[Any, Any] | None:
    if isinstance(value, BaseModel) or (is_dataclass(value) and not isinstance(value, type)):
        return to_jsonable_python(value, fallback=lambda other: other)
    return dict(value) if isinstance(value, Mapping) else None


def _by_dotted_name(table: Any) -> dict[str, Any]:
    values = {}
    for key, entry in (_entries(table) or {}).items():
        values[str(key)] = entry
        values |= {f"{key}.{inner}": value for inner, value in _by_dotted_name(entry).items()}
    return values


def _with_entry(whole: Any, name: str, path: str, value: Any) -> dict[Any, Any]:
    """A copy of the table `whole`, which is called `name`, with the entry at the dotted `path` replaced."""
    entries = {} if whole is None or whole is REQUIRED else _entries(whole)
    if entries is None:
        raise InputError(f"'{name}' has no entries, so '{name}.{path}' means nothing. Set '{name}' itself.")
    keys = {str(key): key for key in entries}
    head, rest = (path, "") if path in keys else path.partition(".")[::2]
    if head not in keys and entries:
        raise InputError(f"'{name}' has no entry '{head}'. {suggest(head, keys)} For new entries, set all of '{name}'.")
    key = keys.get(head, head)
    if rest:
        value = _with_entry(entries.get(key), f"{name}.{head}", rest, value)
    elif isinstance(value, str):
        value = Parameter(f"{name}.{head}", _suggested_type(entries.get(key))).convert(value)
    return entries | {key: value}
