"""What the annotation of a parameter says: its meaning, its unit, and the entries that it may have."""

import inspect
from annotationlib import Format
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import MISSING, fields, is_dataclass
from numbers import Real
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

from pydantic import BaseModel
from pydantic.fields import FieldInfo

REQUIRED = inspect.Parameter.empty

_UNRESOLVED = (NameError, AttributeError, SyntaxError, TypeError)


def declared_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    return list(inspect.signature(function, annotation_format=Format.FORWARDREF).parameters.values())


def annotation_of(declared: inspect.Parameter, function: Callable[..., Any]) -> Any:
    """The type that the function asks for, or else the one that the default suggests."""

    def holder() -> None:
        """Resolves one annotation alone, so that one which cannot be resolved does not spoil the others."""

    if declared.annotation is not declared.empty:
        holder.__annotations__ = {"value": declared.annotation}
        with suppress(*_UNRESOLVED):
            namespace = getattr(inspect.unwrap(function), "__globals__", {})
            annotation = get_type_hints(holder, namespace, include_extras=True)["value"]
            return annotation | None if declared.default is None else annotation
    return suggested_type(declared.default)


def suggested_type(example: Any) -> Any:
    if isinstance(example, bool | str):
        return bool if isinstance(example, bool) else str
    return int | float if isinstance(example, Real) else Any


def kinds(annotation: Any) -> list[Any]:
    """The types that it allows, without their limits."""
    return [part for part in _parts(annotation) if not isinstance(part, FieldInfo)]


def notes(annotation: Any) -> dict[str, Any]:
    """What `parameter` was told: `meaning`, `unit` and so on. The outermost note counts."""
    found: dict[str, Any] = {}
    for part in _parts(annotation):
        if isinstance(part, FieldInfo):
            extra = part.json_schema_extra if isinstance(part.json_schema_extra, dict) else {}
            found |= {key: note for key, note in {"meaning": part.description, **extra}.items() if note}
    return found


def _parts(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        kind, *metadata = get_args(annotation)
        yield from _parts(kind)
        yield from (each for each in metadata if isinstance(each, FieldInfo))
    elif get_origin(annotation) in (Union, UnionType):
        for option in get_args(annotation):
            yield from _parts(option)
    else:
        yield annotation


def fields_of(kind: Any) -> dict[str, tuple[Any, Any]]:
    """The annotation and the default of each field of a pydantic model or a dataclass."""
    if get_origin(kind) or not isinstance(kind, type):
        return {}
    if issubclass(kind, BaseModel):
        return {
            field.alias or name: (
                Annotated[field.annotation, field],
                REQUIRED if field.is_required() else field.get_default(call_default_factory=True),
            )
            for name, field in kind.model_fields.items()
        }
    if is_dataclass(kind):
        with suppress(*_UNRESOLVED):
            hints = get_type_hints(kind, include_extras=True)
            return {f.name: (hints[f.name], REQUIRED if f.default is MISSING else f.default) for f in fields(kind)}
    return {}


def entry_type(kind: Any) -> Any:
    """What a mapping such as `dict[str, float]` holds. None for any other type."""
    origin = get_origin(kind) or kind
    if isinstance(origin, type) and issubclass(origin, Mapping):
        return get_args(kind)[-1] if get_args(kind) else Any
    return None


def entries_of(value: Any) -> dict[Any, Any] | None:
    """What was given to make a table, a pydantic model or a dataclass. None for any other value."""
    if isinstance(value, BaseModel):
        aliases = {name: field.alias for name, field in type(value).model_fields.items()}
        return {aliases.get(name) or name: entry for name, entry in value if name in value.model_fields_set}
    if is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return dict(value) if isinstance(value, Mapping) else None
